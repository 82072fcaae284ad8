"""Choose the broods to fit."""

from dataclasses import replace

import numpy as np
import polars as pl

from broodbook.analytics.engine.left_out import left_out_notes
from broodbook.analytics.engine.lines import LINES
from broodbook.analytics.engine.model import Input, Job, Note
from broodbook.analytics.spawner_recruit import weights
from broodbook.analytics.spawner_recruit.options import Covariate
from broodbook.analytics.spawner_recruit.posterior import Broods, parameter_count
from broodbook.analytics.statistics import predictors
from broodbook.analytics.statistics.arrays import Array
from broodbook.common.wording import figure, year_list
from broodbook.errors import FitError

INPUTS = {
    "spawner_recruit": Input(
        """
        select stock_id, brood_year, spawners, recruits,
            'fit' in (spawners_origin, recruits_origin)
            and stock_id in (select stock_id from staging.fitted_brood where source_id = $source) as is_modelled
        from history.spawner_recruit
        where source_id = $source and is_complete and spawners is not null
        """
    ),
    "covariates": replace(predictors.INPUTS["covariates"], option="covariates"),
    **weights.INPUTS,
    **LINES,
}
# Pooled lines follow one another in the errors' time, with so many generations between that neither informs the other.
_BETWEEN_LINES = 1000


def usable_broods(job: Job) -> tuple[Broods, list[Note]]:
    frame, options = job.frames["spawner_recruit"], job.options
    year = pl.col("brood_year")
    time = year // 2 + _BETWEEN_LINES * (year % 2) if job.brood_lines else year
    frame = frame.with_columns(time=time).sort("time")
    years, spawners, recruits = (frame[c].to_numpy().astype(float) for c in ("brood_year", "spawners", "recruits"))
    first, last = options.first_brood_year, options.last_brood_year
    is_wanted = (years >= (-np.inf if first is None else first)) & (years <= (np.inf if last is None else last))
    is_wanted &= ~np.isin(years, options.leave_out_years)
    needed = parameter_count(options.errors, len(options.covariates)) + 1
    if is_wanted.sum() < needed <= len(years):
        raise FitError(
            f"Its complete broods run from {years.min():.0f} to {years.max():.0f}, and only {is_wanted.sum()} lie "
            f"within first_brood_year and last_brood_year and outside leave_out_years. "
            f"It needs {needed}, so widen them."
        )
    is_used = is_wanted & (spawners > 0) & (recruits > 0)
    notes = left_out_notes(options.leave_out_years, years.astype(int).tolist())
    if zeros := years[is_wanted & ~is_used].astype(int).tolist():
        message = f"Broods with no spawners or no recruits are left out: {year_list(zeros)}."
        notes.append(Note("zero-brood", "warning", message, year=min(zeros)))
    per_fish = None
    if options.spawner_unit:
        relative, per_fish, note = _relative_weights(job, years)
        spawners, notes = spawners * relative, [*notes, note]
        if lacking := years[is_used & ~(relative > 0)].astype(int).tolist():
            message = (
                f"These broods cannot be counted as {options.spawner_unit}, and are left out: {year_list(lacking)}."
            )
            notes.append(Note("missing-composition", "warning", message))
        is_wanted, is_used = is_wanted & (relative > 0), is_used & (relative > 0)
    if is_used.sum() < needed <= is_wanted.sum():
        lacking_fish = "recruits" if (spawners[is_wanted] > 0).sum() >= needed else "spawners"
        raise FitError(
            f"It needs {needed} broods, but {(is_wanted & ~is_used).sum()} of its {is_wanted.sum()} have zero "
            f"{lacking_fish}. If those zeros stand for unknown figures, leave the cells empty."
        )
    covariates = np.empty((len(years), len(options.covariates)))
    for column, (series, given) in zip(covariates.T, options.covariates.items(), strict=True):
        rule = given if isinstance(given, Covariate) else Covariate(lag=given)
        values = predictors.seasonal_means(job.frames["covariates"], series, *(rule.months or (None, None)))
        column[:] = [values.get(int(year) - rule.lag, np.nan) for year in years]
        if lacking := years[is_used & np.isnan(column)].astype(int).tolist():
            message = f'The covariate "{series}" has no value for these broods, which are left out: '
            notes.append(Note("missing-covariate", "warning", f"{message}{', '.join(map(str, lacking))}."))
    is_known = ~np.isnan(covariates).any(axis=1)
    if (is_used & is_known).sum() < min(is_used.sum(), needed):
        raise FitError(
            f"Only {(is_used & is_known).sum()} of its {is_used.sum()} broods have every covariate, and it needs "
            f"{needed}. Check the lags, or load more years of the covariates."
        )
    is_used &= is_known
    if is_used.any():
        covariates -= covariates[is_used].mean(axis=0)
    if modelled := frame["is_modelled"].filter(pl.Series(is_used)).sum():
        message = (
            f"{modelled} of these {is_used.sum()} broods are model output: medians of a fit that assumed a "
            "spawner-recruit curve. A curve fitted to them repeats that assumption, and its intervals are too "
            "narrow. Use that fit's own reference points."
        )
        notes.append(Note("model-output", "warning", message))
    times = frame["time"].to_numpy().astype(float)
    return Broods(
        years[is_used], spawners[is_used], recruits[is_used], covariates[is_used], times[is_used], per_fish
    ), notes


def _relative_weights(job: Job, years: Array) -> tuple[Array, float, Note]:
    """Each brood's units for a fish, over recent years'. Spawners times this are fish of today's composition."""
    options, unit = job.options, job.options.spawner_unit.replace("-", " ")
    by_year = weights.units_per_fish(job.frames["composition"], job.frames.get("lengths"), options)
    recent = sorted(by_year.keys() - set(options.leave_out_years))[-options.composition_years :]
    today = float(np.mean([by_year[year] for year in recent])) if recent else 0
    if not today > 0:
        raise FitError(f"Its recent escapements have no {unit}. Check the options that say what those are.")
    message = (
        f"Spawners are counted as {unit}. The reference points are in fish of the composition of {year_list(recent)}, "
        f"when there were {figure(today, 4)} {unit} for each fish."
    )
    relative = np.array([by_year.get(int(year), np.nan) for year in years]) / today
    return relative, today, Note("spawner-unit", "info", message)
