"""Weekly catch and effort, each week with its gear group and the share of the run that was passing."""

from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.reconstruction.options import ReconstructionOptions
from broodbook.common.wording import year_list
from broodbook.errors import FitError

_COLUMNS = pl.Schema(
    {
        "year": pl.Int64(),
        "week": pl.Int64(),
        "gear_group": pl.String(),
        "catch": pl.Float64(),
        "effort": pl.Float64(),
        "proportion": pl.Float64(),
    }
)
_LARGEST_POOLED_SHARE = 0.25


class _Week(NamedTuple):
    """A few hundred of these are joined far more quickly as plain rows than as frames."""

    year: int
    week: int
    fishery: str | None
    gear_code: float | None
    gear_group: str | None
    catch: float
    effort: float


# Shares of the run by year and week.
_Timing = dict[tuple[int, int], float]


def prepare_catches(
    weekly_catch: pl.DataFrame, run_timing: pl.DataFrame, options: ReconstructionOptions
) -> tuple[pl.DataFrame, list[Note]]:
    """The weeks to fit: `year, week, gear_group, catch, effort, proportion`, with effort above zero."""
    if weekly_catch.is_empty() or not options.use_catch:
        return _COLUMNS.to_frame(), []
    fished, notes = _fished_weeks(weekly_catch, options)
    weeks = list(map(_Week, *(fished[column].to_list() for column in _Week._fields)))
    if uncoded := [week.year for week in weeks if week.gear_code is None and week.gear_group is None]:
        message = (
            f"Some weeks of {year_list(uncoded)} have catch and effort but no gear code, so they are not fitted "
            "unless pooled with a week that has one. Load their codes."
        )
        notes.append(Note("reconstruction-no-gear", "warning", message))
    if all(week.gear_group is None for week in weeks):
        return _COLUMNS.to_frame(), notes
    shares = zip(*(run_timing[column].to_list() for column in ("year", "week", "proportion")), strict=True)
    timing = {(year, week): share for year, week, share in shares if share is not None}
    if not timing:
        message = "Catch and effort were left out: they cannot index the run without weekly run timing."
        return _COLUMNS.to_frame(), [*notes, Note("reconstruction-no-timing", "warning", message)]

    mean_timing = _mean_timing(timing, options.mean_timing_year_range)
    untimed_years = {week.year for week in weeks} - {year for year, _ in timing}
    timing |= {(year, week): share for year in untimed_years for week, share in mean_timing.items()}
    if options.pool_from_week:
        notes += _check_pool(mean_timing, options.pool_from_week)
        weeks, timing = _pool(weeks, timing, options.pool_from_week)

    weeks = sorted((w for w in weeks if w.gear_group is not None), key=lambda w: (w.year, w.week, w.fishery or ""))
    if borrowing := untimed_years & {week.year for week in weeks}:
        message = f"There is no run timing for {year_list(borrowing)}, so each week takes its mean."
        notes.append(Note("reconstruction-mean-timing", "info", message))
    for year, number in sorted({week[:2] for week in weeks} - timing.keys()):
        message = f"The catch of week {number} of {year} was left out: that week has no run timing."
        notes.append(Note("reconstruction-no-timing", "warning", message, year=year))
    rows = [(w.year, w.week, w.gear_group, w.catch, w.effort, timing[w[:2]]) for w in weeks if w[:2] in timing]
    return pl.DataFrame(rows, schema=_COLUMNS, orient="row"), notes


def _mean_timing(timing: _Timing, year_range: tuple[int, int] | None) -> dict[int, float]:
    chosen = defaultdict(list)
    for (year, week), share in timing.items():
        if year_range is None or year_range[0] <= year <= year_range[1]:
            chosen[week].append(share)
    if not chosen:
        years = year_list({year for year, _ in timing})
        raise FitError(f"mean_timing_year_range holds no year with run timing. Choose from {years}.")
    return {week: fmean(shares) for week, shares in chosen.items()}


def _fished_weeks(weekly_catch: pl.DataFrame, options: ReconstructionOptions) -> tuple[pl.DataFrame, list[Note]]:
    """Weeks with both catch and effort. Gears that are not fitted stay, because pooling needs them."""
    catch, effort, code = pl.col("catch"), pl.col("effort"), pl.col("gear_code")
    if options.catch_week_range:
        weeks = weekly_catch["week"]
        weekly_catch = weekly_catch.filter(pl.col("week").is_between(*options.catch_week_range))
        if weekly_catch.is_empty():
            raise FitError(
                f"catch_week_range holds no week with catch. Choose from weeks {year_list(weeks)}, "
                "or set use_catch to false."
            )
    if options.exclude_catch_years:
        weekly_catch = weekly_catch.filter(~pl.col("year").is_in(options.exclude_catch_years))
    if options.gears:
        groups = {code: name for name, codes in options.gears.items() for code in codes}
        named = code.replace_strict(groups, default=None, return_dtype=pl.String)
        weekly_catch = weekly_catch.with_columns(gear_group=pl.when(code.is_null()).then("gear_group").otherwise(named))
    is_complete = (catch.is_not_null() & (effort > 0)).fill_null(False)
    partial = weekly_catch.filter(~is_complete, (catch > 0) | (effort > 0), pl.col("gear_group").is_not_null())
    notes = [
        Note(
            "reconstruction-partial-catch",
            "warning",
            f'Week {week} of {year} in fishery "{fishery}" was left out: it needs both catch and effort.',
            year=year,
        )
        for year, week, fishery in zip(partial["year"], partial["week"], partial["fishery"], strict=True)
    ]
    return weekly_catch.filter(is_complete), notes


def _check_pool(mean_timing: dict[int, float], first_week: int) -> list[Note]:
    """Pooling is for the run's tail, and another river may number its weeks differently."""
    pooled = [share for week, share in mean_timing.items() if week >= first_week]
    if len(pooled) < 2:
        return []
    advice = "Set pool_from_week to a week in the run's tail, or to 0 to pool nothing."
    if len(pooled) == len(mean_timing):
        raise FitError(f"pool_from_week = {first_week} would pool every week of the run into one. {advice}")
    share = sum(pooled)
    if share <= _LARGEST_POOLED_SHARE:
        return []
    message = f"Weeks {first_week} and later are pooled, but carry {share:.0%} of the run. {advice}"
    return [Note("reconstruction-wide-pool", "warning", message)]


def _pool(weeks: list[_Week], timing: _Timing, first_week: int) -> tuple[list[_Week], _Timing]:
    """Add up the late weeks. The pooled week takes the gear of the largest code among them."""
    pooled: dict[tuple[int, str | None], _Week] = {}
    late = (week for week in weeks if week.week >= first_week)
    for week in sorted(late, key=lambda week: (week.gear_code is not None, week.gear_code or 0, week.week)):
        earlier = pooled.get((week.year, week.fishery))
        catch, effort = (earlier.catch, earlier.effort) if earlier else (0, 0)
        pooled[week.year, week.fishery] = week._replace(
            week=first_week, catch=catch + week.catch, effort=effort + week.effort
        )
    shares: _Timing = defaultdict(float)
    for (year, number), share in timing.items():
        shares[year, min(number, first_week)] += share
    return [*(week for week in weeks if week.week < first_week), *pooled.values()], dict(shares)
