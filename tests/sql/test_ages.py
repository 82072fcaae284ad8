"""The views that build runs and broods by age, on rows small enough to add up, and on Bue et al. (2012)."""

import polars as pl
import pytest

from broodbook.loaders.edition import Request
from broodbook.loaders.published.manifest import PUBLISHED
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.sources.loading import load_files


@pytest.fixture
def load_long(warehouse, write):
    """Load rows whose columns are named for the facts that they hold."""

    def load(text, **facts):
        headings = text.strip().splitlines()[0].split(",")
        columns = (*(Rule(match=name, key=name) for name in headings[:-1]), Rule(match="value"))
        request = Request(write(text), Description(stock="bear", columns=columns, header_rows=1, **facts))
        with warehouse._writing() as database:
            load_files(database, [request], None, None, None, lambda message: None)
        return warehouse

    return load


def rounded(warehouse, query):
    return warehouse.sql(f"{query} order by all").with_columns(pl.col(pl.Float64).round(6)).rows()


def test_weekly_timing_from_daily_cpue(load_long):
    days = "year,month,day,value\n2001,5,27,1\n2001,6,2,2\n2001,6,3,5\n2001,6,4,\n2001,6,17,2\n2002,6,3,0"
    warehouse = load_long(days, quantity="daily_cpue")
    assert rounded(warehouse, "select year, week, proportion, missed_days from marts.run_timing") == [
        (2001, 1, 0.3, 0),
        (2001, 2, 0.5, 1),
        (2001, 4, 0.2, 0),
    ]


def test_a_run_is_the_sum_of_its_components_only_where_it_has_them_all(load_long):
    parts = "year,series,value\n2001,upriver,700\n2001,harvest,200\n2002,harvest,300\n2002,upriver,"
    assert rounded(load_long(parts, quantity="run_component"), "select year, fish from marts.independent_run") == [
        (2001, 900)
    ]


AGES = """
quantity,year,site,method,fishery,age_class,value
escapement,2001,,,,,1000
escapement,2002,,,,,2000
escapement,2003,,,,,500
site_count,2001,upper,weir,,,300
site_count,2001,lower,weir,,,100
site_count,2001,unsampled,weir,,,50
escapement_age_composition,2001,upper,,,1.2,20
escapement_age_composition,2001,upper,,,1.3,80
escapement_age_composition,2001,lower,,,1.2,0.6
escapement_age_composition,2001,lower,,,1.3,0.4
escapement_age_composition,2002,upper,,,1.2,5
escapement_age_composition,2002,upper,,,1.3,5
harvest,2001,,,commercial,,100
harvest,2001,,,subsistence,,200
harvest,2001,,,sport,,15
harvest,2002,,,commercial,,100
harvest,2002,,,subsistence,,400
harvest,2002,,,sport,,0
harvest,2003,,,commercial,,0
harvest,2003,,,subsistence,,0
harvest,2003,,,sport,,0
harvest_at_age,2001,,,commercial,1.2,70
harvest_at_age,2001,,,commercial,1.3,30
harvest_age_composition,2001,,,subsistence,1.2,25
harvest_age_composition,2001,,,subsistence,1.3,75
harvest_at_age,2002,,,commercial,1.2,60
harvest_at_age,2002,,,commercial,1.3,40
"""


def test_ages_are_weighted_over_weirs_pooled_over_fisheries_and_filled_only_when_asked(load_long):
    warehouse = load_long(AGES)
    # 2001: (0.2 × 300 + 0.6 × 100) / 400 = 0.3 of the escapement is age 1.2.
    assert rounded(warehouse, "select year, fish from marts.escapement_by_age where age_class = '1.2'") == [
        (2001, 300),
        (2002, 1000),
    ]
    # 2001: (70 + 50) × 315 / 300. In 2002 four fifths of the harvest has no ages.
    assert rounded(warehouse, "select year, fish from marts.harvest_by_age") == [(2001, 126), (2001, 189)]
    assert rounded(warehouse, "select year, fish from marts.run_by_age") == [(2001, 426), (2001, 889)]

    options = {"fill_escapement_ages": True, "fill_harvest_ages": ["subsistence"], "fill_with_mean": False}
    assert warehouse.fit("brood-table", options=options)["status"].item() == "fitted"
    assert rounded(warehouse, "select year, age_class, fish, is_imputed from marts.run_by_age where year > 2001") == [
        (2002, "1.2", 1000 + 60 + 100, True),
        (2002, "1.3", 1000 + 40 + 300, True),
        (2003, "1.2", 200, True),
        (2003, "1.3", 300, True),
    ]
    assert rounded(warehouse, "select year, sum(fish) from marts.run_by_age group by 1") == rounded(
        warehouse, "select year, fish from marts.total_run"
    )
    assert "no age 9.9" in warehouse.fit("brood-table", options={"sibling_ages": ["9.9"]})["reason"].item()


def test_gaps_are_filled_from_the_sibling_or_the_mean_but_not_the_future(warehouse, write):
    table = (
        "Brood year,1.2,1.3\n2000,10,25\n2001,20,45\n2002,,65\n2003,40,85\n2004,50,\n2005,60,125\n2006,30,65\n2007,30,"
    )
    warehouse.load(write(table), stock="bear")
    warehouse.fit("brood-table", options={"sibling_ages": ["1.3"]})
    assert rounded(
        warehouse, "select brood_year, age_class, fish, imputed_by from marts.brood_table where is_imputed"
    ) == [
        (2002, "1.2", round(240 / 7, 6), "mean"),
        (2004, "1.3", 105, "sibling"),
    ]


def test_bues_printed_run_totals_give_his_table_4_to_the_fish(built_copy):
    """So the differences recorded for Table 4 come from Appendix A6's sums, and not from the fills."""
    description = Description(
        stock="from-totals",
        quantity="run_at_age",
        columns=(
            Rule(match="Year", key="year"),
            Rule(match="Run component", holds="labels"),
            Rule(match=r"(?P<age_class>\d\.\d)"),
        ),
        rows=(Rule(match="Total"), Rule(match=".*", holds="nothing")),
    )
    with built_copy._writing() as database:
        load_files(
            database, [Request(PUBLISHED / "bue-2012/appendix-a6.csv", description)], "totals", None, None, print
        )
    built_copy.fit("bue-2012-brood-table", source="totals", stock="from-totals")
    gaps = built_copy.sql(
        """
        select abs(ours.fish - printed.value) as gap, ours.is_imputed, regexp_extract(printed.text, '\\^(.)', 1) as mark
        from core.printed_result as printed
        left join marts.brood_table as ours
            on ours.source_id = 'totals' and printed.year = ours.brood_year and printed.age_class = ours.age_class
        where printed.source_id = 'bue-2012' and printed.quantity = 'recruits_at_age'
        """
    )
    assert (gaps.height, gaps["gap"].null_count()) == (372, 0)
    assert gaps["gap"].max() <= 0.51
    # The report also marks one observed cell: age 1.4 of brood 2002.
    assert gaps.filter(pl.col("is_imputed") != (pl.col("mark") != "")).height == 1


def test_two_editions_of_one_river_stay_apart(built):
    query = "select source_id, fish from {}.harvest where year = 2008 and fishery = 'subsistence' order by 1"
    assert built.sql(query.format("history")).rows() == [("bue-2012", 98_103), ("larson-2024", 88_912)]
    assert built.sql(query.format("marts")).rows() == [("larson-2024", 88_912)]


def test_a_new_season_is_reconstructed_before_it_is_forecast(built_copy, write):
    season = write("Year,H.Com,H.Sub,H.Sports,H.Test,w.kwe\n2024,0,30000,0,300,9000")
    before = built_copy.forecast("kuskokwim")
    built_copy.load(season, stock="kuskokwim-chinook", extends="larson-2024")
    assert built_copy.forecast("kuskokwim", source="larson-2024").equals(before)
    assert built_copy.forecast("kuskokwim").select("source_id", "year").row(0) == ("data", 2025)
    assert built_copy.sql("select max(year) from marts.escapement where stock_id = 'kuskokwim-chinook'").item() == 2024


def test_no_mart_counts_a_fish_twice(built):
    """Each mart with `fish` sums, for a stock and year, to no more than the run; and each has one source a stock."""
    marts = built.sql(
        "select table_name, list(column_name) from duckdb_columns() where schema_name = 'marts' group by 1 "
        "having bool_or(column_name = 'fish')"
    ).rows()
    # These hold something other than parts of the stock's run.
    other = {"forecast_quantile", "independent_run", "multi_river_index"}
    compared = 0
    for view, columns in marts:
        assert built.sql(
            f"select stock_id from marts.{view} group by 1 having count(distinct source_id) > 1"
        ).is_empty()
        if view in other:
            continue
        year, whole = ("year", "total_run") if "year" in columns else ("brood_year", "spawner_recruit")
        totals = f"select stock_id, {year}, {'fish' if year == 'year' else 'recruits'} as total from marts.{whole}"
        if whole == "total_run":
            totals += " where origin <> 'aged'"  # such a run lacks its fish of no known age
        sums = built.sql(
            f"select sum(fish) / any_value(total) as share from marts.{view} join ({totals}) using (stock_id, {year}) "
            f"where total > 1e4 group by stock_id, {year}"
        )
        compared += sums.height
        assert sums.filter(pl.col("share") > 1.02).is_empty(), view
    assert compared > 500
    assert built.sql("select stock_id from marts.stock where contains_other_stocks order by 1")[
        "stock_id"
    ].to_list() == [
        "bristol-bay-sockeye",
        "kuskokwim-chinook",
        "susitna-chinook",
    ]
