"""A district's catch at age, and the stocks that it is shared among."""

from broodbook.loaders.detect.layouts import Layout
from broodbook.loaders.recipes.rules import Rule

LAYOUT = Layout(
    description="District, Year, Age and District catch; or District, Stock and Member (1 for each of its stocks).",
    columns=(
        Rule(match=r"district", key="fishery"),
        Rule(match=r"stock|river", key="stock"),
        Rule(match=r"year", key="year"),
        Rule(match=r"age([ _.]?class)?", key="age_class"),
        Rule(match=r"district[ _.]?catch", quantity="district_catch"),
        Rule(match=r"member", quantity="district_member"),
    ),
    needs=({"fishery"}, {"district_catch", "district_member"}),
    example="District,Year,Age,District catch\nNorth Bay,2020,1.2,41000\nNorth Bay,2020,1.3,96000\n",
)
