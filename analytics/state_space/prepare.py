"""From the frames that the state-space model pulls to its `Data`, with a note for each assumption made."""

from collections.abc import Mapping, Sequence

import msgspec
import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.passage.missed_days import missed_day_notes
from broodbook.analytics.state_space.data import Data, Estimates
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.prepare_ages import prepare_ages
from broodbook.analytics.state_space.prepare_harvests import prepare_harvests
from broodbook.analytics.state_space.prepare_indices import combined_rows, prepare_indices
from broodbook.analytics.state_space.prepare_series import find_indices, name_series
from broodbook.analytics.state_space.prepare_sites import (
    IS_PASSAGE,
    mark_sites,
    prepare_sites,
    require_scale,
)
from broodbook.analytics.state_space.tabulate import IS_COUNT, estimates, with_cvs
from broodbook.common.wording import year_list
from broodbook.errors import FitError

_FEWEST_LINKED_BROODS = 6
_TEXT, _NUMBER, _FLAG = pl.String(), pl.Float64(), pl.Boolean()
_ABUNDANCE: dict[str, pl.DataType] = {
    "quantity": _TEXT,
    "site_id": _TEXT,
    "method": _TEXT,
    "is_survey": _FLAG,
    "fish": _NUMBER,
    "cv": _NUMBER,
    "days_cv": _NUMBER,
    "missed_days": pl.Int64(),
}
_SHARED: dict[str, pl.DataType] = {
    "group_id": _TEXT,
    "fish": _NUMBER,
    "cv": _NUMBER,
    "stocks": pl.Int64(),
    "is_partial": _FLAG,
}
_COLUMNS: dict[str, dict[str, pl.DataType]] = {
    "abundance": _ABUNDANCE,
    "combined_abundance": _ABUNDANCE | {"group_id": _TEXT, "stocks": pl.Int64()},
    "harvests": {"quantity": _TEXT, "fish": _NUMBER, "cv": _NUMBER, "is_partial": _FLAG},
    "shared_harvest": _SHARED,
    "combined_harvest": _SHARED,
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
    notes += _left_out_notes(given, options)
    combined, members = combined_rows(frames["combined_abundance"], stocks, options)
    frames["shared_harvest"] = pl.concat([frames["shared_harvest"], frames.pop("combined_harvest")])
    frames["unshared_harvest"] = frames["unshared_harvest"].filter(~pl.col("parent_id").is_in(list(members)))
    abundance = _without_zeros(pl.concat([frames["abundance"], combined]), notes)
    if unseen := sorted(set(stocks) - set(abundance["stock_id"])):
        raise FitError(
            f"{', '.join(unseen)} has no escapement, run or count above zero in the fitted years. "
            "Load some, or widen first_year and last_year."
        )
    dated = pl.concat([abundance["year"], frames["harvests"].drop_nulls("fish")["year"]]).to_list()
    years = tuple(range(min(dated), max(dated) + 1))
    frames = {name: frame.filter(pl.col("year").is_between(years[0], years[-1])) for name, frame in frames.items()}
    tags = _known_tags(frames["tags"])
    rows = _sorted_abundance(abundance, frames, tags, members, options, notes)
    require_scale(stocks, rows, members, notes)
    notes += missed_day_notes(rows.filter(IS_COUNT), "missed-days")
    direct = rows.filter(~pl.col("is_apart"))
    stock_wide = {
        quantity: estimates(direct.filter(quantity=quantity), "stock_id", stocks, years)
        for quantity in ("escapement", "total_run", "large_fish_run")
    }
    passage, populations, surveys = prepare_sites(direct, tags, stocks, years)
    data = Data(
        stock_ids=stocks,
        years=years,
        passage=passage,
        harvests=prepare_harvests(frames, rows, stocks, years, options, notes),
        populations=populations,
        surveys=surveys,
        ages=prepare_ages(frames["ages"], frames["small_fish"], years, options, notes),
        indices=prepare_indices(rows, members, populations, stocks, years),
        s_max=_s_max_priors(stocks, options, notes),
        rows=rows,
        **stock_wide,
    )
    if (linked := data.returned_broods) < _FEWEST_LINKED_BROODS:
        raise FitError(
            f"Its {len(years)} years hold {max(linked, 0)} whole broods with their spawners, "
            f"and the model needs {_FEWEST_LINKED_BROODS}. Load more years."
        )
    if options.errors == "random-walk":
        notes.append(_recent_broods_note(data, options))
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
    year = pl.col("year")
    return frame.filter(
        year.is_between(options.first_year or 0, options.last_year or 9999), ~year.is_in(options.leave_out_years)
    )


def _left_out_notes(given: Mapping[str, pl.DataFrame], options: StateSpaceOptions) -> list[Note]:
    observed = {year for frame in given.values() if frame is not None and "year" in frame for year in frame["year"]}
    notes = []
    if years := sorted(observed & set(options.leave_out_years)):
        notes.append(Note("years-left-out", "info", f"The observations of {year_list(years)} were left out."))
    if years := sorted(set(options.leave_out_years) - observed):
        message = f"leave_out_years names {year_list(years)}, in which nothing was observed. Check the years."
        notes.append(Note("years-left-out", "warning", message))
    return notes


def _sorted_abundance(
    rows: pl.DataFrame,
    frames: Mapping[str, pl.DataFrame],
    tags: pl.DataFrame,
    members: Mapping[str, Sequence[str]],
    options: StateSpaceOptions,
    notes: list[Note],
) -> pl.DataFrame:
    """The figures to fit, each with its CV and its role. Those that are `is_apart` belong to `Indices`."""
    harvests = frames["harvests"].drop_nulls("fish").with_columns(pl.col("cv").fill_null(options.default_cv.harvest))
    own = harvests.filter(quantity="harvest")
    rows = mark_sites(name_series(rows, options), tags, own, options, notes)
    default_cv = pl.col("quantity").replace_strict(msgspec.structs.asdict(options.default_cv), return_dtype=pl.Float64)
    # A stock's part of a shared harvest is unknown, so its run cannot be set beside its spawners.
    is_shared = pl.col("stock_id").is_in(frames["shared_harvest"]["stock_id"].to_list())
    compared = rows.with_columns(pl.col("cv").fill_null(default_cv))
    is_index = find_indices(compared, harvests.filter(~(is_shared & (pl.col("quantity") == "harvest"))), notes)[
        "is_index"
    ]
    # A larger stock has no populations in the model, so a count of part of it can only be an index.
    is_combined = pl.col("stock_id").is_in(list(members))
    rows = rows.with_columns(
        is_index=is_index | (is_combined & IS_COUNT & ~IS_PASSAGE), has_cv=pl.col("cv").is_not_null()
    )
    rows = rows.with_columns(is_apart=pl.col("is_index") | is_combined)
    shared = frames["shared_harvest"].drop_nulls("fish").select(stock_id="group_id", year="year")
    rows = _without_repeats(rows, pl.concat([own.select("stock_id", "year"), shared]), notes)
    with_days = (pl.col("cv") ** 2 + pl.col("days_cv") ** 2).sqrt()
    return with_cvs(rows, default_cv, notes).with_columns(cv=pl.coalesce(with_days, "cv"))


def _s_max_priors(stocks: tuple[str, ...], options: StateSpaceOptions, notes: list[Note]) -> Estimates:
    priors = dict(options.s_max_priors)
    if unknown := sorted(priors.keys() - set(stocks)):
        # The option may serve other stocks' fits too, so a stock that is not here is no error.
        message = (
            f"s_max_priors names {', '.join(unknown)}, but this fit is of {', '.join(stocks)}. Check the spelling."
        )
        notes.append(Note("unknown-stock", "warning", message))
        priors = {stock: prior for stock, prior in priors.items() if stock in stocks}
    if options.s_max_prior is not None:
        if len(stocks) > 1 or priors:
            raise FitError(
                "s_max_prior is for a fit of one stock, with no s_max_priors. Give each stock its own, as in "
                f"s_max_priors = {{ {stocks[0]} = {{ median = 20000, cv = 0.3 }} }}."
            )
        priors = {stocks[0]: options.s_max_prior}
    for stock, prior in priors.items():
        message = f"S_max of {stock} has a prior with median {prior.median:,.0f} and CV {prior.cv:g}."
        notes.append(Note("s-max-prior", "info", message, stock))
    return Estimates(
        np.array([np.log(priors[stock].median) if stock in priors else 0.0 for stock in stocks]),
        np.array([priors[stock].ln_sd ** -2 if stock in priors else 0.0 for stock in stocks]),
    )


def _recent_broods_note(data: Data, options: StateSpaceOptions) -> Note:
    recent = data.years[: data.returned_broods][-options.productivity_years :]
    message = f"Productivity drifts, and ln_alpha and the reference points are for the broods of {year_list(recent)}."
    return Note("recent-productivity", "info", message)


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


def _without_repeats(rows: pl.DataFrame, harvests: pl.DataFrame, notes: list[Note]) -> pl.DataFrame:
    """A run beside both its parts is their sum, and an escapement beside a weir's count comes from that count.

    Fitting them all would count each fish twice. An index repeats nothing, and nor does the run that it is scaled by.
    """
    key, direct = ["stock_id", "year"], rows.filter(~pl.col("is_index"))
    summed = direct.filter((pl.col("quantity") == "escapement") | IS_PASSAGE).join(harvests, on=key, how="semi")
    repeated = direct.filter(quantity="total_run").join(summed, on=key, how="semi")
    counted = direct.filter(IS_PASSAGE).join(direct.filter(quantity="escapement"), on=key, how="semi")
    for stock_id, count in repeated.group_by("stock_id").len().sort("stock_id").rows():
        message = f"{count} total runs were left out: their years have escapement and harvest, which they may repeat."
        notes.append(Note("run-left-out", "info", message, stock_id))
    return rows.join(pl.concat([repeated, counted]), on=["series", "year"], how="anti", maintain_order="left")
