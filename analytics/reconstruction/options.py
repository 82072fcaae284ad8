"""The options that every run reconstruction takes, whatever its likelihood."""

from typing import Annotated, Literal

import msgspec

from broodbook.analytics.engine.model import Options
from broodbook.common.records import Record
from broodbook.common.wording import name_list

Count = Annotated[int, msgspec.Meta(ge=0)]
Cv = Annotated[float, msgspec.Meta(ge=0.001, le=10)]
Fish = Annotated[float, msgspec.Meta(ge=1, le=1e12)]
Share = Annotated[float, msgspec.Meta(ge=0, le=1)]
Catchability = Annotated[float, msgspec.Meta(ge=1e-15, le=1e3)]

# At the highest m a count has a CV of 0.1% beyond a Poisson's, which stands for none.
LOWEST_M, HIGHEST_M = 0.01, 1e6


class Place(Record, frozen=True, kw_only=True):
    """Where a series of independent estimates was made, and the fish that never reach it. Empty is the river's mouth.

    `harvest_below` names fisheries or their parts, or gives the share of each. `spawners_below` is a share.
    """

    name: str | None = None
    harvest_below: str | tuple[str, ...] | dict[str, Share] = ()
    spawners_below: Annotated[float, msgspec.Meta(ge=0, le=0.999)] | Literal["estimate"] = 0.0

    @property
    def harvest_shares(self) -> dict[str, float]:
        named = (self.harvest_below,) if isinstance(self.harvest_below, str) else self.harvest_below
        return named if isinstance(named, dict) else dict.fromkeys(named, 1.0)


class ReconstructionOptions(Options, frozen=True, kw_only=True):
    """Which data are fitted, and which sensitivity analyses follow. See docs/methods/reconstruction.md."""

    first_year: int | None = None
    last_year: int | None = None
    leave_out_years: tuple[int, ...] = ()
    exclude_projects: tuple[str, ...] = ()
    missing_harvest: Literal["refuse", "zero", "skip"] = "refuse"
    run_series: tuple[str, ...] = ()
    run_places: dict[str, Place] = msgspec.field(default_factory=dict)
    run_cv: Cv | None = None
    scaler_breaks: dict[str, int] = msgspec.field(default_factory=dict)
    scaler_drift: tuple[str, ...] = ()
    use_catch: bool = True
    gears: dict[str, tuple[int, ...]] = msgspec.field(default_factory=dict)
    pool_from_week: Count = 8
    catch_week_range: tuple[int, int] | None = None
    exclude_catch_years: tuple[int, ...] = ()
    mean_timing_year_range: tuple[int, int] | None = None

    case_year: int | Literal["latest", "all"] = "latest"
    leave_one_out: bool = True
    one_method: bool = True
    drop_groups: dict[str, tuple[str, ...]] = msgspec.field(default_factory=dict)
    retrospective_years: Count = 5
    starts: Count = 0
    start_run_range: tuple[Fish, Fish] | None = None

    @property
    def keeps_zero_counts(self) -> bool:
        """Whether a count of zero is an observation, which only some likelihoods allow."""
        return False

    def __post_init__(self) -> None:
        if self.first_year is not None and self.last_year is not None and self.first_year > self.last_year:
            raise ValueError(f"first_year ({self.first_year}) is after last_year ({self.last_year})")
        if self.start_run_range and self.start_run_range[0] > self.start_run_range[1]:
            raise ValueError("start_run_range must give the lower run first")
        for name in ("catch_week_range", "mean_timing_year_range"):
            if (span := getattr(self, name)) and span[0] > span[1]:
                raise ValueError(f"{name} must give the earlier one first")
        if both := self.scaler_breaks.keys() & set(self.scaler_drift):
            raise ValueError(f"{name_list(both)} is in both scaler_breaks and scaler_drift; keep one")
        codes = [code for group in self.gears.values() for code in set(group)]
        for code in codes:
            if codes.count(code) > 1:
                raise ValueError(f"gears puts code {code} in more than one group")


class NegativeBinomialOptions(ReconstructionOptions, frozen=True, kw_only=True):
    """The options of `reconstruction-nb`. See docs/methods/reconstruction-nb.md."""

    pool_from_week: Count = 0
    use_zero_counts: bool = False
    run_error_from: Literal["standard_error", "interval", "lower", "upper"] = "standard_error"
    downstream_harvest: dict[str, Share] = msgspec.field(default_factory=dict)

    m_by: Literal["project", "method"] = "project"
    sigma_by: Literal["gear", "all"] = "gear"
    fixed_m: dict[str, Annotated[float, msgspec.Meta(ge=LOWEST_M, le=HIGHEST_M)]] = msgspec.field(default_factory=dict)
    fixed_sigma: dict[str, Cv] = msgspec.field(default_factory=dict)

    escapement_floor: Literal["sum", "largest", "none"] = "sum"
    lowest_k: Annotated[float, msgspec.Meta(ge=0, le=1e6)] = 1.0
    q_range: tuple[Catchability, Catchability] | None = None
    # The results call their intervals 95%, so only the exact figure and its roundings are allowed.
    profile_rise: Annotated[float, msgspec.Meta(ge=1.9, le=2.0)] = 1.92

    @property
    def keeps_zero_counts(self) -> bool:
        return self.use_zero_counts

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.q_range and self.q_range[0] >= self.q_range[1]:
            raise ValueError("q_range must give the lower catchability first")
