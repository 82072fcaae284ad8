"""Coordinates for the yearly shares of the populations within stocks.

A survey's SD may be near zero, and then its count fixes its population's share: a funnel, in plain logits.
So each share is placed about the mean of its approximate posterior, given everything else, in units of
that posterior's SD. The approximations only place the coordinates. The Jacobian keeps the model exact.
"""

import jax
import jax.numpy as jnp
import numpy as np

from broodbook.analytics.state_space.cursor import Cursor
from broodbook.analytics.state_space.data import Data
from broodbook.analytics.state_space.distributions import Share, Values, mix
from broodbook.analytics.state_space.guess import Guess
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.process import (
    Composition,
    Observability,
    YearlyShare,
    beta_shapes,
    composition_shapes,
)
from broodbook.analytics.statistics.arrays import Array

_NEWTON_STEPS = 3


def place_composition(
    cursor: Cursor,
    data: Data,
    guess: Guess,
    options: StateSpaceOptions,
    unsurveyed_mean: Share,
    observability: Observability,
    ln_spawners: Values,
) -> tuple[Composition, Values]:
    """Also returns the spare coordinate of each stock and year, which is given a standard normal density."""
    populations, bounds = data.populations, options.priors.spread_range
    member, is_baseline = populations.divided_of_population, populations.is_baseline
    divided = member.shape[1]
    ln_share = np.log(guess.population_share)
    logits = (ln_share - member @ ((ln_share * is_baseline) @ member))[~is_baseline]
    spread = cursor.between(bounds, np.full(divided, -2.5), 0.4)
    trend = cursor.trend(logits, len(data.years), options.composition_trend, spread)
    unsurveyed_spread = cursor.between(bounds, np.full(divided, -2.0), 0.8)

    # Tags are conjugate, so they add to the shapes.
    shape = composition_shapes(populations, trend) + populations.tags
    size = mix(member.T, shape)
    expected = shape / mix(member, size)
    ln_expected = jnp.log(expected)
    weight, weighted = _counts_of_shares(data, observability, ln_spawners)

    # What the counts say of the deficit, −ln(surveyed share), with the populations' own shares integrated out.
    trust = shape / (shape + weight)
    pooled = mix(member.T, trust * weight)
    gain = size / mix(member.T, trust * shape)
    typical = ln_expected - 0.5 * trust * (1 - expected) / (shape + 0.5)
    excess = weighted - weight * typical
    summed_excess = mix(member.T, trust * excess)
    # That is linear in the logs, but shares add as numbers. The gap matters when every count is precise.
    moved = (excess - weight * mix(member, summed_excess / (pooled + 1e-9))) / (shape + weight)
    gap = jnp.log(mix(member.T, expected * jnp.exp(moved)))
    pull = -gain * (summed_excess + size * gap)
    unsurveyed_shape, surveyed_shape = beta_shapes(unsurveyed_mean, unsurveyed_spread)
    unsurveyed = _place_unsurveyed(
        cursor,
        unsurveyed_shape + populations.unsurveyed_tags,
        surveyed_shape + member.T @ populations.tags,
        gain * pooled,
        pull,
    )

    precision = shape + weight
    centre = (shape * ln_expected + weighted - weight * mix(member, unsurveyed.ln_rest)) / precision
    shares, spare = _place_shares(cursor, member, centre, precision, expected)
    return Composition(shares, trend, YearlyShare(unsurveyed, unsurveyed_mean, unsurveyed_spread)), spare


def _counts_of_shares(data: Data, observability: Observability, ln_spawners: Values) -> tuple[Values, Values]:
    """The precision that counts give to each population's ln share of its stock, and precision times that share."""
    populations, surveys = data.populations, data.surveys
    survey_weight = surveys.is_made / jnp.square(observability.sigma)[:, None]
    if surveys.variance.any():
        survey_weight = surveys.is_made / (jnp.square(observability.sigma)[:, None] + surveys.variance)
    ln_present = surveys.ln_fish - observability.theta.ln[:, None]
    weight = mix(surveys.population_of_survey.T, survey_weight) + populations.counts.precision
    weighted = (
        mix(surveys.population_of_survey.T, survey_weight * ln_present)
        + populations.counts.precision * populations.counts.ln_fish
        - weight * mix(populations.divided_of_population @ populations.stock_of_divided, ln_spawners)
    )
    return weight, weighted


def _place_unsurveyed(cursor: Cursor, shape: Values, surveyed_shape: Values, precision: Values, pull: Values) -> Share:
    """The deficit, −ln(surveyed share), has a nearly gamma prior and a normal likelihood.

    `pull` is the likelihood's precision times its mean. The deficit is a power of a softplus, matched to the
    lower tail of their product, and to its mode and curvature on the log scale.
    """
    rate = surveyed_shape + shape / 2 - pull
    mode = 2 * shape / (rate + jnp.sqrt(jnp.square(rate) + 4 * shape * precision))
    curvature = shape + precision * jnp.square(mode)
    power = 1 + (shape + 1) / curvature + 0.3 / shape
    reach = power * jnp.sqrt(curvature)
    start = reach - 1 / reach
    position = start + cursor.take(*mode.shape)
    soft = jnp.logaddexp(position, 0)
    ln_deficit = jnp.log(mode) + power * jnp.log(soft / jnp.logaddexp(start, 0))
    deficit = jnp.exp(ln_deficit)
    cursor.stretch(ln_deficit - deficit + position - soft + jnp.log(power / soft))
    share_per_deficit = jnp.where(deficit < 1e-6, 1 - deficit / 2, -jnp.expm1(-deficit) / jnp.maximum(deficit, 1e-6))
    return Share(ln_deficit + jnp.log(share_per_deficit), -deficit)


def _place_shares(
    cursor: Cursor, member: Array, centre: Values, precision: Values, expected: Values
) -> tuple[Values, Values]:
    """Free log shares, slid until they sum to one along a line on which the loosely known give way most."""
    free = cursor.linear(centre, 1 / jnp.sqrt(precision))
    give = expected / precision
    variance = mix(member.T, expected * give)
    usual_slide = jnp.log(mix(member.T, jnp.exp(centre))) / variance

    def improve(slide: Values, free: Values, give: Values) -> Values:
        shares = jnp.exp(free - mix(member, slide) * give)
        total = mix(member.T, shares)
        return slide + jnp.log(total) * total / mix(member.T, shares * give)

    # At the root, the derivative of one more Newton step is that of the root itself.
    slide, fixed_free, fixed_give = jax.lax.stop_gradient((usual_slide, free, give))
    for _ in range(_NEWTON_STEPS):
        slide = improve(slide, fixed_free, fixed_give)
    slide = improve(slide, free, give)
    ln_share = free - mix(member, slide) * give
    ln_share -= mix(member, jnp.log(mix(member.T, jnp.exp(ln_share))))
    sd = jnp.sqrt(variance)
    cursor.stretch(ln_share)
    cursor.stretch(jnp.log(sd / mix(member.T, jnp.exp(ln_share) * give)))
    return ln_share, sd * (slide - usual_slide)
