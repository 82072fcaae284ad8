"""The risk method against closed forms and brute force."""

import numpy as np
import pytest
from scipy.stats import t
from statsmodels.tsa.arima.model import ARIMA

from broodbook import FitError
from broodbook.analytics.goals.risk import fit_risk_model


def fitted(logs, running=3, drop=0.9):
    years = np.arange(len(logs), dtype=float)
    return fit_risk_model(years, years, np.exp(logs), running, drop, 1)


def test_independent_years_have_the_chances_of_students_t():
    logs = 8 + 0.5 * np.array([1, 1, -1, -1] * 5)
    model = fitted(logs, running=2, drop=0.5)
    below = t(19, 8, logs.std(ddof=1) * np.sqrt(1.05)).cdf
    risks = model.risks(np.array([2000.0]))
    assert risks["needless_action"][0] == pytest.approx(below(np.log(2000)) ** 2)
    assert risks["missed_decline"][0] == pytest.approx(1 - below(np.log(4000)) ** 2)
    balanced = model.risks(np.array([model.balanced_bound()]))
    assert balanced["needless_action"][0] == pytest.approx(balanced["missed_decline"][0], abs=1e-3)


def test_spells_of_poor_years_are_found_and_raise_the_risk_of_needless_action():
    generator, logs = np.random.default_rng(2), [0.0]
    for _ in range(59):
        logs.append(0.7 * logs[-1] + generator.normal(0, 0.4))
    logs = 9 + np.array(logs)
    mean, phi, variance = ARIMA(logs, order=(1, 0, 0)).fit().params
    paths = np.zeros((100, 40_000))
    for year in range(1, 100):
        paths[year] = phi * paths[year - 1] + np.sqrt(variance * 61 / 60) * generator.standard_t(58, 40_000)
    expected = np.mean(mean + paths[-3:].max(axis=0) < np.log(6000))
    model = fitted(logs)
    assert "AR(1)" in model.description
    assert model.risks(np.array([6000.0]))["needless_action"][0] == pytest.approx(expected, abs=0.01)
    assert expected > 2 * np.mean(logs < np.log(6000)) ** 3


def test_a_zero_is_refused_with_its_year():
    years = np.arange(2001.0, 2011)
    with pytest.raises(FitError, match="zero in 2003"):
        fit_risk_model(years, years, np.array([5, 6, 0, 7, 8, 9, 5, 6, 7, 8.0]), 3, 0.9, 1)
