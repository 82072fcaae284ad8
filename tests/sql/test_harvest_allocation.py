"""Harvest by age and sex, on rows small enough to add up. Each stock is one case."""

import shutil

import pytest

from broodbook import Warehouse

ESCAPEMENT = """Stock,Year,Age,Sex,Escapement at age
split,2000,1.2,M,30
split,2000,1.2,F,10
split,2000,1.3,M,0
split,2000,1.3,F,0
split,2001,1.2,M,20
split,2001,1.2,F,20
split,2001,1.3,M,10
split,2001,1.3,F,40
rates,2000,1.2,M,30
rates,2000,1.2,F,10
rates,2000,1.3,M,5
rates,2000,1.3,F,5
rates,2001,1.2,M,30
rates,2001,1.2,F,10
rates,2001,1.3,M,5
rates,2001,1.3,F,5
district,2000,1.2,,60
district,2000,1.3,,40
district,2001,1.2,,60
district,2001,1.3,,40
overlap,2000,1.2,M,10
overlap,2000,1.2,F,10
overlap,2001,1.2,M,10
overlap,2001,1.2,F,10
overlap,2002,1.2,M,10
overlap,2002,1.2,F,10
tally,2000,1.2,M,10
tally,2000,1.2,F,10
tally,2001,1.2,M,10
tally,2001,1.2,F,10
tally,2002,1.2,M,10
tally,2002,1.2,F,10
"""
HARVEST = """Stock,Year,Age,Sex,Fishery,Harvest at age
split,2000,1.2,,,8
split,2000,1.3,,,5
split,2000,1.4,,,3
overlap,2000,1.2,,,10
overlap,2000,1.2,,Sport,4
overlap,2001,1.2,M,Sport,3
overlap,2001,1.2,F,Sport,1
overlap,2001,1.2,,Sport,4
overlap,2001,1.2,,Commercial,6
overlap,2002,1.2,,Sport,4
overlap,2002,1.2,,Commercial,
"""
TOTALS = """Stock,Year,Age,Fishery,Harvest at age,Harvest
tally,2000,1.2,Commercial,95,
tally,2000,,Commercial,,95
tally,2000,,Sport,,5
tally,2001,1.2,Commercial,50,
tally,2001,,Commercial,,50
tally,2001,,Sport,,50
tally,2002,,Commercial,,0
tally,2002,,Sport,,0
"""
RATES = """Stock,Year,Age,Exploitation rate
rates,2000,1.2,0.2
rates,2001,1.2,0.5
rates,2001,1.3,1
"""
DISTRICTS = """Stock,Year,Age,District,District harvest,Downstream share,Group escapement,Group harvest
district,2000,1.2,1,100,,,
district,2000,1.3,1,200,,,
district,2000,1.2,2,40,,,
district,2000,1.3,2,360,,,
district,2000,,2,,0.25,,
district,2000,,,,,700,700
district,2001,1.2,1,100,,,
district,2001,1.3,1,200,,,
district,2001,1.2,2,40,,,
district,2001,1.3,2,360,,,
district,2001,,,,,700,700
impossible,2000,1.2,1,100,,,
impossible,2000,,,,,700,50
"""


@pytest.fixture(scope="module")
def loaded(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("allocation")
    files = [folder / f"{number}.csv" for number in range(5)]
    for path, text in zip(files, (ESCAPEMENT, HARVEST, TOTALS, RATES, DISTRICTS), strict=True):
        path.write_text(text)
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    warehouse.load(*files, source="cases")
    return warehouse


@pytest.fixture
def copy(loaded, tmp_path):
    return Warehouse(shutil.copy(loaded.path, tmp_path / "salmon.duckdb"))


def harvest(warehouse, stock, year):
    rows = warehouse.sql(
        f"select concat_ws(' ', age_class, sex), round(harvest, 9) from history.run_by_age_sex "
        f"where stock_id = '{stock}' and year = {year} and harvest is distinct from 0"
    )
    return dict(rows.rows())


def test_harvest_is_split_as_the_escapement_is_and_none_is_lost(loaded):
    assert harvest(loaded, "split", 2000) == {"1.2 male": 6, "1.2 female": 2, "1.3 male": 1, "1.3 female": 4, "1.4": 3}


def test_a_year_without_harvest_has_no_run(loaded):
    year = "select sum(escapement), count(harvest), count(fish) from marts.run_by_age_sex"
    assert loaded.sql(f"{year} where stock_id = 'split' and year = 2001").row(0) == (90, 0, 0)


def test_rules_are_options_and_the_defaults_change_nothing(copy):
    before = copy.sql("from history.run_by_age_sex order by all")
    copy.fit("harvest-allocation")
    assert copy.sql("from history.run_by_age_sex order by all").equals(before)
    copy.fit(
        "harvest-allocation",
        source="cases",
        options={"no_escapement_split": "unsexed", "unseen_age_sex": "male", "unrated_ages": "zero"},
    )
    assert harvest(copy, "split", 2000) == {"1.2 male": 6, "1.2 female": 2, "1.3": 5, "1.4 male": 3}
    assert harvest(copy, "rates", 2000) == {"1.2 male": 7.5, "1.2 female": 2.5}


def test_a_basis_that_the_stock_lacks_is_refused(copy):
    attempt = copy.fit("harvest-allocation", stock="split", options={"harvest_basis": "exploitation_rate"})
    assert "one of: any, harvest_at_age" in attempt["reason"].item()


def test_harvest_from_rates_is_unknown_without_a_usable_rate(loaded):
    unknown = {"1.3 male": None, "1.3 female": None}
    assert harvest(loaded, "rates", 2000) == {"1.2 male": 7.5, "1.2 female": 2.5} | unknown
    assert harvest(loaded, "rates", 2001) == {"1.2 male": 30, "1.2 female": 10} | unknown


def test_harvest_from_districts(loaded):
    # Below the river: 100 + 10 at age 1.2, 200 + 90 at 1.3. Above it: 700 - 400. The stock is 100 / (700 + 300).
    assert harvest(loaded, "district", 2000) == {"1.2": 11, "1.3": 29}
    assert harvest(loaded, "district", 2001) == {"1.2": None, "1.3": None}


def test_totals_and_their_parts_count_once(loaded):
    assert harvest(loaded, "overlap", 2000) == {"1.2 male": 5, "1.2 female": 5}
    assert harvest(loaded, "overlap", 2001) == {"1.2 male": 6, "1.2 female": 4}
    assert harvest(loaded, "overlap", 2002) == {"1.2 male": None, "1.2 female": None}


def test_a_fishery_without_ages_is_never_dropped(loaded):
    assert harvest(loaded, "tally", 2000) == {"1.2 male": 50, "1.2 female": 50}
    assert harvest(loaded, "tally", 2001) == {"1.2 male": None, "1.2 female": None}
    assert (
        loaded.sql("select sum(fish) from marts.run_by_age_sex where stock_id = 'tally' and year = 2002").item() == 20
    )


def test_exploitation_and_mean_age(loaded):
    rates = "select exploitation_rate, male_exploitation_rate, female_exploitation_rate from marts.exploitation"
    assert loaded.sql(f"{rates} where stock_id = 'split'").rows() == [pytest.approx((16 / 56, 7 / 37, 6 / 16))]
    assert loaded.sql(f"{rates} where stock_id = 'rates'").rows() == []
    ages = "select mean_age, male_mean_age, female_mean_age from marts.spawner_age where year = 2001"
    assert loaded.sql(f"{ages} and stock_id = 'split'").row(0) == pytest.approx((410 / 90, 130 / 30, 280 / 60))
    assert loaded.sql(f"{ages} and stock_id = 'district'").row(0) == (pytest.approx(4.4), None, None)


def test_the_production_views_count_the_same_fish(loaded):
    broods = "select brood_year, sum(fish) from marts.{} where stock_id = 'split' group by 1 order by 1"
    expected = [(1994, 3), (1995, 5), (1996, 48)]
    assert loaded.sql(broods.format("brood_table_by_sex")).rows() == expected
    assert loaded.sql(broods.format("brood_table")).rows() == expected


def test_checks(loaded):
    found = loaded.sql(
        "select check_id, stock_id, year from qa.finding "
        "where check_id in ('districts-above-group', 'run-unknown-at-age', 'whole-run-caught') order by all"
    )
    assert found.rows() == [
        ("districts-above-group", "impossible", 2000),
        ("run-unknown-at-age", "rates", 2000),
        ("run-unknown-at-age", "rates", 2001),
        ("whole-run-caught", "rates", 2001),
    ]
