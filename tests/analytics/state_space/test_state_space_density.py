"""The state-space density against the equations of Reimer and DeCovich (2020), written out with scipy.stats."""

from collections import defaultdict
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
import polars as pl
import pytest
from scipy import stats
from scipy.special import logit, softmax
from simulated_stocks import AGES, FIRST_YEAR, simulate_basin, simulate_stock

from broodbook.analytics.population.priors import SMaxPrior
from broodbook.analytics.state_space.density import log_density
from broodbook.analytics.state_space.fitted import fitted_values
from broodbook.analytics.state_space.options import Priors, StateSpaceOptions
from broodbook.analytics.state_space.posterior import Posterior
from broodbook.analytics.state_space.prepare import prepare

FRAMES, _ = simulate_basin(seed=1)
STOCKS = ("clear", "east", "west")
YEARS = range(FIRST_YEAR, FIRST_YEAR + 11)
BROODS = range(YEARS[0] - AGES[-1], YEARS[-1] - AGES[0] + 1)
POPULATIONS = {"east": ("alder", "birch", "cedar"), "west": ("dune", "elm")}
SITES = ("alder", "birch", "cedar", "dune", "elm")
SURVEYS = ("falls", *SITES)
BASELINE_AGE, BASELINE_SITES = 4, ("birch", "dune")
MARKED_YEARS, SIZED_AGES = YEARS[-3:], (3, 4)

APPENDIX_E = {
    "independent_alpha": True,
    "composition_trend": False,
    "effective_age_sample": 100.0,
    "age_effect": "sample_type",
    "shared_harvest_multiplier": 1.9,
}
# Tight enough that a prior put in the wrong place would show.
TIGHT_PRIORS = Priors(
    ln_alpha_sd=1.1,
    beta_sd=2e-4,
    phi_limit=0.7,
    process_precision=(3.0, 0.5),
    process_freedom=5.0,
    first_residual_limit=0.8,
    initial_mean_sd=4.0,
    initial_precision=(2.0, 0.3),
    trend_sd=0.6,
    age_effect_sd=0.4,
    spread_range=(0.1, 0.6),
    harvest_rate=(2.0, 5.0),
    observability_mean_sd=0.9,
    observability_precision=(4.0, 1.5),
    survey_scale_limit=0.5,
)
REPORT_PRIORS = Priors(
    ln_alpha_mean_sd=1e-6**-0.5,
    ln_alpha_precision=(2, 1),
    beta_sd=1e-2**-0.5,
    phi_limit=0.95,
    process_precision=(0.001, 0.001),
    process_freedom=500,
    first_residual_limit=3,
    initial_mean_sd=1e-4**-0.5,
    initial_precision=(0.001, 0.001),
    trend_sd=1e-4**-0.5,
    age_effect_sd=1e-4**-0.5,
    spread_range=(0.07, 1),
    harvest_rate=(0.5, 0.5),
    observability_mean_sd=1e-4**-0.5,
    observability_precision=(0.001, 0.001),
    survey_scale_limit=1,
)
CASES = {"report": StateSpaceOptions(), "alternatives": StateSpaceOptions(priors=TIGHT_PRIORS, **APPENDIX_E)}

# The basin again, with every kind of index, an estimate of two stocks together, a prior on S_max and a random walk.
TOGETHER = {"total_run": 30_000.0, "escapement": 21_000.0}
COMBINED = pl.DataFrame(
    [
        {"stock_id": stock, "group_id": "pair", "quantity": quantity, "year": year, "fish": fish, "cv": 0.15}
        for stock in ("east", "west")
        for (quantity, fish), years in zip(TOGETHER.items(), (YEARS[4:6], YEARS[7:9]), strict=True)
        for year in years
    ]
)
ADDITIONS = StateSpaceOptions(
    index_series=("clear/large_fish_run", "weir:cedar", "aerial:falls", "pair/total_run"),
    combined_stocks=("pair",),
    errors="random-walk",
    s_max_priors={"east": SMaxPrior(median=4000, cv=0.3)},
    priors=Priors(ln_catchability_sd=0.7, index_sigma_scale=0.2, beta_sd=2e-4),
)
INDICES = (
    ("clear", "falls", "aerial"),
    ("clear", None, "large_fish_run"),
    ("east", "cedar", "weir"),
    ("pair", None, "total_run"),
)


def rows(name):
    return FRAMES[name].iter_rows(named=True)


def positive_normal(value, mean, sd):
    return stats.truncnorm.logpdf(value, -mean / sd, np.inf, mean, sd)


def gamma_precision(sd, prior):
    return stats.gamma.logpdf(sd**-2, prior[0], scale=1 / prior[1]) + np.log(2 * sd**-3)


def uniform(value, lower, upper):
    return stats.uniform.logpdf(value, lower, upper - lower)


def measured(row, fish, multiplier=1):
    """Eqs. 15, 16, 19 and 23."""
    return stats.lognorm.logpdf(row["fish"] * multiplier, np.sqrt(np.log(row["cv"] ** 2 + 1)), scale=fish)


def count_fish(parameters):
    """Eqs. 6–12, by stock and year."""
    rates, fish = parameters.harvest_rates, defaultdict(dict)
    recruits, maturity = np.exp(parameters.production.ln_recruits), np.exp(parameters.maturity.ln_share)
    for s, stock in enumerate(STOCKS):
        for y, year in enumerate(YEARS):
            broods = [BROODS.index(year - age) for age in AGES]
            at_age = np.array([recruits[s, c] * maturity[a, c] for a, c in enumerate(broods)])
            inriver = at_age.sum() * (1 - np.exp(rates.shared.ln[0, y]))
            harvest = inriver * np.exp(rates.own.ln[s, y])
            fish[stock, year] = {
                "at_age": at_age,
                "total_run": at_age.sum(),
                "inriver": inriver,
                "harvest": harvest,
                "escapement": inriver - harvest,
            }
    for y, year in enumerate(YEARS):
        clear = fish["clear", year]
        clear["harvest_above_weir"] = clear["harvest"] * np.exp(rates.above_weir.yearly.ln[0, y])
        fish["basin", year] = {
            name: sum(fish[stock, year][name] for stock in STOCKS) for name in ("at_age", "total_run", "inriver")
        }
    return dict(fish)


def production_terms(production, fish, options):
    """Eqs. 1–3."""
    priors = options.priors
    yield gamma_precision(production.initial_sd[0], priors.initial_precision)
    mean, sd = 0, priors.ln_alpha_sd
    if not options.independent_alpha:
        mean, sd = production.ln_alpha_mean[0], production.ln_alpha_sd[0]
        yield positive_normal(mean, 0, priors.ln_alpha_mean_sd) + gamma_precision(sd, priors.ln_alpha_precision)
    for s, stock in enumerate(STOCKS):
        ln_alpha, beta, sigma = production.ln_alpha[s], production.beta[s], production.sigma[s]
        yield positive_normal(ln_alpha, mean, sd) + gamma_precision(sigma, priors.process_precision)
        if s_max := options.s_max_priors.get(stock):
            yield stats.lognorm.logpdf(1 / beta, np.sqrt(np.log(1 + s_max.cv**2)), scale=s_max.median) - 2 * np.log(
                beta
            )
        else:
            yield positive_normal(beta, 0, priors.beta_sd)
        yield positive_normal(production.initial_mean[s], 0, priors.initial_mean_sd)
        if options.errors == "random-walk":
            phi, residual, walk = 0, 0, np.cumsum([0, *production.steps[s]])
            yield stats.norm.logpdf(production.steps[s], 0, production.sigma_walk[s]).sum()
            yield stats.halfcauchy.logpdf(production.sigma_walk[s], scale=sigma)
        else:
            phi, residual, walk = production.phi[s], production.first_residual[s], np.zeros(len(YEARS))
            red = sigma / np.sqrt(1 - phi**2)
            limit = priors.first_residual_limit / red
            yield uniform(phi, -priors.phi_limit, priors.phi_limit) + stats.truncnorm.logpdf(
                residual, -limit, limit, 0, red
            )
        for brood, ln_recruits in zip(BROODS, production.ln_recruits[s], strict=True):
            if brood in YEARS:
                spawners = fish[stock, brood]["escapement"]
                ricker = np.log(spawners) + ln_alpha + walk[YEARS.index(brood)] - walk.mean() - beta * spawners
                yield stats.t.logpdf(ln_recruits, priors.process_freedom, ricker + phi * residual, sigma)
                residual = ln_recruits - ricker
            else:
                level = production.initial_mean[s]
                yield stats.t.logpdf(ln_recruits, priors.process_freedom, level, production.initial_sd[0])


def dirichlet_terms(shares, baseline, intercept, slope, spread, priors):
    """Eqs. 4 and 5."""
    yield uniform(spread, *priors.spread_range)
    yield stats.norm.logpdf([*intercept, *slope], 0, priors.trend_sd).sum()
    for c, share in enumerate(shares.T, start=1):
        logits = intercept + slope * c if len(slope) else intercept
        yield stats.dirichlet.logpdf(share, softmax(np.insert(logits, baseline, 0)) / spread**2)


def beta_terms(share, row, priors):
    mean, spread = np.exp(share.mean.ln[row]), share.spread[row]
    yield uniform(mean, 0, 1) + uniform(spread, *priors.spread_range)
    yield stats.beta.logpdf(np.exp(share.yearly.ln[row]), mean / spread**2, (1 - mean) / spread**2).sum()


def age_terms(maturity, fish, options):
    """Eqs. 24 and 25. An effective size makes fractional counts, so the multinomial's kernel is scaled."""
    baseline, (intercept, slope, spread) = AGES.index(BASELINE_AGE), maturity.trend
    yield from dirichlet_terms(np.exp(maturity.ln_share), baseline, intercept, slope, spread[0], options.priors)
    yield stats.norm.logpdf(maturity.age_effect, 0, options.priors.age_effect_sd).sum()
    effect = np.insert(np.insert(maturity.age_effect, baseline, 0, axis=1), 0, 0, axis=0)
    groups = STOCKS if options.age_effect == "stock" else ("creel", "weir")
    effect = dict(zip(groups, effect - effect.mean(axis=0), strict=True))
    for (stock, year, sample_type), sample in FRAMES["ages"].group_by("stock_id", "year", "sample_type"):
        at_age, counts = fish["basin", year]["at_age"], sample["value"].to_numpy()
        expected = softmax(np.log(at_age / at_age[0]) + effect[stock if options.age_effect == "stock" else sample_type])
        weight = min(1, (options.effective_age_sample or np.inf) / counts.sum())
        yield weight * stats.multinomial.logpmf(counts, int(counts.sum()), expected)


def harvest_terms(rates, fish, options):
    """Eqs. 8, 11 and 19."""
    yield stats.beta.logpdf(np.exp([*rates.shared.ln, *rates.own.ln]), *options.priors.harvest_rate).sum()
    yield from beta_terms(rates.above_weir, 0, options.priors)
    for row in rows("harvests"):
        yield measured(row, fish[row["stock_id"], row["year"]][row["quantity"]])
    for row in rows("shared_harvest"):
        if row["stock_id"] == STOCKS[0]:
            basin = fish["basin", row["year"]]
            yield measured(row, basin["total_run"] - basin["inriver"], options.shared_harvest_multiplier)


def composition_terms(composition, priors):
    """Eqs. 20 and 21."""
    others = [site for site in SITES if site not in BASELINE_SITES]
    tags = {(row["stock_id"], row["site_id"], row["year"]): int(row["tags"]) for row in rows("tags")}
    intercept, slope, spread = composition.trend
    for d, (stock, sites) in enumerate(POPULATIONS.items()):
        shares = np.exp(composition.ln_share[[SITES.index(site) for site in sites]])
        free, baseline = [others.index(site) for site in sites if site in others], sites.index(BASELINE_SITES[d])
        own_slope = slope[free] if len(slope) else slope
        yield from dirichlet_terms(shares, baseline, intercept[free], own_slope, spread[d], priors)
        yield from beta_terms(composition.unsurveyed, d, priors)
        for y, year in enumerate(YEARS):
            if (stock, None, year) in tags:
                found, elsewhere = [tags[stock, site, year] for site in sites], tags[stock, None, year]
                unsurveyed = np.exp(composition.unsurveyed.yearly.ln[d, y])
                yield stats.binom.logpmf(elsewhere, elsewhere + sum(found), unsurveyed)
                yield stats.multinomial.logpmf(found, sum(found), shares[:, y] / shares[:, y].sum())


def observability_terms(observability, priors):
    theta, mean, sd = np.exp(observability.theta.ln), observability.logit_mean[0], observability.logit_sd[0]
    yield np.sum(stats.norm.logpdf(logit(theta), mean, sd) - np.log(theta * (1 - theta)))
    yield stats.norm.logpdf(mean, 0, priors.observability_mean_sd) + gamma_precision(sd, priors.observability_precision)
    yield stats.halfcauchy.logpdf(observability.sigma, scale=observability.sigma_scale[0]).sum()
    yield uniform(observability.sigma_scale[0], 0, priors.survey_scale_limit)


def abundance_terms(parameters, fish, options):
    """Eqs. 15–17, 22 and 23."""
    observability, small = parameters.observability, np.exp(parameters.small.ln)
    for row in rows("small_fish"):
        if row["stock_id"] == STOCKS[0]:
            share = small[SIZED_AGES.index(row["total_age"]), MARKED_YEARS.index(row["year"])]
            yield stats.binom.logpmf(row["small"], row["measured"], share)
    yield stats.norm.logpdf(observability.ln_catchability, 0, options.priors.ln_catchability_sd).sum()
    yield stats.halfcauchy.logpdf(observability.index_sigma, scale=options.priors.index_sigma_scale).sum()
    for row, expected, sigma in expected_abundance(parameters, fish, options):
        yield stats.lognorm.logpdf(row["fish"], np.sqrt(sigma**2 + np.log(row["cv"] ** 2 + 1)), scale=expected)


def expected_abundance(parameters, fish, options):
    """Eqs. 13, 14 and 18: each figure, what it should be, and the SD that adds to its CV."""
    composition, observability, small = parameters.composition, parameters.observability, np.exp(parameters.small.ln)
    catchability = dict(zip(INDICES, np.exp(observability.ln_catchability), strict=False))
    sigmas = dict(zip(INDICES[::2], observability.index_sigma, strict=False))
    surveys = SITES if options.index_series else SURVEYS
    for row in rows("abundance"):
        stock, site, year = row["stock_id"], row["site_id"], row["year"]
        own, basin, y = fish[stock, year], fish["basin", year], YEARS.index(year)
        series = (stock, site, row["method"] or row["quantity"])
        spawners, sigma = own["escapement"], sigmas.get(series, 0)
        if site in SITES:
            unsurveyed = np.exp(composition.unsurveyed.yearly.ln[list(POPULATIONS).index(stock), y])
            spawners = spawners * np.exp(composition.ln_share[SITES.index(site), y]) * (1 - unsurveyed)
        if row["method"] == "aerial" and site in surveys:
            i = surveys.index(site)
            expected, sigma = np.exp(observability.theta.ln[i]) * spawners, observability.sigma[i]
        elif row["method"]:
            expected = spawners + own.get("harvest_above_weir", 0) * (row["method"] == "weir")
        elif row["quantity"] == "large_fish_run":
            too_small = basin["at_age"][:2] / basin["total_run"] @ small[:, MARKED_YEARS.index(year)]
            expected = own["inriver"] * (1 - too_small)
        else:
            expected = own[row["quantity"]]
        yield row, expected * catchability.get(series, 1), sigma
    for row in COMBINED.filter(stock_id="east").iter_rows(named=True) if options.combined_stocks else ():
        together = sum(fish[stock, row["year"]][row["quantity"]] for stock in ("east", "west"))
        yield row, together * catchability.get(("pair", None, row["quantity"]), 1), 0


def plain_log_density(parameters, options):
    fish = count_fish(parameters)
    return (
        sum(production_terms(parameters.production, fish, options))
        + sum(age_terms(parameters.maturity, fish, options))
        + sum(harvest_terms(parameters.harvest_rates, fish, options))
        + sum(composition_terms(parameters.composition, options.priors))
        + sum(observability_terms(parameters.observability, options.priors))
        + sum(abundance_terms(parameters, fish, options))
    )


def free_values(parameters, spare):
    """Each parameter on the scale of its density, with one share of each simplex left out."""
    production, maturity, rates, composition, observability, small = parameters
    yearly = (rates.above_weir, composition.unsurveyed)
    shares = [rates.shared, rates.own, observability.theta, small, *(s for y in yearly for s in (y.yearly, y.mean))]
    values = [
        *production,
        *maturity.trend,
        maturity.age_effect,
        *composition.trend,
        *observability[1:],
        *(share.spread for share in yearly),
        *(jnp.exp(share.ln) for share in shares),
        jnp.exp(maturity.ln_share[1:]),
        jnp.exp(composition.ln_share[np.array([site not in BASELINE_SITES for site in SITES])]),
        spare,
    ]
    return jnp.concatenate([jnp.ravel(value) for value in values])


def at_random_points(function, size):
    points = np.random.default_rng(2).normal(size=(3, size))
    compiled = jax.jit(function).lower(points[0]).compile({"xla_backend_optimization_level": 0})
    return [jax.tree.map(np.asarray, compiled(point)) for point in points]


@cache
def build(options_name):
    data, _ = prepare(STOCKS, FRAMES, CASES[options_name])
    return data, Posterior(data, CASES[options_name])


def test_default_priors_are_the_reports():
    assert Priors() == REPORT_PRIORS


@pytest.mark.parametrize("case", CASES)
def test_log_density_agrees_with_scipy(case):
    (data, posterior), options = build(case), CASES[case]

    def evaluate(point):
        parameters = posterior.parameters(point)[0]
        return parameters, log_density(data, options.priors, parameters)

    found = at_random_points(evaluate, posterior.size)
    expected = np.diff([plain_log_density(parameters, options) for parameters, _ in found])
    assert np.all(np.isfinite(expected) & (np.abs(expected) > 1))
    assert np.diff([density for _, density in found]) == pytest.approx(expected, abs=1e-5)


def test_log_jacobian_agrees_with_autodiff():
    _, posterior = build("report")

    def evaluate(point):
        parameters, spare, log_jacobian = posterior.parameters(point)
        return free_values(parameters, spare), log_jacobian

    for jacobian, log_jacobian in at_random_points(jax.jacfwd(evaluate, has_aux=True), posterior.size):
        assert jacobian.shape == (posterior.size, posterior.size)
        assert log_jacobian == pytest.approx(np.linalg.slogdet(jacobian).logabsdet, abs=1e-6)


def test_alternatives_drop_their_parameters():
    hierarchy, slopes, age_effects = 2, len(SITES) - len(BASELINE_SITES), len(AGES) - 1
    assert build("report")[1].size - build("alternatives")[1].size == hierarchy + slopes + age_effects


@cache
def with_additions():
    """The data, and at each of three points the parameters, their density and their log Jacobian both ways."""
    data, _ = prepare(STOCKS, FRAMES | {"combined_abundance": COMBINED}, ADDITIONS)
    posterior = Posterior(data, ADDITIONS)

    def evaluate(point):
        parameters, spare, log_jacobian = posterior.parameters(point)
        return free_values(parameters, spare), (
            parameters,
            log_density(data, ADDITIONS.priors, parameters),
            log_jacobian,
            posterior._states(parameters),
        )

    return data, at_random_points(jax.jacfwd(evaluate, has_aux=True), posterior.size)


def test_indices_priors_and_a_walk_agree_with_scipy_and_autodiff():
    _, found = with_additions()
    expected = np.diff([plain_log_density(parameters, ADDITIONS) for _, (parameters, *_) in found])
    assert np.all(np.isfinite(expected) & (np.abs(expected) > 1))
    assert np.diff([density for _, (_, density, *_) in found]) == pytest.approx(expected, abs=1e-5)
    for jacobian, (_, _, log_jacobian, _) in found:
        assert log_jacobian == pytest.approx(np.linalg.slogdet(jacobian).logabsdet, abs=1e-6)


def test_fitted_values_are_what_the_equations_expect():
    data, ((_, (parameters, _, _, states)), *_) = with_additions()
    values = fitted_values(data, {name: state[None, None] for name, state in states.items()})
    assert not values.select("stock_id", "year", "term").is_duplicated().any()
    fitted = {
        (stock, year, round(seen, 3)): fit
        for stock, year, seen, fit in values["stock_id", "year", "observed", "fitted"].rows()
    }
    fish = count_fish(parameters)
    expected = [(row, figure) for row, figure, _ in expected_abundance(parameters, fish, ADDITIONS)]
    expected += [(row, fish[row["stock_id"], row["year"]][row["quantity"]]) for row in rows("harvests")]
    basins = [(row, fish["basin", row["year"]]) for row in rows("shared_harvest")]
    expected += [(row, basin["total_run"] - basin["inriver"]) for row, basin in basins]
    for row, figure in expected:
        assert fitted[row["stock_id"], row["year"], round(row["fish"], 3)] == pytest.approx(figure), row
    for method, name in (("sample", "ages"), ("tags", "tags")):
        sampled = values.filter(method=method)
        assert sampled.height == FRAMES[name].height
        assert sampled["fitted"].sum() == pytest.approx(sampled["observed"].sum())


def test_log_jacobian_agrees_with_autodiff_where_there_is_one_first_brood():
    frames, _ = simulate_stock(seed=1, years=12)
    options = StateSpaceOptions(assumed_maturity={"1": 1})
    data, _ = prepare(["creek"], {name: frames[name] for name in ("abundance", "harvests")}, options)
    posterior = Posterior(data, options)
    assert data.initial_broods == 1

    def evaluate(point):
        parameters, _, log_jacobian = posterior.parameters(point)
        values = [*parameters.production, jnp.exp(parameters.harvest_rates.own.ln)]
        return jnp.concatenate([jnp.ravel(value) for value in values]), log_jacobian

    for jacobian, log_jacobian in at_random_points(jax.jacfwd(evaluate, has_aux=True), posterior.size):
        assert jacobian.shape == (posterior.size, posterior.size)
        assert log_jacobian == pytest.approx(np.linalg.slogdet(jacobian).logabsdet, abs=1e-6)
