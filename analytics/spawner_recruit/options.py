"""The conventions of a spawner-recruit fit."""

from typing import Annotated

import msgspec

from broodbook.analytics.engine.model import Options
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


class RickerOptions(CurveOptions, frozen=True, kw_only=True):
    s_msy_method: MsyMethod = "exact"
