"""A district's catch, shared among its rivers, gives each river's run and brood table."""

import numpy as np
import pytest

YEARS, AGES = range(2001, 2013), {"1.2": 4, "1.3": 5}
RIVERS = ("ash", "elm")


def load_bay(warehouse, write, without=(), more=()):
    """Both rivers are caught at one rate for each age and year. Returns the true runs by river, year and age."""
    random = np.random.default_rng(1)
    truth, escapements, catches = {}, ["Stock,Year,Age,Escapement at age"], ["District,Stock,Year,Age,District catch"]
    for year in YEARS:
        for age in AGES:
            tenths = int(random.integers(3, 8))
            for river in RIVERS:
                truth[river, year, age] = 10 * int(random.integers(500, 3000))
                if (river, year, age) not in without:
                    escapements.append(f"{river},{year},{age},{truth[river, year, age] * (10 - tenths) // 10}")
            if ("catch", year, age) not in without:
                catches.append(f"East,Bay,{year},{age},{sum(truth[r, year, age] for r in RIVERS) * tenths // 10}")
    members = ["District,Stock,Member", "East,ash,1", "East,elm,1"]
    files = [write("\n".join(rows), f"{n}.csv") for n, rows in enumerate([members, catches, escapements, *more])]
    warehouse.load(*files)
    return truth


def run_years(warehouse, river):
    return set(warehouse.sql(f"select year from marts.total_run where stock_id = '{river}'")["year"])


def test_runs_and_broods_are_the_true_ones(warehouse, write):
    truth = load_bay(warehouse, write)
    cells = warehouse.sql("select stock_id, year, age_class, fish from marts.run_by_age").rows()
    assert {row[:3]: row[3] for row in cells} == pytest.approx(truth)
    totals = warehouse.sql("select stock_id, year, fish from marts.total_run").rows()
    expected = {(river, year): sum(truth[river, year, age] for age in AGES) for river in RIVERS for year in YEARS}
    assert {row[:2]: row[2] for row in totals} == pytest.approx(expected)
    broods = "select stock_id, brood_year, recruits from marts.spawner_recruit where is_complete and spawners > 0"
    assert {row[:2]: row[2] for row in warehouse.sql(broods).rows()} == pytest.approx(
        {
            (river, brood): sum(truth[river, brood + years, age] for age, years in AGES.items())
            for river in RIVERS
            for brood in range(2001, 2008)
        }
    )


def test_a_year_that_lacks_an_age_of_catch_or_of_any_escapement_has_no_run(warehouse, write):
    load_bay(warehouse, write, without=[("catch", 2003, "1.2"), ("elm", 2006, "1.3")])
    assert run_years(warehouse, "ash") == set(YEARS) - {2003, 2006}


def test_a_second_district_adds_its_catch_and_is_never_taken_as_zero(warehouse, write):
    members = ["District,Stock,Member", "Inriver,ash,1"]
    catches = ["District,Stock,Year,Age,District catch", "Inriver,Bay,2004,1.3,77"]
    truth = load_bay(warehouse, write, more=[members, catches])
    runs = warehouse.sql("select year, fish from marts.total_run where stock_id = 'ash'").rows()
    assert runs == [(2004, pytest.approx(sum(truth["ash", 2004, age] for age in AGES) + 77))]
    assert run_years(warehouse, "elm") == set(YEARS)


def test_a_rivers_own_harvest_is_not_added_to(warehouse, write):
    load_bay(warehouse, write, more=[["Stock,Year,Sport", "ash,2004,50"]])
    assert warehouse.sql("select fish from marts.harvest where stock_id = 'ash' and year = 2004").rows() == [(50,)]
    assert warehouse.check().filter(check_id="allocated-catch-unused").select("stock_id", "year").rows() == [
        ("ash", 2004)
    ]
