"""The screen passes only what Great Expectations passes."""

import json

import polars as pl
import pytest

from broodbook.expectations.suites import validation
from broodbook.expectations.suites.screening import plainly_pass

SUITES = {path.stem: path.read_text(encoding="utf-8") for path in sorted(validation.SUITES.glob("*.json"))}
EDITS = [
    "value = -0.001",
    "value = 0",
    "value = 1e9",
    "value = 1e9 + 1",
    "value = 'nan'",
    "value = null",
    "year = 1799",
    "year = 2001",
    "month = 12, day = 32",
    "age_class = '1.7'",
    "age_class = '1.2' || chr(10)",
    "quantity = 'gear_code', value = 1.5",
    "quantity = 'run_timing', value = 1.01",
    "statistic = 'standard_error', value = -1",
]


@pytest.fixture
def database(warehouse, write):
    warehouse.load(write("Brood year,Escapement,1.2\n2001,100,300\n2002,120,350"), stock="bear-sockeye", source="a")
    with warehouse._writing(dry_run=True) as database:
        yield database


def test_the_screen_changes_no_finding(database):
    database.run("create table sound as from core.observation")
    found = set()
    for edit in EDITS:
        database.run("truncate core.observation; insert into core.observation from sound")
        database.run(f"update core.observation set {edit} where year = 2002")
        findings = list(validation.run_suites(database, SUITES, ["a"]))
        assert list(validation.run_suites(database, SUITES, ["a"], are_bundled=True)) == findings, edit
        found |= {finding.check_id for finding in findings}
    assert found >= {"count-range", "not-a-number", "year-range", "duplicate-key", "unknown-age", "code-type"}


def test_sound_rows_need_no_great_expectations(database, monkeypatch):
    monkeypatch.setattr(validation, "_start", lambda: pytest.fail("started"))
    assert list(validation.run_suites(database, SUITES, ["a"], are_bundled=True)) == []


def test_the_bundled_suites_are_well_formed():
    new_suite, _ = validation._start()
    for name, text in SUITES.items():
        expectations = json.loads(text)["expectations"]
        assert len(new_suite(name=name, expectations=expectations).expectations) == len(expectations) > 0


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("expect_column_values_to_be_between", {"column": "value", "min_value": 0, "strict_min": True}),
        ("expect_column_values_to_be_between", {"column": "nothing", "min_value": 0}),
        ("expect_column_values_to_be_between", {"column": "odd", "min_value": 0, "max_value": 1}),
        ("expect_column_values_to_not_be_null", {"column": "value"}),
    ],
)
def test_what_the_screen_cannot_vouch_for_is_left(kind, settings):
    assert not plainly_pass([{"type": kind, "kwargs": settings}], pl.DataFrame({"value": [0.0], "odd": [float("nan")]}))
