"""The two promises: a released warehouse opens whole, and a program written against a release keeps working."""

import importlib
import json
import lzma
from collections import Counter
from pathlib import Path

import duckdb
import pytest
from released_names import public_names

import broodbook
from broodbook import Warehouse

HERE = Path(__file__).parent
STOCK = "bear-sockeye"
# The file's own bookkeeping, which any release rewrites.
BOOKKEEPING = {"core.meta", "qa.checked_source"}


@pytest.fixture
def released(tmp_path):
    path = tmp_path / "salmon.duckdb"
    path.write_bytes(lzma.decompress((HERE / "format-1.duckdb.xz").read_bytes()))
    return Warehouse(path)


def read_relations(path, columns=None):
    """Each table's and view's columns and rows. With `columns`, those columns of those relations alone."""
    with duckdb.connect(path, read_only=True) as connection:
        columns = columns or dict(
            connection.sql(
                "select schema_name || '.' || table_name, list(column_name order by column_index) "
                "from duckdb_columns() where database_name = current_database() and not internal group by all"
            ).fetchall()
        )
        rows = {
            name: Counter(
                tuple(f"{value:.9g}" if isinstance(value, float) else value for value in row)
                for row in connection.table(name).select(*map(duckdb.ColumnExpression, listed)).fetchall()
            )
            for name, listed in columns.items()
            if name not in BOOKKEEPING
        }
    return columns, rows


def test_a_format_1_warehouse_keeps_every_value(released):
    columns, before = read_relations(released.path)
    assert before["core.correction"] and before["qa.acknowledgement"] and before["mine.counted"]
    released.sources()
    _, after = read_relations(released.path, columns)
    assert [name for name in before if before[name] - after[name]] == ["results.fit"]
    assert [name for name in before if after[name] - before[name]] == [
        "core.alias",
        "core.quantity",
        "core.setting",
        "qa.finding",
        "qa.threshold",
        "results.fit",
    ]
    # The fits of models with a new revision are marked as stale. That mark and its warning are all that differs.
    assert {row[1] for row in after["qa.finding"] - before["qa.finding"]} == {"stale-fit"}
    was, now = (list(one["results.fit"] - other["results.fit"]) for one, other in ((before, after), (after, before)))
    assert [(*row[:-1], True) for row in was] == now
    assert "forecast" in [row[1] for row in now]


def test_a_users_own_view_is_bound_to_the_new_columns_and_keeps_its_comments(released):
    """DuckDB 1.1 refuses a view whose stored columns are not those of its query."""
    with duckdb.connect(released.path) as connection:
        connection.execute("comment on view mine.counted is 'Mine'; comment on column mine.counted.fish is 'Fish'")
    described = released.describe("mine.counted")
    assert "is_out_of_date" in described["column"]
    assert described.filter(column="fish").select("table_description", "description").row(0) == ("Mine", "Fish")


def test_a_format_1_warehouse_that_cannot_be_written_is_read_from_a_copy(released, monkeypatch):
    before = released.path.read_bytes()
    monkeypatch.setattr("os.access", lambda *arguments, **keywords: False)
    assert released.sql("select count(*) from results.assessment_step").item() == 5
    assert released.path.read_bytes() == before


def test_a_format_1_warehouse_goes_on_to_load_and_fit(released, write):
    season = write("Brood year,Escapement,1.2,1.3\n2020,5820,8130,13900\n2021,13340,8450,\n2025,10480,,")
    assert released.load(season, extends="bear-2024").is_new
    steps = released.assess(stock=STOCK, report=False).steps.drop_nulls("fit_id")
    assert set(steps["source_id"]) == {"data"}
    assert sorted(steps["settings"]) == [
        "brood-table",
        "forecast (p_star=0.2)",
        "goal (proposed_lower=7000.0, proposed_upper=13000.0)",
        "ricker (errors=ar1, first_brood_year=2009)",
    ]
    corrected = "select spawners from marts.spawner_recruit where brood_year = 2013 and stock_id = $stock"
    assert released.sql(corrected, stock=STOCK).item() == 17070
    assert released.sql("select fish from mine.counted where stock_id = $stock", stock=STOCK).item() == 16110


def test_every_released_name_is_still_there(released, tmp_path):
    then = json.loads((HERE / "names-0.1.0.json").read_text(encoding="utf-8"))
    now = public_names(released, tmp_path)
    lost = {owner: [name for name in names if name not in now.get(owner, [])] for owner, names in then.items()}
    assert {owner: names for owner, names in lost.items() if names} == {}
    # A program may take arguments and columns by their place, so new ones come last.
    moved = [
        owner
        for owner, names in then.items()
        if owner.startswith(("columns of", "result of", "method"))
        and (placed := [name for name in names if "keyword-only" not in name and "variadic keyword" not in name])
        != now[owner][: len(placed)]
    ]
    assert moved == []


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("broodbook.library", "Warehouse"),
        ("broodbook.build_summary", "BuildReport"),
        ("broodbook.diffing", "DiffReport"),
        ("broodbook.forecasting", "ForecastDetails"),
        ("broodbook.loading", "LoadReport"),
        ("broodbook.querying", "Stream"),
        ("broodbook.report.saving", "ReportFile"),
    ],
)
def test_the_classes_are_exported_and_keep_their_released_paths(module, name):
    assert name in broodbook.__all__
    assert getattr(importlib.import_module(module), name) is getattr(broodbook, name)
