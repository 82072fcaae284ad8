"""Siegel (2017), rebuilt from its inputs. The figures asserted here are the supplement's."""

import dataclasses
import shutil

import pytest

from broodbook.analytics.statistics.trend import fit_trend
from broodbook.assessments.building import build
from broodbook.loaders.published.manifest import publications

SIEGEL = "source_id = 'siegel-2017'"


def test_every_printed_cell_is_compared(built):
    tally = built.sql(
        f"""
        select table_ref, count(*),
            count(*) filter (where status = 'match'), count(*) filter (where status = 'explained')
        from qa.reproduction where {SIEGEL} group by all
        """
    )
    assert {name.removeprefix("Table S.A."): tuple(counts) for name, *counts in tally.rows()} == {
        "1": (38, 38, 0),
        "2": (19, 19, 0),
        "3": (140, 136, 4),
        "4": (380, 361, 19),
        "5": (364, 350, 14),
        "6": (161, 155, 6),
        "7": (66, 66, 0),
        "8": (106, 106, 0),
        "9": (660, 627, 33),
        "10": (660, 655, 5),
        "11": (641, 641, 0),
        "12": (287, 287, 0),
        "Text": (60, 59, 1),
    }


def test_the_complete_broods_are_the_supplements(built):
    assert built.sql(
        f"""
        select stock_id, min(brood_year), max(brood_year), count(*) from history.spawner_recruit
        where {SIEGEL} and is_complete group by all order by 1
        """
    ).rows() == [("andreafsky-chinook", 1990, 2005, 16), ("kogrukluk-chinook", 1977, 2006, 30)]


def test_the_printed_harvest_totals_count_males_twice(built):
    """The cause that the ledger gives for the totals of Table S.A.9."""
    gaps = built.sql(
        f"""
        select sum(value * case sex when 'male' then 2 when 'female' then 1 else -1 end) as gap from core.printed_result
        where {SIEGEL} and table_ref = 'Table S.A.9' and age_class is null group by year
        """
    )["gap"]
    assert len(gaps) == 33
    assert gaps.abs().max() <= 1


def test_the_printed_ages_give_the_printed_f_values(built):
    rows = built.sql(
        f"""
        select age.stock_id, test.series, test.value,
            list(age.year order by age.year), list(age.value order by age.year)
        from core.printed_result as age
        join core.printed_result as test using (source_id, stock_id)
        where {SIEGEL} and test.statistic = 'f' and age.year is not null
            and test.series = replace(concat_ws('_', age.sex, age.quantity), '_', '-')
        group by all
        """
    ).rows()
    off = [(stock, series) for stock, series, f, *ages in rows if abs(fit_trend(*ages).f_statistic - f) > 0.02]
    assert len(rows) == 12
    assert off == [("kogrukluk-chinook", "female-recruit-age")]


def test_the_literal_readings_run(built_copy):
    def recruits(stock):
        return built_copy.sql(
            f"select recruits from marts.spawner_recruit where stock_id = '{stock}-chinook' "
            "and is_complete order by brood_year"
        )["recruits"]

    unsexed = f"select coalesce(sum(harvest), 0) from history.run_by_age_sex where {SIEGEL} and sex is null"
    before = recruits("andreafsky"), recruits("kogrukluk")
    assert built_copy.sql(unsexed).item() == 0
    built_copy.fit("siegel-2017-andreafsky-literal")
    built_copy.fit("siegel-2017-kogrukluk-literal")
    assert built_copy.sql(unsexed).item() > 0
    assert recruits("andreafsky").to_list() == pytest.approx(before[0].to_list())
    assert (1 - recruits("kogrukluk") / before[1]).max() == pytest.approx(0.0027, abs=0.0001)


def test_a_changed_input_is_a_mismatch_even_in_an_explained_cell(warehouse, tmp_path):
    siegel = next(found for found in publications() if found.source_id == "siegel-2017")
    folder = shutil.copytree(siegel.folder, tmp_path / "siegel-2017")
    table = folder / "table-a1.csv"
    table.write_text(table.read_text("utf-8").replace("1996 ^a,22,", "1996 ^a,122,"), "utf-8")
    with warehouse._writing() as database:
        build(database, [dataclasses.replace(siegel, folder=folder)], True, lambda message: None)
    wrong = warehouse.sql("select table_ref, item from qa.reproduction where status = 'mismatch'").rows()
    assert {("Table S.A.4", "1996: Male age 1.1"), ("Table S.A.6", "1996: Escapement")} <= set(wrong)
