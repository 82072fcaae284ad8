"""Counts of aged fish: one row a sample."""

from broodbook.common.terms import STATED_TOTAL
from broodbook.loaders.detect.layouts import Layout
from broodbook.loaders.recipes.rules import Rule

LAYOUT = Layout(
    description="Year, Type (such as Weir or Harvest), the fish of each age (Age 4, Age 1.3, Age 6+), "
    "and optionally Stock and Sample.",
    columns=(
        Rule(match=r"year", key="year"),
        Rule(match=r"stock|river", key="stock"),
        Rule(match=r"(sample[ _])?type", key="method"),
        Rule(match=r"sample", key="series"),
        Rule(match=r"age[ _]?(?P<age_class>\d([._]\d|\+)?)", quantity="age_sample"),
        Rule(match=r"total", quantity="age_sample", statistic=STATED_TOTAL),
        Rule(match=r"source", holds="nothing"),
    ),
    needs=({"year"}, {"method"}, {"age_sample"}),
    example="Year,Type,Age 4,Age 5,Age 6+\n2020,Weir,69,227,89\n2020,Harvest,41,120,52\n2021,Weir,108,220,122\n",
)
