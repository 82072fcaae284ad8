import numpy as np
import pytest
from scipy import optimize, stats

from broodbook.analytics.reference_points import corrected_ln_alpha, ricker_reference_points
from broodbook.analytics.ricker import fit_ricker


def simulate(generator, broods=25):
    spawners = generator.uniform(2_000, 40_000, broods)
    return spawners, spawners * np.exp(1.5 - 6e-5 * spawners + generator.normal(0, 0.4, broods))


def test_estimates_and_intervals_agree_with_scipy():
    generator = np.random.default_rng(1)
    spawners, recruits = simulate(generator)
    fit, line = fit_ricker(spawners, recruits), stats.linregress(spawners, np.log(recruits / spawners))
    assert (fit.ln_alpha, fit.beta) == pytest.approx((line.intercept, -line.slope))
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx([line.intercept_stderr, line.stderr])
    ln_alpha, beta, _ = fit.draw(200_000, generator)
    assert np.quantile(beta, [0.025, 0.975]) == pytest.approx(
        stats.t.interval(0.95, 23, fit.beta, line.stderr), rel=0.005
    )
    assert np.corrcoef(ln_alpha, beta)[0, 1] == pytest.approx(
        spawners.mean() / np.sqrt(np.mean(spawners**2)), abs=0.005
    )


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
    assert estimates["s_msy"] == pytest.approx(line.intercept / -line.slope * (0.5 - 0.07 * line.intercept))
