"""A write is whole or nothing, and a file that is not ours to write is left alone."""

import duckdb
import pytest

from broodbook import Warehouse, WarehouseError


def run(path, statements):
    with duckdb.connect(path) as connection:
        connection.execute(statements).fetchall()


def test_an_interrupted_write_leaves_the_file_as_it_was(warehouse):
    before = warehouse.path.read_bytes()
    with pytest.raises(KeyboardInterrupt), warehouse._writing() as database:
        database.run("delete from core.alias")
        raise KeyboardInterrupt
    assert warehouse.path.read_bytes() == before
    assert list(warehouse.path.parent.glob("*.writing*")) == []


def test_a_users_own_tables_and_views_survive_new_definitions(built_copy):
    run(
        built_copy.path,
        "create table mine as select 7 as n; create view marts.my_years as select distinct year from marts.harvest;"
        "update core.meta set value = 'older' where name = 'definitions'",
    )
    assert built_copy.sql("select max(year) + (from mine) from marts.my_years").item() == 2030
    assert built_copy.sql("select value from core.meta where name = 'definitions'").item() != "older"


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("update core.meta set value = '999' where name = 'broodbook_format'", "Upgrade"),
        ("drop table core.meta", "not a Broodbook"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_untouched(warehouse, statement, message):
    run(warehouse.path, statement)
    before = warehouse.path.read_bytes()
    with pytest.raises(WarehouseError, match=message):
        warehouse.build(skip_sampling=True)
    assert warehouse.path.read_bytes() == before


def test_a_file_of_another_kind_is_refused_untouched(write):
    path = write("Year,Escapement\n2001,5")
    with pytest.raises(WarehouseError, match="cannot be opened"):
        Warehouse(path).build(skip_sampling=True)
    assert path.read_text() == "Year,Escapement\n2001,5\n"
