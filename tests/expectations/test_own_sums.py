"""A user's own subtotals, recruits per spawner and wholes, on rows small enough to add up."""

import math
import shutil

import polars as pl
import pytest

from broodbook import Warehouse
from broodbook.cli.finding_list import print_groups
from broodbook.errors import InputError
from broodbook.expectations.revisions.comparison import compare
from broodbook.expectations.revisions.findings import revision_findings
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.recipes.rules import Description

BY_SEX = "Year,Male 1.2,Male 1.3,Males,Female 1.2,Female 1.3,Females,Escapement|2001,11,22,33,5,7,12,45|"
DAYS = "Date,North,South,Total|2024-06-29,11,22,33|2024-06-30,14,25,39|"
SPAWNERS = [1011, 2023, 4017, 3031, 1507, 2519, 3541, 1213]
RECRUITS = [3035, 2833, 2011, 6101, 6337, 2771, 2477, 4247]
RATIOS = [recruits / spawners for recruits, spawners in zip(RECRUITS, SPAWNERS, strict=True)]


def broods(ratios, heading="R/S", style=".2f"):
    rows = zip(range(2001, 2009), SPAWNERS, RECRUITS, ratios, strict=True)
    return f"Brood year,Spawners,Recruits,{heading}|" + "|".join(f"{y},{s},{r},{x:{style}}" for y, s, r, x in rows)


# For each stock: its table, and words of each finding expected.
CASES = {
    "one-sex": (BY_SEX + "2002,21,23,35,6,8,14,58", ["male escapement is 35, but its ages add up to 44"]),
    "sex-part": (BY_SEX + "2002,21,23,44,6,80,14,58", ["female escapement is 14, but its ages add up to 86"]),
    "sex-rows": (
        "Year,Sex,Escapement 1.2,Escapement 1.3|2001,Male,11,22|2001,Female,5,7|2001,Total,16,92|2002,Both,9,8",
        ["age 1.3 escapement is 92, but its parts add up to 29"],
    ),
    "age-rows": (
        "Year,Sex,Age,Escapement|2001,M,1.2,11|2001,M,1.3,22|2001,M,Subtotal,33|2001,F,1.2,5|2001,F,1.3,7|"
        "2001,F,Subtotal,21|2001,,Total,45",
        ["female escapement is 21, but its ages add up to 12"],
    ),
    "columns": (
        "Year,Commercial,Beach,Subtotal,Sport,Test,Sub-total,Total|2001,101,52,153,11,22,33,186|"
        "2002,111,63,274,12,23,35,209|2003,121,74,195,13,42,37,232",
        [
            "(beach + commercial) is 274, but its parts add up to 174",
            "(sport + test) is 37, but its parts add up to 55",
        ],
    ),
    "last-two": (
        "Year,Sport,Drift,Troll,Commercial total,Total|2001,11,101,52,153,164|2002,12,111,63,147,186|"
        "2003,13,121,74,195,208|2004,14,,,300,314",
        ["(drift + troll) is 147, but its parts add up to 174"],
    ),
    "rows": (
        "Year,Fishery,Harvest|2001,Drift,11|2001,Troll,22|2001,Commercial subtotal,33|2001,Sport,5|2001,Total,38|"
        "2002,Drift,12|2002,Troll,23|2002,Commercial subtotal,53|2002,Sport,6|2002,Total,41",
        ["(drift + troll) is 53, but its parts add up to 35"],
    ),
    "years-across": (
        "Fishery,2001,2002,Total|Drift,11,12,23|Troll,22,23,45|Commercial total,33,53,86|Sport,5,6,11|Total,38,41,79",
        ["(drift + troll) is 53, but its parts add up to 35"],
    ),
    "top-row": (
        "Year,Site,Count|2001,Total,33|2001,Bear,11|2001,Elk,22|2002,Total,53|2002,Bear,12|2002,Elk,23",
        ["count is 53, but its parts add up to 35"],
    ),
    "one-day": (DAYS + "2024-07-01,41,52,39|Total,66,99,111", ["On 2024-07-01 the stated total"]),
    "day-part": (DAYS + "2024-07-01,14,52,93|Total,66,99,165", ["is 93, but its parts add up to 66"]),
    "season": (DAYS + "Total,52,47,72", ["north weir daily count is 52, but its parts add up to 25"]),
    "months": (
        "Date,2023,2024|6/29,11,22|6/30,14,25|June total,25,74|7/1,41,52|7/2,1,2|Week 1 total,42,54|7/8,3,4|"
        "Total,70,105|Average,14,21",
        ["of month 6 is 74, but its parts add up to 47"],
    ),
    "elsewhere": ("Year,Subsistence,Sport,Commercial subtotal|2001,11,22,100|2002,12,23,200", []),
    "all-years": ("Year,Commercial,Sport|2001,11,22|2002,12,23|Total,23,45", []),
    "ratio": (broods(RATIOS), []),
    "ratio-figures": (broods(RATIOS, style=".2g"), []),
    "ratio-log": (broods(map(math.log, RATIOS), "ln(R/S)"), []),
    "ratio-log-cell": (broods([1.2, *map(math.log, RATIOS[1:])], "ln(R/S)"), ["ln R/S is 1.2, but 3,035 recruits"]),
    "ratio-cell": (broods([3.02, *RATIOS[1:]]), ["3.02, but 3,035 recruits from 1,011 spawners give 3.002"]),
    "ratio-slipped": (broods([*RATIOS[:3], *RATIOS[4:], 9]), ["recruits and spawners of the year after"]),
    "ratio-females": (broods([2 * ratio for ratio in RATIOS]), ["usually 2 times theirs"]),
    "ratio-ages": (
        "Brood year,Escapement,1.2,1.3,R/S|2001,101,101,202,3.0|2002,202,101,303,1.5|2003,0,0,0,#DIV/0!",
        ["1.5, but 404 recruits from 202 spawners give 2"],
    ),
}


@pytest.fixture(scope="module")
def loaded(empty_file, tmp_path_factory):
    """One source, with a stock for each case."""
    folder = tmp_path_factory.mktemp("sums")
    for stock, (text, _) in CASES.items():
        header, *rows = text.split("|")
        lines = [f"{header},Stock", *(f"{row},{stock}" for row in rows)]
        (folder / f"{stock}.csv").write_text("\n".join(lines), encoding="utf-8")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    return warehouse, warehouse.load(*sorted(folder.glob("*.csv")), source="cases")


@pytest.mark.parametrize("stock", CASES)
def test_each_cause_has_one_finding(loaded, stock):
    found = loaded[1].findings.filter(pl.col("check_id").str.ends_with("against-parts"), stock_id=stock)
    messages = found.sort("year")["message"].to_list()
    assert len(messages) == len(CASES[stock][1]), messages
    assert all(words in message for words, message in zip(CASES[stock][1], messages, strict=True)), messages


def test_no_view_counts_a_subtotal_or_takes_a_stated_ratio(loaded):
    def totals(view):
        return dict(loaded[0].sql(f"select stock_id, sum(fish) from history.{view} group by all").rows())

    harvests = {"columns": 645, "last-two": 872, "rows": 79, "years-across": 79, "elsewhere": 68, "all-years": 68}
    assert totals("harvest") == harvests
    counts = {"top-row": 68, "one-day": 165, "day-part": 138, "season": 72, "months": 175}
    assert totals("escapement_count") == counts
    assert [totals("escapement")[stock] for stock in ("sex-rows", "age-rows")] == [45 + 17, 45]
    ratios = "select recruits_per_spawner from history.spawner_recruit where stock_id = 'ratio-females'"
    assert loaded[0].sql(f"{ratios} order by brood_year")[:, 0].to_list() == pytest.approx(RATIOS)


def test_the_notes_name_each_sum_that_is_not_checked(loaded):
    notes = loaded[1].notes.filter(pl.col("note").str.starts_with("Not checked"))
    assert {file: note.rpartition(": ")[2] for file, note in notes.rows()} == {
        "all-years.csv": 'row 4 ("Total").',
        "elsewhere.csv": '"Commercial subtotal".',
        "months.csv": 'row 7 ("Week 1 total").',
        "years-across.csv": '"Total".',
    }


@pytest.mark.parametrize(
    ("text", "stated"),
    [
        ("Date;Count|2024-06-29;1.100,5|2024-06-30;99,5|Total;1.200", [1200]),
        ("Year,Sport (thousands),Troll (thousands),Subtotal|2001,1.1,2.2,3.3", [3300]),
    ],
)
def test_a_sum_is_read_as_its_parts_are(write, text, stated):
    edition = read_edition([Request(write(text.replace("|", "\n")), Description(stock="bear"))])
    assert edition.observations.filter(statistic="stated_total")["value"].to_list() == stated


def test_counts_above_the_whole_a_thin_sample_and_a_mistyped_year_each_have_one_finding(warehouse, write):
    files = {
        "whole": "Year,Escapement,Run\n2001,1000,2000\n2002,1100,2100\n2003,,1200\n2004,1500,1400",
        "sites": "Year,Bear weir,Elk weir,Fox sonar\n2001,400,300,990\n2002,900,800,\n2003,1,2,1300\n2204,5,6,7",
        "ages": "Year,E.1.2,E.1.3,n_E\n2001,0.4,0.6,5\n2002,0.3,0.7,200",
    }
    found = warehouse.check(*(write(text, f"{name}.csv") for name, text in files.items()), stock="bear-chinook")
    for check_id, words, cell in (
        ("counted-above-escapement", "(1,300) are more than the whole total run (1,200), as in 2002.", "C4"),
        ("part-above-whole", "(1,500) is larger", "C5"),
        ("thin-age-sample", "in 2001 (5 fish).", "D2"),
        ("year-range", "2204", "B5"),
    ):
        ((message, location),) = found.filter(check_id=check_id).select("message", "location").rows()
        assert words in message
        assert location.endswith(cell)


def test_a_revised_cell_has_one_finding_though_its_total_and_ratio_follow(write):
    def edition(rows):
        path = write("Brood year,Escapement,1.2,1.3,Recruits,R/S\n" + rows.replace("|", "\n"))
        return read_edition([Request(path, Description(stock="bear"))]).observations

    old = edition("2001,100,100,200,300,3|2002,200,100,300,400,2|2003,50,40,60,100,2|2004,10,10,,,")
    new = edition("2001,100,100,300,400,4|2002,100,100,300,400,4|2003,50,40,60,150,3|2004,10,10,20,30,3")
    changes = [finding.message.split(", ")[1].partition(" went")[0] for finding in revision_findings(compare(old, new))]
    assert sorted(changes) == ["age 1.3 recruits of 2001", "escapement of 2002", "recruits of 2003"]


def test_a_finding_of_two_editions_is_listed_once(loaded, capsys):
    found = loaded[1].findings.filter(stock_id="ratio-cell", check_id="ratio-against-parts")
    print_groups(pl.concat([found, found.with_columns(source_id=pl.lit("later"))]))
    printed = " ".join(capsys.readouterr().out.split())
    assert printed.count("3,035 recruits") == 1
    assert "(later; ratio-cell.csv, cell D2; also in cases)" in printed


def test_a_run_by_sex_is_refused_with_a_way_out(write):
    with pytest.raises(InputError, match="Total=escapement"):
        read_edition([Request(write("Year,Male 1.2,Female 1.2,Total\n2001,11,22,33"), Description(stock="bear"))])
