"""What `load` says, and the commands around it, run as a user would."""

import re
from pathlib import Path

import pytest

from broodbook import InputError, Warehouse

GUIDE = Path(__file__).parents[3] / "docs/guide"
LOADING_PAGES = "".join((GUIDE / name).read_text(encoding="utf-8") for name in ("loading.md", "checks.md"))
BROODS = """
    Brood year,Escapement,1.2,1.3,Remarks
    2010,500,100,0,a
    2011,600,0,300,b
    2012,700,150,350,c
    2013,800,200,0,d
"""


def words(ran):
    return " ".join(ran.out.split())


def test_a_dry_run_makes_no_file_and_says_what_a_load_then_says(cli, write, tmp_path):
    file = write(BROODS, "bear.csv")
    dry = cli("load", file, "--stock", "bear-sockeye", "--dry-run")
    assert list(tmp_path.iterdir()) == [file]
    for said in (
        "nothing was stored",
        "layout brood-table",
        "Stock: bear-sockeye",
        "Brood years: 2010–2013",
        "2 ages: 1.2, 1.3",
        "recruits at age: 1.2, 1.3",
        "Ignored: Remarks",
        "2 zeros are read as missing, as no age has a fish in those years: return year 2015",
        "1 zero is read as not yet returned: return year 2018",
        "Current for production of bear-sockeye",
    ):
        assert said in words(dry)
    real = cli("load", file, "--stock", "bear-sockeye")
    assert real.out.splitlines()[1:] == dry.out.splitlines()[1:]
    before = (tmp_path / "salmon.duckdb").read_bytes()
    assert "nothing changed" in cli("load", file, "--stock", "bear-sockeye").out
    assert (tmp_path / "salmon.duckdb").read_bytes() == before


def test_a_dry_run_shows_errors_and_stays_short_for_many_stocks(cli, warehouse, write):
    before = warehouse.path.read_bytes()
    rows = "".join(f"\nCreek {number},2010,{number or -5},7,9" for number in range(228))
    ran = cli("load", write("Stock,Brood year,Escapement,1.2,1.3" + rows), "--dry-run")
    assert (ran.code, warehouse.path.read_bytes()) == (1, before)
    for said in (
        "228 stocks",
        "Current for production of 227 stocks",
        "Held back by errors",
        "ERROR count-range",
        "creek-0:",
    ):
        assert said in words(ran)
    assert len(ran.out.splitlines()) < 60


def test_units_and_columns_override_the_headings(cli, warehouse, write):
    file = write("Brood year,Up top (thousands),1.2,1.3\n2010,1.5,2,3")
    options = ("--stock", "bear", "--column", "Up top (thousands)=escapement", "--column", "1.3=ignore")
    assert cli("load", file, *options, "--units", "millions").code == 0
    assert warehouse.sql("select spawners, recruits from marts.spawner_recruit").rows() == [(1.5e6, 2e6)]
    warehouse.load(write("Brood year,Escapement (thousands),1.2\n2010,15,2"), stock="elk", units="fish")
    assert warehouse.sql("select fish from marts.escapement where stock_id = 'elk'").item() == 15


@pytest.mark.parametrize(
    "option", ["--units=dozens", "--units=0", "--units=nan", "--column=Esc", "--ages=old", "--header-rows=0"]
)
def test_a_bad_option_is_named(cli, write, option):
    ran = cli("load", write(BROODS), "--stock", "bear", option)
    assert ran.code == 2
    assert option.partition("=")[0] in ran.err


def test_a_season_is_added_and_sources_are_removed(cli, warehouse, write):
    warehouse.load(write("Year,w.abc\n2001,10\n2002,20", "old.csv"), stock="bear-coho")
    season = write("Year,w.abc\n2003,30", "new.csv")
    alone = words(cli("load", season, "--stock", "bear-coho", "--source", "alone"))
    assert "old stays current" in alone
    assert "--extends old" in alone
    assert cli("load", season, "--extends", "old").code == 0
    counts = "select source_id, stock_id, sum(fish) from marts.escapement_count group by all"
    assert warehouse.sql(counts).rows() == [("new", "bear-coho", 60)]

    warehouse.use("old")
    assert "new is now current for site counts of bear-coho" in cli("remove", "old").out
    assert warehouse.sql(counts).rows() == [("new", "bear-coho", 60)]
    traced = "select file_name, text from core.observation join raw.file using (file_id) "
    traced += "join raw.cell using (file_id, row_number, column_number) where year = 2001"
    assert warehouse.sql(traced).rows() == [("old.csv", "10")]
    with pytest.raises(InputError, match="is taken"):
        warehouse.load(season, stock="elk", source="old")

    assert warehouse.remove("new").rows() == [("bear-coho", "site_counts", "alone")]
    assert warehouse.sql("select distinct source_id from raw.file").rows() == [("alone",)]
    assert cli("remove", "new").code == 2


def test_removing_a_source_takes_all_of_it_and_nothing_else(built_copy):
    with built_copy._writing() as database:
        database.run("create table results.mine as select fit_id from results.fit")
    fits = built_copy.sql("select fit_id, source_id from results.fit order by fit_id")
    built_copy.remove("larson-2024")
    with built_copy._reading() as database:
        gone = {
            "source_id": ["larson-2024"],
            "fit_id": [str(fit_id) for fit_id in fits.filter(source_id="larson-2024")["fit_id"]],
        }
        columns = database.rows(
            "select schema_name || '.' || table_name, column_name from duckdb_tables() "
            "join duckdb_columns() using (schema_name, table_name) where column_name in ('source_id', 'fit_id')"
        )
        left = {
            table
            for table, column in columns
            if database.rows(f"from {table} where list_contains($gone, {column}::varchar)", gone=gone[column])
        }
        assert left == {"results.mine"}
        assert database.value("select count(*) from results.fit") == fits.height - len(gone["fit_id"])
        current = "select source_id from core.current_source where stock_id = 'kuskokwim-chinook' and kind = 'harvest'"
        assert database.value(current) == "bue-2012"
        assert database.value("select bool_or(is_stale) from results.fit where source_id = 'bue-2012'")


def test_the_loading_page_does_what_it_says(cli, warehouse, write):
    for name, text in re.findall(r"`([\w-]+\.\w+)`:\n\n```\w+\n(.*?)```", LOADING_PAGES, re.DOTALL):
        write(text, name)
    commands = re.findall(r"^    broodbook (load .*)", LOADING_PAGES, re.MULTILINE)
    assert [cli(*command.split()).code for command in commands] == [0, 0, 0]
    assert warehouse.sql("select source_id, count(*) from marts.escapement group by all").rows() == [("brood-fixed", 7)]
    corrected = "select year, reported_value, value from core.observation where correction_id is not null"
    assert warehouse.sql(corrected).rows() == [(2013, 9800, 8900)]


def test_template_lists_the_layouts_and_never_overwrites(cli, tmp_path):
    assert all(name in cli("template").out for name in Warehouse.layouts()["layout"])
    assert cli("template", "brood-table").code == 0
    (tmp_path / "brood-table.csv").write_text("mine")
    assert cli("template", "brood-table").code == 2
    assert (tmp_path / "brood-table.csv").read_text() == "mine"
    assert "brood-table" in cli("template", "broods").err
    assert cli("template", "brood-table", "--out", "absent/x.csv").code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["brood-table.csv"]
