"""The negative binomial likelihood, its derivatives and its profiles, each against a slower way to the answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from test_reconstruction_solver import central_differences, dense

from broodbook.analytics.reconstruction import profiles
from broodbook.analytics.reconstruction.negative_binomial import NegativeBinomial, Rows
from broodbook.analytics.reconstruction.newton import Minimum, minimise

# Eight years, then three k, two q, two m and one sigma.
YEARS, SIZE = 8, 16
CENTRE = np.log([9000] * YEARS + [10, 40, 90, 0.002, 0.004, 6, 3, 0.3])
NO_BOUND, NONE_FIXED = np.full(SIZE, -np.inf), np.zeros(SIZE, dtype=bool)


def random_likelihood(seed):
    random = np.random.default_rng(seed)
    year, project = np.divmod(np.arange(YEARS * 3), 3)
    counts = random.negative_binomial(4, 4 / (4 + 9000 / np.array([10, 40, 90])[project])).astype(float)
    counts[2] = 0
    counts[5] //= 8
    harvest = random.uniform(0, 5000, YEARS)
    return NegativeBinomial(
        size=SIZE,
        harvest=harvest,
        fishable_harvest=0.8 * harvest,
        counts=Rows(counts, year, YEARS + project, 13 + year % 2),
        catches=Rows(random.lognormal(6.5, 0.4, len(year)), year, 11 + project % 2, np.full(len(year), 15)),
        effort=random.uniform(50, 200, len(year)),
        proportion=random.uniform(0.15, 0.3, len(year)),
        run=random.normal(12_000, 500, 3),
        run_year=np.array([1, 4, 4]),
        run_error=np.array([900.0, 1500, 2500]),
    )


def somewhere(seed):
    return CENTRE + np.random.default_rng(seed).normal(0, 0.5, SIZE)


def by_scipy(likelihood, point):
    values, counts, catches = np.exp(point), likelihood.counts, likelihood.catches
    mean, m = values[counts.year] / values[counts.scale], values[counts.spread]
    present = (values[:YEARS] + likelihood.fishable_harvest)[catches.year] * likelihood.proportion
    catch = present * (1 - np.exp(-values[catches.scale] * likelihood.effort))
    run = (values[:YEARS] + likelihood.harvest)[likelihood.run_year]
    return -(
        stats.nbinom.logpmf(counts.observed, m, m / (m + mean)).sum()
        + stats.norm.logpdf(np.log(catches.observed), np.log(catch), values[catches.spread]).sum()
        + (stats.norm.logpdf((likelihood.run - run) / likelihood.run_error) - stats.norm.logpdf(0)).sum()
    )


@pytest.mark.parametrize("m", [0.01, 1, 19.9, 20.1, 500, 1e6])
@pytest.mark.parametrize("size", [1, 5000])
def test_value_agrees_with_scipy_from_tiny_to_huge_m_and_counts(m, size):
    likelihood, point = random_likelihood(0), somewhere(0)
    likelihood = replace(likelihood, counts=replace(likelihood.counts, observed=likelihood.counts.observed * size))
    point[8:11] -= np.log(size)
    point[13:15] = np.log(m)
    assert likelihood.value(point) == pytest.approx(by_scipy(likelihood, point), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_derivatives_agree_with_finite_differences(seed):
    likelihood, point = random_likelihood(seed), somewhere(seed)
    gradient, hessian = likelihood.derivatives(point, exact=True)
    assert gradient == pytest.approx(central_differences(likelihood.value, point), rel=1e-6, abs=1e-6)
    slopes = central_differences(lambda at: likelihood.derivatives(at, exact=True)[0], point)
    assert dense(hessian) == pytest.approx(slopes, rel=1e-6, abs=1e-6)
    assert np.linalg.eigvalsh(dense(likelihood.derivatives(point, exact=False)[1])).min() > 0


def test_newton_agrees_with_a_general_optimiser_under_an_upper_bound():
    likelihood, upper = random_likelihood(1), np.where(np.arange(SIZE) == 11, np.log(0.001), np.inf)
    start = np.minimum(CENTRE, upper - 0.5)
    bounds = optimize.Bounds(NO_BOUND, upper)
    reference = optimize.minimize(
        lambda at: by_scipy(likelihood, at), start, method="L-BFGS-B", bounds=bounds, tol=1e-13
    )
    minimum = minimise(likelihood, start, NO_BOUND, NONE_FIXED, upper)
    assert minimum.converged
    assert np.flatnonzero(minimum.is_at_bound).tolist() == [11]
    assert minimum.parameters == pytest.approx(reference.x, abs=1e-3)


@pytest.mark.parametrize("position", [3, 9, 12, 14, 15])
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_profile_ends_where_brute_force_finds_the_same_rise(position, sign):
    likelihood = random_likelihood(1)
    best = minimise(likelihood, CENTRE, NO_BOUND, NONE_FIXED)

    def refit(start, held):
        return minimise(likelihood, start, NO_BOUND, np.arange(SIZE) == held, is_near=True)

    side = profiles.walk(refit, best, position, 0.2, sign * np.inf, sign, 2.0)
    others = optimize.minimize(
        lambda at: by_scipy(likelihood, np.insert(at, position, side.end)), np.delete(best.parameters, position)
    )
    assert side.ending == "crossed"
    assert np.sign(side.end - best.parameters[position]) == sign
    assert others.fun - best.value == pytest.approx(2.0, abs=1e-3)


@pytest.mark.parametrize(
    ("curve", "bound", "ending", "end"),
    [
        (lambda x: x**2 / 2, 9, "crossed", 2),
        (lambda x: x**2 / 2, 1.5, "bound", 1.5),
        (lambda x: 1 - np.exp(-(x**2)), 9, "bound", 9),
        (lambda x: x**2 * (2 - x), 9, "peak", np.nan),
        (lambda x: x**2 / 2 + 5 * (x > 1.2), 9, "failed", np.nan),
        (lambda x: x**2 / 2 if x < 1.2 else np.nan, 9, "failed", np.nan),
    ],
)
def test_a_profile_says_how_it_ended(curve, bound, ending, end):
    def refit(start, held):
        value = curve(start[held])
        return Minimum(start, value, 0, 0, not np.isnan(value), np.zeros(1, dtype=bool))

    side = profiles.walk(refit, refit(np.zeros(1), 0), 0, 1.0, bound, 1, 2.0)
    assert (side.ending, side.end) == (ending, pytest.approx(end, abs=1e-4, nan_ok=True))
