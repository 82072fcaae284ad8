"""The negative binomial reconstruction on a made-up river with known runs, and on the published data."""

import msgspec
import numpy as np
import polars as pl
import pytest
import simulated_river as made_up
from simulated_river import LN_K, LN_Q, TIMING, YEARS

from broodbook.analytics.engine.analysis import ANALYSES
from broodbook.analytics.engine.model import Job
from broodbook.analytics.models.reconstruction_nb import fit
from broodbook.analytics.reconstruction.mean_variance import fit_mean_variance
from broodbook.analytics.reconstruction.negative_binomial_fit import fit_negative_binomial
from broodbook.analytics.reconstruction.observations import prepare
from broodbook.analytics.reconstruction.options import NegativeBinomialOptions
from broodbook.errors import FitError

M = {"tower": 20, "foot": 4}
SIGMA = {"drift": 0.2, "set": 0.4}
NO_CASES = {"leave_one_out": False, "one_method": False, "retrospective_years": 0}
# Few parameters, so that a fit with its profiles is quick.
SMALL = {"last_year": YEARS[7], "m_by": "method"}


def simulate(seed, noise=1):
    """The made-up river, with counts and catches drawn from this model; with no noise, at their expected values."""
    river, random = made_up.simulate(seed, noise), np.random.default_rng([seed, 1])
    counts, catches = [], []
    for year, method, site, *_ in river.frames["escapement_count"].rows():
        mean, m = river.escapements[year - YEARS[0]] / np.exp(LN_K[f"{method}:{site}"]), M[method]
        counts.append(float(random.negative_binomial(m, m / (m + mean))) if noise else mean)
    for year, _, week, _, effort, _, gear in river.frames["weekly_catch"].rows():
        caught = river.runs[year - YEARS[0]] * TIMING[week] * (1 - np.exp(-np.exp(LN_Q[gear]) * effort))
        catches.append(caught * random.lognormal(0, noise * SIGMA[gear]))
    river = changed(river, "escapement_count", fish=pl.Series(counts))
    return changed(river, "weekly_catch", catch=pl.Series(catches))


def changed(river, name, keep=True, **columns):
    frame = river.frames[name].filter(keep).with_columns(**columns)
    return made_up.River(river.frames | {name: frame}, river.runs, river.escapements)


def fitted(river, **options):
    return fit(Job(("made-up",), river.frames, NegativeBinomialOptions(**NO_CASES | options), 1))


def quickly(river, **options):
    options = NegativeBinomialOptions(**options)
    return fit_negative_binomial(prepare(river.frames, options), options, {}, with_profiles=False)


def runs(table, quantity="total_run"):
    return table.filter(quantity=quantity)


def parameter(outcome, name, term):
    return outcome.tables["parameter_estimate"].filter(parameter=name, term=term).row(0, named=True)


def warnings(outcome):
    return {note.check_id.removeprefix("reconstruction-") for note in outcome.notes if note.severity == "warning"}


def test_exact_data_give_back_the_truth():
    river = simulate(0, noise=0)
    outcome = fitted(river, **SMALL, fixed_m=M, fixed_sigma={"catch": 0.3})
    assert runs(outcome.tables["run_estimate"])["estimate"].to_numpy() == pytest.approx(river.runs[:8])
    assert parameter(outcome, "k", "tower:a")["estimate"] == pytest.approx(np.exp(LN_K["tower:a"]))
    assert parameter(outcome, "q", "set")["estimate"] == pytest.approx(np.exp(LN_Q["set"]))
    assert parameter(outcome, "sigma", "set")["estimate"] == pytest.approx(0.3)
    assert parameter(outcome, "sigma", "set")["lower"] is None


def test_downstream_harvest_is_not_there_to_be_caught():
    river = simulate(0, noise=0)
    passing = dict(zip(YEARS, 1 - 0.5 * 0.25 * (1 - river.escapements / river.runs), strict=True))
    river = changed(river, "weekly_catch", catch=pl.col("catch") * pl.col("year").replace_strict(passing))
    outcome = fitted(river, **SMALL, fixed_m=M, fixed_sigma=SIGMA, downstream_harvest={"rod": 0.5})
    assert outcome.tables["fitted_value"]["residual"].abs().max() < 1e-6


def test_intervals_usually_hold_the_true_run():
    held = []
    for seed in range(30):
        river = simulate(seed)
        table = runs(quickly(river, m_by="method").runs)
        held += list((table["lower"].to_numpy() < river.runs) & (river.runs < table["upper"].to_numpy()))
    assert 0.9 < np.mean(held) < 0.98


def test_every_parameter_has_a_stored_profile_that_crosses_at_its_bounds():
    tables = fitted(simulate(1), **SMALL, profile_rise=2.0).tables
    years = runs(tables["run_estimate"]).select(
        "estimate", "lower", "upper", "standard_error", parameter="quantity", term=pl.col("year").cast(pl.String)
    )
    rows = pl.concat([years, tables["parameter_estimate"]], how="diagonal")
    assert rows.height == 8 + 15 + 2 + 2 + 2
    for row in rows.iter_rows(named=True):
        profile = tables["likelihood_profile"].filter(parameter=row["parameter"], term=row["term"])
        rises = np.interp([row["lower"], row["estimate"], row["upper"]], profile["held_value"], profile["rise"])
        assert rises == pytest.approx([2, 0, 2], abs=2e-4)
        assert row["standard_error"] == pytest.approx((row["upper"] - row["lower"]) / 3.92)


def test_one_project_alone_cannot_determine_its_m():
    river = changed(simulate(0), "escapement_count", pl.col("site_id") == "a")
    outcome = fitted(river, use_catch=False)
    assert not outcome.converged
    assert "m-undetermined" in warnings(outcome)
    assert parameter(outcome, "m", "tower:a")["estimate"] is None
    assert outcome.tables["run_estimate"]["lower"].is_null().all()
    assert fitted(river, use_catch=False, fixed_m={"tower": 20}).converged


def test_a_project_or_gear_seen_once_loses_its_spread_but_moves_no_run():
    river, once = simulate(1), pl.col("year") == YEARS[0]
    without = changed(river, "weekly_catch", pl.col("gear_group") != "set")
    river = changed(river, "weekly_catch", (pl.col("gear_group") != "set") | once & (pl.col("week") == 3))
    stray = made_up.frames_of(counts=[(YEARS[0], "sonar", "z", 800)])["escapement_count"]
    river.frames["escapement_count"] = pl.concat([river.frames["escapement_count"], stray])
    outcome = fitted(river, **SMALL)
    assert outcome.converged
    assert {"m-undetermined", "sigma-undetermined"} <= warnings(outcome)
    for name, term in (("m", "sonar"), ("sigma", "set")):
        assert parameter(outcome, name, term)["estimate"] is None
    assert parameter(outcome, "k", "sonar:z")["lower"] is None
    expected = quickly(without, **SMALL).runs["estimate"].to_numpy()
    assert outcome.tables["run_estimate"]["estimate"].to_numpy() == pytest.approx(expected, rel=2e-3)


def test_a_constraint_that_binds_is_the_estimate_and_is_reported():
    outcome = fitted(simulate(1), **SMALL, q_range=(1e-6, 5e-4), lowest_k=12)
    q, k = parameter(outcome, "q", "drift"), parameter(outcome, "k", "tower:a")
    assert (q["estimate"], q["upper"], k["estimate"], k["lower"]) == pytest.approx((5e-4, 5e-4, 12, 12))
    assert q["lower"] < 5e-4 and k["upper"] > 12
    assert "constraint-binds" in warnings(outcome)
    flagged = outcome.tables["diagnostic"].filter(name="is_at_constraint").select("parameter", "term").rows()
    assert set(flagged) == {("q", "drift"), ("k", "tower:a")}


@pytest.mark.parametrize(("floor", "fish"), [("sum", 1500), ("largest", 900), ("none", 1000)])
def test_escapement_is_at_least_the_fish_counted_once(floor, fish):
    run = 500 if floor == "largest" else 1000
    counts = [(1, "weir", "a", 900), (1, "aerial", "a", 800), (1, "weir", "b", 600)]
    frames = made_up.frames_of(counts, [(1, "net", 0)], [(1, "tagging", True, run, 50)])
    found = quickly(made_up.River(frames, None, None), escapement_floor=floor, fixed_m={"weir": 5, "aerial": 5})
    assert runs(found.runs, "escapement")["estimate"].item() == pytest.approx(fish)


def test_catches_larger_than_the_run_leave_q_undetermined():
    found = quickly(changed(simulate(0), "weekly_catch", catch=pl.col("catch") * 1000), m_by="method")
    assert "catch-above-run" in warnings(found)
    assert found.parameters.filter(parameter="q")["estimate"].is_null().all()


def test_a_zero_count_pulls_its_run_down_only_when_asked():
    is_zeroed = (pl.col("year") == YEARS[0]) & (pl.col("method") == "foot") | (pl.col("site_id") == "m")
    river = changed(simulate(0), "escapement_count", fish=pl.when(is_zeroed).then(0.0).otherwise("fish"))
    missing, counted = (quickly(river, fixed_m=M, use_zero_counts=use) for use in (False, True))
    assert counted.runs["estimate"][0] < 0.95 * missing.runs["estimate"][0]
    assert "foot:m" not in counted.parameters["term"]


def test_years_that_nothing_links_get_no_estimate():
    is_last = pl.col("year") == YEARS[-1]
    river = changed(
        simulate(0), "escapement_count", site_id=pl.when(is_last).then(pl.col("site_id") + "2").otherwise("site_id")
    )
    found = quickly(river, use_catch=False, m_by="method")
    assert "unlinked" in warnings(found)
    assert found.runs["year"].max() == YEARS[-2]


def test_catch_weeks_years_and_mean_timing_can_be_chosen():
    timing = [(1, 1, 0.1), (1, 2, 0.2), (2, 2, 0.4), (3, 2, 0.9)]
    catches = [(year, "net", week, 50, 5, None, "drift") for year in (1, 2, 4) for week in (1, 2)]
    harvest = [(year, "net", 100) for year in (1, 2, 4)]
    frames = made_up.frames_of([(1, "weir", "a", 9)], harvest, [(1, "tagging", True, 900, 9)], catches, timing)
    options = NegativeBinomialOptions(catch_week_range=(2, 3), exclude_catch_years=(2,), mean_timing_year_range=(1, 2))
    found = prepare(frames, options).catches.select("year", "week", "proportion").rows()
    assert found == [(1, 2, 0.2), (4, 2, pytest.approx(0.3))]


@pytest.mark.parametrize(("source", "error"), [("standard_error", 7), ("interval", 15), ("lower", 10), ("upper", 20)])
def test_an_independent_run_alone_has_the_interval_of_its_chosen_error(source, error):
    frames = made_up.frames_of([(1, "weir", "a", 90)], [(1, "net", 100)], [(1, "tagging", True, 1000, 7)])
    river = changed(made_up.River(frames, None, None), "independent_run", lower=980.4, upper=1039.2)
    table = fitted(river, run_error_from=source, fixed_m={"weir": 5}, profile_rise=2.0).tables["run_estimate"]
    assert table.select("lower", "upper").row(0) == pytest.approx((1000 - 2 * error, 1000 + 2 * error), abs=0.01)


def test_mean_variance_fit_on_rows_that_can_be_added_up():
    rows = [("weir", "a", 8), ("weir", "a", 12), ("weir", "b", 10), ("weir", "b", 30), ("weir", "c", 5)]
    counts = pl.DataFrame(rows, schema=["method", "site_id", "fish"], orient="row").with_columns(project="site_id")
    table, ((*_, coefficient),) = fit_mean_variance(counts)
    assert table.select("count_mean", "count_variance").rows() == [(10, 8), (20, 200)]
    assert coefficient == pytest.approx((-2 * 100 + 180 * 400) / (100**2 + 400**2))
    assert table["fitted_variance"][0] == pytest.approx(10 + 100 * coefficient)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed_m": {"wier": 3}}, 'fixed_m names "wier"'),
        ({"fixed_m": {"tower:a": 3}, "m_by": "method"}, 'It takes "foot", "tower"'),
        ({"fixed_sigma": {"seine": 0.3}}, 'It takes "catch", "drift", "set"'),
        ({"downstream_harvest": {"troll": 1}}, 'It takes "net", "rod"'),
        ({"catch_week_range": (23, 26)}, "Choose from weeks 1–4"),
        ({"mean_timing_year_range": (1, 2)}, "Choose from 1931–1960"),
    ],
)
def test_an_option_that_names_nothing_is_refused(options, message):
    with pytest.raises(FitError, match=message):
        fitted(simulate(0), **options)


@pytest.mark.parametrize("options", [{"q_range": [1e-4, 1e-6]}, {"catch_week_range": [6, 3]}, {"profile_rise": 0.5}])
def test_an_impossible_option_is_refused(options):
    with pytest.raises(msgspec.ValidationError, match=next(iter(options))):
        msgspec.convert(options, NegativeBinomialOptions)


def test_bues_fit_matches_an_independent_implementation_and_has_every_profile_and_case(built):
    def rows(query):
        return built.sql(f"{query} natural join results.analysis where analysis = 'bue-2012-reconstruction'").rows()

    diagnostics = {row[:2]: row[2] for row in rows("select name, term, value from results.diagnostic")}
    assert diagnostics["negative_log_likelihood", None] == pytest.approx(2657.5685, abs=0.001)
    assert [diagnostics["observations", method] for method in ("weir", "aerial", "catch")] == [103, 250, 81]
    assert rows("select count(distinct (parameter, term)) from results.likelihood_profile") == [(79 + 3,)]
    cases = rows("select distinct case_type, converged from results.sensitivity")
    assert set(cases) == {("leave_one_out", True), ("one_method", True), ("retrospective", True)}


def test_the_literal_reading_misses_table_2_and_larsons_data_fit_too(built_copy):
    def run_of(fit_id, year):
        query = (
            "select estimate from results.run_estimate where fit_id = $id and year = $year and quantity = 'total_run'"
        )
        return built_copy.sql(query, id=fit_id, year=year).item()

    literal = built_copy.fit(ANALYSES / "bue-2012-reconstruction-literal.toml", options=NO_CASES)["fit_id"].item()
    assert abs(run_of(literal, 1984) / 188_238 - 1) == pytest.approx(0.17456, abs=1e-4)
    larson = built_copy.fit("reconstruction-nb", source="larson-2024", options=NO_CASES)
    assert larson["status"].item() == "fitted"
    # The interval of Larson's own, lognormal model, from Table 2.
    assert 106_870 < run_of(larson["fit_id"].item(), 2023) < 168_036


def test_the_published_peak_is_not_the_highest(built_copy):
    exact_weir = NO_CASES | {"fixed_m": {"weir:kogrukluk": 1e6}, "starts": 0}
    fit_id = built_copy.fit(ANALYSES / "bue-2012-reconstruction.toml", options=exact_weir)["fit_id"].item()
    query = "select value from results.diagnostic where fit_id = $id and name = 'negative_log_likelihood'"
    assert built_copy.sql(query, id=fit_id).item() - 2657.57 == pytest.approx(-51.3, abs=0.1)
