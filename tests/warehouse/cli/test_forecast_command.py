import json
import shutil

import numpy as np
import polars as pl
import pytest
from scipy import stats

from broodbook import Warehouse
from broodbook.analytics.forecasting.harvest_risk import TabulatedRun, goal_chances, p_star_harvest
from broodbook.errors import FitError, InputError

RANDOM = np.random.default_rng(4)
YOUNG = RANDOM.lognormal(9, 0.5, 20).round()
OLD = (3 * YOUNG * RANDOM.lognormal(0, 0.1, 20)).round()
RUNS = RANDOM.lognormal(10, 0.3, 15).round()


@pytest.fixture(scope="module")
def rivers(empty_file, tmp_path_factory):
    """`aged` has broods 1990-2009, the last without its older fish. `plain` has total runs and a goal."""
    folder = tmp_path_factory.mktemp("forecast")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    broods = pl.DataFrame({"Brood year": range(1990, 2010), "R1.2": YOUNG, "R1.3": [*OLD[:-1], None]})
    broods.write_csv(folder / "broods.csv")
    pl.DataFrame({"Year": range(2000, 2015), "Total run": RUNS}).write_csv(folder / "runs.csv")
    (folder / "goal.csv").write_text("Goal lower,Goal upper\n8000,16000\n")
    warehouse.load(folder / "broods.csv", stock="aged")
    warehouse.load(folder / "runs.csv", folder / "goal.csv", stock="plain")
    return warehouse


def sibling_median(brood):
    return np.exp(np.polyval(np.polyfit(np.log(YOUNG[:brood]), np.log(OLD[:brood]), 1), np.log(YOUNG[brood])))


def test_risks_of_a_run_that_is_equally_likely_anywhere_under_a_thousand():
    run = TabulatedRun(np.array([0.0, 1]), np.array([0.0, 1000]))
    assert (p_star_harvest(run, 100, 0.25), p_star_harvest(run, 300, 0.25)) == (150, 0)
    assert goal_chances(run, 100, 200, 700) == pytest.approx((0.3, 0.5, 0.2))
    assert goal_chances(run, 100, 200, None) == pytest.approx((0.3, 0.7, None))
    assert goal_chances(run, 2000, 200, 700) == (1, 0, 0)


def test_a_brood_table_is_forecast_by_return_year_and_a_past_season_equals_its_hindcast(rivers):
    coming = rivers.forecast("aged")
    row = coming.filter(method="sibling", age_class="1.3").row(0, named=True)
    assert (row["year"], row["estimate"]) == (2014, pytest.approx(sibling_median(19)))
    assert coming["is_recommended"].sum() == 1
    past = rivers.forecast("aged", season=2011).filter(method="sibling", age_class="1.3")
    hindcast = rivers.forecast_details(row["fit_id"]).hindcast.filter(year=2011, method="sibling", age_class="1.3")
    assert [past["estimate"].item(), hindcast["estimate"].item()] == pytest.approx([sibling_median(16)] * 2)
    assert hindcast["observed"].item() == OLD[16]
    assert rivers.sql("select year from marts.recommended_forecast where stock_id = 'aged'").item() == 2014


def test_harvest_risks_agree_with_the_lognormal(rivers, cli):
    arguments = ("forecast", "--stock", "plain", "--p-star", 0.3, "--harvest", 9000, "--db", rivers.path)
    rows = {row["method"]: row for row in json.loads(cli(*arguments, "--format", "json").out)}
    sigma = np.diff(np.log(RUNS)).std()
    run = stats.lognorm(s=sigma, scale=RUNS[-1] * np.exp(-(sigma**2) / 2))
    harvest = int(run.ppf(0.3) - 8000)
    assert rows["p_star"]["p_star_harvest"] == harvest > 0
    chances = [rows["p_star"][f"chance_{side}"] for side in ("below", "within", "above")]
    assert chances == pytest.approx(np.diff([0, run.cdf(17000), run.cdf(25000), 1]))
    assert f"p_star {harvest:,} 30%" in " ".join(cli(*arguments).out.split())


@pytest.mark.parametrize(
    ("asked", "error", "words"),
    [
        ({"season": 2017}, FitError, "Forecast 2016 or earlier"),
        ({"p_star": 0.2}, FitError, "--limit"),
        ({"limit": 500}, FitError, "--p-star"),
        ({"p_star": 20}, InputError, "p_star"),
        ({"harvest": float("nan")}, InputError, "harvest"),
    ],
)
def test_what_cannot_be_answered_is_refused(rivers, asked, error, words):
    with pytest.raises(error, match=words):
        rivers.forecast("aged", **asked)


def test_the_bays_forecast_is_the_sum_of_its_rivers(built):
    forecasts = built.sql(
        "select stock_id, parent_stock_id, year, estimate, reason from marts.recommended_forecast "
        "inner join marts.stock using (stock_id) where 'bristol-bay-sockeye' in (stock_id, parent_stock_id)"
    )
    bay = forecasts.filter(stock_id="bristol-bay-sockeye").row(0, named=True)
    assert bay["reason"].startswith(f"sum of its {forecasts.height - 1} stocks")


def test_a_forecast_that_leaves_out_many_unaged_fish_says_so(built):
    warned = built.sql("select stock_id from qa.finding where check_id = 'forecast-lacks-unaged'")
    assert warned["stock_id"].to_list() == ["nushagak-sockeye"]


def test_a_group_follows_members_that_are_in_files_of_their_own(warehouse, write):
    def runs(size, years=10):
        return "Year,Total run\n" + "\n".join(f"{2001 + n},{size * (20 + n * size % 7)}" for n in range(years))

    def estimate(stock):
        return warehouse.forecast(stock, season=2011).filter("is_recommended")["estimate"].item()

    for name, size in (("elk", 100), ("ash", 303)):
        warehouse.load(write(runs(size), f"{name}.csv"), stock=f"{name}-chum")
    warehouse.load(write("Year,Escapement\n2010,4000", "bay.csv"), stock="bay-chum")
    warehouse.group("bay-chum", "elk-chum", "ash-chum")
    assert estimate("bay-chum") == pytest.approx(estimate("elk-chum") + estimate("ash-chum"))
    warehouse.load(write(runs(500), "elk-again.csv"), stock="elk-chum")
    assert "bay-chum" in warehouse.sql("from results.lag")["stock_id"]
    assert estimate("bay-chum") == pytest.approx(estimate("elk-chum") + estimate("ash-chum"))
