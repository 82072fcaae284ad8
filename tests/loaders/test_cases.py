"""Small invented files, each with a kind of fault that real files have, and the values that they hold."""

from pathlib import Path

import polars as pl
import pytest

from broodbook import ReadingError
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.recipes.flags import describe_file

CASES = Path(__file__).parent / "cases"
SOCKEYE, BEAR = {"stock": "marten-sockeye"}, {"stock": "bear-sockeye"}
CHINOOK, COHO = {"stock": "marten-chinook"}, {"species": "coho"}
BROOD = {"escapement 2001": 4100, "recruits 2001": 10100}


def read(name, **keywords):
    return read_edition([Request(CASES / name, describe_file(**keywords))])


def total(edition, cell):
    """The sum of the values that have each of the words of `cell` in their key."""
    values = edition.observations.filter(statistic="value").drop_nulls("value")
    for word in cell.split():
        name, _, wanted = word.rpartition("=")
        keys = pl.col(name) if name else pl.exclude("value", "file_id", "row_number", "column_number")
        values = values.filter(pl.any_horizontal(keys.cast(pl.String) == wanted))
    return values["value"].sum() if values.height else None


@pytest.mark.parametrize(
    ("name", "keywords", "expected"),
    [
        (
            "spawners-beside-ages.csv",
            {"species": "sockeye", "ages": "gilbert-rich"},
            {"escapement 2001": 4100, "recruits_at_age 2001": 10100},
        ),
        ("sp-is-spawners.csv", COHO, {"marten-coho escapement 2001": 4100, "recruits 2001": 10100}),
        ("day-number-beside-date.csv", CHINOOK, {"2024 month=7 day=1": 36}),
        (
            "run-is-spawners-plus-harvest.csv",
            COHO,
            {"escapement 2001": 4100, "harvest 2001": 3900, "total_run 2001": 8000, "recruits": None},
        ),
        (
            "second-data-sheet.xlsx",
            {},
            {
                "marten-chum escapement 2001": 4100,
                "marten-chum recruits 2001": 10100,
                "marten-pink recruits 2001": 18600,
            },
        ),
        ("short-heading-for-spawners.csv", {"stock": "marten-chum"}, BROOD),
        ("years-with-only-a-total.csv", SOCKEYE, {"harvest 2001": 10100, "harvest": 130600}),
        (
            "two-measures-for-each-river.xlsx",
            {"species": "chinook"},
            {
                "marten-r-chinook escapement 2001": 4100,
                "marten-r-chinook total_run 2001": 8000,
                "otter-r-chinook total_run 2001": 10100,
            },
        ),
        ("side-calculation.xlsx", CHINOOK | {"layout": "harvest"}, {"harvest 2001": 10100}),
        ("merged-heading-over-yield.xlsx", SOCKEYE, BROOD),
        (
            "legend-and-goal-rows.xlsx",
            {"species": "sockeye"},
            {"marten-sockeye escapement": 80400, "otter-sockeye escapement 2001": 6200},
        ),
        (
            "percentiles-in-headings.csv",
            SOCKEYE | {"columns": {"recruit50": "recruits"}},
            BROOD | {"recruits_at_age": None},
        ),
        ("percentiles-in-headings.csv", SOCKEYE, BROOD | {"recruits_at_age": None}),
        (
            "one-odd-sheet.xlsx",
            {"species": "sockeye"},
            {
                "marten-sockeye escapement 2001": 4100,
                "otter-sockeye escapement 2001": 4200,
                "otter-sockeye recruits_at_age 2001": 10120,
            },
        ),
        (
            "missing-code-and-id.csv",
            {},
            {"marten-chum recruits 2001": 10100, "recruits 2010": None, "recruits 2012": None},
        ),
        ("species-in-rows.csv", CHINOOK, {"2021 month=7 day=13": 39}),
        (
            "species-in-columns.csv",
            {"stock": "marten", "layout": "escapement"},
            {"marten-coho 2001": 3900, "marten-chum 2001": 6200, "marten-sockeye 2001": 4100},
        ),
        ("forecastr-input.csv", SOCKEYE, {"run_at_age 2001 age_class=4": 3900, "run_at_age 2001 age_class=5": 6200}),
        ("nuseds-export.csv", {}, {"marten-creek-coho escapement 2001": 4100}),
        ("seasons-across-new-year.csv", CHINOOK, {"escapement 2001": 4100}),
        (
            "harvest-by-fishery-and-age.csv",
            CHINOOK,
            {"harvest 2001": 11110, "harvest_at_age 2001 1.2 commercial": 3900},
        ),
        ("catch-in-numbers-and-tonnes.xlsx", {}, {"marten-bay-chum 2019": 41500}),
        ("minus-nine.csv", SOCKEYE | {"missing": -9}, {"daily_count": 377}),
        ("fish-counts-export.csv", SOCKEYE, {"marten-sockeye daily_count": 460}),
        ("ditto-marks.csv", BEAR, {"escapement 2007": 15200, "escapement": 90650}),
        ("equal-counts-on-one-day.csv", BEAR, {"daily_count": 7}),
        ("shown-in-thousands.xlsx", BEAR, {"escapement 2005": 12400}),
        ("hundreds.csv", BEAR, {"escapement 2005": 12400, "2005 1.2": 6100}),
        ("struck-row.xlsx", BEAR, {"2015": None, "escapement": 90650}),
        ("plus-group.csv", BEAR, {"recruits_at_age 2005": 31800}),
        ("stray-space-far-away.xlsx", BEAR, {"escapement": 90650}),
    ],
)
def test_the_values_are_those_of_the_file(name, keywords, expected):
    edition = read(name, **keywords)
    assert {cell: total(edition, cell) for cell in expected} == expected


@pytest.mark.parametrize("name", ["dates-half-swapped.xlsx", "serials-from-1904.xlsx"])
def test_a_seasons_dates_lie_together(name):
    assert read(name, **BEAR).observations.select("year", "month", "day").rows() == [(2023, 6, d) for d in range(1, 25)]


def test_coded_sexes():
    assert dict(read("coded-sex.csv", **CHINOOK).fish[0]["sex"].value_counts().rows()) == {"male": 8, "female": 4}


def test_rows_of_goals_are_goals():
    goals = read("legend-and-goal-rows.xlsx", species="sockeye").observations.filter(quantity="escapement_goal")
    assert goals.select("stock_id", "statistic", "value").rows() == [
        ("otter-sockeye", "lower", 5000),
        ("otter-sockeye", "upper", 9000),
    ]


def test_a_name_keeps_its_brackets():
    assert "Kenai (late run) Chinook" in read("brackets-in-names.csv").names.tables()["stock"]["name"].to_list()


def test_a_hidden_sheet_is_announced():
    assert 'sheet "scenario" is hidden' in " ".join(read("hidden-sheet.xlsx", **BEAR).notes)
    with pytest.raises(ReadingError, match='sheet "scenario" is hidden'):
        read("hidden-sheet.xlsx", species="sockeye")


@pytest.mark.parametrize(
    ("name", "keywords", "cells", "flags"),
    [
        ("minus-nine.csv", SOCKEYE, "B2:B13", ["--missing -9", "--missing none"]),
        (
            "species-in-columns.csv",
            {"stock": "marten"},
            "B2:B13",
            ["--layout escapement", "--layout harvest", "--layout site-counts"],
        ),
        ("formulas-never-calculated.xlsx", BEAR, "D12", []),
    ],
)
def test_a_doubt_names_its_cells_and_choices(name, keywords, cells, flags):
    with pytest.raises(ReadingError) as asked:
        read(name, **keywords)
    problem = asked.value.problems[0]
    assert (problem.file, problem.cells, [choice.flags for choice in problem.choices]) == (name, cells, flags)


def test_a_yearly_total_is_not_a_brood_at_every_age(warehouse):
    warehouse.load(CASES / "yearly-total-beside-ages.csv", species="sockeye")
    assert warehouse.sql("select recruits from marts.spawner_recruit where brood_year = 2001").item() == 5200 + 7300


def test_a_blank_share_is_zero_where_the_others_make_the_whole(warehouse):
    warehouse.load(CASES / "blank-share.csv", stock="marten-chum")
    fish = warehouse.sql("select fish from marts.escapement_by_age where year = 2002 and age_class = '4'")
    assert fish.item() == pytest.approx(0.45 * 9800)


def test_recruits_of_no_spawners_draw_a_warning(warehouse):
    findings = warehouse.load(CASES / "zero-for-unknown.csv", **SOCKEYE).findings
    assert (
        "2001, 2002, 2003, 2004"
        in findings.filter(check_id="recruits-without-spawners", severity="warning")["message"][0]
    )


def test_a_season_cut_short_is_never_used_as_whole(warehouse):
    findings = warehouse.load(CASES / "weir-washed-out.csv", **BEAR).findings
    assert "2024-07-11" in findings.filter(check_id="season-cut-short", severity="warning")["message"][0]
    assert warehouse.sql("from history.escapement_count").is_empty()


def test_odd_year_pinks_have_no_even_years(warehouse):
    warehouse.load(CASES / "odd-year-pinks.csv")
    warehouse.fit("forecast")
    assert warehouse.sql("select distinct year from results.forecast")["year"].to_list() == [2025]
    hindcasts = dict(warehouse.sql("select distinct year, observed from results.hindcast").rows())
    assert {year % 2 for year in hindcasts} == {1} and (hindcasts[2021], hindcasts[2023]) == (16975, 24452)
    assert "only in odd years" in warehouse.fit("forecast", options={"season": 2024})["reason"][0]
