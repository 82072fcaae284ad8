"""Preparing a reconstruction's data, on rows few enough to add up."""

import msgspec
import polars as pl
import pytest
from simulated_river import frames_of

from broodbook.analytics.models.reconstruction import LognormalOptions
from broodbook.analytics.reconstruction.observations import prepare
from broodbook.errors import FitError

ROWS = {
    "counts": [(year, "weir", "a", 100) for year in (1, 2, 3)],
    "harvest": [(year, "net", 10 * year) for year in (1, 2, 3)],
    "runs": [(1, "tagging", True, 1000, 100)],
}
TIMING = [(1, 7, 0.6), (1, 8, 0.1), (1, 9, 0.04), (2, 7, 0.8), (2, 8, 0.06), (2, 9, 0.02)]


def prepared(options=None, **rows):
    return prepare(frames_of(**ROWS | rows), LognormalOptions(**options or {}))


def checks(observations):
    return [note.check_id.removeprefix("reconstruction-") for note in observations.notes]


def test_a_zero_count_is_missing_and_noted():
    observations = prepared(counts=[*ROWS["counts"], (2, "aerial", "b", 0)])
    assert observations.counts["project"].to_list() == ["weir:a"] * 3
    assert [(note.site_id, note.year) for note in observations.notes] == [("b", 2)]


def test_a_blank_fishery_adds_nothing_and_is_noted():
    observations = prepared(harvest=[*ROWS["harvest"], (1, "rod", None), (2, "rod", 5)])
    assert observations.harvest == {1: 10, 2: 25, 3: 30}
    assert '"rod" has no harvest figure for 1, 3' in observations.notes[0].message


def test_a_figure_for_all_fisheries_leaves_none_blank():
    observations = prepared(harvest=[*ROWS["harvest"][:2], (3, "all", 70)])
    assert (observations.harvest, observations.notes) == ({1: 10, 2: 20, 3: 70}, ())


def test_a_blank_main_fishery_is_missing_harvest():
    frames = frames_of(**ROWS | {"harvest": [(1, "net", 90), (2, "net", None), (2, "rod", 5), (3, "net", 80)]})
    frames["harvest"] = frames["harvest"].with_columns(is_year_unknown=pl.col("year") == 2)
    with pytest.raises(FitError, match="usually matters is blank in 2"):
        prepare(frames, LognormalOptions())
    assert prepare(frames, LognormalOptions(missing_harvest="zero")).harvest == {1: 90, 2: 5, 3: 80}
    assert prepare(frames, LognormalOptions(missing_harvest="skip")).counts["year"].to_list() == [1, 3]


def test_a_fitted_count_with_missed_days_is_noted():
    frames = frames_of(**ROWS)
    frames["escapement_count"] = frames["escapement_count"].with_columns(missed_days=pl.Series([0, None, 4]))
    (note,) = prepare(frames, LognormalOptions()).notes
    assert note.check_id == "reconstruction-missed-days" and "at a in 3 is a sum of days" in note.message
    assert not prepare(frames, LognormalOptions(last_year=2)).notes


def test_a_year_with_no_harvest_figure_is_refused_unless_an_option_says_what_it_means():
    harvest = [(1, "net", 10), (2, "net", None)]
    with pytest.raises(FitError, match=r"no harvest figure for 2–3.*missing_harvest"):
        prepared(harvest=harvest)
    assert prepared({"missing_harvest": "zero"}, harvest=harvest).harvest == {1: 10, 2: 0, 3: 0}
    skipped = prepared({"missing_harvest": "skip"}, harvest=harvest)
    assert skipped.counts["year"].to_list() == [1]
    assert checks(skipped) == ["missing-harvest"]


def test_only_default_series_set_the_scale_unless_others_are_named():
    runs = [*ROWS["runs"], (2, "sonar", False, 2000, None)]
    assert prepared(runs=runs).runs.rows() == [(1, "tagging", 1000, 100)]
    both = prepared({"run_series": ("sonar", "tagging"), "run_cv": 0.25}, runs=runs)
    assert both.runs.rows() == [(1, "tagging", 1000, 100), (2, "sonar", 2000, 500)]


@pytest.mark.parametrize(
    ("options", "rows", "message"),
    [
        ({}, {"runs": []}, "Nothing sets the scale.*independent estimate of the total run"),
        ({}, {"runs": [(1, "sonar", False, 900, 9)]}, 'run_series from "sonar"'),
        ({"first_year": 2}, {}, "Nothing sets the scale"),
        ({"missing_harvest": "skip"}, {"harvest": []}, "Nothing sets the scale"),
        ({"run_series": ("sonr",)}, {}, 'names "sonr".*"tagging"'),
        ({}, {"runs": [(1, "tagging", True, 900, None)]}, "no standard error above zero in 1.*run_cv"),
        ({}, {"runs": [(1, "tagging", True, 900, 0)]}, "no standard error above zero"),
        ({}, {"runs": [(1, "tagging", True, 0, 5)]}, "estimate is zero in 1"),
        ({}, {"counts": [(1, "weir", "a", 0)]}, "no escapement count above zero"),
        ({}, {"counts": [(1, "cpue", "a", 5)]}, "Rename that method"),
        ({}, {"counts": [(2, "weir", "a", -4)]}, "escapement_count has a negative.* in 2"),
        ({}, {"harvest": [(3, "net", float("nan"))]}, "harvest has a negative or non-finite"),
        ({"exclude_projects": ("weir:z",)}, {}, 'names "weir:z".*"weir:a"'),
        (
            {},
            {"catches": [(1, "net", 25, 9, 3, 1, "g")], "timing": [(1, 25, 0.5), (1, 26, 0.5)]},
            "would pool every week",
        ),
    ],
)
def test_refusals_name_the_cause(options, rows, message):
    with pytest.raises(FitError, match=message):
        prepared(options, **rows)


@pytest.mark.parametrize(
    "options",
    [
        {"gears": {"a": [1], "b": [1, 2]}},
        {"starts": -1},
        {"fixed_cv": {"weir": 0}},
        {"first_year": 5, "last_year": 4},
        {"start_run_range": [9, 2]},
        {"case_year": "last"},
    ],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(msgspec.ValidationError):
        msgspec.convert(options, LognormalOptions)


def test_years_and_projects_can_be_left_out():
    options = {"last_year": 2, "exclude_projects": ("aerial:a",)}
    observations = prepared(options, counts=[*ROWS["counts"], (1, "aerial", "a", 7)])
    assert observations.counts.select("year", "project").rows() == [(1, "weir:a"), (2, "weir:a")]
    assert observations.years == range(1, 3)


def test_late_weeks_pool_under_the_larger_code():
    catches = [
        (1, "net", 8, 30, 10, 2, None),
        (1, "net", 9, 6, 2, 3, "restricted"),
        (2, "net", 8, 30, 10, 4, None),
        (2, "net", 9, 6, 2, 3, "restricted"),
    ]
    assert prepared(catches=catches, timing=TIMING).catches.rows() == [
        (1, 8, "restricted", 36, 12, pytest.approx(0.14))
    ]
    assert prepared({"pool_from_week": 0}, catches=catches, timing=TIMING).catches.rows() == [
        (1, 9, "restricted", 6, 2, 0.04),
        (2, 9, "restricted", 6, 2, 0.02),
    ]


def test_a_pool_that_holds_much_of_the_run_is_noted():
    timing = [(1, 7, 0.2), (1, 8, 0.4), (1, 9, 0.4)]
    assert checks(prepared(catches=[(1, "net", 7, 9, 3, 1, "g")], timing=timing)) == ["wide-pool"]


def test_a_year_without_timing_takes_each_weeks_mean():
    observations = prepared(catches=[(3, "net", 7, 9, 3, 1, "g"), (3, "net", 9, 9, 3, 1, "g")], timing=TIMING)
    assert observations.catches["proportion"].to_list() == pytest.approx([0.7, 0.08 + 0.03])
    assert checks(observations) == ["mean-timing"]


def test_gears_option_regroups_coded_weeks_only():
    catches = [(1, "net", 7, 9, 3, 1, "g"), (2, "net", 7, 9, 3, 2, None), (2, "test", 7, 9, 3, None, "test")]
    observations = prepared({"gears": {"small": (2,)}}, catches=catches, timing=TIMING)
    assert observations.catches.select("year", "gear_group").rows() == [(2, "small"), (2, "test")]


@pytest.mark.parametrize(
    ("week", "timing", "check"),
    [
        ((1, "net", 7, None, 3, 1, "g"), TIMING, "partial-catch"),
        ((1, "net", 7, 9, None, 1, "g"), TIMING, "partial-catch"),
        ((1, "net", 7, 9, 0, 1, "g"), TIMING, "partial-catch"),
        ((1, "net", 7, 9, 3, None, None), TIMING, "no-gear"),
        ((1, "net", 2, 9, 3, 1, "g"), TIMING, "no-timing"),
        ((1, "net", 7, 9, 3, 1, "g"), [], "no-timing"),
    ],
)
def test_an_unusable_week_is_left_out_and_noted(week, timing, check):
    observations = prepared(catches=[week], timing=timing)
    assert observations.catches.is_empty()
    assert checks(observations) == [check]


def test_catch_is_optional():
    frames = frames_of(**ROWS, catches=[(1, "net", 7, 9, 3, 1, "g")], timing=TIMING)
    assert prepare(frames, LognormalOptions()).catches.height == 1
    assert prepare(frames, LognormalOptions(use_catch=False)).catches.is_empty()
    assert prepare(frames | {"weekly_catch": pl.DataFrame()}, LognormalOptions()).catches.is_empty()
