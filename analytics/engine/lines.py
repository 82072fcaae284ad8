"""Odd and even years as separate lines, for a stock whose fish all return at age 2."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import msgspec
import polars as pl

from broodbook.analytics.engine.model import Input, Job, Note, Outcome
from broodbook.common.brood_lines import line_of, of_lines
from broodbook.errors import FitError

LINES = {
    "brood_lines": Input(
        "select stock_id, brood_line, is_pooled from staging.brood_line where source_id = $source", is_rare=True
    )
}


def line_groups(frames: Mapping[str, pl.DataFrame]) -> list[tuple[str, ...]]:
    """The lines that are fitted together: each alone, or both if they are pooled. Most stocks have none."""
    if (lines := frames.get("brood_lines")) is None:
        return []
    names = sorted(set(lines["brood_line"]), reverse=True)
    return [tuple(names)] if lines["is_pooled"].all() else [(name,) for name in names]


def by_line(
    fit: Callable[[Job], Outcome], *, whole: tuple[str, ...] = (), shared: tuple[str, ...] = ()
) -> Callable[[Job], Outcome]:
    """`fit`, made once for each line on that line's rows. The inputs named in `whole` are given with every year.

    The model's inputs must include `LINES`. A line that cannot be fitted gets a warning, and stops no other.
    The tables named in `shared` are the same for each line, and are kept once.
    """

    def fit_lines(job: Job) -> Outcome:
        if not (groups := line_groups(job.frames)):
            return fit(job)
        outcomes, failures = [], {}
        for lines in groups:
            frames = {name: rows if name in whole else of_lines(rows, lines) for name, rows in job.frames.items()}
            label = f"{lines[0].capitalize()} years: " if len(groups) > 1 else ""
            try:
                outcomes.append(
                    _labelled(
                        fit(replace(job, frames=frames, options=_own_options(job.options, lines), brood_lines=lines)),
                        lines,
                        label,
                    )
                )
            except FitError as error:
                failures[label] = f"{label}{error}"
        if not outcomes:
            raise FitError(" ".join(failures.values()))
        tables = defaultdict(list)
        for outcome in outcomes:
            for name, rows in outcome.tables.items():
                tables[name].append(rows)
        notes = [Note("line-not-fitted", "warning", reason) for reason in failures.values()]
        return Outcome(
            converged=all(outcome.converged for outcome in outcomes),
            tables={
                name: parts[0].drop("brood_line") if name in shared else pl.concat(parts, how="diagonal_relaxed")
                for name, parts in tables.items()
            },
            notes=(*notes, *(note for outcome in outcomes for note in outcome.notes)),
        )

    return fit_lines


def _own_options(options: Any, lines: tuple[str, ...]) -> Any:
    """Without the years that are left out of the other line."""
    if not (years := getattr(options, "leave_out_years", ())):
        return options
    return msgspec.structs.replace(options, leave_out_years=tuple(year for year in years if line_of(year) in lines))


def _labelled(outcome: Outcome, lines: tuple[str, ...], label: str) -> Outcome:
    """A row with a year shows its line by that year."""
    line = pl.lit(lines[0] if len(lines) == 1 else None, pl.String)
    return replace(
        outcome,
        tables={
            name: rows if "year" in rows.columns else rows.with_columns(brood_line=line)
            for name, rows in outcome.tables.items()
            if not rows.is_empty()
        },
        notes=tuple(replace(note, message=label + note.message) for note in outcome.notes),
    )
