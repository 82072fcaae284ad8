"""An assessment lasts from season to season. Each second season is held to a first season with the same data."""

import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from broodbook import FitError, InputError, Warehouse
from broodbook.analytics.engine.inputs import ModelInputs
from broodbook.analytics.models import reconstruction, ricker

INPUTS = Path(__file__).parents[2] / "release"
BEAR, ELK = "bear-sockeye", "elk-chinook"
AR1 = {"errors": "ar1", "first_brood_year": 2010}
SEASON = "Brood year,Escapement,1.2,1.3\n2020,5820,8130,13900\n2021,13340,8450,\n2025,10480,,"


def elk_ages():
    shares = np.random.default_rng(1).dirichlet([30, 50], 15).round(3)
    rows = (f"{year},{a},{1 - a:.3f},{a},{1 - a:.3f}" for year, (a, _) in enumerate(shares, 2010))
    return "Year,H.1.2,H.1.3,E.1.2,E.1.3\n" + "\n".join(rows)


def revised_elk(path, added=30_000):
    """The same counts, with more subsistence harvest in the last year."""
    rows = pl.read_csv(INPUTS / "elk.csv")
    rows.with_columns(pl.col("H.Sub") + pl.when(pl.col("Year") == 2024).then(added).otherwise(0)).write_csv(path)
    return path


@pytest.fixture(scope="module")
def first_season(empty_file, tmp_path_factory):
    """Bear has a brood table and an AR(1) Ricker. Elk has counts, ages and every routine step."""
    folder = tmp_path_factory.mktemp("seasons")
    warehouse = Warehouse(shutil.copy(empty_file, folder))
    (folder / "ages.csv").write_text(elk_ages(), encoding="utf-8")
    warehouse.load(INPUTS / "bear-2024.csv", stock=BEAR)
    warehouse.fit("ricker", options=AR1, seed=3)
    warehouse.load(INPUTS / "elk.csv", folder / "ages.csv", stock=ELK)
    assert warehouse.assess(report=False).is_good
    return warehouse.path


@pytest.fixture
def said():
    return []


@pytest.fixture
def rivers(first_season, tmp_path, said):
    shutil.copy(first_season.with_name("ages.csv"), tmp_path)
    return Warehouse(shutil.copy(first_season, tmp_path), notify=said.append)


def shown(warehouse, stock, purpose):
    """The source, model and options of the fit that the marts show."""
    source, model, options = warehouse.sql(
        "select fit.source_id, fit.model, options from results.current_fit join results.fit as fit using (fit_id) "
        "where stock_id = $stock and purpose = $purpose",
        stock=stock,
        purpose=purpose,
    ).row(0)
    return source, model, json.loads(options)


def late(warehouse, view, stock=ELK):
    return set(warehouse.sql(f"select is_out_of_date from marts.{view} where stock_id = $s", s=stock).to_series())


def safe_harvest(warehouse, **asked):
    return warehouse.forecast(ELK, p_star=0.5, limit=1000, **asked).filter(method="p_star")["p_star_harvest"].item()


def test_a_season_added_keeps_the_rules_that_fill_the_brood_table(warehouse, write):
    gaps = (INPUTS / "bear-2024.csv").read_text(encoding="utf-8").replace("6760,11540", "6760,")
    warehouse.load(write(gaps.replace("9690,17880", ",17880"), "gaps.csv"), stock=BEAR)
    complete = "select count(*) from marts.spawner_recruit where is_complete"
    assert warehouse.sql(complete).item() == 10
    warehouse.fit("brood-table")
    assert warehouse.sql(complete).item() == 12
    report = warehouse.load(write(SEASON), extends="gaps")
    assert warehouse.sql(complete).item() == 13
    assert "The rules of bear-sockeye are kept: brood-table." in report.notes["note"]


def test_a_new_edition_inherits_the_model_its_options_and_its_seed(rivers, write, said):
    report = rivers.load(write(SEASON), extends="bear-2024")
    assert report.pending["model"].to_list() == ["forecast", "goal", "ricker"]
    rivers.remove("bear-2024")
    goal = rivers.goal(BEAR).row(0, named=True)
    source, _, options = shown(rivers, BEAR, "spawner-recruit")
    assert (source, options["errors"], options["first_brood_year"]) == ("data", "ar1", 2010)
    assert "ricker (errors=ar1, first_brood_year=2010, seed=3) of bear-sockeye up to date from data" in said[0]
    direct = rivers.fit("ricker", stock=BEAR, options=AR1, seed=3).row(0, named=True)
    assert (direct["status"], direct["fit_id"]) == ("unchanged", goal["draws_fit_id"])


def test_a_revised_harvest_reaches_the_forecast_and_the_marts_say_that_they_lag_until_then(rivers, tmp_path, said):
    before = safe_harvest(rivers)
    run = "select fish from marts.total_run where stock_id = 'elk-chinook' and year = 2024"
    old_run = rivers.sql(run).item()
    rivers.load(revised_elk(tmp_path / "revised.csv"), tmp_path / "ages.csv", stock=ELK)
    lagging = ("total_run", "spawner_recruit", "recommended_forecast", "goal_evaluation", "stock_status")
    assert [late(rivers, view) for view in lagging] == [{True}] * 5
    assert (late(rivers, "harvest"), late(rivers, "spawner_recruit", BEAR)) == ({False}, {False})
    after = safe_harvest(rivers)
    assert "Brought the reconstruction of elk-chinook up to date from revised" in said[0]
    # No independent estimate is of 2024, so its escapement stands, and its run grows by the added harvest.
    assert rivers.sql(run).item() == pytest.approx(old_run + 30_000, abs=1)
    assert after > before + 15_000
    assert late(rivers, "total_run") == late(rivers, "recommended_forecast") == {False}
    assert safe_harvest(rivers, source="elk") == before
    assert shown(rivers, ELK, "forecast")[0] == "revised"


def test_assess_says_what_moved(rivers, tmp_path, cli):
    ran = cli("assess", revised_elk(tmp_path / "revised.csv"), "ages.csv", "--stock", ELK, "--no-report")
    assert ran.code == 0
    assert "What moved since elk" in ran.out
    assert len(ran.out.splitlines()) <= 40
    again = rivers.assess(stock=ELK, report=False)
    assert set(again.steps["status"]) == {"unchanged"}
    moved = again.changes.filter(item="run").row(0, named=True)
    assert (moved["year"], moved["new"] - moved["old"]) == (2024, pytest.approx(30_000, abs=1))
    assert rivers.sql("from results.lag").is_empty()


def test_what_moved_includes_what_a_fit_moved_since_the_last_assessment(rivers):
    before = rivers.assess(stock=BEAR, report=False).stocks["s_msy"].item()
    rivers.fit("ricker", stock=BEAR)
    result = rivers.assess(stock=BEAR, report=False)
    assert result.changes.filter(item="S_MSY").select("old", "new").row(0) == (before, result.stocks["s_msy"].item())
    assert rivers.assess(stock=BEAR, report=False).changes.is_empty()


def test_a_fit_of_an_old_edition_leaves_what_moved_as_it_was(rivers, write):
    changes = rivers.assess(write(SEASON), extends="bear-2024", report=False).changes
    assert "S_MSY" in changes["item"]
    rivers.fit("ricker", stock=BEAR, source="bear-2024")
    assert rivers.assess(stock=BEAR, report=False).changes.equals(changes)


def test_a_harvest_revised_in_a_file_of_its_own_stops_the_answer(rivers, tmp_path):
    path = revised_elk(tmp_path / "harvest.csv")
    pl.read_csv(path).select("Year", Commercial="H.Com", Subsistence="H.Sub").write_csv(path)
    rivers.load(path, stock=ELK, layout="harvest")
    assert late(rivers, "total_run") == {True}
    with pytest.raises(FitError, match=r"harvest has since revised.*--extends elk"):
        rivers.forecast(ELK)
    assert rivers.assess(path, stock=ELK, layout="harvest", extends="elk", report=False).is_good
    assert late(rivers, "total_run") == {False}


def test_one_revised_value_stops_the_answer_until_it_is_added_or_passed_over(rivers, write):
    def latest_run():
        return rivers.sql("select total_run from marts.stock_status where stock_id = $s", s=ELK).item()

    old_run, old_harvest = latest_run(), pl.read_csv(INPUTS / "elk.csv").filter(Year=2024)["H.Sub"].item()
    path = write(f"Year,H.Sub\n2024,{old_harvest + 2000}", "rev.csv")
    rivers.load(path, stock=ELK)
    assert late(rivers, "stock_status") == late(rivers, "total_run") == late(rivers, "goal_evaluation") == {True}
    with pytest.raises(FitError, match=r"harvest rev has since revised.*--extends elk.*use elk .*--kind harvest"):
        rivers.forecast(ELK)
    assert not rivers.assess(stock=ELK, report=False).is_good
    rivers.use("elk", stock=ELK, kind="harvest")
    assert late(rivers, "stock_status") == {False}
    assert rivers.assess(stock=ELK, report=False).problems.is_empty()
    assert rivers.assess(path, stock=ELK, extends="elk", report=False).is_good
    assert latest_run() == pytest.approx(old_run + 2000, abs=1)


@pytest.mark.parametrize("years", [1, 15])
def test_ages_revised_in_a_file_of_their_own_stop_the_goal(rivers, write, years):
    s_msy = rivers.goal(ELK)["s_msy"].item()
    heading, _, *others = elk_ages().splitlines()
    rivers.load(write("\n".join([heading, "2010,0.1,0.9,0.1,0.9", *others[: years - 1]]), "rev.csv"), stock=ELK)
    assert late(rivers, "goal_evaluation") == {True}
    with pytest.raises(FitError, match=r"age compositions rev has since revised.*--kind age_compositions"):
        rivers.goal(ELK)
    rivers.use("elk", stock=ELK, kind="age_compositions")
    assert rivers.goal(ELK)["s_msy"].item() == s_msy


def test_an_unused_harvest_that_revises_nothing_is_named(rivers, write, said):
    rivers.load(write("Year,H.Sub\n2025,900", "next.csv"), stock=ELK)
    rivers.forecast(ELK)
    assert "harvest of elk-chinook from elk, and not from next" in said[0]


def test_a_new_edition_without_the_ages_gives_no_goal_from_the_old_runs(rivers, tmp_path):
    result = rivers.assess(revised_elk(tmp_path / "revised.csv"), stock=ELK, report=False)
    statuses = dict(result.steps.select("model", "status").rows())
    assert statuses == {"reconstruction": "fitted", "forecast": "fitted", "ricker": "not fitted", "goal": "not fitted"}
    assert not result.is_good
    assert "--extends elk" in result.problems.filter(severity="error")["message"].item()
    assert result.stocks.select("s_msy", "range_lower").row(0) == (None, None)
    assert late(rivers, "goal_evaluation") == {True}


def test_a_failed_step_stops_only_its_own_stock_and_keeps_the_assessment(rivers, tmp_path, write):
    path = tmp_path / "unscaled.csv"
    pl.read_csv(INPUTS / "elk.csv").drop("In.river", "In.river.sd").write_csv(path)
    rivers.load(path, tmp_path / "ages.csv", stock=ELK)
    rivers.load(write(SEASON), extends="bear-2024")
    result = rivers.assess(report=False)
    assert set(result.steps.filter(stock_id=ELK)["status"]) == {"not fitted"}
    assert result.steps.filter(stock_id=BEAR)["status"].to_list().count("fitted") == 3
    assert "Nothing sets the scale" in (problem := result.problems.filter(severity="error")["message"].item())
    assert "Not run, as they rest on it" in problem
    rivers.remove("unscaled")
    assert set(rivers.assess(stock=ELK, report=False).steps["status"]) == {"unchanged"}


def test_a_file_that_does_not_become_current_is_no_success(rivers, write, said):
    shorter = (INPUTS / "bear-2024.csv").read_text(encoding="utf-8").replace("2008,12380,8330,17700\n", "")
    result = rivers.assess(write(shorter), stock=BEAR, report=False)
    assert not result.is_good
    assert "broodbook use data" in result.problems["message"].item()
    rivers.forecast(BEAR)
    assert "from bear-2024, and not from data" in said[0]


def test_a_new_goal_replaces_the_one_that_came_with_the_runs(warehouse, write):
    warehouse.load(INPUTS / "bear-2024.csv", INPUTS / "bear-goal.csv", stock=BEAR)
    warehouse.load(write("Goal lower,Goal upper\n9000,15000"), stock=BEAR)
    assert set(warehouse.forecast(BEAR, p_star=0.2)["escapement_limit"].drop_nulls()) == {9000}


def test_a_new_revision_of_a_model_makes_its_fits_again(rivers, monkeypatch):
    monkeypatch.setattr(ricker, "MODEL", dataclasses.replace(ricker.MODEL, revision=ricker.MODEL.revision + 1))
    assert "stale-fit" in rivers.check(source="bear-2024")["check_id"]
    assert late(rivers, "goal_evaluation", BEAR) == {True}
    assert rivers.fit("ricker", stock=BEAR, options=AR1, seed=3)["status"].item() == "fitted"


def test_a_trial_changes_neither_the_marts_nor_the_assessment(rivers, cli):
    def state():
        views = ("marts.recommended_forecast", "marts.parameter_estimate", "results.assessment_step")
        return [rivers.sql(f"from {view} order by all").rows() for view in views]

    before = state()
    narrow = rivers.forecast(BEAR, options={"interval": 0.5}).filter("is_recommended").row(0, named=True)
    assert cli("fit", "beverton-holt", "--stock", BEAR, "--try").code == 0
    assert "To adopt it" in cli("goal", "--stock", BEAR, "--standard", "80", "--try").out
    assert state() == before
    bounds = "select lower, upper, interval_level from marts.recommended_forecast where stock_id = 'bear-sockeye'"
    lower, upper, level = rivers.sql(bounds).row(0)
    assert (level, narrow["interval_level"]) == (0.95, 0.5)
    assert lower < narrow["lower"] < narrow["upper"] < upper
    rivers.prefer(narrow["fit_id"])
    assert rivers.sql(bounds).row(0) == (narrow["lower"], narrow["upper"], 0.5)


def test_options_last_but_one_seasons_questions_do_not(rivers, write, said):
    rivers.forecast(BEAR, p_star=0.2, limit=6000, harvest=9000, season=2025, options={"average_years": 3})
    rivers.assess(write(SEASON), extends="bear-2024", report=False)
    options = shown(rivers, BEAR, "forecast")[2]
    assert [options[name] for name in ("average_years", "p_star", "limit", "harvest", "season")] == [
        3,
        0.2,
        6000,
        None,
        None,
    ]
    assert rivers.forecast(BEAR, options={"p_star": "default"})["p_star_harvest"].is_null().all()
    assert "in place of forecast (average_years=3, p_star=0.2, limit=6000" in said[-1]
    rivers.forecast(BEAR)
    assert "average_years=3" in said[-1]
    rivers.forecast(BEAR, options={"average_years": "default"})
    assert shown(rivers, BEAR, "forecast")[2]["average_years"] == 5


def test_looking_again_keeps_the_risk_and_the_proposed_goal(rivers):
    harvests = rivers.forecast(BEAR, p_star=0.2, limit=6000).filter("is_recommended")["p_star_harvest"]
    rivers.goal(BEAR, proposed=(6000, 12000), options={"percent_of_msy": 80})
    rivers.forecast(BEAR)
    assert rivers.goal(BEAR).filter(goal_basis="proposed").select("goal_lower", "goal_upper").row(0) == (6000, 12000)
    assert rivers.assess(stock=BEAR, report=False).stocks["p_star_harvest"].item() == harvests.item() > 0
    assert rivers.goal(BEAR, proposed=(15000, None)).filter(goal_basis="proposed")["goal_upper"].item() is None


def test_an_option_that_is_ruled_out_takes_no_other_with_it(rivers):
    rivers.goal(BEAR, proposed=(6000, 12000), options={"percent_of_msy": 80})
    evaluation = rivers.goal(BEAR, options={"proposed_lower": "default"})
    assert evaluation.select("goal_basis", "percent_of_maximum").rows() == [("standard", 80)]


def test_replacing_or_dropping_a_chosen_model(rivers, said):
    rivers.fit("ricker", stock=BEAR)
    assert "now has ricker in place of ricker (errors=ar1" in said[0]
    assert rivers.fit("ricker", stock=BEAR, options=AR1, seed=3).select("status", "is_in_marts").row(0) == (
        "unchanged",
        True,
    )
    rivers.fit("trend", stock=BEAR)
    steps = rivers.assess(stock=BEAR, drop=["trend", "ricker"], report=False).steps.drop_nulls("fit_id")
    assert sorted(steps["settings"]) == ["forecast", "goal", "ricker (errors=ar1)"]
    with pytest.raises(InputError, match="It has: forecast, goal, ricker"):
        rivers.assess(stock=BEAR, drop=["trend"])


def test_dropping_a_model_does_not_revive_the_options_that_it_replaced(rivers):
    default = rivers.fit("ricker", stock=BEAR, options={"errors": "ar1"}, trial=True)["fit_id"].item()
    rivers.fit("ricker", stock=BEAR, options={"bias_correction": False})
    rivers.fit("beverton-holt", stock=BEAR)
    steps = rivers.assess(stock=BEAR, drop=["beverton-holt"], report=False).steps
    assert steps.filter(model="ricker").select("settings", "fit_id").row(0) == ("ricker (errors=ar1)", default)


def test_dropping_a_model_does_not_bring_back_its_fit_of_the_edition_before(rivers, tmp_path, monkeypatch):
    """Without its fitted runs the new edition lacks what the old one has, so the old one would take over."""
    like_state_space = dataclasses.replace(reconstruction.MODEL, kinds=("site_counts", "production"))
    monkeypatch.setattr(reconstruction, "MODEL", like_state_space)
    rivers.fit("reconstruction", stock=ELK, seed=2)
    rivers.assess(revised_elk(tmp_path / "revised.csv"), tmp_path / "ages.csv", stock=ELK, report=False)
    result = rivers.assess(stock=ELK, drop=["reconstruction"], report=False)
    assert result.is_good
    assert result.steps.filter(model="reconstruction").select("source_id", "settings").row(0) == (
        "revised",
        "reconstruction",
    )


def test_going_back_to_an_edition_goes_back_to_its_assessment(rivers, write):
    rivers.load(write(SEASON), extends="bear-2024")
    rivers.fit("beverton-holt", stock=BEAR)
    rivers.fit("trend", stock=BEAR)
    rivers.use("bear-2024")
    steps = rivers.assess(stock=BEAR, report=False).steps.drop_nulls("fit_id")
    assert (sorted(steps["model"]), set(steps["status"])) == (["forecast", "goal", "ricker"], {"unchanged"})


def test_the_advice_on_an_old_edition_works(rivers, write, cli):
    def words(*command):
        ran = cli(*command)
        return " ".join(f"{ran.out} {ran.err}".split())

    rivers.assess(write(SEASON), extends="bear-2024", report=False)
    old = ("--stock", BEAR, "--source", "bear-2024")
    assert "fit them again with --source bear-2024" in words("fit", "ricker", *old)
    advice = words("goal", *old)
    fit_id = rivers.goal(BEAR, source="bear-2024")["fit_id"][0]
    assert f"`broodbook use bear-2024` and then `broodbook prefer {fit_id}`" in advice
    assert "follow another edition" in words("prefer", fit_id)
    rivers.use("bear-2024")
    assert "Warning" not in words("prefer", fit_id)
    assert rivers.assess(stock=BEAR, report=False).steps.filter(model="goal")["fit_id"].item() == fit_id


def test_a_stock_whose_every_step_fails_is_given_the_causes_alone(warehouse, write):
    result = warehouse.assess(
        write("Brood year,Spawners,Recruits\n2000,100,300\n2001,200,500"), stock=BEAR, report=False
    )
    assert not result.is_good
    assert sorted(message.split(" for ")[0] for message in result.problems["message"]) == ["No goal", "No ricker"]


def test_the_order_of_a_sum_does_not_make_a_fit_stale():
    """Percentages of nine decimals add up to a figure that lies halfway between two of ten digits."""
    parts = np.random.default_rng(2).uniform(0, 30, (300, 3)).round(9)
    forwards, backwards = ((parts[:, a] + parts[:, b]) + parts[:, c] for a, b, c in ((0, 1, 2), (2, 1, 0)))
    assert (forwards != backwards).any()
    one, other, changed = (
        ModelInputs({"ages": pl.DataFrame({"value": values})}, []) for values in (forwards, backwards, forwards + 1e-5)
    )
    assert other.matches(one.fingerprint)
    assert not changed.matches(one.fingerprint)


def test_the_forecast_and_the_view_count_the_same_complete_broods(built):
    counts = built.sql(
        r"""
        select stock_id, max(regexp_extract(basis, 'from (\d+) broods', 1))::integer as forecast, (
            select count(*) from marts.spawner_recruit as broods
            where broods.stock_id = forecast.stock_id and is_complete and spawners > 0 and not is_imputed
        ) as complete
        from marts.forecast where method = 'ricker' and basis like '%broods%' group by stock_id
        """
    )
    assert counts.height == 13
    assert counts.filter(stock_id="kuskokwim-chinook")["forecast"].item() == 41
    # The Nushagak's last whole run is a year older than its table, so its forecast is made without the last returns.
    assert counts.filter(pl.col("forecast") != pl.col("complete")).rows() == [("nushagak-sockeye", 22, 23)]
