"""The log posterior density of the state-space model in its natural parameters, up to a constant.

Equation numbers are those of Reimer and DeCovich (2020). A uniform prior adds nothing here: its bounds
are kept by `coordinates`.
"""

import jax.numpy as jnp
import numpy as np

from broodbook.analytics.state_space import process
from broodbook.analytics.state_space.data import Data, Estimates
from broodbook.analytics.state_space.distributions import (
    Values,
    beta,
    ln_gamma,
    ln_normal_cdf,
    mix,
    normal,
    sd_of_gamma_precision,
    student,
)
from broodbook.analytics.state_space.options import Priors
from broodbook.analytics.state_space.process import Observability, Parameters, Production, Trend, YearlyShare

# The prior SD of an age's effect when a group of samples has no fish of it, which leaves the effect unbounded.
_UNSEEN_AGE_EFFECT_SD = 1.5


def log_density(data: Data, priors: Priors, parameters: Parameters) -> Values:
    production, maturity, rates = parameters.production, parameters.maturity, parameters.harvest_rates
    ln_run = process.ln_total_run(production.ln_recruits, maturity.ln_share)
    ln_inriver = process.ln_inriver_run(data, ln_run, rates.shared)
    ln_spawners = process.ln_escapement(data, ln_inriver, rates.own)
    ln_at_age = process.ln_age_composition(production.ln_recruits, maturity.ln_share, ln_run)
    density = (
        _production_priors(priors, production)
        + _recruitment(data, priors, production, ln_spawners)
        + _ages(data, priors, parameters, ln_at_age)
        + _harvests_and_passage(data, priors, parameters, ln_run, ln_inriver, ln_spawners)
        + _mark_recapture(data, parameters, ln_inriver, ln_at_age)
        + _composition(data, priors, parameters)
        + _observability_priors(priors, parameters.observability)
        + _site_counts(data, parameters, ln_spawners)
        + _lognormal(data.escapement, ln_spawners)
        + _lognormal(data.total_run, ln_run)
    )
    if data.s_max.precision.any():
        density += _s_max_priors(data.s_max, priors, production.beta)
    if data.indices.keys:
        density += _indices(data, priors, parameters)
    return density


def _lognormal(observed: Estimates, ln_fish: Values) -> Values:
    if not observed.precision.any():
        return 0.0
    return -0.5 * jnp.sum(observed.precision * jnp.square(observed.ln_fish - ln_fish))


def _production_priors(priors: Priors, production: Production) -> Values:
    """ln α, β and the initial mean are normals cut off at zero; the first residual is cut off on both sides."""
    mean, sd = production.ln_alpha_mean, production.ln_alpha_sd
    if mean.size:
        ln_alpha = jnp.sum(normal(production.ln_alpha, mean, sd) - ln_normal_cdf(mean / sd)) + jnp.sum(
            normal(mean, 0, priors.ln_alpha_mean_sd) + sd_of_gamma_precision(sd, priors.ln_alpha_precision)
        )
    else:
        ln_alpha = jnp.sum(normal(production.ln_alpha, 0, priors.ln_alpha_sd))
    first_residual, ln_within_limits = _first_residual_prior(priors, production) if production.phi.size else (0.0, 0.0)
    by_stock = (
        normal(production.beta, 0, priors.beta_sd)
        + sd_of_gamma_precision(production.sigma, priors.process_precision)
        + first_residual
        - ln_within_limits
        + normal(production.initial_mean, 0, priors.initial_mean_sd)
    )
    return ln_alpha + by_stock.sum() + sd_of_gamma_precision(production.initial_sd, priors.initial_precision).sum()


def _first_residual_prior(priors: Priors, production: Production) -> tuple[Values, Values]:
    """Its stationary normal density, and the log of the share of that which lies within its limits."""
    stationary_sd = production.sigma / jnp.sqrt(1 - jnp.square(production.phi))
    within_limits = 2 * jnp.exp(ln_normal_cdf(priors.first_residual_limit / stationary_sd)) - 1
    return normal(production.first_residual, 0, stationary_sd), jnp.log(within_limits)


def _s_max_priors(s_max: Estimates, priors: Priors, beta: Values) -> Values:
    """S_max is 1/β, so a lognormal prior on it is one on β. It takes the place of the diffuse one."""
    ln_beta = jnp.log(beta)
    replaced = (s_max.precision > 0) * (ln_beta + normal(beta, 0, priors.beta_sd))
    return _lognormal(s_max, -ln_beta) - replaced.sum()


def _walk(production: Production) -> Values:
    """The steps of ln α are normal, and their SD is half-Cauchy with scale σ, as in the Ricker model."""
    sigma, sigma_walk = production.sigma, production.sigma_walk
    return (
        normal(production.steps, 0, sigma_walk[:, None]).sum() - jnp.log(sigma + jnp.square(sigma_walk) / sigma).sum()
    )


def _recruitment(data: Data, priors: Priors, production: Production, ln_spawners: Values) -> Values:
    """Eqs. 1–3, and the broods spawned before the first year."""
    residual = process.residuals(data, production, ln_spawners)
    expected = process.drift(production.steps) if production.steps.size else 0.0
    if production.phi.size:
        previous = jnp.concatenate([production.first_residual[:, None], residual[:, :-1]], axis=1)
        expected = production.phi[:, None] * previous
    linked = student(residual, expected, production.sigma[:, None], priors.process_freedom)
    initial = student(
        production.ln_recruits[:, : data.initial_broods],
        production.initial_mean[:, None],
        production.initial_sd,
        priors.process_freedom,
    )
    density = linked.sum() + initial.sum()
    return density + _walk(production) if production.steps.size else density


def _trending_dirichlet(ln_share: Values, shapes: Values, trend: Trend, priors: Priors) -> Values:
    draws = ln_share.shape[1]
    return (
        jnp.sum((shapes - 1) * ln_share - ln_gamma(shapes))
        + draws * ln_gamma(1 / jnp.square(trend.spread)).sum()
        + normal(trend.intercept, 0, priors.trend_sd).sum()
        + normal(trend.slope, 0, priors.trend_sd).sum()
    )


def _yearly_share(share: YearlyShare) -> Values:
    return beta(share.yearly, *process.beta_shapes(share.mean, share.spread)).sum()


def _ages(data: Data, priors: Priors, parameters: Parameters, ln_at_age: Values) -> Values:
    """Maturity (Eqs. 4, 5) and age samples (Eqs. 24, 25)."""
    ages, maturity = data.ages, parameters.maturity
    if ages.assumed_maturity is not None:
        return 0.0
    shapes = process.maturity_shapes(data, maturity.trend)
    centring, other_ages = ages.effect_design
    effect = mix(centring, maturity.age_effect) @ other_ages
    is_seen_by_all = np.delete(ages.counts.sum(axis=2).min(axis=0) > 0, ages.baseline)
    effect_sd = np.where(is_seen_by_all, priors.age_effect_sd, min(priors.age_effect_sd, _UNSEEN_AGE_EFFECT_SD))
    samples = (
        jnp.sum(ages.counts.sum(axis=0) * ln_at_age)
        + jnp.sum(ages.counts.sum(axis=2) * effect)
        - jnp.sum(ages.counts.sum(axis=1) * jnp.log(jnp.exp(effect) @ jnp.exp(ln_at_age)))
    )
    return (
        _trending_dirichlet(maturity.ln_share, shapes, maturity.trend, priors)
        + normal(maturity.age_effect, 0, effect_sd).sum()
        + samples
    )


def _harvests_and_passage(
    data: Data, priors: Priors, parameters: Parameters, ln_run: Values, ln_inriver: Values, ln_spawners: Values
) -> Values:
    """Eqs. 8, 10, 11 and 19, and the weirs that whole stocks pass (Eqs. 13, 23)."""
    harvests, rates = data.harvests, parameters.harvest_rates
    ln_own = process.ln_own_harvest(data, ln_inriver, rates.own)
    ln_above = process.ln_above_weir(data, ln_own, rates)
    caught_above = process.caught_above_weir(data, ln_above)
    return (
        beta(rates.shared, *priors.harvest_rate).sum()
        + beta(rates.own, *priors.harvest_rate).sum()
        + _yearly_share(rates.above_weir)
        + _lognormal(harvests.shared, process.ln_shared_run(data, ln_run) + rates.shared.ln)
        + _lognormal(harvests.own, ln_own)
        + _lognormal(harvests.above_weir, ln_above)
        + _lognormal(data.passage, jnp.log(jnp.exp(ln_spawners) + caught_above))
    )


def _mark_recapture(data: Data, parameters: Parameters, ln_inriver: Values, ln_at_age: Values) -> Values:
    """Eqs. 15, 17 and 18."""
    ages, small = data.ages, parameters.small
    cells = np.ix_(data.sized_ages, data.marked_years)
    lengths = ages.small[cells] * small.ln + (ages.measured - ages.small)[cells] * small.ln_rest
    ln_large = process.ln_large_fish_run(data, small, ln_inriver, ln_at_age)
    return lengths.sum() + _lognormal(data.large_fish_run, ln_large)


def _composition(data: Data, priors: Priors, parameters: Parameters) -> Values:
    """Populations within stocks, and their radio tags (Eqs. 20, 21)."""
    populations, composition = data.populations, parameters.composition
    shapes = process.composition_shapes(populations, composition.trend)
    return (
        _trending_dirichlet(composition.ln_share, shapes, composition.trend, priors)
        + _yearly_share(composition.unsurveyed)
        + jnp.sum(populations.tags * process.ln_population_share(populations, composition))
        + jnp.sum(populations.unsurveyed_tags * composition.unsurveyed.yearly.ln)
    )


def _observability_priors(priors: Priors, observability: Observability) -> Values:
    """Survey SDs are half-Cauchy. θ is logit-normal about a common mean, or else uniform."""
    theta, scale = observability.theta, observability.sigma_scale
    density = -jnp.sum(jnp.log(scale + jnp.square(observability.sigma) / scale))
    mean, sd = observability.logit_mean, observability.logit_sd
    if mean.size:
        density += jnp.sum(normal(theta.ln - theta.ln_rest, mean, sd) - theta.ln - theta.ln_rest) + jnp.sum(
            normal(mean, 0, priors.observability_mean_sd) + sd_of_gamma_precision(sd, priors.observability_precision)
        )
    return density


def _site_counts(data: Data, parameters: Parameters, ln_spawners: Values) -> Values:
    """Surveys (Eq. 22) and weirs on populations (Eq. 23)."""
    populations, surveys, observability = data.populations, data.surveys, parameters.observability
    ln_share = process.ln_population_share(populations, parameters.composition)
    ln_population = ln_share + mix(populations.divided_of_population @ populations.stock_of_divided, ln_spawners)
    ln_seen = (
        observability.theta.ln[:, None]
        + mix(surveys.stock_of_survey, ln_spawners)
        + mix(surveys.population_of_survey, ln_share)
    )
    sd = observability.sigma[:, None]
    if surveys.variance.any():
        sd = jnp.sqrt(jnp.square(sd) + surveys.variance)
    surveyed = jnp.sum(surveys.is_made * normal(surveys.ln_fish, ln_seen, sd))
    return surveyed + _lognormal(populations.counts, ln_population)


def _indices(data: Data, priors: Priors, parameters: Parameters) -> Values:
    """Lognormal errors, with a lognormal prior on each catchability and a half-Cauchy one on each estimated SD."""
    indices, observability = data.indices, parameters.observability
    sigma = np.eye(len(indices.keys))[:, indices.has_sigma] @ observability.index_sigma
    # A year with no figure has no weight, and is given a variance only to keep its term finite.
    sd = jnp.sqrt(jnp.square(sigma)[:, None] + indices.variance + (1 - indices.is_made))
    return (
        jnp.sum(indices.is_made * normal(indices.ln_fish, process.ln_expected_indices(data, parameters), sd))
        + normal(observability.ln_catchability, 0, priors.ln_catchability_sd).sum()
        - jnp.log(1 + jnp.square(observability.index_sigma / priors.index_sigma_scale)).sum()
    )
