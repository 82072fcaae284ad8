"""Sensitivity cases against separate fits, and sweeps of starting values."""

import numpy as np
import polars as pl
import pytest
from simulated_river import YEARS, frames_of
from test_reconstruction import LAST, RIVER, fit, message, runs, without_counts

from broodbook.analytics.reconstruction import lognormal_fit, newton


@pytest.mark.parametrize("case_year", ["latest", YEARS[4], "all"])
def test_each_case_equals_a_fit_to_the_reduced_counts(case_year):
    year = LAST if case_year == "latest" else case_year
    in_year = pl.lit(True) if year == "all" else pl.col("year") == year
    project = pl.concat_str("method", "site_id", separator=":")
    counted = sorted(set(RIVER.frames["escapement_count"].filter(in_year).select(project).to_series()))
    options = {"leave_one_out": True, "one_method": True, "drop_groups": {"pair": tuple(counted[-2:])}}
    cases = fit(RIVER.frames, case_year=case_year, **options).tables["sensitivity"].filter(quantity="total_run")

    assert sorted(set(cases.filter(case_type="leave_one_out")["case_name"])) == counted
    for case_type, name, is_dropped in [
        ("leave_one_out", counted[0], project == counted[0]),
        ("one_method", "foot", pl.col("method") == "tower"),
        ("drop_group", "pair", project.is_in(counted[-2:])),
    ]:
        expected = runs(fit(without_counts(in_year & is_dropped))).select("year", "estimate", "lower", "upper")
        found = cases.filter(case_type=case_type, case_name=name).select(expected.columns)
        assert found.to_numpy() == pytest.approx(expected.to_numpy())


def test_a_retrospective_sees_nothing_of_later_years():
    timing = RIVER.frames["run_timing"].filter(pl.col("year") > YEARS[5])
    late_run = pl.when(year=LAST, week=1).then(0.9).otherwise("proportion")
    frames = RIVER.frames | {"run_timing": timing.with_columns(proportion=late_run)}
    cases = fit(frames, retrospective_years=2).tables["sensitivity"].filter(quantity="total_run")
    assert set(cases["case_name"]) == {str(LAST - 1), str(LAST - 2)}
    expected = runs(fit({name: frame.filter(pl.col("year") <= LAST - 2) for name, frame in frames.items()}))
    found = cases.filter(case_name=str(LAST - 2))
    assert found["estimate"].to_list() == pytest.approx(expected["estimate"].to_list())


def test_a_case_that_loses_the_scale_is_empty_and_explained():
    frames = frames_of(runs=[(LAST, "tagging", True, 40_000, 4000)])
    outcome = fit(RIVER.frames | {"independent_run": frames["independent_run"]}, retrospective_years=1)
    assert outcome.converged
    assert set(outcome.tables["sensitivity"].select("estimate", "converged").rows()) == {(None, False)}
    assert "Nothing sets the scale" in message(outcome, "case-failed")


def test_sweeps_start_from_their_values_and_reach_the_same_runs(monkeypatch):
    starts = []

    def recording(objective, start, lower, is_fixed, upper):
        starts.append(start)
        return newton.minimise(objective, start, lower, is_fixed, upper)

    monkeypatch.setattr(lognormal_fit, "minimise", recording)
    outcome = fit(RIVER.frames, starts=9, start_run_range=(1000, 900_000))
    sweeps = outcome.tables["start_sweep"]
    assert sweeps.select("parameter", "lowest_start", "highest_start", "converged_starts").rows() == [
        ("total_run", 1000, 900_000, 9),
        ("ln_k:foot", 0.01, 10, 9),
        ("ln_k:tower", 0.01, 10, 9),
        ("ln_q", -20, 1, 9),
        ("ln_cv", -20, 20, 9),
    ]
    assert sweeps["max_difference"].max() < 0.1

    run, foot, tower, catchability, cv = np.reshape(starts[1:], (5, 9, -1))
    assert np.exp(run[-1, : len(YEARS)]) + RIVER.runs - RIVER.escapements == pytest.approx(900_000)
    assert [(foot[-1] == 10).sum(), (tower[0] == 0.01).sum(), (catchability[0] == -20).sum()] == [8, 7, 2]
    assert np.exp(cv[[0, -1], -1]) == pytest.approx([np.exp(-20), np.sqrt(40)], rel=1e-6, abs=0)


def test_a_sweep_reports_starts_that_fail_or_end_elsewhere(monkeypatch):
    def wayward(objective, start, lower, is_fixed, upper):
        if start[-1] < -19:
            return newton.Minimum(start, 0, 1, 1, converged=False, is_at_bound=is_fixed)
        if 10 in start:
            return newton.Minimum(start, 0, 0, 1, converged=True, is_at_bound=is_fixed)
        return newton.minimise(objective, start, lower, is_fixed, upper)

    monkeypatch.setattr(lognormal_fit, "minimise", wayward)
    outcome = fit(RIVER.frames, starts=2)
    assert outcome.tables["start_sweep"]["converged_starts"].to_list() == [2, 2, 2, 2, 1]
    assert [note.severity for note in outcome.notes] == ["warning", "warning", "info"]
