"""Estimates of a part of the river, and scalers that change, on rivers whose truth is known."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import test_reconstruction_nb_likelihood as negative_binomial
import test_reconstruction_solver as lognormal
from simulated_river import LN_K, YEARS, frames_of, simulate
from test_reconstruction import NO_CASES, message, parameter, runs

from broodbook.analytics.engine.model import Job, find_model
from broodbook.analytics.reconstruction.extras import CHANGE, SHARE, Extras
from broodbook.common.records import to_record
from broodbook.errors import FitError

BOTH = pytest.mark.parametrize("model", ["reconstruction", "reconstruction-nb"])
EXACT, NOISY = simulate(seed=2, noise=0.01), simulate(seed=1)
BREAK, SONAR_YEARS = 1946, YEARS[-8:]
PLACE = {"harvest_below": {"net": 0.8}, "spawners_below": 0.3}


def fit(frames, model="reconstruction", **options):
    found = find_model(model)
    if model == "reconstruction-nb":
        # The simulated catch follows the lognormal model's equation.
        options |= {"use_catch": False, "fixed_m": {"tower": 25, "foot": 5}}
    return found.fit(Job(("made-up",), frames, to_record(NO_CASES | options, found.options, "Options"), seed=0))


def warnings(outcome):
    return {note.check_id.removeprefix("reconstruction-") for note in outcome.notes if note.severity == "warning"}


def natural(outcome, name, term):
    row = outcome.tables["parameter_estimate"].filter(pl.col("parameter").str.ends_with(name), term=term)
    return np.exp(row["estimate"].item()) if row["parameter"].item().startswith("ln_") else row["estimate"].item()


def with_sonar(river, spawners_above=0.7, net_above=0.2):
    """Adds a series that misses some of the spawners, and of the net fishery's three quarters of the harvest."""
    passage = spawners_above * river.escapements + (0.25 + 0.75 * net_above) * (river.runs - river.escapements)
    rows = [(year, "up-sonar", False, n, 0.05 * n) for year, n in zip(SONAR_YEARS, passage[-8:], strict=True)]
    extra = frames_of(runs=rows)["independent_run"]
    return river.frames | {"independent_run": pl.concat([river.frames["independent_run"], extra])}


def scaled(frames, factor, sites="a"):
    """Multiplies the counts at some sites."""
    fish = pl.col("fish") * pl.when(pl.col("site_id").is_in(list(sites))).then(factor).otherwise(1)
    return frames | {"escapement_count": frames["escapement_count"].with_columns(fish)}


def step(ratio):
    return pl.when(pl.col("year") >= BREAK).then(ratio).otherwise(1)


@pytest.mark.parametrize("module", [lognormal, negative_binomial])
def test_derivatives_in_the_extras_agree_with_finite_differences(module):
    plain = module.random_likelihood(1)
    point = np.append(module.somewhere(plain, 1) if module is lognormal else module.somewhere(1), [0.3, -0.4])
    year, is_first = (
        (plain.year, plain.term == 0) if module is lognormal else (plain.counts.year, plain.counts.scale == 8)
    )
    extras = Extras(
        [(CHANGE, "a"), (SHARE, "b")],
        on_counts=np.column_stack([is_first * (year - 3.5), 0 * year]),
        on_runs=np.array([[0, 1.0], [0, 0], [0, 1]]),
        ln_share=np.log([1, 0.6, 1]),
        harvest_below=0.7 * plain.harvest[plain.run_year],
    )
    likelihood = replace(plain, extras=extras, **({} if module is lognormal else {"size": len(point)}))
    gradient, hessian = likelihood.derivatives(point, exact=True)
    assert gradient == pytest.approx(lognormal.central_differences(likelihood.value, point), rel=1e-5, abs=1e-5)
    slopes = lognormal.central_differences(lambda at: likelihood.derivatives(at, exact=True)[0], point)
    assert lognormal.dense(hessian) == pytest.approx(slopes, rel=1e-5, abs=1e-5)


@BOTH
def test_a_placed_series_alone_gives_back_the_runs(model):
    outcome = fit(with_sonar(EXACT), model, run_series="Up.Sonar", run_places={"UP sonar": PLACE})
    assert runs(outcome)["estimate"].to_numpy() == pytest.approx(EXACT.runs, rel=0.01)
    sonar = outcome.tables["fitted_value"].filter(method="independent_run")
    assert sonar["fitted"].to_numpy() == pytest.approx(sonar["observed"].to_numpy(), rel=0.01)
    assert not warnings(outcome)


@BOTH
def test_the_share_above_a_place_is_estimated_beside_the_total_run(model):
    outcome = fit(with_sonar(EXACT), model, run_places={"up-sonar": PLACE | {"spawners_below": "estimate"}})
    assert set(outcome.tables["fitted_value"].filter(method="independent_run")["term"]) == {"tagging", "up-sonar"}
    assert natural(outcome, "share_above", "up-sonar") == pytest.approx(0.7, rel=0.01)
    assert runs(outcome)["estimate"].to_numpy() == pytest.approx(EXACT.runs, rel=0.01)


@BOTH
def test_a_share_that_would_pass_one_is_at_its_bound(model):
    outcome = fit(with_sonar(NOISY, 1.5, 1), model, run_places={"up-sonar": {"spawners_below": "estimate"}})
    assert outcome.converged
    assert natural(outcome, "share_above", "up-sonar") == 1
    (note,) = (note for note in outcome.notes if note.check_id == "at-bound")
    assert note.severity == "warning"
    assert 'share_above of "up-sonar" at 1.' in note.message


def test_an_unplaced_series_that_nothing_bears_out_is_a_warning():
    frames = with_sonar(NOISY, 0.85, 0.7)
    # Too imprecise for its gap of about 15% to be clear.
    frames["independent_run"] = frames["independent_run"].with_columns(standard_error=0.2 * pl.col("fish"))
    assert warnings(fit(frames, run_series="up-sonar")) == {"series-unplaced"}


def test_a_cv_that_falls_to_its_floor_is_at_its_bound():
    one_tower = NOISY.frames | {"escapement_count": NOISY.frames["escapement_count"].filter(site_id="a")}
    assert "at-bound" in warnings(fit(one_tower, use_catch=False))


@BOTH
@pytest.mark.parametrize("series", [["up-sonar"], ["up-sonar", "tagging"]])
def test_an_unplaced_series_that_disagrees_is_a_warning(model, series):
    outcome = fit(with_sonar(NOISY), model, run_series=series)
    assert "series-disagree" in warnings(outcome)
    assert 'the series "up-sonar" reads 3' in message(outcome, "series-disagree")


def test_series_that_agree_or_are_not_fitted_raise_no_warning():
    assert not warnings(fit(with_sonar(NOISY, 1, 1), run_series="up-sonar"))
    assert not warnings(fit(with_sonar(NOISY)))
    unfitted = fit(with_sonar(NOISY), run_series="tagging", run_places={"up-sonar": PLACE})
    assert not warnings(unfitted)
    assert '"up-sonar" is not fitted' in message(unfitted, "place-unused")
    assert "series-disagree" in warnings(fit(with_sonar(NOISY, 1, 1), run_places={"up-sonar": PLACE}))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"run_places": {"sonr": {}}}, 'run_places names "sonr".*"up-sonar"'),
        ({"run_places": {"up-sonar": {"harvest_below": ["troll"]}}}, 'names "troll".*"net"'),
        ({"run_places": {"up-sonar": {"harvest_below": ["all", "net"]}}}, "counts some fish twice"),
        ({"run_series": "up-sonar", "run_places": {"up-sonar": {"spawners_below": "estimate"}}}, "nothing else sets"),
        ({"scaler_breaks": {"tower:z": BREAK}}, 'scaler_breaks names "tower:z"'),
        ({"scaler_breaks": {"tower:a": YEARS[-1]}}, "needs 2 counts before it and as many from then on"),
        ({"scaler_drift": ["tower:a"], "last_year": YEARS[3]}, "A drift needs 5 counts"),
        (
            {"scaler_breaks": dict.fromkeys(LN_K, BREAK), "use_catch": False, "run_series": "up-sonar"},
            "cannot tell a change in the scaler",
        ),
    ],
)
def test_what_the_data_cannot_determine_is_refused(options, words):
    with pytest.raises(FitError, match=words):
        fit(with_sonar(NOISY), **options)


@BOTH
def test_a_break_and_a_drift_are_recovered(model):
    frames = scaled(scaled(EXACT.frames, step(2.5)), 0.6 ** ((pl.col("year") - BREAK) / 10), "b")
    outcome = fit(frames, model, scaler_breaks={"tower:a": BREAK}, scaler_drift=["tower:b"])
    assert natural(outcome, "k_change", "tower:a") == pytest.approx(1 / 2.5, rel=0.01)
    assert natural(outcome, "k_drift", "tower:b") == pytest.approx(1 / 0.6, rel=0.01)
    assert runs(outcome)["estimate"].to_numpy() == pytest.approx(EXACT.runs, rel=0.01)
    implied = outcome.tables["fitted_value"].filter(term="tower:a")
    truth = EXACT.escapements[implied["year"].to_numpy() - YEARS[0]]
    assert implied["implied_escapement"].to_numpy() == pytest.approx(truth, rel=0.02)


def test_a_change_is_compared_with_the_constant_model():
    frames = scaled(NOISY.frames, step(2.5))
    constant, changing = fit(frames), fit(frames, scaler_breaks={"tower:a": BREAK}, retrospective_years=16)
    before, after = (dict(o.tables["diagnostic"].select("name", "value").rows()) for o in (constant, changing))
    ratio = 2 * (before["negative_log_likelihood"] - after["negative_log_likelihood"])
    assert (after["likelihood_ratio"], after["aic_change"]) == pytest.approx((ratio, 2 - ratio))
    assert after["p_value"] < 1e-6
    row = parameter(changing, "ln_k_change", "tower:a")
    assert row["lower"] < -np.log(2.5) < row["upper"]
    old, new = (runs(outcome)["estimate"][-1] for outcome in (constant, changing))
    assert f"from {old:,.0f} to {new:,.0f}" in message(changing, "scalers-compared")
    cases = changing.tables["sensitivity"]
    assert cases["converged"].all()  # including the refits that end before the break
    assert cases.filter(case_type="constant_scalers", quantity="total_run")["estimate"][-1] == pytest.approx(old)
    assert "scalers-compared" in warnings(fit(NOISY.frames, scaler_drift=[f"tower:{site}" for site in "abcde"]))


@BOTH
def test_a_project_whose_residuals_shift_is_flagged_alone(model):
    frames = scaled(NOISY.frames, step(3))
    outcome = fit(frames, model)
    first = frames["escapement_count"].filter(pl.col("year") >= BREAK, site_id="a")["year"].min()
    assert "scaler-shift" in warnings(outcome)
    assert f'scaler_breaks = {{ "tower:a" = {first} }}' in message(outcome, "scaler-shift")
    assert not warnings(fit(frames, model, scaler_breaks={"tower:a": BREAK}))


def test_steady_rivers_are_seldom_flagged():
    assert sum("scaler-shift" in warnings(fit(simulate(seed).frames)) for seed in range(40)) <= 2


@BOTH
def test_a_year_that_is_left_out_has_no_effect_and_no_estimate(model):
    year = YEARS[2]
    wrong = pl.col("fish") * pl.when(pl.col("year") == year).then(50).otherwise(1)
    frames = EXACT.frames | {n: EXACT.frames[n].with_columns(wrong) for n in ("escapement_count", "independent_run")}
    outcome = fit(frames, model, leave_out_years=[year])
    assert runs(outcome)["estimate"].to_numpy() == pytest.approx(np.delete(EXACT.runs, 2), rel=0.01)
    assert not warnings(outcome)


def test_a_file_names_its_series_and_harvests_in_its_own_spelling(warehouse, write):
    # Escapement is ten times the weir, and the sonar sees it with the upper subsistence harvest.
    text = """
        Year,H.Com,H.Sub,H.Sub.l,In.river,In.river.sd,sonar,sonar.sd,w.bear
        2001,500,900,,11400,100,,,1000
        2002,700,800,600,,,20200,100,2000
        2003,100,600,200,,,15400,100,1500
        2004,300,500,100,,,,,800
    """
    warehouse.load(write(text), stock="bear")
    options = NO_CASES | {"fixed_cv": {"weir": 0.1}, "run_series": ["In.river", "Sonar"]}
    place = {"harvest_below": ["H.Com", "H.Sub.l"]}
    warehouse.fit("reconstruction", options=options | {"run_places": {"sonar": place}})
    fitted = warehouse.sql("select estimate from marts.run_estimate where quantity = 'total_run' order by year")
    assert fitted["estimate"].to_list() == pytest.approx([11_400, 21_500, 15_700, 8800])
    refused = warehouse.fit("reconstruction", options=options | {"run_places": {"In.river": place}})
    assert '"subsistence:l", which has no figure for 2001' in refused["reason"].item()


def test_splitting_the_headwaters_moves_the_published_run(built_copy):
    projects = ["weir:takotna", "aerial:salmon-pitka", "aerial:pitka", "aerial:bear"]
    options = NO_CASES | {"scaler_breaks": dict.fromkeys(projects, 2014)}
    fit_id = built_copy.fit("reconstruction", source="larson-2024", options=options)["fit_id"].item()
    latest = (
        f"select estimate from results.run_estimate where fit_id = {fit_id} and quantity = 'total_run' order by year"
    )
    # From a separate trial, which gave each of these projects a second name from 2014.
    assert built_copy.sql(latest)["estimate"][-1] == pytest.approx(126_831, abs=1)
