"""The chances under any goal or harvest, from a stock's adopted fits. Nothing is fitted or stored."""

from dataclasses import dataclass
from typing import Any

import msgspec
import polars as pl

from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.engine.lines import line_groups
from broodbook.analytics.engine.model import Job
from broodbook.analytics.forecasting.harvest_risk import TabulatedRun, goal_chances, p_star_harvest
from broodbook.analytics.goals.ranges import median_s_msy
from broodbook.analytics.models import goal
from broodbook.analytics.population.yield_profiles import escapement_grid, profiles_at
from broodbook.common.brood_lines import line_of, of_lines
from broodbook.errors import InputError
from broodbook.sql.database import Database


@dataclass(frozen=True)
class WhatIf:
    """One stock, or one of its odd and even lines. `goals` are its rows of `marts.goal_evaluation`.

    `profiles` has the chances of optimal yield and of overfishing by escapement, and is empty without a fitted curve.
    `season` is that of the forecast, if this line has one, and `p_star` is the forecast's own.
    """

    brood_line: str | None
    goals: pl.DataFrame
    profiles: pl.DataFrame
    season: int | None
    p_star: float | None
    _job: Job
    _run: TabulatedRun | None

    @property
    def escapements(self) -> pl.DataFrame:
        return goal.escapements_of(self._job).select("year", "fish").sort("year")

    def goal(self, lower: float, upper: float | None) -> dict[str, Any]:
        """The columns of `marts.goal_evaluation` for these bounds."""
        if lower < 0 or (upper is not None and upper < lower):
            raise InputError("A goal's lower bound must be from zero up to its upper bound.")
        return goal.evaluate_bounds(self._job, lower, upper)

    def harvest(self, lower: float, upper: float | None, p_star: float) -> dict[str, float | None]:
        """The P-star `harvest` with the goal's lower bound as its limit, and the chances against the goal after it."""
        if self._run is None:
            return {}
        least, most = self._run.probabilities[[0, -1]]
        if not least <= p_star <= most:
            raise InputError(f"P-star is a chance from {least:g} to {most:g}.")
        fish = p_star_harvest(self._run, lower, p_star)
        chances = goal_chances(self._run, fish, lower, upper)
        return {"harvest": fish} | dict(zip(("chance_below", "chance_within", "chance_above"), chances, strict=True))


def read_what_ifs(database: Database, stock_id: str) -> list[WhatIf]:
    """Empty if the stock has no goal fit."""
    fits = database.rows(
        "select fit.source_id, options from results.current_fit inner join results.fit as fit using (fit_id) "
        "where stock_id = $stock and purpose = 'goal'",
        stock=stock_id,
    )
    if not fits:
        return []
    source_id, options = fits[0]
    frames = InputReader(database).pull(goal.MODEL, source_id, [stock_id], {}, options).frames
    chosen = msgspec.json.decode(options, type=goal.GoalOptions)
    goals = database.frame("from marts.goal_evaluation where stock_id = $stock", stock=stock_id)
    quantiles = database.frame(
        """
        select year, probability, fish, try_cast(json_extract_string(options, 'p_star') as double) as p_star
        from marts.forecast_quantile semi join marts.recommended_forecast using (stock_id, method)
        inner join (select fit_id, options from results.fit) using (fit_id)
        where stock_id = $stock order by probability
        """,
        stock=stock_id,
    )
    found = []
    for lines in line_groups(frames) or [()]:
        own = {name: of_lines(rows, lines) if lines else rows for name, rows in frames.items()}
        job = Job((stock_id,), own, chosen, 1, brood_lines=lines)
        line = lines[0] if len(lines) == 1 else None
        if (evaluated := goals.filter(pl.col("brood_line").eq_missing(line))).is_empty():
            continue
        draws = goal.draws_of(job)
        has_curve = median_s_msy(draws) is not None
        profiles = profiles_at(draws, escapement_grid(draws, 150), [chosen.percent_of_msy]) if has_curve else None
        run, season, p_star = None, None, None
        if quantiles.height and line in (None, line_of(quantiles["year"][0])):
            run = TabulatedRun(quantiles["probability"].to_numpy(), quantiles["fish"].to_numpy())
            season, p_star = quantiles.select("year", "p_star").row(0)
        found.append(
            WhatIf(line, evaluated, pl.DataFrame() if profiles is None else profiles, season, p_star, job, run)
        )
    return found
