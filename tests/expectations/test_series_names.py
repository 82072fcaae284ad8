"""Findings name a series as a biologist says it."""

import pytest

from broodbook.common.wording import figure, year_span
from broodbook.expectations.series_names import series_name


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"quantity": "harvest_part", "fishery": "subsistence", "series": "l"}, "subsistence harvest (part l)"),
        ({"quantity": "site_count", "site_id": "bear", "method": "weir", "statistic": "value"}, "bear weir count"),
        ({"quantity": "catch", "fishery": "commercial", "week": 7}, "week 7 commercial catch"),
        ({"quantity": "recruits_at_age", "age_class": "1.3"}, "age 1.3 recruits"),
        ({"quantity": "recruits_at_age", "age_class": None}, "recruits at age"),
        ({"quantity": "escapement", "statistic": "standard_error"}, "escapement standard error"),
    ],
)
def test_a_series_is_named_in_words(keys, name):
    assert series_name(keys) == name


def test_figures_and_years():
    assert [figure(None), figure(0), figure(1234567.25), figure(12345, 2)] == ["blank", "0", "1,234,567.25", "12,000"]
    assert [year_span([None]), year_span([2001, 2001]), year_span([2003, None, 2001])] == [
        "no year",
        "2001",
        "2001–2003",
    ]
