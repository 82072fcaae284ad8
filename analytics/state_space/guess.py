"""Rough numbers of fish, straight from the data. They centre the sampler's coordinates and change no result."""

from dataclasses import dataclass, replace

import numpy as np

from broodbook.analytics.state_space.data import MEASURES, Data, Estimates
from broodbook.analytics.statistics.arrays import Array

_OBSERVABILITY = 0.5
_HARVEST_RATE = 0.2
_INDEX_SD = 0.2


@dataclass(frozen=True)
class Guess:
    """`maturity` is by age. `population_share` is of the stock's counted populations."""

    escapement: Array
    inriver_run: Array
    total_run: Array
    ln_recruits: Array
    maturity: Array
    population_share: Array
    unsurveyed_share: Array
    observability: Array
    catchability: Array


def as_if_counted(data: Data) -> Data:
    """The data with each index of one whole stock, over its rough catchability, in the years that lack an estimate."""
    indices = data.indices
    pending = np.flatnonzero((indices.stocks_of_index.sum(axis=1) == 1) & ~indices.population_of_index.any(axis=1))
    # An index may share years only with another, so they are gone through as many times as there are indices.
    for index in np.tile(pending, len(pending)):
        name, stock = MEASURES[indices.measure_of_index[index].argmax()], indices.stocks_of_index[index].argmax()
        is_made, known = indices.is_made[index] > 0, getattr(data, name)
        ln_ratio = _mean(np.where(is_made, indices.ln_fish[index] - _ln_known(data, name)[stock], np.nan), axis=0)
        if np.isfinite(ln_ratio):
            ln_fish, precision = known.ln_fish.copy(), known.precision.copy()
            years = is_made & (precision[stock] == 0)
            ln_fish[stock, years] = indices.ln_fish[index, years] - ln_ratio
            precision[stock, years] = 1 / (indices.variance[index, years] + _INDEX_SD**2 * indices.has_sigma[index])
            data = replace(data, **{name: Estimates(ln_fish, precision)})  # type: ignore[arg-type]
    return data


def _ln_known(data: Data, measure: str) -> Array:
    """One of `MEASURES` by stock and year, from whichever estimates there are, and NaN with none."""
    harvest = _own_harvest(data)
    spawners = _direct_escapement(data, harvest)
    if measure in ("escapement", "passage"):
        return np.log(spawners)
    return np.log(spawners + np.where(np.isnan(harvest), _HARVEST_RATE * spawners, harvest))


def _own_harvest(data: Data) -> Array:
    own = np.full((len(data.stock_ids), len(data.years)), 0.0)
    own[data.harvests.stock_of_own.argmax(axis=1)] = data.harvests.own.fish
    return own


def make_guess(data: Data) -> Guess:
    data = as_if_counted(data)
    populations, surveys, harvests = data.populations, data.surveys, data.harvests
    member = populations.divided_of_population
    surveyed = np.where(surveys.is_made > 0, surveys.ln_fish, np.nan)
    counted = np.log(populations.counts.fish)
    seen = np.exp(_mean(surveyed, axis=1))
    by_survey = (seen / _OBSERVABILITY) @ surveys.population_of_survey
    size = np.where(populations.counts.precision.any(axis=1), np.exp(_mean(counted, axis=1)), by_survey)
    share = size / (member @ (size @ member))
    elsewhere = populations.unsurveyed_tags.sum(axis=1)
    unsurveyed = (elsewhere + 1) / (elsewhere + populations.tags.sum(axis=1) @ member + 3)
    from_sites = (size @ member / (1 - unsurveyed)) @ populations.stock_of_divided
    is_whole = ~surveys.population_of_survey.any(axis=1)
    from_sites = np.maximum(from_sites + (is_whole * seen / _OBSERVABILITY) @ surveys.stock_of_survey, 1)

    own = _own_harvest(data)
    stock_of_series = np.vstack([surveys.stock_of_survey, member @ populations.stock_of_divided])
    escapement = _escapement(data, own, np.vstack([surveyed, counted]), stock_of_series, from_sites)
    own = np.where(np.isnan(own), np.maximum(data.total_run.fish - escapement, 1), own)
    usual = np.nan_to_num(_mean(own / escapement, axis=1), nan=_HARVEST_RATE)
    inriver = escapement + np.where(np.isnan(own), usual[:, None] * escapement, own)
    shared = np.nan_to_num(harvests.shared.fish / (harvests.group_of_stock.T @ inriver), nan=_HARVEST_RATE)
    run = inriver * (1 + harvests.group_of_stock @ shared)

    counts = data.ages.counts.sum(axis=(0, 2)) + 1
    maturity = counts / counts.sum() if data.ages.assumed_maturity is None else data.ages.assumed_maturity
    of_stock = np.where(is_whole, 1, surveys.population_of_survey @ (share * (member @ (1 - unsurveyed))))
    present = of_stock * (surveys.stock_of_survey @ np.exp(np.log(escapement).mean(axis=1)))
    indices = data.indices
    covered = np.einsum(
        "im,is,msy->iy", indices.measure_of_index, indices.stocks_of_index, [escapement, escapement, run, inriver]
    )
    ln_covered = np.log(covered) + (indices.population_of_index @ np.log(share * (member @ (1 - unsurveyed))))[:, None]
    return Guess(
        escapement=escapement,
        inriver_run=inriver,
        total_run=run,
        ln_recruits=_ln_recruits(run, maturity),
        maturity=maturity,
        population_share=share,
        unsurveyed_share=unsurveyed,
        observability=np.clip(seen / present, 0.02, 0.9),
        catchability=np.exp(_mean(np.where(indices.is_made > 0, indices.ln_fish - ln_covered, np.nan), axis=1)),
    )


def _mean(values: Array, axis: int) -> Array:
    """Of the values that are not NaN, and NaN with none."""
    known = np.isfinite(values)
    return np.where(known, values, 0).sum(axis=axis) / np.where(known.any(axis=axis), known.sum(axis=axis), np.nan)


def _direct_escapement(data: Data, harvest: Array) -> Array:
    def less_harvest(run: Array) -> Array:
        return np.maximum(run - np.where(np.isnan(harvest), _HARVEST_RATE * run, harvest), 0.05 * run)

    runs = np.fmax(less_harvest(data.large_fish_run.fish), less_harvest(data.total_run.fish))
    direct = np.fmax(data.escapement.fish, data.passage.fish)
    return np.where(np.isnan(direct), runs, direct)


def _escapement(data: Data, harvest: Array, ln_series: Array, stock_of_series: Array, from_sites: Array) -> Array:
    """Estimates where there are any; elsewhere their level, moved as the sites' counts moved."""
    direct = np.log(_direct_escapement(data, harvest))
    anomalies = ln_series - _mean(ln_series, axis=1)[:, None]
    anomaly = np.nan_to_num([_mean(anomalies[is_own > 0], axis=0) for is_own in stock_of_series.T])
    level = _mean(direct - anomaly, axis=1)
    level = np.where(np.isnan(level), np.log(from_sites), level)
    return np.exp(np.where(np.isnan(direct), level[:, None] + anomaly, direct))


def _ln_recruits(run: Array, maturity: Array) -> Array:
    ages = len(maturity)
    ln_run = np.log(run)
    padded = np.pad(ln_run, ((0, 0), (ages - 1, ages - 1)), mode="edge")
    broods = run.shape[1] + ages - 1
    return np.asarray(sum(share * padded[:, age : age + broods] for age, share in enumerate(maturity)))
