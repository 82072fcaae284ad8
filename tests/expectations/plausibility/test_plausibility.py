"""The statistical checks, on simulated rivers whose faults are known."""

import tomllib
from dataclasses import replace
from importlib.resources import files

import numpy as np
import polars as pl
import pytest

from broodbook.expectations.finding import without_echoes
from broodbook.expectations.plausibility.leave_one_out import misses
from broodbook.expectations.plausibility.series import KEYS
from broodbook.expectations.python_checks import python_checks

LIMITS = files("broodbook.expectations") / "thresholds" / "outliers.toml"
THRESHOLDS = {name: entry["value"] for name, entry in tomllib.loads(LIMITS.read_text(encoding="utf-8")).items()}
YEARS = 30
CHECK_IDS = ("lost-digit", "far-from-history", "shifted-series", "unit-break")


def river(seed=0, sites=6, noise=0.2, years=YEARS):
    """Sites by years. The sites share good and bad years."""
    random = np.random.default_rng(seed)
    return np.round(np.exp(8 + random.normal(0, 0.7, years) + random.normal(0, noise, (sites, years))))


def check(table, quantity="site_count", key="site_id", thresholds=THRESHOLDS):
    rows = [
        dict.fromkeys([*KEYS, "day", "file_id"])
        | {"stock_id": "river", "quantity": quantity, "statistic": "value", key: f"s{row}"}
        | {"observation_id": 1000 * row + column, "year": 1990 + column, "value": float(value)}
        for (row, column), value in np.ndenumerate(np.atleast_2d(table))
    ]
    frame = pl.DataFrame(rows, schema_overrides=dict.fromkeys(KEYS, pl.String))
    checks = {name: check for name, check in python_checks().items() if name in CHECK_IDS}
    found = [finding for find in dict.fromkeys(c.find for c in checks.values()) for finding in find(frame, thresholds)]
    return without_echoes([replace(finding, rank=checks[finding.check_id].rank) for finding in found])


def places(findings):
    return [(finding.check_id, finding.site_id, finding.year) for finding in findings]


@pytest.mark.parametrize("seed", range(5))
def test_a_clean_river_is_quiet(seed):
    assert check(river(seed)) == []


@pytest.mark.parametrize("column", [0, 14, YEARS - 1])
@pytest.mark.parametrize(("factor", "slip"), [(10, "gained"), (0.1, "lost")])
def test_a_tenfold_error_is_found_once_with_its_true_value(column, factor, slip):
    table = river()
    true = table[2, column]
    table[2, column] *= factor
    found = check(table)
    assert places(found) == [("lost-digit", "s2", 1990 + column)]
    assert f"{slip} a digit: {true:,.0f} would fit" in found[0].message


def test_slips_are_found_on_both_sides_of_a_long_series_stretches():
    table = river(sites=4, years=110)
    table[1, 54] *= 10
    table[2, 55] *= 10
    assert places(check(table)) == [("lost-digit", "s1", 2044), ("lost-digit", "s2", 2045)]


def test_a_short_series_is_judged_in_proportion_to_the_other_sites():
    tags = np.outer([40, 25, 60, 90], [3, 1, 0.6, 2, 1]).round() + np.random.default_rng(3).integers(-3, 4, (4, 5))
    assert check(tags) == []
    tags[1, 0] = round(tags[1, 0] / 10)
    assert places(check(tags)) == [("lost-digit", "s1", 1990)]


def test_two_slips_in_a_series_do_not_hide_a_third():
    counts = river(sites=1, noise=0)[0] ** 0.4 * 100 // 1
    counts[[4, 15]] *= 1000
    counts[25] *= 10
    assert sorted(finding.year for finding in check(counts)) == [1994, 2005, 2015]


def test_a_bad_year_at_every_site_is_no_fault():
    table = river()
    table[:, 20] = np.round(table[:, 20] / 10)
    assert check(table) == []


def test_a_threefold_error_among_close_sites_is_far_from_history():
    table = river(noise=0.03)
    table[1, 9] *= 3
    assert places(check(table)) == [("far-from-history", "s1", 1999)]
    assert check(table, thresholds=THRESHOLDS | {"far_from_history_ratio": 4}) == []


def test_a_new_year_leaves_a_finding_as_it_was():
    table = river()
    table[2, 5] *= 10
    (before,), (after,) = check(table[:, :-1]), check(table)
    assert before.finding_id == after.finding_id


def test_small_counts_may_vary_tenfold():
    assert check([4, 5, 3, 6, 4, 1, 10, 5, 4, 3, 5, 6]) == []


@pytest.mark.parametrize("period", [2, 4, 5])
def test_a_cycle_is_no_fault_but_a_slip_within_it_is(period):
    noise = np.random.default_rng(1).lognormal(0, 0.2, YEARS)
    spawners = np.round(np.where(np.arange(YEARS) % period == 0, 500_000, 5_000) * noise)
    assert check(spawners, "escapement", "series") == []
    spawners[21] *= 10
    assert places(check(spawners, "escapement", "series")) == [("lost-digit", None, 2011)]


def test_a_fishery_that_closed_is_no_fault():
    assert check([*river()[0, :22], 310, 280, 330, 0, 0, 290, 0, 0], "harvest", "fishery") == []


@pytest.mark.parametrize(("move", "word"), [(1, "earlier"), (-1, "later")])
def test_a_slipped_column_is_one_finding(move, word):
    table = river()
    table[3] = np.roll(table[3], move)
    (found,) = check(table)
    assert (found.check_id, found.site_id) == ("shifted-series", "s3")
    assert f"one year {word}" in found.message


@pytest.mark.parametrize("sites", [slice(0, 1), slice(None)])
def test_a_change_to_thousands_is_one_finding(sites):
    table = river()
    table[sites, 22:] /= 1000
    (found,) = check(table)
    assert (found.check_id, found.year) == ("unit-break", 2012)
    assert "1,000 times lower" in found.message


@pytest.mark.parametrize("table", [[0] * 12, [7] * 12, [np.nan] * 12, [5, 5000], [-3, -4, -5, -6, -7]])
def test_series_with_nothing_to_judge_are_passed_over(table):
    assert check(table) == []


def test_the_shortcut_equals_a_fit_without_the_cell():
    y = np.random.default_rng(2).normal(size=8)
    kernel = np.eye(8) + 0.9 ** np.abs(np.subtract.outer(range(8), range(8)))
    miss, *_ = misses((kernel - np.eye(8))[None], y[None], np.zeros(1), np.ones(8), 0.3)
    assert miss[0] == pytest.approx(y[0] - kernel[0, 1:] @ np.linalg.solve(kernel[1:, 1:], y[1:]))


def test_a_spare_zero_lowers_the_bar():
    counts = np.random.default_rng(1).lognormal(6, 1, 40).round()
    strict = THRESHOLDS | {"lost_digit_score": 4}
    assert ("lost-digit", "s0", 2030) in places(check([*counts, 4430], thresholds=strict))
    assert 2030 not in [finding.year for finding in check([*counts, 4431], thresholds=strict)]


def test_a_spare_decimal_shows_a_slip_that_size_cannot():
    index = [0.42, -1.13, 0.77, -0.08, 1.31, -0.56, 0.19, -0.94]
    (found,) = check([*index, 0.063], "covariate", "series")
    assert "0.63 would fit" in found.message
    assert check([*index, 0.06], "covariate", "series") == []
    assert check([*index, 0.634], "covariate", "series") == []


def test_one_fish_is_low_for_an_age_that_usually_has_dozens():
    fish = [61, 45, 88, 52, 73, 39, 95, 66, 58, 1]
    assert len(check([70, *fish], "recruits_at_age", "age_class")) == 1
