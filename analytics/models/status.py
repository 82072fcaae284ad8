"""`fit status`: the latest generation's spawners against two benchmarks, as in Canada's Wild Salmon Policy."""

from typing import Annotated, Literal

import msgspec
import numpy as np
import polars as pl

from broodbook.analytics.engine.lines import LINES, by_line
from broodbook.analytics.engine.model import BENEATH_THE_VIEWS, Input, Job, Model, Note, Options, Outcome
from broodbook.analytics.goals.inputs import draws_input
from broodbook.analytics.goals.ranges import median_s_msy
from broodbook.analytics.population.benchmarks import benchmarks
from broodbook.analytics.statistics.arrays import Array
from broodbook.common.records import about
from broodbook.common.wording import year_list
from broodbook.errors import FitError

_DRAWS = 20_000
_PERCENTILES = (25, 75)
_FEWEST_YEARS = 10


class StatusOptions(Options, frozen=True, kw_only=True):
    benchmarks: Annotated[
        Literal["auto", "spawner-recruit", "percentile"],
        about(
            'Whether the benchmarks are S_gen and 80% of S_MSY, from the "spawner-recruit" fit, or the 25th and 75th '
            '"percentile" of the escapements. With "auto" they come from the fit, if it has an S_MSY.'
        ),
    ] = "auto"
    generation: Annotated[
        Annotated[int, msgspec.Meta(ge=1, le=12)] | None,
        about("The years in a generation. If empty, it is the age at which most of the stock's fish return."),
    ] = None

    @property
    def unneeded(self) -> tuple[str, ...]:
        return ("spawner-recruit",) if self.benchmarks == "percentile" else ()


def _latest_generation(job: Job, notes: list[Note]) -> tuple[pl.DataFrame, int]:
    """Its escapements, and its first year."""
    rows, ages = job.frames["escapement"].sort("year"), job.frames["ages"]
    usual = 2 if job.brood_lines else ages.sort("fish")["total_age"][-1] if ages.height else None
    if (length := job.options.generation or usual) is None:
        raise FitError("It has no ages, so nothing says how long a generation is. Give it, as in --set generation=4.")
    last, stride = rows["year"][-1], 2 if len(job.brood_lines) == 1 else 1
    years = range(last, last - length, -stride)
    latest = rows.filter(pl.col("year").is_in(years))
    if lacking := sorted(set(years) - set(latest["year"])):
        if 2 * len(lacking) > len(years):
            raise FitError(f"Most of its latest generation has no escapement: {year_list(lacking)}.")
        message = (
            f"The latest generation has no escapement for {year_list(lacking)}, so its mean is of the other years."
        )
        notes.append(Note("status-gap", "warning", message))
    if (latest["fish"] <= 0).any():
        notes.append(Note("status-zero", "warning", "An escapement of zero counts as one fish in the geometric mean."))
    if latest["cv"].has_nulls():
        notes.append(
            Note("status-exact", "info", "Escapements with no CV are taken as exact, so the chances are too sure.")
        )
    return latest, years[-1]


def _from_percentiles(fish: Array, generator: np.random.Generator) -> tuple[Array, Array]:
    """The benchmarks of the years drawn again and again, with replacement."""
    if len(fish) < _FEWEST_YEARS:
        raise FitError(f"Percentile benchmarks need {_FEWEST_YEARS} escapements, and it has {len(fish)}.")
    lower, upper = np.percentile(generator.choice(fish, (_DRAWS, len(fish))), _PERCENTILES, axis=1)
    return lower, upper


def _fit(job: Job) -> Outcome:
    notes: list[Note] = []
    generator, draws, wanted = np.random.default_rng(job.seed), job.frames["draw"], job.options.benchmarks
    latest, first_year = _latest_generation(job, notes)
    has_curve = wanted != "percentile" and median_s_msy(draws) is not None
    if wanted == "spawner-recruit" and not has_curve:
        raise FitError("It has no spawner-recruit fit with an S_MSY. Use the percentile benchmarks.")
    if has_curve:
        lower, upper = (np.resize(bound, _DRAWS) for bound in benchmarks(draws))
        shown = [np.median(bound[np.isfinite(bound)]) for bound in (lower, upper)]
    else:
        fish = job.frames["escapement"]["fish"].to_numpy()
        (lower, upper), shown = _from_percentiles(fish, generator), list(np.percentile(fish, _PERCENTILES))
        message = "Percentile benchmarks describe the past. They flatter a stock that has long been fished down."
        notes.append(Note("status-percentiles", "info", message))
    mean = float(np.exp(np.log(latest["fish"].clip(1).to_numpy()).mean()))
    spread = np.sqrt(np.log1p(latest["cv"].fill_null(0).to_numpy() ** 2).sum()) / latest.height
    means = mean * np.exp(spread * generator.standard_normal(_DRAWS))
    red, green = float(np.mean(means < lower)), float(np.mean(means >= np.maximum(lower, upper)))
    row = {
        "benchmark_basis": "spawner-recruit" if has_curve else "percentile",
        "generation_start": first_year,
        "generation_end": latest["year"][-1],
        "generation_mean": mean,
        "lower_benchmark": shown[0],
        "upper_benchmark": shown[1],
        "zone": "red" if mean < shown[0] else "amber" if mean < shown[1] else "green",
        "chance_red": red,
        "chance_amber": max(1 - red - green, 0.0),
        "chance_green": green,
        "draws_fit_id": draws["fit_id"][0] if has_curve else None,
    }
    return Outcome(converged=True, tables={"biological_status": pl.DataFrame([row])}, notes=tuple(notes))


MODEL = Model(
    description="Red, amber or green status of the latest generation, with the chance of each, and a Kobe plot.",
    purposes=("status",),
    kinds=("production", "site_counts"),
    options=StatusOptions,
    inputs={
        "escapement": Input(
            """
            with errors as (
                select stock_id, year, 'input' as origin, max(value) filter (where statistic = 'cv') as cv,
                    max(value) filter (where statistic = 'standard_error') as standard_error
                from core.observation where source_id = $source and quantity = 'escapement' group by all
                union all
                select stock_id, year, 'fit', cv, null from results.run_estimate
                semi join (from results.preferred_fit where source_id = $source and purpose = 'abundance') using
                    (fit_id, stock_id)
                where quantity = 'escapement'
            )
            select stock_id, year, fish, coalesce(cv, standard_error / nullif(fish, 0)) as cv
            from history.escapement left join errors using (stock_id, year, origin)
            where source_id = $source and fish is not null
            """
        ),
        "draw": draws_input(),
        "ages": Input(
            "select stock_id, total_age, sum(fish) as fish from history.run_by_age "
            "where source_id = $source and total_age is not null and fish > 0 group by all"
        ),
        **LINES,
    },
    fit=by_line(_fit),
    headline="""
        select stock_id, brood_line, benchmark_basis, zone, generation_mean, lower_benchmark, upper_benchmark,
            chance_red, chance_amber, chance_green
        from results.biological_status where fit_id = $fit_id order by brood_line desc
    """,
    needs=(*BENEATH_THE_VIEWS, "spawner-recruit"),
)
