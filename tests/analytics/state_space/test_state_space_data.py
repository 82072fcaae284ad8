"""What the state-space model makes of data of each shape, before any sampling."""

from dataclasses import astuple

import numpy as np
import polars as pl
import pytest
from simulated_stocks import simulate_basin, simulate_stock

from broodbook.analytics.state_space.guess import make_guess
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.prepare import prepare
from broodbook.errors import FitError

pytestmark = pytest.mark.filterwarnings("error")

STOCK, _ = simulate_stock(seed=1, years=15)
BASIN, _ = simulate_basin(seed=1)
ESCAPEMENT, HARVESTS, AGES = STOCK["abundance"], STOCK["harvests"], STOCK["ages"]
RUN = ESCAPEMENT.with_columns(quantity=pl.lit("total_run"), fish=pl.col("fish") + HARVESTS["fish"])


def stock(**changes):
    """A tuple of frames is stacked."""
    stacked = {name: pl.concat(f, how="vertical_relaxed") if isinstance(f, tuple) else f for name, f in changes.items()}
    return STOCK | stacked


def counts(site_id, method, share):
    return ESCAPEMENT.with_columns(
        pl.col("fish") * share,
        quantity=pl.lit("site_count"),
        site_id=pl.lit(site_id),
        method=pl.lit(method),
        is_survey=method == "aerial",
        cv=None,
    )


def in_year(frame, year, **values):
    return frame.with_columns(
        pl.when(year=year).then(value).otherwise(name).alias(name) for name, value in values.items()
    )


def one_fish_aged(age):
    return AGES.head(1).with_columns(total_age=pl.lit(age), value=pl.lit(1.0))


SHAPES = {
    "one stock": (STOCK, {}),
    "missing years": (stock(**{name: frame.filter(pl.col("year") != 1985) for name, frame in STOCK.items()}), {}),
    "zero harvest": (stock(harvests=in_year(HARVESTS, 1983, fish=0.0, cv=None)), {}),
    "always zero harvest": (stock(harvests=HARVESTS.with_columns(fish=0.0)), {}),
    "no harvest": (stock(harvests=None), {}),
    "zero escapement": (stock(abundance=in_year(ESCAPEMENT, 1983, fish=0.0)), {}),
    "zero cv": (stock(abundance=in_year(ESCAPEMENT, 1983, cv=0.0)), {}),
    "assumed maturity": (stock(ages=None), {"assumed_maturity": {"3": 1.0, "5": 3.0}}),
    "one age": (stock(ages=AGES.filter(total_age=4)), {}),
    "one age sample": (stock(ages=AGES.filter(year=1990)), {}),
    "rare ages": (stock(ages=(AGES, one_fish_aged(2), one_fish_aged(7))), {}),
    "run and escapement": (stock(abundance=(ESCAPEMENT, RUN), harvests=None), {}),
    "run and harvest": (stock(abundance=RUN), {}),
    "run and both parts": (stock(abundance=(ESCAPEMENT, RUN)), {}),
    "large fish": (stock(abundance=RUN.with_columns(quantity=pl.lit("large_fish_run"))), {}),
    "lone weir": (stock(abundance=counts("mouth", "weir", 1)), {}),
    "lone survey": (stock(abundance=(ESCAPEMENT.tail(5), counts("flats", "aerial", 0.4))), {}),
    "tributary weir": (stock(abundance=(ESCAPEMENT.tail(5), counts("fork", "weir", 0.2))), {}),
    "basin": (BASIN, {}),
}


def prepared(frames, options=None):
    stock_ids = sorted(set(frames["abundance"]["stock_id"]))
    data, notes = prepare(stock_ids, frames, StateSpaceOptions(**options or {}))
    return data, {note.check_id for note in notes}


def shape(name):
    return prepared(*SHAPES[name])


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_has_a_finite_guess(name):
    data, _ = shape(name)
    guess = make_guess(data)
    assert all(np.all(np.isfinite(values) & (values > 0)) for values in astuple(guess))
    assert np.isfinite(data.escapement.precision).all()
    assert guess.ln_recruits.shape == (len(data.stock_ids), len(data.brood_years))


def test_one_stock_needs_no_assumption():
    data, notes = shape("one stock")
    assert not notes
    assert (data.years, data.brood_years) == (tuple(range(1981, 1996)), range(1976, 1993))
    assert data.escapement.fish[0] == pytest.approx(ESCAPEMENT["fish"].to_numpy())
    assert data.harvests.own.fish[0] == pytest.approx(HARVESTS["fish"].to_numpy())
    assert data.escapement.precision == pytest.approx(1 / np.log(1.01))
    assert data.ages.counts[0].T.ravel() == pytest.approx(AGES["value"].to_numpy())


def test_a_missing_year_stays_in_the_model_unobserved():
    data, _ = shape("missing years")
    for observed in (data.escapement.precision[0], data.harvests.own.precision[0], data.ages.counts[0].sum(axis=0)):
        assert np.array(data.years)[observed == 0].tolist() == [1985]


def test_zero_harvest_is_one_fish_and_zero_escapement_is_left_out():
    assert shape("zero harvest")[0].harvests.own.fish[0, 2] == 1
    data, notes = shape("zero escapement")
    assert (data.escapement.precision[0, 2], notes) == (0, {"zero-left-out"})


def test_no_harvest_is_noted():
    data, notes = shape("no harvest")
    assert (len(data.harvests.stock_of_own), notes) == (0, {"no-harvest"})


def test_a_parents_harvest_that_is_not_shared_is_noted():
    frames = stock()
    unshared = frames["harvests"].select("stock_id", "year", parent_id=pl.lit("basin"))
    assert prepared(frames | {"unshared_harvest": unshared})[1] == {"unshared-harvest"}


def test_assumed_maturity_is_scaled_to_one():
    ages = shape("assumed maturity")[0].ages
    assert ages.total_ages == (3, 4, 5)
    assert ages.assumed_maturity == pytest.approx([0.25, 0, 0.75], abs=1e-9)


def test_rare_ages_join_the_nearest():
    data, notes = shape("rare ages")
    assert (data.ages.total_ages, data.ages.has_plus_group, notes) == ((3, 4, 5), True, {"ages-pooled"})
    assert data.ages.counts[0, :, 0] == pytest.approx(AGES["value"].to_numpy()[:3] + np.array([1, 0, 1]))


def test_ages_end_at_the_youngest_plus_group():
    ages = in_year(AGES, 1981, is_plus_group=pl.col("total_age") == 4).filter(
        (pl.col("year") > 1981) | (pl.col("total_age") < 5)
    )
    data, notes = prepared(stock(ages=ages))
    assert (data.ages.total_ages, notes) == ((3, 4), {"ages-pooled"})
    assert data.ages.counts.sum() == pytest.approx(ages["value"].sum())


def test_run_and_escapement_leave_a_harvest_to_estimate():
    data, notes = shape("run and escapement")
    assert data.total_run.precision.all() and data.escapement.precision.all() and not notes
    assert data.harvests.own.precision.shape == (1, 15) and not data.harvests.own.precision.any()


def test_a_run_beside_both_its_parts_is_left_out():
    data, notes = shape("run and both parts")
    assert (data.total_run.precision.any(), notes) == (False, {"run-left-out"})


def test_a_run_beside_harvest_is_left_out_where_a_weir_passes_the_whole_stock():
    data, notes = prepared(stock(abundance=(counts("mouth", "weir", 1).head(10), RUN)))
    assert (data.total_run.precision[0] > 0).tolist() == [False] * 10 + [True] * 5
    assert notes == {"run-left-out", "whole-stock-site"}
    for index in (counts("flats", "aerial", 0.4), counts("fork", "weir", 0.2)):
        data, _ = prepared(stock(abundance=(index, RUN)), {"whole_stock_sites": ("flats",)})
        assert data.total_run.precision.all()


def test_a_lone_weir_far_below_run_less_harvest_is_on_a_population():
    data, notes = prepared(stock(abundance=(counts("fork", "weir", 0.2), RUN)))
    assert (data.passage.precision.any(), data.total_run.precision.all()) == (False, True)
    assert (data.populations.site_ids, notes) == (("fork",), set())


def test_a_count_with_missed_days_is_noted():
    weir = counts("mouth", "weir", 1).with_columns(missed_days=pl.when(year=1990).then(3).otherwise(0))
    _, note = prepare(["creek"], stock(abundance=weir), StateSpaceOptions())[1]
    assert note.check_id == "missed-days" and "mouth in 1990 is a sum of days" in note.message


def test_a_harvest_that_lacks_a_fishery_is_noted():
    frames = stock(harvests=HARVESTS.with_columns(is_partial=pl.col("year") < 1984))
    (note,) = prepare(["creek"], frames, StateSpaceOptions())[1]
    assert note.check_id == "partial-harvest" and "harvest of 1981–1983 lacks a fishery" in note.message


def test_a_harvest_left_unknown_by_a_blank_fishery_is_estimated():
    harvests = in_year(HARVESTS, 1983, fish=None).with_columns(is_partial=pl.col("year") == 1983)
    data, (note,) = prepare(["creek"], stock(harvests=harvests), StateSpaceOptions())
    assert np.flatnonzero(data.harvests.own.precision[0] == 0).tolist() == [2]
    assert "1983 lacks a fishery" in note.message and "model to estimate" in note.message


def test_blank_tags_are_refused_unless_their_whole_year_is_blank():
    def blanked(**where):
        return BASIN | {"tags": BASIN["tags"].with_columns(tags=pl.when(**where).then(None).otherwise("tags"))}

    with pytest.raises(FitError, match="tags of east at birch are blank in 1990"):
        prepared(blanked(year=1990, site_id="birch"))
    assert prepared(blanked(year=1990))[0].populations.tags.any(axis=0)[-4:].tolist() == [True, True, False, True]


def test_large_fish_with_no_lengths_are_noted():
    assert shape("large fish")[1] == {"no-small-fish"}


def test_a_lone_weir_passes_the_stock_unless_it_counts_far_fewer():
    data, notes = shape("lone weir")
    assert (data.passage.precision.all(), data.populations.site_ids, notes) == (True, (), {"whole-stock-site"})
    data, _ = shape("tributary weir")
    assert (data.passage.precision.any(), data.populations.site_ids) == (False, ("fork",))
    assert data.populations.counts.precision == pytest.approx(1 / np.log(1 + 0.05**2))


def test_an_unknown_whole_stock_site_is_noted():
    assert "unknown-site" in prepared(SHAPES["tributary weir"][0], {"whole_stock_sites": ("frok",)})[1]


def test_small_fish_count_once_for_a_group_and_once_for_each_stock_of_their_own():
    assert prepared(BASIN)[0].ages.measured.max() == 40
    own = BASIN["small_fish"].with_columns(group_id="stock_id")
    assert prepared(BASIN | {"small_fish": own})[0].ages.measured.max() == 120


def test_options_for_ages_and_shared_harvest():
    base, _ = prepared(BASIN)
    assert prepared(BASIN, {"age_effect": "sample_type"})[0].ages.groups == ("creel", "weir")
    capped = prepared(BASIN, {"effective_age_sample": 100.0})[0]
    assert capped.ages.counts.sum(axis=1) == pytest.approx(np.minimum(base.ages.counts.sum(axis=1), 100))
    harvests = prepared(BASIN, {"shared_harvest_multiplier": 1.9})[0].harvests
    assert harvests.shared.fish == pytest.approx(1.9 * base.harvests.shared.fish, nan_ok=True)
    assert harvests.own.fish == pytest.approx(base.harvests.own.fish, nan_ok=True)


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        (stock(ages=None), {}, "no age samples"),
        (stock(abundance=counts("flats", "aerial", 0.4)), {}, "Nothing says how many"),
        (stock(abundance=(counts("fork", "weir", 0.2), counts("lake", "weir", 0.3))), {}, "Nothing says how many"),
        (stock(abundance=RUN, harvests=None), {}, "runs but no spawners"),
        (stock(abundance=(RUN, counts("flats", "aerial", 0.4)), harvests=None), {}, "runs but no spawners"),
        (
            stock(abundance=(RUN, counts("fork", "weir", 0.2), counts("lake", "weir", 0.3)), harvests=None),
            {},
            "runs but no spawners",
        ),
        (STOCK, {"last_year": 1990}, "10 years hold 5 whole broods"),
        (STOCK, {"first_year": 2000}, "no escapement, run or count"),
        (BASIN | {"shared_harvest": BASIN["shared_harvest"].with_columns(stocks=4)}, {}, "shared by 4 stocks"),
    ],
)
def test_data_that_cannot_be_fitted_say_why(frames, options, message):
    with pytest.raises(FitError, match=message):
        prepared(frames, options)
