"""Recipes that are written, saved and lent to the next season, and the questions that stop a load."""

import tomllib
import zipfile

import openpyxl
import pytest

from broodbook import InputError, ReadingError

BEAR = {"stock": "bear-sockeye"}
THOUSANDS = "Year,Escapement\n2019,12.4\n2020,9.85\n2021,15.2"
BROODS = [(2010 + n, 4100 + 700 * n, 9000 + 1300 * (n % 4)) for n in range(8)]
SURVEY = "Survey summary,,,\nYr,Trib,Kind,AUC\n2022,North,final,4.1\n2022,South,final,-1\n2023,North,draft,9.9"
SURVEY_RECIPE = """
[[table]]
cells = "A2"
method = "foot"
missing = ["-1"]
keep = { Kind = ["final"] }
columns = [
    { heading = "Yr", key = "year" },
    { heading = "Trib", key = "site" },
    { heading = "AUC", quantity = "site_count", unit = 1000 },
]
"""


def table(header, rows=BROODS):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def values(warehouse, report, quantity="escapement"):
    rows = warehouse.sql(
        "select year, value from core.observation where source_id = $id and quantity = $what and statistic = 'value' "
        "and value is not null",
        id=report.source_id,
        what=quantity,
    )
    return dict(rows.rows())


def notes(report):
    return " ".join(report.notes["note"])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_next_season_takes_the_unit_of_the_last(warehouse, write):
    warehouse.load(write(THOUSANDS, "old.csv"), units="thousands", **BEAR)
    season = warehouse.load(write("Year,Escapement\n2022,10.48", "season.csv"), extends="old")
    assert values(warehouse, season)[2022] == 10480
    assert "is read as old was, with --units thousands" in notes(season)
    whole = warehouse.load(write(f"Counts to date,\n{THOUSANDS}\n2022,10.48\n2023,7", "new.csv"), **BEAR)
    assert values(warehouse, whole)[2023] == 7000
    assert warehouse.diff("new", write(f"{THOUSANDS}\n2022,10.48\n2023,7", "same.csv")).cells.is_empty()


def test_another_stock_takes_nothing_and_a_new_flag_wins(warehouse, write):
    warehouse.load(write(THOUSANDS, "old.csv"), units="thousands", **BEAR)
    fish = write("Year,Escapement\n2019,12400\n2020,9850", "fish.csv")
    assert values(warehouse, warehouse.load(fish, stock="otter-sockeye"))[2019] == 12400
    with pytest.raises(ReadingError, match=r"about 11,125,000 fish, but it is about 12,400 in old"):
        warehouse.load(fish, **BEAR)
    assert values(warehouse, warehouse.load(fish, units="fish", **BEAR))[2019] == 12400
    assert values(warehouse, warehouse.load(write("Year,Escapement\n2021,15200", "later.csv"), **BEAR))[2021] == 15200


def test_a_file_of_another_shape_is_held_to_the_stocks_size(warehouse, write):
    warehouse.load(write(THOUSANDS, "old.csv"), units="thousands", **BEAR)
    with pytest.raises(ReadingError, match="It counts thousands: --units thousands"):
        warehouse.load(write("Year,Spawners\n2022,10.48"), extends="old")


def test_a_chosen_column_is_kept_and_a_changed_shape_is_said(warehouse, write):
    warehouse.load(write(table("Brood year,Tower,Recruits"), "old.csv"), columns={"Tower": "spawners"}, **BEAR)
    report = warehouse.load(write("Brood year,Tower,Recruits,Crew\n2018,5100,8800,A"), **BEAR)
    assert values(warehouse, report) == {2018: 5100}
    assert 'have changed since old (new: "Crew")' in notes(report)


def test_one_row_is_read_as_the_whole_table_was(warehouse, write):
    rows = [(2010 + n, 4100 + n, 3000 + n, 6000 + n if n < 7 else "", 900 if n < 6 else "") for n in range(8)]
    warehouse.load(write(table("Year,Escapement,1.2,1.3,1.4", rows), "old.csv"), **BEAR)
    report = warehouse.load(write("Year,Escapement,1.2,1.3,1.4\n2018,5000,3100,,"), extends="old")
    assert set(report.columns["layout"]) == {"brood-table"}


def test_a_written_recipe_is_followed_and_lent(warehouse, write):
    recipe = write(SURVEY_RECIPE, "survey.toml")
    assert values(warehouse, warehouse.load(write(SURVEY, "old.csv"), recipe=recipe, **BEAR), "site_count") == {
        2022: 4100
    }
    moved = f"Issued in May,,,\n{SURVEY}\n2023,North,final,5.2"
    assert values(warehouse, warehouse.load(write(moved), **BEAR), "site_count") == {2022: 4100, 2023: 5200}
    with pytest.raises(ReadingError, match='"Peak" has numbers, and the recipe of data does not say'):
        warehouse.load(write("Yr,Trib,Kind,AUC,Peak\n2024,North,final,4,7", "wider.csv"), **BEAR)
    with pytest.raises(ReadingError, match='reads "AUC", which the table no longer has'):
        warehouse.load(write("Yr,Trib,Kind,Peak\n2024,North,final,7", "renamed.csv"), recipe=recipe, **BEAR)


def test_a_saved_recipe_gives_the_same_values_and_notices_a_new_age(warehouse, write, tmp_path):
    path, recipe = write(table("Brood year,1.2,1.3")), tmp_path / "saved.toml"
    first = warehouse.load(path, save_recipe=recipe, **BEAR)
    again = warehouse.load(path, recipe=recipe)
    assert (again.source_id, again.is_new) == (first.source_id, False)
    with pytest.raises(ReadingError, match=r'"1\.4" has numbers'):
        warehouse.load(write("Brood year,1.2,1.3,1.4\n2018,1,2,3", "next.csv"), recipe=recipe)
    with pytest.raises(InputError, match="is there already"):
        warehouse.load(path, save_recipe=recipe, stock="otter-sockeye")


def test_a_file_that_cannot_be_read_gives_its_grid_and_a_draft(warehouse, write, tmp_path):
    with pytest.raises(ReadingError) as asked:
        warehouse.load(write(table("Brood year,Tower,Recruits")), save_recipe=tmp_path / "draft.toml", **BEAR)
    assert asked.value.grids[0].rows[1] == ["2010", "4100", "9000"]
    assert (tmp_path / "draft.toml").read_text() == asked.value.draft
    assert {"heading": "Tower", "holds": "nothing"} in tomllib.loads(asked.value.draft)["table"][0]["columns"]
    assert warehouse.sources().is_empty()


@pytest.mark.parametrize(
    ("text", "quantity", "first"),
    [
        (table("Brood year,Tower,Recruits"), "escapement", 4100),
        (table("Year,Commercial,Village"), "harvest", 9000),
        (table("Year,Harvest,AUC"), "escapement", 9000),
        ("Year,Escapement\n2010,4100\n2011,NS", "escapement", 4100),
        ("Year,Count,Crew\n2010,4100,A\n2010,4100,B", None, None),
        (table("Brood year,1.2,1.x"), None, None),
        (table("Brood year,Jacks,1.2"), None, None),
        ("Date,Julian,Count\n2024-07-01,150,3\n2024-07-02,151,4", None, None),
    ],
)
def test_every_choice_that_is_offered_loads(warehouse, write, text, quantity, first):
    path, flags = write(text), BEAR | ({"method": "weir"} if "Crew" in text else {})
    with pytest.raises(ReadingError) as asked:
        warehouse.load(path, **flags)
    choices = asked.value.problems[0].choices
    assert choices
    for choice in choices[1:2]:
        assert warehouse.load(path, dry_run=True, **flags, **choice.keywords).is_new
    report = warehouse.load(path, **flags, **choices[0].keywords)
    assert quantity is None or values(warehouse, report, quantity)[2010] == first


def test_a_sheet_of_data_is_not_passed_over(warehouse, tmp_path):
    sheets = {"Bear": [("Brood year", "Spawners", "Recruits"), *BROODS], "Odd": [("Year", "Aa", "Bb"), *BROODS]}
    path = workbook(tmp_path / "book.xlsx", **sheets)
    with pytest.raises(ReadingError, match='Load the rest without "Odd": --skip-sheet Odd'):
        warehouse.load(path, **BEAR)
    assert len(values(warehouse, warehouse.load(path, skip_sheets=["Odd"], **BEAR))) == 8
    sheets["Bear"].append((2018, 5000, None))
    assert len(values(warehouse, warehouse.load(workbook(tmp_path / "next.xlsx", **sheets), **BEAR))) == 9


def test_a_cleared_cell_keeps_its_value_unless_the_blank_is_to_win(warehouse, write):
    warehouse.load(write("Year,Escapement\n2019,12400\n2020,9850", "old.csv"), **BEAR)
    path = write("Year,Escapement\n2020,\n2021,15200")
    kept = warehouse.load(path, extends="old")
    assert values(warehouse, kept) == {2019: 12400, 2020: 9850, 2021: 15200}
    assert "The old value is kept for 1 blank cell, such as data.csv, cell B2" in notes(kept)
    assert values(warehouse, warehouse.load(path, extends="old", clear_blanks=True)) == {2019: 12400, 2021: 15200}


def test_a_cleared_year_leaves_the_marts(warehouse, write):
    warehouse.load(write("Year,Escapement\n2019,12400\n2020,9850", "old.csv"), **BEAR)
    warehouse.load(write("Year,Escapement\n2020,\n2019,12400"), extends="old", clear_blanks=True)
    assert warehouse.sql("select year from marts.escapement where fish is not null")["year"].to_list() == [2019]


def test_the_original_bytes_come_back_and_go_with_their_source(warehouse, write, tmp_path):
    path = write(THOUSANDS)
    warehouse.load(path, units="thousands", **BEAR)
    copy, recipe = warehouse.originals("data", out=tmp_path / "out")
    assert copy.read_bytes() == path.read_bytes()
    assert not warehouse.load(copy, recipe=recipe).is_new
    warehouse.remove("data")
    assert warehouse.sql("select (select count(*) from raw.original) + (select count(*) from raw.recipe)").item() == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "region,species_name,cuid,cu_name_pse,year,estimated_count,observed_count\n"
            "N,Pink (odd),7,Bear,2001,900,400",
            [("bear-pink", "escapement", 900)],
        ),
        (
            "species_name,cuid,cu_name_pse,stream_name_pse,year,stream_observed_count\nChum,7,Bear,Fox Creek,2001,40",
            [("bear-chum", "site_count", 40)],
        ),
        (
            "WATERBODY,SPECIES,ANALYSIS_YR,MAX_ESTIMATE,NATURAL_SPAWNERS_TOTAL,NATURAL_ADULT_SPAWNERS\nBEAR,Coho,2001,9,8,7\nBEAR,Coho,2002,9,8,",
            [("bear-coho", "escapement", 7), ("bear-coho", "escapement", 8)],
        ),
        (
            "Project,Date,Chinook Run,Chinook,Jack Chinook,Coho,TempC\nBear,2001-06-20,Su,30,4,2,15",
            [("bear-chinook", "daily_count", 30), ("bear-coho", "daily_count", 2)],
        ),
        (
            "Stock_Name,Stock_Species,Run_Year,Age_Class,Average_Escapement\n"
            "Bear,Chinook salmon,2001,Total,50\n,,2002,Total,60",
            [("bear-chinook", "escapement", 50), ("bear-chinook", "escapement", 60)],
        ),
        (
            "production_stock_name,broodyr,age,total_broodyr_spawners,total_broodyr_EFS,num_recruits\n"
            "Bear,2001,42,90,40,70\nBear,2001,52,90,40,20",
            [
                ("bear-sockeye", "escapement", 90),
                ("bear-sockeye", "recruits_at_age", 70),
                ("bear-sockeye", "recruits_at_age", 20),
            ],
        ),
    ],
)
def test_standard_exports(warehouse, write, text, expected):
    assert "by the recipe" in notes(warehouse.load(write(text)))
    stored = "select stock_id, quantity, value from core.observation where value is not null order by observation_id"
    assert warehouse.sql(stored).rows() == expected


@pytest.mark.parametrize(
    "text",
    [
        "location,species,ASLProjectType,sampleDate,sexID,length,ageFresh,ageSalt\n"
        "Bear,Chum,Escapement,7/13/2005,2,590,1,3",
        "Year,Species,Sample Date,Stream,Sex Code,Sex,Length mm,Age European\n"
        "2005,Chum,7/13/2005,Bear,02,Female,590,13",
    ],
)
def test_standard_exports_of_sampled_fish(warehouse, write, text):
    warehouse.load(write(text))
    fish = warehouse.sql("select stock_id, year, sex, length, age_class from core.fish")
    assert fish.rows() == [("bear-chum", 2005, "female", 590, "1.3")]


def test_an_open_document_spreadsheet(warehouse, tmp_path):
    kind, urn = "application/vnd.oasis.opendocument.spreadsheet", "urn:oasis:names:tc:opendocument:xmlns"
    words = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    rows = (words("Year") + words("Escapement"), number(2019) + number(12400))
    spaces = " ".join(f'xmlns:{name}="{urn}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(path := tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", kind)
        book.writestr("META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{urn}:manifest:1.0"/>')
        book.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Bear">'
            + "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
            + "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert values(warehouse, warehouse.load(path)) == {2019: 12400}


def test_a_strict_workbook(warehouse, tmp_path):
    plain = workbook(tmp_path / "plain.xlsx", Bear=[("Year", "Escapement"), (2019, 12400)])
    spaces = {
        b"schemas.openxmlformats.org/spreadsheetml/2006/main": b"purl.oclc.org/ooxml/spreadsheetml/main",
        b"schemas.openxmlformats.org/officeDocument/2006/": b"purl.oclc.org/ooxml/officeDocument/",
    }
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path := tmp_path / "strict.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            for transitional, strict in spaces.items():
                content = content.replace(transitional, strict)
            new.writestr(name, content)
    assert values(warehouse, warehouse.load(path)) == {2019: 12400}


def test_one_endless_line_is_refused(warehouse, tmp_path):
    (path := tmp_path / "line.csv").write_bytes(b"1," * 6_000_000)
    with pytest.raises(InputError, match=r"line\.csv.*(line|cells)"):
        warehouse.load(path, **BEAR)


@pytest.mark.parametrize(
    ("text", "match"),
    [
        (f"{THOUSANDS}\n2022,10480", "cell B5: this would be 10,480,000 fish"),
        (f"In hundreds of fish,\n{THOUSANDS}", "speaks of another unit"),
        ("Year,Escapement,Sport harvest\n2019,12.4,310", "has other columns"),
    ],
)
def test_a_lent_unit_is_not_trusted_once_the_file_changes(warehouse, write, text, match):
    warehouse.load(write(THOUSANDS, "old.csv"), units="thousands", **BEAR)
    with pytest.raises(ReadingError, match=match):
        warehouse.load(write(text), **BEAR)


@pytest.mark.parametrize(
    ("own", "text", "match"),
    [
        ('cells = "A1:B3"', "Yr,S\n2019,5\n2020,6\n2021,7", "would leave out 1 row below A1:B3"),
        ('cells = "A1:B"', "Yr,S,R\n2019,5,9\n2020,6,9", 'would leave out the column "R"'),
        ("year = 2019", "Yr,S\n2019,5\n2020,6\n2021,7", "gives the year itself"),
    ],
)
def test_a_lent_recipe_neither_cuts_off_nor_misdates_a_new_season(warehouse, write, own, text, match):
    columns = 'columns = [{ heading = "Yr", key = "year" }, { heading = "S", quantity = "escapement" }]'
    warehouse.load(
        write("Yr,S\n2019,5\n2020,6", "old.csv"), recipe=write(f"[[table]]\n{own}\n{columns}", "r.toml"), **BEAR
    )
    with pytest.raises(ReadingError, match=match):
        warehouse.load(write(text), **BEAR)


def test_a_new_seasons_sheet_is_not_skipped(warehouse, tmp_path):
    sheets = {str(year): [("Year", "Escapement"), (year, 500)] for year in (2023, 2024)}
    warehouse.load(workbook(tmp_path / "old.xlsx", **{"2023": sheets["2023"]}), sheet="2023", **BEAR)
    assert values(warehouse, warehouse.load(workbook(tmp_path / "new.xlsx", **sheets), **BEAR)) == {
        2023: 500,
        2024: 500,
    }


def test_fish_beside_site_counts_or_among_series_are_not_lost(warehouse, write):
    assert values(warehouse, warehouse.load(write(table("Year,Tower,Harvest")), **BEAR), "harvest")[2010] == 9000
    with pytest.raises(ReadingError, match="names series of fish"):
        warehouse.load(write("Series,Year,Value\nSpawning Escapement,2001,900\nSmolts,2001,40", "long.csv"), **BEAR)


def test_a_column_that_numbers_the_days_is_no_site(warehouse, write):
    days = [(f"2001-07-{day:02}", day % 3, 181 + day) for day in range(1, 15)]
    warehouse.load(write(table("date,esc_daily,jul_day", days)), **BEAR)
    assert warehouse.sql("select site_id, fish from marts.escapement_count").rows() == [("bear", 15)]


def test_harvests_that_make_up_the_run_are_read(warehouse, write):
    rows = [(year, spawners, caught, 40, spawners + caught + 40) for year, spawners, caught in BROODS]
    warehouse.load(write(table("Year,Spawners,CF Harvest,OT Harvest,Run", rows)), **BEAR)
    assert (
        warehouse.sql("select sum(value) from core.observation where quantity = 'harvest' and year = 2010").item()
        == 9040
    )


def test_a_forecast_files_first_years_lack_their_older_ages(warehouse, write):
    rows = [("Bear", "Chum", year, age, 100 * age) for age in (3, 4) for year in range(1987 + age, 1995)]
    warehouse.load(write(table("Stock_Name,Stock_Species,Run_Year,Age_Class,Average_Escapement", rows)))
    totals = warehouse.sql("select year, fish from marts.escapement where fish is not null order by year")
    assert totals.rows() == [(year, 700) for year in range(1991, 1995)]


def test_a_method_from_a_files_name_holds_for_the_next_season(warehouse, write):
    for year, name in ((2023, "sonar 2023.csv"), (2024, "2024.csv")):
        warehouse.load(
            write(table("Date,Count", [(f"{year}-06-0{day}", 9 - day) for day in range(1, 9)]), name), **BEAR
        )
    assert warehouse.sql("select distinct method from core.observation").rows() == [("sonar",)]


@pytest.mark.parametrize("heading", ["", "n/a"])
def test_a_first_age_that_lost_its_heading_is_not_dropped(warehouse, write, heading):
    with pytest.raises(ReadingError, match=r"cells C2:C3: .*among the ages"):
        warehouse.load(write(f"Brood year,Escapement,{heading},1.3\n2012,4100,3900,6200\n2013,9800,4400,7900"), **BEAR)
