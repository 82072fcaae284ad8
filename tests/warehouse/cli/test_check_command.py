"""The `check` command: files, readiness, acknowledgements, thresholds and a user's own checks."""

import json
import re
import shutil
from pathlib import Path

import polars as pl
import pytest

from broodbook import InputError, Warehouse
from broodbook.cli.finding_list import print_findings
from broodbook.expectations.catalogue import catalogue
from broodbook.expectations.finding import Finding, without_echoes
from broodbook.expectations.own_checks import run_own_checks
from broodbook.expectations.readiness import season_findings
from broodbook.expectations.revisions.findings import REVISION_CHECKS
from broodbook.expectations.suites.validation import SUITES, run_suites
from broodbook.state.settling import settle

INPUTS = """
Year,H.Com,H.Sport,w.kwe,w.kew
2001,110,3500,410,1310
2002,123,2200,930,1420
2003,131,2600,870,1250
2004,142,2100,,1180
"""
EXAMPLES = dict(
    re.findall(
        r"```(sql|json)\n(.*?)```", (Path(__file__).parents[3] / "docs/guide/checks.md").read_text("utf-8"), re.S
    )
)


@pytest.fixture(scope="module")
def loaded(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("checked")
    files = {
        "inputs.csv": INPUTS,
        "goals.csv": "Goal lower,Goal upper\n500,900",
        "runs.csv": "Return year,1.3,7.2\n2002,510,4\n2003,620,7\n2004,580,5",
    }
    for name, text in files.items():
        (folder / name).write_text(text.strip())
    warehouse = Warehouse(shutil.copy(empty_file, folder))
    warehouse.load(*(folder / name for name in files), stock="kuskokwim-chinook", source="first")
    return warehouse


@pytest.fixture
def database(loaded):
    with loaded._writing(dry_run=True) as database:
        yield database


def of(findings, *check_ids):
    return findings.filter(pl.col("check_id").is_in(check_ids)).sort("check_id")


def test_an_unknown_age_or_site_is_one_warning(loaded):
    found = of(loaded.sql("from qa.finding"), "unknown-age", "unknown-site")
    assert found.select("severity", "site_id", "location").rows() == [
        ("warning", None, "runs.csv, cell C2"),
        ("warning", "kew", "inputs.csv, cell E2"),
    ]


def test_what_a_range_would_pass_is_found(database):
    suites = {name: (SUITES / f"{name}.json").read_text("utf-8") for name in ("keys", "fish")}
    database.run("update core.observation set value = if(value = 110, 'nan', 'inf')::double where value in (110, 123)")
    found = [(f.check_id, f.year) for f in run_suites(database, suites, ["first"])]
    assert found == [("not-a-number", 2001), ("not-a-number", 2002)]
    database.run("update core.observation set value = null")
    assert [f.check_id for f in run_suites(database, suites, ["first"])] == ["no-values"]


def test_readiness_names_what_is_missing(database):
    def ask(season):
        return {finding.check_id: finding for finding in season_findings(database, season)}

    assert ask(2005).keys() == {"missing-input", "no-forecast"}
    assert ask(2005)["missing-input"].evidence == "kwethluk weir count"
    assert ask(2004).keys() == {"no-forecast"}
    assert "end in 2004" in ask(2030)["data-end-early"].message
    database.run("delete from core.current_source where kind in ('goals', 'site_counts')")
    assert ask(2005).keys() == {"no-goal", "no-forecast"}


def test_a_stock_is_ready_until_its_fit_is_of_an_old_source(built):
    with built._writing(dry_run=True) as database:

        def ask():
            return {f.check_id for f in season_findings(database, season) if f.stock_id == "kuskokwim-chinook"}

        season = database.value("select max(year) from marts.forecast where stock_id = 'kuskokwim-chinook'")
        database.run("update qa.threshold set value = 2 where name = 'usual_share'")
        assert ask() == {"season-ready"}
        database.run("delete from results.fit_stock where fit_id in (select fit_id from results.current_fit)")
        settle(database)
        assert "not-refitted" in ask()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.sql", "delete from core.observation returning source_id, stock_id, 'x' as message"),
        ("a.sql", "select 1); delete from core.observation; select * from (select 'first' as source_id"),
        ("a.sql", "-- Severity: info.\nselect source_id from core.source where false"),
        ("a.json", EXAMPLES["json"].replace("'sport'", "'sport'); delete from core.observation; select (1")),
        ("a.json", EXAMPLES["json"].replace("to_be_between", "to_be_nice")),
        ("a.json", json.dumps({"expectations": []})),
    ],
)
def test_a_check_that_writes_or_is_broken_is_an_error(database, name, text):
    before = database.value("select count(*) from core.observation")
    assert [(f.severity, f.is_crash) for f in run_own_checks(database, [(Path(name), text)], ["first"])] == [
        ("error", True)
    ]
    assert database.value("select count(*) from core.observation") == before


def test_own_checks_run_on_loads_and_acknowledgements_last_until_the_value_changes(warehouse, write):
    own = [write(EXAMPLES["sql"], "low-weir.sql"), write(EXAMPLES["json"], "sport-limit.json")]
    warehouse.change_checks(add=own, thresholds={"usual_years": 8})
    assert warehouse.thresholds().filter(name="usual_years").row(0)[1:3] == (8, 5)
    found = of(warehouse.load(write(INPUTS), stock="bear").findings, "low-weir", "sport-limit")
    assert found.select("check_id", "year").rows() == [("low-weir", 2001), ("sport-limit", 2001)]
    warehouse.acknowledge(*found["finding_id"], reason="Confirmed")

    later = write(INPUTS.replace("3500", "3600") + "2005,150,2300,990,1270", "later.csv")
    assert of(warehouse.check(later, stock="bear"), "low-weir", "sport-limit")["reason"].to_list() == [
        "Confirmed",
        None,
    ]
    assert not warehouse.withdraw(found["finding_id"][0])["is_acknowledged"].item()
    assert warehouse.acknowledgements()["check_id"].to_list() == ["sport-limit"]


def test_a_check_that_breaks_holds_stocks_only_until_it_is_removed(loaded, write, tmp_path):
    warehouse = Warehouse(tmp_path / "copy.duckdb")
    warehouse.path.write_bytes(loaded.path.read_bytes())
    with pytest.raises(InputError, match="was not added"):
        warehouse.change_checks(add=[write("select * from gone", "mine.sql")])
    with warehouse._writing() as database:
        database.run("insert into qa.own_check values ('mine', 'mine.sql', 'select * from gone')")
    assert of(warehouse.check(), "mine")["severity"].to_list() == ["error"]
    assert warehouse.sql("from marts.harvest").is_empty()
    warehouse.change_checks(remove=["mine"])
    assert warehouse.sql("from marts.harvest").height == 8


def test_a_file_is_checked_without_a_warehouse(cli, write, tmp_path):
    ran = cli("check", write("Brood year,Escapement,1.2\n2001,-5,300"), "--stock", "bear")
    assert ran.code == 1
    assert "cell B2" in " ".join(ran.out.split())
    assert [path.name for path in tmp_path.iterdir()] == ["data.csv"]


def test_the_list_of_checks_has_every_kind_of_revision():
    assert set(catalogue().filter(group="revisions")["check_id"]) == set(REVISION_CHECKS)


def test_a_long_list_is_capped_with_errors_first(loaded, capsys):
    one = loaded.sql("from qa.finding where check_id = 'unknown-site'")
    many = [one.with_columns(finding_id=pl.lit(str(number))) for number in range(200)]
    print_findings(pl.concat([*many, one.with_columns(severity=pl.lit("error"))]))
    out = capsys.readouterr().out
    assert out.startswith("ERROR")
    assert "(2 of 200)" in out
    assert "198 are not shown" in out


def test_a_warning_is_dropped_only_when_a_lower_rank_covers_all_its_cells():
    shift = Finding("shift", "warning", "", "", "a", covers=(1, 2), rank=15)
    inside = Finding("odd", "warning", "", "", "a", observation_id=2, rank=60)
    kept = [
        Finding("odd", "warning", "", "", "a", covers=(2, 3), rank=60),
        Finding("revised", "warning", "", "", "a", observation_id=2, rank=None),
    ]
    assert without_echoes([shift, inside, *kept]) == [shift, *kept]
