"""The view engine, the contract's names, and the production views on rows small enough to add up."""

import shutil

import pytest

from broodbook import BroodbookError
from broodbook.sql.migrate import MIGRATIONS, latest_version, migrate, stored_version
from broodbook.sql.view_files import in_order, read_views

CONTRACT = {
    "harvest": "year fishery fish",
    "escapement_count": "site_id method year fish",
    "escapement": "year fish",
    "run_by_age": "year age_class total_age fish",
    "brood_table": "brood_year age_class total_age fish is_imputed",
    "spawner_recruit": "brood_year spawners recruits recruits_per_spawner is_complete",
    "run_estimate": "fit_id model year quantity estimate lower upper",
    "parameter_estimate": "fit_id model parameter estimate lower upper",
    "forecast": "fit_id year method age_class estimate lower upper",
}


@pytest.mark.parametrize("view", CONTRACT)
def test_history_and_marts_have_the_same_public_columns(built, view):
    history, marts = built.sql(f"from history.{view}"), built.sql(f"from marts.{view}")
    assert history.schema == marts.drop("is_out_of_date", "^additive_.*$", strict=False).schema
    assert marts.columns[:2] == ["source_id", "stock_id"]
    assert set(CONTRACT[view].split()) <= set(marts.columns)
    assert 0 < marts.height <= history.height


def ordered(tmp_path, **queries):
    (tmp_path / "s").mkdir()
    for name, query in queries.items():
        (tmp_path / "s" / f"{name}.sql").write_text(query)
    return [view.name for view in in_order(read_views(tmp_path), ["s.base"])]


def test_views_follow_what_they_select_from(tmp_path):
    order = ordered(
        tmp_path, a="with c as (from s.b) select x from c", b="select (select x from s.c) as x", c="from s.base"
    )
    assert order == ["s.c", "s.b", "s.a"]


@pytest.mark.parametrize(
    ("queries", "message"),
    [
        ({"a": "from s.b", "b": "from s.a"}, r"cycle: s\.[ab] -> s\.[ab] -> "),
        ({"a": "from s.bass"}, r"s/a\.sql selects from s\.bass"),
        ({"a": "select 1; select 2"}, "exactly one SELECT"),
    ],
)
def test_a_bad_view_file_is_named(tmp_path, queries, message):
    with pytest.raises(BroodbookError, match=message):
        ordered(tmp_path, **queries)


def test_a_migration_raises_the_version_and_keeps_the_data(built_copy, tmp_path):
    folder = shutil.copytree(MIGRATIONS, tmp_path / "migrations")
    step = folder / f"{latest_version() + 1:04}"
    step.mkdir()
    (step / "note.sql").write_text("alter table core.observation add column note varchar")
    with built_copy._writing() as database:
        before = database.rows("select count(*), max(value), 0 from core.observation")
        migrate(database, stored_version(database), folder)
        assert stored_version(database) == latest_version() + 1
        assert database.rows("select count(*), max(value), count(note) from core.observation") == before


BROODS = """
Brood year,Escapement,1.2,1.3,1.4,2.4,other
2000,100,100,290,2,0,8
2001,200,200,590,0,0,10
2002,300,300,900,0,0,20
2003,400,400,1000,0,0,0
2004,500,500,0,0,0,0
2005,600,0,0,0,0,0
"""


def broods(warehouse):
    return warehouse.sql(
        "select brood_year, recruits, recruits_per_spawner, is_complete from marts.spawner_recruit order by 1"
    ).rows()


def test_missing_zero_and_not_yet_returned(warehouse, write):
    warehouse.load(write(BROODS), stock="bear")
    # The last return is in 2008. Brood 2003 lacks only age 1.4, which holds 0.17% of a brood.
    assert broods(warehouse) == [
        (2000, 400, 4.0, True),
        (2001, 800, 4.0, True),
        (2002, 1220, 1220 / 300, True),
        (2003, 1400, 3.5, True),
        (2004, 500, None, False),
        (2005, None, None, False),
    ]
    runs = warehouse.sql("select year, sum(fish) from marts.run_by_age group by 1 order by 1").rows()
    assert runs == [(2004, 100), (2005, 490), (2006, 892), (2007, 1300), (2008, 1500)]

    with warehouse._writing() as database:
        database.run("update core.setting set value = 0.001 where name = 'incomplete_share'")
    assert broods(warehouse)[3] == (2003, 1400, None, False)


def test_an_off_year_is_a_true_zero_for_a_stock_that_runs_every_other_year(warehouse, write):
    returns = [10, 0, 30, 0, 50, 0, 0]
    warehouse.load(
        write("Brood year,0.1\n" + "\n".join(f"{2001 + n},{r}" for n, r in enumerate(returns))), stock="bear"
    )
    assert [row[1] for row in broods(warehouse)] == returns[:-1]
