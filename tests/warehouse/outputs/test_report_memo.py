"""The memo and its workbook, read back as Word and Excel would read them."""

import re
import shutil

import docx
import numpy as np
import openpyxl
import pytest

from broodbook import Warehouse
from broodbook.errors import InputError
from broodbook.outputs.memo.settings import plain
from broodbook.outputs.report.sections import brood_table

FORMULA = "=1+1"


def pinks():
    """Odd years are about twenty times the even ones."""
    generator, spawners, rows = np.random.default_rng(1), {1990: 5000, 1991: 100_000}, []
    for year in range(1992, 2025):
        parents = spawners[year - 2]
        run = parents * np.exp(1.4 - parents / (150_000 if year % 2 else 8000) + generator.normal(0, 0.15))
        spawners[year] = round(run * generator.uniform(0.2, 0.8))
        rows.append(f"Bear pink,{year},{spawners[year]},{round(run) - spawners[year]}")
    return "|".join(["Stock,Year,Escapement,Harvest", *rows])


FILES = {
    "old": "Stock,Year,Escapement,Harvest|Elk,2019,100,100|Elk,2020,300,100|Elk,2021,200,200",
    "new": "Stock,Year,Escapement,Harvest|Elk,2019,100,100|Elk,2020,400,100|Elk,2021,200,300|Elk,2022,120,80",
    "goals": "Stock,First year,Goal lower,Goal upper|Elk,2020,150,250",
    "tiny": "Stock,Year,Escapement|Tiny,2023,412",
    "odd": f"Stock,Year,Fishery,Harvest|{FORMULA},2023,{FORMULA},5|{FORMULA},2023,sport,7",
    "days": "Stock,Site,Date,Count|Otter,Otter weir,2024-06-26,4|Otter,Otter weir,2024-06-27,58",
    "fish": "Stock,Date,Sex,Age,Length|Sampled,2023-06-06,M,1.2,615|Sampled,2023-06-06,F,1.3,790|"
    "Sampled,2023-06-07,F,1.3,800|Sampled,2023-06-08,M,1.3,770",
    "pinks": pinks(),
}


@pytest.fixture(scope="module")
def small(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("memo")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    warehouse.load(folder / "old.csv")
    warehouse.load(*(folder / f"{name}.csv" for name in FILES if name != "old"))
    options = {"bias_correction": False, "leave_out_years": [2000], "draws": 3000}
    warehouse.fit("ricker", stock="bear-pink", options=options)
    return warehouse


def memo(warehouse, folder, stock, **options):
    """The text, and each table's rows by its title."""
    written = warehouse.report(folder / "memo.docx", stock=stock, **options)
    assert written.failures == ()
    file = docx.Document(written.path)
    assert len(file.inline_shapes) == written.figures
    titles = [found[1] for each in file.paragraphs if (found := re.fullmatch(r"Table \d+\. (.*)\.", each.text))]
    grids = [[[cell.text for cell in row.cells] for row in table.rows] for table in file.tables]
    return "\n".join(each.text for each in file.paragraphs), dict(zip(titles, grids, strict=False))


def sheets(warehouse, folder, stock):
    book = openpyxl.load_workbook(warehouse.report(folder / "tables.xlsx", stock=stock).path)
    return {sheet["A1"].value.partition(": ")[2]: sheet for sheet in book}


def test_the_summary_and_the_yearly_table_are_the_rows_added_up(small, tmp_path):
    text, tables = memo(small, tmp_path, "elk")
    # The earlier runs are 200, 500 and 500.
    assert "The 2022 run was 200 fish, 50% below the 2019–2021 mean of 400 (Table 1, Figure 1)." in text
    assert "Harvest took 80 fish, or 40% of the run." in text
    assert "It was below the goal of 150–250." in text
    assert "below it in 1, within it in 1 and above it in 1" in text
    assert tables["Run and escapement by year"] == [
        ["Year", "Run", "Escapement", "Harvest", "Harvest rate", "Goal", "Against goal"],
        ["2019", "200", "100", "100", "50%", "–", "–"],
        ["2020", "500", "400", "100", "20%", "150–250", "above"],
        ["2021", "500", "200", "300", "60%", "150–250", "within"],
        ["2022", "200", "120", "80", "40%", "150–250", "below"],
    ]
    assert "The edition new follows old. It adds data for 2022." in text
    assert "it revises 2 values" in text
    assert tables["Runs that changed from old to new"][1:] == [
        ["2020", "400", "500", "+25.0%"],
        ["2021", "400", "500", "+25.0%"],
    ]


def test_an_earlier_edition_has_its_own_memo(small, tmp_path):
    text, _ = memo(small, tmp_path, "elk", source="old")
    assert "The 2021 run was 400 fish" in text
    assert "No earlier edition" in text


def test_the_workbook_holds_numbers_and_no_formula(small, tmp_path):
    sheet = sheets(small, tmp_path, "elk")["Run and escapement by year"]
    assert [cell.value for cell in sheet[5][:7]] == [2019, 200, 100, 100, 0.5, None, None]
    assert sheet["E5"].number_format == "0%"
    stock = small.sql("select stock_id from marts.stock where name = $name", name=FORMULA).item()
    cells = [cell for each in sheets(small, tmp_path, stock).values() for row in each for cell in row]
    assert FORMULA in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}
    ages = sheets(small, tmp_path, "sampled")["Age, sex and length in 2023"]
    assert [0, 0.5, 0.5] in [list(row[2:5]) for row in ages.values]


def test_each_line_of_pinks_is_told_and_the_methods_follow_the_options(small, tmp_path):
    text, tables = memo(small, tmp_path, "bear-pink")
    assert "Even years: The 2024 run" in text
    assert "Odd years: The 2023 run" in text
    assert {int(row[0]) % 2 for row in tables["Run and escapement by year (odd years)"][1:]} == {1}
    assert "Reference points (even years)" in tables
    for told in (
        "These broods were left out: 2000.",
        "median recruitment",
        "without the bias correction",
        "draws = 3000",
    ):
        assert told in text


def test_a_stock_of_odd_years_has_a_span_and_not_a_list(warehouse, tmp_path):
    rows = [f"{year},{year},100" for year in range(2001, 2012, 2)]
    (file := tmp_path / "odd.csv").write_text("\n".join(["Year,Escapement,Harvest", *rows]), encoding="utf-8")
    warehouse.load(file, stock="odd-pink")
    assert (
        "Escapements of 2001–2011 (odd years) are as the source gives them." in memo(warehouse, tmp_path, "odd-pink")[0]
    )


def test_a_stock_with_little_says_little(small, tmp_path):
    text, tables = memo(small, tmp_path, "tiny")
    assert "The 2023 escapement was 412 fish (Table 1, Figure 1). No escapement goal is on file for 2023." in text
    assert list(tables) == ["Escapement by year"]
    text, _ = memo(small, tmp_path, "otter")
    assert "62 at Otter weir (Table 1)" in text


def test_a_published_stock_has_the_tables_of_its_report(built, tmp_path):
    text, tables = memo(built, tmp_path, "kuskokwim-chinook")
    assert "lognormal model of Larson (2024)" in text
    assert "Appendix: open warnings" in text
    assert tables["Run and escapement by year"][-1][:2] == ["2023", "134,009"]
    # Larson's lognormal, worked out here from the runs: its 20% quantile, less the goal's lower bound.
    runs = built.sql("select fish from marts.total_run where stock_id = 'kuskokwim-chinook' order by year")["fish"]
    sigma = np.diff(np.log(runs)).std()
    risk, _, harvest = tables["P-star harvests for 2024"][4]
    expected = runs[-1] * np.exp(-(sigma**2) / 2 - 0.841621 * sigma) - 65_000
    assert (risk, int(harvest.replace(",", ""))) == ("20%", pytest.approx(expected, abs=1))
    book = openpyxl.load_workbook(built.report(tmp_path / "t.xlsx", stock="kuskokwim-chinook", warnings=False).path)
    assert book.sheetnames == ["Contents", *(f"Table {number + 1}" for number in range(len(tables)))]


def test_a_file_that_was_edited_is_kept(small, tmp_path):
    path = tmp_path / "memo.docx"
    for _ in range(2):
        small.report(path, stock="tiny")
    docx.Document(path).save(path)
    with pytest.raises(InputError, match="was edited"):
        small.report(path, stock="tiny")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("memo.doc", {"stock": "elk"}, "no ending that a report can have"),
        ("memo.docx", {}, "Name it with --stock"),
        ("page.html", {"warnings": False}, "Only a memo"),
    ],
)
def test_what_cannot_be_written_is_refused(small, tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        small.report(tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_failed_table_is_named_in_the_memo_and_exits_1(small, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(brood_table, "section", lambda stock: 1 / 0)
    assert cli("report", "--db", small.path, "--stock", "tiny", "--out", "m.docx", "--no-warnings").code == 1
    assert any("ZeroDivisionError" in each.text for each in docx.Document(tmp_path / "m.docx").paragraphs)


def test_changes_tell_what_moved_and_call_nothing_in_force_omitted(warehouse, write, tmp_path):
    rows = [
        f"{2000 + n},{(s := 1000 + 700 * (7 * n % 11))},{s * np.exp(1.5 - s / 6000 + 0.1 * (n % 3)):.0f}"
        for n in range(10)
    ]
    first = write("\n".join(["Brood year,Spawners,Recruits", *rows[:9]]), "a.csv")
    goal = write("First year,Goal lower,Goal upper\n2012,2000,4000", "goal.csv")
    before = warehouse.assess(first, goal, stock="bear-chum", report=False).stocks["s_msy"].item()
    warehouse.load(write("\n".join(["Brood year,Spawners,Recruits", *rows]), "b.csv"), stock="bear-chum")
    warehouse.fit("ricker", stock="bear-chum", options={"first_brood_year": 2003})
    text, _ = memo(warehouse, tmp_path, "bear-chum")
    was = re.search(r"The escapement for MSY went from ([\d,]+) to", text)[1]
    assert float(was.replace(",", "")) == pytest.approx(before, rel=0.005) and "omits" not in text
    assert "first_brood_year from none to 2003" in text and "The goal of 2,000–4,000 starts in 2012" in text


def test_a_setting_of_zero_is_told():
    assert plain({"sst": {"lag": 0, "ages": [], "slope_for": None, "is_known_early": False}}) == "sst (lag (0))"
