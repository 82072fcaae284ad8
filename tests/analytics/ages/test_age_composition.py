import numpy as np
import pytest

from broodbook.errors import InputError

WARMTH = {"T": {"measure": "covariate", "series": "warmth", "lags": [1]}}


@pytest.fixture
def river(warehouse, write):
    """Age 1.2's log-odds rise by 0.8, and ln(R/S) by 0.3, with a covariate that comes in a file of its own."""
    random = np.random.default_rng(3)
    warmth = dict(zip(range(1940, 2020), random.normal(size=80), strict=True))
    rows = ["Brood year,Escapement,1.2,1.3"]
    for year in range(1950, 2010):
        young, old = 1000 * np.exp(0.8 * warmth[year + 3] + random.normal(0, 0.05)), 1000
        spawners = (young + old) / np.exp(1 + 0.3 * warmth[year - 1] + random.normal(0, 0.02))
        rows.append(f"{year},{spawners:.0f},{young:.0f},{old}")
    warehouse.load(write("\n".join(rows)), stock="elm-sockeye", source="broods")
    covariates = "Covariate,Year,Value\n" + "\n".join(f"Warmth,{year},{value}" for year, value in warmth.items())
    warehouse.load(write(covariates, "warmth.csv"), stock="elm-sockeye", source="climate")
    return warehouse


def test_both_models_recover_the_effect_of_a_covariate_from_another_source(river):
    river.fit("ricker")
    for model in ("age-composition", "generalised-ricker"):
        assert river.fit(model, options={"predictors": WARMTH})["status"].item() == "fitted"
    slopes = river.sql(
        "select family, estimate from marts.candidate_coefficient where term = 'T' and family <> 'binomial'"
    )
    assert dict(slopes.rows()) == pytest.approx({"multinomial": 0.8, "ricker": 0.3}, abs=0.02)
    assert set(river.sql("select input_source_id from results.fit_input where input = 'covariates'")[:, 0]) == {
        "climate"
    }
    assert river.sql("select count(*) from marts.lagged_predictor where purpose = 'productivity'").item() == 80
    best = river.sql("select lower, upper from marts.parameter_estimate where parameter = 'T in 1950-2009'").row(0)
    assert 0.28 < best[0] < dict(slopes.rows())["ricker"] < best[1] < 0.32
    assert river.sql("select model from results.current_fit where purpose = 'spawner-recruit'").item() == "ricker"


def test_defaults_need_only_a_brood_table_and_faults_are_named(river):
    for model in ("age-composition", "generalised-ricker"):
        assert river.fit(model)["status"].item() == "fitted"
    for options, reason in [
        ({"predictors": {"T": WARMTH["T"] | {"series": "ice"}}}, 'no covariate "ice" (it has: warmth)'),
        ({"predictors": {"T": WARMTH["T"] | {"months": [1, 2]}}}, "no season with all those months"),
        ({"ages": ["1.2", "2.2"]}, "no fish of age 2.2"),
        ({"terms": "M, S"}, '"M", which is not a predictor. Use: S.'),
        ({"first_year": 2012}, "years have every age and predictor"),
    ]:
        assert reason in river.fit("age-composition", options=options)["reason"].item()
    with pytest.raises(InputError, match="A share needs `ages`"):
        river.fit("age-composition", options={"predictors": {"M": {"measure": "share"}}})


def test_seasons_cross_new_year_and_a_river_prefers_its_own_series(warehouse, write):
    warehouse.load(
        write(
            """
            Stock,Covariate,Year,Jan,Feb,Nov,Dec
            Baywide,Air,2000,1,2,3,4
            Baywide,Air,2001,8,,5,6
            Baywide,Ice,2000,1,1,1,1
            Wood,Ice,2000,2,2,2,2
            """
        ),
        species="sockeye",
    )
    winters = "select year, last_month, value from marts.seasonal_mean where series = 'air' and first_month = 11"
    assert warehouse.sql(f"{winters} and last_month < 11").rows() == [(2000, 1, 5.0)]
    reach = "select series, covariate_stock_id from staging.covariate_reach where stock_id = 'wood-sockeye'"
    assert dict(warehouse.sql(reach).rows()) == {"air": "bristol-bay-sockeye", "ice": "wood-sockeye"}


def test_pooled_allocation_shares_each_age_by_its_escapements(warehouse, write):
    members = "District,Stock,Member\nEast,Ash,1\nEast,Elm,1\nWest,Oak,1"
    catches = """
        District,Stock,Year,Age,District catch
        East,Bay,2001,1.2,1000
        East,Bay,2001,1.3,600
        East,Bay,2001,2.3,7
        East,Bay,2002,1.3,500
        West,Bay,2001,1.2,40
    """
    escapements = """
        Stock,Year,Age,Escapement at age
        Ash,2001,1.2,30
        Ash,2001,1.3,10
        Elm,2001,1.2,10
        Elm,2001,1.3,50
        Ash,2002,1.2,30
        Ash,2002,1.3,10
        Elm,2002,1.2,10
        Elm,2002,1.3,
    """
    warehouse.load(write(members, "members.csv"), write(catches, "catches.csv"), write(escapements))
    allocated = "select stock_id, year, age_class, fish from marts.allocated_catch where fish is not null order by all"
    assert warehouse.sql(allocated).rows() == [
        ("ash", 2001, "1.2", 750),
        ("ash", 2001, "1.3", 100),
        ("elm", 2001, "1.2", 250),
        ("elm", 2001, "1.3", 500),
        ("oak", 2001, "1.2", 40),
    ]
    assert sorted(warehouse.check().filter(check_id="catch-not-allocated")["year"]) == [2001, 2002]


@pytest.mark.parametrize("model", ["age-composition", "generalised-ricker", "trend"])
def test_leaving_out_the_last_years_is_the_same_as_stopping_before_them(river, model):
    options, shorter, left_out, table = {
        "age-composition": ({"predictors": WARMTH}, {"last_year": 2010}, range(2011, 2015), "candidate_coefficient"),
        "generalised-ricker": ({}, {"periods": [[1950, 2005]]}, range(2006, 2010), "candidate_coefficient"),
        "trend": ({"series": ["recruits"]}, {"last_year": 2005}, range(2006, 2010), "trend"),
    }[model]

    def figures(more):
        fit_id = river.fit(model, options=options | more)["fit_id"].item()
        column = "slope" if model == "trend" else "estimate"
        return sorted(river.sql(f"select {column} from results.{table} where fit_id = {fit_id}")[column])

    assert figures({"leave_out_years": list(left_out)}) == pytest.approx(figures(shorter))
    assert figures({}) != pytest.approx(figures(shorter))
