"""Coordinates for each brood's maturity.

A brood is built up one age at a time, each as log odds against those before it, the sampled ages first.
An age with no sampled fish rests on its Dirichlet shape, and with a shape near zero its log odds have a
very long lower tail. There the coordinate is a logistic variable that is bent to follow that tail.
"""

import jax.numpy as jnp
import numpy as np

from broodbook.analytics.state_space.cursor import Cursor
from broodbook.analytics.state_space.data import Data
from broodbook.analytics.state_space.distributions import Share, Values, mix, softplus
from broodbook.analytics.state_space.guess import Guess
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.process import Maturity, Trend, by_return_year, maturity_shapes
from broodbook.analytics.statistics.arrays import Array

# The reciprocal of the logistic distribution's variance.
_LOGISTIC_PRECISION = 3 / np.pi**2


def place_maturity(cursor: Cursor, data: Data, guess: Guess, options: StateSpaceOptions) -> Maturity:
    ages, broods, none = data.ages, len(data.brood_years), jnp.zeros(0)
    if ages.assumed_maturity is not None:
        return Maturity(np.log(np.tile(ages.assumed_maturity[:, None], broods)), Trend(none, none, none), none)
    logits = np.delete(np.log(guess.maturity / guess.maturity[ages.baseline]), ages.baseline)
    spread = cursor.between(options.priors.spread_range, np.full(1, -2.0), 0.2)
    trend = cursor.trend(logits, broods, options.maturity_trend, spread)
    age_effect = cursor.linear(np.zeros((len(ages.groups) - 1, len(logits))), 0.1)
    return Maturity(_place_shares(cursor, data, guess, maturity_shapes(data, trend)), trend, age_effect)


def _by_brood(by_year: Array) -> Array:
    ages, years = by_year.shape
    table = np.zeros((ages, years + ages - 1))
    for age in range(ages):
        by_return_year(table[age], age, ages)[:] = by_year[age]
    return table


def _place_shares(cursor: Cursor, data: Data, guess: Guess, shapes: Values) -> Values:
    by_year = data.ages.counts.sum(axis=0)
    counts = _by_brood(by_year)
    sample_size = _by_brood(np.broadcast_to(by_year.sum(axis=0), by_year.shape))
    ages = len(counts)
    order = np.argsort(-((counts > 0) + guess.maturity[:, None]), axis=0)
    is_ranked = (order[:, None, :] == np.arange(ages)[None, :, None]).astype(float)  # by rank, age and brood
    before = np.tril(np.ones((ages, ages)))[:-1]

    def ranked(table: Array) -> Array:
        return np.take_along_axis(table, order, axis=0)

    usual = ranked(np.broadcast_to(guess.maturity[:, None], counts.shape))
    count, is_sampled = ranked(counts)[1:], ranked(counts)[1:] > 0
    ranked_shapes = jnp.sum(is_ranked * shapes, axis=1)
    shape = ranked_shapes[1:]
    rest = mix(before, ranked_shapes) + 1 + ranked(sample_size)[1:] * (before @ usual)

    step = cursor.take(*count.shape)
    sampled_scale = np.sqrt(1 / (count + 1) + 0.02)
    sampled = np.log(usual[1:] / (before @ usual)) + sampled_scale * step
    # A gamma variable of shape a is one of shape a + 1, times a uniform to the power 1/a.
    uniform = Share.from_logit(step)
    scale = jnp.sqrt(_LOGISTIC_PRECISION * (1 / (1 + shape) + 1 / rest))
    unsampled = jnp.log((1 + shape) / rest) + scale * (step - jnp.log(1 + 1 / shape)) + uniform.ln / shape
    ln_odds = jnp.where(is_sampled, sampled, unsampled)
    cursor.stretch(jnp.log(jnp.where(is_sampled, sampled_scale, scale + jnp.exp(uniform.ln_rest) / shape)))

    growth = softplus(ln_odds)
    ln_ranked = mix(np.eye(ages)[:, 1:], ln_odds) - mix(np.triu(np.ones((ages, ages)))[:, 1:], growth)
    cursor.stretch(ln_ranked)
    return jnp.sum(is_ranked * ln_ranked[:, None, :], axis=0)
