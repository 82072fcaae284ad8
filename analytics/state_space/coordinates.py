"""From the sampler's coordinates to the model's parameters.

The posterior is the same in any coordinates, given their Jacobian. These are chosen so that it is close
to a round normal, which is what makes sampling quick. Recruits are parameters, so nothing recurses over years.
"""

import jax.numpy as jnp
import numpy as np
from scipy.special import logit

from broodbook.analytics.state_space import process
from broodbook.analytics.state_space.composition_coordinates import place_composition
from broodbook.analytics.state_space.cursor import Cursor
from broodbook.analytics.state_space.data import Data, Estimates
from broodbook.analytics.state_space.distributions import Share, Values, mix
from broodbook.analytics.state_space.guess import Guess, as_if_counted
from broodbook.analytics.state_space.maturity_coordinates import place_maturity
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.process import (
    NONE,
    HarvestRates,
    Observability,
    Parameters,
    Production,
    YearlyShare,
)
from broodbook.analytics.statistics.arrays import Array

_FEWEST_SURVEYS_FOR_HIERARCHY = 3
# Roughly what a whole brood's returns say of its ln recruits.
_RETURNS_PRECISION = 30.0
# The share of a brood's guessed size below which its coordinate is a log.
_BEND = 0.35
# Roughly what the broods say of ln β.
_LN_BETA_PRECISION = 7.0


def place(cursor: Cursor, data: Data, guess: Guess, options: StateSpaceOptions) -> tuple[Parameters, Values]:
    """The parameters, and the spare coordinates, which have a standard normal density."""
    data = as_if_counted(data)
    unsurveyed_mean = cursor.share(logit(guess.unsurveyed_share), 0.2)
    # More fish in unsurveyed waters means more fish in all, in the years that only sites were counted.
    growth = mix(data.populations.stock_of_divided.T, np.log1p(-guess.unsurveyed_share) - unsurveyed_mean.ln_rest)
    production = _place_production(cursor, data, guess, options, growth)
    maturity = place_maturity(cursor, data, guess, options)
    ln_run = process.ln_total_run(production.ln_recruits, maturity.ln_share)
    rates, ln_spawners = _place_harvest_rates(cursor, data, guess, options, ln_run)
    if options.errors == "random-walk":
        production = _place_walk(cursor, production, process.residuals(data, production, ln_spawners))
    observability = _place_observability(cursor, guess, options)
    if data.indices.keys:
        observability = observability._replace(
            ln_catchability=cursor.linear(np.log(guess.catchability[data.indices.has_catchability]), 0.05),
            index_sigma=cursor.positive(np.full(data.indices.has_sigma.sum(), 0.2), 0.3),
        )
    composition, spare = place_composition(cursor, data, guess, options, unsurveyed_mean, observability, ln_spawners)
    cells = np.ix_(data.sized_ages, data.marked_years)
    small, large = data.ages.small[cells] + 1, (data.ages.measured - data.ages.small)[cells] + 1
    small_share = cursor.share(np.log(small / large), np.sqrt(1 / small + 1 / large))
    return Parameters(production, maturity, rates, composition, observability, small_share), spare


def _over_returns(by_year: Array, maturity: Array) -> Array:
    """For each brood, the sum over its return years weighted by maturity."""
    return np.array([np.convolve(row, maturity[::-1]) for row in by_year])


def _place_production(
    cursor: Cursor, data: Data, guess: Guess, options: StateSpaceOptions, growth: Values
) -> Production:
    priors, stocks, initial = options.priors, len(data.stock_ids), data.initial_broods
    is_estimated = (data.escapement.precision + data.total_run.precision + data.large_fish_run.precision) > 0
    centre = guess.ln_recruits + growth[:, None] * (1 - _over_returns(is_estimated.astype(float), guess.maturity))

    # The data fix productivity at the usual escapement far better than they fix ln α or β.
    spawners = guess.escapement[:, : len(data.brood_years) - initial]
    usual = spawners.mean(axis=1) * jnp.exp(growth)
    if data.s_max.precision.any():
        beta = _place_beta_with_prior(cursor, data.s_max, usual)
    else:
        beta = cursor.above_zero(0.8 / usual, 0.3 / usual, 0.15 / usual)
    productivity = (guess.ln_recruits[:, initial:] - np.log(spawners)).mean(axis=1)
    ln_alpha = cursor.above_zero(productivity + beta * usual, 0.15, 0.15)
    hierarchies = int(stocks > 1 and not options.independent_alpha)
    ln_alpha_sd = cursor.positive(np.full(hierarchies, 0.6), 0.3)
    ln_alpha_mean = cursor.above_zero(jnp.full(hierarchies, ln_alpha.mean()), ln_alpha_sd / np.sqrt(stocks), 0.3)

    phi = first_residual = NONE
    if options.errors == "ar1":
        phi = cursor.between((-priors.phi_limit, priors.phi_limit), np.full(stocks, 0.6), 0.6)
    sigma = cursor.positive(np.full(stocks, 0.5), 0.2)
    if options.errors == "ar1":
        limit, stationary_sd = priors.first_residual_limit, sigma / jnp.sqrt(1 - jnp.square(phi))
        first_residual = cursor.between((-limit, limit), np.zeros(stocks), 2 * stationary_sd / (limit + stationary_sd))

    initial_sd = cursor.positive(np.full(1, 0.4), 0.3)
    initial_mean = centre[:, :initial].mean(axis=1)
    if initial > 1:
        initial_mean = cursor.above_zero(initial_mean, 0.15, 0.5)
    on_curve = np.log(spawners) + (growth + ln_alpha)[:, None] - (beta * jnp.exp(growth))[:, None] * spawners
    ln_recruits = _place_recruits(
        cursor,
        _over_returns(np.ones((1, len(data.years))), guess.maturity),
        centre,
        jnp.concatenate([jnp.tile(initial_mean[:, None], initial), on_curve], axis=1),
        jnp.concatenate([jnp.tile(initial_sd, (stocks, initial)), jnp.tile(sigma[:, None], spawners.shape[1])], axis=1),
    )
    if initial == 1:
        # One first brood, as in a line of pinks, says nothing of the SD. The mean follows both, which leaves no funnel.
        initial_mean = cursor.above_zero(ln_recruits[:, 0], initial_sd, initial_sd)
    return Production(
        ln_recruits, ln_alpha, beta, phi, sigma, first_residual, initial_mean, initial_sd, ln_alpha_mean, ln_alpha_sd
    )


def _place_beta_with_prior(cursor: Cursor, s_max: Estimates, usual: Values) -> Values:
    """Between the prior and a rough guess, each with its weight."""
    precision = s_max.precision + _LN_BETA_PRECISION
    centre = jnp.exp((_LN_BETA_PRECISION * jnp.log(0.8 / usual) - s_max.precision * s_max.ln_fish) / precision)
    return cursor.above_zero(centre, centre / np.sqrt(precision), 0.2 * centre)


def _place_walk(cursor: Cursor, production: Production, residual: Values) -> Production:
    """A walk is a sum of independent waves. Each is placed by its posterior given the residuals, which is normal.

    That leaves no funnel, whether the steps are small or large beside σ.
    """
    sigma = production.sigma
    sigma_walk = sigma * cursor.positive(np.full(len(sigma), 0.3), 0.6)
    cursor.stretch(jnp.log(sigma))
    to_steps, steepness, waves = np.linalg.svd(np.diff(np.eye(residual.shape[1]), axis=0), full_matrices=False)
    kept = 1 / (1 + jnp.square((sigma / sigma_walk)[:, None] * steepness))
    heights = cursor.linear(steepness * kept * (residual @ waves.T), steepness * sigma[:, None] * jnp.sqrt(kept))
    return production._replace(steps=heights @ to_steps.T, sigma_walk=sigma_walk)


def _place_recruits(cursor: Cursor, returned: Array, guessed: Values, expected: Values, sd: Values) -> Values:
    """`returned` is the share of each brood that returned within the data; `expected` and `sd` are its prior.

    Runs are sums of broods, so the data bound a brood's number of fish, and only the prior bounds the log
    of a weak one. Its coordinate is therefore linear in fish above a bend, and in their log below. The first
    and last broods barely return, so they follow their priors.
    """
    data_precision = _RETURNS_PRECISION * np.square(returned)
    prior_precision = (returned < 0.9) / jnp.square(sd)
    precision = data_precision + prior_precision
    centre = guessed + prior_precision / precision * (expected - guessed)
    bends = np.maximum(np.square(returned), 0.01) / _BEND
    ratio = cursor.above_zero(np.log(np.expm1(bends)) / bends, 1 / (jnp.sqrt(precision) * -np.expm1(-bends)), 1 / bends)
    ln_ratio = jnp.log(ratio)
    cursor.stretch(-ln_ratio)
    return centre + ln_ratio


def _place_rate(
    cursor: Cursor, ln_available: Values, usual_rate: Array, taken: Estimates, left: Estimates | None = None
) -> Share:
    """A rate follows the fish available, so that the fish taken and left stay near their estimates."""
    rate = np.clip(usual_rate, 1e-7, 0.95)
    left = left or Estimates(np.zeros_like(rate), np.zeros_like(rate))
    precision = 0.25 + taken.precision * np.square(1 - rate) + left.precision * np.square(rate)
    by_taken, by_left = taken.precision * (1 - rate) / precision, left.precision * rate / precision
    offset = logit(rate) + by_taken * (taken.ln_fish - np.log(rate)) - by_left * (left.ln_fish - np.log1p(-rate))
    return cursor.share(offset + (by_left - by_taken) * ln_available, 1 / np.sqrt(precision))


def _place_harvest_rates(
    cursor: Cursor, data: Data, guess: Guess, options: StateSpaceOptions, ln_run: Values
) -> tuple[HarvestRates, Values]:
    """Also returns the ln escapement that they leave."""
    harvests = data.harvests
    of_group, of_own = harvests.group_of_stock.T, harvests.stock_of_own
    usual = 1 - (of_group @ guess.inriver_run) / (of_group @ guess.total_run)
    shared = _place_rate(cursor, process.ln_shared_run(data, ln_run), usual, harvests.shared)
    ln_inriver = process.ln_inriver_run(data, ln_run, shared)

    left = Estimates(
        of_own @ np.maximum(data.escapement.ln_fish, data.passage.ln_fish),
        of_own @ np.maximum(data.escapement.precision, data.passage.precision),
    )
    usual = of_own @ (1 - guess.escapement / guess.inriver_run)
    own = _place_rate(cursor, mix(of_own, ln_inriver), usual, harvests.own, left)

    caught = harvests.own_of_weir @ of_own @ (guess.inriver_run - guess.escapement)
    usual = np.clip(np.nan_to_num(harvests.above_weir.fish / caught, nan=0.2), 0, 0.7)
    ln_caught = mix(harvests.own_of_weir, process.ln_own_harvest(data, ln_inriver, own))
    above_weir = YearlyShare(
        _place_rate(cursor, ln_caught, usual, harvests.above_weir),
        cursor.share(logit(usual.mean(axis=1)), 0.2),
        cursor.between(options.priors.spread_range, np.zeros(len(usual)), 0.3),
    )
    return HarvestRates(shared, own, above_weir), process.ln_escapement(data, ln_inriver, own)


def _place_observability(cursor: Cursor, guess: Guess, options: StateSpaceOptions) -> Observability:
    surveys = len(guess.observability)
    hierarchies = int(surveys >= _FEWEST_SURVEYS_FOR_HIERARCHY)
    theta = cursor.share(logit(guess.observability), 0.25)
    sigma = cursor.positive(np.full(surveys, 0.3), 0.3)
    sigma_scale = cursor.between((0, options.priors.survey_scale_limit), np.full(min(surveys, 1), -1.0), 0.5)
    logit_sd = cursor.positive(np.full(hierarchies, 0.6), 0.3)
    count = max(surveys, 1)
    logit_mean = cursor.linear(jnp.full(hierarchies, jnp.sum(theta.ln - theta.ln_rest) / count), logit_sd / count**0.5)
    return Observability(theta, sigma, sigma_scale, logit_mean, logit_sd)
