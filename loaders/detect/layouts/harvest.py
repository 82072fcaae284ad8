"""Harvest by fishery: a row for each harvest, or a column for each fishery or year."""

import re

from msgspec.structs import replace

from broodbook.common.terms import STATED_TOTAL
from broodbook.loaders.detect.layouts import IGNORED, Layout, Meanings
from broodbook.loaders.detect.layouts._counts import (
    SUBTOTAL,
    SUM_ROW,
    TOTAL_ROW,
    YEAR_HEADING,
    is_sum,
    keys,
    left_out,
    quoted,
    value_columns,
    words,
)
from broodbook.loaders.detect.layouts._draft import context_of
from broodbook.loaders.detect.layouts._headings import (
    COMMENTS,
    ESCAPEMENT,
    HARVEST,
    RUN,
    STOCK_COLUMNS,
    YEAR,
    with_errors,
)
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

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
        has_years = any(meaning.year for meaning in harvests.values())
        unread = guessed + named + [at for at, meaning in harvests.items() if has_years and not meaning.year]
        return [None if at in unread else m for at, m in enumerate(meanings)], left_out(table, meanings)
    totals = [at for at in harvests if at not in guessed + named]
    unknown = [at for at in guessed if table.numbers(at)]
    totals.sort(key=lambda at: not _are_summed(table, [at], named + unknown))  # the year's total before a group's
    has_only_harvests = not totals and len(harvests) == len(value_columns(meanings))
    is_titled = has_only_harvests and re.search(rf"\b{_WORD}\b", context_of(table)) and 2 * len(named) >= len(unknown)
    are_fisheries = description.layout or (named and (_are_summed(table, totals, named + unknown) or is_titled))
    for at in guessed:
        is_read = are_fisheries and at in unknown
        meanings[at] = replace(harvests[at], fishery=table.heading(at), is_guess=False) if is_read else None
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
        meanings[at] = replace(harvests[at], statistic=STATED_TOTAL, is_fallback=True) if at == totals[0] else IGNORED
    if unknown and are_fisheries and not description.layout:
        notes.append(f"Each of these columns is taken as a fishery: {quoted(table, unknown)}.")
    if totals:
        notes.append(f"{quoted(table, totals[:1])} is not added to the harvest, but checked against the fisheries.")
    return meanings, notes


def _are_summed(table: Table, totals: list[int], columns: list[int]) -> bool:
    """Whether the total, or else a subtotal, takes in these columns in most years."""
    sums = totals[:1] or [at for at in range(len(table.headings)) if re.fullmatch(SUBTOTAL, words(table, at))]
    without_sums = [at for at in columns if "total" not in words(table, at)]
    return any(is_sum(table, at, parts, share=0.5) for at in sums for parts in (columns, without_sums))


LAYOUT = Layout(
    description="Year, Fishery and Harvest; or Year and a column for each fishery (Commercial, Sport harvest); or "
    "Fishery and a column for each year. Optionally Stock, Escapement and Run.\n\n"
    "A column with an unfamiliar name is a fishery if the name ends in harvest or catch, if the Total column "
    "includes it, or if you give `--layout harvest`. Totals and subtotals are only checked against their parts.",
    columns=(
        Rule(match=YEAR, key="year"),
        *STOCK_COLUMNS,
        Rule(match=r"fishery(?: ?(?:name|type))?|sector|user group|harvest type", key="fishery", leaves_out=SUM_ROW),
        COMMENTS,
        *with_errors(ESCAPEMENT, "escapement"),
        *with_errors(RUN, "total_run"),
        Rule(match=f"{_NO_FISHERY}|{SUBTOTAL}", holds="nothing"),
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
