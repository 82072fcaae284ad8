"""Escapement by age and sex, and what its harvest is worked out from: one row for each year, age, sex or district."""

from broodbook.loaders.detect.layouts import Layout
from broodbook.loaders.recipes.rules import Rule

_QUANTITIES = (
    "escapement_at_age",
    "harvest_at_age",
    "exploitation_rate",
    "district_harvest",
    "downstream_share",
    "group_escapement",
    "group_harvest",
)

LAYOUT = Layout(
    description="Year, any of Stock, Age, Sex and Fishery (or District), and any of Escapement at age, Harvest at age, "
    "Exploitation rate, District harvest, Downstream share, Group escapement and Group harvest; "
    "beside them, the totals Escapement and Harvest.",
    columns=(
        Rule(match=r"year", key="year"),
        Rule(match=r"stock|river", key="stock"),
        Rule(match=r"age([ _]class)?", key="age_class"),
        Rule(match=r"sex", key="sex"),
        Rule(match=r"fishery|district", key="fishery"),
        Rule(match=r"(?P<quantity>escapement|harvest)"),
        *(Rule(match=quantity.replace("_", "[ _]"), quantity=quantity) for quantity in _QUANTITIES),
    ),
    needs=({"year"}, set(_QUANTITIES)),
    example="Year,Age,Escapement at age,Exploitation rate\n2020,1.2,2100,0.25\n2020,1.3,5800,0.41\n",
)
