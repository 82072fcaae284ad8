"""Counts at sites, sorted into weirs that a whole stock passes, weirs on populations, and surveys."""

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.passage.missed_days import missed_day_notes
from broodbook.analytics.state_space.data import Estimates, Populations, Surveys, membership
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.tabulate import estimates, totals
from broodbook.errors import FitError

_IS_COUNT = pl.col("quantity") == "site_count"
_IS_COMPLETE = _IS_COUNT & pl.col("method").is_in(["weir", "tower", "sonar"]).fill_null(False)
_PLACE = pl.concat_str("stock_id", "site_id", separator="/").alias("place")
# These two read the columns that `mark_sites` adds.
IS_PASSAGE = _IS_COMPLETE & pl.col("is_whole")
SCALES_SPAWNERS = (pl.col("quantity") == "escapement") | (_IS_COMPLETE & pl.col("is_covered"))
# A lone weir that counts less than this share of the stock's own estimates is on one of its populations.
_LEAST_SHARE_OF_WHOLE = 0.75
_FEWEST_SURVEYS_TO_LEND = 3


def mark_sites(
    abundance: pl.DataFrame, tags: pl.DataFrame, harvests: pl.DataFrame, options: StateSpaceOptions, notes: list[Note]
) -> pl.DataFrame:
    """Add `place`, `is_whole` (the site counts its whole stock) and `is_covered` (that, or tags give its share)."""
    abundance = abundance.with_columns(_PLACE)
    whole = _whole_stock_places(abundance.filter(_IS_COUNT), _stock_sizes(abundance, harvests), tags, options, notes)
    is_whole = pl.col("place").is_in(whole).fill_null(False)
    is_tagged = pl.col("stock_id").is_in(tags["stock_id"].unique().to_list())
    return abundance.with_columns(is_whole=is_whole, is_covered=is_whole | is_tagged)


def prepare_sites(
    abundance: pl.DataFrame, tags: pl.DataFrame, stocks: tuple[str, ...], years: tuple[int, ...], notes: list[Note]
) -> tuple[Estimates, Populations, Surveys]:
    """`abundance` comes from `mark_sites`."""
    _require_scale(stocks, abundance, notes)
    counts, tags = abundance.filter(_IS_COUNT), tags.with_columns(_PLACE)
    notes += missed_day_notes(counts, "missed-days")
    # An escapement beside the weir's count comes from that count.
    passage = counts.filter(IS_PASSAGE).join(
        abundance.filter(quantity="escapement"), on=["stock_id", "year"], how="anti"
    )
    parts = counts.filter(~pl.col("is_whole"))
    places = parts.group_by("place", "stock_id", "site_id").agg(pl.col("fish").median()).sort("place")
    return (
        estimates(passage, "stock_id", stocks, years),
        _populations(places, parts.filter(_IS_COMPLETE), tags, stocks, years),
        _surveys(counts.filter(~_IS_COMPLETE), places["place"].to_list(), stocks, years),
    )


def _stock_sizes(abundance: pl.DataFrame, harvests: pl.DataFrame) -> pl.DataFrame:
    """What a weir on the whole stock should nearly count: escapements, mark–recaptures, and runs less their harvest."""
    key = ["stock_id", "year"]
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
        lone.filter(_IS_COMPLETE)
        .join(stock_sizes, on=["stock_id", "year"])
        .group_by("place")
        .agg(share=(pl.col("fish") / pl.col("stock_size")).median())
    )
    lone = lone.join(shares.filter(pl.col("share") < _LEAST_SHARE_OF_WHOLE), on="place", how="anti")
    whole = lone.select("place", "stock_id", "site_id").unique().sort("place")
    for _, stock_id, site_id in whole.rows():
        message = f"{site_id} is its only site, so it was taken to cover the whole stock. See whole_stock_sites."
        notes.append(Note("whole-stock-site", "info", message, stock_id, site_id))
    return whole["place"].to_list()


def _require_scale(stocks: tuple[str, ...], abundance: pl.DataFrame, notes: list[Note]) -> None:
    """Surveys give trends, not numbers of fish, and sites give a stock's total only when their share is known."""
    scaled = set(abundance.filter(~_IS_COUNT | SCALES_SPAWNERS)["stock_id"])
    covered = abundance.filter(_IS_COUNT, "is_covered")
    lenders = covered.filter(~_IS_COMPLETE, pl.col("stock_id").is_in(sorted(scaled)))
    for stock in sorted(set(stocks) - scaled):
        if lenders["place"].n_unique() < _FEWEST_SURVEYS_TO_LEND or covered.filter(stock_id=stock).is_empty():
            raise FitError(
                f"Nothing says how many fish {stock} has in all. Load an escapement, a run or a mark–recapture "
                "estimate for some years, or name a weir that the whole stock passes in whole_stock_sites."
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
    counts = counts.with_columns(name=name, survey=pl.col("place") + "/" + method)
    series = counts.select("survey", "name", "stock_id", "place").unique().sort("survey")
    seen = estimates(counts, "survey", series["survey"].to_list(), years)
    return Surveys(
        names=tuple(series["name"]),
        stock_of_survey=membership(series["stock_id"].to_list(), stocks),
        population_of_survey=membership(series["place"].to_list(), populations),
        ln_fish=seen.ln_fish,
        is_made=(seen.precision > 0).astype(float),
    )
