"""Harvest by fishery: a row for each harvest, or a column for each fishery or year."""

import re

from msgspec.structs import replace

from broodbook.loaders.layouts import IGNORED, Layout, Meanings
from broodbook.loaders.layouts._counts import (
    TOTAL_ROW,
    YEAR_HEADING,
    is_sum,
    keys,
    left_out,
    numbers,
    quoted,
    value_columns,
    words,
)
from broodbook.loaders.layouts._headings import COMMENTS, ESCAPEMENT, HARVEST, RUN, STOCK_COLUMNS, YEAR, with_errors
from broodbook.loaders.observations import STATED_TOTAL
from broodbook.loaders.rules import Description, Rule
from broodbook.loaders.table import Table

_FISHERY = (
    r"(?:commercial|comm?|subsistence|sub|sports?|recreational|test ?fish|test|personal use|educational|troll|seine|"
    r"purse seine|(?:drift |set )?gill ?net|set ?net|drift|tribal|treaty|first nations?|aboriginal|fsc|bycatch|"
    r"cost recovery)"
)
_WORD = r"(?:harvests?|catch|fishery)"
_WHOLE = rf"{TOTAL_ROW}|{HARVEST}|fish|number|count|value"
_NO_FISHERY = r".*\b(?:cv|se|sd|rate|percent|effort|permits|ages?|goal|need|lower bound|upper bound|mean|average)\b.*"


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    harvests = {at: meaning for at, meaning in value_columns(meanings).items() if meaning.quantity == "harvest"}
    guessed = [at for at, meaning in harvests.items() if meaning.is_guess]
    named = [at for at, meaning in harvests.items() if meaning.fishery]
    if "year" not in keys(meanings) and not any(meaning.year for meaning in harvests.values()):
        return [], []
    if any(re.fullmatch(r"date|day|week|ages?|age class", words(table, at)) for at in range(len(meanings))):
        return [], []
    if "fishery" in keys(meanings):
        return [None if at in guessed + named else m for at, m in enumerate(meanings)], left_out(table, meanings)
    totals = [at for at in harvests if at not in guessed + named]
    unknown = [at for at in guessed if numbers(table, at)]
    are_fisheries = description.layout or (named and totals and is_sum(table, totals[0], named + unknown))
    for at in guessed:
        is_read = are_fisheries and at in unknown
        meanings[at] = replace(harvests[at], fishery=" ".join(table.headings[at]), is_guess=False) if is_read else None
    parts = named + (unknown if are_fisheries else [])
    if not parts:
        is_alone = len(totals) == len(value_columns(meanings)) == 1 and re.fullmatch(HARVEST, words(table, totals[0]))
        if not description.layout and (unknown or not is_alone):
            return [], []
        return [replace(m, fishery="all") if m and at in totals else m for at, m in enumerate(meanings)], []
    notes = []
    if unknown and not are_fisheries:
        notes.append(f"{quoted(table, unknown)} may be no fishery, and is not read; --layout harvest reads it as one.")
    for at in totals:
        meanings[at] = replace(harvests[at], statistic=STATED_TOTAL) if at == totals[0] else IGNORED
        agreement = "the sum of the fisheries" if is_sum(table, at, parts) else "NOT the sum of the fisheries read"
        notes.append(f"{quoted(table, [at])} is not added to the harvest. It is {agreement}.")
    return meanings, notes


LAYOUT = Layout(
    description="Year, Fishery and Harvest; or Year and a column for each fishery (Commercial, Sport harvest); "
    "or Fishery and a column for each year. Optionally Stock, Escapement and Run.",
    columns=(
        Rule(match=YEAR, key="year"),
        *STOCK_COLUMNS,
        Rule(match=r"fishery(?: ?(?:name|type))?|sector|user group|harvest type", key="fishery", leaves_out=TOTAL_ROW),
        COMMENTS,
        *with_errors(ESCAPEMENT, "escapement"),
        *with_errors(RUN, "total_run"),
        Rule(match=_NO_FISHERY, holds="nothing"),
        Rule(match=rf"(?:{_WORD} )?(?P<fishery>{_FISHERY})(?: {_WORD})*", quantity="harvest"),
        Rule(match=YEAR_HEADING, quantity="harvest"),
        Rule(match=_WHOLE, quantity="harvest"),
        Rule(match=r"(?!.*\b(?:total|district|group)\b)(?P<fishery>[a-z].*?) (?:harvest|catch)", quantity="harvest"),
        Rule(match=r".+", quantity="harvest", is_guess=True),
    ),
    needs=({"year", "fishery"}, {"harvest"}),
    example="Year,Commercial,Subsistence,Sport\n2022,1200,5400,310\n2023,0,4875,\n2024,860,5120,275\n",
    refine=_refine,
    rank=-1,
)
