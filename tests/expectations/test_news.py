"""Which odd values are warnings, how they are listed, and the marked copy of a file."""

from pathlib import Path

import openpyxl
import pytest

from broodbook import InputError

POOR_YEARS = (Path(__file__).parents[1] / "loaders/cases/ordinary-poor-year.csv").read_text().strip()
BEAR = {"stock": "bear-chinook"}


def odd(findings):
    return dict(findings.filter(check_id="lost-digit").select("year", "severity").rows())


def test_an_ordinary_poor_year_is_a_note_and_a_new_one_a_warning_once(warehouse, write):
    assert set(odd(warehouse.load(write(POOR_YEARS, "a.csv"), **BEAR).findings).values()) == {"info"}
    slipped = f"{POOR_YEARS}\n2017,240000"
    assert odd(warehouse.load(write(f"{slipped}\n2018,26000", "b.csv"), **BEAR).findings)[2017] == "warning"
    again = warehouse.load(write(f"{slipped}\n2018,26000\n2019,21500", "c.csv"), **BEAR).findings
    assert odd(again)[2017] == "info"
    assert "already so in b." in again.filter(year=2017, check_id="lost-digit")["message"][0]
    assert set(warehouse.check(season=2020)["source_id"]) == {"c"}
    assert odd(warehouse.check(source="b"))[2017] == "warning"


@pytest.mark.parametrize(("lag", "severity"), [(5, "warning"), (6, "info")])
def test_the_last_year_of_a_stock_that_ended_long_ago_is_not_news(warehouse, write, lag, severity):
    bear = [f"bear-chinook,{line}" for line in f"{POOR_YEARS}\n2017,240000".splitlines()[1:]]
    text = "\n".join(["Stock,Year,Escapement", *bear, f"elk-chinook,{2017 + lag},5120"])
    assert odd(warehouse.load(write(text)).findings)[2017] == severity


def test_a_finding_quotes_a_cell_that_has_a_unit(warehouse, write):
    rows = [line.split(",") for line in f"{POOR_YEARS}\n2017,240000".splitlines()[1:]]
    text = "\n".join(["Year,Escapement (thousands)", *(f"{year},{int(fish) / 1000:g}" for year, fish in rows)])
    assert (
        'The cell reads "240", in units of 1,000.'
        in warehouse.check(write(text), **BEAR).filter(year=2017)["message"][0]
    )


@pytest.mark.parametrize("is_workbook", [False, True])
def test_a_marked_copy_has_the_findings_on_their_cells(warehouse, write, tmp_path, is_workbook):
    path = write(f"{POOR_YEARS.replace('Escapement', 'Escapement,Notes')}\n2017,240000,=1+1 was typed")
    if is_workbook:
        book = openpyxl.Workbook()
        book.active.title = "Weir, upper"
        for line in path.read_text().splitlines():
            book.active.append(line.replace("=", "").split(","))
        book.save(path := tmp_path / "data.xlsx")
    before = path.read_bytes()
    findings = warehouse.check(path, mark=tmp_path / "marked.xlsx", **BEAR)
    data, listing = openpyxl.load_workbook(tmp_path / "marked.xlsx").worksheets
    assert (data["B24"].fill.fgColor.rgb[-6:], data["B23"].comment, data["C24"].data_type) == ("FFD966", None, "s")
    assert "gained a digit" in data["B24"].comment.text
    assert (listing.max_row, listing["A2"].value, listing["C2"].value) == (findings.height + 1, "Warning", "B24")
    with pytest.raises(InputError, match=r"no marked copy|ends in \.xlsx"):
        warehouse.check(path, mark=path, **BEAR)
    assert path.read_bytes() == before


def test_a_slip_in_the_newest_season_outlasts_the_mending_of_another_cell(warehouse, write):
    slipped = f"{POOR_YEARS}\n2017,240000"
    first_year, fish = slipped.splitlines()[1].split(",")
    warehouse.load(write(slipped, "a.csv"), **BEAR)
    again = warehouse.load(write(slipped.replace(f"{first_year},{fish}", f"{first_year},{fish}0"), "b.csv"), **BEAR)
    warned = again.findings.filter(severity="warning").select("year", "check_id").rows()
    assert warned == [(2017, "lost-digit"), (int(first_year), "revision-cell")]
