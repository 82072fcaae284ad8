"""`assess` from an empty folder, and an assessment saved as plain files and replayed."""

import shutil
from pathlib import Path

import duckdb
import pytest
from polars.testing import assert_frame_equal

from broodbook import InputError, Warehouse

INPUTS = Path(__file__).parents[2] / "release"
BEAR = "bear-sockeye"
MARTS = (
    "total_run",
    "spawner_recruit",
    "parameter_estimate",
    "goal_evaluation",
    "forecast",
    "trend",
    "candidate_model",
    "fish_sample",
    "stock",
)


def assert_same_marts(one, other, stocks):
    for view in MARTS:
        query = f"from marts.{view} where list_contains($stocks, stock_id)"
        frames = (
            w.sql(query, stocks=stocks).drop("source_id", "fit_id", "draws_fit_id", "location", strict=False)
            for w in (one, other)
        )
        first, second = (f.sort(c for c in f.columns if not f[c].dtype.is_float()) for f in frames)
        assert_frame_equal(first, second, rel_tol=1e-6)


def test_one_command_takes_a_file_to_a_report(cli, tmp_path):
    ran = cli("assess", INPUTS / "bear-2024.csv", "--stock", BEAR)
    assert ran.code == 0
    s_msy = Warehouse().sql("select estimate from marts.parameter_estimate where parameter = 's_msy'").item()
    for words in (f"2024: run {8130 + 18470:,}, escapement 16,110", f"S_MSY: {s_msy:,.0f}", "Goal range", "for 2025"):
        assert words in ran.out
    assert "Bear sockeye" in (tmp_path / "salmon-report.html").read_text(encoding="utf-8")


def test_each_stock_of_a_file_gets_the_steps_that_its_data_allow(warehouse, write, cli):
    rows = [f"long,{2000 + n},{1000 * (n + 1)},{round(4000 * (n + 1) * 0.88**n) + 300 * (n % 3)}" for n in range(12)]
    rows += [f"bare,{2000 + n},{100 * (n + 1)}," for n in range(11)] + ["short,2000,100,300", "short,2001,200,500"]
    ran = cli("assess", write("\n".join(["Stock,Brood year,Spawners,Recruits", *rows])), "--no-report")
    assert (ran.code, "No ricker for short" in ran.out) == (0, True)
    stocks = warehouse.assess(report=False).stocks
    assert stocks["range_basis"].to_list() == ["percentile", "standard", None]
    assert stocks.select("range_lower", "range_upper").row(0) == pytest.approx((250, 750))


def test_a_dry_run_stores_nothing(warehouse):
    before = warehouse.path.read_bytes()
    assert warehouse.assess(INPUTS / "bear-2024.csv", stock=BEAR, dry_run=True).stocks["s_msy"].item() > 0
    assert (warehouse.path.read_bytes(), list(warehouse.path.parent.glob("*.html"))) == (before, [])


@pytest.mark.parametrize("stock", ["kuskokwim-chinook", "andreafsky-chinook", "ugashik-sockeye"])
def test_a_published_stock_replays_to_the_same_numbers(built_copy, empty_file, tmp_path, stock):
    saved = built_copy.assess(stock=stock, save=tmp_path / "saved", report=False)
    assert set(saved.steps["status"]) <= {"unchanged", "skipped"}
    fresh = Warehouse(shutil.copy(empty_file, tmp_path / "fresh.duckdb"))
    assert fresh.assess(tmp_path / "saved", report=False).is_good
    assert_same_marts(built_copy, fresh, [stock])


@pytest.fixture(scope="module")
def bear(empty_file, tmp_path_factory):
    """Three sources, a correction, fill rules and an AR(1) Ricker; saved in the folder `bear` beside the warehouse."""
    folder = tmp_path_factory.mktemp("saved")
    warehouse = Warehouse(shutil.copy(empty_file, folder))
    (folder / "fix.toml").write_text(
        '[[correction]]\ncell = { quantity = "escapement", year = 2013 }\nexpected = 17700\nvalue = 17070\n'
        'reason = "Swapped."'
    )
    (folder / "fish.csv").write_text("Date,Sex,Age,Length\n2023-06-06,M,1.2,515\n2023-06-09,F,R,552\n")
    warehouse.load(INPUTS / "bear-2024.csv", stock=BEAR, corrections=folder / "fix.toml")
    warehouse.load(INPUTS / "bear-goal.csv", folder / "fish.csv", stock=BEAR)
    warehouse.fit("brood-table", options={"last_brood_year": 2020, "sibling_ages": "1.3"})
    warehouse.fit("ricker", options={"errors": "ar1"})
    warehouse.assess(stock=BEAR, save=folder / "bear", report=False)
    return warehouse


@pytest.fixture
def folder(bear, tmp_path):
    return Path(shutil.copytree(bear.path.with_name("bear"), tmp_path / "bear"))


def edit(path, old, new):
    """Returns the number of the line that was changed."""
    text = path.read_text(encoding="utf-8")
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return text[: text.index(old)].count("\n") + 1


def test_a_replay_gives_the_same_numbers_and_follows_edits(bear, folder, warehouse):
    assert "17070,Corrected from 17700.0. Swapped." in (folder / "data.csv").read_text(encoding="utf-8")
    assert warehouse.assess(folder, report=False).is_good
    assert_same_marts(bear, warehouse, [BEAR])
    edit(folder / "assessment.toml", 'errors = "ar1"', "first_brood_year = 2010")
    edit(folder / "data.csv", "16110", "15110")
    edited = warehouse.assess(folder, report=False)
    assert "ricker (first_brood_year=2010)" in edited.steps["settings"]
    assert edited.changes.filter(item="escapement").select("year", "old", "new").rows() == [(2024, 16110, 15110)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('errors = "ar1"', 'errors = "ar2"', "Choose from"),
        ('errors = "ar1"', 'erors = "ar1"', "unknown field `erors`"),
        ('errors = "ar1"', "errors = ar1", "not TOML"),
        ('model = "ricker"', 'model = "riker"', "The models are"),
        ('model = "ricker"', 'modle = "ricker"', "The fields here are: model"),
        ('data = "data.csv"', 'data = "gone.csv"', "no file"),
        ("incomplete_share = 0.005", "incomplete = 0.005", "Use one of"),
        ("incomplete_share = 0.005", "incomplete_share = 5", "between 0 and 1"),
        ("incomplete_share = 0.005", "incomplete_share = nan", "between 0 and 1"),
        ("week_one_month = 5.0", "week_one_month = 5.5", "from 1 to 12"),
        ("shortest_length = 150.0", "shortest_length = 2000", "less than longest_length"),
        ('bear-sockeye = ["production"]', 'bear-sockeye = ["prod"]', 'no kind of data "prod"'),
        ('bear-sockeye = ["production"]', 'baer-sockeye = ["production"]', "not among the stocks"),
    ],
)
def test_a_bad_assessment_file_names_its_line(folder, warehouse, old, new, cause):
    line = edit(folder / "assessment.toml", old, new)
    with pytest.raises(InputError, match=rf"line {line}\b") as refused:
        warehouse.assess(folder)
    assert cause in str(refused.value)
    assert warehouse.sources().is_empty()


def test_a_setting_put_out_of_range_in_another_client_is_refused(bear, tmp_path):
    path = shutil.copy(bear.path, tmp_path / "changed.duckdb")
    with duckdb.connect(path) as connection:
        connection.execute("update core.setting set value = 5 where name = 'incomplete_share'")
    with pytest.raises(InputError, match="incomplete_share cannot be 5"):
        Warehouse(path).goal(BEAR)


def test_saving_leaves_other_peoples_files_alone(bear, write, tmp_path):
    mine = write("mine")
    with pytest.raises(InputError, match="not a saved assessment"):
        bear.assess(stock=BEAR, save=tmp_path)
    assert mine.read_text(encoding="utf-8") == "mine\n"
