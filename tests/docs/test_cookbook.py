"""Each query of the cookbook answers its question."""

import csv
import re
from pathlib import Path

import pytest

from broodbook.loaders.published.manifest import PUBLISHED

PAGE = (Path(__file__).parents[2] / "docs/reference/cookbook.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"^## ([^\n]+).*?```sql\n(.*?)```", PAGE, re.MULTILINE | re.DOTALL))


def test_every_question_has_one_query():
    assert len(RECIPES) == PAGE.count("\n## ") == PAGE.count("```sql") >= 15


@pytest.mark.parametrize("question", RECIPES)
def test_the_query_gives_rows(built, question):
    assert built.sql(RECIPES[question]).height > 0


def test_the_forecast_is_the_one_that_larson_prints(built):
    [row] = built.sql(RECIPES["What do the other forecasting methods say?"]).filter(method="prior_year").to_dicts()
    assert (row["year"], round(row["lower"], -3), round(row["upper"], -3)) == (2024, 108_000, 160_000)


def transcribed(source, name):
    """A published table by year, read without the loader."""
    with (PUBLISHED / source / name).open(encoding="utf-8", newline="") as file:
        return {int(row["Year"]): row for row in csv.DictReader(file) if row["Year"].isdigit()}


def test_the_failed_broods_are_those_of_muellers_appendix(built):
    spawners, returns = (transcribed("mueller-2011", f"table-a2-{number}.csv") for number in (3, 4))
    # The broods after 2002 have not all returned.
    failed = [year for year in range(1956, 2003) if int(returns[year]["Total"]) < int(spawners[year]["Total"])]
    assert len(failed) > 3
    assert built.sql(RECIPES["Which broods failed to replace themselves?"])["brood_year"].to_list() == failed


def test_the_latest_runs_are_those_that_larson_prints(built):
    latest = built.sql(RECIPES["How sure are the latest run estimates?"])
    assert latest["year"].to_list() == [2023, 2022, 2021, 2020, 2019]
    assert latest.row(0)[1:4] == pytest.approx((134_007, 106_870, 168_036), rel=0.001)


def test_the_corrections_show_what_was_printed(built):
    corrected = built.sql(RECIPES["Which values were corrected, and why?"]).filter(source_id="larson-2024")
    assert sorted(corrected.select("reported_value", "value").rows()) == [(153, 987), (2310, 7668)]
