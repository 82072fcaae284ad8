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
    ("unknown-line", "error", "series = 'late' where quantity = 'escapement_goal'"),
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


def broods(*rows):
    return " ".join(f"escapement,{2001 + n},,{s} recruits,{2001 + n},,{r}" for n, (s, r) in enumerate(rows))


# Checks that need data of their own. Each has rows under LONG, a sound value for their {}, and a faulty one.
LONG = "Stock,Quantity,Year,Age,Value,Fishery,Method,Site,Sex,Statistic,Week"
STEADY = [(1000 + 10 * n, 3000 + 10 * n) for n in range(30)]
PLANTED = {
    "allocated-catch-unused": (
        "district_member,,,1,west district_catch,2001,1.2,700,west escapement_at_age,2001,1.2,900 harvest,2001,,{},all",
        750,
        50,
    ),
    "blank-fishery": (
        "escapement,2001,,900 harvest,2001,,50,sport harvest,2001,,70,commercial "
        "escapement,2002,,800 harvest,2002,,{},sport harvest,2002,,60,commercial",
        40,
        "",
    ),
    "blank-in-age-sample": ("age_sample,2001,4,90,,weir age_sample,2001,5,{},,weir", 0, ""),
    "brood-against-run": ("recruits_at_age,2001,1.2,501 run_at_age,2005,1.2,{}", 501, 601),
    "catch-below-harvest": (
        " ".join(f"catch,{year},,90,commercial,,,,,3" for year in range(2001, 2007))
        + "".join(f" harvest,{year},,100,commercial" for year in range(2001, 2006))
        + " harvest,2006,,{},commercial",
        100,
        1000,
    ),
    "catch-not-allocated": ("district_catch,2001,1.2,{},east", 0, 70),
    "counted-above-escapement": ("escapement,2001,,900 site_count,2001,,{},,weir,mouth", 900, 1900),
    "districts-above-group": (
        "escapement,2001,,900 group_escapement,2001,,{} group_harvest,2001,,500 district_harvest,2001,1.2,100,east "
        "downstream_share,2001,,1,east escapement_at_age,2001,1.2,900",
        9000,
        90,
    ),
    "error-above-estimate": ("escapement,2001,,{} escapement,2001,,100,,,,,standard_error", 900, 90),
    "extreme-brood": (broods(*STEADY, ("{}", 3000)), 1000, 900_000),
    "extreme-productivity": (broods((1000, "{}")), 3000, 900_000),
    "few-brood-years": (broods(*((spawners, "{0}") for spawners, _ in STEADY[1:]), STEADY[0]), 3000, ""),
    "goal-without-bound": ("escapement_goal,2001,,500,,,,,{}", "lower", "value"),
    "low-contrast": (broods((1000, 3000), ("{}", 3000)), 20_000, 1100),
    "recruits-without-spawners": (broods(("{}", 3000)), 1000, 0),
    "run-unknown-at-age": (
        "escapement_at_age,2001,1.2,500,,,,male escapement_at_age,2001,1.2,400,,,,female "
        "escapement_at_age,2001,1.3,300,,,,male escapement_at_age,2001,1.3,200,,,,female "
        "exploitation_rate,2001,1.2,0.3 exploitation_rate,2001,1.3,{}",
        0.4,
        "",
    ),
    "small-above-measured": ("small_fish,2001,3,{} small_fish,2001,3,13,,,,,sample_size", 13, 14),
    "thin-age-sample": ("age_sample,2001,4,3,,weir age_sample,2001,5,{},,weir", 700, 7),
    "unknown-age": ("run_at_age,2001,{},500", "1.2", "7.2"),
    "whole-run-caught": ("exploitation_rate,2001,1.2,{}", 0.9, 1),
    "year-to-come": ("escapement,2001,,900 escapement,{},,800", 2009, 2090),
}
# The same for checks that need files in other layouts.
PLANTED_FILES = {
    "implausible-length": (["Date,Age,Sex,Length 2001-06-01,1.2,M,510 2001-06-02,1.3,F,{}"], 560, 5600),
    "season-cut-short": (
        ["Date,Count " + " ".join(f"2001-06-0{day},{10 * day}" for day in range(1, 8)) + " 2001-06-08,{}"],
        2,
        "",
    ),
    "samples-not-stratified": (
        [
            "Date,Site,Passage " + " ".join(f"2001-06-0{day},mouth,{10 + day}" for day in range(1, 9)),
            "Date,Site,Age,Sex,Length " + " ".join(f"2001-06-0{day},{{0}},1.2,M,51{day}" for day in range(1, 9)),
        ],
        "mouth",
        "forks",
    ),
}
# And for checks that need a published study, or a fault that no file can hold: an edit of the built warehouse.
ANDREAFSKY = ("siegel-2017", "andreafsky-chinook")
PLANTED_EDITS = {
    "no-values": (*ANDREAFSKY, "core.observation set value = null where true"),
    "not-a-number": (*ANDREAFSKY, "core.observation set value = 'nan' where year = 2001"),
    "printed-total": (*ANDREAFSKY, "core.printed_result set value = 9 where quantity = 'total_run' and year = 2003"),
    "unknown-site": (
        "bue-2012",
        "kuskokwim-chinook",
        "core.observation set site_id = 'gorge' where site_id = 'george'",
    ),
}


def raised(findings, check_id):
    return findings.filter(check_id=check_id).select("stock_id", "message")


@pytest.fixture(scope="module")
def planted(empty_file, tmp_path_factory):
    """The findings of one load, in which each check has a sound stock and a faulty one."""
    folder = tmp_path_factory.mktemp("planted")
    lines = [LONG]
    for check_id, (rows, sound, faulty) in PLANTED.items():
        for state, value in (("sound", sound), ("faulty", faulty)):
            lines += [f"{state}-{check_id},{row}" for row in rows.format(value).split()]
    text = "\n".join(line + "," * (LONG.count(",") - line.count(",")) for line in lines)
    (folder / "data.csv").write_text(text, encoding="utf-8")
    return Warehouse(shutil.copy(empty_file, folder)).load(folder / "data.csv", layout="long").findings


@pytest.mark.parametrize("check_id", PLANTED)
def test_a_check_tells_a_faulty_value_from_a_sound_one(planted, check_id):
    stocks = set(raised(planted, check_id)["stock_id"])
    assert stocks & {f"sound-{check_id}", f"faulty-{check_id}"} == {f"faulty-{check_id}"}


@pytest.mark.parametrize("check_id", PLANTED_FILES)
def test_a_check_tells_a_faulty_file_from_a_sound_one(warehouse, write, check_id):
    texts, sound, faulty = PLANTED_FILES[check_id]
    for state, value in (("sound", sound), ("faulty", faulty)):
        files = [write(text.format(value).replace(" ", "\n"), f"{n}.csv") for n, text in enumerate(texts)]
        found = warehouse.load(*files, stock=f"{state}-sockeye", source=state).findings
        assert raised(found, check_id).height == (state == "faulty")


@pytest.mark.parametrize("check_id", PLANTED_EDITS)
def test_a_check_finds_a_fault_put_into_a_published_study(built_copy, check_id):
    before = raised(built_copy.sql("from qa.finding"), check_id)
    source, stock_id, edit = PLANTED_EDITS[check_id]
    with built_copy._writing() as database:
        database.run(f"update {edit} and source_id = '{source}' and stock_id = '{stock_id}'")
    new = raised(built_copy.check(source=source), check_id).join(before, on="message", how="anti")
    assert set(new["stock_id"]) == {stock_id}


ALTERNATE = "alternate-years"


@pytest.mark.parametrize(("step", "found"), [(1, []), (2, [ALTERNATE])])
def test_spawners_in_odd_years_alone_ask_for_an_age_at_return(warehouse, write, step, found):
    runs = write("Year,Escapement\n" + "\n".join(f"{2001 + step * n},{1210 + 37 * n}" for n in range(6)))
    assert warehouse.load(runs, stock="bear").findings["check_id"].to_list() == found


def test_every_check_has_a_fault_planted_for_it():
    suites = [json.loads(path.read_text(encoding="utf-8")) for path in SUITES.glob("*.json")]
    checks = {path.stem for path in CHECKS.glob("*.sql")}
    checks |= {expectation["meta"]["check_id"] for suite in suites for expectation in suite["expectations"]}
    assert checks == {*(check_id for check_id, _, _ in FAULTS), *PLANTED, *PLANTED_FILES, *PLANTED_EDITS, ALTERNATE}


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
