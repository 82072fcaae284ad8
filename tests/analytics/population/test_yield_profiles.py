import math

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from broodbook.analytics.population.yield_profiles import draw_frame, expected_yield_at, profile_tables, profiles_at


def some_draws(count, **choices):
    random = np.random.default_rng(3)
    parameters = (
        random.normal(1.3, 0.25, count),
        random.lognormal(math.log(5e-5), 0.3, count),
        random.uniform(0.2, 0.7, count),
        random.uniform(-0.3, 0.8, count),
    )
    return draw_frame(*parameters, **({"bias_correction": True, "method": "exact"} | choices))


def recruits(draw, spawners):
    variance = draw["sigma"] ** 2 / (1 - draw["phi"] ** 2)
    return spawners * math.exp(draw["ln_alpha"] + variance / 2 - draw["beta"] * spawners)


def peak(curve):
    found = minimize_scalar(lambda spawners: -curve(spawners), bounds=(0, 200_000), method="bounded")
    return found.x, -found.fun


def test_profiles_agree_with_a_loop_over_optimised_draws():
    draws = some_draws(60)
    peaks = []
    for draw in draws.iter_rows(named=True):
        s_msy, msy = peak(lambda spawners, draw=draw: recruits(draw, spawners) - spawners)
        assert (draw["s_msy"], draw["msy"]) == pytest.approx((s_msy, msy), rel=1e-6)
        peaks.append((draw, s_msy, msy, peak(lambda spawners, draw=draw: recruits(draw, spawners))[1]))
    profiles = profiles_at(draws, [0, 4000, 9000, 13_000, 20_000, 35_000])
    assert profiles.height == 3 * 3 * 6
    for profile, percent, spawners, probability in profiles.iter_rows():
        tally = 0
        for draw, s_msy, msy, most_recruits in peaks:
            surplus = recruits(draw, spawners) - spawners
            tally += {
                "optimal_yield": surplus > percent / 100 * msy,
                "overfishing": surplus < percent / 100 * msy and spawners < s_msy,
                "optimal_recruitment": recruits(draw, spawners) > percent / 100 * most_recruits,
            }[profile]
        assert probability == pytest.approx(tally / 60)
    surpluses = [recruits(draw, 9000) - 9000 for draw, *_ in peaks]
    assert expected_yield_at(draws, 9000).row(0)[1:] == pytest.approx(np.percentile(surpluses, [50, 25, 75, 2.5, 97.5]))


def test_hilborn_without_the_correction():
    draw = draw_frame([2.0], [1e-4], [0.5], [0.6], bias_correction=False, method="hilborn").row(0, named=True)
    assert (draw["ln_alpha_corrected"], draw["s_msy"]) == pytest.approx((2, 7200))
    assert draw["msy"] == pytest.approx(7200 * math.exp(2 - 0.72) - 7200)
    with pytest.raises(ValueError, match="exact or hilborn"):
        some_draws(2, method="Exact")


def test_draws_without_s_msy_still_count():
    draws = draw_frame([2, 2, 2, -0.5], [1e-4, 0, -1e-5, 1e-4], 0.1, 0, bias_correction=True, method="exact")
    assert draws["s_msy"].is_null().to_list() == draws["msy"].is_null().to_list() == [False, True, True, True]
    assert profiles_at(draws, 7200, [90])["probability"].to_list() == [0.25, 0.5, 0.5]
    assert all(table.is_empty() for table in profile_tables(draws[1:3]).values())


def test_the_tables_span_the_profiles_in_round_steps():
    draws = some_draws(3000)
    tables = profile_tables(draws)
    grid = tables["expected_yield"]["escapement"]
    assert grid[0] == 0
    assert set(grid.diff().drop_nulls()) == {200}
    assert tables["expected_yield"]["estimate"][-1] < 0
    for escapement in (grid[60], grid[-1]):
        assert tables["yield_profile"].filter(escapement=escapement).equals(profiles_at(draws, escapement))
    assert profiles_at(draws, grid[-1])["probability"].max() < 0.15
