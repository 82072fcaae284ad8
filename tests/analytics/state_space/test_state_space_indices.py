"""A sampled fit of a stock with biased indices and falling productivity, from its file to the report."""

import shutil

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy.optimize import minimize_scalar
from simulated_stocks import CATCHABILITY, DRIFTING_LN_ALPHA, FIRST_YEAR, SIGMA, simulate_changing_stock

from broodbook import Warehouse
from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.engine.model import find_model
from broodbook.outputs.report.data import ReportData
from broodbook.outputs.report.sections import observed_and_fitted, state_space

FRAMES, TRUTH = simulate_changing_stock(seed=1)
# The views, and not the model, say that a floating weir counts fish as they pass.
METHODS = {"weir": "floating weir", "aerial": "helicopter"}
LEFT_OUT = 2025


def write_files(folder):
    """The year that is left out has a count ten times too high."""
    counts = FRAMES["abundance"].select(
        "year",
        "quantity",
        pl.col("method").replace(METHODS),
        "cv",
        site="site_id",
        value=pl.col("fish") * pl.when(year=LEFT_OUT).then(10).otherwise(1),
    )
    harvest = FRAMES["harvests"].select("year", "quantity", "cv", fishery=pl.lit("all"), value="fish")
    rows = pl.concat([counts, harvest], how="diagonal").with_columns(pl.col("value").round())
    cvs = rows.with_columns(value="cv", statistic=pl.lit("cv"))
    pl.concat([rows.with_columns(statistic=pl.lit("value")), cvs]).drop("cv").write_csv(folder / "counts.csv")
    ages = FRAMES["ages"].select("value", Year="year", Type="sample_type", age=pl.format("Age {}", "total_age"))
    ages.pivot("age", values="value").write_csv(folder / "ages.csv")
    return folder / "counts.csv", folder / "ages.csv"


@pytest.fixture(scope="module")
def fitted(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("indices")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    warehouse.load(*write_files(folder), stock="creek-sockeye", source="creek")
    options = {"errors": "random-walk", "leave_out_years": [LEFT_OUT], "s_max_prior": {"median": 11_000, "cv": 0.3}}
    assert warehouse.fit("state-space", options=options, seed=1)["status"].to_list() == ["fitted"]
    return warehouse


def interval(warehouse, parameter, term=None):
    rows = warehouse.sql("from marts.parameter_estimate").filter(pl.col("term").eq_missing(term), parameter=parameter)
    return rows.select("lower", "upper").row(0)


def test_catchabilities_are_recovered(fitted):
    for method, catchability in CATCHABILITY.items():
        lower, upper = interval(fitted, "catchability", f"{METHODS.get(method, method)}:mouth".replace(" ", "-"))
        assert lower < catchability < upper < 1.35 * lower, method
    lower, upper = interval(fitted, "index_sigma", "helicopter:mouth")
    assert lower < 0.25 < upper
    assert fitted.sql("select check_id from results.note where severity = 'warning'").rows() == [("reference-series",)]


def test_the_reference_points_follow_recent_productivity(fitted):
    recent = DRIFTING_LN_ALPHA[-1]
    s_msy = minimize_scalar(lambda s: s - s * np.exp(recent + SIGMA**2 / 2 - TRUTH.beta * s), bounds=(0, 1e4)).x
    for parameter, value in {"ln_alpha": recent, "beta": TRUTH.beta, "sigma": SIGMA, "s_msy": s_msy}.items():
        lower, upper = interval(fitted, parameter)
        assert lower < value < upper, parameter
    lower, upper = interval(fitted, "yearly_ln_alpha", str(FIRST_YEAR + 5))
    assert interval(fitted, "ln_alpha")[1] < lower < DRIFTING_LN_ALPHA[5] < upper
    assert "drifting productivity" in fitted.sql("select conventions from results.curve_convention").item()


def test_every_observation_has_a_fitted_value_near_its_truth(fitted):
    values = fitted.sql("from results.fitted_value")
    assert not values.select("year", "term").is_duplicated().any()
    assert values.height == sum(frame.filter(pl.col("year") != LEFT_OUT).height for frame in FRAMES.values())
    true_values = {"sonar:mouth": TRUTH.escapement, "mark-recapture:mouth": 1.6 * TRUTH.escapement}
    true_values |= {"harvest": TRUTH.harvest, "age 4": 200 * TRUTH.run_at_age[:, 1] / TRUTH.total_run}
    for term, truth in true_values.items():
        rows = values.filter(term=term)
        assert np.median(np.abs(np.log(rows["fitted"].to_numpy() / truth[rows["year"] - FIRST_YEAR]))) < 0.08, term
    counts = values.drop_nulls("site_id")
    gaps = np.log(counts["implied_escapement"].to_numpy() / TRUTH.escapement[counts["year"] - FIRST_YEAR])
    assert abs(np.median(gaps)) < 0.08


def test_the_report_shows_the_fit(fitted):
    with fitted._reading() as database:
        (stock,) = ReportData(database).stocks()
        panels = {panel.id: panel for module in (observed_and_fitted, state_space) for panel in module.section(stock)}
    assert {"observed-and-fitted", "implied-escapement", "drifting-productivity"} <= panels.keys()
    assert panels["catchability"].table.filter(Quantity="Catchability").height == len(CATCHABILITY)
    figures = {name: Figure(figsize=panel.size) for name, panel in panels.items() if panel.draw}
    for name, figure in figures.items():
        panels[name].draw(figure)
    shares = [line.get_ydata() for line in figures["maturity"].axes[0].lines if line.get_label().startswith("Age")]
    assert np.mean(shares, axis=1) == pytest.approx([0.2, 0.5, 0.3], abs=0.03)
    first_sample = FRAMES["ages"].filter(year=FIRST_YEAR, total_age=3)["value"].item() / 200
    assert figures["ages-and-fit"].axes[0].lines[1].get_ydata()[0] == pytest.approx(first_sample)


def test_a_parents_estimates_go_to_its_members_only_when_asked(warehouse, tmp_path):
    file = tmp_path / "basin.csv"
    rows = [
        f"{stock},{year},{fish},{fish // 4}"
        for stock, fish in (("East", 400), ("West", 800), ("Basin", 1200))
        for year in (2020, 2021)
    ]
    file.write_text("\n".join(["Stock,Year,Escapement,Harvest", *rows]), encoding="utf-8")
    warehouse.load(file, source="basin")
    warehouse.group("basin", "east", "west")
    with warehouse._reading() as database:
        pull = InputReader(database).pull
        alone, together = (
            pull(find_model("state-space"), "basin", ["basin", "east", "west"], {}, options).frames
            for options in ("{}", '{"combined_stocks": ["basin"]}')
        )
    assert alone["shared_harvest"].is_empty() and "combined_abundance" not in alone
    for name, fish in (("combined_abundance", 1200), ("combined_harvest", 300)):
        assert set(together[name]["stock_id", "fish"].rows()) == {("east", fish), ("west", fish)}
    # Two years are too few to fit, which shows who would be fitted with whom.
    attempts = warehouse.fit(
        "state-space", stock="basin", options={"combined_stocks": "basin", "assumed_maturity": {"4": 1}}
    )
    assert attempts["stock_id"].to_list() == ["east", "west"] and "Its 2 years" in attempts["reason"][0]
