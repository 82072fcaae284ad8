"""The combination, the drifting regressions and the covariates, against simulated truth and statsmodels."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm

from broodbook import FitError, InputError
from broodbook.analytics.forecasting import ForecastSettings, RunHistory, forecast_season
from broodbook.analytics.forecasting.candidates import Candidates
from broodbook.analytics.forecasting.combination import add_combination
from broodbook.analytics.forecasting.earlier_seasons import known_before

QUICK = ForecastSettings(hindcast_years=2)


def simulate(seed, years=40, drift=0.0):
    """Ages 4 and 5 by return year, from 1980. `drift` is the yearly change in the log of their ratio."""
    generator = np.random.default_rng(seed)
    broods = np.exp(10 + generator.normal(0, 0.6, years + 2))
    noise = np.exp(generator.normal(0, 0.15, (2, years + 1)))
    return np.array([broods[1:], broods[:-1] * np.exp(drift * np.arange(years + 1))]) * noise


def history(cells, **frames):
    rows = [(1980 + n, f"1.{2 + at}", 4 + at, fish) for at, own in enumerate(cells) for n, fish in enumerate(own)]
    return RunHistory(run_by_age=pl.DataFrame(rows, ["year", "age_class", "total_age", "fish"], orient="row"), **frames)


def predictions(stock, season, **settings):
    found = Candidates({None: {}})
    add_combination(found, known_before(stock, season), ForecastSettings(**settings))
    return found.predictions


def total(result, method="combination"):
    return result.forecasts.filter(pl.col("age_class").is_null(), method=method)["estimate"].item()


def test_a_drifting_ratio_is_followed_where_a_fixed_regression_lags():
    errors = {"sibling": [], "drifting_log_sibling": []}
    for seed in range(8):
        cells = simulate(seed, drift=-0.03)
        ages = forecast_season(history(cells), 2020, ForecastSettings(hindcast_years=1)).forecasts.filter(
            age_class="1.3"
        )
        for method, found in errors.items():
            found.append(np.log(ages.filter(method=method)["estimate"].item() / cells[1, -1]))
    assert np.mean(errors["sibling"]) > 0.4 and abs(np.mean(errors["drifting_log_sibling"])) < 0.2


@pytest.mark.parametrize(("years", "ahead"), [(40, 1), (7, 1), (30, 3)])
def test_its_intervals_cover_the_truth(years, ahead):
    """Three binomial standard errors of 120 trials are 0.11."""
    covered = []
    for seed in range(120):
        cells = simulate(seed, years)
        _, lower, upper = predictions(history(cells[:, :-ahead]), 1980 + years, interval=0.8)[None]["combination"].fish[
            :3
        ]
        covered.append(lower <= cells[:, -1].sum() <= upper)
    assert np.mean(covered) == pytest.approx(0.8, abs=0.11)


def test_its_ages_add_up_and_the_better_method_has_more_weight():
    result = forecast_season(history(simulate(1)), 2020, QUICK)
    ages = result.forecasts.filter(method="combination").drop_nulls("age_class")
    assert (result.recommended, ages["estimate"].sum()) == ("combination", pytest.approx(total(result)))
    weights = result.combination_weights
    assert sum(weights.values()) == pytest.approx(1) and weights["drifting_log_sibling"] > 3 * weights["p_star"]


def test_a_forecast_further_ahead_is_scored_as_far_ahead():
    cells = simulate(2)
    later = forecast_season(history(cells[:, :-2]), 2020, ForecastSettings(hindcast_years=4))
    then = forecast_season(history(cells[:, :-4]), 2018, QUICK)
    hindcast = later.hindcasts.filter(pl.col("age_class").is_null(), method="combination", year=2018)
    assert hindcast["estimate"].item() == pytest.approx(total(then))
    medians = {method: total(later, method) for method in later.combination_weights}
    assert sum(later.combination_weights[method] * fish for method, fish in medians.items()) == pytest.approx(
        total(later)
    )
    with pytest.raises(FitError, match="reach 3 seasons ahead"):
        forecast_season(history(cells[:, :-4]), 2020)


def test_a_groups_run_is_its_members_and_its_interval_carries_their_correlation():
    def width(other):
        cells = simulate(3), other
        members = tuple(map(history, cells))
        group = predictions(history(sum(cells), members=members), 2020)[None]["combination"].fish
        assert group[0] == pytest.approx(sum(predictions(each, 2020)[None]["combination"].fish[0] for each in members))
        return np.log(group[2] / group[1])

    assert width(simulate(3)) > 1.15 * width(simulate(4))


def test_a_pinned_method_is_recommended_or_refused():
    stock = history(simulate(1))
    assert forecast_season(stock, 2020, ForecastSettings(hindcast_years=1, method="sibling")).recommended == "sibling"
    with pytest.raises(FitError, match="fewer than 8 complete broods"):
        forecast_season(stock, 2020, ForecastSettings(hindcast_years=1, method="ricker"))


def test_covariates_give_statsmodels_prediction_and_weights_a_forecast_in_kilograms(warehouse, write):
    generator, years = np.random.default_rng(1), np.arange(1995, 2021)
    fry, boat = generator.normal(5, 1, len(years)).round(2), 1 + (years > 2005)
    runs = np.exp(8 + 0.4 * (years % 2) + fry * (0.5 + 0.1 * boat) + generator.normal(0, 0.2, len(years))).round()
    tables = {
        "runs.csv": pl.DataFrame({"Year": years, "Total run": runs})[:-1],
        "fry.csv": pl.DataFrame({"Year": years - 1, "Fry SST": fry, "Boat": boat}),
        "weights.csv": pl.DataFrame({"Year": [2016, 2017, 2018, 2019], "Mean weight (lb)": [9.0, 3, 4, 5]}),
    }
    warehouse.load(*(write(table.write_csv(), name) for name, table in tables.items()), stock="bear-pink")
    options = {"covariates": {"Fry SST": {"lag": 1, "slope_for": "boat"}}, "brood_line": True, "interval": 0.8}
    forecast = warehouse.forecast("bear-pink", options=options, method="covariates").filter("is_recommended")
    design = np.column_stack([np.ones(len(years)), years % 2, fry * (boat == 1), fry * (boat == 2)])
    expected = sm.OLS(np.log(runs[:-1]), design[:-1]).fit().get_prediction(design[-1:]).summary_frame(0.2)
    expected = np.exp(expected[["mean", "obs_ci_lower", "obs_ci_upper"]].to_numpy()[0])
    assert forecast["estimate", "lower", "upper"].row(0) == pytest.approx(expected, rel=1e-4)
    assert forecast["kilograms"].item() == pytest.approx(expected[0] * 4 * 0.45359237, rel=1e-4)
    with pytest.raises(InputError, match="would not be known before the season"):
        warehouse.forecast("bear-pink", options={"covariates": {"Fry SST": 0}})
