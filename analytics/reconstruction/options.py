"""The options that every run reconstruction takes, whatever its likelihood."""

from typing import Annotated, Literal

import msgspec

from broodbook.analytics.engine.model import Options
from broodbook.common.records import Record, about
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

    name: Annotated[str | None, about("The name of the place, for the report.")] = None
    harvest_below: Annotated[
        str | tuple[str, ...] | dict[str, Share],
        about(
            "The fisheries, or parts of them, that take fish below the place, by their names or the file's "
            'headings, as in ["commercial", "subsistence:l"]. Write "all" for the whole harvest, or give shares, '
            "as in { commercial = 1, subsistence = 0.85 }."
        ),
    ] = ()
    spawners_below: Annotated[
        Annotated[float, msgspec.Meta(ge=0, le=0.999)] | Literal["estimate"],
        about(
            'The share of the spawners that spawn below the place, the same in every year. With "estimate" it is '
            "fitted, which needs another series to set the scale."
        ),
    ] = 0.0

    @property
    def harvest_shares(self) -> dict[str, float]:
        named = (self.harvest_below,) if isinstance(self.harvest_below, str) else self.harvest_below
        return named if isinstance(named, dict) else dict.fromkeys(named, 1.0)


class ReconstructionOptions(Options, frozen=True, kw_only=True):
    """Which data are fitted, and which sensitivity analyses follow. See docs/methods/reconstruction.md."""

    first_year: Annotated[
        int | None, about("The first year to fit. If empty, the fit starts with the earliest data.")
    ] = None
    last_year: Annotated[int | None, about("The last year to fit. If empty, the fit ends with the latest data.")] = None
    leave_out_years: Annotated[
        tuple[int, ...],
        about(
            "The counts, catch and independent run estimates of these years are ignored, and the years get no "
            "estimate. Write them as [1990, 1994]."
        ),
    ] = ()
    exclude_projects: Annotated[
        tuple[str, ...],
        about(
            "These counting projects are left out altogether. Write each as its method and site, as in "
            '["aerial:north-fork"].'
        ),
    ] = ()
    missing_harvest: Annotated[
        Literal["refuse", "zero", "skip"],
        about(
            'What to do with a year that has data but whose harvest is unknown: "refuse" stops the fit, "zero" '
            'takes each blank as no fish, and "skip" leaves the year out.'
        ),
    ] = "refuse"
    run_series: Annotated[
        tuple[str, ...],
        about(
            'The series of independent run estimates that set the scale of the run, such as ["sonar", "tmr"]. If '
            "empty, the default series and those in run_places are used."
        ),
    ] = ()
    run_places: Annotated[
        dict[str, Place],
        about(
            "For a series of run estimates made upriver, this gives the harvest and the share of the spawners below "
            'it, as in { sonar = { harvest_below = ["commercial"], spawners_below = 0.1 } }. A series with no place '
            "is taken as the total run."
        ),
    ] = msgspec.field(default_factory=dict)
    run_cv: Annotated[
        Cv | None,
        about(
            "The coefficient of variation (CV) given to independent run estimates that have no standard error. If "
            "empty, such estimates are refused."
        ),
    ] = None
    scaler_breaks: Annotated[
        dict[str, int],
        about(
            "For a project whose share of the escapement changed in one step, this gives the first year of the new "
            'share, as in { "weir:north-fork" = 2014 }. A break needs two counts on each side.'
        ),
    ] = msgspec.field(default_factory=dict)
    scaler_drift: Annotated[
        tuple[str, ...],
        about(
            "These projects see a share of the escapement that drifts steadily over the years, and each needs five "
            'counts. Write them as ["aerial:north-fork"].'
        ),
    ] = ()
    use_catch: Annotated[
        bool, about("Fit the weekly catch and effort as an index of the run. The harvest counts either way.")
    ] = True
    gears: Annotated[
        dict[str, tuple[int, ...]],
        about(
            "The gear codes that share a catchability, by group, as in { unrestricted = [1], restricted = [3, 5] }; "
            "codes not listed are not fitted. If empty, the warehouse's gear table is used."
        ),
    ] = msgspec.field(default_factory=dict)
    pool_from_week: Annotated[
        Count,
        about(
            "The catch and effort of this week and all later ones are added together, under the largest gear code "
            "among them. Zero pools nothing."
        ),
    ] = 8
    catch_week_range: Annotated[
        tuple[int, int] | None,
        about("The first and last week whose catch is fitted, such as [3, 6]. If empty, all weeks are fitted."),
    ] = None
    exclude_catch_years: Annotated[
        tuple[int, ...],
        about(
            "The catch and effort of these years are not fitted, though their harvest still counts. Write them as "
            "[1990, 1994]."
        ),
    ] = ()
    mean_timing_year_range: Annotated[
        tuple[int, int] | None,
        about(
            "The first and last year of the mean run timing that stands in for a year without its own, such as "
            "[1984, 2011]. If empty, the mean is of all years."
        ),
    ] = None

    case_year: Annotated[
        int | Literal["latest", "all"],
        about(
            'The year whose counts are withheld by leave_one_out, one_method and drop_groups. Give a year, "latest" '
            'or "all".'
        ),
    ] = "latest"
    leave_one_out: Annotated[
        bool,
        about(
            "Refit without each project's count in case_year, one project at a time, to show how much the run rests "
            "on it."
        ),
    ] = True
    one_method: Annotated[
        bool,
        about(
            "Refit with only one counting method's counts in case_year, for each method in turn. Catch and "
            "independent run estimates stay in."
        ),
    ] = True
    drop_groups: Annotated[
        dict[str, tuple[str, ...]],
        about(
            "Refit without each named group of projects' counts in case_year. Write the groups as "
            '{ upper_river = ["tower:north-fork", "aerial:north-fork"] }.'
        ),
    ] = msgspec.field(default_factory=dict)
    retrospective_years: Annotated[
        Count,
        about(
            "How many of the latest years are removed, one more in each refit, to show how later data revised the runs."
        ),
    ] = 5
    starts: Annotated[
        Count,
        about(
            "How many starting values are tried for each kind of parameter, to check that the fit finds the same "
            "runs from each. Zero skips this check."
        ),
    ] = 0
    start_run_range: Annotated[
        tuple[Fish, Fish] | None,
        about(
            "The lowest and highest starting run, in fish, that the option starts tries, such as [50000, 500000]. "
            "If empty, they go from half the smallest run to twice the largest."
        ),
    ] = None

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
    """The options of `reconstruction-nb`. See docs/methods/reconstruction.md."""

    pool_from_week: Annotated[
        Count,
        about(
            "The catch and effort of this week and all later ones are added together, under the largest gear code "
            "among them. Zero pools nothing."
        ),
    ] = 0
    use_zero_counts: Annotated[
        bool, about("Fit a count of zero as a real count. Leave this off if a zero marks a missed survey.")
    ] = False
    run_error_from: Annotated[
        Literal["standard_error", "interval", "lower", "upper"],
        about(
            'Where an independent run estimate\'s error comes from: its "standard_error" as loaded, its whole 95% '
            '"interval", or the "lower" or "upper" half of that interval. An estimate without bounds keeps its '
            "standard error."
        ),
    ] = "standard_error"
    downstream_harvest: Annotated[
        dict[str, Share],
        about(
            "The share of each fishery's harvest that is taken below the fishing district, such as "
            "{ subsistence = 0.05 }. Those fish are subtracted from the run that the district fishes on."
        ),
    ] = msgspec.field(default_factory=dict)

    m_by: Annotated[
        Literal["project", "method"],
        about(
            'Whether the overdispersion m, which is larger for less noisy counts, is estimated for each "project" '
            'or each counting "method". Choose "method" where few projects overlap in time.'
        ),
    ] = "project"
    sigma_by: Annotated[
        Literal["gear", "all"],
        about(
            'Whether the weekly catches have one standard deviation of their log errors (σ) for each "gear" group, '
            'or a single one for "all".'
        ),
    ] = "gear"
    fixed_m: Annotated[
        dict[str, Annotated[float, msgspec.Meta(ge=LOWEST_M, le=HIGHEST_M)]],
        about(
            "Values of the overdispersion m to take as known, by project or method, such as { weir = 25 }. For "
            "large counts, m is about 1 / CV²."
        ),
    ] = msgspec.field(default_factory=dict)
    fixed_sigma: Annotated[
        dict[str, Cv],
        about(
            "Standard deviations of the weekly catches' log errors (σ) to take as known, by gear group, such as "
            "{ restricted = 0.3 }. The name catch stands for every gear."
        ),
    ] = msgspec.field(default_factory=dict)

    escapement_floor: Annotated[
        Literal["sum", "largest", "none"],
        about(
            "The least that a year's escapement can be: the \"sum\" over sites of each site's largest count, the "
            '"largest" single count, or "none". Choose "largest" where one site lies above another.'
        ),
    ] = "sum"
    lowest_k: Annotated[
        float,
        msgspec.Meta(ge=0, le=1e6),
        about(
            "The lowest scaling factor k, which is the escapement over a project's expected count. At 1 no project "
            "is expected to count more than the escapement, and 0 lifts the constraint."
        ),
    ] = 1.0
    q_range: Annotated[
        tuple[Catchability, Catchability] | None,
        about(
            "The lowest and highest catchability per unit of effort, such as [5e-7, 1e-4]. If empty, catchability "
            "is not constrained."
        ),
    ] = None
    # The results call their intervals 95%, so only the exact figure and its roundings are allowed.
    profile_rise: Annotated[
        float,
        msgspec.Meta(ge=1.9, le=2.0),
        about(
            "The rise in the negative log-likelihood at which an interval ends. A rise of 1.92 gives a 95% "
            "interval, and 2.0 gives 95.45%."
        ),
    ] = 1.92

    @property
    def keeps_zero_counts(self) -> bool:
        return self.use_zero_counts

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.q_range and self.q_range[0] >= self.q_range[1]:
            raise ValueError("q_range must give the lower catchability first")
