"""Environmental series: a row for each value, a column for each month, or a column for each series."""

import re
from pathlib import PurePath

from msgspec.structs import replace

from broodbook.loaders.detect.layouts import Layout, Meanings
from broodbook.loaders.detect.layouts._counts import keys, value_columns, words
from broodbook.loaders.detect.layouts._headings import (
    BROOD_YEAR,
    COMMENTS,
    ESCAPEMENT,
    HARVEST,
    RECRUITS,
    RUN,
    STOCK_COLUMNS,
    YEAR,
)
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

_MONTH = (
    r"jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|"
    r"nov(?:ember)?|dec(?:ember)?"
)
_ENVIRONMENT = (
    r"\b(?:pdo|npgo|enso|oni|mei|soi|npi|alpi|ao|nao|sst\w*|temp\w*|flow|discharge|precip\w*|rain\w*|snow\w*|ice|"
    r"salinity|upwelling|wind|pressure|anomal\w+|chlorophyll|\w*plankton)\b"
)
_FISH = rf"{ESCAPEMENT}|{RUN}|{HARVEST}|{RECRUITS}|date|day|age|quantity|(?:age ?|[ar])?\d\.\d"


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    is_asked = description.layout is not None
    if not is_asked and any(re.fullmatch(_FISH, words(table, at)) for at in range(len(meanings))):
        return [], []
    figures = value_columns(meanings)
    certain = [at for at, figure in figures.items() if not figure.is_guess]
    meanings = [None if at in figures and at not in certain else meaning for at, meaning in enumerate(meanings)]
    if "series" in keys(meanings) or description.series:
        return meanings, []
    if certain:
        if not (is_asked or "month" in keys(meanings) or len(certain) > 2):
            return [], []
        above = {table.headings[at][:-1] for at in certain}
        name = table.grid.sheet or PurePath(table.grid.file_name).stem
        for at in certain:
            meanings[at] = replace(figures[at], series=" ".join(table.headings[at][:-1]) or name)
        return meanings, [f'No column names the series, so it is called "{name}".'] if () in above else []
    series = [at for at in figures if table.numbers(at)]
    is_environmental = any(re.search(_ENVIRONMENT, words(table, at)) for at in series)
    has_negatives = any(
        number < 0 and not number.is_integer() for at in series for number in table.numbers(at).values()
    )
    if not (is_asked or is_environmental or has_negatives):
        return [], []
    for at in series:
        is_guess = not (is_asked or re.search(_ENVIRONMENT, words(table, at)))
        meanings[at] = replace(figures[at], series=table.heading(at), is_guess=is_guess)
    return meanings, []


LAYOUT = Layout(
    description="Year, and a column for each series (PDO, SST), a column for each month (Jan, Feb), or Covariate "
    "and Value; optionally Stock and Month.\n\n"
    "Covariates are yearly or monthly. A table of months that names no series takes the name of its sheet or file. "
    "If a series' name is not recognised, add `--layout covariates`.",
    columns=(
        Rule(match=r"covariate|series|variable|indicator", key="series"),
        Rule(match=f"{YEAR}|{BROOD_YEAR}", key="year"),
        Rule(match=r"month|mon?", key="month"),
        *STOCK_COLUMNS,
        COMMENTS,
        Rule(match=r"value", quantity="covariate"),
        Rule(match=f"(?P<month>{_MONTH})", quantity="covariate"),
        Rule(match=r".+", quantity="covariate", is_guess=True),
    ),
    needs=({"year"}, {"covariate"}),
    example="Year,PDO,Summer SST\n2021,-1.42,9.8\n2022,-1.78,10.3\n2023,-1.95,10.1\n",
    refine=_refine,
    rank=-1,
)
