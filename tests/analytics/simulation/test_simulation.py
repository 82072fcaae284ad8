"""The simulation against closed forms, and against a plain loop."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from broodbook.analytics.simulation import rules
from broodbook.analytics.simulation.projection import Management, Stock, project

LN_ALPHA, BETA = 1.5, 1e-4
EXACT = Management(forecast_error=0, catch_error=0, highest_rate=1, need=0)


def stock(futures=1, sigma=0.0, phi=0.0, curve="ricker", **changes):
    ln_alpha, beta, sigma, phi = (np.full(futures, value) for value in (LN_ALPHA, BETA, sigma, phi))
    start = np.full(5, 4000.0), np.full(5, np.nan), np.zeros((1, futures))
    return replace(Stock(curve, ln_alpha, beta, sigma, phi, np.array([[0, 0, 0.2, 0.5, 0.3]]), *start), **changes)


def seasons(stock, tried, management=EXACT, steps=200):
    return list(project(stock, tried, management, steps, np.random.default_rng(1)))


def held_at(fish, need=0):
    return rules.to_goal("sweep", "", fish, fish, need)


@pytest.mark.parametrize(
    ("curve", "decline", "recruits", "s_eq"),
    [
        ("ricker", 0, 6000 * math.exp(1.5 - 0.6), 15_000),
        ("ricker", 0.3, 0.7 * 6000 * math.exp(1.5 - 0.6), (1.5 + math.log(0.7)) / BETA),
        ("beverton-holt", 0, 6000 * math.exp(1.5) / 1.6, math.expm1(1.5) / BETA),
    ],
)
def test_with_no_errors_a_fixed_escapement_gives_its_yield_and_no_fishing_s_eq(curve, decline, recruits, s_eq):
    last = seasons(stock(curve=curve, decline=decline), [held_at(6000), rules.no_fishing(), rules.fixed_rate(0.4)])[-1]
    assert last.harvest[:2, 0] == pytest.approx([recruits - 6000, 0])
    assert last.escapement[:2, 0] == pytest.approx([6000, s_eq])
    assert last.harvest[2, 0] / (last.harvest[2, 0] + last.escapement[2, 0]) == pytest.approx(0.4)


def test_the_first_runs_come_from_the_latest_broods_at_their_ages():
    start = stock(spawners=np.array([1000.0, 2000, 3000, 4000, 5000]), returned=np.array([7777, *[np.nan] * 4]))
    broods = [7777, *(fish * math.exp(LN_ALPHA - BETA * fish) for fish in (2000, 3000, 4000))]
    runs = [season.escapement[0, 0] for season in seasons(start, [rules.no_fishing()], steps=2)]
    assert runs == pytest.approx([0.3 * broods[at] + 0.5 * broods[at + 1] + 0.2 * broods[at + 2] for at in (0, 1)])


def test_lognormal_errors_give_the_mean_yield_of_the_bias_correction():
    harvests = [season.harvest.mean() for season in seasons(stock(2000, sigma=0.2, phi=0.6), [held_at(3000)])[30:]]
    assert np.mean(harvests) == pytest.approx(3000 * math.expm1(LN_ALPHA + 0.04 / (2 * 0.64) - 0.3), rel=0.005)


def test_p_star_misses_its_limit_as_often_as_it_says_and_rules_face_the_same_draws():
    tried = [rules.p_star(0.2, 5000, 0.2), held_at(5000), held_at(5000)]
    found = np.array([s.escapement for s in seasons(stock(2000), tried, replace(EXACT, forecast_error=0.2), 10)])
    assert (found < 5000).mean(axis=(0, 2))[:2] == pytest.approx([0.2, 0.5], abs=0.015)
    assert np.array_equal(found[:, 1], found[:, 2])


def test_a_year_is_closed_as_often_as_the_forecast_falls_below_the_goal():
    [first] = seasons(stock(20_000), [held_at(10_000)], replace(EXACT, forecast_error=0.4), 1)
    run = 4000 * math.exp(LN_ALPHA - 0.4)
    assert first.is_closed.mean() == pytest.approx(norm.cdf(math.log(10_000 / run) / 0.4), abs=0.01)


def test_subsistence_is_met_before_the_middle_of_the_goal_and_after_its_lower_bound():
    forecasts = np.array([900.0, 1200, 1700, 2400, 4000])
    plan = rules.to_goal("current", "", 1000, 3000, need=500).plan(forecasts, forecasts)
    assert plan.tolist() == [0, 200, 500, 500, 2000]


def test_a_table_is_joined_by_lines_and_keeps_its_end_rates():
    forecasts = np.array([500.0, 1500, 4000])
    assert rules.by_table(((1000, 100), (2000, 1000))).plan(forecasts, forecasts).tolist() == [50, 550, 2000]
