"""The production layouts, on tables small enough to read."""

import random

import pytest

from broodbook.errors import InputError
from broodbook.loaders.cells.ages import read_ages
from broodbook.loaders.detect.layouts import layouts
from broodbook.loaders.edition import Request, read_edition
from broodbook.loaders.recipes.rules import Description

PRODUCTION = ("escapement", "spawner-recruit", "brood-table", "run-by-age", "age-composition", "state-space")


@pytest.fixture
def read(tmp_path):
    def read(text, name="table.csv", stock="alder", **options):
        (path := tmp_path / name).write_text(text.replace(";", "\n"), encoding="utf-8")
        return read_edition([Request(path, Description(stock=stock, **options))])

    return read


def values(edition, quantity, *by, statistic="value"):
    rows = edition.observations.filter(quantity=quantity, statistic=statistic).drop_nulls("value")
    return {row[0] if len(row) == 2 else row[:-1]: row[-1] for row in rows.select(*by or ["year"], "value").rows()}


def notes(edition):
    return " ".join(edition.readings[0].notes)


@pytest.mark.parametrize("name", PRODUCTION)
def test_an_example_is_recognised_as_its_own_layout(read, name):
    reading = read(layouts()[name].example).readings[0]
    assert reading.layout == name
    assert None not in reading.meanings


@pytest.mark.parametrize(
    ("heading", "fish"),
    [
        ("ESCAPEMENT", 1.001),
        ("Total_Spawners", 1.001),
        ("Esc. (no. of fish)", 1.001),
        ("Escapement (thousands)", 1001),
        ("Escapement (000s)", 1001),
        ("Escapement [x1000]", 1001),
        ("escapement_thousands", 1001),
        ("Spawners (millions of fish)", 1_001_000),
    ],
)
def test_a_heading_matches_in_any_spelling_and_gives_its_unit(read, heading, fish):
    assert values(read(f"Yr,{heading};2001,1.001"), "escapement") == {2001: fish}


@pytest.mark.parametrize("unit", ["thousands", "000s", "x 1000", "Thousands of fish", "(000s)"])
def test_a_unit_may_have_a_row_of_its_own(read, unit):
    for header in (f"Year,Escapement;,{unit}", f",{unit};Year,Escapement"):
        assert values(read(f"{header};2001,12"), "escapement") == {2001: 12_000}


@pytest.mark.parametrize(
    ("table", "quantity", "error"),
    [
        ("Year,Escapement (thousands),SE;2001,12,1.5", "escapement", 1500),
        ("Year,Run,Escapement (thousands),Escapement SE;2001,20000,12,1.5", "escapement", 1500),
        ("Year,Site,Count (thousands),SE;2001,Bear,12,1.5", "site_count", 1500),
        ("Year,Escapement (thousands),SE (fish);2001,12,1500", "escapement", 1500),
        ("Year,Run (thousands),Escapement,SE;2001,20,12000,1500", "escapement", 1500),
    ],
)
def test_a_standard_error_is_in_the_unit_of_its_figure(read, table, quantity, error):
    assert values(read(table), quantity, statistic="standard_error") == {2001: error}


@pytest.mark.parametrize("cv", ["12", "12%", "0.12"])
def test_a_cv_is_a_fraction_in_any_layout(read, cv):
    assert values(read(f"Year,Escapement,CV;2001,900,{cv}"), "escapement", statistic="cv") == {2001: 0.12}
    assert values(read(f"Year,Site,Count,CV;2001,Bear,900,{cv}"), "site_count", statistic="cv") == {2001: 0.12}


@pytest.mark.parametrize(
    "table",
    [
        "Table 1. Escapement (thousands of fish);Year,Escapement;2001,12",
        "Year,Escapement;2001,12;Note: in 1000s",
        "Year,Escapement,Units;2001,12,thousands",
        "Year,Escapement;,(x 10^3);2001,12",
    ],
)
def test_a_unit_that_no_column_claims_is_asked_about(read, table):
    with pytest.raises(InputError, match="It is: --units thousands"):
        read(table)
    assert read(table, unit=1000).observations["value"].drop_nulls().to_list() == [12000]


def test_a_choice_for_a_heading_that_is_not_there_is_refused(read):
    with pytest.raises(InputError, match=r'names "EFZ".*one of: "Year", "Spawners", "EFS"'):
        read("Year,Spawners,EFS;2001,900,400", column_choices={"EFZ": "escapement"})


def test_a_stock_that_is_no_name_is_refused(read):
    with pytest.raises(InputError, match="cannot be a name"):
        read("Year,North weir,South;2001,12,15", stock="???")


def test_a_unit_scales_fish_once_and_nothing_else(read):
    edition = read("Year,Run (000s),Run SE,Run CV (%),a4,a5;2001,12,3,25,0.25,0.75", unit=1000, site="mouth")
    found = [values(edition, "total_run", statistic=statistic)[2001] for statistic in ("value", "standard_error", "cv")]
    assert found == [12_000, 3_000, 0.25]
    assert values(edition, "run_age_composition", "age_class") == {"4": 0.25, "5": 0.75}


@pytest.mark.parametrize(
    ("headings", "ages"),
    [
        *((spelt, ["1.2", "1.3"]) for spelt in ("1.2,1.3", "-1.2,-1.3", "(1.2),(1.3)", "a1.2,a1.3", "R1.2,R1.3")),
        *((spelt, ["1.2", "1.3"]) for spelt in ("R1_2,R1_3", "X12,X13", "Age-1.2,AGE 1.3", "age42,age52", "4_2,5_2")),
        *((spelt, ["4", "5"]) for spelt in ("A4,A5", "Age4,Age 5", "age_4,age_5", "x4,x5", "RecAge4,RecAge5")),
        ("Age 5,Age 6+", ["5", "6+"]),
        ("1.3,Other", ["1.3", "other"]),
    ],
)
def test_ages_in_every_spelling(read, headings, ages):
    edition = read(f"Brood year,{headings};2001,300,500")
    assert values(edition, "recruits_at_age", "age_class") == dict(zip(ages, (300, 500), strict=True))


def test_ages_that_could_be_either_are_refused_until_the_option_says(read):
    table = "Brood year,age21,age32;2001,300,500"
    with pytest.raises(InputError, match=r"--ages european\|total\|gilbert-rich"):
        read(table)
    assert list(values(read(table, ages="european"), "recruits_at_age", "age_class")) == ["2.1", "3.2"]
    assert list(values(read(table, ages="gilbert-rich"), "recruits_at_age", "age_class")) == ["0.1", "1.1"]
    with pytest.raises(ValueError, match="not a Gilbert-Rich age"):
        read_ages(["13"], "gilbert-rich")


@pytest.mark.parametrize(
    ("table", "quantity"),
    [
        ("Year,1.2,1.3;2001,3000,5000;2002,4000,6000;2003,2000,", "recruits_at_age"),
        ("Year,1.2,1.3;2001,3000,5000;2002,4000,6000", "run_at_age"),
        ("Year,Spawners,1.2,1.3,Recruits;2001,900,3000,5000,8000", "recruits_at_age"),
        ("Year,Escapement,1.2,1.3,Run;2001,900,3000,5000,8000", "run_at_age"),
        ("Year,Escapement,1.2,1.3;2001,8000,3000,5000", "escapement_at_age"),
        ("Year,Harvest,1.2,1.3;2001,8000,3000,5000", "harvest_at_age"),
        ("Year,Escapement,1.2,1.3;2001,8000,30,50", "escapement_age_composition"),
        ("Year,Harvest,p.4,p.5;2001,8000,0.4,0.6", "harvest_age_composition"),
        ("Year,Escapement,Harvest,1.2,1.3;2001,8000,500,40,60", "run_age_composition"),
        ("Year,Escapement,Harvest,1.2,1.3;2001,8000,500,40%,60%", "run_age_composition"),
        ("Year,n,1.2,1.3;2001,80,30,50", "run_age_composition"),
        ("Year,Age,Escapement,Proportion;2001,4,900,0.4;2001,5,900,0.6", "escapement_age_composition"),
        ("Year,Age,Escapement;2001,4,900;2001,5,700", "escapement_at_age"),
        ("Brood year,Age,Spawners,Recruits;2001,42,900,300;2001,52,900,500", "recruits_at_age"),
        ("Age,2001,2002;1.2,3000,4000;1.3,5000,6000", "run_at_age"),
    ],
)
def test_the_other_columns_say_what_the_ages_are(read, table, quantity):
    aged = read(table).observations.drop_nulls("age_class")
    assert aged["quantity"].unique().to_list() == [quantity]


def test_a_bare_year_is_assumed_aloud_or_asked_about(read):
    assert "assumed to be return years" in notes(read("Year,1.2,1.3;2001,3000,5000"))
    table = "Year,Escapement,1.2,1.3;2001,900,3000,5000"
    with pytest.raises(InputError, match="--layout brood-table or --layout run-by-age"):
        read(table)
    assert values(read(table, layout="brood-table"), "recruits_at_age", "age_class") == {"1.2": 3000, "1.3": 5000}
    assert values(read(table, layout="run-by-age"), "run_at_age", "age_class") == {"1.2": 3000, "1.3": 5000}


def test_a_return_is_the_run_by_return_year_and_the_recruits_by_brood_year(read):
    assert values(read("Return year,Escapement,Total return;2001,40,90"), "total_run") == {2001: 90}
    assert values(read("Year,Escapement,Catch,Return;2001,40,50,90"), "total_run") == {2001: 90}
    assert values(read("Brood year,Escapement,Return;2001,40,90"), "recruits") == {2001: 90}


def test_a_second_block_of_shares_is_ignored(read):
    edition = read("Brood Year,-1.2,-1.3,,4,5;2001,300,100,,75%,25%;2002,200,0,,100%,0%;2003,0,0,,0%,0%")
    assert set(edition.observations["age_class"]) == {"1.2", "1.3"}
    assert '"4", "5" are ignored' in notes(edition)


def test_total_spawners_are_the_default_and_a_choice_overrides_it(read):
    table = "broodyr,total_spawners,EFS,rec;2001,900,400,2000"
    assert values(edition := read(table), "escapement") == {2001: 900}
    assert '"EFS" is ignored' in notes(edition)
    assert values(read(table, column_choices={"efs": "escapement"}), "escapement") == {2001: 400}
    assert values(read(table, column_choices={"rec": "ignore"}), "recruits") == {}
    with pytest.raises(InputError, match='cannot be read as "wombats"'):
        read(table, column_choices={"EFS": "wombats"})


def test_a_total_harvest_is_not_added_to_its_fisheries(read):
    edition = read("Year,Escapement,Sport,Commercial harvest,Total harvest;2001,900,10,30,40")
    assert sum(values(edition, "harvest", "fishery").values()) == 40
    assert values(edition, "escapement") == {2001: 900}


def test_a_bare_error_belongs_to_the_figure_before_it(read):
    edition = read("Year,Escapement,CV,Run,SE,Lower 95% CI;2001,900,0.1,2000,300,1400")
    assert values(edition, "total_run", statistic="lower") == {2001: 1400}
    assert values(edition, "escapement", statistic="cv") == {2001: 0.1}
    assert values(edition, "total_run", statistic="standard_error") == {2001: 300}


def test_harvest_and_escapement_compositions_keep_their_own_sample_sizes(read):
    edition = read("Year,n_H,H.1.2,H.1.3,n_E,E.1.2,E.1.3;2001,30,40,60,347,25,75")
    assert values(edition, "harvest_age_composition", "age_class") == {"1.2": 40, "1.3": 60}
    assert values(edition, "escapement_age_composition", statistic="sample_size") == {2001: 347}


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("Stock,Year,Escapement;Alder,2001,10;Alder,2002,20;Birch,2001,30;Birch,2002,40", {}),
        ("Year,Alder,Birch;2001,10,30;2002,20,40", {"name": "escapement.csv"}),
        ("Year,Alder,Birch;2001,10,30;2002,20,40", {"layout": "escapement"}),
        ("Year,Alder escapement,Birch escapement;2001,10,30;2002,20,40", {}),
        (",Alder,Birch;Year,Escapement,Escapement;2001,10,30;2002,20,40", {}),
        ("Stock,2001,2002;Alder,10,20;Birch,30,40", {}),
    ],
)
def test_many_stocks_long_or_wide(read, table, options):
    found = values(read(table, stock=None, **options), "escapement", "stock_id", "year")
    assert found == {("alder", 2001): 10, ("alder", 2002): 20, ("birch", 2001): 30, ("birch", 2002): 40}


def test_namesakes_are_told_apart_only_as_far_as_they_need(read):
    edition = read(
        "id,species,run,stock,region,broodYr,spawn,rec;1,Chum,NA,Alder,North,2001,1,9;2,Pink,NA,Alder,North,2001,2,9;"
        "3,Chinook,Spring,Alder,North,2001,3,9;4,Chinook,Fall,Alder,North,2001,4,9;"
        "5,Coho,NA,Birch,North,2001,5,9;6,Coho,NA,Birch,South,2001,6,9",
        stock=None,
    )
    assert values(edition, "escapement", "stock_id") == {
        "alder-chum": 1,
        "alder-pink": 2,
        "alder-spring-chinook": 3,
        "alder-fall-chinook": 4,
        "birch-north-coho": 5,
        "birch-south-coho": 6,
    }


def test_a_models_output_is_refused_as_such(read):
    with pytest.raises(InputError, match="model's output"):
        read('"",Estimate,Std.Error;log_run,12.1,0.12;log_q,-9.4,0.2')


def test_moving_between_return_year_and_brood_year_conserves_fish(warehouse, tmp_path):
    generator = random.Random(5)
    total_ages = {"0.2": 3, "1.1": 3, "1.2": 4, "0.3": 4, "1.3": 5, "2.2": 5, "2.3": 6, "1.5": 7}
    runs = {}
    for stock in range(12):
        first, ages = generator.randint(1950, 2000), generator.sample(list(total_ages), generator.randint(1, 8))
        for year in range(first, first + generator.randint(1, 15)):
            runs |= {(f"run{stock}", year, age): generator.randint(1000, 900_000) for age in ages}
    broods = {(stock, year - total_ages[age], age): fish for (stock, year, age), fish in runs.items()}
    paths = []
    for heading, cells, prefix in (("Return year", runs, ""), ("Brood year", broods, "from-brood-")):
        rows = [
            ",".join((prefix + stock, str(year), *(str(cells.get((stock, year, age), "")) for age in total_ages)))
            for stock, year in sorted({key[:2] for key in cells})
        ]
        paths.append(tmp_path / f"{heading}.csv")
        paths[-1].write_text("\n".join((f"Stock,{heading},{','.join(total_ages)}", *rows)), encoding="utf-8")
    warehouse.load(*paths)
    for view, year, expected in (("run_by_age", "year", runs), ("brood_table", "brood_year", broods)):
        found = warehouse.sql(f"select stock_id, {year}, age_class, fish from marts.{view} where fish is not null")
        twice = expected | {(f"from-brood-{key[0]}", *key[1:]): fish for key, fish in expected.items()}
        assert sorted(found.rows()) == sorted((*key, fish) for key, fish in twice.items())


def test_compositions_alone_reach_marts_as_proportions(warehouse, tmp_path):
    (path := tmp_path / "ages.csv").write_text("Year,n_H,H.1.2,H.1.3,E.1.2,E.1.3\n2001,30,40,60,25,75\n")
    warehouse.load(path, stock="alder")
    found = warehouse.sql(
        "select quantity, proportion, sample_size from marts.given_age_composition where age_class = '1.2'"
    )
    assert sorted(found.rows()) == [("escapement", 0.25, None), ("harvest", 0.4, 30)]


def test_a_lone_harvest_series(read):
    assert values(read("Year,Harvest;2001,40;2002,55"), "harvest") == {2001: 40, 2002: 55}


def test_a_plus_group_joins_the_ages_before_it(read):
    edition = read("Brood year,RecAge4,RecAge5,Age 6+;2001,400,500,60")
    assert values(edition, "recruits_at_age", "age_class") == {"4": 400, "5": 500, "6+": 60}


def test_qualified_spawners_are_used_alone_and_refused_in_pairs(read):
    assert values(read("Year,Wild spawners,Recruits;2001,100,300"), "escapement") == {2001: 100}
    both = "Year,Natural spawners,Hatchery spawners,Recruits;2001,100,20,300"
    with pytest.raises(InputError, match="--column"):
        read(both)
    assert values(read(both, column_choices={"Natural spawners": "spawners"}), "escapement") == {2001: 100}


@pytest.mark.parametrize(
    "header",
    [
        "Year,Escapement,Harvest (%)",
        "Year,Escapement,Harvest (lbs)",
        "Year,Escapement,Harvest;,,rate",
        "Year,Escapement,Run;,,timing",
        ",,Forecast;Year,Escapement,run",
        ",,Harvest rate;Year,Escapement,Commercial",
    ],
)
def test_a_column_that_says_it_is_no_count_is_not_read_as_fish(read, header):
    edition = read(f"{header};2001,900,35;2002,800,40")
    assert edition.observations.select("quantity", "value").rows() == [("escapement", 900), ("escapement", 800)]
    assert "no count of fish" in notes(edition)


def test_a_count_is_read_beside_a_group_of_shares_or_when_chosen(read):
    beside = read(",Percent by age,,;Year,1.2,1.3,Escapement;2001,40,60,900")
    assert values(beside, "escapement") == {2001: 900}
    titled = read(",Data for the goal review;Year,Escapement;2001,900")
    assert values(titled, "escapement") == {2001: 900}
    chosen = read("Year,Escapement,Harvest (lbs);2001,900,35", column_choices={"Harvest (lbs)": "harvest"})
    assert values(chosen, "harvest") == {2001: 35}
    shares = read("Year,Age,Escapement (%);2001,1.2,40;2001,1.3,60")
    assert values(shares, "escapement_age_composition", "age_class") == {"1.2": 40, "1.3": 60}


def test_a_chosen_meaning_may_state_its_unit(read):
    edition = read("Year,Weir,Err;2001,12,1.5", column_choices={"Weir": "escapement (thousands)", "Err": "cv (%)"})
    assert values(edition, "escapement") == {2001: 12_000}
    assert values(edition, "escapement", statistic="cv") == {2001: 0.015}


@pytest.mark.parametrize("mark", ["^a", "^1", "ᵇ", "¹", "*"])
def test_a_footnote_makes_no_new_site_or_fishery(read, mark):
    counts = read(f"Year,Site,Count;2001,Area 4a,10;2002,Area 4a{mark},12")
    assert values(counts, "site_count", "site_id", "year") == {("area-4a", 2001): 10, ("area-4a", 2002): 12}
    harvest = read(f"Year,Fishery,Harvest;2001,Sport{mark},10;2001,Commercial,20;2001,Combined{mark},30")
    assert values(harvest, "harvest", "fishery") == {"sport": 10, "commercial": 20}


def test_an_error_among_reconstruction_codes_is_no_site_or_fishery(read):
    edition = read("Year,H.Com,H.cv,w_bear,w_bear_sd;2001,10,0.1,500,40")
    assert edition.observations.select("quantity", "value").rows() == [("harvest", 10), ("site_count", 500)]
