"""`goal`: a range of escapements from a fit's draws or from percentiles, beside the current and a proposed goal."""

import math
from typing import Annotated, Any, Literal, Self

import msgspec
import polars as pl

from broodbook.analytics.engine.left_out import left_out_notes
from broodbook.analytics.engine.lines import LINES, by_line
from broodbook.analytics.engine.model import BENEATH_THE_VIEWS, Input, Job, Model, Note, Options, Outcome
from broodbook.analytics.goals.percentile import CountError, percentile_goal
from broodbook.analytics.goals.ranges import median_s_msy, performance, standard_range
from broodbook.common.records import about
from broodbook.errors import FitError

Fish = Annotated[float, msgspec.Meta(ge=0, le=1e12)]
Percent = Annotated[float, msgspec.Meta(ge=0, le=100)]
Row = dict[str, Any]

_NEEDS = (*BENEATH_THE_VIEWS, "spawner-recruit")
# The fit that is named, else the preferred one.
_FITS_WITH_DRAWS = """
    select stock_id, fit_id
    from results.fit join results.fit_stock using (fit_id)
    where source_id = $source and converged and not is_stale and purpose = 'spawner-recruit' and coalesce(
        fit_id = $fit::integer,
        (stock_id, fit_id) in (select (stock_id, fit_id) from results.preferred_fit where purpose = 'spawner-recruit')
    )
"""

_LOW_ERROR_METHODS = ("weir", "tower", "sonar")
_SHARE_WORTH_A_WARNING = 0.025


class GoalOptions(Options, frozen=True, kw_only=True):
    method: Annotated[
        Literal["auto", "yield", "percentile"],
        about(
            'Whether the range comes from the "yield" of a spawner-recruit fit or from a "percentile" of past '
            'escapements. With "auto" it comes from yield, unless the stock has no such fit or you give an option '
            "of the percentile method."
        ),
    ] = "auto"
    fit: Annotated[
        int | None,
        about(
            "The number of the spawner-recruit or state-space fit to take yields from. If empty, it is the stock's "
            "preferred fit."
        ),
    ] = None
    percent_of_msy: Annotated[
        int,
        msgspec.Meta(ge=1, le=99),
        about(
            "The yield that an escapement in the range must give, as a percentage of the maximum sustained yield (MSY)."
        ),
    ] = 90
    probability: Annotated[
        float,
        msgspec.Meta(gt=0, lt=1),
        about("The least probability with which an escapement in the range gives the yield set by percent_of_msy."),
    ] = 0.8
    proposed_lower: Annotated[
        Fish | None,
        about(
            "The lower bound, in fish, of a proposed goal to evaluate beside the others. If empty, no goal is proposed."
        ),
    ] = None
    proposed_upper: Annotated[
        Fish | None,
        about("The upper bound of the proposed goal, in fish. If empty, the proposed goal is a lower bound alone."),
    ] = None
    site: Annotated[
        str | None,
        about(
            "The site whose counts the percentile method uses; giving it selects that method. If empty, the "
            "escapement is that of the whole stock, or of its only project."
        ),
    ] = None
    count_method: Annotated[
        str | None,
        about(
            "The counting method, such as weir or aerial, whose counts the percentile method uses; giving it "
            "selects the percentile method. If empty, the counts are not chosen by method."
        ),
    ] = None
    count_error: Annotated[
        CountError | None,
        about(
            'Whether the counts\' error is "low" (weir, tower or sonar) or "high" (surveys), which helps to set the '
            "tier; giving it selects the percentile method. If empty, it is high for a survey and otherwise low."
        ),
    ] = None
    tier: Annotated[
        Literal[1, 2, 3] | None,
        about(
            "The tier of the percentile method, which giving it selects: 1 takes percentiles 20 to 60, 2 takes 15 "
            "to 65, and 3 takes 5 to 65. If empty, it follows from the escapements' contrast and the count error."
        ),
    ] = None
    harvest_rate: Annotated[
        Annotated[float, msgspec.Meta(ge=0, le=1)] | None,
        about(
            "The stock's mean harvest rate, for a warning that the percentile method is not advised at 0.4 or more; "
            "giving it selects that method. If empty, it is the mean of the loaded years."
        ),
    ] = None
    first_year: Annotated[
        int | None,
        about(
            "The first year of the escapements that give percentiles and are compared with each range; a fit's "
            "broods do not change. If empty, it is the earliest."
        ),
    ] = None
    last_year: Annotated[
        int | None,
        about(
            "The last year of the escapements that give percentiles and are compared with each range; a fit's "
            "broods do not change. If empty, it is the latest."
        ),
    ] = None
    leave_out_years: Annotated[
        tuple[int, ...],
        about(
            "The escapements of these years give no percentiles and are not compared with the ranges; a fit's "
            "broods do not change. Write them as [1990, 1994]."
        ),
    ] = ()
    percentiles: Annotated[
        tuple[Percent, Percent] | None,
        about(
            "The lower and upper percentile of past escapements, such as [25, 75], in place of a tier; giving them "
            "selects the percentile method. If empty, the tier sets them."
        ),
    ] = None
    brood_line: Annotated[
        Literal["odd", "even"] | None,
        about(
            "The line, of odd or even years, that the proposed goal is for, in a stock such as pink salmon. If "
            "empty, the proposed goal is for every line."
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.proposed_upper is not None and self.proposed_lower is None:
            raise ValueError("a proposed goal needs its lower bound")
        if (self.proposed_lower or 0) > (math.inf if self.proposed_upper is None else self.proposed_upper):
            raise ValueError("the proposed goal's lower bound is above its upper bound; give the lower one first")
        if self.percentiles is not None and (self.tier is not None or self.percentiles[0] >= self.percentiles[1]):
            raise ValueError("percentiles are two numbers, the lower first, and take the place of a tier")
        if self.brood_line is not None and self.proposed_lower is None:
            raise ValueError("brood_line says which line a proposed goal is for; give the goal too")
        if self.method == "yield" and self.is_percentile:
            raise ValueError(
                "site, count_method, count_error, tier, percentiles and harvest_rate are for the percentile method"
            )
        if self.fit is not None and self.is_percentile:
            raise ValueError("the percentile method uses no fit; leave out the fit, or the percentile options")

    @property
    def is_percentile(self) -> bool:
        """Asking for one of the percentile method's options asks for the method."""
        own = (self.site, self.count_method, self.count_error, self.tier, self.percentiles, self.harvest_rate)
        return self.method == "percentile" or any(option is not None for option in own)

    def lasting(self) -> Self:
        return msgspec.structs.replace(self, fit=None)

    @property
    def unneeded(self) -> tuple[str, ...]:
        if self.fit is not None or self.leading_kind is None:
            return tuple(purpose for purpose in _NEEDS if purpose != "passage" or self.fit is not None)
        return ("spawner-recruit",) if self.is_percentile else ()

    @property
    def leading_kind(self) -> str | None:
        return "production" if self.site is None and self.count_method is None else None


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
    latest = goals.filter(pl.col("last_year").fill_null(year) >= year).sort("first_year").tail(1)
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
    return job.frames["draw"].clear() if job.options.is_percentile else job.frames["draw"]


def evaluate_bounds(job: Job, lower: float, upper: float | None) -> Row:
    """The row that a proposed goal would get."""
    return _evaluate({"goal_lower": lower, "goal_upper": upper}, escapements_of(job), draws_of(job), job)


def _fit(job: Job) -> Outcome:
    options: GoalOptions = job.options
    draws = draws_of(job)
    if options.fit is not None and draws.is_empty():
        raise FitError(f"Fit {options.fit} has no usable draws of it in this source. Name another, or leave it out.")
    if options.method == "yield" and draws.is_empty():
        raise FitError("It has no spawner-recruit fit with draws. Fit one, or use --method percentile.")
    escapements = escapements_of(job)
    found, notes = _from_percentiles(escapements, options) if draws.is_empty() else _from_draws(draws, options)
    notes += left_out_notes(options.leave_out_years, job.frames["escapement"]["year"])
    rows = [found]
    # A stock's goal is in fish of the whole stock, unless one project is all that it has.
    if escapements["site_id"][0] is None or job.frames["escapement"].select("site_id", "method").n_unique() == 1:
        goals, year = job.frames["goal"], max(job.frames["escapement"]["year"])
        if len(job.brood_lines) > 1 and goals.filter(pl.col("last_year").fill_null(year) >= year)["brood_line"].count():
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
    evaluation = pl.DataFrame([_evaluate(row, escapements, draws, job) for row in rows])
    return Outcome(converged=True, tables={"goal_evaluation": evaluation}, notes=tuple(notes))


MODEL = Model(
    description="An escapement goal from yield profiles or percentiles, and how the current goal performs.",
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
        "draw": Input(
            f"""
            select stock_id, fit_id, draw, curve, beta, ln_alpha_corrected, s_msy, msy, fit_s_msy, brood_line
            from results.draw join ({_FITS_WITH_DRAWS}) using (stock_id, fit_id)
            left join (
                select stock_id, fit_id, estimate as fit_s_msy, brood_line as fit_line from results.parameter_estimate
                where parameter = 's_msy' and term is null
            ) using (stock_id, fit_id)
            where brood_line is not distinct from fit_line
            """
        ),
        "goal": Input(
            "select stock_id, first_year, last_year, goal_lower, goal_upper, brood_line "
            "from marts.goal where source_id = $source",
            fallback_kind="goals",
        ),
        "units": Input(
            f"""
            select stock_id, brood_line, term as spawner_unit, estimate as units_per_fish
            from results.parameter_estimate join ({_FITS_WITH_DRAWS}) using (stock_id, fit_id)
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
    needs=_NEEDS,
    is_routine=True,
)
