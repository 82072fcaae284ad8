import json
import subprocess
import sys

import pytest


def test_build_tells_a_biologist_where_things_stand(cli, built_copy):
    ran = cli("build", "--skip-sampling", "--no-report")
    text = " ".join(ran.out.split())
    assert ran.code == 0
    assert "within the goal of 65,000–120,000" in text
    [run] = built_copy.sql("select estimate from marts.recommended_forecast where stock_id = 'kogrukluk-chinook'")
    assert f"escapement 1,821. Forecast for 2014: {run.item():,.0f} (95% interval: " in text
    assert "0 errors" in text
    assert "and 0 mismatch" in text


def test_three_formats(cli, warehouse):
    query = "select 2023 as year, 134007.4::double as fish, '1.3' as age_class, sum(1) as n, null as note"
    assert cli("sql", query).out.splitlines()[2].split() == ["2023", "134,007", "1.3", "1"]
    assert cli("sql", query, "--format", "csv").out == "year,fish,age_class,n,note\n2023,134007.4,1.3,1,\n"
    assert json.loads(cli("sql", query, "--format", "json").out) == [
        {"year": 2023, "fish": 134007.4, "age_class": "1.3", "n": 1, "note": None}
    ]


@pytest.mark.parametrize(
    "query",
    [
        "selec 1",
        "from marts.nothing",
        "select 'x'::integer",
        "delete from core.source",
        "copy (select 1) to 'out.csv'",
        "explain analyze copy (select 1) to 'out.csv'",
        "select 1; copy (select 1) to 'out.csv'",
        "with x as (copy (select 1) to 'out.csv') select 1",
        "explain analyze with é as (/* a */ COPY (select 1) TO 'out.csv') select 1",
        "explain with x as (copy (select 1) to 'out.csv') pivot (select 1 a, 2 b) on a using sum(b)",
        "from json_execute_serialized_sql(json_serialize_sql('with x as (copy (select 1) to ''out.csv'') select 1'))",
        "from enable_logging(storage = 'file', storage_path = 'out.csv')",
        "call enable_profiling(format = 'json', save_location = 'out.csv')",
        "",
    ],
)
def test_sql_errors_and_writes_are_messages(cli, warehouse, tmp_path, query):
    before = warehouse.path.read_bytes()
    ran = cli("sql", query)
    assert (ran.code, ran.out) == (2, "")
    assert "Traceback" not in ran.err
    assert warehouse.path.read_bytes() == before
    assert not (tmp_path / "out.csv").exists()


def test_a_query_reads_files_and_may_speak_of_copying(cli, warehouse, write):
    write("copy,fish\n1,20\n2,22", "counts.csv")
    query = "select sum(fish) as fish, max(copy) as last, 'copy to' as note from 'counts.csv' -- copy to"
    assert cli("sql", query, "--format", "csv").out == "fish,last,note\n42,2,copy to\n"


@pytest.mark.parametrize(
    "rows",
    [
        "enable_logging(storage = 'file', storage_path = 'out.csv')",
        "json_execute_serialized_sql(json_serialize_sql('with x as (copy (select 1) to ''out.csv'') select 1'))",
    ],
)
def test_a_check_of_ones_own_writes_no_file(cli, warehouse, write, tmp_path, rows):
    check = "-- Mine.\n-- Severity: warning.\nselect null as source_id, null as stock_id, 'Odd.' as message from "
    assert cli("checks", "--add", write(check + rows, "writer.sql")).code == 2
    assert not (tmp_path / "out.csv").exists()
    write("fish\n1", "counts.csv")
    assert cli("checks", "--add", write(check + "'counts.csv' where fish > 1", "reader.sql")).code == 0


def test_csv_output_holds_no_live_formula(cli, warehouse):
    query = """select '=1+1' as "=a", ' @x' as b, '-1.5' as c, -2 as d, 'a=b' as e"""
    assert cli("sql", query, "--format", "csv").out == "'=a,b,c,d,e\n'=1+1,' @x,-1.5,-2,a=b\n"


def test_pivot_and_describe_are_reads(built):
    assert "sport" in built.sql("pivot marts.harvest on fishery using sum(fish)").columns
    assert "fish" in built.sql("describe marts.harvest")["column_name"]


def test_the_file_comes_from_the_flag_then_the_variable(cli, built, monkeypatch, tmp_path):
    assert "broodbook build" in cli("check").err
    assert list(tmp_path.iterdir()) == []
    monkeypatch.setenv("BROODBOOK_DB", str(built.path))
    assert cli("sql", "select 1").code == 0
    assert cli("sql", "select 1", "--db", "absent.duckdb").code == 2
    assert cli("--db", "absent.duckdb", "sql", "select 1").code == 2


def test_exit_codes_for_refused_held_and_good(cli, warehouse, write):
    refused = cli("load", write("Year,w.abc\n2001,many"), "--stock", "bear")
    assert (refused.code, refused.err.splitlines()[-1]) == (2, "Nothing was loaded.")
    assert cli("load", write("Year,w.abc\n2001,-5"), "--stock", "bear").code == 1
    checked = cli("check", "--format", "json")
    assert checked.code == 1
    assert cli("acknowledge", json.loads(checked.out)[0]["finding_id"], "--reason", "Fallback").code == 0
    assert cli("check").code == 0
    assert cli("fit", "ricker", "--stock", "bear").code == 1
    assert cli("forecast", "--stock", "bear").code == 1


def test_fit_and_forecast_print_their_results(cli, built_copy):
    assert "s_msy" in cli("fit", "ricker", "--stock", "kuskokwim", "--set", "s_msy_method=hilborn").out
    assert "harvest of 0–95,000" in " ".join(cli("forecast", "--stock", "kuskokwim").out.split())


def test_a_query_imports_no_heavy_library(built):
    program = (
        "import sys; from broodbook import Warehouse; import broodbook.cli.app;"
        "Warehouse(sys.argv[1]).sql('select 1');"
        "print(sorted({'great_expectations', 'scipy', 'sqlglot', 'pandas', 'jax'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program, built.path], text=True).strip() == "[]"


def test_an_empty_result_gives_a_next_step(warehouse, cli):
    assert "broodbook tables" in cli("sql", "from marts.escapement").err
    assert cli("sql", "select 1").err == ""


def test_a_tilde_is_the_home_folder_only_by_itself(cli, warehouse, write, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    write("Year,Escapement\n2001,901", "counts.csv")
    write("Year,Escapement\n2002,902", "~more.csv")
    assert cli("load", "~/counts.csv", "~more.csv", "--stock", "bear").code == 0
    assert warehouse.sql("select sum(fish) from marts.escapement").item() == 1803
