"""The Susitna data, the state-space model's inputs, and the comparisons with the report."""

import dataclasses
import shutil

import msgspec
import polars as pl
import pytest

from broodbook import Warehouse
from broodbook.analytics.reconstruction import observations
from broodbook.analytics.state_space.queries import INPUTS
from broodbook.expectations.reproduction.ledger import compare
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.published.manifest import publications
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.sources.store import Source, delete_data, store_source

ANALYSIS = "reimer-2020-state-space"


def pull(warehouse, name, source="reimer-2020", **where):
    frame = warehouse.sql(INPUTS[name].query, source=source)
    return frame.filter(**where) if where else frame


def test_each_fish_is_in_the_harvest_once(built):
    rows = built.sql(
        "select stock_id, fishery, fish from marts.harvest where source_id = 'reimer-2020' and year = 2017"
    )
    assert sorted(rows.rows()) == [
        ("deshka-chinook", "sport", 1392),
        ("eastside-susitna-chinook", "sport", 0),
        ("susitna-chinook", "marine", 1771),
        ("talkeetna-chinook", "sport", 0),
        ("yentna-chinook", "sport", 1095),
    ]


def test_corrections_keep_what_was_printed_and_leave_no_errors(built):
    corrected = built.sql(
        "select reported_value, value, count(*) from history.observation "
        "where source_id = 'reimer-2020' and correction_reason is not null group by all order by 1"
    )
    assert corrected.filter(value=0).rows() == [(1, 0, 30)]
    assert corrected.filter(pl.col("value").is_null())["reported_value"].to_list() == [1133, 1173, 1814, 2046, 36310]
    assert corrected.filter(pl.col("value") > 0).height == 19
    assert pull(built, "abundance", stock_id="deshka-chinook", method="weir", year=2017)["fish"].item() == 11_383
    assert pull(built, "abundance", method="weir", year=1998).is_empty()
    assert built.sql("from qa.finding where source_id = 'reimer-2020' and severity = 'error'").is_empty()


def test_a_recommended_goal_is_not_one_in_force(built):
    of_the_report = "where source_id = 'reimer-2020' order by stock_id"
    in_force = built.sql(
        f"select stock_id, first_year, last_year, goal_lower, goal_upper from marts.goal {of_the_report}"
    )
    assert in_force.rows() == [("deshka-chinook", 2017, 2019, 13_000, 27_000)]
    assert built.sql(f"select * exclude (source_id) from marts.recommended_goal {of_the_report}").rows() == [
        ("deshka-chinook", 2020, 9000, 18_000),
        ("eastside-susitna-chinook", 2020, 13_000, 25_000),
        ("talkeetna-chinook", 2020, 9000, 17_500),
        ("yentna-chinook", 2020, 13_000, 22_000),
    ]


def test_only_the_years_of_the_deshkas_goal_are_judged(built_copy, write):
    rows = [f"{stock},{year},11565" for stock in ("deshka-chinook", "yentna-chinook") for year in (1979, 2017, 2021)]
    built_copy.load(write("\n".join(["Stock,Year,Escapement", *rows])))
    judged = built_copy.sql("select stock_id, year, goal_status from marts.goal_attainment where source_id = 'data'")
    assert judged.rows() == [("deshka-chinook", 2017, "below")]


def test_a_recommendation_does_not_displace_the_goal_in_force(built_copy, write):
    built_copy.load(write("Quantity,Year,Statistic,Value\nrecommended_goal,2020,lower,8000"), stock="deshka-chinook")
    for view, lower in (("goal", 13_000), ("recommended_goal", 8000)):
        assert built_copy.sql(f"select goal_lower from marts.{view} where stock_id = 'deshka-chinook'").item() == lower


def test_counts_and_tags_share_their_sites(built):
    counts = pull(built, "abundance", stock_id="eastside-susitna-chinook", quantity="site_count", year=2000)
    assert sorted(counts.filter(site_id="willow").select("method", "fish").rows()) == [("aerial", 4164), ("weir", 7026)]
    tags = pull(built, "tags", stock_id="eastside-susitna-chinook", year=2013)
    assert set(tags["site_id"]) == {*counts["site_id"], None}
    assert tags.filter(pl.col("site_id").is_null())["tags"].item() == 18


def test_age_samples_add_up_to_their_printed_totals(built):
    samples = pull(built, "ages").unique(["stock_id", "year", "sample"])
    assert (samples.height, samples.n_unique(["stock_id", "year"])) == (85, 76)
    eastside = samples.filter(stock_id="eastside-susitna-chinook")
    assert sorted(eastside.filter(year=1986)["sample_size"]) == [62, 80, 110, 145]
    assert sorted(eastside.filter(year=2000).select("sample_type", "sample_size").rows()) == [
        ("harvest", 99),
        ("weir", 170),
    ]


def test_a_groups_harvest_and_small_fish_reach_each_member(built):
    shared = pull(built, "shared_harvest", year=1986)
    assert shared.drop("stock_id").rows() == [("susitna-chinook", 1986, 7655, 0.15, 4, False)] * 4
    assert pull(built, "harvests", stock_id="susitna-chinook").is_empty()
    own = pull(built, "harvests", stock_id="deshka-chinook", year=1998).sort("quantity")
    assert own.select("quantity", "fish", "cv").rows() == [("harvest", 3397, 0.12), ("harvest_above_weir", 392, 0.24)]
    assert pull(built, "small_fish", year=2013, total_age=3).select("small", "measured").rows() == [(5, 13)] * 4


def test_a_fits_runs_and_escapements_are_not_inputs(built):
    assert not built.sql("from history.escapement where source_id = 'larson-2024' and origin = 'fit'").is_empty()
    assert pull(built, "abundance", "larson-2024", quantity="escapement").is_empty()


def test_one_stocks_errors_and_ages(warehouse, write):
    path = write("""
        Year,Escapement,SE,Sport,Commercial,Run,1.2,2.1,1.3
        2001,1000,50,30 (0.1),40 (0.1),1070,20,10,120
        2002,2000,,30 (0.1),40,,0.2,0.1,0.7
    """)
    columns = (
        Rule(match="Year", key="year"),
        Rule(match="Escapement", quantity="escapement"),
        Rule(match="SE", quantity="escapement", statistic="standard_error"),
        Rule(match="(?P<fishery>Sport|Commercial)", quantity="harvest", in_parentheses="cv"),
        Rule(match="Run", quantity="total_run"),
        Rule(match=r"(?P<age_class>\d\.\d)", quantity="run_age_composition"),
    )
    edition = read_edition([Request(path, Description(stock="bear-sockeye", columns=columns))])
    with warehouse._writing() as database:
        store_source(database, Source("bear", "A test", "0", None, is_published=False), edition, (), None)
    abundance = pull(warehouse, "abundance", "bear").sort("year")
    assert abundance.select("quantity", "fish", "cv").rows() == [("escapement", 1000, 0.05), ("escapement", 2000, None)]
    assert pull(warehouse, "harvests", "bear").sort("year")["cv"].to_list() == [pytest.approx(5 / 70), None]
    ages = pull(warehouse, "ages", "bear", total_age=4).sort("year")
    assert ages.select("value", "is_count", "sample_size").rows() == [
        (30, True, 150),
        (pytest.approx(0.3), False, None),
    ]


def test_daily_counts_blank_fisheries_and_totals_reach_the_models(warehouse, write):
    fisheries = {
        2001: {"commercial": 4000, "sport": 5, "all": 4005},
        2002: {"commercial": "", "sport": 5},
        2003: {"commercial": 3000, "sport": ""},
        2004: {"commercial": 2000, "all": 2600},
    }
    rows = [f"harvest,{year},,,{name},{fish}" for year, taken in fisheries.items() for name, fish in taken.items()]
    rows = ["Quantity,Year,Site,Method,Fishery,Value", "site_count,2001,mouth,weir,,900", *rows]
    days = ["2001-06-01,mouth,1", "2001-06-03,mouth,1", "2002-06-01,mouth,500", "2002-06-04,mouth,300"]
    files = write("\n".join(rows), "yearly.csv"), write("\n".join(["Date,Site,Passage", *days]), "daily.csv")
    warehouse.load(*files, stock="bear-sockeye", source="bear")

    def for_reconstruction(name):
        return warehouse.sql(observations.INPUTS[name].query, source="bear")

    for counts in (pull(warehouse, "abundance", "bear"), for_reconstruction("escapement_count")):
        assert counts.sort("year").select("fish", "missed_days").rows() == [(900, None), (800, 2)]
    harvests = pull(warehouse, "harvests", "bear").sort("year").select("fish", "is_partial")
    assert harvests.rows() == [(4005, False), (None, True), (3000, True), (2600, False)]
    assert set(for_reconstruction("harvest").filter("is_year_unknown")["year"]) == {2002}


def test_an_age_sample_with_a_blank_is_reported_and_left_out(warehouse, write):
    warehouse.load(write("Year,Type,Age 4,Age 5\n2001,Weir,3,7\n2002,Weir,,9"), stock="bear-sockeye")
    found = warehouse.sql("select check_id, year from qa.finding order by year")
    assert found.rows() == [("thin-age-sample", 2001), ("blank-in-age-sample", 2002)]
    assert set(pull(warehouse, "ages", "data")["year"]) == {2001}


def test_more_small_fish_than_measured_is_an_error(built_copy):
    with built_copy._writing() as database:
        database.run("update core.observation set value = 14 where quantity = 'small_fish' and value = 5")
    built_copy.check(source="reimer-2020")
    found = built_copy.sql("select check_id, severity, year from qa.finding where source_id = 'reimer-2020'")
    assert found.filter(severity="error").rows() == [("small-above-measured", "error", 2013)]


def test_printed_results_are_absent_without_sampling(built):
    assert built.sql("from qa.reproduction where source_id = 'reimer-2020'").is_empty()


MADE_UP_FIT = f"""
insert into results.analysis values ('{ANALYSIS}', 'reimer-2020', 'deshka-chinook', 999);
insert into results.parameter_estimate (fit_id, stock_id, parameter, term, estimate, lower, upper) values
    (999, 'deshka-chinook', 's_msy', null, 14000, 9000, 22000),
    (999, 'deshka-chinook', 'phi', null, 0.3, -0.25, 0.8),
    (999, 'eastside-susitna-chinook', 'survey_sigma', 'willow', 0.27, 0.2, 0.4),
    (999, 'eastside-susitna-chinook', 'd_composition', null, 190, 60, 200);
insert into results.run_estimate (fit_id, stock_id, year, quantity, estimate, cv) values
    (999, 'deshka-chinook', 1979, 'escapement', 42400 * 1.05, 0.27),
    -- A fit to Appendix A3's counts as printed gave these two, and a fit to the corrected counts gave the third.
    (999, 'deshka-chinook', 2015, 'escapement', 23679, 0.047),
    (999, 'deshka-chinook', 2017, 'escapement', 11268, 0.05),
    (999, 'deshka-chinook', 2016, 'escapement', 21567, 0.047);
insert into results.age_estimate (fit_id, stock_id, quantity, year, age_class, total_age, mean, standard_error) values
    (999, 'deshka-chinook', 'maturity', 1973, '6+', 6, 0.52, 0.08);
insert into results.composition_estimate (fit_id, stock_id, year, site_id, mean, standard_error) values
    (999, 'talkeetna-chinook', 1979, null, 0.3, 0.1), (999, 'talkeetna-chinook', 1979, 'clear', 0.4, 0.1);
-- At 9,000 spawners the curves yield 10,053 and 4,426 fish, and reach 96% and 82% of their maximum recruitment.
insert into results.draw (fit_id, stock_id, draw, ln_alpha, beta, sigma, phi, ln_alpha_corrected, msy) values
    (999, 'talkeetna-chinook', 1, 1, 0.75 / 9000, 1, 0, 1.5, 10000),
    (999, 'talkeetna-chinook', 2, 1, 0.5 / 9000, 1, 0, 0.9, 10000);
"""

DIFFERENCES = """
[[difference]]
table_ref = "Table 2"
status = "unexplained"
note = "Within its allowance."
allowance = 0.1
reproduced = { "Eastside Susitna Willow: σ_AS (95% CI)" = 0.28 }

[[difference]]
table_ref = "Table 1"
status = "unexplained"
note = "Within the figure's tolerance, but beyond its allowance."
allowance = 0.1
reproduced = { "D_comp: Eastside Susitna (95% CI)" = 160 }
"""


def test_each_kind_of_printed_figure_meets_its_estimate(built, tmp_path):
    (reimer,) = (publication for publication in publications() if publication.source_id == "reimer-2020")
    reimer = dataclasses.replace(reimer, manifest=msgspec.structs.replace(reimer.manifest, analyses=(ANALYSIS,)))
    shutil.copytree(reimer.folder / "comparisons", tmp_path / "comparisons")
    (tmp_path / "differences").mkdir()
    (tmp_path / "differences" / "known.toml").write_text(DIFFERENCES, encoding="utf-8")
    warehouse = Warehouse(shutil.copy(built.path, tmp_path))
    with warehouse._writing() as database:
        delete_data(database, "reimer-2020")
        source = Source("reimer-2020", "A test", "0", None, is_published=True)
        store_source(database, source, read_edition(reimer.requests()), (), None)
        database.run(MADE_UP_FIT)
        compare(database, "reimer-2020", tmp_path)
    ledger = warehouse.sql("from qa.reproduction where source_id = 'reimer-2020' and reproduced is not null")
    found = {item: rest for item, *rest in ledger.select("item", "published", "reproduced", "status").rows()}
    expected = {
        "S_MSY: Deshka River (95% CI)": [12737, 14000, "mismatch"],
        "φ: Deshka River (95% CI) (lower)": [-0.3, -0.25, "match"],
        "Eastside Susitna Willow: σ_AS (95% CI)": [0.21, 0.27, "unexplained"],
        "D_comp: Eastside Susitna (95% CI)": [116, 190, "mismatch"],
        "1979: Escapement (CV)": [42400, 44520, "match"],
        "2015: Escapement (CV)": [24298, 23679, "mismatch"],
        "2017: Escapement (CV)": [11565, 11268, "mismatch"],
        "2016: Escapement (CV)": [21620, 21567, "match"],
        "1973: Age 6+ (SD)": [0.51, 0.52, "match"],
        "1979: Other Talkeetna River (SD)": [0.32, 0.3, "match"],
        "1979: Clear (SD)": [0.28, 0.4, "mismatch"],
        "Talkeetna River 9,000: Chance of 80% of MSY": [93.8, 50, "mismatch"],
        "Talkeetna River 9,000: Chance of 80% of MSR": [47.6, 100, "mismatch"],
    }
    assert {item: found.get(item) for item in expected} == expected
