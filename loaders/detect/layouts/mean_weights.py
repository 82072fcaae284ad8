"""The mean weight of a year's fish, for a forecast in weight."""

from broodbook.loaders.detect.layouts import Layout
from broodbook.loaders.detect.layouts._headings import COMMENTS, STOCK_COLUMNS, YEAR
from broodbook.loaders.recipes.rules import Rule

_WEIGHT = r"(?:mean|average|avg)[ _.]?(?:weight|wt)[ _.]*\(?"
_KILOGRAMS_IN_A_POUND = 0.45359237

LAYOUT = Layout(
    description="Year, and Mean weight (kg) or Mean weight (lb); optionally Stock and Age.",
    columns=(
        Rule(match=YEAR, key="year"),
        Rule(match=r"age(?: class)?", key="age_class"),
        *STOCK_COLUMNS,
        COMMENTS,
        Rule(match=rf"{_WEIGHT}(?:kg|kilograms)\)?", quantity="mean_weight"),
        Rule(match=rf"{_WEIGHT}(?:lbs?|pounds)\)?", quantity="mean_weight", scale=_KILOGRAMS_IN_A_POUND),
    ),
    needs=({"year"}, {"mean_weight"}),
    example="Year,Age,Mean weight (kg)\n2023,1.2,1.9\n2023,1.3,2.8\n2024,1.2,1.8\n2024,1.3,2.7\n",
)
