"""The list of checks, read from their definitions."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import polars as pl

from broodbook.expectations.check import GROUPS
from broodbook.expectations.python_checks import python_checks
from broodbook.expectations.readiness import READINESS
from broodbook.expectations.sql_checks import CHECKS
from broodbook.expectations.suites.validation import SEVERITY, SUITES
from broodbook.sql.files import parse_sql_file

_Entry = tuple[str, str, str, str]

# These are found by comparing a source, as it is loaded, with its last edition.
REVISIONS = {
    "revision-added": ("info", "A series that the last edition did not have."),
    "revision-cell": ("warning", "An old year's value changed. A tiny change is a note."),
    "revision-dropped": ("warning", "A series, or whole years, that the last edition had are gone."),
    "revision-filled": ("warning", "Cells of old years that were blank now have values."),
    "revision-renamed": ("warning", "A series has the same values under another name."),
    "revision-rescaled": ("warning", "A series was multiplied by one factor."),
    "revision-series": ("warning", "Several old values of one series changed. Tiny changes are a note."),
    "revision-shifted": ("warning", "A series has moved to other years."),
    "revision-swapped": ("warning", "Two series have each other's values."),
}


def catalogue(own: Iterable[tuple[Path, str]] = ()) -> pl.DataFrame:
    """Every check by group. The user's own are the last group, and are listed by the id that removes them."""
    entries: list[_Entry] = [(name, "readiness", *entry) for name, entry in READINESS.items()]
    entries += [(name, "revisions", *entry) for name, entry in REVISIONS.items()]
    entries += [(name, check.group, check.severity, check.description) for name, check in python_checks().items()]
    for path in [*SUITES.glob("*.json"), *CHECKS.glob("*.sql")]:
        entries += _entries(path, path.read_text(encoding="utf-8"))
    for path, text in own:
        entries += [
            (path.stem, "own", severity, description if name == path.stem else f"{name}: {description}")
            for name, _, severity, description in _entries(path, text)
        ]
    entries.sort(key=lambda entry: ((*GROUPS, "own").index(entry[1]), entry[0]))
    return pl.DataFrame(entries, ["check_id", "group", "severity", "description"], orient="row")


def _entries(path: Path, text: str) -> Iterator[_Entry]:
    if path.suffix == ".sql":
        check = parse_sql_file(path, text)
        yield (
            path.stem,
            check.fields.get("Group", "validity"),
            check.fields.get("Severity", "varies"),
            check.description,
        )
        return
    for expectation in json.loads(text)["expectations"]:
        meta = expectation.get("meta") or {}
        description = meta.get("finds") or meta.get("advice") or expectation["type"]
        severity = SEVERITY[expectation.get("severity", "critical").lower()]
        yield meta.get("check_id", path.stem), "validity", severity, description
