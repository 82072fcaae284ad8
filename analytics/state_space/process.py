"""The unknowns of the state-space model, and the fish that follow from them (Reimer and DeCovich 2020)."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from broodbook.analytics.state_space.data import MEASURES, Data, Populations
from broodbook.analytics.state_space.distributions import Share, Values, mix

# The value of a parameter that a fit does not have.
NONE = np.zeros(0)


class Production(NamedTuple):
    """By stock. The mean and SD of ln α are empty unless it is hierarchical.

    Only AR(1) errors have a φ and a first residual. Only a random walk has `steps`, from each brood's ln α to the
    next, and their SD; `ln_alpha` is then the mean over the broods.
    """

    ln_recruits: Values
    ln_alpha: Values
    beta: Values
    phi: Values
    sigma: Values
    first_residual: Values
    initial_mean: Values
    initial_sd: Values
    ln_alpha_mean: Values
    ln_alpha_sd: Values
    steps: Values = NONE
    sigma_walk: Values = NONE


class Trend(NamedTuple):
    """Logits of expected shares against a baseline, for each share but the baseline's (Eq. 5).

    `spread` is 1/√D, for the Dirichlet's D (Eq. 4). `slope` is empty where there is no trend.
    """

    intercept: Values
    slope: Values
    spread: Values


class YearlyShare(NamedTuple):
    """A share drawn each year from a beta distribution with this mean and B = 1/spread²."""

    yearly: Share
    mean: Share
    spread: Values


class Maturity(NamedTuple):
    """`ln_share` is by age and brood. `age_effect` leaves out the first group of samples and the baseline age."""

    ln_share: Values
    trend: Trend
    age_effect: Values


class HarvestRates(NamedTuple):
    shared: Share
    own: Share
    above_weir: YearlyShare


class Composition(NamedTuple):
    """`ln_share` is a population's share of its stock's counted populations, by year."""

    ln_share: Values
    trend: Trend
    unsurveyed: YearlyShare


class Observability(NamedTuple):
    """By survey. The mean and SD of logit θ are empty with too few surveys to estimate them.

    The last two are for those indices that have them.
    """

    theta: Share
    sigma: Values
    sigma_scale: Values
    logit_mean: Values
    logit_sd: Values
    ln_catchability: Values = NONE
    index_sigma: Values = NONE


class Parameters(NamedTuple):
    """`small` is the share too small for mark–recapture, by sized age and marked year."""

    production: Production
    maturity: Maturity
    harvest_rates: HarvestRates
    composition: Composition
    observability: Observability
    small: Share


def by_return_year(by_brood: Values, age_position: int, ages: int) -> Values:
    """The broods that return at one age, in the order of the years that they return in."""
    return by_brood[..., ages - 1 - age_position : by_brood.shape[-1] - age_position]


def ln_total_run(ln_recruits: Values, ln_maturity: Values) -> Values:
    """Eqs. 6 and 7."""
    recruits, maturity, ages = jnp.exp(ln_recruits), jnp.exp(ln_maturity), len(ln_maturity)
    return jnp.log(sum(by_return_year(recruits * maturity[age], age, ages) for age in range(ages)))


def ln_age_composition(ln_recruits: Values, ln_maturity: Values, ln_run: Values) -> Values:
    """Eq. 26: of all the stocks together, by age and year."""
    ln_fish, ages = ln_maturity + jnp.log(jnp.exp(ln_recruits).sum(axis=0)), len(ln_maturity)
    by_age = jnp.stack([by_return_year(ln_fish[age], age, ages) for age in range(ages)])
    return by_age - jnp.log(jnp.exp(ln_run).sum(axis=0))


def ln_shared_run(data: Data, ln_run: Values) -> Values:
    return jnp.log(mix(data.harvests.group_of_stock.T, jnp.exp(ln_run)))


def ln_inriver_run(data: Data, ln_run: Values, shared_rate: Share) -> Values:
    """Eq. 9."""
    return ln_run + mix(data.harvests.group_of_stock, shared_rate.ln_rest)


def ln_own_harvest(data: Data, ln_inriver: Values, rate: Share) -> Values:
    """Eq. 10."""
    return mix(data.harvests.stock_of_own, ln_inriver) + rate.ln


def ln_escapement(data: Data, ln_inriver: Values, rate: Share) -> Values:
    """Eq. 12."""
    return ln_inriver + mix(data.harvests.stock_of_own.T, rate.ln_rest)


def ln_above_weir(data: Data, ln_own: Values, rates: HarvestRates) -> Values:
    """The harvest above each weir, from the stocks' own."""
    return mix(data.harvests.own_of_weir, ln_own) + rates.above_weir.yearly.ln


def caught_above_weir(data: Data, ln_above: Values) -> Values:
    """By stock."""
    return mix((data.harvests.own_of_weir @ data.harvests.stock_of_own).T, jnp.exp(ln_above))


def ln_large_fish_run(data: Data, small: Share, ln_inriver: Values, ln_at_age: Values) -> Values:
    """Eq. 18."""
    by_year = jnp.exp(small.ln) @ np.eye(len(data.years))[data.marked_years]
    sized = mix(np.eye(len(data.ages.total_ages))[data.sized_ages], jnp.exp(ln_at_age))
    return ln_inriver + jnp.log(1 - jnp.sum(sized * by_year, axis=0))


def ln_measures(data: Data, parameters: Parameters) -> dict[str, Values]:
    """Each of `MEASURES`, by stock and year."""
    ln_recruits, ln_maturity, rates = (
        parameters.production.ln_recruits,
        parameters.maturity.ln_share,
        parameters.harvest_rates,
    )
    ln_run = ln_total_run(ln_recruits, ln_maturity)
    ln_inriver = ln_inriver_run(data, ln_run, rates.shared)
    ln_spawners = ln_escapement(data, ln_inriver, rates.own)
    above = caught_above_weir(data, ln_above_weir(data, ln_own_harvest(data, ln_inriver, rates.own), rates))
    ln_at_age = ln_age_composition(ln_recruits, ln_maturity, ln_run)
    return {
        "escapement": ln_spawners,
        "passage": jnp.log(jnp.exp(ln_spawners) + above),
        "total_run": ln_run,
        "large_fish_run": ln_large_fish_run(data, parameters.small, ln_inriver, ln_at_age),
    }


def ln_expected_indices(data: Data, parameters: Parameters) -> Values:
    """What each index should read: its catchability times the fish that it covers."""
    indices, ln_fish = data.indices, ln_measures(data, parameters)
    covered = sum(
        mix(indices.stocks_of_index * indices.measures(name)[:, None], jnp.exp(ln_fish[name]))
        for name in MEASURES
        if indices.measures(name).any()
    )
    ln_share = mix(indices.population_of_index, ln_population_share(data.populations, parameters.composition))
    ln_catchability = np.eye(len(indices.keys))[:, indices.has_catchability] @ parameters.observability.ln_catchability
    return jnp.log(covered) + ln_share + ln_catchability[:, None]


def drift(steps: Values) -> Values:
    """Each brood's ln α less their mean."""
    level = np.triu(np.ones((steps.shape[-1], steps.shape[-1] + 1)), k=1)
    return steps @ (level - level.mean(axis=1, keepdims=True))


def residuals(data: Data, production: Production, ln_spawners: Values) -> Values:
    """Eq. 3, for the broods whose spawners are in the model."""
    ln_recruits = production.ln_recruits[:, data.initial_broods :]
    ln_spawners = ln_spawners[:, : ln_recruits.shape[1]]
    return ln_recruits - ln_spawners - production.ln_alpha[:, None] + production.beta[:, None] * jnp.exp(ln_spawners)


def maturity_shapes(data: Data, trend: Trend) -> Values:
    """Eqs. 4 and 5: the Dirichlet's shapes by age and brood."""
    others = np.delete(np.eye(len(data.ages.total_ages)), data.ages.baseline, axis=1)
    odds = jnp.exp(mix(others, _logits(trend, len(data.brood_years))))
    return odds / (odds.sum(axis=0) * jnp.square(trend.spread))


def composition_shapes(populations: Populations, trend: Trend) -> Values:
    """The same by population and year."""
    others = np.eye(len(populations.site_ids))[:, ~populations.is_baseline]
    odds = jnp.exp(mix(others, _logits(trend, populations.tags.shape[1])))
    member = populations.divided_of_population
    return odds * mix(member, 1 / (mix(member.T, odds) * jnp.square(trend.spread)[:, None]))


def beta_shapes(mean: Share, spread: Values) -> tuple[Values, Values]:
    size = 1 / jnp.square(spread)
    return (size * jnp.exp(mean.ln))[:, None], (size * jnp.exp(mean.ln_rest))[:, None]


def ln_population_share(populations: Populations, composition: Composition) -> Values:
    """Eq. 14."""
    return composition.ln_share + mix(populations.divided_of_population, composition.unsurveyed.yearly.ln_rest)


def _logits(trend: Trend, length: int) -> Values:
    slope = trend.slope[:, None] if trend.slope.size else 0.0
    return trend.intercept[:, None] + slope * np.arange(1.0, length + 1)
