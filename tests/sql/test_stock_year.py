"""Sums over nested stocks, `stock_year`, and the run of a brood table with fish of no known age."""

import pytest

from broodbook.sql.groups import GROUPS, mart_groups
from broodbook.sql.view_files import dependencies, read_views

DEEPEST = 6


def test_the_published_harvests_count_each_fish_once(built):
    """The Kogrukluk's catch is part of the Kuskokwim's. The Susitna's marine catch is beside its rivers' own."""
    by_hand = built.sql("select sum(fish) from marts.harvest where stock_id <> 'kogrukluk-chinook'").item()
    assert by_hand == 4_556_063
    assert built.sql("select sum(additive_fish) from marts.harvest").item() == by_hand
    assert built.sql("select sum(additive_harvest) from marts.stock_year").item() == by_hand


def test_a_stock_adds_only_in_the_years_that_no_larger_one_has(warehouse, write):
    for stock, rows in {
        "basin": "2001,1000,500",
        "fork": "2002,200,20",
        "creek": "2001,10,1\n2002,20,2\n2003,30,3",
    }.items():
        warehouse.load(write(f"Year,Escapement,Harvest\n{rows}", f"{stock}.csv"), stock=f"{stock}-coho")
    with warehouse._writing() as database:
        database.run("update core.stock set part_of_river = 'basin' where river <> 'basin'")

    def sums(column, mart):
        query = f"select sum(additive_{column}) from marts.{mart} group by year order by year"
        return warehouse.sql(query).to_series().to_list()

    assert sums("fish", "escapement") == sums("escapement", "stock_year") == [1000, 220, 30]
    assert sums("fish", "harvest") == sums("harvest", "stock_year") == sums("harvest", "exploitation") == [500, 22, 3]
    assert sums("fish", "total_run") == sums("total_run", "stock_year") == [1500, 242, 33]


def test_a_years_row(warehouse, write):
    runs = write("Return year,Escapement,1.2,1.3\n2019,300,100,300\n2020,100,250,250")
    warehouse.load(runs, write("Goal lower,Goal upper\n200,400", "goal.csv"), stock="bear-sockeye")
    assert warehouse.sql(
        "select year, total_run, escapement, harvest, harvest_rate, goal_lower, goal_upper, goal_status, mean_age "
        "from marts.stock_year order by year"
    ).rows() == [
        (2019, 400, 300, 100, 0.25, 200, 400, "within", 4.75),
        (2020, 500, 100, 400, 0.8, 200, 400, "below", 4.5),
    ]


def test_every_harvest_rate_is_that_of_exploitation_and_of_its_own_row(built):
    rows = built.sql(
        "select harvest_rate, exploitation_rate, one.harvest / one.total_run "
        "from marts.stock_year as one full join marts.exploitation using (stock_id, year) "
        "where coalesce(harvest_rate, exploitation_rate) is not null"
    ).rows()
    assert len(rows) >= 100
    assert all(row == pytest.approx([row[0]] * 3) for row in rows)


def test_fish_of_no_known_age_are_left_out_of_a_run_which_says_so(warehouse, write):
    broods = "\n".join(f"{2000 + n},50,{30 * n},{60 * n},{10 * n}" for n in (1, 2, 3, 4))
    warehouse.load(write(f"Brood year,Escapement,1.2,1.3,other\n{broods}"), stock="bear-sockeye")
    runs = warehouse.sql("select year, fish, origin, round(undated_share, 9) from marts.total_run order by year")
    assert runs.rows() == [(2006, 120, "aged", 0.1), (2007, 210, "aged", 0.1), (2008, 300, "aged", 0.1)]
    assert warehouse.sql("from marts.exploitation").is_empty()


def test_a_forecast_is_scored_against_the_run_that_the_view_shows(built):
    rows = built.sql(
        "select distinct stock_id, year, observed, fish "
        "from marts.hindcast left join marts.total_run using (stock_id, year) "
        "where age_class is null and observed is not null and hindcast.source_id = 'mueller-2011'"
    )
    assert rows["stock_id"].n_unique() == 10
    assert rows["fish"].to_list() == pytest.approx(rows["observed"].to_list())


def test_what_a_client_runs_is_shallow_and_has_no_row_number():
    """DuckDB 1.5.1 can silently lose rows to `row_number() ... = 1`. Use `rank()`, or store the view."""
    views = {view.name: view for view in read_views() if not view.is_stored}

    def depth(name):
        if name not in views:
            return 0
        assert "row_number()" not in views[name].query, name
        return 1 + max(map(depth, dependencies(views[name])), default=0)

    assert max(depth(name) for name in views if name.startswith(("marts.", "history.", "qa."))) <= DEEPEST
    assert depth("marts.spawner_recruit") <= 3


def test_every_mart_has_a_group():
    groups = mart_groups()
    assert {f"marts.{name}" for name in groups} == {
        view.name for view in read_views() if view.name.startswith("marts.")
    }
    assert set(groups.values()) == set(GROUPS)
