"""The options of `goal`."""

import math
from typing import Annotated, Literal, Self

import msgspec

from broodbook.analytics.engine.model import BENEATH_THE_VIEWS, Options
from broodbook.analytics.goals.percentile import CountError
from broodbook.common.records import about

Fish = Annotated[float, msgspec.Meta(ge=0, le=1e12)]
Percent = Annotated[float, msgspec.Meta(ge=0, le=100)]

NEEDS = (*BENEATH_THE_VIEWS, "spawner-recruit")


class GoalOptions(Options, frozen=True, kw_only=True):
    method: Annotated[
        Literal["auto", "yield", "percentile", "risk"],
        about(
            'Whether the goal comes from the "yield" of a spawner-recruit fit, from a "percentile" of past '
            "escapements, "
            'or is the lower bound that balances the "risk" of needless action against that of missing a decline. With '
            '"auto" it comes from yield, unless the stock has no such fit or you give an option of the percentile '
            "method."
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
    years_running: Annotated[
        int,
        msgspec.Meta(ge=1, le=10),
        about("For the risk method, how many years running below the bound lead to action."),
    ] = 3
    drop: Annotated[
        float,
        msgspec.Meta(gt=0, lt=1),
        about("For the risk method, the decline in escapement that should be noticed. A drop of 90% is 0.9."),
    ] = 0.9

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
        if self.method == "risk" and (self.count_error, self.tier, self.percentiles, self.harvest_rate) != (None,) * 4:
            raise ValueError("count_error, tier, percentiles and harvest_rate are for the percentile method")
        if self.method != "risk" and (self.years_running, self.drop) != (3, 0.9):
            raise ValueError("years_running and drop are for the risk method; give method=risk too")
        if self.fit is not None and not self.uses_draws:
            name = "percentile" if self.is_percentile else "risk"
            raise ValueError(f"the {name} method uses no fit; leave out the fit, or the {name} options")

    @property
    def is_percentile(self) -> bool:
        """Asking for one of the percentile method's options asks for the method."""
        own = (self.site, self.count_method, self.count_error, self.tier, self.percentiles, self.harvest_rate)
        return self.method == "percentile" or (self.method != "risk" and any(option is not None for option in own))

    @property
    def uses_draws(self) -> bool:
        return not self.is_percentile and self.method != "risk"

    def lasting(self) -> Self:
        return msgspec.structs.replace(self, fit=None)

    @property
    def unneeded(self) -> tuple[str, ...]:
        if self.fit is not None or self.leading_kind is None:
            return tuple(purpose for purpose in NEEDS if purpose != "passage" or self.fit is not None)
        return () if self.uses_draws else ("spawner-recruit",)

    @property
    def leading_kind(self) -> str | None:
        return "production" if self.site is None and self.count_method is None else None
