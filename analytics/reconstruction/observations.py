"""From the warehouse's frames to the observations that a likelihood fits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from broodbook.analytics.engine.left_out import left_out_notes
from broodbook.analytics.engine.model import Input, Note
from broodbook.analytics.passage.missed_days import missed_day_notes
from broodbook.analytics.reconstruction.catches import prepare_catches
from broodbook.analytics.reconstruction.independent_runs import Reach, choose_runs, locate
from broodbook.analytics.reconstruction.options import ReconstructionOptions
from broodbook.common.brood_lines import line_of
from broodbook.common.wording import name_list, year_list
from broodbook.errors import FitError

CPUE = "cpue"
INDEPENDENT_RUN = "independent_run"

_COLUMNS = {
    "escapement_count": "site_id, method, year, fish, case origin when 'derived' then missed_days end as missed_days",
    "harvest": """year, fishery, fish, (source_id, stock_id, year) in (
        select (source_id, stock_id, year) from staging.reported_harvest where leaves_harvest_unknown
    ) as is_year_unknown""",
    "independent_run": "year, series, is_default, fish, standard_error, lower, upper",
    "weekly_catch": "year, fishery, week, catch, effort, gear_code, gear_group",
    "run_timing": "year, week, proportion",
}
INPUTS = (
    {
        view: Input(f"select stock_id, {columns} from history.{view} where source_id = $source")
        for view, columns in _COLUMNS.items()
    }
    | {
        "count_cv": Input(
            "select stock_id, site_id, method, year, cv from history.escapement_count where source_id = $source and cv "
            "> 0",
            is_rare=True,
        )
    }
    | {
        "harvest_part": Input(
            "select stock_id, year, fishery, series, value as fish from core.observation "
            "where source_id = $source and quantity = 'harvest_part' and statistic = 'value' and value is not null",
            option="run_places",
        ),
        "fishery_alias": Input(
            "select distinct stock_id, alias, fishery from history.harvest "
            "inner join core.alias on kind = 'fishery' and target = fishery where source_id = $source",
            option="run_places",
        ),
    }
)

_PROJECT = pl.concat_str("method", "site_id", separator=":")
_NUMBERS = ("fish", "standard_error", "catch", "effort", "proportion")


@dataclass(frozen=True)
class Observations:
    """One stock's usable data. Every year that the frames hold has a harvest.

    counts: `year, method, site_id, project, fish` and any `cv`, with fish above zero unless the options keep zeros.
    runs: `year, series, fish, standard_error`, the independent estimates that set the scale.
    catches: `year, week, gear_group, catch, effort, proportion`.
    years: the whole span of the record, with or without data.
    other_runs: the stock's other estimates, like `runs`. They are not fitted, but check those that are.
    reaches: what each series is known to cover. Any other is taken as the whole run.
    breaks, drifting: the projects whose scaler changes in a year, and those whose scaler drifts.
    """

    counts: pl.DataFrame
    runs: pl.DataFrame
    catches: pl.DataFrame
    harvest: Mapping[int, float]
    years: range
    notes: tuple[Note, ...]
    other_runs: pl.DataFrame = field(default_factory=pl.DataFrame)
    default_series: frozenset[str] = frozenset()
    reaches: Mapping[str, Reach] = field(default_factory=dict)
    breaks: Mapping[str, int] = field(default_factory=dict)
    drifting: tuple[str, ...] = ()
    left_out_years: frozenset[int] = frozenset()

    @property
    def expected_years(self) -> set[int]:
        """The years whose lack of an estimate would need explaining."""
        return set(self.years) - self.left_out_years

    def of_lines(self, lines: tuple[str, ...]) -> "Observations":
        """The years of another brood line are no gaps in this one."""
        others = {year for year in self.years if lines and line_of(year) not in lines}
        return replace(self, left_out_years=self.left_out_years | others)


def prepare(frames: Mapping[str, pl.DataFrame], options: ReconstructionOptions) -> Observations:
    """Choose and check the data. Raises `FitError` for data that cannot be fitted as they stand."""
    for option in ("exclude_projects", "scaler_breaks", "scaler_drift"):
        require_projects(frames["escapement_count"], getattr(options, option), option)
    recorded = {
        year for view in _COLUMNS if not frames.get(view, pl.DataFrame()).is_empty() for year in frames[view]["year"]
    }
    year_notes = left_out_notes(options.leave_out_years, recorded)
    escapement_count, harvest, independent_run, weekly_catch, run_timing = (
        _in_years(name, frames.get(name, pl.DataFrame()), options)
        for name in ("escapement_count", "harvest", "independent_run", "weekly_catch", "run_timing")
    )
    counts, count_notes = _counts(escapement_count, options)
    if (cvs := frames.get("count_cv")) is not None:
        key = ["site_id", "method", "year"]
        counts = counts.join(cvs.select(*key, "cv").cast({"year": pl.Int64}), on=key, how="left", maintain_order="left")
    every_run = frames.get("independent_run", pl.DataFrame())
    runs, other_runs = choose_runs(independent_run, every_run, options)
    if run_timing.is_empty():
        run_timing = pl.DataFrame(schema=["year", "week", "proportion"])
    catches, catch_notes = prepare_catches(weekly_catch, run_timing, options)

    observed_years = {*counts["year"], *runs["year"], *catches["year"]}
    totals, harvest_notes = _harvest(harvest, observed_years, options)
    if not observed_years <= totals.keys():
        has_harvest = pl.col("year").is_in(list(totals))
        counts, runs, catches = (frame.filter(has_harvest) for frame in (counts, runs, catches))
    if runs.is_empty():
        raise FitError(
            "Nothing sets the scale of the run: no year with an independent run estimate has a harvest. "
            "Load the harvest of those years."
        )
    years = {*observed_years, *totals, *escapement_count["year"]}
    other_runs = other_runs.filter(pl.col("year").is_in(list(observed_years & totals.keys())))
    return Observations(
        counts,
        runs,
        catches,
        totals,
        range(min(years), max(years) + 1),
        (*year_notes, *count_notes, *catch_notes, *harvest_notes),
        other_runs,
        frozenset(every_run.filter("is_default")["series"]),
        locate(pl.concat([runs, other_runs]), frames, totals, options),
        options.scaler_breaks,
        options.scaler_drift,
        frozenset(options.leave_out_years),
    )


def require_projects(escapement_count: pl.DataFrame, projects: Iterable[str], option: str) -> None:
    """Refuse an option that names a project which the stock does not have."""
    if not (named := set(projects)):
        return
    known = set(escapement_count.select(_PROJECT).to_series())
    if unknown := named - known:
        raise FitError(
            f"{option} names {name_list(unknown)}, which this stock does not have. Its projects are {name_list(known)}."
        )


def _in_years(name: str, frame: pl.DataFrame, options: ReconstructionOptions) -> pl.DataFrame:
    """The rows of the chosen years, once they are known to hold no impossible number."""
    if frame.is_empty():
        return frame
    if options.first_year is not None:
        frame = frame.filter(pl.col("year") >= options.first_year)
    if options.last_year is not None:
        frame = frame.filter(pl.col("year") <= options.last_year)
    if options.leave_out_years:
        frame = frame.filter(~pl.col("year").is_in(options.leave_out_years))
    for column in (column for column in _NUMBERS if column in frame.columns):
        values = frame[column].cast(pl.Float64)
        numbers = values.to_numpy()
        if (numbers < 0).any() or np.count_nonzero(~np.isfinite(numbers)) > values.null_count():
            is_impossible = (values < 0) | ~values.is_finite()
            raise FitError(
                f"{name} has a negative or non-finite value of {column} in "
                f"{year_list(frame['year'].filter(is_impossible))}. Correct it, or leave it empty."
            )
    return frame


def _counts(escapement_count: pl.DataFrame, options: ReconstructionOptions) -> tuple[pl.DataFrame, list[Note]]:
    counts = escapement_count.select(
        pl.col("year").cast(pl.Int64),
        "method",
        "site_id",
        _PROJECT.alias("project"),
        pl.col("fish").cast(pl.Float64),
        "missed_days",
    )
    if options.exclude_projects:
        counts = counts.filter(~pl.col("project").is_in(options.exclude_projects))
    is_usable = pl.col("fish") > 0
    if options.keeps_zero_counts:
        # A project that never saw a fish has no scaling factor.
        is_usable = pl.col("fish").is_not_null() & is_usable.any().over("project")
    notes = [
        Note(
            "reconstruction-zero-count",
            "info",
            f"The {method} count of zero at {site_id} in {year} is treated as missing.",
            site_id=site_id,
            year=year,
        )
        for year, method, site_id, *_ in counts.filter(pl.col("fish") == 0, ~is_usable).rows()
    ]
    counts = counts.filter(is_usable)
    if counts.is_empty():
        raise FitError(
            "There is no escapement count above zero in the chosen years and projects. "
            "A reconstruction needs counts from a weir, survey or other project."
        )
    if reserved := {CPUE, INDEPENDENT_RUN} & set(counts["method"]):
        raise FitError(f"The results keep the name {name_list(reserved)} for other data. Rename that method.")
    return counts.drop("missed_days"), notes + missed_day_notes(counts, "reconstruction-missed-days")


def _harvest(
    harvest: pl.DataFrame, observed_years: set[int], options: ReconstructionOptions
) -> tuple[dict[int, float], list[Note]]:
    """Each year's harvest over all fisheries. A year with no figure, or none for a main fishery, is not known."""
    totals: dict[int, float] = {}
    reported_years: dict[str, set[int]] = {}
    unknown_years = set()
    rows = [] if harvest.is_empty() else harvest.select("year", "fishery", "fish", "is_year_unknown").rows()
    for year, fishery, fish, is_year_unknown in rows:
        reported = reported_years.setdefault(fishery, set())
        if fish is not None:
            totals[year] = totals.get(year, 0.0) + float(fish)
            reported.add(year)
        if is_year_unknown:
            unknown_years.add(year)
    missing = observed_years - (totals.keys() - unknown_years)
    summed_years = observed_years - missing - reported_years.pop("all", set())
    notes = [
        Note(
            "reconstruction-blank-harvest",
            "info",
            f'Fishery "{fishery}" has no harvest figure for {year_list(blank)}, and adds nothing to the run.',
            year=min(blank) if len(blank) == 1 else None,
        )
        for fishery, reported in sorted(reported_years.items())
        if (blank := summed_years - reported)
    ]
    if missing:
        problem = f"There is no harvest figure for {year_list(missing)}"
        if partly_known := missing & totals.keys():
            problem += f" (a fishery that usually matters is blank in {year_list(partly_known)})"
        if options.missing_harvest == "refuse":
            raise FitError(
                f"{problem}, and the run is escapement plus harvest. Load the harvest, or set the option "
                'missing_harvest to "zero" if there was none, or to "skip" to leave those years out.'
            )
        if options.missing_harvest == "zero":
            totals = dict.fromkeys(missing, 0.0) | totals
        else:
            totals = {year: fish for year, fish in totals.items() if year not in missing}
        message = f'{problem}; missing_harvest = "{options.missing_harvest}" was applied.'
        notes.append(Note("reconstruction-missing-harvest", "info", message))
    return totals, notes
