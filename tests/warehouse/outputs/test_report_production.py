"""What the production and forecast panels draw, read back from the plots."""

import shutil
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

from broodbook import Warehouse
from broodbook.outputs.report.data import ReportData
from broodbook.outputs.report.drawing import inline_svg
from broodbook.outputs.report.sections import (
    forecasts,
    model_rankings,
    siblings,
    spawner_recruit,
    stock_composition,
    trends,
    yields,
)
from broodbook.outputs.report.sections._goal import Goal, latest_goal

SECTIONS = (spawner_recruit, yields, stock_composition, model_rankings, trends, siblings, forecasts)
YEARS = np.arange(1990, 2014)
_generator = np.random.default_rng(3)
SPAWNERS = _generator.integers(2_000, 30_000, len(YEARS))
RECRUITS = (SPAWNERS * np.exp(1.5 - 1e-4 * SPAWNERS + _generator.normal(0, 0.03, len(YEARS)))).round(-1)


@pytest.fixture(scope="module")
def panels(empty_file, tmp_path_factory):
    """Bear has a known Ricker curve, and its broods return 30% at age 1.2 and 70% at 1.3. Bare has three counts."""
    folder = tmp_path_factory.mktemp("production")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    columns = np.c_[YEARS, SPAWNERS, 0.3 * RECRUITS, 0.7 * RECRUITS]
    np.savetxt(folder / "bear.csv", columns, "%.10g", ",", header="brood_year,spawners,1.2,1.3", comments="")
    (folder / "bare.csv").write_text("year,escapement\n2001,10\n2002,20\n2003,30\n")
    warehouse.load(folder / "bear.csv", stock="bear-sockeye")
    warehouse.load(folder / "bare.csv", stock="bare-sockeye")
    warehouse.fit("ricker", stock="bear-sockeye", options={"first_brood_year": 1992})
    warehouse.fit("trend", stock="bear-sockeye", options={"series": ["recruits"]})
    warehouse.forecast("bear-sockeye", options={"interval": 0.8})
    with warehouse._reading() as database:
        return {
            stock.stock_id: {panel.id: panel for module in SECTIONS for panel in module.section(stock)}
            for stock in ReportData(database).stocks()
        }


def drawn(draw):
    figure = Figure()
    draw(figure)
    return figure.axes[0]


def line(plot, label):
    return next(each for each in plot.lines if each.get_label() == label).get_xydata().T


def test_a_stock_shows_only_what_it_has(panels):
    assert panels["bare-sockeye"] == {}
    figures = [panel for panel in panels["bear-sockeye"].values() if panel.draw]
    assert len(figures) == 7
    assert all(inline_svg(panel).startswith("<svg") for panel in figures)


def test_the_curve_is_the_true_one_and_unfitted_broods_are_hollow(panels):
    plot = drawn(panels["bear-sockeye"]["spawner-recruit"].draw)
    spawners, recruits = line(plot, "Curve")
    assert recruits == pytest.approx(spawners * np.exp(1.5 - 1e-4 * spawners), rel=0.05)
    hollow = next(each for each in plot.lines if each.get_markerfacecolor() == "white")
    assert hollow.get_xydata() == pytest.approx(np.c_[SPAWNERS, RECRUITS][:2])


def test_a_beverton_holt_band_levels_off():
    draws = pl.DataFrame({"ln_alpha": [np.log(4)], "beta": [0.001], "curve": ["beverton-holt"]})
    assert spawner_recruit.curve_band(draws, np.array([0.0, 1000, 3000]))[1] == pytest.approx([0, 2000, 3000])


def test_yield_peaks_at_the_true_s_msy(panels):
    grid = np.arange(1, 20_000)
    truth = grid[np.argmax(grid * np.expm1(1.5 - 1e-4 * grid))]
    spawners, surplus = line(drawn(panels["bear-sockeye"]["expected-yield"].draw), "Median")
    assert spawners[surplus.argmax()] == pytest.approx(truth, rel=0.06)
    plot = drawn(panels["bear-sockeye"]["yield-profiles"].draw)
    assert np.interp([truth / 4, truth], *line(plot, "Yield")).tolist() == [0, 1]
    assert np.interp([truth / 4, truth], *line(plot, "Overfishing")).tolist() == [1, 0]


def test_siblings_are_paired_by_brood(panels):
    plot = drawn(panels["bear-sockeye"]["siblings"].draw)
    assert (plot.get_xlabel(), plot.get_ylabel()) == ("Age 1.2 (fish)", "Age 1.3 (fish)")
    assert plot.lines[0].get_xydata() == pytest.approx(np.outer(RECRUITS, [0.3, 0.7]))


def test_a_trend_is_stated_by_the_decade(panels):
    assert (
        f"{10 * np.polyfit(YEARS, RECRUITS, 1)[0]:+,.0f} a decade" in panels["bear-sockeye"]["trend-recruits"].caption
    )


def test_hindcasts_stand_beside_the_runs_that_came(panels):
    years, runs = line(drawn(panels["bear-sockeye"]["hindcasts"].draw), "Actual run")
    broods = years.astype(int) - YEARS[0]
    assert len(runs) >= 5
    assert runs == pytest.approx(0.3 * RECRUITS[broods - 4] + 0.7 * RECRUITS[broods - 5])


def test_a_forecasts_caption_gives_the_interval_that_was_asked_for(panels):
    assert "its 80% interval" in panels["bear-sockeye"]["forecast"].caption


@pytest.mark.parametrize(
    ("latest", "shown"),
    [
        ((None, 30.0, 40.0), Goal(30, 40)),
        ((2020, 30.0, None), Goal(30, None)),
        ((2019, 30.0, 40.0), None),
        ((None, None, 40.0), None),
    ],
)
def test_a_goal_that_has_ended_or_been_replaced_is_not_drawn(latest, shown):
    goals = [(2010, *latest), (2000, 2009, 10.0, 20.0)]
    views = {
        "goal": pl.DataFrame(goals, ["first_year", "last_year", "goal_lower", "goal_upper"], orient="row"),
        "escapement": pl.DataFrame({"year": [2005, 2020]}),
    }
    assert latest_goal(SimpleNamespace(view=views.get)) == shown


def test_shares_stack_to_one_and_unsurveyed_waters_are_named():
    shares = pl.DataFrame({"year": [2001, 2000] * 2, "site_id": [None, None, "a", "a"], "mean": [0.6, 0.8, 0.4, 0.2]})
    plot = drawn(lambda figure: stock_composition._draw(shares, {"a": "_A Creek"}, figure))
    assert [text.get_text() for text in plot.get_legend().texts] == ["Unsurveyed waters", "_A Creek"]
    corners = {tuple(point) for point in plot.collections[1].get_paths()[0].vertices}
    assert corners == {(2000, 0.2), (2001, 0.4), (2000, 1), (2001, 1)}


def test_each_age_has_its_own_ranking():
    models = pl.DataFrame(
        {"age_class": ["1.2"] * 6 + ["1.3"], "terms": list("abcdefg"), "delta": [None, 4.0, 3, 2, 1, 0, 0]}
    ).with_columns(
        family=pl.lit("binomial"),
        case_name=pl.lit("base"),
        criterion=pl.lit("aic"),
        converged=pl.col("terms") != "b",
        parameters=2,
        akaike_weight=0.1,
        r_squared=0.5,
    )
    assert model_rankings.ranking(models)["Model"].to_list() == ["f", "e", "d", "c", "b (did not converge)", "g"]
