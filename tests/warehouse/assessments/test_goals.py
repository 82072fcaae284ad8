import shutil

import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq, minimize_scalar

from broodbook import Warehouse
from broodbook.analytics.goals.egprocess import egprocess_broods, egprocess_draws, egprocess_goals
from broodbook.analytics.goals.percentile import percentile_goal
from broodbook.analytics.goals.ranges import median_s_msy, performance, standard_range
from broodbook.analytics.population.yield_profiles import draw_frame
from broodbook.errors import FitError, InputError
from broodbook.state.settling import settle

CURVES = {
    "ricker": lambda spawners, beta: np.exp(1.5 - beta * spawners) * spawners,
    "beverton-holt": lambda spawners, beta: np.exp(1.5) * spawners / (1 + beta * spawners),
}


def draws_of(betas, curve="ricker"):
    return draw_frame(1.5, betas, 0.5, 0, bias_correction=False, method="exact", curve=curve)


def optimal_range(curve, beta):
    def surplus(spawners):
        return CURVES[curve](spawners, beta) - spawners

    best = minimize_scalar(lambda spawners: -surplus(spawners), bounds=(0, 5 / beta)).x
    return [brentq(lambda s: surplus(s) - 0.9 * surplus(best), *ends) for ends in ((0, best), (best, 5 / beta))]


@pytest.mark.parametrize("curve", CURVES)
def test_the_standard_range_is_where_enough_draws_agree(curve):
    draws = draws_of([1e-4, 1.3e-4], curve)
    larger, smaller = optimal_range(curve, 1e-4), optimal_range(curve, 1.3e-4)
    both, either = (standard_range(draws, median_s_msy(draws), 90, chance) for chance in (0.8, 0.5))
    assert (both.lower, both.upper) == (np.ceil(larger[0]), np.floor(smaller[1]))
    assert (either.lower, either.upper) == (np.ceil(smaller[0]), np.floor(larger[1]))
    figures = performance(draws, either.lower, None, 90)
    assert (figures["optimal_yield_at_lower"], figures["overfishing_at_lower"]) == (0.5, 0.5)
    yields = [CURVES[curve](either.lower, beta) - either.lower for beta in (1e-4, 1.3e-4)]
    assert figures["yield_at_lower"] == pytest.approx(np.mean(yields))


def test_beverton_holt_recruitment_is_measured_against_its_asymptote():
    figures = performance(draws_of([1e-4], "beverton-holt"), 89_000, 91_000, 90)
    assert (figures["optimal_recruitment_at_lower"], figures["optimal_recruitment_at_upper"]) == (0, 1)


def test_draws_that_disagree_or_lack_density_dependence_give_no_range():
    draws = draws_of([1e-4, 1e-3, -1e-5, 1e-2])
    found = standard_range(draws, median_s_msy(draws), 90, 0.8)
    assert (found.lower, found.upper, found.best_probability) == (None, None, 0.25)
    assert median_s_msy(draws_of([1e-4, -1e-4])) is None


@pytest.mark.parametrize(
    ("smallest", "largest", "error", "rate", "expected", "caution"),
    [
        (100, 1100, "high", 0.39, (1, 300, 700), ""),
        (100, 1100, "low", 0.4, (2, 250, 750), "harvest rate"),
        (100, 800, "high", None, (3, 135, 555), ""),
        (100, 400, "high", None, (3, 115, 295), "contrast is 4.0"),
        (100, 400, "low", None, (3, 115, 295), ""),
        (0, 1000, "low", None, (2, 150, 650), "zero"),
    ],
)
def test_percentile_tiers_and_cautions(smallest, largest, error, rate, expected, caution):
    goal = percentile_goal(np.linspace(smallest, largest, 11), error, rate)
    assert (goal.tier, goal.lower, goal.upper) == pytest.approx(expected)
    assert [caution in text for text in goal.cautions] == [True] * bool(caution)


def test_too_few_years_give_no_percentiles():
    with pytest.raises(FitError, match="has 4"):
        percentile_goal([0, 1, 2, 3, 4], "low", None)


def test_egprocess_gets_each_change_of_goal_and_only_ricker_draws():
    columns = ["first_year", "last_year", "goal_lower", "goal_upper"]
    goals = pl.DataFrame([(2005, None, 30, None), (None, 1999, 10, 20)], columns, orient="row")
    assert egprocess_goals(goals, (40, 50), 1990, 2020).rows() == [
        (1990, 10, 20),
        (2000, 0, None),
        (2005, 30, None),
        (2020, 40, 50),
    ]
    with pytest.raises(InputError, match="Ricker"):
        egprocess_draws(draws_of([1e-4], "beverton-holt"))


def test_egprocess_gets_no_recruits_for_a_brood_that_is_still_returning():
    broods = {"brood_year": [2001, 2000], "spawners": [20, 10], "recruits": [5, 30], "is_complete": [False, True]}
    assert egprocess_broods(pl.DataFrame(broods)).rows() == [(2000, 10, 30), (2001, 20, None)]


@pytest.fixture(scope="module")
def rivers(empty_file, tmp_path_factory):
    """Alder has broods, with 1,000 spawners in 2000 and 1,000 more each year. Birch has only escapements."""
    folder = tmp_path_factory.mktemp("goals")
    spawners = np.arange(1, 21) * 1000
    recruits = CURVES["ricker"](spawners, 1e-4) * np.random.default_rng(1).lognormal(0, 0.2, 20)
    broods = {"stock": "Alder", "brood year": range(2000, 2020), "spawners": spawners, "recruits": recruits.round()}
    pl.DataFrame(broods).write_csv(folder / "broods.csv")
    counts = {"stock": "Birch", "year": range(2000, 2011), "escapement": range(100, 1200, 100)}
    pl.DataFrame(counts).write_csv(folder / "counts.csv")
    (folder / "goals.csv").write_text(
        "Stock,First year,Goal lower,Goal upper,Smsy\nAlder,2002,4000,5000,\nAlder,2007,9000,19000,\n"
        "Birch,2000,300,600,400\n"
    )
    warehouse = Warehouse(shutil.copy(empty_file, folder))
    warehouse.load(folder / "broods.csv", folder / "counts.csv")
    warehouse.load(folder / "goals.csv")
    return warehouse


def test_a_stock_with_broods_is_fitted_and_its_goals_evaluated(rivers, tmp_path):
    standard, current, proposed = rivers.goal("alder", proposed=(5000, None), egprocess=tmp_path).to_dicts()
    assert [standard["goal_lower"], standard["goal_upper"]] == pytest.approx(optimal_range("ricker", 1e-4), rel=0.15)
    assert (current["years_below"], current["years_within"], current["years_above"]) == (8, 11, 1)
    fitted = "select estimate from results.parameter_estimate where fit_id = $fit and parameter = 's_msy'"
    assert standard["s_msy"] == rivers.sql(fitted, fit=standard["draws_fit_id"]).item()
    assert (proposed["lower_multiple"], proposed["upper_multiple"]) == (5000 / standard["s_msy"], None)
    statuses = rivers.sql("select goal_status from marts.goal_attainment where stock_id = 'alder' order by year")
    assert "".join(status[0] for status in statuses["goal_status"]) == "bwwaab" + "w" * 11 + "a"
    assert (tmp_path / "alder_goals.csv").read_text().splitlines()[-1] == "2020,5000.0,NA"
    assert pl.read_csv(tmp_path / "alder_draws.csv").columns == ["lnalpha", "beta", "phi", "sigma"]
    given = pl.read_csv(rivers.path.parent / "broods.csv").select(yr="brood year", S="spawners", R="recruits")
    assert pl.read_csv(tmp_path / "alder_broods.csv").to_dicts() == given.to_dicts()

    rivers.fit("beverton-holt", stock="alder")
    named = rivers.goal("alder", fit=standard["draws_fit_id"]).row(0, named=True)
    assert named | {"fit_id": None} == standard | {"fit_id": None}
    stale = rivers.sql("select is_stale from results.fit where model = 'goal' order by fit_id")
    assert stale["is_stale"].to_list() == [True, False]

    # The goal follows the fit that it names, whatever becomes of the preferred one.
    with Warehouse(shutil.copy(rivers.path, tmp_path))._writing() as database:
        database.run("update results.fit set input_hash = 'of other broods' where model = 'beverton-holt'")
        settle(database)
        assert not database.value("select is_stale from results.fit where fit_id = $fit", fit=named["fit_id"])
        database.run("update results.fit set input_hash = 'of other broods' where model = 'ricker'")
        settle(database)
        assert database.value("select is_stale from results.fit where fit_id = $fit", fit=named["fit_id"])


def test_a_stock_with_only_escapements_gets_percentiles(rivers, cli):
    ran = cli("goal", "--stock", "birch", "--db", rivers.path)
    assert ran.code == 0
    assert all(text in ran.out for text in ("250 / 750", "300 / 600", "Tier 2", "below in 2 years: 2000, 2001"))
    multiples = rivers.sql("select lower_multiple, upper_multiple from marts.goal_multiple where stock_id = 'birch'")
    assert multiples.rows() == [(0.75, 1.5)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--goal", "9", "1"], "lower one first"), (["--goal", "a", "1"], "two numbers"), (["--fit", "99"], "no draws")],
)
def test_bad_requests_are_refused(rivers, cli, arguments, cause):
    ran = cli("goal", "--stock", "alder", "--db", rivers.path, *arguments)
    assert (ran.code, cause in ran.err) == (2, True)


def test_a_goal_in_eggs_is_also_given_in_fish(built_copy):
    fitted = built_copy.fit("mueller-2011-eggs", stock="wood-sockeye")
    goal = built_copy.goal("wood-sockeye", fit=fitted["fit_id"][0]).row(0, named=True)
    eggs = built_copy.sql(
        """
        select sum(fish * if(age_class like '%.2', 3196, 4350)) / sum(fish) as eggs from marts.escapement_by_age
        where stock_id = 'wood-sockeye' and age_class similar to '.[.][23]' group by year order by year desc limit 5
        """
    )["eggs"]
    assert (goal["spawner_unit"], goal["units_per_fish"]) == ("eggs", pytest.approx(eggs.mean() / 2))
    assert goal["unit_lower"] == pytest.approx(goal["goal_lower"] * eggs.mean() / 2)


@pytest.mark.parametrize(("is_asked", "errors"), [(False, "AR(1)"), (True, "independent")])
def test_a_stock_that_starts_short_gets_ar1_later_unless_its_fit_was_chosen(warehouse, write, is_asked, errors):
    spawners = [1000 + 700 * (7 * n % 11) for n in range(14)]
    rows = [f"{2000 + n},{s},{s * 2.718 ** (1.5 - s / 6000 + 0.1 * (n % 3)):.0f}" for n, s in enumerate(spawners)]
    header = "Brood year,Spawners,Recruits"
    warehouse.assess(write("\n".join([header, *rows[:9]]), "a.csv"), stock="bear-chum", report=False)
    if is_asked:
        warehouse.fit("ricker", stock="bear-chum")
    result = warehouse.assess(write("\n".join([header, *rows]), "b.csv"), stock="bear-chum", report=False)
    assert result.stocks["curve_conventions"].item() == f"ricker, {errors} errors, with the bias correction"
