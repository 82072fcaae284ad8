import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from broodbook.analytics.engine.model import Job, find_model
from broodbook.analytics.population.reference_points import (
    beverton_holt_reference_points,
    corrected_ln_alpha,
    ricker_reference_points,
)
from broodbook.analytics.spawner_recruit.errors import draw_walk
from broodbook.analytics.spawner_recruit.posterior import Broods, Posterior
from broodbook.analytics.spawner_recruit.summary import median_and_interval, reference_point_summaries
from broodbook.common.records import to_record
from broodbook.errors import FitError

GAPS = [3, 10, 11, 20, 21, 22]


def simulate(generator, curve="ricker", errors="independent", years=40, beta=6e-5, gaps=GAPS):
    spawners, noise = generator.uniform(2_000, 40_000, years), generator.normal(0, 0.4, years)
    ln_alpha = np.full(years, 1.5)
    if errors == "ar1":
        noise[0] /= np.sqrt(1 - 0.5**2)
        for year in range(1, years):
            noise[year] += 0.5 * noise[year - 1]
    if errors == "random-walk":
        walk = generator.normal(0, 0.2, years).cumsum()
        ln_alpha += walk - walk[-5:].mean()
    survival = np.exp(-beta * spawners) if curve == "ricker" else 1 / (1 + beta * spawners)
    kept = np.delete(np.arange(years), gaps)
    recruits = spawners * survival * np.exp(ln_alpha + noise)
    return Broods(1980.0 + kept, spawners[kept], recruits[kept], np.empty((len(kept), 0)))


def fit(broods, model="ricker", covariates=None, **options):
    frame = pl.DataFrame(
        {"brood_year": broods.years.astype(int), "spawners": broods.spawners, "recruits": broods.recruits}
    ).with_columns(is_modelled=False)
    found = find_model(model)
    frames = {"spawner_recruit": frame, "covariates": covariates}
    if covariates is not None:
        options["covariates"] = options.pop("lags")
    outcome = found.fit(Job(("bear",), frames, to_record(options, found.options, "Options"), 1))
    estimates = outcome.tables["parameter_estimate"].fill_nan(None).rows()
    figures = {name if term is None else (name, term): rest for name, term, *rest in estimates}
    return figures, {note.check_id: note.message for note in outcome.notes}, outcome.tables


def with_gaps(broods, values):
    full = np.full(int(np.ptp(broods.years)) + 1, np.nan)
    full[(broods.years - broods.years[0]).astype(int)] = values
    return full


def test_estimates_and_intervals_agree_with_scipy():
    generator = np.random.default_rng(1)
    broods = simulate(generator)
    line = stats.linregress(broods.spawners, broods.productivity)
    draws = Posterior(broods, "ricker", "independent").draw(200_000, generator)
    assert (np.median(draws.ln_alpha), np.median(draws.beta)) == pytest.approx((line.intercept, -line.slope))
    assert np.quantile(draws.beta, [0.025, 0.975]) == pytest.approx(
        stats.t.interval(0.95, 32, -line.slope, line.stderr), rel=0.005
    )
    assert np.corrcoef(draws.ln_alpha, draws.beta)[0, 1] == pytest.approx(
        broods.spawners.mean() / np.sqrt(np.mean(broods.spawners**2)), abs=0.005
    )


def test_the_ar1_likelihood_agrees_with_statsmodels_across_gaps():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    broods = simulate(np.random.default_rng(2), errors="ar1")
    spawners = np.nan_to_num(with_gaps(broods, broods.spawners / 1e4))
    model = SARIMAX(with_gaps(broods, broods.productivity), np.c_[np.ones(40), spawners], order=(1, 0, 0))
    posterior = Posterior(broods, "ricker", "ar1")
    ours = posterior.log_likelihoods().ravel()
    for cell in (15, 40):
        theirs = model.fit_constrained({"ar.L1": posterior.shapes[cell]}, disp=False)
        assert ours[cell] == pytest.approx(theirs.llf, abs=1e-4)
    assert ours.max() == pytest.approx(model.fit(disp=False).llf, abs=0.02)


def test_the_kalman_filter_and_smoother_agree_with_statsmodels_across_gaps():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    generator = np.random.default_rng(3)
    broods = simulate(generator, errors="random-walk")
    posterior = Posterior(broods, "ricker", "random-walk")
    angle = posterior.shapes[25]

    def smoothed(ln_alpha, beta, scale):
        residuals = broods.productivity - ln_alpha + beta * broods.spawners / 1e4
        variances = np.square([scale * np.cos(angle), scale * np.sin(angle)])
        model = UnobservedComponents(with_gaps(broods, residuals), "local level", loglikelihood_burn=0)
        model.ssm.initialize_known(np.zeros(1), variances[1:, None])
        return residuals, model.smooth(variances)

    best = optimize.minimize(lambda values: -smoothed(*values)[1].llf_obs.sum(), [1.5, 0.6, 0.5])
    assert posterior.log_likelihoods()[25, 0] == pytest.approx(-best.fun, abs=1e-5)
    residuals, theirs = smoothed(1.5, 0.6, 0.5)
    count, seen = 20_000, (broods.years - 1980).astype(int)
    paths = draw_walk(
        np.full(count, angle), np.full(count, 0.5), broods.years, np.tile(residuals, (count, 1)), generator
    )
    assert paths.mean(axis=0) == pytest.approx(theirs.smoothed_state[0, seen], abs=0.007)
    assert paths.var(axis=0) == pytest.approx(theirs.smoothed_state_cov[0, 0, seen], rel=0.05)


def test_the_beverton_holt_likelihood_agrees_with_least_squares():
    broods = simulate(np.random.default_rng(4), "beverton-holt", beta=2e-4)
    best = optimize.least_squares(
        lambda p: broods.productivity - p[0] + np.log1p(p[1] * broods.spawners / 1e4), [1.5, 2], bounds=(0, 100)
    )
    expected = stats.norm.logpdf(best.fun, scale=np.sqrt(np.mean(best.fun**2))).sum()
    assert Posterior(broods, "beverton-holt", "independent").log_likelihoods().max() == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize(
    ("curve", "errors"), [("ricker", "independent"), ("beverton-holt", "independent"), ("ricker", "ar1")]
)
def test_leave_one_out_agrees_with_a_fit_without_the_last_brood(curve, errors):
    generator = np.random.default_rng(5)
    broods = simulate(generator, curve, errors)
    draws = Posterior(broods.up_to(broods.years[-2]), curve, errors).draw(50_000, generator)
    crowding = draws.beta * broods.spawners[-2:, None]
    before, last = (
        broods.productivity[-2:, None] - draws.ln_alpha + (crowding if curve == "ricker" else np.log1p(crowding))
    )
    expected = np.log(stats.norm.pdf(last, draws.phi * before, draws.sigma).mean())
    assert Posterior(broods, curve, errors).leave_one_out()[-1] == pytest.approx(expected, abs=0.01)


def coverage(curve, errors, rivers):
    generator, beta = np.random.default_rng(6), 6e-5 if curve == "ricker" else 2e-4
    phi = 0.5 if errors == "ar1" else 0.0
    points = ricker_reference_points if curve == "ricker" else beverton_holt_reference_points
    truth = np.array([1.5, beta, 0.4, points(corrected_ln_alpha(1.5, 0.4, phi), beta)["s_msy"]])
    covered = []
    for _ in range(rivers):
        draws = Posterior(simulate(generator, curve, errors, beta=beta), curve, errors).draw(1000, generator)
        productivity = corrected_ln_alpha(draws.ln_alpha, draws.sigma, draws.phi)
        s_msy = reference_point_summaries(curve, productivity, draws.beta, "exact")["s_msy"]
        _, lower, upper = np.array([*map(median_and_interval, (draws.ln_alpha, draws.beta, draws.sigma)), s_msy]).T
        covered.append(~(truth < lower) & ~(truth > upper))
    return np.mean(covered, axis=0)


@pytest.mark.parametrize(
    ("curve", "errors"),
    [("ricker", "independent"), ("ricker", "ar1"), ("ricker", "random-walk"), ("beverton-holt", "independent")],
)
def test_intervals_cover_the_truth(curve, errors):
    # Three binomial standard errors of 200 rivers.
    assert coverage(curve, errors, 200) == pytest.approx(0.95, abs=0.046)


def test_beverton_holt_reference_points_agree_with_numerical_optimisation():
    points = beverton_holt_reference_points(1.7, 1e-4)

    def recruits(spawners):
        return np.exp(1.7) * spawners / (1 + 1e-4 * spawners)

    best = optimize.minimize_scalar(lambda s: s - recruits(s), bounds=(1, 1e5), method="bounded")
    expected = best.x, -best.fun, -best.fun / recruits(best.x)
    assert (points["s_msy"], points["msy"], points["u_msy"]) == pytest.approx(expected, rel=1e-5)
    assert (recruits(points["s_eq"]), recruits(points["s_gen"])) == pytest.approx((points["s_eq"], best.x), rel=1e-5)


@pytest.mark.parametrize("model", ["ricker", "beverton-holt"])
def test_no_density_dependence_is_said_and_not_numbered(model):
    broods = simulate(np.random.default_rng(7), beta=-2e-5)
    figures, notes, _ = fit(broods, model)
    assert figures["s_msy"] == figures["u_msy"] == [None] * 3
    assert "show no density dependence" in notes["no-s-msy"]
    with pytest.raises(FitError, match="prior alone"):
        fit(broods, model, positive_beta=True)


def test_weak_density_dependence_leaves_s_msy_undetermined():
    broods = simulate(np.random.default_rng(1), beta=0)
    line = stats.linregress(broods.spawners, broods.productivity)
    recruits = broods.recruits * np.exp(-(line.slope + line.stderr) * broods.spawners)
    broods = Broods(broods.years, broods.spawners, recruits, broods.covariates)
    figures, notes, tables = fit(broods)
    assert list(figures["s_msy"]) == [None, None, None]
    assert "do not level off by the largest escapement" in notes["no-s-msy"]
    share = tables["diagnostic"].filter(name="share_without_density_dependence")["value"].item()
    assert share == pytest.approx(stats.t.cdf(-1, 32), abs=0.015)
    figures, notes, tables = fit(broods, positive_beta=True)
    assert tables["draw"].height == 2000 and tables["draw"]["beta"].min() > 0
    assert "comes from that prior" in notes["unbounded-s-msy"]


def test_thin_data_and_zeros_are_warned_of():
    spawners, recruits = np.array([[10.0, 12, 0, 15, 20, 30, 25], [40, 35, 9, 50, 38, 30, 0]])
    _, notes, tables = fit(Broods(2000.0 + np.arange(7), spawners, recruits, np.empty((7, 0))))
    assert {"zero-brood", "few-broods", "low-contrast"} <= notes.keys()
    assert tables["fitted_value"]["year"].to_list() == [2000, 2001, 2003, 2004, 2005]


def test_too_short_a_span_names_the_options_that_set_it():
    with pytest.raises(FitError, match="from 1980 to 2019, and only 3 lie within first_brood_year"):
        fit(simulate(np.random.default_rng(1)), first_brood_year=2017)


def test_autocorrelation_is_warned_of_until_it_is_modelled():
    broods = simulate(np.random.default_rng(8), errors="ar1", years=120)
    _, notes, tables = fit(broods)
    assert "autocorrelation" in notes
    assert tables["candidate_model"].filter(delta=0)["terms"].item() == "ricker, ar1"
    figures, notes, _ = fit(broods, errors="ar1")
    assert "autocorrelation" not in notes and figures["phi"][1] < 0.5 < figures["phi"][2]


def test_a_walk_takes_its_reference_points_from_the_last_broods():
    figures, _, _ = fit(
        simulate(np.random.default_rng(9), errors="random-walk"), errors="random-walk", productivity_years=1
    )
    assert figures["ln_alpha"] == figures["yearly_ln_alpha", "2019"] != figures["yearly_ln_alpha", "2018"]


@pytest.mark.parametrize("ln_alpha", [0.2, 1.5, 3.5])
def test_reference_points_agree_with_numerical_optimisation(ln_alpha):
    points = ricker_reference_points(ln_alpha, 1e-4)

    def recruits(spawners):
        return spawners * np.exp(ln_alpha - 1e-4 * spawners)

    best = optimize.minimize_scalar(lambda s: s - recruits(s), bounds=(1, 1e4), method="bounded")
    assert (points["s_msy"], points["msy"]) == pytest.approx((best.x, -best.fun), rel=1e-5)
    assert points["u_msy"] == pytest.approx(-best.fun / recruits(best.x), rel=1e-5)
    assert recruits(points["s_eq"]) == pytest.approx(points["s_eq"])
    assert points["s_gen"] == pytest.approx(optimize.brentq(lambda s: recruits(s) - best.x, 0, best.x), rel=1e-5)


def test_a_draw_with_phi_near_one_has_a_finite_msy():
    productivity = corrected_ln_alpha(1, 0.6, 0.999999)
    assert np.isfinite(ricker_reference_points(productivity, 1e-5)["msy"])
    assert np.isfinite(beverton_holt_reference_points(productivity, 1e-5)["msy"])


def test_no_s_msy_without_density_dependence_or_surplus():
    assert np.isnan(ricker_reference_points([1.0, -0.1], [-1e-5, 1e-5])["s_msy"]).all()
    assert corrected_ln_alpha(1, 0.6, 0.5) == pytest.approx(1.24)


def test_the_fit_uses_complete_broods_and_its_options(built_copy):
    broods = built_copy.sql("from history.spawner_recruit where source_id = 'larson-2024' and brood_year <= 2016")
    line = stats.linregress(broods["spawners"], np.log(broods["recruits"] / broods["spawners"]))
    options = {"bias_correction": False, "s_msy_method": "hilborn"}
    fit_id = built_copy.fit("ricker", source="larson-2024", options=options)["fit_id"].item()
    estimates = dict(built_copy.estimates(fit_id).select("quantity", "estimate").rows())
    assert estimates["ln_alpha"] == pytest.approx(line.intercept)
    assert estimates["s_msy"] == pytest.approx(line.intercept / -line.slope * (0.5 - 0.07 * line.intercept), rel=0.002)


def test_a_lagged_covariate_agrees_with_regression_on_the_broods_that_have_it():
    generator = np.random.default_rng(10)
    broods, warmth = simulate(generator, gaps=[]), generator.normal(8, 1, 40)
    broods = Broods(broods.years, broods.spawners, broods.recruits * np.exp(0.3 * warmth), broods.covariates)
    series = pl.DataFrame({"series": "sst", "year": 1982 + np.arange(38), "month": None, "value": warmth[:38]})
    figures, notes, _ = fit(broods, covariates=series, lags={"sst": -2})
    design = np.c_[np.ones(38), -broods.spawners[:38], warmth[:38] - warmth[:38].mean()]
    estimates = [figures[name][0] for name in ("ln_alpha", "beta", ("covariate_effect", "sst"))]
    assert estimates == pytest.approx(np.linalg.lstsq(design, broods.productivity[:38])[0])
    assert notes["missing-covariate"].endswith("2018, 2019.")
    with pytest.raises(FitError, match="Only 0 of its 40 broods"):
        fit(broods, covariates=series, lags={"sst": 90})
    with pytest.raises(FitError, match="constant"):
        fit(broods, covariates=series.with_columns(value=0.1), lags={"sst": -2})
