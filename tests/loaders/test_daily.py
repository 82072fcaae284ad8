"""Dates, daily figures, and the layouts of site counts, harvests, goals and covariates."""

import random
from datetime import date, timedelta

import pytest

from broodbook.analytics.reconstruction.options import ReconstructionOptions
from broodbook.common.records import to_record
from broodbook.errors import InputError
from broodbook.loaders.cells.dates import date_order, parse_date
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.recipes.rules import Description


@pytest.fixture
def read(write):
    """The values of a table, as tuples of the named columns and the value."""

    def read(text, columns, **options):
        description = Description(**{"stock": "bear-chinook"} | options)
        edition = read_edition([Request(write(text.replace(" | ", "\n")), description)])
        figures = edition.observations.filter(edition.observations["statistic"] != "stated_total")
        return figures.drop_nulls("value").select(*columns.split(), "value").rows()

    return read


SPELLINGS = ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%y", "%b %d, %Y", "%d %B %Y", "%Y%m%d"]
SPELLINGS += [
    "%Y-%m-%dT08:30:00",
    "%m/%d/%Y 2:15 PM",
    "%a %d %b %Y",
    "%m/%d",
    "%d/%m",
    "%d-%b",
    "%b %d",
    "%j",
    "%y-%m-%d",
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_run_of_days_reads_back(spelling):
    chance = random.Random(1)
    for _ in range(30):
        first = date(chance.randint(1970, 2024), chance.randint(1, 11), chance.randint(1, 28))
        days = [first + timedelta(step) for step in range(chance.randint(5, 25))]
        texts = [day.strftime(spelling) for day in days]
        order = date_order(texts)
        assert [date(*parse_date(text, order, first.year)) for text in texts] == days


def test_a_spreadsheet_serial_is_a_date():
    assert parse_date("45469") == parse_date("45469.5") == (2024, 6, 26)


def test_an_open_order_is_refused_until_it_is_given(read):
    text = "Date,Count | 6/7/2024,5 | 8/7/2024,9"
    with pytest.raises(InputError, match="--date-order dmy"):
        read(text, "month day")
    assert read(text, "month day", date_order="dmy") == [(7, 6, 5), (7, 8, 9)]
    assert read(text, "month day", date_order="mdy") == [(6, 7, 5), (8, 7, 9)]


def test_an_impossible_date_is_refused_only_with_a_value(read):
    assert read("Date,2023,2024 | 28-Feb,1,2 | 29-Feb,,3", "year day") == [(2023, 28, 1), (2024, 28, 2), (2024, 29, 3)]
    with pytest.raises(InputError, match=r"A3.*no 29 February in 2023"):
        read("Date,2023,2024 | 28-Feb,1,2 | 29-Feb,4,3", "year")
    with pytest.raises(InputError, match=r"C3.*no 31 June"):
        read("Year,Month,Day,Count | 2024,6,30,1 | 2024,6,31,2", "year")


@pytest.mark.parametrize(
    "text",
    [
        "Date,Passage,Cum,Temp | 2023-06-30,4,4,9.5 | 2023-07-01,7,11,9 | 2024-06-30,1,1,8 | 2024-07-01,-2,-1,8",
        "Year,Month,Day,Count | 2023,June,30,4 | 2023,7,1,7 | 2024,6,30,1 | 2024,Jul,1,-2",
        "Year,DOY,Count | 2023,181,4 | 2023,182,7 | 2024,182,1 | 2024,183,-2",
        "Date,2023,2024 | 30-Jun,4,1 | 1-Jul,7,-2",
        "Date,X2023,X2024 | 2019-06-30,4,1 | 2019-07-01,7,-2",
        "Year,30-Jun,1-Jul | 2023,4,7 | 2024,1,-2",
        "Date,Chinook,Coho | 2023-06-30,4,0 | 2023-07-01,7,3 | 2024-06-30,1,5 | 2024-07-01,-2,6",
    ],
)
def test_daily_counts_read_the_same_in_every_shape(read, text):
    days = [(2023, 6, 30, 4), (2023, 7, 1, 7), (2024, 6, 30, 1), (2024, 7, 1, -2)]
    found = read(text, "quantity site_id method year month day")
    assert sorted(found) == [("daily_count", "bear", "weir", *day) for day in days]


def test_fractions_are_an_index_unless_said_otherwise(read):
    text = "Date,2024 | 6/29,1.5 | 6/30,2"
    assert read(text, "quantity") == [("daily_cpue", 1.5), ("daily_cpue", 2)]
    assert read(text, "quantity", layout="daily-counts") == [("daily_count", 1.5), ("daily_count", 2)]
    assert read("Date,Catch,CPUE | 2024-06-29,7,2", "quantity") == [("daily_cpue", 2)]


def test_daily_sites_may_be_columns(read):
    text = "Date,North tower,South,Total | 2024-06-29,1,2,3 | 2024-06-30,4,,4"
    assert read(text, "site_id method") == [("north", "tower", 1), ("south", "weir", 2), ("north", "tower", 4)]


def test_running_totals_are_not_taken_for_daily_counts(read):
    with pytest.raises(InputError, match="cumulative"):
        read("Date,2024 | " + " | ".join(f"{day}-Jun,{day * day}" for day in range(1, 20)), "day")


def test_a_season_shows_its_missed_days_and_timing(warehouse, write):
    days = """
        Date,Site,Method,Count
        2024-06-01,A,weir,0
        2024-06-02,A,weir,30
        2024-06-03,A,weir,
        2024-06-05,A,weir,-10
        2024-06-06,A,weir,30
        2024-06-07,A,weir,50
        2024-06-08,A,weir,0
        2024-06-01,B,weir,5
        2024-06-01,C,aerial,40
        2024-06-09,C,aerial,70
    """
    annual = write("Year,Site,Count\n2024,B,8", "annual.csv")
    index = write("Date,CPUE\n2024-06-01,1.5\n2024-06-03,4.5", "index.csv")
    warehouse.load(write(days), annual, index, stock="bear-chinook")
    season = warehouse.sql("from marts.daily_count where site_id = 'a' order by date")
    assert season["fish"].to_list() == [0, 30, None, None, -10, 30, 50, 0]
    assert season["is_missed"].sum() == 2
    assert season["cumulative_share"].to_list() == [0, 0.3, 0.3, 0.3, 0.2, 0.5, 1, 1]
    counts = warehouse.sql(
        "select fish, origin, counted_days, missed_days from marts.escapement_count order by site_id"
    )
    assert counts.rows() == [(100, "derived", 6, 2), (8, "input", 1, 0), (70, "derived", 2, None)]
    timing = warehouse.sql("select day(columns('_date$')) from marts.passage_timing where site_id = 'a'")
    assert timing.rows() == [(1, 2, 2, 6, 7, 7, 8)]
    assert warehouse.sql("select cpue, cumulative_share from marts.daily_cpue order by date").rows() == [
        (1.5, 0.25),
        (None, 0.25),
        (4.5, 1),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Year,Site,Method,Count | 2023,Elk,weir,10 | 2023,Fox,aerial,3 | 2024,Elk,weir,12",
        "Year,Elk weir,Fox (aerial) | 2023,10,3 | 2024,12,",
        "Site,Method,2023,2024 | Elk,weir,10,12 | Fox,aerial,3,",
        "Year,Stream,Weir,Aerial | 2023,Elk,10, | 2023,Fox,,3 | 2024,Elk,12,",
    ],
)
def test_site_counts_read_the_same_in_every_shape(read, text):
    expected = [("elk", "weir", 2023, 10), ("elk", "weir", 2024, 12), ("fox", "aerial", 2023, 3)]
    assert sorted(read(text, "site_id method year")) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Year,Fishery,Harvest | 2023,Commercial,10 | 2023,Beach,3 | 2023,Total,13 | 2024,Commercial,12",
        "Year,Comm,Beach,Total | 2023,10,3,13 | 2024,12,,12",
        "Year,Commercial harvest,Beach catch | 2023,10,3 | 2024,12,",
        "Fishery,2023,2024 | Commercial,10,12 | Beach,3,",
    ],
)
def test_harvests_read_the_same_in_every_shape(read, text):
    expected = [("beach", 2023, 3), ("commercial", 2023, 10), ("commercial", 2024, 12)]
    assert sorted(read(text, "fishery year")) == expected


def test_a_harvest_is_a_part_only_beside_its_whole(read):
    assert read("Year,H.Sub,H.Sub.l,H.Personal.Use,H.Total,w.new | 2024,10,6,2,12,50", "quantity fishery site_id") == [
        ("harvest", "subsistence", None, 10),
        ("harvest_part", "subsistence", None, 6),
        ("harvest", "personal-use", None, 2),
        ("site_count", None, "new", 50),
    ]


def test_goals_keep_their_years_and_s_msy(warehouse, write):
    dated = write('Stock,First year,Last year,Goal\nElk,2001,2005,"1,000-2,000"\nElk,2010,,>900', "dated.csv")
    warehouse.load(dated, write("Region,Stock,Smsy,lb,ub\n1,Fox,700,500,1300"))
    goals = warehouse.sql("select stock_id, first_year, last_year, goal_lower, goal_upper, s_msy from marts.goal")
    assert goals.sort("stock_id", "first_year").rows() == [
        ("elk", 2001, 2005, 1000, 2000, None),
        ("elk", 2010, None, 900, None, None),
        ("fox", None, None, 500, 1300, 700),
    ]


def test_an_interval_is_not_a_goal(read):
    text = "Year,Escapement,Lower,Upper | 2023,10,8,12 | 2024,20,15,25"
    assert {quantity for quantity, _ in read(text, "quantity")} == {"escapement"}


def test_covariates_are_annual_or_monthly(read):
    assert read("Year,PDO,Gauge | 2024,-1.5,3", "series month") == [("pdo", None, -1.5), ("gauge", None, 3)]
    assert read("Year,Month,SST | 2024,May,7.5", "series month") == [("sst", 5, 7.5)]
    assert read("Year,Jan,Feb,Mar | 2024,1,2,3", "series month") == [("data", month, month) for month in (1, 2, 3)]


def test_the_series_that_sets_the_scale_is_named_without_brackets():
    assert to_record({"run_series": "tmr"}, ReconstructionOptions, "Options").run_series == ("tmr",)


@pytest.mark.parametrize("mark", ["*", "§", "^a", "^1", " (a)", "[1]", " b", "ᵃ"])
def test_a_date_takes_the_same_footnotes_as_a_number(read, mark):
    assert read(f"Date,Count | 2024-06-26{mark},4{mark}", "month day") == [(6, 26, 4)]
