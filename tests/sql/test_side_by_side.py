"""Work that is shared out, or not repeated, gives what it would have given one step at a time."""

import json
import time

import duckdb
import pytest

from broodbook.sql import side_by_side as module
from broodbook.sql.database import Database
from broodbook.sql.side_by_side import side_by_side
from broodbook.sql.stored import QUERY_SUFFIX, refresh_stored


@pytest.fixture(autouse=True)
def four_at_once(monkeypatch):
    monkeypatch.setattr(module, "_MOST_AT_ONCE", 4)


@pytest.fixture
def database():
    with duckdb.connect() as connection:
        database = Database(connection)
        database.run("attach ':memory:' as river; use river; create table counts (fish integer)")
        yield database


def test_a_job_sees_the_work_that_it_comes_after(database):
    def job(own, key):
        if key == "write":
            time.sleep(0.1)
            own.run("insert into counts values (7)")
        return own.value("select sum(fish) from counts")

    results = side_by_side(database, ["read", "write"], job, after={"read": ["write"]})
    assert list(results.items()) == [("read", 7), ("write", 7)]


def test_jobs_see_an_open_transaction(database):
    database.run("begin; insert into counts values (7)")
    assert side_by_side(database, "ab", lambda own, _: own.value("from counts")) == {"a": 7, "b": 7}


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_failure_stops_the_other_jobs(database, error):
    def job(own, key):
        if key == 1:
            raise error
        own.run("select sum(hash(range)) from range(1000000000000)")

    with pytest.raises(error):
        side_by_side(database, range(9), job)
    assert database.value("select 1") == 1


@pytest.mark.parametrize(
    "write",
    [
        lambda database: database.run("insert into counts values (1)"),
        lambda database: database.frame("with one as (select 1) insert into counts from one returning fish"),
        lambda database: database.rows("select 1; drop table counts; create table counts as select 1 as fish"),
        lambda database: side_by_side(database, "ab", lambda own, _: own.run("insert into counts values (1)")),
    ],
)
def test_an_update_is_repeated_only_after_a_write(database, write):
    seen = []

    def update(own):
        seen.append(own.value("select max(fish) from counts"))

    database.keep_up(update)
    database.keep_up(update)
    write(database)
    database.keep_up(update)
    assert seen == [None, 1]


def test_each_stored_table_waits_for_all_that_duckdb_reads_for_it(warehouse):
    with warehouse._writing(dry_run=True) as database:
        needs = json.loads(database.meta("stored_needs"))
        assert list(needs) == json.loads(database.meta("stored"))
        for name, needed in needs.items():
            for other in (others := needs.keys() - set(needed)):
                database.run(f"alter table {other} rename to {other.partition('.')[2]}_hidden")
            database.run(f"describe from {name}{QUERY_SUFFIX}")
            for other in others:
                database.run(f"alter table {other}_hidden rename to {other.partition('.')[2]}")


def test_a_file_that_lists_no_needs_is_refilled_in_order(warehouse, write):
    warehouse.load(write("Brood year,Escapement,1.2\n2001,100,300"), stock="bear-sockeye")
    with warehouse._writing(dry_run=True) as database:
        database.run("delete from core.meta where name = 'stored_needs'; update core.observation set value = value * 2")
        refresh_stored(database)
        assert database.rows("select spawners, recruits from history.spawner_recruit") == [(200, 600)]
