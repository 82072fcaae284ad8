"""Counts at sites, sorted into weirs that a whole stock passes, weirs on populations, and surveys."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.state_space.data import Estimates, Populations, Surveys, membership
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.tabulate import IS_COUNT, IS_SURVEY, estimates, totals, with_variance
from broodbook.errors import FitError

_IS_COMPLETE = IS_COUNT & ~IS_SURVEY
_PLACE = pl.concat_str("stock_id", "site_id", separator="/").alias("place")
# These two read the columns that `mark_sites` adds.
IS_PASSAGE = _IS_COMPLETE & pl.col("is_whole")
SCALES_SPAWNERS = (pl.col("quantity") == "escapement") | (_IS_COMPLETE & pl.col("is_covered"))
# A lone weir that counts less than this share of the stock's own estimates is on one of its populations.
_LEAST_SHARE_OF_WHOLE = 0.75
# Above this share, the estimates might instead be too high.
_PLAINLY_A_PART = 1 / 3
_FEWEST_SURVEYS_TO_LEND = 3


def mark_sites(
    abundance: pl.DataFrame, tags: pl.DataFrame, harvests: pl.DataFrame, options: StateSpaceOptions, notes: list[Note]
) -> pl.DataFrame:
    """Add `place`, `is_whole` (the site counts its whole stock) and `is_covered` (that, or tags give its share)."""
    abundance = abundance.with_columns(_PLACE)
    whole = _whole_stock_places(abundance.filter(IS_COUNT), _stock_sizes(abundance, harvests), tags, options, notes)
    is_whole = pl.col("place").is_in(whole).fill_null(False)
    is_tagged = pl.col("stock_id").is_in(tags["stock_id"].unique().to_list())
    return abundance.with_columns(is_whole=is_whole, is_covered=is_whole | is_tagged)


def prepare_sites(
    abundance: pl.DataFrame, tags: pl.DataFrame, stocks: tuple[str, ...], years: tuple[int, ...]
) -> tuple[Estimates, Populations, Surveys]:
    """`abundance` comes from `mark_sites`, and holds no index."""
    counts, tags = abundance.filter(IS_COUNT), tags.with_columns(_PLACE)
    parts = counts.filter(~pl.col("is_whole"))
    places = parts.group_by("place", "stock_id", "site_id").agg(pl.col("fish").median()).sort("place")
    return (
        estimates(counts.filter(IS_PASSAGE), "stock_id", stocks, years),
        _populations(places, parts.filter(_IS_COMPLETE), tags, stocks, years),
        _surveys(counts.filter(~_IS_COMPLETE), places["place"].to_list(), stocks, years),
    )


def _stock_sizes(abundance: pl.DataFrame, harvests: pl.DataFrame) -> pl.DataFrame:
    """What a weir on the whole stock should nearly count: escapements, mark–recaptures, and runs less their harvest."""
    key, abundance = ["stock_id", "year"], abundance.filter(~pl.col("is_index"))
    runs = abundance.filter(quantity="total_run").join(harvests.select(*key, harvest="fish"), on=key)
    left = runs.select(*key, stock_size=pl.col("fish") - pl.col("harvest")).filter(pl.col("stock_size") > 0)
    given = abundance.filter(pl.col("quantity").is_in(["escapement", "large_fish_run"]))
    return pl.concat([given.select(*key, stock_size="fish"), left])


def _whole_stock_places(
    counts: pl.DataFrame, stock_sizes: pl.DataFrame, tags: pl.DataFrame, options: StateSpaceOptions, notes: list[Note]
) -> list[str]:
    if options.whole_stock_sites is not None:
        # The option may serve other stocks' fits too, so a site that is not here is no error.
        for site_id in sorted(set(options.whole_stock_sites) - set(counts["site_id"])):
            message = f"whole_stock_sites names {site_id}, which has no counts in this fit. Check its spelling."
            notes.append(Note("unknown-site", "warning", message))
        return counts.filter(pl.col("site_id").is_in(options.whole_stock_sites))["place"].unique().to_list()
    lone = counts.filter(pl.col("site_id").n_unique().over("stock_id") == 1).join(tags, on="stock_id", how="anti")
    shares = (
        lone.filter(_IS_COMPLETE, ~(pl.col("is_index") | pl.col("is_reference")).any().over("place"))
        .join(stock_sizes, on=["stock_id", "year"])
        .group_by("place", "stock_id", "site_id")
        .agg(share=(pl.col("fish") / pl.col("stock_size")).median())
    )
    parts = shares.filter(pl.col("share") < _LEAST_SHARE_OF_WHOLE).sort("place")
    for _, stock_id, site_id, share in parts.filter(pl.col("share") > _PLAINLY_A_PART).rows():
        message = (
            f"{site_id} counts {share:.0%} of the stock's own estimates, so it was taken to count one population, and "
            "they were taken as right. If the whole stock passes it, name it in whole_stock_sites; if not, set that "
            "option to []."
        )
        notes.append(Note("part-stock-site", "warning", message, stock_id, site_id))
    lone = lone.join(parts, on="place", how="anti")
    whole = lone.select("place", "stock_id", "site_id").unique().sort("place")
    for _, stock_id, site_id in whole.rows():
        message = f"{site_id} is its only site, so it was taken to cover the whole stock. See whole_stock_sites."
        notes.append(Note("whole-stock-site", "info", message, stock_id, site_id))
    return whole["place"].to_list()


def require_scale(
    stocks: tuple[str, ...], abundance: pl.DataFrame, members: Mapping[str, Sequence[str]], notes: list[Note]
) -> None:
    """Surveys give trends, not numbers of fish, and sites give a stock's total only when their share is known.

    An estimate of several stocks together, whose `members` are given, sets the size of one if the others' are known.
    """
    abundance = abundance.filter(~pl.col("is_index"))
    scaled = set(abundance.filter(~IS_COUNT | SCALES_SPAWNERS)["stock_id"])
    for parent in sorted(scaled & members.keys()):
        if len(set(members[parent]) - scaled) == 1:
            scaled |= set(members[parent])
    covered = abundance.filter(IS_COUNT, "is_covered")
    lenders = covered.filter(~_IS_COMPLETE, pl.col("stock_id").is_in(sorted(scaled)))
    for stock in sorted(set(stocks) - scaled):
        if lenders["place"].n_unique() < _FEWEST_SURVEYS_TO_LEND or covered.filter(stock_id=stock).is_empty():
            raise FitError(
                f"Nothing says how many fish {stock} has in all. Load an escapement, a run or a mark–recapture "
                "estimate for some years, or name a weir that the whole stock passes in whole_stock_sites. "
                "An index does not set it."
            )
        message = "It has surveys only, so its size rests on the observability of the other stocks' surveys."
        notes.append(Note("borrowed-scale", "warning", message, stock))


def _populations(
    places: pl.DataFrame, weirs: pl.DataFrame, tags: pl.DataFrame, stocks: tuple[str, ...], years: tuple[int, ...]
) -> Populations:
    names = places["place"].to_list()
    divided = [stock for stock in stocks if stock in set(places["stock_id"])]
    uncounted = tags.filter(~pl.col("place").is_in(names).fill_null(False))
    is_largest = pl.col("fish").rank("ordinal", descending=True).over("stock_id") == 1
    return Populations(
        places=tuple(names),
        site_ids=tuple(places["site_id"]),
        stock_of_divided=membership(divided, stocks),
        divided_of_population=membership(places["stock_id"].to_list(), divided),
        is_baseline=np.array(places.select(is_largest).to_series().to_list(), dtype=bool),
        counts=estimates(weirs, "place", names, years),
        tags=totals(tags, "place", names, years, pl.col("tags")),
        unsurveyed_tags=totals(uncounted, "stock_id", divided, years, pl.col("tags")),
    )


def _surveys(counts: pl.DataFrame, populations: list[str], stocks: tuple[str, ...], years: tuple[int, ...]) -> Surveys:
    method = pl.col("method").fill_null("survey")
    name = pl.when(method.n_unique().over("place") > 1).then(pl.col("site_id") + " " + method).otherwise("site_id")
    series = counts.with_columns(name=name).select("series", "name", "stock_id", "place").unique().sort("series")
    ln_fish, is_made, variance = with_variance(counts, series["series"].to_list(), years)
    return Surveys(
        keys=tuple(series["series"]),
        names=tuple(series["name"]),
        stock_of_survey=membership(series["stock_id"].to_list(), stocks),
        population_of_survey=membership(series["place"].to_list(), populations),
        ln_fish=ln_fish,
        is_made=is_made,
        variance=variance,
    )
