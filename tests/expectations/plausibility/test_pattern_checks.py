"""Repeats, zeros and odd ages, on rows small enough to read."""

import tomllib
from pathlib import Path

import polars as pl
import pytest

from broodbook.expectations import checks
from broodbook.expectations.checks import odd_ages, repeats_year_before, zero_like_missing
from broodbook.expectations.plausibility.patterns import DIMENSIONS

DEFAULTS = tomllib.loads((Path(checks.__file__).parents[1] / "thresholds/patterns.toml").read_text(encoding="utf-8"))
LARGE = [8123, 15377, 6241, 11902, 9458, 13719, 7036, 10584, 12291, 8867]
SMALL = [153, 87, 212, 121, 64, 178, 99, 141, 233, 76]


def series(quantity, values, **key):
    return [{"quantity": quantity, "year": year, "value": value} | key for year, value in enumerate(values, 2000)]


def run(check, rows):
    fixed = {"source_id": "s", "stock_id": "r", "statistic": "value", "file_id": 1} | dict.fromkeys(DIMENSIONS)
    frame = pl.DataFrame(
        [fixed | {"reported_value": row["value"], "row_number": row["year"]} | row for row in rows],
        schema_overrides=dict.fromkeys(DIMENSIONS, pl.String) | dict.fromkeys(("value", "reported_value"), pl.Float64),
    )
    return list(check.find(frame.with_row_index("observation_id"), {k: v["value"] for k, v in DEFAULTS.items()}))


def changed(values, place, value):
    return [*values[:place], value, *values[place + 1 :]]


def repeated(values, place=5):
    return changed(values, place, values[place - 1])


def test_a_large_count_does_not_repeat_by_chance():
    [finding] = run(repeats_year_before, series("site_count", repeated(LARGE), site_id="upper"))
    assert (finding.year, finding.site_id, finding.observation_id) == (2005, "upper", 5)
    assert "2005 repeats 2004: upper count 9,458" in finding.message


def test_small_counts_may_repeat_singly_but_not_as_a_row():
    one = series("site_count", repeated(SMALL), site_id="a")
    assert run(repeats_year_before, one) == []
    [finding] = run(repeats_year_before, one + series("site_count", repeated(SMALL[::-1]), site_id="b"))
    assert (finding.year, finding.site_id, finding.covers) == (2005, None, (5, 15))


@pytest.mark.parametrize(
    "rows",
    [
        series("harvest", repeated([round(value, -3) for value in LARGE])),
        series("harvest", [8123] * 5 + LARGE[5:]),
        series("harvest", repeated(LARGE), statistic="cv"),
        series("escapement_goal", repeated(LARGE)),
        series("harvest", [0, 0, *LARGE]),
    ],
    ids=["rounded", "carried forward", "uncertainty", "goal", "zeros"],
)
def test_ordinary_repeats_pass(rows):
    assert run(repeats_year_before, rows) == []


def test_a_run_of_years_is_one_finding_only_for_the_same_series():
    twice = series("site_count", repeated(repeated(LARGE), 6), site_id="a")
    assert [finding.covers for finding in run(repeats_year_before, twice)] == [(5, 6)]
    apart = series("site_count", repeated(LARGE), site_id="a") + series("site_count", repeated(LARGE, 6), site_id="b")
    assert [(f.year, f.site_id) for f in run(repeats_year_before, apart)] == [(2005, "a"), (2006, "b")]


def test_a_corrected_repeat_is_only_noted():
    rows = series("harvest", LARGE)
    rows[5]["reported_value"] = LARGE[4]
    assert [(f.severity, f.year) for f in run(repeats_year_before, rows)] == [("info", 2005)]


def test_a_zero_is_suspect_only_in_a_series_far_from_zero():
    [finding] = run(zero_like_missing, series("escapement", changed(LARGE, 9, 0)))
    assert (finding.year, finding.covers) == (2009, (9,))
    assert run(zero_like_missing, series("harvest", [3, 120, 1, 0, 45, 8, 600])) == []
    assert run(zero_like_missing, series("harvest", [*LARGE, 0, 0, 0, 0])) == []


def test_a_scarce_age_may_be_zero():
    def table(young, old):
        return series("run_at_age", young, age_class="1.2") + series("run_at_age", old, age_class="1.3")

    assert run(zero_like_missing, table(changed(SMALL, 3, 0), LARGE)) == []
    assert [finding.covers for finding in run(zero_like_missing, table(SMALL, changed(LARGE, 3, 0)))] == [(13,)]


def test_swapped_ages_are_odd_but_an_incomplete_brood_is_not():
    def table(young, old):
        return series("recruits_at_age", young, age_class="1.2") + series("recruits_at_age", old, age_class="1.3")

    assert run(odd_ages, table(SMALL, LARGE)) == []
    [finding] = run(odd_ages, table(changed(SMALL, 3, LARGE[3]), changed(LARGE, 3, SMALL[3])))
    assert finding.year == 2003
    assert "age 1.2 is 99% of the fish" in finding.message
    assert run(odd_ages, table(SMALL, changed(LARGE, 9, None))) == []
    assert run(odd_ages, table(SMALL, changed(LARGE, 9, 0))) == []


def test_each_spawner_recruit_flag_is_raised_once_a_stock(warehouse, tmp_path):
    stocks = {
        "plain": [(spawners, 2 * spawners + 7) for spawners in [*LARGE, 3011]],
        "short": [(1001, 2103), (1502, 3307), (1203, 2609)],
        "wild": [*((spawners, 2 * spawners + 7) for spawners in LARGE), (503, 20011), (9001, 1903)],
    }
    lines = [f"{name},{y},{s},{r}" for name, broods in stocks.items() for y, (s, r) in enumerate(broods, 2000)]
    (tmp_path / "broods.csv").write_text("\n".join(["stock,brood_year,spawners,recruits", *lines]))
    findings = warehouse.load(tmp_path / "broods.csv").findings
    flags = findings.filter(pl.col("check_id").str.contains("^(few-brood|low-contrast|extreme-)"))
    assert sorted(flags.select("stock_id", "check_id").rows()) == [
        ("short", "few-brood-years"),
        ("short", "low-contrast"),
        ("wild", "extreme-brood"),
        ("wild", "extreme-productivity"),
    ]
    assert "2010 (39.78), 2011 (0.21)" in flags.filter(check_id="extreme-productivity")["message"].item()


def test_fish_that_have_not_yet_returned_are_no_suspect_zero():
    young = series("recruits_at_age", LARGE, age_class="1.2")
    assert run(zero_like_missing, young + series("recruits_at_age", changed(LARGE, 9, 0), age_class="1.3")) == []
    (found,) = run(zero_like_missing, young + series("recruits_at_age", changed(LARGE, 8, 0), age_class="1.3"))
    assert found.year == 2008
