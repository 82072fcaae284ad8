"""Stocks with one age at return, and the odd and even lines of those that return at age 2."""

import shutil

import numpy as np
import polars as pl
import pytest
from scipy.special import lambertw

from broodbook import FitError, Warehouse

# ln alpha, S_max and the autocorrelation between generations.
TRUTH = {"odd": (1.6, 200_000, 0.7), "even": (1.0, 10_000, 0.0)}


def simulate(line, generations=120):
    """Year, escapement and harvest."""
    ln_alpha, s_max, phi = TRUTH[line]
    generator, run, error = np.random.default_rng(len(line)), s_max, 0
    for year in range(2024 - (line == "odd") - 2 * (generations - 1), 2025, 2):
        spawners = round(run * generator.uniform(0.25, 0.95))
        yield year, spawners, round(run) - spawners
        error = phi * error + generator.normal(0, 0.25)
        run = spawners * np.exp(ln_alpha - spawners / s_max + error)


def table(rows):
    return "Year,Escapement,Harvest\n" + "\n".join(",".join(map(str, row)) for row in sorted(rows))


ODD, EVEN = list(simulate("odd", 100)), list(simulate("even", 100))


@pytest.fixture(scope="module")
def assessed(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pinks")
    (folder / "runs.csv").write_text(table(ODD + EVEN), encoding="utf-8")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    return warehouse, warehouse.assess(folder / "runs.csv", stock="bear-pink")


@pytest.fixture
def pinks(assessed, tmp_path):
    return Warehouse(shutil.copy(assessed[0].path, tmp_path / "salmon.duckdb"))


def test_a_pink_brood_is_the_run_two_years_later(pinks):
    runs = {year: spawners + caught for year, spawners, caught in ODD + EVEN}
    broods = pinks.sql("select brood_year, recruits from marts.spawner_recruit where is_complete and spawners > 0")
    assert dict(broods.rows()) == {year - 2: run for year, run in runs.items() if year - 2 in runs}


def test_each_line_recovers_its_own_curve(assessed):
    warehouse, result = assessed
    assert result.is_good and result.findings.filter(pl.col("check_id") != "autocorrelation").is_empty()
    for line, (ln_alpha, s_max, phi) in TRUTH.items():
        found = warehouse.sql("from marts.parameter_estimate where brood_line = $line", line=line)
        for parameter, true in (("ln_alpha", ln_alpha), ("s_max", s_max), ("phi", phi)):
            lower, upper = found.filter(parameter=parameter)["lower", "upper"].row(0)
            assert lower < true < upper
        s_msy = (1 - lambertw(np.exp(1 - ln_alpha - 0.25**2 / 2 / (1 - phi**2))).real) * s_max
        assert result.lines.filter(brood_line=line)["s_msy"].item() == pytest.approx(s_msy, rel=0.12)
    assert result.stocks.select("brood_line", "forecast_year").rows() == [("odd", 2025)]
    page = result.report.path.read_text(encoding="utf-8")
    assert "Spawners and recruits (odd years)" in page and "S_MSY as broods were added (even years)" in page


def test_each_line_is_forecast_from_its_own_years(pinks):
    for season, rows in ((2025, ODD), (2026, EVEN)):
        recent = np.mean([spawners + caught for _, spawners, caught in rows[-5:]])
        forecast = pinks.forecast("bear-pink", season=season).filter(method="recent_average")
        assert forecast["estimate"].to_list() == pytest.approx([recent] * forecast.height)


def test_each_line_is_judged_by_its_own_goal(pinks, write, cli):
    goals = write("First year,Brood line,Goal lower,Goal upper\n2000,,1,2\n2011,Odd,90000,200000\n2011,Even,4000,9000")
    pinks.load(goals, stock="bear-pink")
    bounds = pinks.sql("select year, goal_lower from marts.goal_attainment where year between 2009 and 2012 order by 1")
    assert bounds.rows() == [(2009, 1), (2010, 1), (2011, 90000), (2012, 4000)]
    evaluation = pinks.goal("bear-pink", options={"percentiles": [25, 75], "leave_out_years": [2023]})
    assert evaluation.select("brood_line", "goal_lower").rows() == [
        ("odd", np.percentile([row[1] for row in ODD[:-1]], 25)),
        ("odd", 90000),
        ("even", np.percentile([row[1] for row in EVEN], 25)),
        ("even", 4000),
    ]
    assert evaluation["years_below"][1] == sum(row[1] < 90000 for row in ODD[:-1])
    ran = cli("goal", "--stock", "bear-pink", "--percentiles", 10, 90)
    assert ran.code == 0 and "bear-pink (even years)" in ran.out and "percentiles 10 to 90 of 100" in ran.out
    pinks.fit("brood-table", stock="bear-pink", options={"pool_lines": True})
    assert pinks.goal("bear-pink")["goal_basis"].to_list() == ["percentile"]


def test_pooling_is_the_users_choice(pinks):
    pinks.fit("brood-table", stock="bear-pink", options={"pool_lines": True})
    assert pinks.assess(stock="bear-pink", report=False).lines.is_empty()
    assert pinks.sql("select brood_line from marts.goal_evaluation").rows() == [(None,)]
    fit_id = pinks.sql("select distinct fit_id from marts.draw").item()
    assert pinks.fit_details(fit_id).diagnostics.filter(name="broods")["value"].item() == 198


def test_a_line_with_no_fish_does_not_exist(warehouse, write):
    rows = [*ODD[-20:], *((year + 1, 0, 0) for year, *_ in ODD[-20:])]
    warehouse.load(write("Goal lower\n100000", "goal.csv"), stock="bear-pink")
    result = warehouse.assess(write(table(rows)), stock="bear-pink", report=False)
    assert result.findings.filter(pl.col("check_id").str.contains("zero|line|digit")).is_empty()
    assert result.stocks.select("escapement_year", "forecast_year").row(0) == (2023, 2025)
    judged = warehouse.sql(
        "select distinct brood_line, years_below + years_within + years_above from marts.goal_evaluation"
    )
    assert judged.rows() == [("odd", 20)]
    assert warehouse.sql("select count(*) from marts.goal_attainment").item() == 20
    assert "season-ready" in warehouse.check(season=2025)["check_id"]
    assert "no-forecast" not in warehouse.check(season=2026)["check_id"]
    with pytest.raises(FitError, match="only in odd years"):
        warehouse.forecast("bear-pink", season=2026)


def test_another_species_is_given_its_age_by_an_option(warehouse, write):
    warehouse.load(write(table([(2001, 10, 5), (2002, 20, ""), (2004, 30, 7), (2005, 40, 1)])), stock="bear-coho")
    assert warehouse.sql("from marts.brood_table").is_empty()
    warehouse.fit("brood-table", stock="bear-coho", options={"return_age": 3})
    broods = warehouse.sql("select brood_year, age_class, fish from marts.brood_table order by 1")
    assert broods.rows() == [(1998, "3", 15), (2001, "3", 37), (2002, "3", 41)]
    assert warehouse.sql("from staging.brood_line").is_empty()


def test_trends_and_generalised_curves_are_each_lines_own(pinks):
    pinks.fit("trend", stock="bear-pink", options={"series": "escapement"})
    slopes = dict(pinks.sql("select brood_line, slope from marts.trend").rows())
    assert slopes == pytest.approx(
        {line: np.polyfit(*np.array(rows).T[:2], 1)[0] for line, rows in (("odd", ODD), ("even", EVEN))}
    )
    pinks.fit("generalised-ricker", stock="bear-pink", options={"models": ["S"]})
    intercepts = pinks.sql("select brood_line, estimate from marts.candidate_coefficient where term = 'intercept'")
    for line, rows in (("odd", ODD), ("even", EVEN)):
        _, spawners, caught = np.array(rows).T
        expected = np.polyfit(spawners[:-1], np.log((spawners + caught)[1:] / spawners[:-1]), 1)[1]
        assert dict(intercepts.rows())[line] == pytest.approx(expected)
    assert pinks.sql("from results.predictor_rule").height == 1
