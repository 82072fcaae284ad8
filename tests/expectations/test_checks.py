"""Each check can fail, and an error holds its stock back."""

import json
import shutil

import pytest

from broodbook import InputError, Warehouse
from broodbook.expectations import runner
from broodbook.expectations.sql_checks import CHECKS
from broodbook.expectations.suites.validation import SUITES

CLEAN = """
Year,H.Com,H.Sub,H.Sub.l,In.river,In.river.sd,w.abc,rpw.3,rpw.4,chw.3,cew.3,cfw.3
2001,100,50,20,5000,400,1200,0.4,0.5,80,10,1
2002,110,60,30,,,900,0.3,0.6,90,12,3
"""
GOALS = "Goal lower,Goal upper\n500,900"

# A check's id, its severity, and an edit of the stored values that it must catch.
FAULTS = [
    ("bounds-reversed", "error", "value = 1000 where statistic = 'lower'"),
    ("catch-above-harvest", "warning", "value = 180 where quantity = 'catch' and year = 2001"),
    ("catch-without-effort", "error", "value = 0 where quantity = 'effort' and year = 2001"),
    ("code-type", "error", "value = 1.5 where quantity = 'gear_code' and year = 2001"),
    ("count-range", "error", "value = -99 where quantity = 'site_count' and year = 2001"),
    ("counted-above-run", "error", "value = 12000 where quantity = 'site_count' and year = 2001"),
    ("day-range", "error", "day = 32 where quantity = 'site_count' and year = 2001"),
    ("duplicate-key", "error", "year = 2001 where quantity = 'site_count'"),
    ("effort-without-gear", "warning", "value = 0 where quantity = 'gear_code' and year = 2001"),
    ("month-range", "error", "month = 13 where quantity = 'site_count' and year = 2001"),
    ("part-above-whole", "warning", "value = 70 where quantity = 'harvest_part' and year = 2001"),
    ("proportion-range", "error", "value = 40 where quantity = 'run_timing' and year = 2001 and week = 3"),
    ("timing-sum", "error", "value = 0.6 where quantity = 'run_timing' and year = 2001"),
    ("uncertainty-range", "error", "value = -400 where statistic = 'standard_error' and year = 2001"),
    ("unknown-gear", "warning", "value = 9 where quantity = 'gear_code' and year = 2001"),
    ("week-range", "error", "week = 54 where quantity = 'run_timing' and week = 4"),
    ("year-range", "error", "year = 2201 where quantity = 'site_count' and year = 2001"),
    ("zero-count", "warning", "value = 0 where quantity = 'site_count' and year = 2002"),
]


@pytest.fixture(scope="module")
def clean_file(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    (folder / "data.csv").write_text(CLEAN.lstrip(), encoding="utf-8")
    (folder / "goals.csv").write_text(GOALS, encoding="utf-8")
    warehouse = Warehouse(shutil.copy(empty_file, folder))
    assert warehouse.load(folder / "data.csv", folder / "goals.csv", stock="bear").findings.is_empty()
    return warehouse.path


@pytest.fixture
def clean(clean_file, tmp_path):
    return Warehouse(shutil.copy(clean_file, tmp_path))


@pytest.mark.parametrize(("check_id", "severity", "edit"), FAULTS, ids=[fault[0] for fault in FAULTS])
def test_a_fault_is_found_by_its_check_alone(clean, check_id, severity, edit):
    with clean._writing() as database:
        database.run(f"update core.observation set {edit}")
    assert set(clean.check().select("check_id", "severity").rows()) == {(check_id, severity)}


def test_thin_samples_and_low_weekly_catches_are_found(warehouse, write):
    ages = write("Year,Type,Age 4,Age 5\n2001,Weir,3,7\n2001,Harvest,100,200\n2002,Weir,40,90", "ages.csv")
    weeks = "2001,100,90\n2002,130,121\n2003,1170,104\n2004,95,83\n2005,142,128\n2006,111,99"
    catches = write(
        "Year,H.Com,chw.3,cew.3,cfw.3\n" + "\n".join(f"{w},{11 + n},1" for n, w in enumerate(weeks.split()))
    )
    warehouse.load(ages, catches, stock="bear-sockeye")
    found = warehouse.sql("select check_id, year from qa.finding order by all").rows()
    assert found == [("catch-below-harvest", 2003), ("thin-age-sample", 2001)]


def test_every_check_has_a_test_that_makes_it_fail(request):
    suites = [json.loads(path.read_text(encoding="utf-8")) for path in SUITES.glob("*.json")]
    checks = {path.stem for path in CHECKS.glob("*.sql")}
    checks |= {expectation["meta"]["check_id"] for suite in suites for expectation in suite["expectations"]}
    tests = "".join(path.read_text(encoding="utf-8") for path in request.path.parents[1].rglob("test_*.py"))
    assert sorted(check for check in checks if f'"{check}"' not in tests) == []


def test_an_error_holds_its_stock_until_acknowledged_and_only_for_that_value(warehouse, write):
    table = "Stock,Brood year,Escapement,1.2\nGood,2001,100,300\nBad,2001,{},300"

    def errors(value, source):
        return warehouse.load(write(table.format(value)), source=source).findings.filter(severity="error")

    found = errors(-5, "first")
    assert found.select("stock_id", "year", "location").rows() == [("bad", 2001, "data.csv, cell C3")]
    assert warehouse.sql("select stock_id from marts.escapement").rows() == [("good",)]
    assert warehouse.sql("select count(*) from history.escapement").item() == 2
    assert "hold it back" in warehouse.fit("ricker", stock="bad")["reason"].item()

    warehouse.acknowledge(found["finding_id"].item(), reason="Net of fallback")
    assert warehouse.sql("select count(*) from marts.escapement").item() == 2
    assert errors(-5, "second")["reason"].item() == "Net of fallback"
    assert not errors(-6, "third")["is_acknowledged"].item()


def test_an_acknowledgement_that_matches_nothing_stops_the_load(warehouse, write):
    records = write('[[acknowledgement]]\ncheck = "zero-count"\nreason = "Dry year"', "fix.toml")
    with pytest.raises(InputError, match="matches no finding"):
        warehouse.load(write(CLEAN), stock="bear", corrections=records)


def test_a_check_that_crashes_is_an_error(clean, tmp_path, monkeypatch):
    (tmp_path / "broken.sql").write_text("-- Severity: info.\nselect nothing from core.observation")
    expectation = {
        "type": "expect_column_values_to_not_be_null",
        "kwargs": {"column": "nothing"},
        "severity": "info",
        "meta": {"check_id": "no-column", "advice": ""},
    }
    suite = {"name": "broken", "meta": {"rows": "true"}, "expectations": [expectation]}
    (tmp_path / "suite.json").write_text(json.dumps(suite))
    monkeypatch.setattr(runner, "CHECKS", tmp_path)
    monkeypatch.setattr(runner, "SUITES", tmp_path)
    assert clean.check().select("check_id", "severity").rows() == [("broken", "error"), ("no-column", "error")]
    assert clean.sql("from marts.harvest").is_empty()
