"""The options of `forecast`."""

import sys
from typing import Annotated, Self

import msgspec

from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.statistics.predictors import Lag, Month
from broodbook.common.records import Record

_Fish = Annotated[float, msgspec.Meta(ge=0, le=sys.float_info.max)]
# The last month of a season's own year that is taken to be known before the season.
_LAST_KNOWN_MONTH = 3


class ForecastCovariate(Record, frozen=True, kw_only=True):
    """A series `lag` years before the season, averaged over `months` if it is monthly.

    With `ages` it foretells only those. `slope_for` names a series of codes, each of which has its own slope.
    """

    lag: Lag = 1
    months: tuple[Month, Month] | None = None
    ages: tuple[str, ...] = ()
    slope_for: str | None = None
    is_known_early: bool = False

    def __post_init__(self) -> None:
        first, last = self.months or (1, 12)
        years_before = self.lag - (first > last)
        if years_before < 0 or (years_before == 0 and last > _LAST_KNOWN_MONTH and not self.is_known_early):
            raise ValueError(
                f"a covariate with a lag of {self.lag} would not be known before the season. Give a longer lag, or "
                "is_known_early=true if its rows are dated by the season that they foretell"
            )


class ForecastOptions(ForecastSettings, frozen=True, kw_only=True):
    season: Annotated[int, msgspec.Meta(ge=1, le=9999)] | None = None
    p_star: Annotated[float, msgspec.Meta(ge=0.001, le=0.999)] | None = None
    limit: _Fish | None = None
    harvest: _Fish | None = None
    leave_out_years: tuple[int, ...] = ()
    covariates: dict[str, Lag | ForecastCovariate] = {}
    brood_line: bool = False
    spawner_ages: tuple[str, ...] = ()
    neighbours: bool = True

    def __post_init__(self) -> None:
        for lag in (given for given in self.covariates.values() if isinstance(given, int)):
            ForecastCovariate(lag=lag)

    def lasting(self) -> Self:
        return msgspec.structs.replace(self, season=None, harvest=None, limit=self.limit if self.p_star else None)
