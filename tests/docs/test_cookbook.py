"""Each query of the cookbook answers its question."""

import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs/guide/cookbook.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^## ([^\n]+).*?```sql\n(.*?)```", PAGE, re.MULTILINE | re.DOTALL))


def test_every_question_has_one_query():
    assert len(RECIPES) == PAGE.count("\n## ") == PAGE.count("```sql") >= 15


@pytest.mark.parametrize("question", RECIPES)
def test_the_query_gives_rows(built, question):
    with built.stream(RECIPES[question]) as result:
        assert next(result.batches)


def test_the_forecast_is_the_one_that_larson_prints(built):
    [row] = built.sql(RECIPES["What is the forecast?"]).filter(method="prior_year").to_dicts()
    assert (row["year"], round(row["lower"], -3), round(row["upper"], -3)) == (2024, 108_000, 160_000)


def test_failed_broods_returned_fewer_fish_than_spawned_them(built):
    broods = built.sql(RECIPES["Which broods failed to replace themselves?"])
    assert (broods["recruits"] < broods["spawners"]).all()
