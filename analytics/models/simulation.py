"""`simulate`: the stock projected forward under several harvest rules, with its own errors of forecast."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from broodbook.analytics.engine.lines import LINES, by_line, line_groups
from broodbook.analytics.engine.model import BENEATH_THE_VIEWS, Input, Job, Model, Note, Outcome
from broodbook.analytics.goals.inputs import draws_input
from broodbook.analytics.simulation import rules
from broodbook.analytics.simulation.options import SimulationOptions
from broodbook.analytics.simulation.projection import Management, project
from broodbook.analytics.simulation.rules import Rule
from broodbook.analytics.simulation.starting import starting_stock, usable_draws
from broodbook.analytics.simulation.summary import summarise
from broodbook.analytics.statistics.arrays import Array
from broodbook.common.brood_lines import of_lines
from broodbook.common.goals import not_ended
from broodbook.errors import FitError

_FEWEST_HINDCASTS = 5
# The escapements that are swept, as multiples of S_MSY.
_SWEEP = (0.25, 0.4, 0.55, 0.7, 0.85, 1, 1.15, 1.3, 1.5, 1.75, 2)
_CAPPED_WORTH_SAYING = 0.05
# The CV of the futures' mean harvests. In an ordinary stock it is about 0.3.
_UNSTEADY_MEAN = 0.8
_PREFERRED = "results.preferred_fit where source_id = $source and purpose"


def _forecast_error(job: Job, notes: list[Note]) -> float:
    if job.options.forecast_error is not None:
        return float(job.options.forecast_error)
    every = job.frames["hindcast"]
    own = of_lines(every, job.brood_lines) if len(job.brood_lines) == 1 else every
    errors = (every if own.is_empty() else own)["log_error"].to_numpy()
    if len(errors) < _FEWEST_HINDCASTS:
        raise FitError(
            f"Its forecast has {len(errors)} hindcasts, and {_FEWEST_HINDCASTS} are needed to tell its errors. Give "
            "them yourself, as in --set forecast_error=0.4."
        )
    error = float(np.sqrt(np.mean(errors**2)))
    message = f"Forecasts have the errors of the stock's {len(errors)} hindcasts: {error:.2f} on the log scale."
    if own.is_empty():
        message = (
            f"Only the other line has hindcasts, so their error of {error:.2f} stands in for this line's. If it is "
            "forecast better or worse, simulate it alone with the options brood_line and forecast_error."
        )
    notes.append(Note("simulation-forecast-error", "warning" if own.is_empty() else "info", message))
    return error


def _in_force(job: Job, year: int) -> dict[str, Any]:
    """The latest goal, unless it ended before the first year."""
    goals = not_ended(job.frames["goal"], year)
    if len(job.brood_lines) > 1:
        goals = goals.filter(pl.col("brood_line").is_null())
    return goals.row(-1, named=True) if goals.height else {}


def _rules(job: Job, current: dict[str, Any], management: Management) -> tuple[list[Rule], float | None]:
    """And the lower bound that they are all judged by: that of the goal in force, or else of the first goal tried."""
    options: SimulationOptions = job.options
    assessed = {row["goal_basis"]: row for row in job.frames["ranges"].to_dicts()}
    given = [dict(zip(("goal_lower", "goal_upper"), goal, strict=False)) for goal in options.goals]
    goals = [
        ("current", "Current goal", current),
        *(("proposed", "Proposed goal", goal) for goal in (*given, assessed.get("proposed", {}))),
        ("standard", "Yield range", assessed.get("standard", {})),
    ]
    found = [
        rules.to_goal(kind, name, lower, goal.get("goal_upper"), management.need)
        for kind, name, goal in goals
        if (lower := goal.get("goal_lower")) is not None
    ]
    limit = found[0].goal_lower if found else None
    found += map(rules.fixed_rate, options.rates)
    for risk in options.p_stars:
        if limit is None:
            raise FitError("P-star needs a goal to keep above. Load the goal in force, or give one to try.")
        found.append(rules.p_star(risk, limit, management.forecast_error))
    found += [rules.by_table(options.harvest_table)] if options.harvest_table else []
    s_msy = job.frames["draw"]["fit_s_msy"][0] or np.nanmedian(job.frames["draw"]["s_msy"].to_numpy())
    aims = [float(f"{multiple * s_msy:.3g}") for multiple in _SWEEP]
    found += [rules.to_goal("sweep", "Escapement of", aim, aim, management.need) for aim in aims]
    return list({rule.name: rule for rule in (rules.no_fishing(), *found)}.values()), limit


def _caveats(job: Job, tried: list[Rule], figures: dict[str, Array], capped: Array) -> Iterator[Note]:
    """What a reader must know before trusting the figures."""
    options: SimulationOptions = job.options
    if worst := [
        f"{rule.name} ({share:.0%})"
        for rule, share in zip(tried, capped, strict=True)
        if rule.kind != "sweep" and share > _CAPPED_WORTH_SAYING
    ]:
        message = (
            f"In many years the harvest is held only by the highest rate, {options.highest_rate:.0%} of the run, so "
            f"the risks depend on that setting: {'; '.join(worst)}."
        )
        yield Note("simulation-highest-rate", "info", message)
    is_unsteady = figures["mean_harvest_error"] * np.sqrt(options.draws) > _UNSTEADY_MEAN * figures["mean_harvest"]
    if is_unsteady[1:].mean() > 0.5:  # the first rule takes no fish
        message = (
            "A few futures have vast runs, so the mean harvests are unsteady and flatter every rule. Compare the "
            "medians and the risks instead."
        )
        yield Note("simulation-unsteady-mean", "warning", message)
    for parameter in job.frames["held"]["parameter"].unique().sort():
        is_covariate = parameter == "covariate_effect"
        what = "covariates are held at their means" if is_covariate else "productivity drifts no further"
        yield Note("simulation-too-steady", "warning", f"The fit's {what}, so the risks are understated.")


def _fit(job: Job) -> Outcome:
    options: SimulationOptions = job.options
    notes: list[Note] = []
    generator = np.random.default_rng(job.seed)
    draws = usable_draws(job, generator, notes)
    try:
        stock, first_year = starting_stock(job, draws, notes)
    except FitError as error:
        lacks_errors = options.forecast_error is None and job.frames["hindcast"].height < _FEWEST_HINDCASTS
        also = " It has too few hindcasts as well, so give its forecast error too, as in --set forecast_error=0.4."
        raise FitError(f"{error}{also if lacks_errors else ''}") from error
    current = _in_force(job, first_year)
    need = current.get("subsistence_need_lower") if options.subsistence_need is None else options.subsistence_need
    management = Management(_forecast_error(job, notes), options.catch_error, options.highest_rate, need or 0)
    tried, limit = _rules(job, current, management)
    stride = 2 if len(job.brood_lines) == 1 else 1
    steps = options.years // stride
    figures, capped = summarise(project(stock, tried, management, steps, generator), tried, draws, limit, management)
    notes += _caveats(job, tried, figures, capped)
    table = pl.DataFrame(
        {
            "position": range(1, len(tried) + 1),
            "rule_kind": [rule.kind for rule in tried],
            "harvest_rule": [rule.name for rule in tried],
            **{
                end: pl.Series([getattr(rule, end) for rule in tried], dtype=pl.Float64)
                for end in ("goal_lower", "goal_upper")
            },
            **figures,
        }
    ).with_columns(
        first_projected_year=first_year,
        last_projected_year=first_year + stride * (steps - 1),
        escapement_limit=pl.lit(limit, pl.Float64),
        subsistence_need=pl.lit(need or None, pl.Float64),
        forecast_error=management.forecast_error,
        draws_fit_id=draws["fit_id"][0],
    )
    return Outcome(converged=True, tables={"simulation": table}, notes=tuple(notes))


def _fit_lines(job: Job) -> Outcome:
    groups, line = line_groups(job.frames), job.options.brood_line
    if line and (line,) not in groups:
        raise FitError(f"It has no line of {line} years that is assessed apart. Leave out brood_line.")
    if len(groups) > 1 and job.options.goals and not line:
        raise FitError(
            "Odd and even years have goals of their own. Say which line these are for, as in --set brood_line=odd."
        )
    frames = {**job.frames, "brood_lines": job.frames["brood_lines"].filter(brood_line=line)} if line else job.frames
    return by_line(_fit, whole=("hindcast",))(replace(job, frames=frames))


MODEL = Model(
    description="Harvests and risks under several goals and harvest rules, from projecting the stock forward.",
    purposes=("simulation",),
    kinds=("production", "site_counts"),
    options=SimulationOptions,
    inputs={
        "spawner_recruit": Input(
            f"""
            with fitted as (
                select stock_id, year from results.fitted_value semi join (from {_PREFERRED} = 'spawner-recruit') using
                    (fit_id, stock_id)
                where method = 'recruits'
            )
            select stock_id, brood_year, spawners, recruits, coalesce(is_complete, false) as is_complete,
                (stock_id, brood_year) in (select (stock_id, year) from fitted) or stock_id not in (select stock_id from
                    fitted) as is_fitted
            from history.spawner_recruit where source_id = $source
            """
        ),
        "draw": draws_input("sigma, phi, ln_alpha"),
        "ages": Input(
            """
            select stock_id, brood_year, total_age, sum(fish) as fish, sum(share) as usual_share,
                (source_id, stock_id, brood_year) in (select (source_id, stock_id, brood_year) from history.recruit_age)
                    as is_whole
            from history.brood_table left join staging.age_share using (source_id, stock_id, age_class)
            where source_id = $source and total_age is not null and fish is not null
            group by source_id, stock_id, brood_year, total_age
            """
        ),
        "hindcast": Input(
            f"""
            select stock_id, year, ln(estimate / observed) as log_error
            from results.hindcast semi join (from {_PREFERRED} = 'forecast') using (fit_id, stock_id)
            semi join results.forecast_choice using (fit_id, stock_id, method)
            where age_class is null and estimate > 0 and observed > 0
            """
        ),
        "goal": Input(
            "select stock_id, first_year, last_year, goal_lower, goal_upper, subsistence_need_lower, brood_line "
            "from history.goal where source_id = $source",
            fallback_kind="goals",
        ),
        "ranges": Input(
            f"""
            select stock_id, brood_line, goal_basis, goal_lower, goal_upper
            from results.goal_evaluation semi join (from {_PREFERRED} = 'goal') using (fit_id, stock_id)
            where goal_basis in ('standard', 'proposed')
            """
        ),
        "held": Input(
            f"""
            select distinct stock_id, parameter
            from results.parameter_estimate semi join (from {_PREFERRED} = 'spawner-recruit') using (fit_id, stock_id)
            where parameter in ('covariate_effect', 'sigma_walk')
            """
        ),
        **LINES,
    },
    fit=_fit_lines,
    headline="""
        select stock_id, brood_line, harvest_rule, mean_harvest, share_closed, share_below_goal, share_below_s_gen
        from results.simulation where fit_id = $fit_id and rule_kind <> 'sweep' order by brood_line desc, position
    """,
    needs=(*BENEATH_THE_VIEWS, "spawner-recruit", "goal", "forecast"),
)
