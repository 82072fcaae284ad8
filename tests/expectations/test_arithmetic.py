"""The arithmetic checks, on rows small enough to add up, and on the published faults."""

import shutil

import polars as pl
import pytest

from broodbook import Warehouse

YEARS = range(2001, 2021)


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def broods(totals):
    return table(
        "Brood year,1.2,1.3,Recruits", [(y, 4001, 6002, total) for y, total in zip(YEARS, totals, strict=True)]
    )


FILES = {
    "wide": ["Year,Commercial,Sport,Total\n2001,101,52,153\n2002,111,63,274\n2003,121,74,196"],
    "short": [table("Year,Commercial,Sport,Total", [(y, 101, 52, 200) for y in YEARS])],
    "rows": [
        "Year,Fishery,Harvest\n2001,Sport,11\n2001,Commercial,22\n2001,Total,33\n"
        "2002,Sport,12\n2002,Commercial,23\n2002,Total,53"
    ],
    "two-files": ["Year,Commercial,Sport,Total\n2001,11,22,33", "Year,Subsistence,Troll,Total\n2001,5,7,12"],
    "sites": ["Year,Bear Creek weir,Elk Creek weir,Total\n2001,101,52,153\n2002,111,63,147"],
    "coded": ["Year,H.Com,H.Sub,H.Total,w.abc\n2001,101,52,153,901\n2002,111,63,147,902"],
    "samples": ["Year,Type,Age 4,Age 5,Total\n2001,Weir,11,22,33\n2002,Weir,12,23,53"],
    "thousands": ["Brood year,1.2,1.3,Recruits\n2001,4000,6000,11000\n2002,3000,8000,10000\n2003,2000,7000,12000"],
    "minor-ages": [broods([10050 + 7 * i for i in range(20)])],
    "minor-broken": [broods([10050 + 7 * i + 3000 * (i == 9) for i in range(20)])],
    "major-gap": [broods([15050 + 7 * i for i in range(20)])],
    "mistyped-year": ["Year,Escapement\n2011,901\n2012,902\n2093,903"],
    "unreturned": ["Brood year,1.2,1.3,Recruits\n2001,41,62,103\n2002,42,63,105\n2003,43,,107"],
    "run": ["Year,Escapement,Harvest,Run\n2001,101,52,153\n2002,111,63,194\n2003,121,74,196"],
    "shares": [
        "Return year,Escapement,1.2,1.3,1.4\n2001,901,0.33,0.33,0.33\n2002,902,0.21,0.52,0.17\n2003,903,0.2,0.5,0.3"
    ],
    "uncertain": ["Year,Escapement,Escapement SE\n2001,901,120\n2002,93,130\n2003,0,0"],
    "both-tables": [
        "Brood year,1.2,1.3\n2001,4101,6202\n2002,4203,6304",
        "Return year,1.2,1.3\n2005,4101,5001\n2006,4302,6202",
    ],
}
CHECKS = ["total-against-parts", "run-against-parts", "shares-against-whole", "brood-against-run", "printed-total"]
CHECKS += ["error-above-estimate", "year-to-come"]


@pytest.fixture(scope="module")
def loaded(empty_file, tmp_path_factory):
    """One source, with a stock for each case."""
    folder = tmp_path_factory.mktemp("arithmetic")
    paths = []
    for stock, texts in FILES.items():
        for text in texts:
            header, *rows = text.splitlines()
            paths.append(folder / f"table{len(paths)}.csv")
            paths[-1].write_text("\n".join([f"Stock,{header}", *(f"{stock},{row}" for row in rows)]), encoding="utf-8")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    return warehouse, warehouse.load(*paths, source="cases").findings.filter(pl.col("check_id").is_in(CHECKS))


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ("wide", [("total-against-parts", "warning", 2002, "274, but its parts add up to 174")]),
        ("short", [("total-against-parts", "warning", None, "the rest is lost")]),
        ("rows", [("total-against-parts", "warning", 2002, "53, but its parts add up to 35")]),
        ("two-files", []),
        ("sites", [("total-against-parts", "warning", 2002, "147, but its parts add up to 174")]),
        ("coded", [("total-against-parts", "warning", 2002, "147, but its parts add up to 174")]),
        ("samples", [("total-against-parts", "warning", 2002, "53, but its ages add up to 35")]),
        ("thousands", [("total-against-parts", "warning", 2003, "12,000, but its ages add up to 9,000")]),
        ("minor-ages", [("total-against-parts", "info", None, "20 of 20")]),
        (
            "minor-broken",
            [("total-against-parts", "warning", 2010, "13,113"), ("total-against-parts", "info", None, "19 of 20")],
        ),
        ("major-gap", [("total-against-parts", "warning", None, "counts some fish twice")]),
        ("mistyped-year", [("year-to-come", "warning", 2093, "the year before it in the table is 2012")]),
        ("unreturned", []),
        ("run", [("run-against-parts", "warning", 2002, "194, but escapement and harvest add up to 174")]),
        ("shares", [("shares-against-whole", "warning", 2002, "add up to 0.9.")]),
        ("uncertain", [("error-above-estimate", "warning", 2002, "is 93, with a standard error of 130")]),
        ("both-tables", [("brood-against-run", "warning", 2006, "4,203 fish of age 1.2")]),
    ],
)
def test_only_the_broken_sums_are_found(loaded, stock, expected):
    found = loaded[1].filter(stock_id=stock)
    assert found.select("check_id", "severity", "year").rows() == [row[:3] for row in expected]
    assert all(row[3] in message for row, message in zip(expected, found["message"], strict=True))


def test_a_stated_total_is_in_no_view(loaded):
    harvests = loaded[0].sql("select stock_id, sum(fish) from history.harvest where year = 2002 group by all")
    assert dict(harvests.rows()) == {"wide": 174, "short": 153, "rows": 35, "coded": 174, "run": 63}
    assert loaded[0].sql("select sum(fish) from history.escapement_count where stock_id = 'sites'").item() == 327


def test_a_total_printed_beside_inputs_is_checked_as_well_as_compared(built):
    query = "select value from core.{} where source_id = 'siegel-2017' and stock_id = 'andreafsky-chinook' and {}"
    stated = built.sql(query.format("observation", "year = 1994 and statistic = 'stated_total'"))
    assert sorted(stated["value"]) == [1454, 2306, 5649]  # Tables S.A.2 and S.A.1
    printed = built.sql(query.format("printed_result", "year = 1994 and table_ref in ('Table S.A.1', 'Table S.A.2')"))
    assert sorted(printed["value"]) == [1454, 2306, 5649]


def test_the_published_faults_are_found_and_settled(built):
    found = built.sql("from qa.finding").filter(pl.col("check_id").is_in(CHECKS))
    warnings = found.filter(severity="warning")
    assert warnings["is_acknowledged"].all()
    assert sorted(warnings.filter(source_id="bue-2012")["year"]) == [1976, 1980, 1987, 2008, 2009, 2009, 2011]
    for words in (
        'S.A.9, "Total" is not the sum of its sexes in 33 years. The first is 1981: 10,121 against 6,230',
        "2008 the escapement is 4,270, but its ages add up to 4,300",
        "As reported, in 1979 the stated total of the escapement is 157,668, but its ages add up to 179,551",
    ):
        assert found["message"].str.contains(words, literal=True).sum() == 1
