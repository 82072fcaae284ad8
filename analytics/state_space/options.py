"""The options of `fit state-space`. The default priors are those of Reimer and DeCovich (2020)."""

from typing import Annotated, Literal

import msgspec

from broodbook.analytics.engine.model import Options
from broodbook.analytics.population.priors import SMaxPrior
from broodbook.analytics.population.reference_points import MsyMethod
from broodbook.common.records import Record

Positive = Annotated[float, msgspec.Meta(gt=0, le=1e12)]
Pair = tuple[Positive, Positive]
# One name may stand alone, which spares a command line its brackets and quotes.
Names = tuple[str, ...] | str


class Priors(Record, frozen=True, kw_only=True):
    """An `_sd` is that of a normal with mean zero. A `_precision` is the shape and rate of a gamma on 1/σ²."""

    ln_alpha_sd: Positive = 10.0
    ln_alpha_mean_sd: Positive = 1000.0
    ln_alpha_precision: Pair = (2.0, 1.0)
    beta_sd: Positive = 10.0
    phi_limit: Annotated[float, msgspec.Meta(gt=0, lt=1)] = 0.95
    process_precision: Pair = (0.001, 0.001)
    process_freedom: Annotated[float, msgspec.Meta(gt=2, le=1e6)] = 500.0
    first_residual_limit: Positive = 3.0
    initial_mean_sd: Positive = 100.0
    initial_precision: Pair = (0.001, 0.001)
    trend_sd: Positive = 100.0
    age_effect_sd: Positive = 100.0
    spread_range: Pair = (0.07, 1.0)
    harvest_rate: Pair = (0.5, 0.5)
    observability_mean_sd: Positive = 100.0
    observability_precision: Pair = (0.001, 0.001)
    survey_scale_limit: Positive = 1.0
    ln_catchability_sd: Positive = 10.0
    index_sigma_scale: Positive = 0.5

    def __post_init__(self) -> None:
        if self.spread_range[0] >= self.spread_range[1]:
            raise ValueError("spread_range must go from its lower bound to its upper")


class DefaultCvs(Record, frozen=True, kw_only=True):
    """The CV of an observation that comes without one."""

    escapement: Positive = 0.1
    total_run: Positive = 0.1
    large_fish_run: Positive = 0.1
    site_count: Positive = 0.05
    harvest: Positive = 0.15


class StateSpaceOptions(Options, frozen=True, kw_only=True):
    first_year: int | None = None
    last_year: int | None = None
    leave_out_years: tuple[int, ...] = ()
    reference_series: Names = ()
    index_series: Names = ()
    combined_stocks: Names = ()
    errors: Literal["independent", "ar1", "random-walk"] = "ar1"
    productivity_years: Annotated[int, msgspec.Meta(ge=1)] = 5
    s_max_prior: SMaxPrior | None = None
    s_max_priors: dict[str, SMaxPrior] = {}
    priors: Priors = Priors()
    default_cv: DefaultCvs = DefaultCvs()
    independent_alpha: bool = False
    maturity_trend: bool = True
    composition_trend: bool = True
    effective_age_sample: Positive | None = None
    age_effect: Literal["stock", "sample_type", "none"] = "stock"
    shared_harvest_multiplier: Positive = 1.0
    assumed_maturity: dict[Annotated[str, msgspec.Meta(pattern=r"^[1-9][0-9]?$")], Positive] = {}
    whole_stock_sites: tuple[str, ...] | None = None
    bias_correction: bool = True
    s_msy_method: MsyMethod = "exact"
    tuning_draws: Annotated[int, msgspec.Meta(ge=50, le=10_000)] = 300
    min_draws: Annotated[int, msgspec.Meta(ge=100, le=50_000)] = 1000
    max_draws: Annotated[int, msgspec.Meta(ge=100, le=50_000)] = 10_000
    target_acceptance: Annotated[float, msgspec.Meta(ge=0.5, lt=1)] | None = None
    max_depth: Annotated[int, msgspec.Meta(ge=3, le=12)] | None = None

    def __post_init__(self) -> None:
        for option in ("reference_series", "index_series", "combined_stocks"):
            if isinstance(name := getattr(self, option), str):
                msgspec.structs.force_setattr(self, option, (name,))
