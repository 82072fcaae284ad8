"""Weekly catch and effort, each week with its gear group and the share of the run that was passing."""

import polars as pl

from broodbook.analytics.model import Note
from broodbook.analytics.reconstruction.options import ReconstructionOptions
from broodbook.analytics.reconstruction.wording import year_list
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


def prepare_catches(
    weekly_catch: pl.DataFrame, run_timing: pl.DataFrame, options: ReconstructionOptions
) -> tuple[pl.DataFrame, list[Note]]:
    """The weeks to fit: `year, week, gear_group, catch, effort, proportion`, with effort above zero."""
    nothing = _COLUMNS.to_frame()
    if weekly_catch.is_empty() or not options.use_catch:
        return nothing, []
    weeks, notes = _fished_weeks(weekly_catch, options)
    if weeks["gear_group"].is_null().all():
        return nothing, notes
    timing = run_timing.select("year", "week", "proportion").drop_nulls()
    if timing.is_empty():
        message = "Catch and effort were left out: they cannot index the run without weekly run timing."
        return nothing, [*notes, Note("reconstruction-no-timing", "warning", message)]

    mean_timing = _mean_timing(timing, options.mean_timing_year_range)
    untimed_years = weeks.select("year").unique().join(timing, on="year", how="anti")
    timing = pl.concat([timing, untimed_years.join(mean_timing, how="cross")], how="vertical_relaxed")
    if options.pool_from_week:
        notes += _check_pool(mean_timing, options.pool_from_week)
        weeks, timing = _pool(weeks, timing, options.pool_from_week)

    weeks = weeks.drop_nulls("gear_group").join(timing, on=["year", "week"], how="left")
    if borrowing := set(untimed_years["year"]) & set(weeks["year"]):
        message = f"There is no run timing for {year_list(borrowing)}, so each week takes its mean."
        notes.append(Note("reconstruction-mean-timing", "info", message))
    shares = zip(weeks["year"], weeks["week"], weeks["proportion"], strict=True)
    for year, week in sorted({(year, week) for year, week, proportion in shares if proportion is None}):
        message = f"The catch of week {week} of {year} was left out: that week has no run timing."
        notes.append(Note("reconstruction-no-timing", "warning", message, year=year))
    fitted = weeks.lazy().drop_nulls("proportion").sort("year", "week", "fishery")
    return fitted.select(_COLUMNS.names()).cast(_COLUMNS).collect(), notes


def _mean_timing(timing: pl.DataFrame, year_range: tuple[int, int] | None) -> pl.DataFrame:
    chosen = timing.filter(pl.col("year").is_between(*year_range)) if year_range else timing
    if chosen.is_empty():
        raise FitError(
            f"mean_timing_year_range holds no year with run timing. Choose from {year_list(timing['year'])}."
        )
    return chosen.group_by("week", maintain_order=True).agg(pl.col("proportion").mean())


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


def _check_pool(mean_timing: pl.DataFrame, first_week: int) -> list[Note]:
    """Pooling is for the run's tail, and another river may number its weeks differently."""
    pooled = mean_timing.filter(pl.col("week") >= first_week)
    if pooled.height < 2:
        return []
    advice = "Set pool_from_week to a week in the run's tail, or to 0 to pool nothing."
    if pooled.height == mean_timing.height:
        raise FitError(f"pool_from_week = {first_week} would pool every week of the run into one. {advice}")
    share = float(pooled["proportion"].sum())
    if share <= _LARGEST_POOLED_SHARE:
        return []
    message = f"Weeks {first_week} and later are pooled, but carry {share:.0%} of the run. {advice}"
    return [Note("reconstruction-wide-pool", "warning", message)]


def _pool(weeks: pl.DataFrame, timing: pl.DataFrame, first_week: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add up the late weeks. The pooled week takes the gear of the largest code among them."""
    pooled_week = pl.col("week").clip(upper_bound=first_week)
    return (
        weeks.sort("gear_code", "week")
        .group_by("year", "fishery", pooled_week)
        .agg(pl.col("catch", "effort").sum(), pl.col("gear_group").last()),
        timing.group_by("year", pooled_week).agg(pl.col("proportion").sum()),
    )
