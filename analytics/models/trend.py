"""`fit trend`: a least-squares line through each of a stock's yearly series."""

from dataclasses import asdict
from typing import Annotated, Literal

import msgspec
import polars as pl

from broodbook.analytics.engine.left_out import left_out_notes
from broodbook.analytics.engine.lines import LINES, by_line
from broodbook.analytics.engine.model import Input, Job, Model, Note, Options, Outcome
from broodbook.analytics.statistics.trend import fit_trend
from broodbook.common.records import about
from broodbook.errors import FitError

_Series = Literal[
    "spawner_age",
    "male_spawner_age",
    "female_spawner_age",
    "recruit_age",
    "male_recruit_age",
    "female_recruit_age",
    "escapement",
    "total_run",
    "recruits",
    "recruits_per_spawner",
]

_SERIES_QUERY = """
    select stock_id, series, year, value, is_imputed from (
        select source_id, stock_id, year, is_imputed,
            unnest(['spawner_age', 'male_spawner_age', 'female_spawner_age']) as series,
            unnest([mean_age, male_mean_age, female_mean_age]) as value
        from history.spawner_age
        union all
        select source_id, stock_id, brood_year, is_imputed,
            unnest(['recruit_age', 'male_recruit_age', 'female_recruit_age']),
            unnest([mean_age, male_mean_age, female_mean_age])
        from history.recruit_age
        union all
        select source_id, stock_id, year, false, 'escapement', fish from history.escapement
        union all
        select source_id, stock_id, year, false, 'total_run', fish from history.total_run where origin <> 'aged'
        union all
        select source_id, stock_id, brood_year, is_imputed,
            unnest(['recruits', 'recruits_per_spawner']), unnest([recruits, recruits_per_spawner])
        from history.spawner_recruit where is_complete
    )
    where source_id = $source and value is not null
"""


class TrendOptions(Options, frozen=True, kw_only=True):
    series: Annotated[
        tuple[_Series, ...],
        about(
            'The yearly series to fit a line to, such as ["escapement", "spawner_age"]. If empty, they are every '
            "mean age that the stock has."
        ),
    ] = ()
    first_year: Annotated[
        int | None,
        about(
            "The first year to fit, which is a brood year for a series of recruits. If empty, each series starts "
            "with its earliest value."
        ),
    ] = None
    last_year: Annotated[
        int | None,
        about(
            "The last year to fit, which is a brood year for a series of recruits. If empty, each series ends with "
            "its latest value."
        ),
    ] = None
    leave_out_years: Annotated[
        tuple[int, ...],
        about("These years are not fitted; for a series of recruits they are brood years. Write them as [1990, 1994]."),
    ] = ()
    include_imputed: Annotated[
        bool, about("Also fit the years whose values rest on filled-in figures instead of observed ones.")
    ] = False
    decimals: Annotated[
        Annotated[int, msgspec.Meta(ge=0, le=10)] | None,
        about("Round the values to this many decimal places before the fit. If empty, they are not rounded."),
    ] = None


def _usable(values: pl.DataFrame, options: TrendOptions) -> pl.DataFrame:
    if options.first_year is not None:
        values = values.filter(pl.col("year") >= options.first_year)
    if options.last_year is not None:
        values = values.filter(pl.col("year") <= options.last_year)
    if options.leave_out_years:
        values = values.filter(~pl.col("year").is_in(options.leave_out_years))
    if options.decimals is not None:
        values = values.with_columns(pl.col("value").round(options.decimals))
    return values


def _fit(job: Job) -> Outcome:
    options: TrendOptions = job.options
    offered = job.frames["yearly_series"]["series"].unique().sort().to_list()
    wanted = list(dict.fromkeys(options.series)) or [name for name in offered if name.endswith("_age")]
    advice = f"Its series are: {', '.join(offered)}. Choose among them with the option series."
    if not wanted:
        raise FitError(f"It has no mean ages. {advice}")
    values = _usable(job.frames["yearly_series"], options)
    notes = left_out_notes(options.leave_out_years, set(job.frames["yearly_series"]["year"]))
    trends, failures = [], []
    for name in wanted:
        series = values.filter(pl.col("series") == name)
        if not options.include_imputed and (filled := series["is_imputed"].sum()):
            series = series.filter(~pl.col("is_imputed"))
            message = f"The trend of {name} leaves out {filled} imputed years. Set include_imputed to keep them."
            notes.append(Note("trend-without-imputed", "info", message))
        try:
            trends.append({"series": name} | asdict(fit_trend(series["year"], series["value"])))
        except FitError as error:
            failures.append(f"{name}: {error}")
    if not trends:
        raise FitError(f"{failures[0]} {advice}")
    notes += [Note("no-trend", "warning", failure) for failure in failures]
    return Outcome(converged=True, tables={"trend": pl.DataFrame(trends)}, notes=tuple(notes))


MODEL = Model(
    description="Linear trends in mean age, escapement, run or productivity.",
    purposes=("trend",),
    kinds=("production",),
    options=TrendOptions,
    inputs={"yearly_series": Input(_SERIES_QUERY), **LINES},
    fit=by_line(_fit),
    headline="select stock_id, brood_line, series, first_year, last_year, slope, first_fitted, last_fitted, p_value "
    "from results.trend where fit_id = $fit_id order by all",
    revision=1,
)
