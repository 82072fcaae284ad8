"""Reading files, corrections, and which source is current."""

import pytest

from broodbook import InputError, Warehouse
from broodbook.loaders.cells.numbers import parse_number
from broodbook.loaders.files.grid import column_letters
from broodbook.loaders.names import Names

COUNTS = """
Year,H.Com,H.Sub,H.Sub.l,w.abc,a.abc
2001,100,50,20,"1,200",300
2002,,60,30,900,
"""


@pytest.mark.parametrize(
    ("text", "number"), [("1,205", 1205), ("0.5", 0.5), ("3.9E-03", 0.0039), ("12 ^a", 12), ("–", None)]
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["1,2O5", "1,20", "0,125", "1.2.3", "inf", "1e999", "1_000"])
def test_what_is_not_a_number(text):
    with pytest.raises(ValueError, match="not a number"):
        parse_number(text)


def test_aliases_belong_to_their_river_and_method():
    names = Names()
    known, other = names.stock("Kuskokwim River", "King"), names.stock("Bear Creek")
    assert (known, other) == ("kuskokwim-chinook", "bear-creek")
    assert names.site("Kogrukluuk", known, "weir") == "kogrukluk"
    assert (names.site("pit", known, "weir"), names.site("pit", known, "aerial")) == ("salmon-pitka", "pitka")
    assert names.site("kog", other, "weir") == "kog"


def test_a_blank_is_not_zero_and_a_subset_is_not_counted_twice(warehouse, write):
    warehouse.load(write(COUNTS), stock="bear", species="Coho")
    assert warehouse.sql("select stock_id, year, fishery, fish from marts.harvest order by all").rows() == [
        ("bear-coho", 2001, "commercial", 100),
        ("bear-coho", 2001, "subsistence", 50),
        ("bear-coho", 2002, "commercial", None),
        ("bear-coho", 2002, "subsistence", 60),
    ]
    assert warehouse.sql("select year, projects from marts.projects_by_year order by 1").rows() == [
        (2001, 2),
        (2002, 1),
    ]


def test_sql_and_python_name_a_cell_alike(warehouse, write):
    warehouse.load(write("Year," + ",".join(f"w.s{n}" for n in range(720)) + "\n2001" + ",5" * 720), stock="bear")
    for column, location in warehouse.sql("select column_number, location from history.observation").rows():
        assert location == f"data.csv, cell {column_letters(column - 1)}2"
    assert [column_letters(n) for n in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('Year,w.abc\n2001,"1,2O5"\n2002,x', r'(?s)cell B2: "1,2O5" is not a number.*cell B3: "x"'),
        ("Year,w.abc\n2001,5\n2001,6", r"5 in data.csv, cell B2; 6 in data.csv, cell B3"),
        ("Year,w.abc\n2001,5\n20O2,6", r'cell A3: "20O2" is not a year'),
        ("Year,w.abc\n2001,5\n,6", r"cell A3: .* has no year"),
        ("Colour,Shape\nred,round", "fit no layout"),
        ("Year,w.abc", "no rows of data"),
    ],
)
def test_a_refused_file_stores_nothing(tmp_path, write, text, message):
    fresh = Warehouse(tmp_path / "new.duckdb")
    with pytest.raises(InputError, match=message):
        fresh.load(write(text), stock="bear")
    assert not fresh.path.exists()


def test_the_same_file_again_changes_nothing_and_no_source_is_overwritten(warehouse, write):
    assert warehouse.load(write(COUNTS), stock="bear").source_id == "data"
    before = warehouse.path.read_bytes()
    assert not warehouse.load(write(COUNTS), stock="bear").is_new
    assert warehouse.path.read_bytes() == before
    with pytest.raises(InputError, match="never overwritten"):
        warehouse.load(write(COUNTS.replace("900", "901")), stock="bear", source="data")
    assert warehouse.load(write(COUNTS.replace("900", "901")), stock="bear").source_id == "data-2"


def weir(warehouse):
    return warehouse.sql(
        "select source_id, year, fish from marts.escapement_count where method = 'weir' order by 2"
    ).rows()


def test_one_season_hides_nothing_until_it_extends_or_is_picked(warehouse, write):
    warehouse.load(write(COUNTS), stock="bear", source="old")
    season = write("Year,w.abc,a.abc\n2001,1250,\n2003,700,200", "season.csv")
    report = warehouse.load(season, stock="bear")
    assert report.standing.select("status", "current_source_id", "lacks").rows() == [("not current", "old", "2002")]
    assert weir(warehouse) == [("old", 2001, 1200), ("old", 2002, 900)]

    warehouse.load(season, stock="bear", source="both", extends="old")
    assert weir(warehouse) == [("both", 2001, 1250), ("both", 2002, 900), ("both", 2003, 700)]
    assert (
        warehouse.sql("select fish from marts.escapement_count where method = 'aerial' and year = 2001").item() == 300
    )

    warehouse.use("season")
    assert weir(warehouse) == [("season", 2001, 1250), ("season", 2003, 700)]
    assert warehouse.sql("select distinct source_id from marts.harvest").item() == "both"


def test_corrections_replace_exclude_and_fill(warehouse, write):
    records = """
        [[correction]]
        cell = { site = "abc", method = "weir", year = 2001 }
        expected = 1200
        value = 1300
        reason = "Recounted"
        [[correction]]
        cell = { site = "abc", method = "weir", year = 2002 }
        expected = 900
        exclude = true
        reason = "Flooded"
        [[correction]]
        cell = { fishery = "Com", year = 2002 }
        value = 0
        reason = "Closed"
    """
    warehouse.load(write(COUNTS), stock="bear", corrections=write(records, "fix.toml"))
    assert weir(warehouse) == [("data", 2001, 1300)]
    assert warehouse.sql(
        "select reported_value, value, correction_reason from history.observation "
        "where correction_reason is not null order by 3"
    ).rows() == [(None, 0, "Closed"), (900, None, "Flooded"), (1200, 1300, "Recounted")]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ('method = "weir", year = 2002', "expects 1,200, but the cell holds 900"),
        ('site = "abc", year = 2001', "matches 2 cells"),
        ("year = 1990", "matches 0 cells"),
        ("yeer = 1990", "unknown field `yeer`"),
    ],
)
def test_a_correction_that_does_not_match_stops_the_load(warehouse, write, cell, message):
    records = write(f'[[correction]]\ncell = {{ {cell} }}\nexpected = 1200\nvalue = 1\nreason = "r"', "fix.toml")
    with pytest.raises(InputError, match=message):
        warehouse.load(write(COUNTS), stock="bear", corrections=records)
    assert warehouse.sources().is_empty()


def test_a_users_text_stays_text(warehouse, write):
    nasty = "x'; drop table core.source; --"
    warehouse.load(write(COUNTS), stock=nasty, source=nasty)
    assert warehouse.sql("select name from marts.stock").item() == nasty
    assert warehouse.check(source=nasty, stock=nasty).is_empty()
    assert warehouse.sources()["source_id"].to_list() == [nasty]
