"""The options of `forecast`."""

import sys
from typing import Annotated, Self

import msgspec

from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.statistics.predictors import Lag, Month
from broodbook.common.records import Record, about

_Fish = Annotated[float, msgspec.Meta(ge=0, le=sys.float_info.max)]
# The last month of a season's own year that is taken to be known before the season.
_LAST_KNOWN_MONTH = 3


class ForecastCovariate(Record, frozen=True, kw_only=True):
    """A series `lag` years before the season, averaged over `months` if it is monthly.

    With `ages` it foretells only those. `slope_for` names a series of codes, each of which has its own slope.
    """

    lag: Annotated[
        Lag,
        about(
            "How many years before the season the series is read. A lag of 0 needs months that end by March, or "
            "is_known_early."
        ),
    ] = 1
    months: Annotated[
        tuple[Month, Month] | None,
        about("The first and last month over which a monthly series is averaged, such as [5, 7]."),
    ] = None
    ages: Annotated[
        tuple[str, ...], about('The ages that the series foretells, such as ["1.2"]. If empty, it is used for all.')
    ] = ()
    slope_for: Annotated[
        str | None, about("A series of codes, such as the survey vessel, each of which gets a slope of its own.")
    ] = None
    is_known_early: Annotated[
        bool, about("The rows are dated by the season that they foretell, so a lag of 0 is allowed.")
    ] = False

    def __post_init__(self) -> None:
        first, last = self.months or (1, 12)
        years_before = self.lag - (first > last)
        if years_before < 0 or (years_before == 0 and last > _LAST_KNOWN_MONTH and not self.is_known_early):
            raise ValueError(
                f"a covariate with a lag of {self.lag} would not be known before the season. Give a longer lag, or "
                "is_known_early=true if its rows are dated by the season that they foretell"
            )


class ForecastOptions(ForecastSettings, frozen=True, kw_only=True):
    season: Annotated[
        Annotated[int, msgspec.Meta(ge=1, le=9999)] | None,
        about(
            "The year to forecast, from the years before it alone. If empty, it is the season after the last whole run."
        ),
    ] = None
    p_star: Annotated[
        Annotated[float, msgspec.Meta(ge=0.001, le=0.999)] | None,
        about(
            "The accepted chance of leaving fewer spawners than the limit, such as 0.2, for which the largest "
            "harvest is worked out. If empty, no such harvest is given."
        ),
    ] = None
    limit: Annotated[
        _Fish | None,
        about(
            "The number of spawners against which the risk of p_star or harvest is measured. If empty, it is the "
            "lower bound of the season's escapement goal."
        ),
    ] = None
    harvest: Annotated[
        _Fish | None,
        about(
            "A harvest by all fisheries together, in fish, for which to give the chances that the escapement ends "
            "below, within and above the goal. If empty, no harvest of your own is evaluated."
        ),
    ] = None
    leave_out_years: Annotated[
        tuple[int, ...],
        about(
            "The runs and spawners of these years are treated as missing; the year that the forecast starts from "
            "cannot be one. Write them as [1990, 1994]."
        ),
    ] = ()
    covariates: Annotated[
        dict[str, Lag | ForecastCovariate],
        about(
            "The loaded covariate series to forecast with, each with its lag in years before the season, as in "
            "{ juvenile-index = 1, sst = { lag = 1, months = [5, 7] } }. Only those named here are used."
        ),
    ] = {}
    brood_line: Annotated[
        bool,
        about(
            "Fit the odd and even years of a stock such as pink salmon together, with a term for the line. "
            "Otherwise each line is forecast from its own years."
        ),
    ] = False
    spawner_ages: Annotated[
        tuple[str, ...],
        about(
            "Use the share of each brood's spawners that had these ages as a predictor. Write them as "
            '["1.3", "2.3"], or by years at sea as ["x.3"].'
        ),
    ] = ()
    neighbours: Annotated[
        bool,
        about(
            "Borrow information from the runs by age that the source gives for its other stocks of the same species."
        ),
    ] = True

    def __post_init__(self) -> None:
        for lag in (given for given in self.covariates.values() if isinstance(given, int)):
            ForecastCovariate(lag=lag)

    def lasting(self) -> Self:
        return msgspec.structs.replace(self, season=None, harvest=None, limit=self.limit if self.p_star else None)
