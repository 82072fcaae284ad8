"""From the frames that the state-space model pulls to its `Data`, with a note for each assumption made."""

from collections.abc import Mapping, Sequence

import msgspec
import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.state_space.data import Data, Estimates, Harvests, membership
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.prepare_ages import prepare_ages
from broodbook.analytics.state_space.prepare_sites import IS_PASSAGE, SCALES_SPAWNERS, mark_sites, prepare_sites
from broodbook.analytics.state_space.tabulate import estimates
from broodbook.common.wording import year_list
from broodbook.errors import FitError

_FEWEST_LINKED_BROODS = 6
_TEXT, _NUMBER, _FLAG = pl.String(), pl.Float64(), pl.Boolean()
_COLUMNS: dict[str, dict[str, pl.DataType]] = {
    "abundance": {
        "quantity": _TEXT,
        "site_id": _TEXT,
        "method": _TEXT,
        "fish": _NUMBER,
        "cv": _NUMBER,
        "missed_days": pl.Int64(),
    },
    "harvests": {"quantity": _TEXT, "fish": _NUMBER, "cv": _NUMBER, "is_partial": _FLAG},
    "shared_harvest": {"group_id": _TEXT, "fish": _NUMBER, "cv": _NUMBER, "stocks": pl.Int64(), "is_partial": _FLAG},
    "unshared_harvest": {"parent_id": _TEXT},
    "tags": {"site_id": _TEXT, "tags": _NUMBER},
    "ages": {
        "sample": _TEXT,
        "sample_type": _TEXT,
        "total_age": pl.Int64(),
        "is_plus_group": _FLAG,
        "value": _NUMBER,
        "is_count": _FLAG,
        "sample_size": _NUMBER,
    },
    "small_fish": {"group_id": _TEXT, "total_age": pl.Int64(), "small": _NUMBER, "measured": _NUMBER},
}


def prepare(
    stock_ids: Sequence[str], given: Mapping[str, pl.DataFrame], options: StateSpaceOptions
) -> tuple[Data, list[Note]]:
    """A frame or column that is not given counts as empty."""
    notes: list[Note] = []
    stocks = tuple(stock_ids)
    frames = {name: _conform(given.get(name), columns, options) for name, columns in _COLUMNS.items()}
    abundance = _without_zeros(frames["abundance"], notes)
    if unseen := sorted(set(stocks) - set(abundance["stock_id"])):
        raise FitError(
            f"{', '.join(unseen)} has no escapement, run or count above zero in the fitted years. "
            "Load some, or widen first_year and last_year."
        )
    dated = pl.concat([abundance["year"], frames["harvests"].drop_nulls("fish")["year"]]).to_list()
    years = tuple(range(min(dated), max(dated) + 1))
    frames = {name: frame.filter(pl.col("year").is_between(years[0], years[-1])) for name, frame in frames.items()}
    tags, own_harvests = _known_tags(frames["tags"]), frames["harvests"].filter(quantity="harvest").drop_nulls("fish")
    abundance = _without_repeated_runs(mark_sites(abundance, tags, own_harvests, options, notes), own_harvests, notes)
    default_cv = pl.col("quantity").replace_strict(msgspec.structs.asdict(options.default_cv), return_dtype=pl.Float64)
    abundance = _with_cvs(abundance, default_cv, notes)
    stock_wide = {
        quantity: estimates(abundance.filter(quantity=quantity), "stock_id", stocks, years)
        for quantity in ("escapement", "total_run", "large_fish_run")
    }
    passage, populations, surveys = prepare_sites(abundance, tags, stocks, years, notes)
    data = Data(
        stock_ids=stocks,
        years=years,
        passage=passage,
        harvests=_prepare_harvests(frames, abundance, passage, stocks, years, options, notes),
        populations=populations,
        surveys=surveys,
        ages=prepare_ages(frames["ages"], frames["small_fish"], years, options, notes),
        **stock_wide,
    )
    if (linked := len(years) - data.ages.total_ages[-1]) < _FEWEST_LINKED_BROODS:
        raise FitError(
            f"Its {len(years)} years hold {max(linked, 0)} whole broods with their spawners, "
            f"and the model needs {_FEWEST_LINKED_BROODS}. Load more years."
        )
    if data.marked_years and not data.sized_ages:
        message = "No small fish were counted, so large_fish_run was taken as the whole inriver run. Load small_fish."
        notes.append(Note("no-small-fish", "warning", message))
    return data, notes


def _conform(
    frame: pl.DataFrame | None, columns: Mapping[str, pl.DataType], options: StateSpaceOptions
) -> pl.DataFrame:
    schema = {"stock_id": _TEXT, "year": pl.Int64(), **columns}
    if frame is None:
        return pl.DataFrame(schema=schema)
    absent = (pl.lit(None).alias(name) for name in schema if name not in frame.columns)
    frame = frame.with_columns(absent).select(pl.col(name).cast(kind) for name, kind in schema.items())
    return frame.filter(pl.col("year").is_between(options.first_year or 0, options.last_year or 9999))


def _with_cvs(rows: pl.DataFrame, default: pl.Expr, notes: list[Note]) -> pl.DataFrame:
    lacking = rows.filter(pl.col("cv").is_null() & (pl.col("quantity") != "site_count")).with_columns(cv=default)
    for stock_id, quantity, cv, count in lacking.group_by("stock_id", "quantity", "cv").len().sort(pl.all()).rows():
        message = f"{count} values of {quantity} have no CV, so {cv:g} was used. Load CVs, or set default_cv."
        notes.append(Note("assumed-cv", "info", message, stock_id))
    return rows.with_columns(pl.col("cv").fill_null(default))


def _without_zeros(rows: pl.DataFrame, notes: list[Note]) -> pl.DataFrame:
    for zero in rows.filter(pl.col("fish") <= 0).iter_rows(named=True):
        message = f"The {zero['quantity']} of zero was left out: a lognormal error cannot give it."
        notes.append(Note("zero-left-out", "warning", message, zero["stock_id"], zero["site_id"], zero["year"]))
    return rows.filter(pl.col("fish") > 0)


def _known_tags(rows: pl.DataFrame) -> pl.DataFrame:
    """A year's tags are one multinomial draw, in which a blank would count as none."""
    blank = rows.filter(pl.col("tags").is_null() & (pl.col("tags") > 0).any().over("stock_id", "year"))
    if not blank.is_empty():
        stock_id, site_id = blank.select("stock_id", "site_id").row(0)
        years = blank.filter(pl.col("site_id").eq_missing(site_id), stock_id=stock_id)["year"]
        raise FitError(
            f"The tags of {stock_id} at {site_id or 'unsurveyed waters'} are blank in {year_list(years)}, though "
            "others were found. Give 0 if none went there, or leave all of that year's tags blank."
        )
    return rows.drop_nulls("tags")


def _without_repeated_runs(rows: pl.DataFrame, harvests: pl.DataFrame, notes: list[Note]) -> pl.DataFrame:
    """A run beside both its parts is their sum, and fitting all three would count each fish twice."""
    key = ["stock_id", "year"]
    summed = rows.filter((pl.col("quantity") == "escapement") | IS_PASSAGE).join(harvests, on=key, how="semi")
    repeated = rows.filter(quantity="total_run").join(summed, on=key, how="semi")
    for stock_id, count in repeated.group_by("stock_id").len().sort("stock_id").rows():
        message = f"{count} total runs were left out: their years have escapement and harvest, which they may repeat."
        notes.append(Note("run-left-out", "info", message, stock_id))
    return rows.join(repeated, on=[*key, "quantity"], how="anti")


def _prepare_harvests(
    frames: Mapping[str, pl.DataFrame],
    abundance: pl.DataFrame,
    passage: Estimates,
    stocks: tuple[str, ...],
    years: tuple[int, ...],
    options: StateSpaceOptions,
    notes: list[Note],
) -> Harvests:
    def usable(rows: pl.DataFrame) -> pl.DataFrame:
        """No harvest enters the lognormal as one fish."""
        notes.extend(_partial_harvest_notes(rows))
        rows = _with_cvs(rows.drop_nulls("fish"), pl.lit(options.default_cv.harvest), notes)
        return rows.with_columns(pl.col("fish").clip(1))

    rows = usable(frames["harvests"])
    own, above = rows.filter(quantity="harvest"), rows.filter(quantity="harvest_above_weir")
    shared = usable(frames["shared_harvest"].with_columns(quantity=pl.lit("shared harvest")))
    with_runs = set(abundance.filter(quantity="total_run")["stock_id"])
    with_spawners = set(abundance.filter(SCALES_SPAWNERS)["stock_id"])
    if lacking := sorted(with_runs - with_spawners - set(own["stock_id"])):
        raise FitError(
            f"{', '.join(lacking)} has runs but no spawners: nothing says what share of a run escaped. Load its "
            "escapement or its harvest too, or name a weir that the whole stock passes in whole_stock_sites."
        )
    harvested = [stock for stock in stocks if stock in {*own["stock_id"], *above["stock_id"], *with_runs}]
    for stock in sorted(set(stocks) - set(harvested) - set(shared["stock_id"])):
        message = "It has no harvest, so it was taken as unfished. If it is fished, productivity is understated."
        notes.append(Note("no-harvest", "warning", message, stock))
    for stock, parent in frames["unshared_harvest"].select("stock_id", "parent_id").unique().sort(pl.all()).rows():
        message = (
            f"{parent} has abundance of its own, so its harvest was not shared with this stock, whose productivity "
            f"is understated if that harvest took its fish. To share it, load the counts of {parent} as another source."
        )
        notes.append(Note("unshared-harvest", "warning", message, stock))
    has_weir = {stock: row.any() for stock, row in zip(stocks, passage.precision, strict=True)}
    weirs = [stock for stock in harvested if stock in set(above["stock_id"]) and has_weir[stock]]
    group_of = _groups(shared)
    groups = sorted(set(group_of.values()))
    shared = shared.unique(["group_id", "year"]).with_columns(pl.col("fish") * options.shared_harvest_multiplier)
    return Harvests(
        own=estimates(own, "stock_id", harvested, years),
        stock_of_own=membership(harvested, stocks),
        shared=estimates(shared, "group_id", groups, years),
        group_of_stock=membership([group_of.get(stock) for stock in stocks], groups),
        above_weir=estimates(above, "stock_id", weirs, years),
        own_of_weir=membership(weirs, harvested),
    )


def _partial_harvest_notes(rows: pl.DataFrame) -> list[Note]:
    partial = rows.filter("is_partial").group_by("stock_id", "quantity", is_unknown=pl.col("fish").is_null())
    notes = []
    for stock_id, quantity, is_unknown, years in partial.agg("year").sort("stock_id", "quantity", "is_unknown").rows():
        fate = "so the whole was left for the model to estimate" if is_unknown else "which was taken as no fish"
        message = (
            f"The {quantity} of {year_list(years)} lacks a fishery that other years have, {fate}. "
            "Load its figure, or 0 if it did not fish."
        )
        notes.append(Note("partial-harvest", "info", message, stock_id))
    return notes


def _groups(shared: pl.DataFrame) -> dict[str, str]:
    members = shared.group_by("group_id").agg(pl.col("stock_id").n_unique(), pl.col("stocks").max())
    for group_id, present, expected in members.rows():
        if expected is not None and present < expected:
            raise FitError(
                f"The harvest of {group_id} is shared by {expected} stocks, and only {present} can be fitted. "
                "Load data for them all, and fit them together."
            )
    pairs = shared.select("stock_id", "group_id").unique()
    if in_two := sorted(set(pairs.filter(pl.col("stock_id").is_duplicated())["stock_id"])):
        raise FitError(f"{', '.join(in_two)} shares harvests with two groups. Record the shared harvest on one.")
    return dict(pairs.rows())
