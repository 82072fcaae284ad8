"""The columns that a reader takes an answer from, on a few rows that can be worked by hand."""

import pytest
from scipy.stats import lognorm


def test_a_ratio_of_sums_is_over_complete_broods_with_spawners(warehouse, write):
    broods = """
        Brood year,Escapement,1.2,1.3
        2000,,400,500
        2001,100,100,200
        2002,300,200,300
        2003,600,50,
        2004,700,,
    """
    warehouse.load(write(broods), stock="bear-sockeye")
    sums = "select sum(complete_spawners), sum(complete_recruits), sum(recruits) from marts.spawner_recruit"
    assert warehouse.sql(sums).row(0) == (100 + 300, 300 + 500, 900 + 300 + 500 + 50)


def test_the_status_has_the_recommended_forecast_beside_the_prior_year_range(built):
    status = built.sql("from marts.stock_status where stock_id = 'kuskokwim-chinook'").row(0, named=True)
    assert (round(status["forecast_lower"], -3), round(status["forecast_upper"], -3)) == (108_000, 160_000)
    shown = built.sql(
        "select stock_id, recommended_season, recommended_method, recommended_forecast, recommended_lower, "
        "recommended_upper from marts.stock_status where recommended_season is not null order by all"
    )
    chosen = built.sql("select stock_id, year, method, estimate, lower, upper from marts.recommended_forecast")
    assert shown.height > 10
    assert shown.rows() == sorted(chosen.rows())


def test_an_escapement_with_an_error_gets_its_chances(warehouse, write, cli, tmp_path):
    counts = """
        Year,Escapement,Escapement CV
        2001,9000,0.15
        2002,12500,0.15
        2003,17000,0.15
        2004,21000,0.15
        2005,30000,0.15
        2006,13001,
        2007,13200,0.15
    """
    goal = write("Stock,Goal lower,Goal upper\nbear-chinook,13000,22000", "goal.csv")
    warehouse.load(write(counts), goal, stock="bear-chinook", source="mine")
    years = warehouse.sql("from marts.goal_attainment order by year")
    close = "too close to call"
    assert list(years["goal_status"]) == ["below", "below", "within", "within", "above", "within", "within"]
    assert list(years["goal_verdict"]) == ["below", close, "within", close, "above", "within", close]
    assert years.filter(year=2006).select("chance_below_goal", "chance_above_goal").row(0) == (None, None)
    for year in years.remove(year=2006).to_dicts():
        true = lognorm(0.14917, scale=year["escapement"])  # the log SD of a CV of 0.15
        expected = true.cdf(13_000), true.sf(22_000)
        assert (year["chance_below_goal"], year["chance_above_goal"]) == pytest.approx(expected, abs=0.001)

    assert warehouse.sql("select goal_verdict, chance_below_goal from marts.stock_status").row(0) == (close, 0.459)
    for source in ([], ["--source", "mine"]):
        assert cli("report", "--out", "page.html", *source).code == 0
        assert f"{close}</span><small>46% chance below" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_goal_at_a_fits_own_bounds_is_missed_one_time_in_forty_on_each_side(built_copy, write):
    bounds = "select lower, upper from marts.run_estimate where quantity = 'escapement' and year = 2023"
    lower, upper = built_copy.sql(bounds).row(0)
    built_copy.load(write(f"Stock,Goal lower,Goal upper\nkuskokwim-chinook,{lower:.0f},{upper:.0f}"), source="mine")
    built_copy.use("mine")
    for view in ("goal_attainment", "stock_status"):
        chances = f"select chance_below_goal, chance_above_goal, goal_verdict from marts.{view} where year = 2023"
        assert built_copy.sql(chances).rows() == [(0.025, 0.025, "within")]


def test_reference_points_name_their_model_and_bias_correction(built_copy):
    def named(view, stock):
        query = f"select distinct conventions from marts.{view} where stock_id = $stock and conventions is not null"
        return built_copy.sql(query, stock=stock).item()

    fitted = built_copy.fit("ricker", stock="kuskokwim-chinook", options={"errors": "ar1", "bias_correction": False})
    built_copy.prefer(fitted["fit_id"][0])
    built_copy.goal("kuskokwim-chinook")
    for view in ("parameter_estimate", "goal_evaluation", "goal_multiple"):
        assert named(view, "kuskokwim-chinook") == "ricker, AR(1) errors, without the bias correction"
    assert named("parameter_estimate", "wood-sockeye") == "ricker, AR(1) errors, with the bias correction"
