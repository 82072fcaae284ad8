"""Counts by hour, shift, bank and single fish, and seasons that cross New Year."""

import random
from datetime import date, timedelta
from itertools import pairwise

import polars as pl
import pytest

from broodbook.errors import InputError
from broodbook.loaders.cells.periods import parse_time
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.recipes.flags import describe_file

DAYS = "select date::varchar, fish, standard_error ^ 2, counted_share, is_partial from history.daily_count"

SHIFTS = """
Day,Shift,Period 1,2,3,4,5,6,7,8
1-Jul,1,1,3,0,0,0,0,0,0
1-Jul,2,0,0,0,0,0,0,0,0
1-Jul,3,2,2,2,2,2,2,2,2
2-Jul,1,1,1,,,,,,
2-Jul,2,0,0,0,0,0,0,0,4
2-Jul,3,2,2,2,2,,,,
3-Jul,1,,,,,,,,
3-Jul,2,,,,,,,,
3-Jul,3,,,,,,,,
"""


def days(warehouse, stock="bear-chinook"):
    found = warehouse.sql(f"{DAYS} where stock_id = '{stock}' order by date")
    return found.with_columns(pl.col(pl.Float64).round(4)).rows()


@pytest.fixture
def read(write):
    def read(text, name="data.csv", **flags):
        return read_edition([Request(write(text, name), describe_file(stock="bear-chinook", **flags))])

    return read


def test_shifts_are_expanded_and_a_day_traces_to_its_cells(warehouse, write):
    warehouse.load(write(SHIFTS), stock="bear-chinook", year=2024, minutes=20)
    per_squared_step = (1 - 8 / 24) * 24**2 / (2 * 7) / 8
    assert days(warehouse) == [
        ("2024-07-01", 3 * (4 + 0 + 16), round(per_squared_step * (2**2 + 3**2), 4), 1, False),
        # Two hours do not stand for a shift, and four do.
        ("2024-07-02", 3 * 4 + 24 * 2, round(per_squared_step * 4**2, 4), 0.6667, True),
    ]
    assert warehouse.sql("select fish from staging.day_count where date = '2024-07-03'").rows() == [(None,)]
    cells = warehouse.trace_cells("history.daily_count", stock="bear-chinook", year=2024)[1]
    assert (cells.height, cells["value"].sum()) == (38, 34)


def test_minutes_and_the_year_are_asked_for_unless_the_name_gives_them(read):
    with pytest.raises(InputError, match=r"(?s)how many minutes.*--minutes 20"):
        read(SHIFTS, year=2024)
    with pytest.raises(InputError, match="--year"):
        read(SHIFTS, minutes=20)
    edition = read(SHIFTS, "bear_2021_10min.csv")
    assert set(edition.observations.filter(quantity="counted_minutes")["year", "value"].rows()) == {(2021, 10)}
    notes = " ".join(edition.readings[0].notes)
    assert "10 minutes of an hour, as the name or title says" in notes
    assert "The year, 2021, is taken from the name" in notes


def test_every_shape_of_two_banks_gives_the_textbook_expansion(warehouse, write):
    chance = random.Random(3)
    counts = {(day, bank): [chance.randrange(9) for _ in range(24)] for day in (1, 2) for bank in ("Left", "Right")}
    hours = [(day, hour) for day in (1, 2) for hour in range(24)]
    shapes = {
        "long": ["Date,Hour,Bank,Minutes counted,Count"]
        + [f"2024-07-0{d},{h}00,{b},10,{counts[d, b][h]}" for d, h in hours for b in ("Left", "Right")],
        "banks": ["Timestamp,Left bank (10 min),Right bank (10 min),Total"]
        + [
            f"2024-07-0{d} {h}:05,{(a := counts[d, 'Left'][h])},{(b := counts[d, 'Right'][h])},{a + b}"
            for d, h in hours
        ],
        "hours": ["Date,Bank,Minutes," + ",".join(f"{hour}:00" for hour in range(24))]
        + [f"2024-07-0{d},{b},10," + ",".join(map(str, row)) for (d, b), row in counts.items()],
    }
    expected = []
    for day in (1, 2):
        banks = [counts[day, bank] for bank in ("Left", "Right")]
        steps = sum((after - before) ** 2 for bank in banks for before, after in pairwise(bank))
        variance = (1 - 24 / 144) * 144**2 * steps / (2 * 23) / 24
        expected.append((f"2024-07-0{day}", 6 * sum(map(sum, banks)), round(variance, 4), 1, False))
    files = [
        write("\n".join(f"{name if at else 'River'},{line}" for at, line in enumerate(lines)), f"{name}.csv")
        for name, lines in shapes.items()
    ]
    warehouse.load(*files, species="chinook", method="tower")
    assert [days(warehouse, f"{name}-chinook") for name in shapes] == [expected] * 3


def test_whole_counts_are_added_and_what_they_lack_is_marked(warehouse, write):
    files = {
        "hours": "Date,Hour,Count | 2024-07-01,8,5 | 2024-07-01,9,5 | 2024-07-02,8,7 | 2024-07-02,9,",
        "banks": "Date,Left bank,Right bank | 2024-07-01,4,6 | 2024-07-02,7,",
        "given": "Date,Count,Hours counted,SE | 2024-07-01,10,24,0 | 2024-07-02,7,12,3 | 2024-07-03,0,0,",
    }
    for name, text in files.items():
        warehouse.load(write(text.replace(" | ", "\n"), f"{name}.csv"), stock=f"{name}-coho")
        errors = (0, 9) if name == "given" else (None, None)
        assert days(warehouse, f"{name}-coho") == [
            ("2024-07-01", 10, errors[0], 1, False),
            ("2024-07-02", 7, errors[1], 0.5, True),
        ]


def test_a_list_of_fish_gives_net_days_and_tells_a_quiet_day_from_an_outage(warehouse, write):
    rows = ["2024-07-01 08:00,Up"] * 2 + ["2024-07-01 09:10,Down"] + ["2024-07-03 07:00,Up"] * 12
    rows += ["2024-07-05 07:00,U"] * 15
    report = warehouse.load(write("\n".join(["Timestamp,Direction", *rows])), stock="bear-chinook")
    assert [day[1] for day in days(warehouse)] == [1, 0, 12, None, 15]
    assert "while fish were passing: 2024-07-04." in " ".join(report.notes["note"])


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("Date,Hour,Count | 2024-07-01,8,5 | 2024-07-01,9,5", {"method": "sonar"}, "how many minutes"),
        ("Date,Direction | 2024-07-01,Up | 2024-07-01,Up", {"method": "sonar"}, "how many minutes"),
        ("Date,Direction | 2024-07-01,Up | 2024-07-01,Milling", {}, 'B3: "Milling" is neither'),
        ("Date,Hour,Minutes,Count | 2024-07-01,8,10,5 | 2024-07-01,9,,5", {}, "C3: This count has no minutes"),
        ("Date,Hour,Minutes,Count | 2024-07-01,8,10,5 | 2024-07-01,9,75,5", {}, "C3: .*75 minutes"),
        ("Date,Time,Count | 2024-07-01,8:00,5 | 2024-07-01,8:30,6", {"minutes": 10}, "several counts"),
        ("Date,Count | 2024-07-01,5 | 2024-07-02,6", {"minutes": 10}, "--layout period-counts"),
        ("Date,Hour,Count | 2024-07-01,8,5 | 2024-07-01,9,5", {"minutes": 0}, "Give 1 to 60"),
    ],
)
def test_what_cannot_be_made_a_day_is_refused(read, text, flags, message):
    with pytest.raises(InputError, match=message):
        read(text.replace(" | ", "\n"), **flags)


@pytest.mark.parametrize(
    ("text", "fish"),
    [
        ("Date,Hour,Count | 2024-07-01,1,5 | ,2,3 | ,3,1 | 2024-07-02,1,7 | ,2,1 | ,3,1", 18),
        ("Date,Hour,Count | 2024-07-01,1,1 | 2024-07-01,1,1 | 2024-07-01,2,8", 10),
        ("Timestamp,Count | 2024-07-01 8:14,1 | 2024-07-01 9:20,1 | 2024-07-02 8:33,1 | 2024-07-03 8:35,1", 4),
        ("Date,Left bank up,Left bank down,Right bank up,Right bank down | 2024-07-01,5,1,4,2", 6),
        ("Date,Time,Direction,Length | 2024-07-01,8:01,Up,700 | 2024-07-01,8:01,Up,800 | 2024-07-01,9:01,Dn,700", 1),
    ],
)
def test_no_fish_is_lost_or_doubled(read, text, fish):
    assert read(text.replace(" | ", "\n")).observations["value"].sum() == fish


def test_hours_in_their_usual_spellings():
    spellings = ("13", "1300", "13:00", "1:00 PM", "1pm", "13:00-13:20", "13-14", "0.541666667", "1899-12-30 13:00:00")
    assert {parse_time(text) for text in spellings} == {(13, 0)}


def span(first, last):
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def test_a_season_may_cross_new_year(warehouse, write):
    winter, autumn = span(date(2023, 11, 1), date(2024, 4, 30)), span(date(2023, 9, 1), date(2024, 1, 10))
    summers = span(date(2023, 1, 1), date(2024, 12, 31))
    rows = [f"winter,{day},2" for day in winter] + [f"autumn,{day},2" for day in autumn]
    rows += [f"summer,{day},{50 if day.month == 7 else day.day % 2}" for day in summers]
    files = [
        write("\n".join(["River,Date,Count", *rows])),
        write("\n".join(["River,Date,2024", *(f"wide,{day:%d-%b},2" for day in winter)]), "wide.csv"),
        write("\n".join(["River,Year,Date,Count", *(f"filed,2023,{day},2" for day in winter)]), "filed.csv"),
        write("River,Date,Sex,Age\nwinter,2023-12-01,F,2.2\nwinter,2024-02-01,M,2.1", "fish.csv"),
    ]
    report = warehouse.load(*files, species="steelhead")
    seasons = "select site_id, year, first_count_date, last_count_date from history.passage_timing order by all"
    assert warehouse.sql(seasons).rows() == [
        ("autumn", 2023, autumn[0], autumn[-1]),
        ("filed", 2024, winter[0], winter[-1]),
        ("summer", 2023, date(2023, 1, 1), date(2023, 12, 31)),
        ("summer", 2024, date(2024, 1, 1), date(2024, 12, 31)),
        ("wide", 2024, winter[0], winter[-1]),
        ("winter", 2024, winter[0], winter[-1]),
    ]
    assert "2023-11-01 to 2024-04-30 is one season, 2024" in " ".join(report.notes["note"])
    assert warehouse.sql("select year, sum(fish) from history.age_composition group by all").rows() == [(2024, 364)]
    assert warehouse.trace_cells("history.passage_timing", stock="winter-steelhead", year=2024)[1]["value"].sum() == 364
