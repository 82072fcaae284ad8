"""Environmental series: a row for each value, or a column for each month."""

from broodbook.loaders.layouts import Layout
from broodbook.loaders.rules import Rule

_MONTHS = (
    "jan(uary)?",
    "feb(ruary)?",
    "mar(ch)?",
    "apr(il)?",
    "may",
    "june?",
    "july?",
    "aug(ust)?",
    "sep(t|tember)?",
    "oct(ober)?",
    "nov(ember)?",
    "dec(ember)?",
)

LAYOUT = Layout(
    description="Covariate, Year, and either Value (with or without Month) or a column for each month (Jan, Feb).",
    columns=(
        Rule(match=r"covariate", key="series"),
        Rule(match=r"year", key="year"),
        Rule(match=r"month", key="month"),
        Rule(match=r"stock|river", key="stock"),
        Rule(match=r"value", quantity="covariate"),
        *(Rule(match=name, quantity="covariate", month=month) for month, name in enumerate(_MONTHS, start=1)),
    ),
    needs=({"year"}, {"series"}, {"covariate"}),
)
