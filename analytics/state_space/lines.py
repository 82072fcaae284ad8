"""A state-space fit of one brood line: its generations are numbered as successive years, and then dated again."""

from collections.abc import Callable
from dataclasses import replace

import msgspec
import polars as pl

from broodbook.analytics.engine import lines
from broodbook.analytics.engine.model import Input, Job, Outcome
from broodbook.common.brood_lines import LINES, dated_again, line_of
from broodbook.errors import FitError

_GENERATION = 2

INPUTS = {
    "fixed_age": Input("select stock_id, total_age from staging.fixed_age where source_id = $source", is_rare=True),
    **lines.LINES,
}


def in_generations(fit: Callable[[Job], Outcome]) -> Callable[[Job], Outcome]:
    """`fit`, for stocks with lines and without. One with a fixed age at return needs no age samples."""

    def fit_line(job: Job) -> Outcome:
        if len(job.brood_lines) != 1:
            return fit(job)
        options, parity = job.options, LINES.index(job.brood_lines[0])
        anchor = max(job.frames["abundance"]["year"], default=parity)

        def packed(year: int) -> int:
            return anchor - (anchor - year) // _GENERATION

        frames = {
            name: rows.with_columns(year=anchor - (anchor - pl.col("year")) // _GENERATION)
            if "year" in rows.columns
            else rows
            for name, rows in job.frames.items()
        }
        options = msgspec.structs.replace(
            options,
            assumed_maturity={"1": 1.0},
            first_year=options.first_year and packed(options.first_year),
            last_year=options.last_year and packed(options.last_year - (options.last_year - parity) % 2),
            leave_out_years=tuple(packed(year) for year in options.leave_out_years),
        )
        try:
            outcome = fit(replace(job, frames=frames, options=options))
        except FitError as error:
            raise FitError(dated_again(str(error), anchor)) from error
        return replace(
            outcome,
            tables={name: _unpacked(rows, anchor) for name, rows in outcome.tables.items()},
            notes=tuple(
                replace(note, message=dated_again(note.message, anchor), year=note.year and 2 * note.year - anchor)
                for note in outcome.notes
            ),
        )

    return lambda job: lines.by_line(fit_line)(_with_fixed_age(job))


def _with_fixed_age(job: Job) -> Job:
    """An assumed maturity at age 2 alone makes lines too."""
    if (fixed := job.frames.get("fixed_age")) is not None and not job.options.assumed_maturity:
        if fixed["total_age"].n_unique() > 1 or fixed.height < len(job.stock_ids):
            raise FitError("These stocks return at different ages. Fit them apart.")
        job = replace(
            job, options=msgspec.structs.replace(job.options, assumed_maturity={str(fixed["total_age"][0]): 1.0})
        )
    if set(job.options.assumed_maturity) == {str(_GENERATION)} and "brood_lines" not in job.frames:
        names = {line_of(year) for year in job.frames["abundance"].filter(pl.col("fish") > 0)["year"]}
        found = pl.DataFrame({"brood_line": sorted(names), "is_pooled": False})
        job = replace(job, frames={**job.frames, "brood_lines": found})
    return job


def _unpacked(rows: pl.DataFrame, anchor: int) -> pl.DataFrame:
    if "year" in rows.columns:
        rows = rows.with_columns(year=_GENERATION * pl.col("year") - anchor)
    if "age_class" in rows.columns:
        rows = rows.with_columns(age_class=pl.lit(str(_GENERATION)), total_age=_GENERATION)
    if {"parameter", "term"} <= set(rows.columns):
        year = _GENERATION * pl.col("term").cast(pl.Int32, strict=False) - anchor
        rows = rows.with_columns(term=pl.when(parameter="yearly_ln_alpha").then(year.cast(pl.String)).otherwise("term"))
    return rows
