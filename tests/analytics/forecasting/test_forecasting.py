"""The forecasting mathematics, against statsmodels, closed forms and simulations with known truth."""

import numpy as np
import polars as pl
import pytest
import statsmodels.api as sm
from msgspec.structs import replace
from polars.testing import assert_frame_equal
from scipy import stats

from broodbook.analytics.forecasting import ForecastSettings, RunHistory, forecast_season
from broodbook.analytics.forecasting.candidates import forecast_candidates
from broodbook.analytics.forecasting.distributions import LogT, quantiles_of_sum
from broodbook.analytics.forecasting.earlier_seasons import known_before
from broodbook.analytics.forecasting.scoring import score_hindcasts
from broodbook.errors import FitError

AGES = {"1.1": 3, "1.2": 4, "1.3": 5}
METHODS = {"sibling", "ricker", "recent_average", "exponential_smoothing", "prior_year", "p_star", "ensemble"}
QUICK = ForecastSettings(hindcast_years=5)


def yearly(fish, first=1980):
    return pl.DataFrame({"year": np.arange(first, first + len(fish)), "fish": np.array(fish, dtype=float)})


def history_of(cells, ages=AGES, **frames):
    by_age = [
        yearly(fish).with_columns(age_class=pl.lit(name), total_age=age)
        for (name, age), fish in zip(ages.items(), cells, strict=True)
    ]
    return RunHistory(run_by_age=pl.concat(by_age), **frames)


def simulate(seed, years=40):
    """Ricker broods, and a shock that all ages of a return year share. The cells have a row for each age."""
    rng = np.random.default_rng(seed)
    spawners = rng.uniform(5e3, 4e4, years + 5)
    recruits = spawners * np.exp(1.5 - 4e-5 * spawners + rng.normal(0, 0.4, years + 5))
    cells = np.array([recruits[5 - age : -age] * share for age, share in ((3, 0.2), (4, 0.4), (5, 0.4))])
    return cells * np.exp(rng.normal(0, 0.25, years) + rng.normal(0, 0.15, cells.shape)), yearly(spawners, 1975)


def row(frame, method, age_class=None):
    return frame.filter(pl.col("method") == method, pl.col("age_class").eq_missing(age_class)).row(0, named=True)


def ends(forecast):
    return [forecast["estimate"], forecast["lower"], forecast["upper"]]


@pytest.mark.parametrize("ages", [AGES, {"3": 3, "4": 4, "5": 5}])
@pytest.mark.parametrize("zeros", ["separate", "add-one"])
def test_sibling_is_statsmodels_prediction(ages, zeros):
    cells, _ = simulate(1)
    cells[1, [3, 9]] = 0
    cells[1, 20] = np.nan
    offset = zeros == "add-one"
    x, y = cells[1, :-1] + offset, cells[2, 1:] + offset
    fit = sm.OLS(np.log(y[x > 0]), sm.add_constant(np.log(x[x > 0]))).fit()
    table = fit.get_prediction([1, np.log(cells[1, -1] + offset)]).summary_frame(alpha=0.2)
    expected = np.exp(table[["mean", "obs_ci_lower", "obs_ci_upper"]].to_numpy()[0]) - offset
    result = forecast_season(history_of(cells, ages), 2020, replace(QUICK, interval=0.8, sibling_zeros=zeros))
    assert ends(row(result.forecasts, "sibling", list(ages)[2])) == pytest.approx(expected, rel=1e-4)


def test_an_age_that_mostly_fails_to_return_has_a_median_of_zero():
    cells, _ = simulate(2)
    cells[2, np.arange(40) % 3 > 0] = 0
    forecast = row(forecast_season(history_of(cells), 2020, QUICK).forecasts, "sibling", "1.3")
    assert forecast["estimate"] == forecast["lower"] == 0 < forecast["upper"]


@pytest.mark.parametrize(("latest", "reason"), [(0, "1.2 was zero in 2019"), (np.nan, "1.2 was missing in 2019")])
def test_sibling_falls_back_and_says_so(latest, reason):
    cells, _ = simulate(3)
    cells[1, -1] = latest
    result = forecast_season(history_of(cells), 2020, QUICK)
    assert row(result.forecasts, "sibling", "1.3")["estimate"] == pytest.approx(cells[2, -5:].mean())
    assert any(reason in note.message and "1.1 (no younger sibling)" in note.message for note in result.notes)


def test_a_plus_group_has_no_sibling():
    result = forecast_season(history_of(simulate(3)[0], {"3": 3, "4": 4, "5+": 5}), 2020, QUICK)
    assert "no younger sibling" in row(result.forecasts, "sibling", "5+")["basis"]


def test_smoothing_agrees_with_statsmodels():
    rng = np.random.default_rng(4)
    logs = 10 + rng.normal(0, 0.2, 40).cumsum() + rng.normal(0, 0.2, 40)
    model = sm.tsa.SimpleExpSmoothing(logs, initialization_method="known", initial_level=logs[0])
    best = min((model.fit(smoothing_level=step / 20, optimized=False) for step in range(1, 21)), key=lambda f: f.sse)
    result = forecast_season(RunHistory(total_run=yearly(np.exp(logs))), 2020, QUICK)
    assert row(result.forecasts, "exponential_smoothing")["estimate"] == pytest.approx(np.exp(best.forecast(1)[0]))
    assert set(result.forecasts["method"]) == METHODS - {"sibling", "ricker"} | {"combination", "drifting_run"}


def test_ricker_recovers_an_exact_stock():
    spawners = np.random.default_rng(5).uniform(5e3, 4e4, 36)
    recruits = spawners * np.exp(1.5 - 4e-5 * spawners)
    cells = np.array([recruits[5 - age : -age] * share for age, share in ((3, 0.1), (4, 0.6), (5, 0.3))])
    result = forecast_season(history_of(cells, spawners=yearly(spawners, 1975)), 2010, QUICK)
    assert [row(result.forecasts, "ricker", age)["estimate"] for age in (*AGES, None)] == pytest.approx(
        [*cells[:, -1], cells[:, -1].sum()]
    )


@pytest.mark.parametrize(("second", "correlation"), [([1, 1, -1, -1], 1), ([1, -1, 1, -1], 0)])
def test_a_sum_widens_with_correlation(second, correlation):
    # At so small a scale each part is nearly normal, with SD 10.
    parts = [LogT(np.log(1e4), 1e-3, 10**6, np.tile(errors, 3) * 1.0, "") for errors in ([1, 1, -1, -1], second)]
    spread = quantiles_of_sum(parts, np.array([0.1, 0.9])) - 2e4
    assert spread == pytest.approx(stats.norm.ppf([0.1, 0.9]) * 10 * np.sqrt(2 + 2 * correlation), rel=0.04)


def test_a_year_that_lacks_an_age_has_no_total():
    cells, _ = simulate(6)
    cells[2, -2] = np.nan
    result = forecast_season(history_of(cells), 2020, QUICK)
    assert row(result.forecasts, "recent_average")["estimate"] == pytest.approx(np.nanmean(cells.sum(axis=0)[-5:]))
    assert 2018 not in result.hindcasts.filter(pl.col("age_class").is_null())["year"]


def test_ages_that_hold_half_the_run_are_scaled_to_it():
    cells, _ = simulate(7)
    alone = forecast_season(history_of(cells), 2020, QUICK)
    doubled = forecast_season(history_of(cells, total_run=yearly(2 * cells.sum(axis=0))), 2020, QUICK)
    assert ends(row(doubled.forecasts, "sibling")) == pytest.approx(2 * np.array(ends(row(alone.forecasts, "sibling"))))
    assert "ages-differ-from-run" in {note.check_id for note in doubled.notes}


@pytest.mark.parametrize("seed", range(4))
def test_later_years_leave_a_hindcast_unchanged(seed):
    rng = np.random.default_rng(seed)
    cells, spawners = simulate(seed)
    cells[0, rng.choice(40, 6)] = 0
    cells[rng.integers(3), rng.choice(30, 3)] = np.nan
    year = int(rng.integers(2015, 2020))
    history = history_of(cells, spawners=spawners, total_run=yearly(cells.sum(axis=0) * 1.1))

    def spoil(frame):
        factor = pl.Series(rng.choice([0, 0.2, 7], frame.height))
        return frame.with_columns(fish=pl.col("fish") * pl.when(pl.col("year") >= year).then(factor).otherwise(1))

    new_age = yearly([9e4], year).with_columns(age_class=pl.lit("1.4"), total_age=6)
    spoiled = RunHistory(
        run_by_age=pl.concat([spoil(history.run_by_age), new_age]),
        total_run=spoil(history.total_run),
        spawners=spoil(spawners),
    )
    columns = ["method", "age_class", "estimate", "lower", "upper"]
    at_the_time = forecast_season(history, year, QUICK).forecasts.select(columns)
    assert set(at_the_time["method"]) == METHODS | {
        "combination",
        "drifting_run",
        "drifting_sibling",
        "drifting_log_sibling",
    }
    for later in (history, spoiled):
        hindcasts = forecast_season(later, 2020, QUICK).hindcasts.filter(year=year)
        assert_frame_equal(hindcasts.select(columns), at_the_time, rel_tol=1e-12)


def test_the_ensemble_follows_the_scores():
    cells, spawners = simulate(8)
    result = forecast_season(history_of(cells, spawners=spawners), 2020)
    members = sorted(METHODS - {"prior_year", "ensemble"})
    weights = np.array([row(result.scores, method)["maape"] ** -2 for method in members])
    weights /= weights.sum()
    assert [row(result.weights, method)["weight"] for method in members] == pytest.approx(weights)
    expected = weights @ np.array([ends(row(result.forecasts, method)) for method in members])
    assert ends(row(result.forecasts, "ensemble")) == pytest.approx(expected)
    quantiles = result.quantiles.filter(pl.col("probability").is_in([0.025, 0.5, 0.975]), method="ensemble")
    assert quantiles["fish"].to_list() == pytest.approx(sorted(expected))


def test_scores_of_three_hindcasts():
    hindcasts = pl.DataFrame(
        {"method": "m", "age_class": None, "estimate": [150.0, 80, 10], "lower": 5.0, "upper": 200.0}
    ).with_columns(observed=pl.Series([100.0, 100, 0]))
    maape = (np.arctan(0.5) + np.arctan(0.2) + np.pi / 2) / 3
    assert score_hindcasts(hindcasts).row(0)[2:] == pytest.approx((3, 0.35, maape, 0.15, 2 / 3))


def test_intervals_cover_simulated_truth():
    """Three binomial standard errors of 400 trials are 0.06."""
    covered = {}
    for seed in range(400):
        cells, spawners = simulate(seed, 41)
        known = known_before(history_of(cells, spawners=spawners), 2020)
        predictions = forecast_candidates(known, ForecastSettings(interval=0.8)).predictions
        for age_class, truth in ((None, cells[:, -1].sum()), ("1.3", cells[2, -1])):
            for method, prediction in predictions[age_class].items():
                covered.setdefault((method, age_class), []).append(prediction.fish[1] <= truth <= prediction.fish[2])
    rates = {key: np.mean(hits) for key, hits in covered.items() if key[0] != "prior_year"}
    assert len(rates) == 9
    assert rates == pytest.approx(dict.fromkeys(rates, 0.8), abs=0.06)


def test_odd_records_give_finite_ordered_forecasts_or_a_reason():
    made = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        years = int(rng.integers(1, 25))
        cells, spawners = simulate(seed, years)
        if seed % 5 == 0:
            cells[:] = 100
        cells[rng.random(cells.shape) < rng.choice([0, 0.3, 1], (3, 1))] = 0
        cells[rng.random(cells.shape) < rng.choice([0, 0.2])] = np.nan
        try:
            result = forecast_season(history_of(cells, spawners=spawners), 1980 + years, QUICK)
        except FitError:
            continue
        made += 1
        fish = result.forecasts.select("lower", "estimate", "upper").to_numpy()
        assert np.isfinite(fish).all() and (fish >= 0).all() and (np.diff(fish) >= 0).all()
    assert made >= 20


@pytest.mark.parametrize(
    ("runs", "season", "message"),
    [
        (yearly([5, 6, 7, 8, 9]), 1988, "Forecast 1987 or earlier"),
        (yearly([5, 6, 7, 8, 9]), 1980, "no runs before 1980"),
        (yearly([5, 6]), 1982, "for 2 years"),
        (yearly([5, -6, 7, 8, 9]), 1985, "1981 is negative"),
        (pl.concat([yearly([5, 6, 7, 8]), yearly([6], 1981)]), 1984, "1981 is given twice"),
    ],
)
def test_refusals(runs, season, message):
    with pytest.raises(FitError, match=message):
        forecast_season(RunHistory(total_run=runs), season)


def test_specks_of_a_fish_forecast_as_zeros_do():
    cells, spawners = simulate(3)
    forecasts = []
    for none in (0, 1e-6):
        cells[0, :25:2] = none
        forecasts.append(forecast_season(history_of(cells, spawners=spawners), 2020, QUICK).forecasts)
    assert_frame_equal(*forecasts)
    totals = forecasts[1].filter(pl.col("age_class").is_null())
    assert (totals["upper"] < 10 * totals["estimate"]).all()
