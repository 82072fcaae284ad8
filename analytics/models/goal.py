"""`goal`: a range of escapements from a fit's draws or from percentiles, beside the current and a proposed goal."""

from typing import Any

import numpy as np
import polars as pl

from broodbook.analytics.engine.left_out import left_out_notes
from broodbook.analytics.engine.lines import LINES, by_line
from broodbook.analytics.engine.model import Input, Job, Model, Note, Outcome
from broodbook.analytics.goals.inputs import FITS_WITH_DRAWS, draws_input
from broodbook.analytics.goals.options import NEEDS, GoalOptions
from broodbook.analytics.goals.percentile import CountError, percentile_goal
from broodbook.analytics.goals.ranges import median_s_msy, performance, standard_range
from broodbook.analytics.goals.risk import RiskModel, fit_risk_model
from broodbook.common.goals import not_ended
from broodbook.errors import FitError

Row = dict[str, Any]


_LOW_ERROR_METHODS = ("weir", "tower", "sonar")
_SHARE_WORTH_A_WARNING = 0.025


def escapements_of(job: Job) -> pl.DataFrame:
    """One series: the whole stock's, or one project's counts."""
    rows, options = job.frames["escapement"], job.options
    projects = ", ".join(f"{site} ({how})" for site, how in sorted(set(rows["site_id", "method"].drop_nulls().rows())))
    if options.site is not None:
        rows = rows.filter(site_id=options.site)
    if options.count_method is not None:
        rows = rows.filter(method=options.count_method)
    if rows["site_id"].has_nulls():
        rows = rows.filter(pl.col("site_id").is_null())
    if rows.select("site_id", "method").n_unique() != 1:
        raise FitError(
            "A goal needs the whole stock's escapement, or one project's counts. Fit the run first, or pick a "
            f"project with --set site=ID and --set count_method=NAME. The projects are: {projects or 'none'}."
        )
    rows = rows.filter(pl.col("year").is_between(options.first_year or 0, options.last_year or 9999))
    rows = rows.filter(~pl.col("year").is_in(options.leave_out_years))
    if rows.is_empty():
        raise FitError("There is no escapement from first_year to last_year, but for leave_out_years. Widen them.")
    return rows


def _from_percentiles(escapements: pl.DataFrame, options: GoalOptions) -> tuple[Row, list[Note]]:
    site, method = escapements["site_id"][0], escapements["method"][0]
    is_survey = escapements["is_survey"][0]
    error: CountError = options.count_error or ("high" if is_survey else "low")
    rates = escapements["exploitation_rate"].drop_nulls().to_numpy()
    rate = float(rates.mean()) if options.harvest_rate is None and len(rates) else options.harvest_rate
    goal = percentile_goal(escapements["fish"], error, rate, options.tier, options.percentiles)
    lowest, highest = goal.percentiles
    series = "escapements" if site is None else f"{method} counts at {site}"
    contrast = "unbounded" if goal.contrast is None else f"{goal.contrast:.1f}"
    years = escapements["year"].to_list()
    choice = "As chosen" if goal.tier is None else f"Tier {goal.tier}{' as chosen' if options.tier else ''}"
    message = (
        f"{choice} (contrast {contrast}, {error} count error): "
        f"percentiles {lowest:g} to {highest:g} of {len(years)} {series}, {min(years)}-{max(years)}."
    )
    notes = [Note("percentile-tier", "info", message)]
    notes += [Note("percentile-caution", "warning", caution) for caution in goal.cautions]
    if options.count_error is None and not is_survey and method not in _LOW_ERROR_METHODS:
        message = "The count error is taken as low. For aerial or foot surveys, give --set count_error=high."
        notes.append(Note("percentile-assumption", "info", message))
    if rate is None:
        message = "The harvest rate is unknown, and the method is not advised at 0.40 or more: --set harvest_rate=RATE."
        notes.append(Note("percentile-assumption", "info", message))
    bounds = {"goal_basis": "percentile", "goal_lower": goal.lower, "goal_upper": goal.upper}
    return bounds | {"tier": goal.tier, "contrast": goal.contrast}, notes


def _from_draws(draws: pl.DataFrame, options: GoalOptions) -> tuple[Row, list[Note]]:
    row: Row = {"goal_basis": "standard", "goal_lower": None, "goal_upper": None}
    without = f"{draws['s_msy'].null_count() / draws.height:.0%} of the draws have no S_MSY"
    if (s_msy := median_s_msy(draws)) is None:
        without = "The broods do not determine S_MSY" if draws["s_msy"].count() == 0 else without
        return row, [Note("no-goal-range", "warning", f"{without}, so yield sets no range. Try --method percentile.")]
    notes = []
    if draws["s_msy"].null_count() > _SHARE_WORTH_A_WARNING * draws.height:
        notes.append(Note("goal-without-s-msy", "warning", f"{without}. They count as missing the standard."))
    found = standard_range(draws, s_msy, options.percent_of_msy, options.probability)
    if found.lower is None:
        message = (
            f"No escapement yields {options.percent_of_msy}% of MSY with probability {options.probability:g}. The "
            f"best is {found.best_probability:.3f}, near {found.best_escapement:,.0f} fish. Lower --probability or "
            "--standard."
        )
        notes.append(Note("no-goal-range", "warning", message))
    return row | {"goal_lower": found.lower, "goal_upper": found.upper}, notes


def _current_goal(goals: pl.DataFrame, year: int) -> list[Row]:
    """The latest goal, unless it ended before `year`."""
    latest = not_ended(goals, year).tail(1)
    return (
        latest.select(pl.lit("current").alias("goal_basis"), "goal_lower", "goal_upper").to_dicts()
        if len(latest)
        else []
    )


def _evaluate(row: Row, escapements: pl.DataFrame, draws: pl.DataFrame, job: Job) -> Row:
    options, units = job.options, job.frames.get("units")
    lower, upper, fish = row["goal_lower"], row["goal_upper"], escapements["fish"]
    if lower is not None or upper is not None:
        below = 0 if lower is None else int((fish < lower).sum())
        above = 0 if upper is None else int((fish > upper).sum())
        row = row | {"years_below": below, "years_within": len(fish) - below - above, "years_above": above}
    if draws.is_empty():
        return row
    row = row | {"draws_fit_id": draws["fit_id"][0], "percent_of_maximum": options.percent_of_msy}
    if units is not None:
        row = row | units.select("spawner_unit", "units_per_fish").row(0, named=True)
    if (s_msy := median_s_msy(draws)) is None:
        return row
    # The fit's own estimate rests on all its draws, not only on those that were stored.
    return row | {"s_msy": draws["fit_s_msy"][0] or s_msy} | performance(draws, lower, upper, options.percent_of_msy)


def draws_of(job: Job) -> pl.DataFrame:
    return job.frames["draw"] if job.options.uses_draws else job.frames["draw"].clear()


def evaluate_bounds(job: Job, lower: float, upper: float | None) -> Row:
    """The row that a proposed goal would get."""
    escapements = escapements_of(job)
    row = _evaluate({"goal_lower": lower, "goal_upper": upper}, escapements, draws_of(job), job)
    return _with_risks(row, _risk_model(escapements, job))


def _risk_model(escapements: pl.DataFrame, job: Job) -> RiskModel | None:
    if job.options.method != "risk":
        return None
    year = pl.col("year")
    # One line's generations follow one another. Pooled lines are kept far apart.
    rows = escapements.with_columns(time=year // 2 + 1000 * (year % 2) if job.brood_lines else year).sort("time")
    years, times, fish = rows["year", "time", "fish"].to_numpy().T
    return fit_risk_model(years, times, fish, job.options.years_running, job.options.drop, job.seed)


def _with_risks(row: Row, model: RiskModel | None) -> Row:
    if model is None or row["goal_lower"] is None:
        return row
    return row | {name: float(chance[0]) for name, chance in model.risks(np.array([row["goal_lower"]])).items()}


def _from_risks(model: RiskModel) -> tuple[Row, list[Note]]:
    notes = [
        Note("risk-model", "info", model.description),
        *(Note("risk-caution", "warning", text) for text in model.cautions),
    ]
    return {"goal_basis": "risk", "goal_lower": model.balanced_bound(), "goal_upper": None}, notes


def _fit(job: Job) -> Outcome:
    options: GoalOptions = job.options
    draws = draws_of(job)
    if options.fit is not None and draws.is_empty():
        raise FitError(f"Fit {options.fit} has no usable draws of it in this source. Name another, or leave it out.")
    if options.method == "yield" and draws.is_empty():
        raise FitError("It has no spawner-recruit fit with draws. Fit one, or use --method percentile.")
    escapements = escapements_of(job)
    if risk := _risk_model(escapements, job):
        found, notes = _from_risks(risk)
    else:
        found, notes = _from_percentiles(escapements, options) if draws.is_empty() else _from_draws(draws, options)
    notes += left_out_notes(options.leave_out_years, job.frames["escapement"]["year"])
    rows = [found]
    # A stock's goal is in fish of the whole stock, unless one project is all that it has.
    if escapements["site_id"][0] is None or job.frames["escapement"].select("site_id", "method").n_unique() == 1:
        goals, year = job.frames["goal"], max(job.frames["escapement"]["year"])
        if len(job.brood_lines) > 1 and not_ended(goals, year)["brood_line"].count():
            message = "Each line has a goal of its own, so neither is set beside the range of the pooled lines."
            notes.append(Note("goals-by-line", "info", message))
        else:
            rows += _current_goal(goals, year)
    if options.brood_line and not job.brood_lines:
        raise FitError("It has no odd and even lines. Leave out brood_line.")
    if options.proposed_lower is not None and options.brood_line in (None, *job.brood_lines):
        rows.append(
            {"goal_basis": "proposed", "goal_lower": options.proposed_lower, "goal_upper": options.proposed_upper}
        )
    tables = {
        "goal_evaluation": pl.DataFrame([_with_risks(_evaluate(row, escapements, draws, job), risk) for row in rows])
    }
    if risk:
        bounds = risk.candidate_bounds()
        tables["goal_risk"] = pl.DataFrame({"goal_lower": bounds} | risk.risks(bounds))
    return Outcome(converged=True, tables=tables, notes=tuple(notes))


MODEL = Model(
    description=(
        "An escapement goal from yield profiles, percentiles or the risk method, and how the current goal performs."
    ),
    purposes=("goal",),
    kinds=("production", "site_counts"),
    options=GoalOptions,
    inputs={
        "escapement": Input(
            """
            select
                stock_id, null::varchar as site_id, null::varchar as method, false as is_survey, year, fish,
                exploitation_rate
            from history.escapement left join history.exploitation using (source_id, stock_id, year)
            where source_id = $source and fish is not null
            union all
            select stock_id, site_id, method, method in (from staging.survey_method), year, fish, null
            from history.escapement_count where source_id = $source and fish is not null
            """
        ),
        "draw": draws_input(),
        "goal": Input(
            "select stock_id, first_year, last_year, goal_lower, goal_upper, brood_line "
            "from marts.goal where source_id = $source",
            fallback_kind="goals",
        ),
        "units": Input(
            f"""
            select stock_id, brood_line, term as spawner_unit, estimate as units_per_fish
            from results.parameter_estimate join ({FITS_WITH_DRAWS}) using (stock_id, fit_id)
            where parameter = 'units_per_fish'
            """,
            is_rare=True,
        ),
        **LINES,
    },
    fit=by_line(_fit),
    headline="select stock_id, brood_line, goal_basis, goal_lower, goal_upper, s_msy, mean_optimal_yield "
    "from results.goal_evaluation where fit_id = $fit_id order by rowid",
    revision=1,
    needs=NEEDS,
    is_routine=True,
)
