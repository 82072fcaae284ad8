import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.stattools import durbin_watson as their_durbin_watson

from broodbook.analytics.statistics.candidates import parse_terms, subsets
from broodbook.analytics.statistics.regression import durbin_watson, effective_sample_size, fit_least_squares, fit_logit
from broodbook.errors import FitError


def sample(years=40, size=30):
    random = np.random.default_rng(1)
    predictors = random.normal([0.4, 20], [0.2, 3], (years, 2))
    odds = np.exp(np.column_stack([2 * predictors[:, 0] - 1, 0.1 * predictors[:, 1] - 2, np.zeros(years)]))
    return predictors, random.multinomial(size, odds / odds.sum(axis=1, keepdims=True))


def test_multinomial_agrees_with_statsmodels():
    predictors, counts = sample()
    ours = fit_logit(predictors, counts)
    # statsmodels takes a row for each fish, and its reference is the first class.
    fish = np.repeat(np.tile([1, 2, 0], len(counts)), counts.ravel())
    theirs = sm.MNLogit(fish, sm.add_constant(np.repeat(predictors, 30, axis=0))).fit(disp=False)
    assert ours.coefficients == pytest.approx(theirs.params.T, rel=1e-6)
    assert ours.standard_errors == pytest.approx(theirs.bse.T, rel=1e-6)
    assert ours.log_likelihood == pytest.approx(stats.multinomial.logpmf(counts, 30, ours.fitted).sum())


def test_binomial_agrees_with_statsmodels():
    predictors, counts = sample()
    counts = np.column_stack([counts[:, 0], 30 - counts[:, 0]])
    ours = fit_logit(predictors, counts)
    theirs = sm.GLM(counts, sm.add_constant(predictors), family=sm.families.Binomial()).fit()
    assert ours.coefficients[0] == pytest.approx(theirs.params, rel=1e-6)
    assert ours.standard_errors[0] == pytest.approx(theirs.bse, rel=1e-4)
    assert (ours.aic, ours.dispersion) == pytest.approx((theirs.aic, theirs.pearson_chi2 / theirs.df_resid))


def test_least_squares_agrees_with_statsmodels():
    predictors, counts = sample()
    ours = fit_least_squares(predictors, counts[:, 0])
    theirs = sm.OLS(counts[:, 0], sm.add_constant(predictors)).fit()
    assert ours.coefficients[0] == pytest.approx(theirs.params)
    assert ours.standard_errors[0] == pytest.approx(theirs.bse)
    assert ours.aic == pytest.approx(theirs.info_criteria("aic", dk_params=1))
    assert durbin_watson(np.arange(40), theirs.resid, predictors)[0] == pytest.approx(their_durbin_watson(theirs.resid))


def test_durbin_watson_rejects_one_independent_series_in_twenty_despite_gaps():
    predictors, _ = sample()
    years, random = np.delete(np.arange(44), [5, 6, 20, 30]), np.random.default_rng(2)

    def p_value(series):
        return durbin_watson(years, series - fit_least_squares(predictors, series).fitted, predictors)[1]

    assert np.mean([p_value(random.normal(size=40)) < 0.05 for _ in range(1000)]) == pytest.approx(0.05, abs=0.02)
    assert p_value(np.sin(years / 4)) < 0.001


def test_effective_sample_size_recovers_the_true_one():
    predictors, counts = sample(years=2000, size=25)
    assert effective_sample_size(counts / 25, fit_logit(predictors, counts).fitted) == pytest.approx(25, rel=0.05)


def test_separated_classes_do_not_converge():
    assert not fit_logit(np.arange(6.0)[:, None], np.repeat([[9, 0], [0, 9]], 3, axis=0)).converged


@pytest.mark.parametrize("second", [np.full(40, 0.1), np.arange(40) * 2.0])
def test_a_redundant_term_is_refused(second):
    with pytest.raises(FitError, match="constant, or follows"):
        fit_logit(np.column_stack([np.arange(40), second]), sample()[1])


def test_terms_have_one_spelling_and_interactions_keep_their_main_effects():
    terms = parse_terms("S : M,S, M", ["M", "S"])
    assert subsets(terms) == [("M", "S", "M:S"), ("M", "S"), ("M",), ("S",), ()]
    with pytest.raises(FitError, match='"X", which is not a predictor'):
        parse_terms("M:X", ["M", "S"])
