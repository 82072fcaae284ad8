"""Harvests, sorted into each stock's own, those that a group shares, and those taken above a weir."""

from collections.abc import Mapping

import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.state_space.data import Harvests, membership
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.prepare_sites import (
    IS_PASSAGE,
    SCALES_SPAWNERS,
)
from broodbook.analytics.state_space.tabulate import estimates, with_cvs
from broodbook.common.wording import year_list
from broodbook.errors import FitError


def prepare_harvests(
    frames: Mapping[str, pl.DataFrame],
    abundance: pl.DataFrame,
    stocks: tuple[str, ...],
    years: tuple[int, ...],
    options: StateSpaceOptions,
    notes: list[Note],
) -> Harvests:
    def usable(rows: pl.DataFrame) -> pl.DataFrame:
        """No harvest enters the lognormal as one fish."""
        notes.extend(_partial_harvest_notes(rows))
        rows = with_cvs(rows.drop_nulls("fish"), pl.lit(options.default_cv.harvest), notes)
        return rows.with_columns(pl.col("fish").clip(1))

    rows = usable(frames["harvests"])
    own, above = rows.filter(quantity="harvest"), rows.filter(quantity="harvest_above_weir")
    shared = usable(frames["shared_harvest"].with_columns(quantity=pl.lit("shared harvest")))
    direct = abundance.filter(~pl.col("is_apart"))
    with_runs = set(direct.filter(quantity="total_run")["stock_id"])
    with_spawners = set(direct.filter(SCALES_SPAWNERS)["stock_id"])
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
            f"is understated if that harvest took its fish. If {parent} is just its members together, "
            "name it in combined_stocks. Otherwise, to share it, load its counts as another source."
        )
        notes.append(Note("unshared-harvest", "warning", message, stock))
    with_weirs = set(above["stock_id"]) & set(abundance.filter(IS_PASSAGE)["stock_id"])
    weirs = [stock for stock in harvested if stock in with_weirs]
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
