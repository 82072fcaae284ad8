"""The likelihood, its derivatives and the arrowhead algebra, each against a slower way to the answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from broodbook.analytics.reconstruction.arrowhead import Arrowhead
from broodbook.analytics.reconstruction.lognormal import Lognormal
from broodbook.analytics.reconstruction.newton import minimise

YEARS, TERMS, METHODS = 9, 7, 3
SIZE = YEARS + TERMS + METHODS


def dense(matrix):
    return np.block([[np.diag(matrix.diagonal), matrix.border], [matrix.border.T, matrix.corner]])


def random_likelihood(seed):
    random = np.random.default_rng(seed)
    year, term = np.divmod(np.arange(YEARS * TERMS), TERMS)
    method = np.array([0, 0, 0, 1, 1, 2, 2])[term]
    return Lognormal(
        harvest=random.uniform(0, 5000, YEARS),
        ln_index=random.normal(5, 0.4, len(year)),
        year=year,
        term=term,
        method=method,
        is_count=method != 2,
        ln_run=random.normal(9.5, 0.1, 3),
        run_year=np.array([1, 4, 4]),
        run_sigma=np.array([0.1, 0.2, 0.3]),
    )


def somewhere(likelihood, seed):
    return likelihood.start() + np.random.default_rng(seed).normal(0, 0.5, SIZE)


def central_differences(function, point, step=1e-5):
    return np.array([(function(point + h) - function(point - h)) / (2 * step) for h in step * np.eye(len(point))])


@pytest.mark.parametrize("seed", range(3))
def test_value_is_the_sum_of_normal_densities(seed):
    likelihood = random_likelihood(seed)
    point = somewhere(likelihood, seed)
    escapement, scaling, sigma = np.split(np.exp(point), [YEARS, YEARS + TERMS])
    run = escapement + likelihood.harvest
    expected = [
        escapement[year] / scaling[term] if is_count else scaling[term] * run[year]
        for year, term, is_count in zip(likelihood.year, likelihood.term, likelihood.is_count, strict=True)
    ]
    density = stats.norm.logpdf(likelihood.ln_index, np.log(expected), sigma[likelihood.method]).sum()
    density += stats.norm.logpdf(likelihood.ln_run, np.log(run[likelihood.run_year]), likelihood.run_sigma).sum()
    assert likelihood.value(point) == pytest.approx(-density)


@pytest.mark.parametrize("seed", range(3))
def test_derivatives_agree_with_finite_differences(seed):
    likelihood = random_likelihood(seed)
    point = somewhere(likelihood, seed)
    gradient, hessian = likelihood.derivatives(point, exact=True)
    assert gradient == pytest.approx(central_differences(likelihood.value, point), rel=1e-6, abs=1e-6)
    slopes = central_differences(lambda at: likelihood.derivatives(at, exact=True)[0], point)
    assert dense(hessian) == pytest.approx(slopes, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_count_that_was_partly_estimated_adds_its_own_variance(seed):
    exact = random_likelihood(seed)
    own = np.random.default_rng(seed).uniform(-0.3, 0.3, len(exact.ln_index)).clip(0)
    likelihood, point = replace(exact, own_variance=own), somewhere(exact, seed)
    residual, sigma = exact.residuals(point)[0], np.exp(exact.split(point)[2])[exact.method]
    gain = stats.norm.logpdf(residual, 0, np.sqrt(sigma**2 + own)) - stats.norm.logpdf(residual, 0, sigma)
    assert likelihood.value(point) == pytest.approx(exact.value(point) - gain.sum())
    gradient, hessian = likelihood.derivatives(point, exact=True)
    assert gradient == pytest.approx(central_differences(likelihood.value, point), rel=1e-6, abs=1e-6)
    slopes = central_differences(lambda at: likelihood.derivatives(at, exact=True)[0], point)
    assert dense(hessian) == pytest.approx(slopes, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_stand_in_for_the_hessian_is_positive_definite_where_the_hessian_is_not(seed):
    likelihood = random_likelihood(seed)
    point = somewhere(likelihood, seed)
    assert np.linalg.eigvalsh(dense(likelihood.derivatives(point, exact=True)[1])).min() < 0
    assert np.linalg.eigvalsh(dense(likelihood.derivatives(point, exact=False)[1])).min() > 0


@pytest.mark.parametrize("seed", range(3))
def test_arrowhead_agrees_with_dense_algebra(seed):
    random = np.random.default_rng(seed)
    root = random.normal(size=(4, 4))
    matrix = Arrowhead(random.uniform(5, 9, 12), random.normal(size=(12, 4)), root @ root.T + 9 * np.eye(4))
    vector = random.normal(size=16)
    assert matrix.solve(vector) == pytest.approx(np.linalg.solve(dense(matrix), vector))
    assert matrix.inverse_diagonal() == pytest.approx(np.linalg.inv(dense(matrix)).diagonal())

    is_free = ~np.isin(np.arange(16), (3, 14))
    reduced = np.linalg.solve(dense(matrix)[np.ix_(is_free, is_free)], vector[is_free])
    assert matrix.holding(~is_free).solve(vector)[is_free] == pytest.approx(reduced)


@pytest.mark.parametrize("diagonal", [-1.0, 0.5])
def test_arrowhead_refuses_an_indefinite_matrix(diagonal):
    with pytest.raises(np.linalg.LinAlgError):
        Arrowhead(np.array([diagonal]), np.ones((1, 1)), np.ones((1, 1))).solve(np.ones(2))


def test_newton_agrees_with_a_general_optimiser_under_a_bound_and_a_fixed_parameter():
    likelihood = random_likelihood(0)
    start = likelihood.start()
    lower, is_fixed = np.full(SIZE, -np.inf), np.arange(SIZE) == SIZE - 1
    start[-2], lower[-2] = 1.0, 0.5
    bounds = optimize.Bounds(np.where(is_fixed, start, lower), np.where(is_fixed, start, np.inf))
    reference = optimize.minimize(likelihood.value, start, method="SLSQP", bounds=bounds, tol=1e-12)

    minimum = minimise(likelihood, start, lower, is_fixed)
    assert minimum.converged
    assert np.flatnonzero(minimum.is_at_bound).tolist() == [SIZE - 2]
    assert minimum.parameters == pytest.approx(reference.x, abs=1e-4)


def test_an_objective_with_no_minimum_does_not_converge():
    class Slope:
        def value(self, parameters):
            return parameters.sum()

        def derivatives(self, parameters, *, exact):
            return np.ones(2), Arrowhead(np.zeros(1), np.zeros((1, 1)), np.zeros((1, 1)))

    minimum = minimise(Slope(), np.zeros(2), np.full(2, -np.inf), np.zeros(2, dtype=bool))
    assert not minimum.converged
    assert minimum.max_gradient == 1
