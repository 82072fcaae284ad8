"""Corrections that are made without a file, and taken back."""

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
