"""The prior on S_max, weighted spawners, years left out and the retrospective."""

import numpy as np
import polars as pl
import pytest

from broodbook.analytics.engine.model import Job, find_model
from broodbook.common.records import to_record
from broodbook.errors import FitError, InputError

YEARS = np.arange(1981, 2021)


def fit(spawners, recruits, model="ricker", frames=None, **options):
    broods = {"brood_year": YEARS[: len(spawners)], "spawners": spawners, "recruits": recruits, "is_modelled": False}
    found = find_model(model)
    frames = {"spawner_recruit": pl.DataFrame(broods), **(frames or {})}
    return found.fit(Job(("bear",), frames, to_record(options, found.options, "Options"), 1))


def estimate(outcome, parameter):
    return outcome.tables["parameter_estimate"].filter(parameter=parameter)["estimate", "lower", "upper"].row(0)


def stock(count=40, sigma=0.5, seed=3):
    generator = np.random.default_rng(seed)
    spawners = generator.uniform(2000, 16000, count)
    return spawners, spawners * np.exp(1.5 - spawners / 10000 + generator.normal(0, sigma, count))


def warnings(outcome):
    return [note.check_id for note in outcome.notes if note.severity == "warning"]


@pytest.mark.parametrize(("median", "cv"), [(7000, 0.3), (20000, 1.0), (40000, 0.1)])
def test_a_prior_on_s_max_gives_the_posterior_of_direct_integration(median, cv):
    spawners, recruits = stock(15)
    ln_s_max = np.linspace(np.log(500), np.log(2e6), 20001)
    adjusted = np.log(recruits / spawners) + np.outer(np.exp(-ln_s_max), spawners)
    log_density = -7 * np.log(adjusted.var(axis=1)) - (ln_s_max - np.log(median)) ** 2 / (2 * np.log1p(cv**2))
    cumulative = np.cumsum(np.exp(log_density - log_density.max()))
    expected = np.exp(np.interp([0.5, 0.025, 0.975], cumulative / cumulative[-1], ln_s_max))
    outcome = fit(spawners, recruits, s_max_prior={"median": median, "cv": cv})
    assert estimate(outcome, "s_max") == pytest.approx(expected, rel=0.02)


def test_a_prior_that_the_broods_contradict_is_a_warning():
    assert "s-max-prior" in warnings(fit(*stock(), s_max_prior={"median": 100000, "cv": 0.2}))
    assert "s-max-prior" not in warnings(fit(*stock(), s_max_prior={"median": 10000, "cv": 0.2}))


def test_the_retrospective_is_the_fit_of_the_earlier_broods():
    spawners, recruits = stock()
    outcome = fit(spawners, recruits)
    past = dict(outcome.tables["retrospective"]["last_brood_year", "estimate"].rows())
    assert list(past) == list(range(2010, 2021)) and past[2020] == estimate(outcome, "s_msy")[0]
    assert past[2010] == pytest.approx(estimate(fit(spawners[:30], recruits[:30]), "s_msy")[0], rel=0.01)


def test_a_year_left_out_is_not_fitted():
    spawners, recruits = stock()
    spoilt = np.where(YEARS == 1990, recruits * 1000, recruits)
    outcome = fit(spawners, spoilt, leave_out_years=[1990, 1909])
    slope = np.polyfit(spawners[YEARS != 1990], np.log(recruits / spawners)[YEARS != 1990], 1)[0]
    assert estimate(outcome, "beta")[0] == pytest.approx(-slope, rel=1e-6)
    assert warnings(outcome) == ["years-left-out"]


def test_a_parameter_against_its_bound_is_a_warning():
    spawners, recruits = stock(sigma=0.02)
    assert "at-bound" in warnings(fit(spawners, recruits * np.exp(np.linspace(-1, 1, 40)), errors="ar1"))
    assert "at-bound" in warnings(fit(spawners, recruits / spawners * np.exp(spawners / 10000) * 9000, "beverton-holt"))
    assert "at-bound" not in warnings(fit(*stock(), errors="ar1"))


def composition(old_share, female_share):
    rows = [
        (int(year), "escapement", age, sex, of_age * of_sex, int(age[-1]), int(age[-1]) + 2)
        for year, old, female in zip(YEARS, old_share, female_share, strict=True)
        for age, of_age in (("1.2", 1 - old), ("1.3", old))
        for sex, of_sex in (("female", female), ("male", 1 - female))
    ]
    names = ["year", "breakdown", "age_class", "sex", "fish", "ocean_age", "total_age"]
    return {"composition": pl.DataFrame(rows, names, orient="row")}


OLD, FEMALE = np.linspace(0.9, 0.2, 40), np.linspace(0.6, 0.3, 40)


@pytest.mark.parametrize(
    ("options", "per_fish"),
    [
        ({"spawner_unit": "females"}, FEMALE),
        ({"spawner_unit": "large-fish", "large_ages": ["5"]}, OLD),
        ({"spawner_unit": "eggs", "fecundity": {"x.2": 3000, "1.3": 5000}}, FEMALE * (3000 + 2000 * OLD)),
        ({"spawner_unit": "eggs", "fecundity": {"4": 3000, "5": 5000}, "female_share": 0.5}, 1500 + 1000 * OLD),
    ],
)
def test_weighted_spawners_recover_the_curve_in_fish_of_todays_composition(options, per_fish):
    spawners, _ = stock()
    today = per_fish[-5:].mean()
    effective = spawners * per_fish / today
    recruits = effective * np.exp(1.5 - effective / 20000 + np.random.default_rng(1).normal(0, 0.01, 40))
    outcome = fit(spawners, recruits, frames=composition(OLD, FEMALE), **options)
    assert estimate(outcome, "s_max")[0] == pytest.approx(20000, rel=0.02)
    assert estimate(outcome, "units_per_fish")[0] == pytest.approx(today)
    assert estimate(outcome, "s_msy_in_units")[0] == pytest.approx(today * estimate(outcome, "s_msy")[0])


def test_a_unit_that_the_data_cannot_give_is_refused():
    frames = composition(OLD, FEMALE)
    with pytest.raises(FitError, match=r'no figure for age "1\.3"'):
        fit(*stock(), frames=frames, spawner_unit="eggs", fecundity={"1.2": 3000})
    with pytest.raises(InputError, match="fecundity"):
        fit(*stock(), frames=frames, spawner_unit="eggs")
    unsexed = {"composition": frames["composition"].with_columns(sex=pl.lit(None, pl.String))}
    with pytest.raises(FitError, match="by sex"):
        fit(*stock(), frames=unsexed, spawner_unit="females")
