"""Every observation beside the posterior median of what the model expects it to be."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from broodbook.analytics.state_space.data import Data, Estimates
from broodbook.analytics.state_space.prepare_indices import MEASURE
from broodbook.analytics.state_space.process import by_return_year
from broodbook.analytics.state_space.quantities import States
from broodbook.analytics.state_space.tabulate import IS_COUNT, IS_SURVEY
from broodbook.analytics.statistics.arrays import Array

# Enough draws of each chain for a median.
_DRAWS = 500
_SCHEMA = pl.Schema(
    {"stock_id": pl.String, "year": pl.Int32}
    | dict.fromkeys(("method", "site_id", "term"), pl.String)
    | dict.fromkeys(("observed", "fitted", "residual", "implied_escapement"), pl.Float64)
)
Row = tuple[str, int, str, str | None, str, float, float, float, float | None]


def fitted_values(data: Data, states: States) -> pl.DataFrame:
    """Rows of `results.fitted_value`, all in fish. What several stocks share is repeated for each."""
    step = max(1, states["ln_alpha"].shape[1] // _DRAWS)
    draws = {name: np.concatenate(values[:, ::step]).astype(float) for name, values in states.items()}
    rows = [*_abundance(data, draws), *_harvests(data, draws), *_age_samples(data, draws), *_tags(data, draws)]
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def _own_harvest(draws: States) -> Array:
    return np.exp(draws["ln_inriver_run"]) - np.exp(draws["ln_escapement"])


def _above_weir(data: Data, draws: States) -> Array:
    """By draw, weir and year."""
    harvests = data.harvests
    return harvests.own_of_weir @ harvests.stock_of_own @ _own_harvest(draws) * np.exp(draws["ln_above_weir_share"])


def _age_composition(data: Data, draws: States) -> Array:
    """Eq. 26, by draw, age and year."""
    fish, ages = (
        np.exp(draws["ln_maturity"]) * np.exp(draws["ln_recruits"]).sum(axis=1)[:, None],
        len(data.ages.total_ages),
    )
    at_age = np.stack([by_return_year(fish[:, age], age, ages) for age in range(ages)], axis=1)
    return np.asarray(at_age / at_age.sum(axis=1, keepdims=True))


def _expected_abundance(data: Data, draws: States) -> dict[tuple[str, str], Array]:
    """By year, for each kind of figure and the stock, place or series that it belongs to."""
    harvests, populations, surveys = data.harvests, data.populations, data.surveys
    spawners, ln_share = np.exp(draws["ln_escapement"]), draws["ln_population"]
    too_small = np.zeros((len(spawners), 1, len(data.years)))
    sized = _age_composition(data, draws)[:, data.sized_ages][..., data.marked_years]
    too_small[:, 0, data.marked_years] = (sized * np.exp(draws["ln_small"])).sum(axis=1)
    seen = np.exp(draws["ln_observability"][..., None] + surveys.population_of_survey @ ln_share)
    kinds: Mapping[str, tuple[Sequence[str], Array]] = {
        "escapement": (data.stock_ids, spawners),
        "passage": (
            data.stock_ids,
            spawners + (harvests.own_of_weir @ harvests.stock_of_own).T @ _above_weir(data, draws),
        ),
        "total_run": (data.stock_ids, np.exp(draws["ln_total_run"])),
        "large_fish_run": (data.stock_ids, np.exp(draws["ln_inriver_run"]) * (1 - too_small)),
        "population": (
            populations.places,
            np.exp(ln_share) * (populations.divided_of_population @ populations.stock_of_divided @ spawners),
        ),
        "survey": (surveys.keys, seen * (surveys.stock_of_survey @ spawners)),
        "index": (data.indices.keys, np.exp(draws.get("ln_index", 0.0))),
    }
    return {
        (kind, key): np.median(fish[:, row], axis=0)
        for kind, (keys, fish) in kinds.items()
        for row, key in enumerate(keys)
    }


def _abundance(data: Data, draws: States) -> Iterator[Row]:
    expected, indices = _expected_abundance(data, draws), data.indices
    kind, key = (
        pl.when("is_apart")
        .then(index)
        .when(IS_SURVEY)
        .then(survey)
        .when(IS_COUNT & ~pl.col("is_whole"))
        .then(part)
        .otherwise(whole)
        for index, survey, part, whole in (
            (pl.lit("index"), pl.lit("survey"), pl.lit("population"), MEASURE),
            ("series", "series", "place", "stock_id"),
        )
    )
    for row in data.rows.with_columns(kind=kind, key=key).iter_rows(named=True):
        at, observed = row["year"] - data.years[0], row["fish"]
        fitted = expected[row["kind"], row["key"]][at]
        figures = observed, fitted, np.log(observed / fitted)
        if row["stock_id"] not in data.stock_ids:
            index = indices.keys.index(row["key"])
            for stock in np.flatnonzero(indices.stocks_of_index[index]):
                yield data.stock_ids[stock], row["year"], "estimate", None, indices.names[index], *figures, None
            continue
        is_count = row["quantity"] == "site_count"
        implied = observed / fitted * expected["escapement", row["stock_id"]][at]
        method = (row["method"] or "survey") if is_count else "estimate"
        is_of_spawners = is_count or row["quantity"] == "escapement"
        yield (
            row["stock_id"],
            row["year"],
            method,
            row["site_id"],
            row["term"],
            *figures,
            implied if is_of_spawners else None,
        )


def _harvests(data: Data, draws: States) -> Iterator[Row]:
    harvests = data.harvests
    taken_together = harvests.group_of_stock.T @ (np.exp(draws["ln_total_run"]) - np.exp(draws["ln_inriver_run"]))
    kinds: Mapping[str, tuple[Estimates, Array, Array]] = {
        "harvest": (harvests.own, harvests.stock_of_own @ _own_harvest(draws), harvests.stock_of_own),
        "harvest_above_weir": (
            harvests.above_weir,
            _above_weir(data, draws),
            harvests.own_of_weir @ harvests.stock_of_own,
        ),
        "shared_harvest": (harvests.shared, taken_together, harvests.group_of_stock.T),
    }
    for term, (estimates, fish, stocks) in kinds.items():
        observed, fitted = estimates.fish, np.median(fish, axis=0)
        for row, at in np.argwhere(estimates.precision > 0):
            figures = observed[row, at], fitted[row, at], np.log(observed[row, at] / fitted[row, at])
            for stock in np.flatnonzero(stocks[row]):
                yield data.stock_ids[stock], data.years[at], "catch", None, term, *figures, None


def _sampled(
    data: Data, stock_id: str, method: str, terms: Sequence[str], counts: Array, shares: Array
) -> Iterator[Row]:
    """Multinomial counts by class and year, with Pearson residuals. `shares` are by draw too."""
    sizes, share = counts.sum(axis=0), np.median(shares, axis=0)
    for at in np.flatnonzero(sizes):
        for row, term in enumerate(terms):
            observed, fitted = counts[row, at], sizes[at] * share[row, at]
            residual = (observed - fitted) / np.sqrt(max(fitted * (1 - share[row, at]), np.finfo(float).eps))
            yield stock_id, data.years[at], method, None, term, observed, fitted, residual, None


def _age_samples(data: Data, draws: States) -> Iterator[Row]:
    ages = data.ages
    if ages.assumed_maturity is not None:
        return
    centring, other_ages = ages.effect_design
    effects, composition = np.exp(centring @ draws["age_effect"] @ other_ages), _age_composition(data, draws)
    for row, group in enumerate(ages.groups):
        odds = effects[:, row, :, None] * composition
        is_stock = group in data.stock_ids
        terms = [f"age {age}" if is_stock or len(ages.groups) == 1 else f"age {age} {group}" for age in ages.classes]
        for stock_id in [group] if is_stock else data.stock_ids:
            yield from _sampled(
                data, stock_id, "sample", terms, ages.counts[row], odds / odds.sum(axis=1, keepdims=True)
            )


def _tags(data: Data, draws: States) -> Iterator[Row]:
    populations = data.populations
    for divided, stock in enumerate(populations.stock_of_divided.argmax(axis=1)):
        own = np.flatnonzero(populations.divided_of_population[:, divided])
        terms = [*(populations.site_ids[row] for row in own), "unsurveyed"]
        counts = np.vstack([populations.tags[own], populations.unsurveyed_tags[divided]])
        ln_shares = np.concatenate([draws["ln_population"][:, own], draws["ln_unsurveyed"][:, [divided]]], axis=1)
        yield from _sampled(data, data.stock_ids[stock], "tags", terms, counts, np.exp(ln_shares))
