"""Any input at all: one row a value, with its quantity and dimensions spelt out."""

from broodbook.loaders.detect.layouts import Layout, Meanings
from broodbook.loaders.detect.layouts._counts import value_columns
from broodbook.loaders.detect.layouts._headings import (
    AGE,
    BROOD_YEAR,
    COMMENTS,
    CV,
    LOWER,
    SAMPLE_SIZE,
    STANDARD_ERROR,
    STOCK_COLUMNS,
    UPPER,
    YEAR,
)
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

_KEYS = ("quantity", "statistic", "month", "day", "date", "week", "method", "fishery", "sex", "series")


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    return (meanings if value_columns(meanings) else []), []


LAYOUT = Layout(
    description="Quantity and Value, and as each quantity needs: Stock, Statistic, Year, Month, Day (or Date), "
    "Week, Site, Method, Fishery, Age, Sex and Series.\n\n"
    "This layout can hold any input except single fish. The table `core.quantity` lists the quantities. Statistic "
    "is `value` (the default), `cv`, `standard_error`, `lower`, `upper` or `sample_size`, and a daily count may "
    "have a `variance`.\n\n"
    "For a mark-recapture study, `independent_run` is the estimate of the whole run, and `large_fish_run` that of "
    "the large fish. `small_fish` is the number sampled under that length limit, by age. `tags` is the tagged fish "
    "tracked to a site, or to unsurveyed water if Site is blank.",
    columns=(
        *(Rule(match=key, key=key) for key in _KEYS),
        *STOCK_COLUMNS,
        Rule(match=r"stock ?id", key="stock"),
        Rule(match=f"{YEAR}|{BROOD_YEAR}", key="year"),
        Rule(match=r"site(?: ?id)?", key="site"),
        Rule(match=AGE, key="age_class"),
        COMMENTS,
        Rule(match=r"value"),
        Rule(match=CV, statistic="cv"),
        Rule(match=STANDARD_ERROR, statistic="standard_error"),
        Rule(match=SAMPLE_SIZE, statistic="sample_size"),
        Rule(match=LOWER, statistic="lower"),
        Rule(match=UPPER, statistic="upper"),
    ),
    needs=({"quantity"},),
    example="Quantity,Statistic,Year,Site,Method,Fishery,Value\nharvest,,2024,,,sport,310\n"
    "site_count,,2024,Bear Creek,weir,,3895\ntags,,2024,Bear Creek,,,41\ntags,,2024,,,,112\n"
    "independent_run,,2024,,,,15200\nindependent_run,cv,2024,,,,0.12\n",
    refine=_refine,
    rank=5,
)
