"""The conventions of a spawner-recruit fit."""

from typing import Annotated, Literal

import msgspec

from broodbook.analytics.engine.model import Options
from broodbook.analytics.population.priors import SMaxPrior
from broodbook.analytics.population.reference_points import MsyMethod
from broodbook.analytics.spawner_recruit.errors import Errors
from broodbook.analytics.statistics.predictors import Lag, Month
from broodbook.common.records import Record


class Covariate(Record, frozen=True, kw_only=True):
    """A series `lag` years before the brood year (negative is later), averaged over `months` if it is monthly."""

    lag: Lag = 0
    months: tuple[Month, Month] | None = None


class CurveOptions(Options, frozen=True, kw_only=True):
    errors: Errors = "independent"
    covariates: dict[str, Lag | Covariate] = {}
    bias_correction: bool = True
    positive_beta: bool = False
    productivity_years: Annotated[int, msgspec.Meta(ge=1)] = 5
    first_brood_year: int | None = None
    last_brood_year: int | None = None
    compare: bool = True
    draws: Annotated[int, msgspec.Meta(ge=1000, le=1_000_000)] = 4000
    stored_draws: Annotated[int, msgspec.Meta(ge=1000, le=1_000_000)] = 2000
    leave_out_years: tuple[int, ...] = ()
    retrospective_years: Annotated[int, msgspec.Meta(ge=0, le=100)] = 10
    spawner_unit: Literal["females", "eggs", "large-fish"] | None = None
    fecundity: dict[str, Annotated[float, msgspec.Meta(gt=0, le=1e6)]] = {}
    female_share: Annotated[float, msgspec.Meta(gt=0, le=1)] | None = None
    large_ages: tuple[str, ...] = ()
    large_length: Annotated[float, msgspec.Meta(gt=0)] | None = None
    composition_years: Annotated[int, msgspec.Meta(ge=1)] = 5

    def __post_init__(self) -> None:
        if bool(self.fecundity) != (self.spawner_unit == "eggs"):
            raise ValueError(
                'spawner_unit=eggs goes with the eggs of a female at each age, as fecundity={"x.2"=3000, "x.3"=4000}'
            )
        if bool(self.large_ages) + (self.large_length is not None) != (self.spawner_unit == "large-fish"):
            raise ValueError("spawner_unit=large-fish goes with either large_ages or large_length")
        if self.female_share is not None and self.spawner_unit != "eggs":
            raise ValueError("female_share is for spawner_unit=eggs, where the sexes are not known")


class RickerOptions(CurveOptions, frozen=True, kw_only=True):
    s_msy_method: MsyMethod = "exact"
    s_max_prior: SMaxPrior | None = None
