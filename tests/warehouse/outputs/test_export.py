"""The marts are a star, and each export reads back equal to them."""

import csv
import itertools
import json
import math
import random
import re
import shutil
import subprocess
import sys
from datetime import date, datetime
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import openpyxl
import polars as pl
import pyarrow.parquet
import pytest
from openpyxl.utils.escape import unescape

from broodbook import InputError, Warehouse
from broodbook.loaders.edition import Request
from broodbook.loaders.recipes.rules import Description
from broodbook.outputs.exporting import export, workbook
from broodbook.outputs.exporting.feed import DIMENSION_KEYS, PLAIN_TYPES, feed_tables
from broodbook.outputs.exporting.folder import WORK, replacing_export
from broodbook.outputs.exporting.package import write_package
from broodbook.sources.loading import load_files
from broodbook.storage import replacing

LAYOUTS = (Path(__file__).parents[3] / "docs/reference/layouts.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"^## (\S+)\n.*?```csv\n(.*?)```", LAYOUTS, re.DOTALL | re.MULTILINE))
WOULD_RUN = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1"]
HARMLESS = [
    "<script>alert(1)</script>",
    'a "b", &amp;',
    "'; drop table x; --",
    "-5",
    "1.30",
    "Iñupiaq 🐟\r\nx\x01_x0041_",
]


def read_feed(warehouse):
    with warehouse._reading() as database:
        return {table: database.frame(table.query) for table in feed_tables(database)}


@pytest.fixture(scope="module")
def small(empty_file, tmp_path_factory):
    """Each layout's example as a stock, which fills the marts that the published studies leave empty."""
    folder = tmp_path_factory.mktemp("small")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    requests = []
    for number, (name, text) in enumerate(EXAMPLES.items()):
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
        requests.append(Request(folder / f"{name}.csv", Description(stock=f"creek{number}-sockeye")))
    with warehouse._writing() as database:
        load_files(database, requests, None, None, None, lambda message: None)
        for number, text in enumerate(WOULD_RUN + HARMLESS):
            database.run(
                "insert into core.stock values ($id, $text, 'r', null, null, false)", id=f"z{number}", text=text
            )
        database.run("create view marts.my_own as select 1 as one")
    return warehouse


@pytest.fixture(scope="module")
def small_feed(small):
    return read_feed(small)


@pytest.fixture(scope="module")
def built_feed(built):
    return read_feed(built)


@pytest.fixture(params=["small_feed", "built_feed"])
def feed(request):
    return request.getfixturevalue(request.param)


def test_the_feed_is_every_mart_and_the_findings_in_plain_types(small, small_feed):
    marts = small.sql("select 'marts.' || table_name from information_schema.tables where table_schema = 'marts'")
    assert {table.view for table in small_feed} == set(marts.to_series()) - {"marts.my_own"} | {"qa.finding"}
    assert [(t.name, c.name, c.type) for t in small_feed for c in t.columns if c.type not in PLAIN_TYPES] == []


def test_each_table_is_unique_at_its_grain(feed):
    assert [table.name for table in feed if not table.grain] == []
    assert [t.name for t, frame in feed.items() if frame.select(t.grain).is_duplicated().any()] == []


def test_each_key_is_in_its_dimension(feed):
    keys = {t.name: frame[DIMENSION_KEYS[t.name]] for t, frame in feed.items() if t.name in DIMENSION_KEYS}
    assert keys.keys() == DIMENSION_KEYS.keys()
    assert all(key.len() and key.is_unique().all() and not key.has_nulls() for key in keys.values())
    orphans = {
        (table.name, column, value)
        for table, frame in feed.items()
        for column, dimension in table.joins.items()
        for value in set(frame[column].drop_nulls()) - set(keys[dimension])
    }
    assert orphans == set()


def test_joining_sites_by_their_key_counts_no_fish_twice(small, small_feed):
    assert [t.name for t, frame in small_feed.items() if "site_id" in frame and "site_key" not in frame] == ["finding"]
    total = "select count(*), sum(fish) from marts.escapement_count"
    joined = small.sql(f"{total} join marts.site using (site_key)").row(0)
    assert joined == pytest.approx(small.sql(total).row(0))
    assert joined[0] > 0


def read_parquet(path, resource):
    return [tuple(row.values()) for row in pyarrow.parquet.read_table(path).to_pylist()]


def read_csv(path, resource):
    """By the package's types, and without polars, which wrote it."""
    parsers = {"string": str, "integer": int, "number": float, "boolean": json.loads}
    parsers |= {"date": date.fromisoformat, "datetime": datetime.fromisoformat}
    fields = resource["schema"]["fields"]
    with path.open(encoding="utf-8", newline="") as file:
        headings, *rows = csv.reader(file)
    assert headings == [field["name"] for field in fields]
    return [tuple(parsers[f["type"]](c) if c else None for f, c in zip(fields, row, strict=True)) for row in rows]


def read_sheet(sheet):
    def value(cell):
        assert cell.data_type != "f"
        if cell.number_format == "yyyy-mm-dd":
            return cell.value.date()
        return unescape(cell.value) if isinstance(cell.value, str) else cell.value

    return [tuple(map(value, row)) for row in sheet.iter_rows(min_row=2)]


def as_exported(value, format):
    if format == "csv" and value in WOULD_RUN:
        return "'" + value
    if format == "xlsx" and isinstance(value, datetime):
        return pytest.approx(value, abs=datetime.resolution * 1000)
    return pytest.approx(value, rel=1e-12, nan_ok=True) if isinstance(value, float) else value  # sums are redone


@pytest.mark.parametrize("format", export.FORMATS)
def test_an_export_reads_back_equal(small, small_feed, cli, tmp_path, format):
    assert cli("export", "feed", "--format", format, "--db", small.path).code == 0
    resources = json.loads((tmp_path / "feed/datapackage.json").read_text())["resources"]
    assert {path.name for path in Path("feed").iterdir()} == {r["path"] for r in resources} | {"datapackage.json"}
    book = openpyxl.load_workbook("feed/broodbook.xlsx") if format == "xlsx" else None
    for resource, (table, frame) in zip(resources, small_feed.items(), strict=True):
        assert all(field["description"] for field in resource["schema"]["fields"])
        read = read_csv if format == "csv" else read_parquet
        rows = read_sheet(book[table.name]) if book else read(tmp_path / "feed" / resource["path"], resource)
        assert rows == [tuple(as_exported(value, format) for value in row) for row in frame.rows()], table.name


def test_a_workbook_keeps_every_digit_and_row(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_ROWS_AT_ONCE", 7)
    draw = random.Random(1)
    frame = pl.DataFrame({f"c{n}": [draw.uniform(-1, 1) * 10.0**e for e in range(-20, 20)] for n in range(28)})
    odd = pl.DataFrame({"x": [math.nan, -math.inf, None], "day": [date(1893, 7, 1), date(1900, 3, 1), None], "n": 1})
    workbook.write_workbook(tmp_path / "a.xlsx", {"wide": frame, "odd": odd})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert read_sheet(book["wide"]) == frame.rows()
    assert read_sheet(book["odd"]) == [("NaN", "1893-07-01", 1), ("-inf", date(1900, 3, 1), 1), (None, None, 1)]


def test_each_sheets_filter_has_the_name_that_spreadsheets_need(tmp_path):
    sheets = {"run": pl.DataFrame({"year": [2020, 2021], "fish": 5}), "empty": pl.DataFrame(schema={"year": pl.Int32})}
    workbook.write_workbook(tmp_path / "a.xlsx", sheets)
    with ZipFile(tmp_path / "a.xlsx") as archive:
        names = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall("{*}definedNames/{*}definedName")
    assert [(name.get("name"), name.get("localSheetId"), name.text) for name in names] == [
        ("_xlnm._FilterDatabase", "0", "'run'!$A$1:$B$3"),
        ("_xlnm._FilterDatabase", "1", "'empty'!$A$1:$A$1"),
    ]


@pytest.mark.parametrize(
    ("name", "values"), [("n" * 32, [1]), ("tall", pl.zeros(1_048_576, eager=True)), ("wordy", ["x" * 32_768])]
)
def test_what_does_not_fit_a_workbook_is_refused(tmp_path, name, values):
    with pytest.raises(InputError, match=f"{name}.*--format parquet"):
        workbook.write_workbook(tmp_path / "a.xlsx", {name: pl.DataFrame({"x": values})})


def put(folder, text, *names):
    with replacing_export(folder, set(names), print) as draft:
        for name in names:
            (draft / name).write_text(text)
        write_package(draft, [], {name: name for name in names}, "csv")


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.fixture
def earlier(tmp_path):
    put(tmp_path, "old", "a.csv", "b.csv")
    (tmp_path / "mine.csv").write_text("mine")
    return contents(tmp_path)


def test_a_new_export_replaces_only_the_earlier_one(tmp_path, earlier):
    put(tmp_path, "new", "b.csv", "c.csv")
    assert contents(tmp_path) | {"datapackage.json": ""} == {
        "b.csv": "new",
        "c.csv": "new",
        "mine.csv": "mine",
        "datapackage.json": "",
    }


@pytest.mark.parametrize("name", ["c.csv", "a.csv", "datapackage.json"])
def test_a_file_of_the_users_is_never_overwritten(tmp_path, earlier, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="Nothing was written"):
        put(tmp_path, "new", "b.csv", "c.csv")
    assert contents(tmp_path) == earlier | {name: "mine"}


@pytest.mark.parametrize("step", range(6))
@pytest.mark.parametrize(("fault", "seen"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, InputError)])
def test_a_swap_that_fails_at_any_step_is_undone(tmp_path, earlier, monkeypatch, step, fault, seen):
    replace, steps = Path.replace, iter(range(100))

    def failing(path, target):
        if next(steps) == step:
            raise fault
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(seen):
        put(tmp_path, "new", "b.csv", "c.csv")
    assert contents(tmp_path) == earlier


def refuse_moves(monkeypatch, steps):
    """As Windows does while a file is open."""
    replace, count = Path.replace, itertools.count()

    def refusing(path, target):
        if next(count) in steps:
            raise PermissionError(13, "Access is denied", str(path))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refusing)


def test_each_move_waits_for_its_file_to_be_closed(tmp_path, earlier, monkeypatch):
    refuse_moves(monkeypatch, range(0, 100, 2))
    put(tmp_path, "new", "b.csv", "c.csv")
    assert contents(tmp_path)["b.csv"] == "new"


def test_a_swap_that_cannot_be_undone_says_so_and_is_repaired_later(tmp_path, earlier, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match="holds no whole export"):
        patch.setattr(replacing, "PATIENCE_SECONDS", 0)
        refuse_moves(patch, range(2, 100))
        put(tmp_path, "new", "b.csv", "c.csv")
    with pytest.raises(KeyboardInterrupt), replacing_export(tmp_path, {"a.csv"}, print):
        raise KeyboardInterrupt
    assert contents(tmp_path) == earlier


def test_a_read_only_file_does_not_jam_the_folder(tmp_path, earlier):
    (tmp_path / "b.csv").chmod(0o444)
    for text in ("new", "newer"):
        put(tmp_path, text, "b.csv")
        assert contents(tmp_path)["b.csv"] == text
    assert not (tmp_path / "b.csv").stat().st_mode & 0o222


def test_an_export_that_is_in_place_is_no_failure_for_its_leftovers(tmp_path, earlier, monkeypatch):
    def refuse(path):
        raise PermissionError(13, "Access is denied", str(path))

    with monkeypatch.context() as patch:
        patch.setattr(replacing, "PATIENCE_SECONDS", 0)
        patch.setattr(shutil, "rmtree", refuse)
        put(tmp_path, "new", "b.csv")
    assert (tmp_path / "b.csv").read_text() == "new"
    put(tmp_path, "newer", "b.csv")
    assert contents(tmp_path)["b.csv"] == "newer"


def test_the_next_export_repairs_a_killed_swap(tmp_path, earlier):
    script = """if True:
        import os, sys
        from pathlib import Path
        from broodbook.outputs.exporting.folder import replacing_export
        from broodbook.outputs.exporting.package import write_package
        replace = Path.replace
        Path.replace = lambda path, target: os._exit(9) if path.name == "c.csv" else replace(path, target)
        names = {"b.csv", "c.csv"}
        with replacing_export(Path(sys.argv[1]), names, print) as draft:
            for name in names:
                (draft / name).write_text("new")
            write_package(draft, [], {name: name for name in names}, "csv")
    """
    assert subprocess.run([sys.executable, "-c", script, tmp_path]).returncode == 9
    assert (tmp_path / WORK).exists() and not (tmp_path / "datapackage.json").exists()
    with pytest.raises(KeyboardInterrupt), replacing_export(tmp_path, {"a.csv"}, print):
        raise KeyboardInterrupt
    assert contents(tmp_path) == earlier


def test_a_bad_folder_or_format_is_refused(small, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="could not be written"):
        small.export(tmp_path / "file")
    with pytest.raises(InputError, match="Choose from"):
        small.export(tmp_path / "feed", format="xls")


def test_a_choice_of_stock_and_tables_brings_its_dimensions(built, cli, tmp_path):
    ran = cli(
        "export", "feed", "--stock", "ugashik", "--stock", "wood", "--tables", "brood_table,goal", "--db", built.path
    )
    assert ran.code == 0, ran.err
    files = {path.stem: pl.read_parquet(path) for path in (tmp_path / "feed").glob("*.parquet")}
    assert set(files) == {"brood_table", "goal", "stock", "source", "year", "age_class"}
    assert set(files["stock"]["stock_id"]) == {"ugashik-sockeye", "wood-sockeye"}
    cells = built.sql("from marts.brood_table where stock_id in ('ugashik-sockeye', 'wood-sockeye') order by all")
    assert files["brood_table"].equals(cells)
    assert {"stock_year", "harvest", "site"} <= set(built.export(tmp_path / "feed", tables="core")["table"])
    with pytest.raises(InputError, match="Did you mean harvest"):
        built.export(tmp_path / "feed", tables=["harvst"])
