import numpy as np
import pytest
from scipy import stats

from broodbook import FitError
from broodbook.analytics.forecasting.prior_year import forecast_from_prior_year, harvest_outlook


def test_errors_come_from_consecutive_years_only():
    years, runs = np.array([1, 2, 3, 6, 7]), np.array([100.0, 200, 100, 900, 1000])
    forecast = forecast_from_prior_year(years, runs, 2, is_sample_sd=False)
    assert forecast.overall_error == pytest.approx((0.5 + 1 + 0.1) / 3)
    assert forecast.range == pytest.approx((450, 1550))
    prior = stats.lognorm(s=np.std(np.log([2, 0.5, 10 / 9])), scale=forecast.quantile(0.5))
    assert (prior.mean(), prior.ppf(0.9)) == pytest.approx((1000, float(forecast.quantile(0.9))))


def test_too_few_years_are_refused():
    with pytest.raises(FitError, match="needs 3"):
        forecast_from_prior_year(np.array([1, 2, 3]), np.array([1.0, 2, 3]), 7, is_sample_sd=False)


def test_harvest_outlook():
    assert harvest_outlook((108, 160), 65, 120) == (0, 95)
    assert harvest_outlook((108, 160), 65, None) == (43, 95)
