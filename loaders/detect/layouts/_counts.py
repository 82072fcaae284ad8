"""What the layouts of counts share: where and how fish were counted, and what a column's cells hold."""

import re
from collections.abc import Iterable

from msgspec.structs import replace

from broodbook.loaders.cells.headings import plain
from broodbook.loaders.detect.layouts import Meanings
from broodbook.loaders.observations import OWN_RIVER
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.table import Table

TOTAL = r"(?:(?:grand )?totals?|sum|all|combined)"
TOTAL_ROW = rf"{TOTAL}(?: (?:sites|fisheries|harvest|catch|count))?"
SUBTOTAL = r".*\bsub[ -]?totals?\b.*"
SUM_ROW = f"{TOTAL_ROW}|{SUBTOTAL}"
SITE = r"(?:(?:site|location|project|station|stream|creek|tributary)(?: ?(?:name|id|code))?)"
METHOD = r"(?:(?:count |survey |assessment )?method|(?:survey|project|count) ?type)"
YEAR_HEADING = r"(?:x|y|yr ?|year ?)?(?P<year>(?:18|19|20)\d\d)(?:\.0)?"
METHOD_WORD = r"\b(weir|aerial|air|tower|sonar|foot)s?(?: surveys?)?\b"
PLACE_COLUMNS = (Rule(match=SITE, key="site", leaves_out=SUM_ROW), Rule(match=METHOD, key="method"))


def words(table: Table, column: int) -> str:
    return plain(table.heading(column))


def quoted(table: Table, columns: Iterable[int]) -> str:
    return ", ".join(f'"{table.heading(column)}"' for column in columns)


def keys(meanings: Meanings) -> set[str]:
    return {meaning.key for meaning in meanings if meaning and meaning.key}


def value_columns(meanings: Meanings) -> dict[int, Rule]:
    return {at: m for at, m in enumerate(meanings) if m and not m.key and m.holds == "values"}


def is_sum(table: Table, total: int, parts: Iterable[int], share: float = 1) -> bool:
    """Whether one column adds up the others, to rounding, in at least this share of the rows that are not zero."""
    columns, totals = [table.numbers(part) for part in parts], table.numbers(total)
    pairs = [(sum(column.get(row, 0) for column in columns), number) for row, number in totals.items()]
    fits = [abs(added - number) <= len(columns) / 2 for added, number in pairs if added or number]
    return bool(columns and totals) and sum(fits) >= share * len(fits)


def named_place(rule: Rule, heading: str) -> Rule:
    """The site and method in a heading such as "Kwethluk weir count"."""
    text = heading.replace("_", " ").replace(".", " ")
    method = re.search(METHOD_WORD, text, re.IGNORECASE)
    rest = re.sub(rf"{METHOD_WORD}|\b(counts?|daily|passage|peak|escapement|cpue|index)\b", "", text, flags=re.I)
    rest = re.sub(r"[(\[]\s*(fish|n|no|number|thousands|000s)?\s*[)\]]", "", rest, flags=re.IGNORECASE)
    return replace(rule, site=" ".join(rest.split()).strip(" -,:") or None, method=method[1] if method else None)


def with_default_place(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    """A count that has no site is of the stock's own river, and one that has no method is a weir's."""
    notes = []
    defaults = {
        "site": (OWN_RIVER, "No site is named, so the site is the stock's river; --site names another."),
        "method": ("weir", "Counts with no method are taken as a weir's; --method names another."),
    }
    for fact, (default, note) in defaults.items():
        if fact in keys(meanings) or getattr(description, fact):
            continue
        for column, meaning in enumerate(meanings):
            if (
                meaning
                and meaning.quantity in ("daily_count", "period_count", "site_count")
                and not getattr(meaning, fact)
            ):
                meanings[column] = replace(meaning, **{fact: default})
                notes.append(note)
    return meanings, [*dict.fromkeys(notes), *left_out(table, meanings)]


def left_out(table: Table, meanings: Meanings) -> list[str]:
    """A note for the rows that a key's `leaves_out` drops."""
    labels = {
        table.grid.rows[row][column]
        for column, meaning in enumerate(meanings)
        if meaning and meaning.leaves_out
        for row in table.body
        if re.fullmatch(meaning.leaves_out, table.grid.rows[row][column], re.IGNORECASE)
    }
    return [f'Rows marked "{label}" are left out, so that no fish is counted twice.' for label in sorted(labels)]
