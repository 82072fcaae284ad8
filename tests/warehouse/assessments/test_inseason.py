"""`inseason` on simulated seasons."""

import shutil
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from broodbook import FitError, InputError, Warehouse
from broodbook.analytics.inseason.beliefs import Belief, summary
from broodbook.analytics.inseason.updating import from_counts, from_index

BEAR = {"stock": "bear-sockeye"}
DAYS = np.arange(50)


def season(generator, total):
    curve = np.exp(-(((DAYS - 24 - generator.normal(0, 2.5)) / 7) ** 2) / 2 + generator.normal(0, 0.2, len(DAYS)))
    return np.round(total * curve / curve.sum())


def history():
    generator = np.random.default_rng(2)
    rows = [
        (date(year, 6, 20) + timedelta(int(day)), int(fish))
        for year in range(2005, 2021)
        for day, fish in zip(DAYS, season(generator, generator.lognormal(10, 0.5)), strict=True)
    ]
    return pl.DataFrame(rows, ["Date", "Count"], orient="row")


HISTORY = history()
TOTALS = dict(HISTORY.group_by(pl.col("Date").dt.year()).agg(pl.sum("Count")).sort("Date").rows())
RUNS = "Year,Escapement,Harvest\n" + "\n".join(f"{y},{n},{n // 2 + y % 7 * 300}" for y, n in TOTALS.items())


@pytest.fixture(scope="module")
def loaded(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inseason")
    texts = {"days.csv": HISTORY.write_csv(), "runs.csv": RUNS, "goal.csv": "Goal lower,Goal upper\n15000,30000"}
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    warehouse.assess(*(folder / name for name in texts), **BEAR, report=False)
    return warehouse.path


@pytest.fixture
def bear(loaded, tmp_path):
    return Warehouse(shutil.copy(loaded, tmp_path / "salmon.duckdb"))


@pytest.mark.parametrize("day", [8, 22, 35])
def test_intervals_from_counts_hold_the_truth_and_beat_the_preseason_as_the_run_comes_in(day):
    generator, preseason, found = np.random.default_rng(day), Belief(10, 0.5, 200), []
    for _ in range(150):
        *earlier, own = (season(generator, generator.lognormal(10, 0.5)) for _ in range(16))
        seen = np.where((day >= DAYS) & (DAYS != 5), own, np.nan)
        found.append((own.sum(), *summary(from_counts(seen, np.array(earlier), preseason))))
    truth, estimate, lower, upper = np.array(found).T
    assert 0.89 < np.mean((lower <= truth) & (truth <= upper)) < 0.995
    assert np.std(np.log(estimate / truth)) < {8: 0.45, 22: 0.25, 35: 0.05}[day]


def test_an_index_counts_by_its_real_precision():
    generator, preseason = np.random.default_rng(1), Belief(10, 0.5, 200)
    runs = generator.lognormal(10, 0.5, 12)
    exact = (runs * generator.lognormal(0, 0.02, 12) / 100)[:, None]
    assert summary(from_index(np.array([500.0]), exact, runs, preseason)) == pytest.approx([50000] * 3, rel=0.07)
    unrelated = np.exp(generator.normal(5, 0.3, 12))[:, None]
    useless = summary(from_index(np.array([170.0]), unrelated, runs, preseason))
    assert useless == pytest.approx(summary(preseason.values), rel=0.15)


def test_data_after_the_date_change_nothing(bear, write, tmp_path):
    asked = {"date": "2018-07-12", "harvest": 4000, "p_star": 0.2}
    whole = bear.inseason(**BEAR, **asked)
    early = Warehouse(tmp_path / "early.duckdb")
    days = write(HISTORY.filter(pl.col("Date") <= date(2018, 7, 12)).write_csv(), "days.csv")
    goal = write("Goal lower,Goal upper\n15000,30000", "goal.csv")
    early.load(days, write(RUNS.partition("\n2018")[0], "runs.csv"), goal, **BEAR)
    cut = early.inseason(**BEAR, **asked)
    assert cut.projection.equals(whole.projection) and cut.replays.equals(whole.replays)
    assert (cut.further_harvest, whole.does_help, max(whole.replays["year"])) == (whole.further_harvest, True, 2017)
    passage, run, spawners = whole.projection.to_dicts()
    assert passage["lower"] < TOTALS[2018] < passage["upper"]
    assert run["estimate"] == pytest.approx(spawners["estimate"] + 4000)


def test_the_further_harvest_leaves_the_chosen_risk(bear):
    result = bear.inseason(**BEAR, date="2018-07-10", harvest=0, p_star=0.025, limit=1)
    passage = result.projection.row(0, named=True)
    assert result.is_harvest_all_to_come
    assert result.further_harvest == pytest.approx(passage["lower"] - passage["so_far"], rel=0.01)
    result = bear.inseason(**BEAR, date="2018-07-10", p_star=0.5, limit=passage["estimate"] - 1000)
    assert result.further_harvest == pytest.approx(1000, abs=20)


def test_a_days_count_makes_no_source_and_no_stale_fit(bear, write, cli):
    before = bear.sql("select (select count(*) from core.observation), (select count(*) from results.fit)").row(0)
    bear.inseason(**BEAR, file=write("Date,Count\n2021-07-01,200\n2021-07-02,900"))
    bear.inseason(**BEAR, date="2021-07-02", count=300)
    ran = cli("inseason", "--stock", "bear-sockeye", "--date", "2021-07-03", "--count", "450", "--figure", "a.png")
    assert ran.code == 0 and "stands at 950" in ran.out and "Chances against the goal" in ran.out
    assert (
        bear.sql("select (select count(*) from core.observation), (select count(*) from results.fit)").row(0) == before
    )
    assert bear.sql("from results.lag").is_empty() and 2021 not in bear.sql("from marts.escapement_count")["year"]
    track = bear.sql("select so_far from marts.inseason_projection where quantity = 'passage' order by date")
    assert track["so_far"].to_list() == [200, 500, 950]
    bear.load(write("Date,Count\n2021-07-03,500", "final.csv"), **BEAR)
    assert bear.sql("select bool_and(is_out_of_date) from marts.inseason_projection").item()
    assert bear.inseason(**BEAR).projection["so_far"][0] == 1000


def test_what_cannot_be_said_is_said(bear, write):
    early = bear.inseason(**BEAR, date="2021-06-10")
    assert early.projection["estimate"][0] == pytest.approx(early.preseason[0]) and early.does_help is False
    assert "preseason figure alone" in early.notes[0][1]
    with pytest.raises(FitError, match="takes 4 well-counted earlier seasons, and it has 2"):
        bear.inseason(**BEAR, date="2007-07-10")
    with pytest.raises(FitError, match="--harvest"):
        bear.inseason(**BEAR, date="2019-07-10", p_star=0.2)
    with pytest.raises(InputError, match="far outside"):
        bear.inseason(**BEAR, date="2021-01-10", count=5)


def test_counts_that_conflict_with_the_forecast_win():
    generator, preseason = np.random.default_rng(1), Belief(10, 0.4)
    earlier = np.array([season(generator, 20000) for _ in range(12)])
    assert summary(from_counts(np.where(DAYS < 40, 0.0, np.nan), earlier, preseason))[2] < 10
    assert summary(from_counts(np.where(DAYS == 12, 50000.0, np.nan), earlier, preseason))[1] > 100000


def test_a_count_far_above_the_forecast_does_not_pile_the_projection_on_its_lower_bound():
    earlier = np.array([[first, 20000 - first] for first in np.geomspace(2, 2000, 6)])
    estimate, lower, _ = summary(from_counts(np.array([20000, np.nan]), earlier, Belief(10, 0.4)))
    assert estimate > 1.05 * lower
