import numpy as np
import pytest
import statsmodels.api as sm

from broodbook.expectations.reproduction.ledger import compare
from broodbook.loaders.published.manifest import PUBLISHED

UGASHIK = "stock_id = 'ugashik-sockeye'"
FULL = "M, S, AT, PDO"


def test_every_printed_figure_is_accounted_for(built):
    tally = built.sql(
        """
        select table_ref, count(*), count(*) filter (where status = 'match'),
            count(*) filter (where status = 'mismatch')
        from qa.reproduction where source_id = 'mueller-2011' group by all order by all
        """
    )
    assert tally.rows() == [
        ("Table 1", 12, 12, 0),
        ("Table 2", 32, 15, 0),
        ("Table 3", 12, 12, 0),
        ("Table 4", 20, 12, 0),
        ("Table 5", 16, 11, 0),
        ("Text", 46, 33, 0),
    ]


def test_a_changed_input_turns_matches_and_recorded_differences_into_mismatches(built_copy):
    with built_copy._writing() as database:
        database.run("update core.observation set value = value + 30 where series = 'air-temperature' and year = 1980")
    fit_id = built_copy.fit("mueller-2011-ugashik-ages")["fit_id"].item()
    with built_copy._writing() as database:
        database.run(f"update results.analysis set fit_id = {fit_id} where analysis = 'mueller-2011-ugashik-ages'")
        compare(database, "mueller-2011", PUBLISHED / "mueller-2011")
    changed = built_copy.sql(
        "select item from qa.reproduction where source_id = 'mueller-2011' and status = 'mismatch'"
    )
    assert {"M, AT: Ugashik", "M, S, ATS: Ugashik"} <= set(changed["item"])
    assert not any("Baywide" in item for item in changed["item"])


def test_fish_are_in_ones_and_counted_once(built):
    # Table A2-1, 1957: the ages and Other add up to the Total, without the Major subtotal.
    bay = "stock_id = 'bristol-bay-sockeye' and year = 1957"
    assert built.sql(f"select sum(fish) from marts.escapement_by_age where {bay}").item() == 4_734_000
    assert built.sql(f"select sum(fish) from marts.escapement where {bay}").item() == 4_734_000
    assert built.sql("select count(*) from marts.stock where parent_stock_id = 'bristol-bay-sockeye'").item() == 9


def test_totals_that_lack_an_age_are_not_complete_broods(built):
    last = "select distinct max(brood_year) from marts.spawner_recruit where source_id = 'mueller-2011' and is_complete"
    assert built.sql(f"{last} group by stock_id").item() == 2002


def test_the_first_year_of_the_ugashik_design(built):
    predictors = built.sql(
        f"select predictor, value from marts.lagged_predictor where {UGASHIK} and year = 1966 "
        "and purpose = 'age-composition'"
    )
    expected = {"M": 0.38583244, "M2": 0.25639614, "S": 969_000, "AT": 17.21, "PDO": -0.772, "ATS": 48.885556}
    assert dict(predictors.rows()) == pytest.approx(expected)
    shares = built.sql(
        f"select proportion from marts.age_proportion where {UGASHIK} and year = 1966 and quantity = 'run' "
        "order by age_class"
    )
    assert shares["proportion"].to_list() == pytest.approx(np.array([77, 500, 247, 487]) / 1311)


def test_statsmodels_gives_the_stored_coefficients_from_the_sql_predictors(built):
    design = built.sql(
        f"from marts.lagged_predictor where {UGASHIK} and purpose = 'age-composition' and year between 1966 and 2005"
    )
    design = design.pivot("predictor", index="year", values="value").sort("year").select(FULL.split(", ")).to_numpy()
    run = built.sql(
        f"select fish from marts.run_by_age where {UGASHIK} and year between 1966 and 2005 order by year, age_class"
    )
    fish = run.to_numpy().reshape(40, 4)
    counts = np.rint(37 * fish / fish.sum(axis=1, keepdims=True)).astype(int)
    assert counts.sum() == 1481
    scale = np.array([1, 1, 1e6, 1, 1])
    each_fish = np.repeat(sm.add_constant(design) / scale, counts.sum(axis=1), axis=0)
    theirs = sm.MNLogit(np.repeat(np.tile([1, 2, 3, 0], 40), counts.ravel()), each_fish).fit(disp=False)
    ours = built.sql(
        f"from marts.candidate_coefficient where {UGASHIK} and family = 'multinomial' and case_name = 'base' "
        f"and terms = '{FULL}' order by age_class, list_position(['intercept', 'M', 'S', 'AT', 'PDO'], term)"
    )
    assert ours["estimate"].to_list() == pytest.approx((theirs.params.T / scale).ravel(), rel=1e-6)
    assert ours["p_value"].to_list() == pytest.approx(theirs.pvalues.T.ravel(), rel=1e-4)


def test_the_computed_sample_size_drops_spawners_from_the_best_model(built):
    ranks = built.sql(
        f"select terms, delta from marts.candidate_model where {UGASHIK} and family = 'multinomial' "
        "and case_name = 'computed_sample_size'"
    )
    ranks = dict(ranks.rows())
    assert (ranks["M, AT, PDO"], ranks[FULL]) == pytest.approx((0, 5.1), abs=0.1)
    assert built.sql(f"from qa.finding where {UGASHIK} and check_id = 'sample-size-overstated'").height == 1


def test_partial_effects_are_compositions_and_older_spawners_give_older_runs(built):
    effects = f"from marts.partial_effect where {UGASHIK} and family = 'multinomial' and predictor = 'M'"
    assert built.sql(f"select sum(proportion) {effects} group by predictor_value").to_numpy() == pytest.approx(1)
    assert built.sql(f"select proportion {effects} and age_class = '1.3' order by predictor_value")[:, 0].is_sorted()


def test_the_literal_readings_run(built_copy):
    literal = {"spawner_basis": "total", "share_basis": "total", "aicc_observations": "years"}
    fit_id = built_copy.fit("mueller-2011-ugashik-ages", options=literal)["fit_id"].item()
    r = built_copy.sql(f"from history.correlation where fit_id = {fit_id} and predictor = 'M' and series = 'AT'")
    assert r["correlation"].item() == pytest.approx(0.079, abs=0.001)
    options = {"periods": [[1976, 2002]], "criterion": "aicc"}
    fit_id = built_copy.fit("mueller-2011-ricker", stock="ugashik-sockeye", options=options)["fit_id"].item()
    deltas = built_copy.sql(f"select terms, delta from history.candidate_model where fit_id = {fit_id}")
    assert dict(deltas.rows()) == pytest.approx({"S": 1.32, "M, S": 3.55, "S2, S3": 1.57, "E": 0}, abs=0.01)


def test_a_winter_named_by_its_january_needs_lags_one_year_shorter(built_copy):
    winter = {"measure": "covariate", "series": "air-temperature", "months": [11, 3], "lags": [2, 3, 4]}
    options = {"season_year": "last_month", "predictors": {"AT": winter}}
    fit_id = built_copy.fit("age-composition", stock="wood-sockeye", options=options)["fit_id"].item()
    value = built_copy.sql(f"select value from history.lagged_predictor where fit_id = {fit_id} and year = 1966")
    assert value.item() == pytest.approx(17.21)
