"""The options of `simulate`."""

from itertools import pairwise
from typing import Annotated, Literal

import msgspec

from broodbook.analytics.engine.model import Options
from broodbook.analytics.goals.options import Fish
from broodbook.common.records import about

_Share = Annotated[float, msgspec.Meta(gt=0, lt=1)]


class SimulationOptions(Options, frozen=True, kw_only=True):
    goals: Annotated[
        tuple[tuple[Fish, ...], ...],
        about("Goals to try, each a lower and an upper bound, or a lower bound alone, as in [[9000, 18000], [12000]]."),
    ] = ()
    rates: Annotated[tuple[_Share, ...], about("Fixed shares of the run to catch, as in [0.3, 0.5].")] = ()
    p_stars: Annotated[
        tuple[_Share, ...],
        about(
            "Accepted risks of ending below the goal, as in [0.2]. Each year takes the largest harvest that keeps to "
            "one."
        ),
    ] = ()
    harvest_table: Annotated[
        tuple[tuple[Fish, Fish], ...],
        about(
            "Forecast runs with their harvests, joined by straight lines, as in [[50000, 0], [100000, 40000]]. Beyond "
            "either end, the share of the run that is caught stays as it is there."
        ),
    ] = ()
    productivity: Annotated[
        Literal["fitted", "recent"],
        about('Whether productivity is as "fitted" to all the broods, or as in the "recent" ones.'),
    ] = "fitted"
    recent_broods: Annotated[
        int, msgspec.Meta(ge=1), about("How many of the last complete broods are the recent ones.")
    ] = 5
    decline: Annotated[
        float,
        msgspec.Meta(ge=0, lt=1),
        about("The share by which recruits per spawner are lower than that productivity. A decline of 30% is 0.3."),
    ] = 0
    years: Annotated[int, msgspec.Meta(ge=2, le=200), about("How many years to project.")] = 50
    draws: Annotated[int, msgspec.Meta(ge=100, le=20_000), about("How many futures to project under each rule.")] = 1000
    forecast_error: Annotated[
        Annotated[float, msgspec.Meta(ge=0, le=3)] | None,
        about(
            "The standard deviation of the log of forecast over run. If empty, it is that of the stock's own "
            "hindcasts. "
            "Give a smaller one where the fishery is adjusted during the season."
        ),
    ] = None
    catch_error: Annotated[float, msgspec.Meta(ge=0, le=3), about("The CV of the catch about the planned harvest.")] = (
        0.1
    )
    highest_rate: Annotated[
        float, msgspec.Meta(gt=0, le=1), about("The largest share of a run that can be caught.")
    ] = 0.9
    subsistence_need: Annotated[
        Fish | None,
        about(
            "The fish needed for subsistence. If empty, it is the lower bound of the need loaded with the goal, if any."
        ),
    ] = None
    ages: Annotated[
        dict[str, Annotated[float, msgspec.Meta(gt=0, le=1e9)]],
        about(
            "The share of a brood that returns at each total age, as in { 4 = 0.3, 5 = 0.7 }. If empty, they come from "
            "the brood table."
        ),
    ] = {}
    brood_line: Annotated[
        Literal["odd", "even"] | None,
        about("For pink salmon, the one line to simulate. If empty, each line is simulated."),
    ] = None

    def __post_init__(self) -> None:
        if any(len(goal) not in (1, 2) or goal[0] > goal[-1] for goal in self.goals):
            raise ValueError("each goal is a lower bound, and then an upper bound if it has one")
        if len(self.goals) + len(self.rates) + len(self.p_stars) > 40:
            raise ValueError("at most 40 rules can be compared at once")
        runs = [run for run, _ in self.harvest_table]
        if any(run >= later for run, later in pairwise(runs)) or any(
            caught > run for run, caught in self.harvest_table
        ):
            raise ValueError("the harvest table's runs must rise, and no harvest can be more than its run")
        if runs and not runs[-1]:
            raise ValueError("the harvest table needs a run above zero")
        if not all(age.isdecimal() and 1 <= int(age) <= 12 for age in self.ages):
            raise ValueError("ages are total ages, as in { 4 = 0.3, 5 = 0.7 }")
