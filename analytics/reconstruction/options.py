"""The options that every run reconstruction takes, whatever its likelihood."""

from typing import Annotated, Literal

import msgspec

from broodbook.analytics.model import Options

Count = Annotated[int, msgspec.Meta(ge=0)]
Cv = Annotated[float, msgspec.Meta(ge=0.001, le=10)]
Fish = Annotated[float, msgspec.Meta(ge=1, le=1e12)]


class ReconstructionOptions(Options, frozen=True, kw_only=True):
    """Which data are fitted, and which sensitivity analyses follow. See docs/reconstruction.md."""

    first_year: int | None = None
    last_year: int | None = None
    exclude_projects: tuple[str, ...] = ()
    missing_harvest: Literal["refuse", "zero", "skip"] = "refuse"
    run_series: tuple[str, ...] = ()
    run_cv: Cv | None = None
    use_catch: bool = True
    gears: dict[str, tuple[int, ...]] = msgspec.field(default_factory=dict)
    pool_from_week: Count = 8

    case_year: int | Literal["latest", "all"] = "latest"
    leave_one_out: bool = True
    one_method: bool = True
    drop_groups: dict[str, tuple[str, ...]] = msgspec.field(default_factory=dict)
    retrospective_years: Count = 5
    starts: Count = 0
    start_run_range: tuple[Fish, Fish] | None = None

    def __post_init__(self) -> None:
        if self.first_year is not None and self.last_year is not None and self.first_year > self.last_year:
            raise ValueError(f"first_year ({self.first_year}) is after last_year ({self.last_year})")
        if self.start_run_range and self.start_run_range[0] > self.start_run_range[1]:
            raise ValueError("start_run_range must give the lower run first")
        codes = [code for group in self.gears.values() for code in set(group)]
        for code in codes:
            if codes.count(code) > 1:
                raise ValueError(f"gears puts code {code} in more than one group")
