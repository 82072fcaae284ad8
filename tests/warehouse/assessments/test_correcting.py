"""Corrections that are made without a file, and taken back."""

import random

import pytest

from broodbook import InputError


@pytest.fixture
def cells(warehouse, write):
    warehouse.load(write("Year,Escapement\n2001,500\n2002,600\n2003,700"), stock="bear-coho")
    return dict(warehouse.sql("select year, observation_id from core.observation").rows())


def escapements(warehouse):
    return warehouse.sql("select fish from marts.escapement where fish is not null order by year")["fish"].to_list()


def test_a_lone_correction_raises_no_warning_and_its_undoing_leaves_no_trace(warehouse, cells):
    warehouse.correct({cells[2002]: 900}, reason="From the field book")
    review = warehouse.review()
    assert (escapements(warehouse), review.findings.filter(check_id="revision").height) == ([500, 900, 700], 0)
    warehouse.undo_correction(review.corrections["correction_id"].item())
    assert (escapements(warehouse), warehouse.sources().height) == ([500, 600, 700], 1)


def test_corrections_made_from_one_page_add_up_and_each_can_be_undone(warehouse, cells):
    warehouse.correct({cells[2001]: 550}, reason="First")
    warehouse.correct({cells[2003]: None}, reason="Second")
    assert escapements(warehouse) == [550, 600]
    with pytest.raises(InputError, match="expects 500, but the cell holds 550"):
        warehouse.correct({cells[2001]: 560}, reason="From an old page")
    warehouse.undo_correction(warehouse.review().corrections.filter(reason="First")["correction_id"].item())
    assert escapements(warehouse) == [500, 600]
    assert warehouse.review().corrections["reason"].to_list() == ["Second"]


def test_a_cell_of_every_published_kind_can_be_named_by_a_record(built_copy):
    cells = built_copy.sql(
        "select distinct on (quantity, statistic) observation_id, value from core.observation "
        "where source_id = 'reimer-2020' and value > 0 order by observation_id"
    )
    built_copy.correct({number: value / 2 for number, value in cells.rows()}, reason="Halved")
    halved = built_copy.sql("select value from history.observation where correction_reason = 'Halved'")["value"]
    assert sorted(halved) == sorted(cells["value"] / 2)


def test_correcting_one_cell_leaves_the_warnings_on_the_others(warehouse, cells, write):
    warehouse.load(write("Year,Escapement\n2001,5000\n2002,-600\n2003,700\n2004,650", "new.csv"), stock="bear-coho")

    def open_years():
        return sorted(set(warehouse.review().findings.filter(severity="warning")["year"]))

    assert 2001 in open_years()
    number = warehouse.sql("select observation_id from core.observation where value = -600").item()
    warehouse.correct({number: 600}, reason="A stray minus")
    assert open_years() == [2001]
    assert warehouse.overview().stocks["held_sources"].to_list() == [[]]
    assert "Open errors hold back" not in warehouse.report().path.read_text(encoding="utf-8")


def test_next_seasons_file_is_told_of_the_corrections_and_can_keep_them(warehouse, cells, write):
    warehouse.correct({cells[2001]: 550, cells[2002]: None, cells[2003]: 750}, reason="From the field book")
    new = write("Year,Escapement\n2001,500\n2002,600\n2003,720\n2004,650", "new.csv")
    notes = warehouse.load(new, stock="bear-coho").notes["note"]
    assert notes.str.contains("uncorrected figure for 2 values").any()
    warehouse.load(new, stock="bear-coho", keep_corrections=True)
    assert escapements(warehouse) == [550, 720, 650]
    assert warehouse.review().corrections["reason"].to_list() == ["From the field book"] * 2


def test_a_code_that_a_note_explains_is_asked_about(warehouse, write):
    file = write("Year,Escapement\n2001,5000\n2002,9999\n2003,7000\n\nNote: 9999 = weir washed out")
    with pytest.raises(InputError, match=r"(?s)cell B3.*--missing 9999"):
        warehouse.load(file, stock="bear-coho")
    warehouse.load(file, stock="bear-coho", missing=9999)
    assert escapements(warehouse) == [5000, 7000]


def test_assess_names_an_old_total_that_gained_a_digit(warehouse, write):
    noise = random.Random(1)
    rows = [[year, round(noise.uniform(4000, 9000)), round(noise.uniform(9000, 20000))] for year in range(1980, 2015)]
    rows[5][1] *= 10
    file = write("\n".join(["Brood year,Spawners,Recruits", *(",".join(map(str, row)) for row in rows)]))
    assert warehouse.assess(file, stock="bear-coho", report=False).likely_slips["year"].to_list() == [1985]
