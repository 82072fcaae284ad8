import math

import numpy as np
import pytest
import statsmodels.api as sm

from broodbook.analytics.statistics.trend import fit_trend
from broodbook.errors import FitError


def test_agrees_with_statsmodels_across_gaps():
    years = np.arange(1980.0, 2010.0)
    values = 5 - 0.01 * (years - 1980) + np.random.default_rng(1).normal(0, 0.2, 30)
    values[[0, 7, 8]] = np.nan
    trend = fit_trend(years, values)
    other = sm.OLS(values, sm.add_constant(years), missing="drop").fit()
    assert (trend.first_year, trend.last_year, trend.years) == (1981, 2009, 27)
    assert [trend.slope, trend.standard_error, trend.f_statistic, trend.p_value] == pytest.approx(
        [other.params[1], other.bse[1], other.fvalue, other.f_pvalue]
    )
    assert [trend.first_fitted, trend.last_fitted] == pytest.approx(other.fittedvalues[[0, -1]])


def test_a_constant_series_has_no_test_and_an_exact_line_no_doubt():
    constant = fit_trend(range(2000, 2007), [0.1] * 7)
    assert constant.slope == 0
    assert math.isnan(constant.p_value)
    assert fit_trend([2000, 2001, 2002], [1, 2, 3]).p_value == 0


@pytest.mark.parametrize(("years", "message"), [([2000, 2001], "at least 3"), ([2000, 2000, 2001], "one value a year")])
def test_unusable_series_are_refused(years, message):
    with pytest.raises(FitError, match=message):
        fit_trend(years, range(len(years)))


def test_options_choose_series_years_and_rounding(built_copy):
    def fitted(**options):
        attempt = built_copy.fit("trend", stock="kogrukluk-chinook", options=options)
        return built_copy.sql(f"from history.trend where fit_id = {attempt['fit_id'].item()}").row(0, named=True)

    # Table S.A.7 gives 9,750, 9,528 and 5,814 fish for these years.
    escapement = fitted(series=["escapement"], first_year=2008, last_year=2010)
    assert (escapement["years"], escapement["slope"]) == (3, pytest.approx((5814 - 9750) / 2))
    # Every year's mean age of females rounds to 6, but for 1990, whose 5.42 lies before the middle year.
    assert fitted(series=["female_spawner_age"], decimals=0)["slope"] == pytest.approx(7 / 2992)


def test_a_stock_without_sexes_gets_the_ages_that_it_has(built_copy):
    attempt = built_copy.fit("trend", stock="kuskokwim-chinook", source="larson-2024")
    assert "slope" in built_copy.estimates(attempt["fit_id"][0]).columns
    trends = built_copy.sql(f"select series, years from history.trend where fit_id = {attempt['fit_id'].item()}")
    assert trends.rows() == [("recruit_age", 41)]
    refused = built_copy.fit(
        "trend", stock="kuskokwim-chinook", source="larson-2024", options={"series": ["male_recruit_age"]}
    )
    assert "Its series are: escapement" in refused["reason"].item()
