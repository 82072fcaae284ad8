import csv
import io
import shutil

import polars as pl
import pytest

from broodbook import Warehouse
from broodbook.errors import InputError
from broodbook.expectations.revisions.comparison import compare
from broodbook.expectations.revisions.findings import revision_findings
from broodbook.loaders.observations import OBSERVATION

A = [510, 730, 420, 980, 650, 870]
B = [2100, 3400, 1800, 2900, 4100, 2600]
C = [75, 31, 96, 58, 44, 63]


def edition(first=2000, **sites):
    rows = [
        {"stock_id": "s", "quantity": "site_count", "statistic": "value", "site_id": site, "year": year, "value": value}
        for site, values in sites.items()
        for year, value in enumerate(values, first)
    ]
    return pl.DataFrame(rows, schema=OBSERVATION).with_row_index("observation_id")


def found(new, old=None, **options):
    old = edition(a=A, b=B, c=C) if old is None else old
    return revision_findings(compare(old, new, **options))


def test_blanks_dust_and_new_years_are_not_revisions():
    comparison = compare(edition(a=[0, 0.3, None, 7]), edition(a=[1e-6, 0.1 + 0.2, None, 7, 9], b=[None]))
    assert comparison.cells.select("year", "change", "scope").rows() == [(2004, "added", "new year")]
    assert revision_findings(comparison) == []


def test_one_fish_in_millions_and_a_blank_made_zero_are_revisions():
    findings = found(edition(a=[50_000_001, 0, None, 4]), edition(a=[50_000_000, None, 3, 4]))
    assert [(f.year, f.severity) for f in findings] == [(2000, "info"), (2001, "warning"), (2002, "warning")]


@pytest.mark.parametrize(
    ("sites", "check_id", "words"),
    [
        ({"a": [None, *A], "b": B, "c": C}, "shifted", "a count moved one year later (7 cells"),
        ({"a": [*A[1:], None], "b": B, "c": C}, "shifted", "a count moved one year earlier (6 cells"),
        ({"a": [round(1.337 * v) for v in A], "b": B, "c": C}, "rescaled", "multiplied by 1.337"),
        ({"a": B, "b": A, "c": C}, "swapped", "a count and b count changed places (12 cells"),
        ({"z": A, "b": B, "c": C}, "renamed", "a count is now z count"),
        ({"b": B, "c": C}, "dropped", "dropped: a count"),
        ({"a": A, "b": B, "c": C, "d": [1, 2, 3]}, "added", "added: d count"),
        ({"a": A[:-1], "b": B[:-1], "c": C[:-1]}, "dropped", "years are gone (3 cells, 2005)"),
        ({"a": [600, 700, 400, 1200, 650, 870], "b": B, "c": C}, "series", "4 cells of a count"),
        ({"a": [51, *A[1:]], "b": B, "c": C}, "cell", "from 510 to 51 (-90.0%)"),
    ],
)
def test_one_cause_gives_one_finding(sites, check_id, words):
    (finding,) = found(edition(**sites), may_be_partial=True)
    assert finding.check_id == f"revision-{check_id}"
    assert words in finding.message


def test_a_pattern_covers_its_cells_and_hides_no_other_revision():
    findings = found(edition(a=[v * 1000 for v in A[:5]] + [5], b=B, c=C))
    assert [(f.check_id, f.covers) for f in findings] == [
        ("revision-rescaled", (0, 1, 2, 3, 4)),
        ("revision-cell", (5,)),
    ]


def test_a_season_completed_late_is_one_finding():
    old = edition(a=[1, 2], b=[3], c=[4], d=[5], e=[6])
    (finding,) = found(edition(a=[1, 2], b=[3, 7], c=[4, 8], d=[5, 9], e=[6, 10]), old)
    assert "4 blanks of 2001" in finding.message


def test_one_season_removes_nothing():
    (finding,) = found(edition(2005, a=[900]), may_be_partial=True)
    assert "870 to 900" in finding.message


def test_a_brood_table_grows_along_its_diagonal():
    def broods(**ages):
        return edition(**ages).with_columns(
            quantity=pl.lit("recruits_at_age"), age_class=pl.col("site_id").str.replace("x", "1."), site_id=None
        )

    old, new = broods(x2=[5, None, 7], x3=[8, 9, None]), broods(x2=[5, 6, 7, 3], x3=[8, 9, 4])
    cells = compare(old.cast({"site_id": pl.String}), new.cast({"site_id": pl.String})).cells
    assert cells.select("year", "scope").rows() == [(2001, "revision"), (2003, "new year"), (2002, "new year")]


def test_bue_and_larson_differ_in_126_harvests_and_counts(built):
    cells = built.diff("bue-2012", "larson-2024").cells.filter(change="changed")
    assert cells.filter(quantity="harvest").height == 29
    assert dict(cells.filter(quantity="site_count")["method"].value_counts().rows()) == {"weir": 70, "aerial": 27}
    assert built.sql("from qa.revision").is_empty()


SPAWNERS = [1200, 3400, 2100, 5600, 4300, 900, 2800, 6100, 1700, 3900, 4800, 2500]
RECRUITS = [4100, 6900, 6200, 5200, 7400, 3300, 5900, 5600, 5300, 6100, 6800, 7000]


@pytest.fixture(scope="module")
def loaded(empty_file, tmp_path_factory):
    """Two editions; the second gives the fish in tens."""
    folder = tmp_path_factory.mktemp("editions")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    for name, factor in (("old", 1), ("new", 10)):
        rows = [f"{1990 + n},{s * factor},{RECRUITS[n] * factor}\n" for n, s in enumerate(SPAWNERS)]
        (folder / f"{name}.csv").write_text("brood_year,spawners,recruits\n" + "".join(rows), encoding="utf-8")
        warehouse.load(folder / f"{name}.csv", stock="clear-coho")
    return warehouse


def test_revisions_outlast_a_check_and_go_with_the_old_source(loaded, tmp_path):
    warehouse = Warehouse(shutil.copy(loaded.path, tmp_path))
    assert warehouse.check(source="new").filter(check_id="revision-rescaled").height == 2
    assert warehouse.sql("select count(finding_id) from qa.revision").item() == 24
    warehouse.remove("old")
    assert warehouse.sql("from qa.finding where check_id like 'revision%'").is_empty()
    assert warehouse.sql("from qa.revision").is_empty()


def test_refit_of_a_file_scales_the_reference_points_and_stores_nothing(loaded):
    before = loaded.path.read_bytes()
    estimates = loaded.diff("old", loaded.path.with_name("new.csv"), refit=True).estimates
    moves = dict(estimates.select("item", "relative_change").rows())
    assert (moves["s_msy"], moves["ln_alpha"]) == pytest.approx((9, 0), abs=1e-6)
    assert loaded.path.read_bytes() == before


def test_the_command_gives_a_summary_or_every_cell(loaded, cli):
    assert "multiplied by 10" in cli("--db", loaded.path, "diff", "old", "new").out
    assert "No cell differs" in cli("--db", loaded.path, "diff", "old", "old").out
    rows = list(csv.DictReader(io.StringIO(cli("--db", loaded.path, "diff", "old", "new", "--format", "csv").out)))
    assert len(rows) == 24
    shown = [rows[0][name] for name in ("old_value", "new_value", "pattern", "old_location", "new_location")]
    assert shown == ["1200", "12000", "rescaled", "old.csv, cell B2", "new.csv, cell B2"]


def test_a_missing_edition_is_refused(loaded):
    with pytest.raises(InputError, match="no file"):
        loaded.diff("old", "absent.csv")
    with pytest.raises(InputError, match="no source"):
        loaded.diff("olde", "new")
