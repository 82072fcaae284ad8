"""Change what a warehouse checks: the user's own checks, and the thresholds."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from broodbook.errors import InputError
from broodbook.expectations.catalogue import catalogue
from broodbook.expectations.limits import default_thresholds
from broodbook.expectations.own_checks import own_checks, run_own_checks
from broodbook.loaders.names import slug
from broodbook.sql.catalogue import did_you_mean, nearest
from broodbook.sql.database import Database


def add_check(database: Database, path: Path) -> None:
    """Store a check, in place of any of its name. It is tried first, since one that crashes holds every stock."""
    suffix = path.suffix.lower()
    if suffix not in (".sql", ".json") or not any(map(str.isalnum, path.stem)):
        raise InputError(f"{path}: a check is a named .sql query, or a Great Expectations suite as .json.")
    try:
        text = path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read as UTF-8 text. Check its path and encoding. ({error})") from error
    name = slug(path.stem)
    sources = database.column("select source_id from core.source")
    for finding in run_own_checks(database, [(Path(name + suffix), text)], sources):
        if finding.is_crash:
            raise InputError(f"{path} was not added, since it cannot run: {finding.evidence}. Fix it and add it again.")
    ids = {name}
    if suffix == ".json":
        ids |= {(entry.get("meta") or {}).get("check_id", name) for entry in json.loads(text)["expectations"]}
    if taken := ids & set(catalogue()["check_id"]):
        raise InputError(f"{path}: Broodbook has a check named {', '.join(sorted(taken))}. Give yours another name.")
    database.run(
        "insert or replace into qa.own_check values ($name, $file, $text)", name=name, file=path.name, text=text
    )


def remove_checks(database: Database, names: Sequence[str]) -> None:
    own = [path.stem for path, _ in own_checks(database)]
    if unknown := [name for name in names if name not in own]:
        yours = f"Yours are: {', '.join(own)}." if own else "You have added none."
        raise InputError(f"{', '.join(unknown)} is no check of your own, and only those can be removed. {yours}")
    database.run("delete from qa.own_check where list_contains($names::varchar[], name)", names=list(names))


def set_thresholds(database: Database, values: Mapping[str, Any]) -> None:
    defaults = default_thresholds()
    for name, given in values.items():
        if name not in defaults:
            guess = did_you_mean(nearest(name, defaults))
            raise InputError(f'There is no threshold "{name}".{guess} `broodbook checks --thresholds` lists them.')
        value = defaults[name] if given == "default" else given
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
            raise InputError(f'The threshold {name} cannot be "{given}". Give a number of zero or more, or "default".')
        database.run("update qa.threshold set value = $value where name = $name", name=name, value=value)
