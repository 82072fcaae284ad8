"""Which series the state-space model takes as true counts, as indices and as covering several stocks."""

import numpy as np
import polars as pl
import pytest
from scipy import stats
from simulated_stocks import simulate_basin, simulate_changing_stock, simulate_stock

from broodbook.analytics.population.priors import SMaxPrior
from broodbook.analytics.state_space.bounds import is_pressed, lost_surplus, pressed_bounds
from broodbook.analytics.state_space.guess import make_guess
from broodbook.analytics.state_space.misfit import biased_series
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.prepare import prepare
from broodbook.analytics.state_space.quantities import production_parameters
from broodbook.analytics.state_space.results import estimate_tables
from broodbook.errors import FitError

pytestmark = pytest.mark.filterwarnings("error")

CHANGING, _ = simulate_changing_stock(seed=1)
STOCK, _ = simulate_stock(seed=1, years=20)
BASIN, _ = simulate_basin(seed=1)
ESCAPEMENT = STOCK["abundance"]
PRIOR = SMaxPrior(median=9000, cv=0.2)


def counts(method, share, site_id="mouth"):
    return ESCAPEMENT.with_columns(
        pl.col("fish") * share,
        quantity=pl.lit("site_count"),
        site_id=pl.lit(site_id),
        method=pl.lit(method),
        is_survey=method == "aerial",
    )


def runs(share):
    return ESCAPEMENT.with_columns(share * (pl.col("fish") + STOCK["harvests"]["fish"]), quantity=pl.lit("total_run"))


def with_series(*series):
    return STOCK | {"abundance": pl.concat(series, how="diagonal_relaxed")}


def prepared(frames, **options):
    data, notes = prepare(sorted(set(frames["abundance"]["stock_id"])), frames, StateSpaceOptions(**options))
    return data, {note.check_id: note for note in notes}


def test_the_latest_count_is_the_reference_and_the_fit_says_so():
    data, notes = prepared(CHANGING)
    assert data.indices.names == ("aerial:mouth", "mark-recapture:mouth", "weir:mouth")
    assert data.indices.has_sigma.tolist() == [True, False, False]
    assert np.flatnonzero(data.passage.precision[0]).tolist() == list(range(32, 50))
    assert notes["reference-series"].severity == "warning"
    assert "--set reference_series=sonar:mouth" in notes["reference-series"].message
    assert make_guess(data).catchability == pytest.approx([1.3, 1.6, 0.7], rel=0.15)


@pytest.mark.parametrize("name", ["weir", "weir:mouth", "creek/weir", "Weir"])
def test_a_named_reference_needs_no_warning(name):
    data, notes = prepared(CHANGING, reference_series=name)
    assert data.indices.names == ("aerial:mouth", "mark-recapture:mouth", "sonar:mouth")
    assert notes["reference-series"].severity == "info"


def test_counts_that_agree_are_all_true_counts():
    data, notes = prepared(with_series(counts("weir", 1).head(14), counts("sonar", 1.03).tail(12)))
    assert (data.indices.names, set(notes)) == ((), {"whole-stock-site"})
    assert data.passage.precision.all()


def test_counts_that_share_no_year_are_said_to_be_unproven():
    frames = with_series(counts("weir", 0.7).head(10), counts("sonar", 1).tail(10))
    assert prepared(frames)[1]["unlinked-series"].severity == "warning"
    assert "unlinked-series" not in prepared(frames, reference_series=("weir", "sonar"))[1]
    with pytest.raises(FitError, match="weir:mouth of creek shares no year"):
        prepared(frames, index_series="weir")


def test_a_weir_or_a_run_that_disagrees_with_the_escapement_is_an_index():
    for series, name in ((counts("weir", 0.8), "weir:mouth"), (runs(1.4), "total_run")):
        data, notes = prepared(with_series(ESCAPEMENT.tail(12), series))
        assert data.indices.names == (name,) and data.indices.is_made.all()
        assert "escapement was taken as the true number" in notes["reference-series"].message


def test_fish_caught_above_a_weir_are_no_disagreement():
    above = STOCK["harvests"].with_columns(quantity=pl.lit("harvest_above_weir"), fish=ESCAPEMENT["fish"] * 0.3)
    frames = with_series(ESCAPEMENT.tail(12), counts("weir", 1.3))
    assert prepared(frames)[0].indices.names == ("weir:mouth",)
    assert prepared(frames | {"harvests": pl.concat([STOCK["harvests"], above])})[0].indices.names == ()


def test_an_escapement_can_be_the_index():
    data, _ = prepared(with_series(ESCAPEMENT, counts("sonar", 0.6).tail(8)), reference_series="sonar")
    assert (data.indices.names, data.escapement.precision.any(), data.populations.site_ids) == (
        ("escapement",),
        False,
        (),
    )


def test_a_lone_weir_at_half_the_escapement_is_not_silently_a_population():
    frames = with_series(ESCAPEMENT, counts("weir", 0.5))
    assert "counts 50%" in prepared(frames)[1]["part-stock-site"].message
    assert not prepared(frames, whole_stock_sites=())[1]
    assert prepared(frames, whole_stock_sites=("mouth",))[0].indices.names == ("weir:mouth",)


def test_a_true_count_that_stays_above_the_fit_is_told_the_way_out():
    data, _ = prepared(with_series(counts("weir", 1), runs(1).with_columns(quantity=pl.lit("large_fish_run"))))

    def notes(gap):
        residual = pl.when(term="large_fish_run").then(gap).otherwise(0.0)
        return biased_series(data, data.rows.select("stock_id", "year", "term", residual=residual))

    (note,) = notes(np.log(1.2))
    assert "1.20 times" in note.message and note.message.endswith("index_series=creek/large_fish_run")
    assert not notes(0.06)  # Twenty years at a CV of 0.1 have a standard error of 0.022.


def test_each_stock_has_its_own_prior_on_s_max():
    data, notes = prepared(BASIN, s_max_priors={"east": PRIOR, "north": PRIOR})
    assert data.s_max.fish == pytest.approx([np.nan, 9000, np.nan], nan_ok=True)
    assert "north" in notes["unknown-stock"].message


def test_a_survey_keeps_its_cvs_and_is_given_none():
    survey = counts("aerial", 0.4).with_columns(cv=pl.when(pl.col("year") > 1990).then(0.3))
    variance = prepared(with_series(ESCAPEMENT, survey))[0].surveys.variance[0]
    assert variance == pytest.approx([0] * 10 + [np.log(1.09)] * 10)


def test_left_out_years_have_no_observations():
    data, notes = prepared(STOCK, leave_out_years=(1985, 1990))
    for observed in (data.escapement.precision[0], data.harvests.own.precision[0], data.ages.counts[0].sum(axis=0)):
        assert np.array(data.years)[observed == 0].tolist() == [1985, 1990]
    assert notes["years-left-out"].severity == "info"
    assert prepared(STOCK, leave_out_years=(1895,))[1]["years-left-out"].severity == "warning"


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        (CHANGING, {"index_series": "didson"}, 'names "didson".*aerial:mouth, mark-recapture:mouth'),
        (CHANGING, {"index_series": "weir", "reference_series": "weir"}, "in both"),
        (CHANGING, {"index_series": "mouth"}, "Nothing says how many"),
        (with_series(counts("weir", 0.3), counts("weir", 0.4, "fork")), {"reference_series": "fork"}, "only part"),
        (STOCK, {"combined_stocks": "basin"}, "no such stock"),
        (BASIN, {"s_max_prior": PRIOR}, "Give each stock its own"),
    ],
)
def test_options_that_the_data_cannot_follow_say_why(frames, options, message):
    with pytest.raises(FitError, match=message):
        prepared(frames, **options)


def evenly(distribution):
    return distribution.ppf(np.linspace(0.0005, 0.9995, 1000)).reshape(2, 500, 1)


def test_a_bound_is_pressed_only_where_the_posterior_peaks_on_it():
    assert is_pressed(evenly(stats.halfnorm()), 0)
    assert is_pressed(1 - evenly(stats.expon(scale=0.02)), 1, 0)
    assert not is_pressed(evenly(stats.truncnorm(-1.5, 9, loc=1.5)), 0)
    assert not is_pressed(evenly(stats.uniform()), 1, 0)


def states_about(**centres):
    return {name: evenly(stats.norm(centre, 0.05 * centre)) for name, centre in centres.items()}


def test_a_survey_held_at_its_cap_is_told_the_way_out():
    data, _ = prepared(with_series(ESCAPEMENT, counts("aerial", 0.4)))
    states = states_about(ln_alpha=1.5, beta=1e-4, phi=0.3, age_spread=0.2, survey_scale=0.3, ln_observability=1)
    assert not pressed_bounds(data, states | {"ln_observability": -states["ln_observability"]}, StateSpaceOptions())
    capped = {"ln_observability": -evenly(stats.expon(scale=0.02)), "beta": evenly(stats.halfnorm(scale=1e-5))}
    beta, survey = pressed_bounds(data, states | capped, StateSpaceOptions())
    assert (beta.check_id, beta.severity) == ("at-bound", "warning") and "s_max_prior" in beta.message
    assert "index_series=aerial:mouth" in survey.message


def test_productivity_that_has_drifted_below_replacement_gives_no_s_msy():
    options = StateSpaceOptions(errors="random-walk")
    states = states_about(ln_alpha=0.3, beta=1e-4, sigma=0.3, sigma_walk=0.1)
    states |= {"phi": np.zeros((2, 500, 0)), "steps": np.full((2, 500, 1, 16), -0.15)}
    production = production_parameters(prepared(STOCK)[0], states, options)
    found = dict(estimate_tables(production, [])["parameter_estimate"]["parameter", "estimate"].rows())
    # Of 17 broods, the 11th to 15th are the last five to have returned: four steps, on average, past the middle.
    assert found["ln_alpha"] == pytest.approx(0.3 - 4 * 0.15)
    assert found["s_msy"] is None and found["s_max"] == pytest.approx(1e4, rel=1e-3)
    assert [note.check_id for note in lost_surplus(production)] == ["no-s-msy"]
