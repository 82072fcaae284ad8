"""The series that are fitted apart: indices with a catchability, and estimates of several stocks together."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from broodbook.analytics.state_space.data import MEASURES, Indices, Populations, membership
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.prepare_sites import IS_PASSAGE, SCALES_SPAWNERS
from broodbook.analytics.state_space.tabulate import IS_COUNT, IS_SURVEY, with_variance
from broodbook.errors import FitError

MEASURE = pl.when(IS_PASSAGE).then(pl.lit("passage")).when(IS_COUNT).then(pl.lit("escapement")).otherwise("quantity")


def combined_rows(
    rows: pl.DataFrame, stocks: Sequence[str], options: StateSpaceOptions
) -> tuple[pl.DataFrame, dict[str, list[str]]]:
    """The figures of the stocks in `combined_stocks`, once each and under their own ids, and each one's members."""
    members = {
        parent: sorted(set(own["stock_id"]))
        for (parent,), own in rows.sort("group_id").group_by("group_id", maintain_order=True)
    }
    if options.combined_stocks and not members:
        raise FitError(
            f"combined_stocks names {', '.join(options.combined_stocks)}, but no such stock has these members "
            "and an abundance in the fitted years of their source. Load them as one source, and see `broodbook group`."
        )
    if twice := sorted(members.keys() & set(stocks)):
        raise FitError(
            f"{', '.join(twice)} would be fitted beside its members, and its fish counted twice. "
            "Load its small fish under a member, and name only the members."
        )
    for parent, expected in rows.select("group_id", "stocks").drop_nulls().unique().rows():
        if len(members[parent]) < expected:
            raise FitError(
                f"{parent} has {expected} members, and only {len(members[parent])} can be fitted. "
                "Load data for them all, and fit them together."
            )
    own = rows.with_columns(stock_id="group_id").drop("group_id", "stocks")
    return own.unique(maintain_order=True), members


def prepare_indices(
    abundance: pl.DataFrame,
    members: Mapping[str, Sequence[str]],
    populations: Populations,
    stocks: tuple[str, ...],
    years: tuple[int, ...],
) -> Indices:
    """An index of a site that nothing else counts follows its whole stock, since its share is in its catchability."""
    _require_links(abundance, members)
    rows = abundance.filter("is_apart")
    # CVs are the whole error only of a complete count or an estimate that covers all the fish.
    has_sigma = IS_SURVEY | ~pl.col("has_cv").any() | (IS_COUNT & ~pl.col("is_whole"))
    series = (
        rows.group_by("series", "term", "stock_id", "place", "is_index")
        .agg(measure=MEASURE.first(), has_sigma=has_sigma.any())
        .sort("series")
    )
    owners, keys = series["stock_id"].to_list(), series["series"].to_list()
    covered = [membership(members.get(owner, [owner]), stocks).sum(axis=0) for owner in owners]
    ln_fish, is_made, variance = with_variance(rows, keys, years)
    is_index = series["is_index"].to_numpy().astype(bool)
    return Indices(
        keys=tuple(keys),
        names=tuple(
            f"{owner}/{term}" if owner in members else term for owner, term in series["stock_id", "term"].rows()
        ),
        measure_of_index=membership(series["measure"].to_list(), MEASURES),
        stocks_of_index=np.array(covered).reshape(len(keys), len(stocks)),
        population_of_index=membership(series["place"].to_list(), populations.places),
        ln_fish=ln_fish,
        is_made=is_made,
        variance=variance,
        has_catchability=is_index,
        has_sigma=is_index & series["has_sigma"].to_numpy().astype(bool),
    )


def _require_links(abundance: pl.DataFrame, members: Mapping[str, Sequence[str]]) -> None:
    """A catchability is learnt in the years that an index shares with a number of fish, directly or through a third."""
    for owner in sorted(set(abundance.filter("is_index")["stock_id"])):
        parents = [parent for parent, inside in members.items() if owner in inside]
        rows = abundance.filter(pl.col("stock_id").is_in([owner, *members.get(owner, ()), *parents]))
        linked = rows.filter(~pl.col("is_index"), ~IS_COUNT | SCALES_SPAWNERS)
        if linked.is_empty():  # Its size is borrowed, through its surveys.
            linked = rows.filter(~pl.col("is_index"))
        for _ in range(rows["series"].n_unique()):
            linked = rows.join(rows.join(linked, on="year", how="semi"), on="series", how="semi")
        if alone := sorted(set(rows.filter("is_index", stock_id=owner).join(linked, on="series", how="anti")["term"])):
            raise FitError(
                f"{', '.join(alone)} of {owner} shares no year with a series that counts the true number of fish, so "
                "its catchability is unknown. Load a year that has both, or take it out of index_series."
            )
