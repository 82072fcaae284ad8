"""Finding one's way: `sql`, `tables`, `describe` and `trace`."""

import io
import json
import shutil
import subprocess
import sys

import duckdb
import pytest

from broodbook import Warehouse
from broodbook.sql.catalogue import Catalogue
from broodbook.sql.lineage import Lineage
from broodbook.storage import opening


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_query_comes_from_a_file_or_standard_input(cli, warehouse, tmp_path, monkeypatch, encoding):
    content = "-- A note\r\nselect 'Yup’ik' as name;\r\n".encode(encoding)
    (tmp_path / "my query.sql").write_bytes(content)
    for arguments in (["my query.sql"], ["--file", "my query.sql"], ["-"], []):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        assert cli("sql", *arguments, "--format", "csv").out == "name\nYup’ik\n"


def test_every_batch_is_printed_in_every_format(cli, warehouse):
    query = "select range as n, -range as n from range(20001)"
    assert json.loads(cli("sql", query, "--format", "json").out) == [{"n": n, "n_1": -n} for n in range(20001)]
    assert cli("sql", query, "--format", "csv").out.splitlines()[1:] == [f"{n},{-n}" for n in range(20001)]
    assert cli("sql", query).out.split()[4::2] == [str(n) for n in range(20001)]
    assert cli("sql", query + " where false", "--format", "json").out == "[]\n"
    assert cli("sql", query + " where false").out.split()[:2] == ["n", "n_1"]


def test_an_endless_result_streams_without_heavy_imports_and_a_closed_pipe_is_quiet(warehouse):
    command = [sys.executable, "-X", "importtime", "-m", "broodbook", "sql", "from range(1000000000000)"]
    log = warehouse.path.with_name("stderr.txt")
    with log.open("w") as errors:
        process = subprocess.Popen([*command, "--db", warehouse.path], stdout=subprocess.PIPE, stderr=errors)
        try:
            assert process.stdout.readline().strip() == b"range"
            process.stdout.close()
            assert process.wait(60) == 0
        finally:
            process.kill()
    lines = log.read_text().splitlines()
    assert [line for line in lines if not line.startswith("import time:")] == []
    assert not {line.split()[-1] for line in lines} & {"polars", "sqlglot", "rich", "pandas"}


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["sql", "from escapment"], "Did you mean marts.escapement?"),
        (["sql", "from history.harvests"], "Did you mean history.harvest?"),
        (["sql", "from marts.finding"], "Did you mean qa.finding?"),
        (["sql", "select fsh from marts.harvest"], "Did you mean fish?"),
        (["sql", "select h.yeer from marts.harvest h"], "Did you mean year?"),
        (["sql", "absent.sql"], "absent.sql cannot be read"),
        (["sql", "select if(range < 900000, 1, error('late')) from range(900001) offset 880000"], "late"),
        (["describe", "marts.brood_tabel"], "Did you mean marts.brood_table?"),
        (["trace", "harvest.fsh"], "Did you mean fish?"),
        (["trace", "harvst.fish"], "Did you mean marts.harvest?"),
        (["trace", "harvest", "--year", "2020"], "--stock"),
        (["tables", "harvst"], "Did you mean harvest?"),
    ],
)
def test_a_mistake_gets_advice(cli, warehouse, arguments, advice):
    ran = cli(*arguments)
    assert ran.code == 2
    assert advice in ran.err


def test_tables_and_describe(cli, warehouse):
    assert "marts.harvest " in cli("tables").out
    assert "history.harvest" not in warehouse.tables()["name"]
    assert "history.harvest" in warehouse.tables(everything=True)["name"]
    assert "marts.spawner_recruit" in warehouse.tables("recruits_per_spawner")["name"]
    assert "Grain: source, stock, year, fishery." in cli("describe", "harvest").out
    assert warehouse.describe("harvest.FISH").select("column", "type").rows() == [("fish", "DOUBLE")]


def test_tables_starts_with_the_core_and_counts_rows(cli, warehouse, write):
    warehouse.load(write("Year,Escapement\n2019,120\n2020,90"), stock="bear")
    assert warehouse.tables().filter(group="core").height == 10
    assert cli("tables").out.split()[:3] == ["core:", "marts.stock_year", "2"]


def test_every_view_and_column_is_traced_to_tables(empty_file):
    with opening.reading(empty_file) as database:
        catalogue = Catalogue(database)
    lineage = Lineage(catalogue)
    for view in catalogue.relations.values():
        if view.definition:
            assert "table" in {step.kind for step in lineage.steps(view)}, view.name
            reached = [step.kind for column in view.column_names for step in lineage.steps(view, column)]
            assert "table" in reached, view.name


def test_lineage_passes_through_own_views_and_stored_steps(cli, warehouse):
    with duckdb.connect(warehouse.path) as connection:
        connection.execute(
            "create view mine as select * from marts.harvest; "
            'create view "My View"("Tons") as select fish * 0.007 from mine'
        )
    steps = warehouse.trace("my view.tons")
    assert steps["name"][:4].to_list() == [
        "main.My View.Tons",
        "main.mine.fish",
        "marts.harvest.fish",
        "history.harvest.fish",
    ]
    assert "* 0.007" in steps["formula"][0]
    assert "staging.harvest_cell.fish" in steps["feeds"]
    assert "core.observation.value (table)" in cli("trace", "mine.fish").out


@pytest.fixture(scope="module")
def creek(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("creek")
    (folder / "creek.csv").write_text("Year,Escapement,Harvest\n2001,100,30\n2002,200,50\n")
    warehouse = Warehouse(shutil.copy(empty_file, folder))
    warehouse.load(folder / "creek.csv", stock="bear")
    return warehouse


def test_a_sum_is_traced_to_its_cells(creek):
    rows, cells = creek.trace_cells("total_run", stock="bear", year=2002)
    assert rows["fish"].to_list() == [250]
    assert cells.select("role", "value", "location").rows() == [
        ("part", 200, "creek.csv, cell B3"),
        ("part", 50, "creek.csv, cell C3"),
    ]
    assert creek.trace_cells("escapement", stock="bear", year=2001)[1].select("role", "value").rows() == [
        ("given", 100)
    ]


@pytest.mark.parametrize(
    ("view", "stock"),
    [
        ("harvest", "kuskokwim"),
        ("escapement_count", "kuskokwim"),
        ("brood_table", "ugashik"),
        ("run_by_age", "ugashik"),
    ],
)
def test_the_cells_hold_the_rows_values(built, view, stock):
    rows, cells = built.trace_cells(view, stock=stock, year=1995)
    assert set(cells["role"]) == {"given"}
    assert sorted(cells["value"].drop_nulls()) == sorted(rows["fish"].drop_nulls())


def test_a_fitted_number_leads_to_the_fits_inputs_and_their_corrections(built, cli):
    cells = built.trace_cells("total_run", stock="kuskokwim", year=2020)[1]
    assert set(cells.select("role", "source_id").rows()) == {("fit input", "larson-2024")}
    assert {"site_count", "harvest", "independent_run", "catch", "effort", "run_timing"} <= set(cells["quantity"])
    assert "escapement_goal" not in cells["quantity"]
    assert cells.filter(item="1978 week 7 commercial catch").select("reported_value", "value").row(0) == (153, 987)
    assert "cell N6" in cli("trace", "total_run", "--stock", "kuskokwim", "--year", 2020, "--db", built.path).out


def test_a_borrowed_input_is_traced_to_its_lender(built):
    cells = built.trace_cells("run_estimate", stock="kuskokwim", year=2000, source="bue-2012")[1]
    assert set(cells.filter(quantity="run_timing")["source_id"]) == {"larson-2024"}
    assert set(cells.filter(quantity="site_count")["source_id"]) == {"bue-2012"}


def test_a_goal_and_the_escapement_beside_it_are_both_traced(built):
    cells = built.trace_cells("goal_attainment", stock="kuskokwim", year=2020)[1]
    assert {"escapement_goal", "site_count"} <= set(cells["quantity"])
