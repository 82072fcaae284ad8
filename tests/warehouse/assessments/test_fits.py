"""Fits as records: reused, preferred, stale, borrowed."""

import json

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from broodbook import InputError, Warehouse
from broodbook.state import staleness
from broodbook.state.settling import settle

STOCK = "kuskokwim-chinook"


def shown(warehouse, purpose):
    return warehouse.sql(
        "select fit_id from results.current_fit where stock_id = $s and purpose = $p", s=STOCK, p=purpose
    ).item()


def test_an_unchanged_fit_is_not_run_again_and_a_new_one_does_not_displace_the_pick(built_copy):
    bundled = shown(built_copy, "spawner-recruit")
    assert built_copy.fit("ricker", stock=STOCK).select("status", "fit_id").row(0) == ("unchanged", bundled)
    other = built_copy.fit("ricker", stock=STOCK, options={"first_brood_year": 1990}, seed=5).row(0, named=True)
    assert (other["status"], other["is_in_marts"]) == ("fitted", False)
    options, seed = built_copy.sql("select options, seed from results.fit where fit_id = $id", id=other["fit_id"]).row(
        0
    )
    assert (json.loads(options)["first_brood_year"], json.loads(options)["bias_correction"], seed) == (1990, True, 5)
    built_copy.prefer(other["fit_id"])
    built_copy.build(skip_sampling=True)
    assert shown(built_copy, "spawner-recruit") == other["fit_id"]


def test_a_write_looks_again_only_at_the_fits_of_sources_that_share_its_stocks(built_copy, monkeypatch):
    looked_at = []
    with built_copy._writing() as database:
        settle(database)
        monkeypatch.setattr(staleness, "mark_stale_fits", lambda _, source_ids: looked_at.append(source_ids))
        for edit in (
            "select 1",
            "update core.observation set value = value + 1 where source_id = 'bue-2012' and year = 2000",
            "update core.setting set value = 0.01 where name = 'incomplete_share'",
        ):
            database.run(edit)
            settle(database)
    assert looked_at == [["bue-2012", "larson-2024"], ["bue-2012", "larson-2024", "mueller-2011", "siegel-2017"]]


def test_preferring_another_abundance_fit_makes_what_rests_on_it_stale(built_copy, write):
    analysis = f"""
        model = "reconstruction"
        source = "larson-2024"
        stocks = ["{STOCK}"]
        preferred = true
        options = {{ use_catch = false }}
    """
    fit_id = built_copy.fit(write(analysis, "mine.toml"))["fit_id"].item()
    assert built_copy.sql("select distinct fit_id from marts.escapement where stock_id = $s", s=STOCK).item() == fit_id
    assert set(built_copy.sql("select model from results.fit where is_stale")["model"]) == {
        "ricker",
        "goal",
        "forecast",
    }
    assert built_copy.sql("select count(*) from qa.finding where check_id = 'stale-fit'").item() == 3
    assert built_copy.fit("ricker", stock=STOCK).select("status", "is_in_marts").row(0) == ("fitted", True)


def brood_table(**stocks):
    rows = (f"{stock},{2000 + n},{s},{r}" for stock, pairs in stocks.items() for n, (s, r) in enumerate(pairs))
    return "Stock,Brood year,Escapement,1.2\n" + "\n".join(rows)


GOOD = [(100, 400), (200, 650), (300, 700), (400, 820), (500, 760), (0, 30)]


def test_checks_and_fits_use_one_blas_thread_and_give_the_others_back(warehouse, write, monkeypatch):
    def threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    seen = []
    monkeypatch.setattr("broodbook.expectations.runner.run_python_checks", lambda *_: seen.append(threads()) or [])
    with threadpool_limits(2):
        warehouse.load(write(brood_table(good=GOOD)))
        watched = Warehouse(warehouse.path, progress=lambda line: "Fitting" in line and seen.append(threads()))
        watched.fit("ricker")
        assert 2 in threads()
    assert seen == [{1}, {1}]


def test_a_stock_that_cannot_be_fitted_stops_no_other(warehouse, write):
    rising = [(100, 100), (200, 450), (300, 900), (400, 1800)]
    warehouse.load(write(brood_table(good=GOOD, rising=rising, short=GOOD[:2])))
    attempts = warehouse.fit("ricker", source="data")
    assert attempts["status"].to_list() == ["fitted", "fitted", "not fitted"]
    assert "2 complete broods" in attempts["reason"][2]
    assert (
        warehouse.sql(
            "select estimate from marts.parameter_estimate where stock_id = 'rising' and parameter = 's_msy'"
        ).item()
        is None
    )
    assert {("good", "zero-brood"), ("rising", "no-s-msy")} <= set(
        warehouse.sql("select stock_id, check_id from qa.finding").rows()
    )


def test_a_forecast_borrows_the_current_goal_and_records_it(warehouse, write):
    warehouse.load(write(brood_table(good=GOOD[:5])))
    assert set(warehouse.forecast("good")["harvest_upper"]) == {None}
    warehouse.load(write("Goal lower,Goal upper\n200,400", "goal.csv"), stock="good")
    forecast = warehouse.forecast("good").row(0, named=True)
    assert (forecast["year"], forecast["estimate"]) == (2009, pytest.approx(760))
    assert forecast["harvest_upper"] == pytest.approx(forecast["upper"] - 200)
    assert warehouse.sql("select input, input_source_id from results.fit_input").rows() == [("goal", "goal")]


def test_without_a_scale_the_reconstruction_says_what_it_needs(warehouse, write):
    warehouse.load(write("Year,H.Com,w.abc,w.def\n2001,10,100,50\n2002,12,130,70\n2003,9,90,40"), stock="bear")
    attempt = warehouse.fit("reconstruction").row(0, named=True)
    assert attempt["status"] == "not fitted"
    assert "scale" in attempt["reason"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "rickr"}, "The models are: .*ricker"),
        ({"model": "ricker", "stock": "kuskokwin-chinook"}, "Try one of: .*kuskokwim-chinook"),
        ({"model": "ricker", "source": "larson"}, "Try one of: .*larson-2024"),
        ({"model": "ricker", "options": {"bias": True}}, "unknown field `bias`.*bias_correction"),
        ({"model": "absent.toml"}, "Check the path"),
    ],
)
def test_a_wrong_name_is_refused_with_the_right_ones(built_copy, arguments, message):
    with pytest.raises(InputError, match=message):
        built_copy.fit(**arguments)
