"""The reconstruction, on rivers whose truth is known."""

import numpy as np
import polars as pl
import pytest
from simulated_river import CV, LN_K, LN_Q, YEARS, frames_of, simulate

from broodbook.analytics.engine.model import Job, find_model
from broodbook.analytics.reconstruction import newton
from broodbook.errors import FitError

MODEL = find_model("reconstruction")
NO_CASES = {"leave_one_out": False, "one_method": False, "retrospective_years": 0}
RIVER = simulate(seed=1)
LAST = YEARS[-1]


def fit(frames, **options):
    return MODEL.fit(Job(("made-up",), frames, MODEL.options(**NO_CASES | options), seed=0))


def runs(outcome, quantity="total_run"):
    return outcome.tables["run_estimate"].filter(quantity=quantity)


def parameter(outcome, name, term):
    return outcome.tables["parameter_estimate"].filter(parameter=name, term=term).row(0, named=True)


def undetermined(outcome):
    return set(outcome.tables["diagnostic"].filter(name="is_undetermined").select("parameter", "term").rows())


def message(outcome, check):
    (text,) = (note.message for note in outcome.notes if note.check_id == f"reconstruction-{check}")
    return text


def river_with(**rows):
    return {name: pl.concat([RIVER.frames[name], extra]) for name, extra in frames_of(**rows).items()}


def without_counts(is_dropped):
    return RIVER.frames | {"escapement_count": RIVER.frames["escapement_count"].filter(~is_dropped)}


def test_nearly_exact_data_give_back_the_truth():
    river = simulate(seed=2, noise=0.01)
    outcome = fit(river.frames)
    assert outcome.converged
    assert outcome.notes == ()
    assert runs(outcome)["estimate"].to_numpy() == pytest.approx(river.runs, rel=0.005)
    assert runs(outcome, "escapement")["estimate"].to_numpy() == pytest.approx(river.escapements, rel=0.005)
    for name, truths in (("ln_k", LN_K), ("ln_q", LN_Q)):
        for term, truth in truths.items():
            assert parameter(outcome, name, term)["estimate"] == pytest.approx(truth, abs=0.005)


def test_intervals_cover_the_truth_about_95_percent_of_the_time():
    covered, scaling_covered, errors, cvs = [], [], [], []
    for seed in range(200):
        river = simulate(seed)
        outcome = fit(river.frames)
        assert outcome.converged
        estimate, lower, upper = runs(outcome).select("estimate", "lower", "upper").to_numpy().T
        covered.append((lower < river.runs) & (river.runs < upper))
        errors.append(np.log(estimate / river.runs))
        rows = {row["term"]: row for row in outcome.tables["parameter_estimate"].to_dicts()}
        scaling_covered += [rows[term]["lower"] < x < rows[term]["upper"] for term, x in (LN_K | LN_Q).items()]
        cvs.append([np.exp(rows[method]["estimate"]) for method in CV])
    # Maximum likelihood understates each CV a little, so coverage falls a point or two short.
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)
    assert np.mean(scaling_covered) == pytest.approx(0.95, abs=0.03)
    assert abs(np.mean(errors)) < 0.01
    assert np.mean(cvs, axis=0) == pytest.approx(list(CV.values()), rel=0.12)


def test_one_weir_with_a_known_cv_gives_the_answer_in_closed_form():
    frames = frames_of(
        counts=[(1, "weir", "a", 100), (2, "weir", "a", 300)],
        harvest=[(1, "net", 0), (2, "net", 1000)],
        runs=[(1, "tagging", True, 1000, 100)],
    )
    outcome = fit(frames, fixed_cv={"weir": 0.2})
    # k = 10. The second escapement carries the errors of the tagging and of both counts.
    error = 3000 * np.sqrt(np.log(1.01) + 2 * np.log(1.04))
    lower, upper = 4000 * np.exp([-1.96 * error / 4000, 1.96 * error / 4000])
    assert runs(outcome).row(1)[2:] == pytest.approx((4000, error, error / 4000, lower, upper))
    expected = (3000, error, error / 3000, lower - 1000, upper - 1000)
    assert runs(outcome, "escapement").row(1)[2:] == pytest.approx(expected)
    implied = outcome.tables["fitted_value"].filter(method="weir")["implied_escapement"]
    assert implied.to_list() == pytest.approx([1000, 3000])
    assert parameter(outcome, "ln_cv", "weir")["estimate"] == pytest.approx(np.log(0.2))
    assert undetermined(outcome) == set()


def test_fitted_values_follow_from_the_estimates():
    outcome = fit(RIVER.frames)
    fitted = outcome.tables["fitted_value"]
    run = dict(runs(outcome).select("year", "estimate").rows())
    escapement = dict(runs(outcome, "escapement").select("year", "estimate").rows())
    scaling = dict(outcome.tables["parameter_estimate"].select("term", pl.col("estimate").exp()).rows())
    for year, method, term, value in fitted.select("year", "method", "term", "fitted").rows():
        if method in ("cpue", "independent_run"):
            assert value == pytest.approx(run[year] * scaling.get(term, 1))
        else:
            assert value == pytest.approx(escapement[year] / scaling[term])
    rmse = dict(outcome.tables["diagnostic"].filter(name="rmse").select("term", "value").rows())
    assert rmse.keys() == {*CV, "independent_run"}
    for method in CV:
        assert rmse[method] ** 2 == pytest.approx(np.log(1 + scaling[method] ** 2))


def test_a_year_with_no_data_is_named_and_not_estimated():
    outcome = fit(river_with(harvest=[(LAST + 2, "net", 50)]))
    assert runs(outcome)["year"].to_list() == list(YEARS)
    assert f"{LAST + 1}–{LAST + 2}" in message(outcome, "no-data")


def test_a_gear_that_caught_nothing_has_no_index():
    outcome = fit(river_with(catches=[(LAST, "trap", 2, 0, 10, None, "trap")]))
    assert '"trap"' in message(outcome, "zero-cpue")
    assert runs(outcome).equals(runs(fit(RIVER.frames)))


def test_years_and_projects_cut_off_from_the_scale_get_no_numbers():
    later = (LAST + 1, LAST + 2)
    outcome = fit(
        river_with(counts=[(year, "tower", "z", 70) for year in later], harvest=[(y, "net", 5) for y in later])
    )
    assert outcome.converged
    assert runs(outcome).equals(runs(fit(RIVER.frames)))
    assert undetermined(outcome) == {("ln_k", "tower:z"), *(("total_run", str(year)) for year in later)}
    assert parameter(outcome, "ln_k", "tower:z")["estimate"] is None
    assert '"tower:z"' in message(outcome, "unlinked")


def test_counts_that_never_meet_an_independent_estimate_are_refused():
    frames = frames_of([(1, "weir", "a", 9)], [(1, "net", 0), (2, "net", 0)], [(2, "tagging", True, 90, 9)])
    with pytest.raises(FitError, match="Nothing sets the scale of the counts"):
        fit(frames)


def test_a_run_below_its_harvest_gets_no_estimate():
    frames = river_with(harvest=[(LAST + 1, "net", 9000)], runs=[(LAST + 1, "tagging", True, 5000, 500)])
    outcome = fit(frames, starts=3)
    assert outcome.converged
    assert runs(outcome)["year"].to_list() == list(YEARS)
    assert undetermined(outcome) == {("total_run", str(LAST + 1))}
    assert str(LAST + 1) in message(outcome, "no-escapement")
    assert outcome.tables["start_sweep"]["max_difference"].max() < 1


def test_an_interval_below_the_harvest_gives_no_negative_escapement():
    outcome = fit(river_with(harvest=[(LAST + 1, "net", 9000)], runs=[(LAST + 1, "tagging", True, 9500, 900)]))
    assert runs(outcome, "escapement")["lower"][-1] == 0
    assert str(LAST + 1) in message(outcome, "wide-interval")


def test_a_count_above_the_whole_escapement_is_noted():
    counts = [(year, "tower", "z", 3 * fish) for year, fish in zip(YEARS, RIVER.escapements, strict=True)]
    assert '"tower:z"' in message(fit(river_with(counts=counts)), "count-above-escapement")


def test_a_collapsed_cv_fails_the_fit_until_it_is_fixed():
    frames = without_counts(pl.col("site_id") != "a")
    outcome = fit(frames, use_catch=False)
    assert not outcome.converged
    assert undetermined(outcome) == {("ln_cv", "tower")}
    assert runs(outcome)["lower"].null_count() >= frames["escapement_count"].height
    assert "fixed_cv" in message(outcome, "cv-undetermined")
    assert fit(frames, use_catch=False, fixed_cv={"tower": 0.2}).converged


def test_few_projects_bring_a_warning_that_intervals_are_narrow():
    frames = without_counts(~pl.col("site_id").is_in(["a", "b"]))
    assert "too narrow" in message(fit(frames, use_catch=False), "sparse-data")
    known = fit(frames, use_catch=False, fixed_cv={"tower": 0.2})
    assert "reconstruction-sparse-data" not in {note.check_id for note in known.notes}


def test_a_method_with_one_count_spoils_nothing_else():
    outcome = fit(river_with(counts=[(LAST, "sonar", "z", 500)]))
    assert outcome.converged
    assert undetermined(outcome) == {("ln_cv", "sonar")}
    assert parameter(outcome, "ln_k", "sonar:z")["standard_error"] is None
    assert runs(outcome)["upper"].to_list() == pytest.approx(runs(fit(RIVER.frames))["upper"].to_list())


def test_a_search_cut_short_gives_no_intervals(monkeypatch):
    monkeypatch.setattr(newton, "_MAX_ITERATIONS", 1)
    outcome = fit(RIVER.frames)
    assert not outcome.converged
    assert runs(outcome)["lower"].is_null().all()
    assert "did not converge" in message(outcome, "not-converged")


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"fixed_cv": {"weir": 0.1}}, 'fixed_cv names "weir"'),
        ({"drop_groups": {"upper": ("tower:zz",)}}, 'Group "upper" of drop_groups names "tower:zz"'),
        ({"case_year": 1800}, "1800, which has no count"),
    ],
)
def test_options_that_name_nothing_are_refused(options, text):
    with pytest.raises(FitError, match=text):
        fit(RIVER.frames, **options)
