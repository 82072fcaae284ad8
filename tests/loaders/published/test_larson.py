"""Larson (2024), rebuilt from its inputs. The figures asserted here are the report's."""

import dataclasses
import shutil

import pytest

from broodbook.assessments.building import build
from broodbook.loaders.published.manifest import publications

LARSON = "source_id = 'larson-2024'"


def test_no_printed_figure_of_any_study_mismatches(built):
    assert built.sql("from qa.reproduction where status = 'mismatch'").rows() == []
    assert built.sql("from qa.reproduction where status <> 'match' and note is null").rows() == []


def test_every_run_and_bound_of_table_2(built):
    gaps = built.sql(
        f"""
        select item like '%estimate' as is_run, count(*) as figures, max(abs(reproduced / published - 1)) as gap
        from qa.reproduction where {LARSON} and table_ref = 'Table 2'
            and item similar to '\\d{{4}}: .* (Total run|Run) .*'
        group by all order by is_run desc
        """
    )
    assert gaps["figures"].to_list() == [48, 96]
    assert gaps["gap"][0] < 0.0005
    assert gaps["gap"][1] < 0.001


def test_latest_run_goal_and_forecast(built):
    status = built.sql("from marts.stock_status where stock_id = 'kuskokwim-chinook'").row(0, named=True)
    assert (status["year"], status["goal_status"], status["forecast_year"]) == (2023, "within", 2024)
    assert status["total_run"] == pytest.approx(134_007, rel=0.0005)
    assert (round(status["forecast_lower"], -3), round(status["forecast_upper"], -3)) == (108_000, 160_000)
    table_5 = built.sql(f"select status from qa.reproduction where {LARSON} and table_ref = 'Table 5'")
    assert table_5["status"].to_list() == ["match"] * 21


def test_broods_to_2016_are_complete_and_later_zeros_are_not_returns(built):
    complete = built.sql(f"select brood_year from history.spawner_recruit where {LARSON} and is_complete order by 1")
    assert complete["brood_year"].to_list() == list(range(1976, 2017))
    assert built.sql(f"select max(brood_year + total_age) from history.brood_table where {LARSON}").item() == 2023


def test_three_system_index(built):
    assert built.sql("select rivers, fish, is_triggered from marts.multi_river_index").rows() == [(3, 148_443, True)]


def test_a_corrected_value_keeps_both_values_and_its_cell(built):
    cell = built.sql(
        f"select value, reported_value, location, table_ref from history.observation "
        f"where {LARSON} and quantity = 'catch' and year = 1978 and week = 7"
    )
    assert cell.rows() == [(987, 153, "appendix-c6.csv, cell N6", "Appendix C6")]


def test_every_value_is_the_number_in_its_cell(built):
    differing = built.sql(
        f"""
        select count(*),
            count(*) filter (where try_cast(replace(text, ',', '') as double) is distinct from reported_value)
        from core.observation left join raw.cell using (file_id, row_number, column_number) where {LARSON}
        """
    )
    assert differing.row(0)[0] > 3000
    assert differing.row(0)[1] == 0


def test_a_second_build_changes_nothing(built_copy):
    before = built_copy.path.read_bytes(), built_copy.path.stat().st_mtime_ns
    report = built_copy.build(skip_sampling=True)
    assert report.is_good
    assert set(report.fits["status"]) == {"unchanged"}
    assert (built_copy.path.read_bytes(), built_copy.path.stat().st_mtime_ns) == before


def test_a_changed_input_is_a_mismatch_even_where_a_difference_is_recorded(built_copy, tmp_path):
    (larson,) = (publication for publication in publications() if publication.source_id == "larson-2024")
    folder = shutil.copytree(larson.folder, tmp_path / "changed")
    counts = folder / "appendix-c4.csv"
    counts.write_text(counts.read_text(encoding="utf-8").replace('"5,157"', '"1,157"'), encoding="utf-8")
    with built_copy._writing() as database:
        report = build(database, [dataclasses.replace(larson, folder=folder)], True, lambda message: None)
    assert not report.is_good
    mismatches = built_copy.sql("select item from qa.reproduction where status = 'mismatch'")["item"]
    assert "2004: 2023 model run Total run estimate" in mismatches
    assert "Aerial survey Kisaralik: Historical average (1976–2022)" in mismatches
