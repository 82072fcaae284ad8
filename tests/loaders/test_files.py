"""A table written in any supported way reads back the same, and what cannot be read is refused by its cell."""

import csv
import io
import random
import zipfile
from datetime import datetime

import polars as pl
import pytest
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from broodbook import InputError
from broodbook.loaders.cells.numbers import parse_number
from broodbook.loaders.detect.blocks import find_blocks
from broodbook.loaders.detect.locating import cut_with_titles, locate
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.files import limits
from broodbook.loaders.files.grid import read_grids
from broodbook.loaders.recipes.rules import Description

HEADER = ["Brood year", "Escapement", "1.2", "1.3"]
MISSING = ["", "NA", "n/a", ".", "-", "NaN", "NULL", "ND", "#N/A"]


def first_table(path):
    grid = read_grids(path)[0]
    block = find_blocks(grid)[0]
    return cut_with_titles(grid, locate(grid, block, Description(), is_alone=True), block)


def read(*paths, sheet=None, **options):
    return read_edition([Request(path, Description(**options), sheet) for path in paths])


def values(edition):
    return edition.observations.drop_nulls("value").select("year", "age_class", "value").rows()


def random_table(rng):
    def count():
        return rng.choice([None, 0, rng.randrange(1000), rng.randrange(10**7), rng.randrange(10**7) / 100])

    first = rng.randrange(1950, 2010)
    # Two fractions settle the decimal mark, and the cells of any row may pass for years.
    rows = [[first, 1200.5, 30.25, 7], [first + 1, 1990, 1995, 2001]]
    return rows + [[first + n, count(), count(), count()] for n in range(2, rng.randrange(3, 9))]


def expected(table):
    ages = (None, "1.2", "1.3")
    return [(year, age, n) for year, *row in table for age, n in zip(ages, row, strict=True) if n is not None]


def with_clutter(rng, header, body):
    rows = [header, *body]
    if rng.random() < 0.3:
        rows.insert(rng.randrange(2, len(rows)), header)
    if rng.random() < 0.3:
        rows.insert(1, ["", "(fish)", "(fish)", "(fish)"])
    if rng.random() < 0.4:
        rows.append([rng.choice(["Total", "Average", "10-yr avg.", "1976–2022 mean"]), 5, 6, 7])
    if rng.random() < 0.3:
        rows.insert(rng.randrange(1, len(rows)), [""] * 4)
    if rng.random() < 0.3:
        at = rng.randrange(4)
        rows = [[*row[:at], "", *row[at:]] for row in rows]
    above = [["Rivière à l'Ours, 1976–2023"], ["Updated:", 2024], [], ["Table 3. Returns", "2001 to 2020"]]
    below = [[], ["Source: weir crew", 2023], ["a Flooded in 2001."], ["* preliminary"]]
    return rng.sample(above, rng.randrange(4)) + rows + rng.sample(below, rng.randrange(4))


def save(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return book


@pytest.mark.parametrize("seed", range(80))
def test_text_written_any_way_reads_back_the_same(tmp_path, seed):
    rng = random.Random(seed)
    table, decimal = random_table(rng), rng.choice(".,")
    group = rng.choice(["", " ", "\xa0", "'", "," if decimal == "." else "."])
    delimiter = rng.choice(",;\t|" if decimal == "." else ";\t")

    def spell(number):
        if number is None:
            return rng.choice(MISSING)
        text = f"{number:,}".translate({ord(","): group, ord("."): decimal})
        return rng.choice(["", " "]) + text + rng.choice(["", "", "", " ", "*", " a", "^b", "¹", "[1]", "†"])

    header = [rng.choice([str.upper, str.lower, str])(cell) for cell in HEADER]
    rows = with_clutter(rng, header, [[year, *map(spell, row)] for year, *row in table])
    if rng.random() < 0.5:
        rows = [row + [""] * (5 - len(row)) for row in rows]
    ending, quoting = rng.choice(["\n", "\r\n", "\r"]), rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    text = io.StringIO()
    text.write(rng.choice(["", "", f"sep={delimiter}{ending}"]))
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
    (path := tmp_path / "table.txt").write_bytes(text.getvalue().encode(encoding))
    assert values(read(path, stock="bear")) == expected(table)


@pytest.mark.parametrize("seed", range(12))
def test_workbooks_parquet_and_aligned_text_read_back_the_same(tmp_path, seed):
    rng = random.Random(seed)
    table = random_table(rng)
    save(tmp_path / "a.xlsx", Sheet1=with_clutter(rng, [*HEADER[:2], 1.2, 1.1 + 0.2], table))
    pl.DataFrame(table, dict.fromkeys(HEADER, pl.Float64), orient="row").write_parquet(tmp_path / "b.parquet")
    align = rng.choice([str.rjust, str.ljust])
    lines = ["".join(align("" if cell is None else str(cell), 14) for cell in row) for row in [HEADER, *table]]
    (tmp_path / "c.txt").write_text("\n".join(["Bear River returns", *lines]))
    for name in ("a.xlsx", "b.parquet", "c.txt"):
        assert values(read(tmp_path / name, stock="bear")) == expected(table), name


@pytest.mark.parametrize(
    "text",
    [
        "V1,V2,V3,V4\nBrood year,Escapement,1.2,1.3\n2001,10,20,30\n2002,40,50,60",
        ",,Age,\nBrood year,Escapement,1.2,1.3\n2001,10,20,30\n2002,40,50,60",
        "Brood,,Return by age,\nyear,Escapement,1.2,1.3\n2001,10,20,30\n2002,40,50,60",
        '"","Brood year","Escapement","1.2","1.3"\n"1",2001,10,20,30\n"2",2002,40,50,60',
        '"Brood year" "Escapement" "1.2" "1.3"\n"1" 2001 10 20 30\n"2" 2002 40 50 60',
        "Brood year;Escapement;1,2;1,3\n2001;10;20;30\n2002;40;50;60",
        "Brood year,Escapement,1.2,1.3,,Brood year,Escapement,1.2,1.3\n2001,10,20,30,,2002,40,50,60",
        "Brood year,Escapement,1.2,1.3\n2001,10,20,30\n\nLater\nBrood year,1.2,1.3,Escapement\n2002,50,60,40",
        "River,Bear\nElevation,300\n\nBrood year,Escapement,1.2,1.3\n2001,10,20,30\n2002,40,50,60",
    ],
)
def test_shapes_of_table(write, text):
    assert set(values(read(write(text), stock="bear"))) == set(expected([[2001, 10, 20, 30], [2002, 40, 50, 60]]))


@pytest.mark.parametrize(
    ("text", "body"),
    [
        ("Counts for 2001\nDate,2001,2002\n26-Jun,1990,1995\n27-Jun,3,4\nTotal,1993,1999", [2, 3]),
        ("Site,2001,2002\nMean Creek,1990,1995\nBear,NA,NA\nTotal,1990,1995", [1, 2]),
        ("Stock,2001,2002\nBear,NA,NA\nFox,3,4", [1, 2]),
        ("Stock,Year,Count\nArea 4: Bear,2001,5\nRiver,2002,6\nFox,2003,7", [1, 2, 3]),
        ("Stock,lb,ub\nBear,1900,2000\nFox,5,6\nSource: a memo", [1, 2]),
        ("Year,Quantity,Value\n2001,Total,5\n2001,Mean,6", [1, 2]),
        ("date,sex,age\n6/7/2024,M,1.1\n6/7/2024,F,NA", [1, 2]),
    ],
)
def test_rows_of_data_are_told_from_headers_and_totals(write, text, body):
    assert first_table(write(text)).body == body


def test_what_is_left_out_is_said_and_cells_are_kept_as_written(write):
    reading = read(write("Brood year;Escapement;1.2;1.3\n2001;1.200,5;2,5;3\nTotal;1;2;3"), stock="bear").readings[0]
    assert 'Left out as a total or average: row 3 ("Total").' in reading.notes
    assert reading.table.grid.as_written[1] == ["2001", "1.200,5", "2,5", "3"]


def test_an_ambiguous_number_needs_the_option(write):
    path = write("Brood year;Escapement;1.2;1.3\n2001;1.234;;")
    with pytest.raises(InputError, match=r'cell B2: "1.234" could be 1.234 or 1234.*--decimal'):
        read(path, stock="bear")
    assert [values(read(path, stock="bear", decimal=mark))[0][2] for mark in ".,"] == [1.234, 1234]


def test_sheets_and_titles_name_stocks_and_notes_are_skipped(tmp_path):
    table = [HEADER, [2001, 10, 20, 30]]
    both = [["Elk River"], *table, [], ["Fish Creek"], *table]
    path = tmp_path / "rivers.xlsx"
    book = save(path, **{"Notes": [["Kept since 1976"]], "Bear brood table": table, "Fox": table, "Data": both})
    book["Fox"].sheet_state = "hidden"
    book.save(path)
    edition = read(path)
    assert set(edition.observations["stock_id"]) == {"bear", "fox", "elk-river", "fish-creek"}
    assert edition.notes == (
        'rivers.xlsx, sheet "Notes" holds no table, and was skipped.',
        'rivers.xlsx, sheet "Fox" is hidden in the workbook, and was read. --skip-sheet leaves it out.',
    )
    assert set(read(path, sheet="fox").observations["stock_id"]) == {"fox"}
    with pytest.raises(InputError, match=r"no sheet .Elk.*Notes, Bear"):
        read(path, sheet="Elk")
    save(path, Sheet1=table)
    with pytest.raises(InputError, match="No stock is named"):
        read(path)


def test_merged_labels_dates_percentages_and_raised_footnotes(tmp_path):
    raised = CellRichText("1205", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    rows = [["Stock", "Date", "Count", "CV"], ["Bear", datetime(2001, 6, 7), raised, 0.07], ["", datetime(2001, 6, 8)]]
    book = save(path := tmp_path / "a.xlsx", Sheet1=rows)
    book["Sheet1"].merge_cells("A2:A3")
    book["Sheet1"].merge_cells("C2:C3")
    book["Sheet1"]["D2"].number_format = "0%"
    book.save(path)
    assert first_table(path).grid.rows[1:] == [
        ["Bear", "2001-06-07", "1205^1", "7%"],
        ["Bear", "2001-06-08", "", ""],
    ]
    assert (parse_number("1205^1"), parse_number("7%")) == (1205, 0.07)


def test_a_formula_gives_its_saved_result_or_is_refused(tmp_path):
    save(path := tmp_path / "a.xlsx", Bear=[HEADER, [2001, "=C2+D2", 20, 30], [2002, "#REF!", 1, 2]])
    with pytest.raises(InputError, match=r'(?s)sheet "Bear", cell B2: .*no saved result.*B3: "#REF!" is a spread'):
        read(path)
    save(path, Bear=[HEADER, [2001, "=C2+D2", 20, 30]])
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(saved := tmp_path / "b.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v></v>", b"<v>50</v>"))
    assert values(read(saved)) == expected([[2001, 50, 20, 30]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged workbook"),
        (b"PK\x03\x04cut short", "damaged workbook"),
        (b"PAR1cut short", "damaged Parquet"),
        (bytes(range(128)), "is not text"),
        (b"Year,w.abc\n2001,\x81", "line 2.*--encoding"),
        (b'Year,w.abc\n2001,"5\n2002,6', "row 2: a quotation mark"),
        (b"Year,w.abc\n2001,1,205", "cell C2: the row has more cells"),
        (b"Year,w.abc\n2001,12k\n2002,5%", '(?s)"12k" is not a number.*"5%" is a percentage'),
        (b"Year,w.abc\n2001,5\n2002 (the weir was late),6", "cell A3"),
        (b"Year\tw.abc\n2001\t1,205\n2002\t1,20\n2003\t2,300", "--decimal"),
        (b"Year w.abc w.def\n2001 1205 30\n2002 7\n2003 4 5", "line 3"),
    ],
)
def test_refusals(tmp_path, content, message):
    (path := tmp_path / "data.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read(path, stock="bear")


def test_one_refusal_covers_every_file(write, tmp_path):
    many = write("Year,w.abc\n" + "".join(f"{1950 + n},x{n}\n" for n in range(30)), "b.csv")
    with pytest.raises(InputError, match=r"(?s)is a folder.*a.csv, cell B2.*b.csv, cell B2.*and 12 more"):
        read(tmp_path, write("Year,w.abc\n2001,1O", "a.csv"), many, stock="bear")


@pytest.mark.parametrize("limit", ["MOST_FILE_BYTES", "MOST_UNPACKED_BYTES", "MOST_CELLS"])
def test_limits(tmp_path, monkeypatch, limit):
    save(path := tmp_path / "a.xlsx", Bear=[HEADER, [2001, 10, 20, 30]])
    monkeypatch.setattr(limits, limit, 7)
    with pytest.raises(InputError, match="the limit of"):
        read(path)
