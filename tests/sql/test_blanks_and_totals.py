"""A blank is never a zero, and a total is never added to its parts. Each stock is one case."""

import shutil

import pytest

from broodbook import Warehouse

FISHERIES = """Stock,Year,Escapement,Commercial harvest,Subsistence harvest,Sport harvest
gap,2000,100,50,400,1
gap,2001,100,50,,1
gap,2002,100,50,400,
late,2000,100,50,,0
late,2001,100,50,400,0
whole,2000,100,10,5,0
whole,2001,100,10,,0
"""
WHOLE = """Stock,Year,Harvest
whole,2000,15
whole,2001,20
"""
LISTED = """Stock,Quantity,Year,Fishery,Age,Series,Value
absent,escapement,2000,,,,100
absent,escapement,2001,,,,100
absent,harvest,2000,Commercial,,,50
absent,harvest,2000,Subsistence,,,400
absent,harvest,2001,Commercial,,,50
aged,escapement,2000,,,,100
aged,harvest,2000,Sport,,,10
aged,harvest_at_age,2000,Commercial,1.2,,400
district,escapement_at_age,2000,,1.2,,100
district,district_harvest,2000,1,1.2,,150
district,district_harvest,2000,2,1.2,,50
district,district_harvest,2000,All,1.2,,200
district,group_escapement,2000,,,,700
district,group_harvest,2000,,,,500
parts,run_component,2000,,,upriver,700
parts,run_component,2000,,,caught,200
parts,run_component,2001,,,upriver,700
parts,run_component,2001,,,downriver,50
"""
ESCAPEMENT = """Stock,Year,Age,Sex,Escapement at age
jacks,2000,1.1,,25
jacks,2000,1.2,M,30
jacks,2000,1.2,F,10
jacks,2000,1.2,,40
age,2000,1.2,,50
age,2000,1.3,,500
age,2001,1.2,,50
age,2001,1.3,,
sex,2000,1.2,M,30
sex,2000,1.2,F,10
sex,2001,1.2,M,30
sex,2001,1.2,F,
sex,2002,1.2,M,
sex,2002,1.2,F,
sex,2002,1.2,,45
unrated,2000,1.2,,50
"""
HARVEST = """Stock,Year,Age,Fishery,Harvest at age
age,2000,1.2,,5
age,2000,1.3,,7
age,2001,1.2,,5
age,2001,1.3,,7
sex,2000,1.2,,4
sex,2001,1.2,,4
unrated,2000,1.2,,5
all,2000,1.2,All,10
all,2000,1.2,Sport,4
all,2000,1.2,,10
part,2000,1.2,Sport,4
part,2000,1.2,Commercial,400
part,2001,1.2,Sport,4
part,2001,1.2,Commercial,
gap,2001,1.2,Commercial,50
"""
RATES = """Stock,Year,Age,Exploitation rate
unrated,2000,1.2,
rated,2000,1.2,0.2
"""
SURVEYS = """Stock,Date,Site,Method,Count
flown,2000-07-01,a,aerial,100
flown,2000-07-08,a,aerial,300
flown,2000-07-15,a,aerial,200
other,2000-07-01,a,Helicopter,100
other,2000-07-02,a,Helicopter,300
other,2000-07-01,a,Stream survey,10
other,2000-07-02,a,Stream survey,30
other,2000-07-01,a,Floating weir,1
other,2000-07-02,a,Floating weir,3
"""
WEEKS = """Stock,Quantity,Year,Week,Fishery,Value
weeks,catch,2000,3,Commercial,30
weeks,catch,2000,3,All,30
weeks,catch,2000,4,All,70
weeks,escapement_goal,2000,,,5000
"""
FLIGHTS = "Stock,Year,Site,Method,Count\n" + "".join(
    f"flights,{2000 + n},a,Helicopter,{100 * n}\n" for n in range(1, 12)
)


@pytest.fixture(scope="module")
def loaded(empty_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("blanks")
    tables = (FISHERIES, WHOLE, LISTED, ESCAPEMENT, HARVEST, RATES, SURVEYS, WEEKS, FLIGHTS)
    files = [folder / f"{number}.csv" for number in range(len(tables))]
    for path, text in zip(files, tables, strict=True):
        path.write_text(text, encoding="utf-8")
    warehouse = Warehouse(shutil.copy(empty_file, folder / "salmon.duckdb"))
    warehouse.load(*files, source="cases")
    return warehouse


@pytest.fixture
def rows(loaded):
    def select(view, stock, columns="year, fish"):
        return loaded.sql(f"select {columns} from {view} where stock_id = '{stock}' order by all").rows()

    return select


def test_a_blank_fishery_leaves_the_run_unknown_unless_it_is_slight(rows):
    assert rows("history.total_run", "gap") == [(2000, 551), (2002, 550)]
    assert rows("history.harvest_by_age", "gap") == []


def test_a_fishery_with_no_row_is_blank(rows):
    assert rows("history.total_run", "absent") == [(2000, 550)]


def test_ages_are_not_scaled_to_a_harvest_that_lacks_their_fishery(rows):
    assert rows("history.harvest", "aged", "fishery, fish") == [("commercial", None), ("sport", 10)]
    assert rows("history.harvest_by_age", "aged") == rows("history.total_run", "aged") == []


def test_a_figure_for_all_districts_is_not_added_to_theirs(rows):
    assert rows("history.harvest_by_age", "district") == [(2000, pytest.approx(100 * 200 / (700 + 300)))]


def test_as_many_components_are_not_all_of_them(rows):
    assert rows("history.independent_run", "parts") == []


def test_a_fishery_that_has_not_begun_adds_nothing(rows):
    assert rows("history.total_run", "late") == [(2000, 150), (2001, 550)]


def test_a_blank_fishery_that_matters_is_reported(loaded):
    found = loaded.sql(
        "select check_id, stock_id, year, contains(message, 'adds nothing') from qa.finding order by all"
    )
    assert found.filter(check_id="blank-fishery").drop("check_id").rows() == [
        ("absent", 2001, False),
        ("aged", 2000, False),
        ("gap", 2001, False),
        ("late", 2000, True),
    ]


def test_a_figure_for_all_fisheries_is_not_added_to_theirs(rows):
    assert rows("history.total_run", "whole") == [(2000, 115), (2001, 120)]
    assert rows("history.harvest", "whole", "year, fishery, fish") == [
        (2000, "commercial", 10),
        (2000, "sport", 0),
        (2000, "subsistence", 5),
        (2001, "all", 20),
    ]
    assert rows("history.harvest_by_age", "all") == [(2000, 10)]


def test_a_weeks_catch_for_all_fisheries_is_not_listed_beside_theirs(rows):
    assert rows("history.weekly_catch", "weeks", "week, fishery, catch") == [(3, "commercial", 30), (4, "all", 70)]


def test_a_goal_that_is_no_bound_is_reported(rows):
    message = "The escapement goal 5,000 is not used. Give it the statistic lower or upper."
    assert ("goal-without-bound", message) in rows("qa.finding", "weeks", "check_id, message")


def test_any_survey_has_a_high_count_error(loaded):
    assert loaded.goal("flights").select("tier", "goal_lower", "goal_upper").row(0) == pytest.approx((1, 300, 700))


def test_a_fishery_with_blank_ages_leaves_the_harvest_unknown(rows):
    assert rows("history.harvest", "part") == [(2000, 404)]


def test_an_age_without_sexes_counts_beside_ages_with_them(rows):
    assert rows("history.escapement", "jacks") == [(2000, 65)]
    assert rows("history.spawner_age", "jacks", "mean_age") == [(pytest.approx((25 * 3 + 40 * 4) / 65),)]


def test_an_age_with_a_blank_escapement_has_no_run(rows):
    assert rows("history.run_by_age", "age") == [(2000, 55), (2000, 507), (2001, 55)]
    assert rows("history.total_run", "age") == [(2000, 562)]


def test_a_blank_sex_leaves_its_age_unknown_unless_both_are_given_together(rows):
    assert rows("history.escapement_by_age", "sex") == [(2000, 40), (2002, 45)]
    assert rows("history.escapement", "sex") == [(2000, 40), (2002, 45)]
    assert rows("history.run_by_age", "sex") == [(2000, 44)]


def test_a_blank_exploitation_rate_is_no_rate(rows):
    assert rows("history.run_by_age", "unrated") == [(2000, 55)]


def test_surveys_are_never_added_up(rows):
    assert rows("history.escapement_count", "flown") == [(2000, 300)]
    assert rows("history.passage_timing", "flown") == []
    assert rows("history.daily_count", "flown", "count(cumulative_fish), count(fish)") == [(0, 3)]
    assert rows("history.escapement_count", "other", "method, fish") == [
        ("floating-weir", 4),
        ("helicopter", 300),
        ("stream-survey", 30),
    ]
