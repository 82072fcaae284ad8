"""What a column's values show it to be, and what its heading speaks of, whatever layout the table has."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median

from broodbook.loaders.cells.headings import parted, plain
from broodbook.loaders.cells.shapes import is_words, is_year
from broodbook.loaders.recipes.rules import Rule, first_match
from broodbook.loaders.tidy.table import Table

# The word that gives a column each meaning, and the words that a heading may shorten.
MEANING_OF = {"escapement": "spawners", "recruits": "recruits", "harvest": "harvest", "total_run": "run"}
_WORDS = {
    "escapement": ("spawners", "escapements", "escapees"),
    "recruits": ("recruitment", "recruits", "returns"),
    "harvest": ("harvests", "catches"),
    "total_run": ("runs",),
}
_NO_ABBREVIATION = {"set", "sea", "see", "ses", "sas", "sar", "est", "has", "her", "res", "run s", "ene", "hat", "rem"}
_NO_COUNT = re.compile(
    r"\b(id|code|no|nr|index|key|cv|s[de]|var\w*|ln|log\w*|per|rates?|ratio|prop\w*|percent|pct|lower|upper|lwr|upr|"
    r"[lu]c[il]|[lu]b|min|max|mean|avg|average|median|goals?|[sbo]eg|forecast\w*|pred\w*|fit\w*|resid\w*|yield|lag\w*|"
    r"year|yr|days?|date|week|doy|julian|timing|lat\w*|lon\w*|area|district|km|ha|length|weight|lbs?|k?g|tonnes|"
    r"temp\w*|sst|flow|discharge|effort|permits|smolts?|fry|eggs?|juv\w*|releases?d?|sampl\w+|aged|n|size of sample)\b"
)
_FEWEST_IN_A_COUNT = 20


def words_of(table: Table, column: int) -> str:
    return parted(table.heading(column))


def headed(table: Table, pattern: str, columns: Iterable[int] | None = None) -> list[int]:
    rule = [Rule(match=pattern)]
    among = table.columns if columns is None else columns
    return [at for at in among if table.headings[at] and first_match(rule, table.headings[at], loosely=True)]


def is_numeric(table: Table, column: int) -> bool:
    return 2 * len(table.numbers(column)) > len(table.filled(column))


def is_labels(table: Table, column: int) -> bool:
    return 2 * sum(map(is_words, filled := table.filled(column))) > len(filled)


def is_years(table: Table, column: int) -> bool:
    return bool(filled := table.filled(column)) and all(map(is_year, filled))


def numbers_the_rows(table: Table, column: int) -> bool:
    numbers = list(table.numbers(column).values())
    return len(numbers) == len(table.body) > 4 and numbers == list(range(1, len(numbers) + 1))


def could_be_fish(table: Table, column: int) -> bool:
    """Whether neither its values nor its heading rule out that a column counts adult fish."""
    numbers = [number for number in table.numbers(column).values() if number]
    if not numbers or not is_numeric(table, column) or is_years(table, column) or numbers_the_rows(table, column):
        return False
    varies = len(numbers) < 4 or len(set(numbers)) * 5 > min(len(numbers), 50)
    is_named_otherwise = _NO_COUNT.search(re.sub(r"brood ?(year|yr)|\bno of\b", "", words_of(table, column)))
    is_code = re.search(r"[a-z]{2}(id|code|no)$", plain(table.heading(column)))
    return (
        varies and median(numbers) >= _FEWEST_IN_A_COUNT and min(numbers) > -1 and not (is_named_otherwise or is_code)
    )


def subjects_in(heading: str) -> set[str]:
    """The totals that a heading names, in whole words or with letters left out: "spwn", "hvst", "AEQ_recruitment"."""
    tokens = [token for token in re.findall(r"[a-z]{3,}", parted(heading)) if token not in _NO_ABBREVIATION]
    return {subject for subject, words in _WORDS.items() for word in words for t in tokens if _shortens(t, word)}


def _shortens(token: str, word: str) -> bool:
    letters = iter(word)
    is_contraction = not re.search("[aeiou]", token[1:]) and token[0] == word[0] and all(c in letters for c in token)
    return word.startswith(token) or is_contraction


def adds_up(table: Table, total: int, parts: Sequence[int], within: float = 0) -> bool:
    """Whether nine in ten of the rows that have the total and a part agree, to rounding or `within` a share."""
    columns = [table.numbers(part) for part in parts]
    gaps = [
        abs(sum(column.get(row, 0) for column in columns) - number) <= max(len(parts) / 2 + 0.5, within * number)
        for row, number in table.numbers(total).items()
        if number and any(row in column for column in columns)
    ]
    return len(gaps) > 1 and sum(gaps) >= 0.9 * len(gaps)


def is_constant_over(table: Table, column: int, keys: Sequence[int]) -> bool:
    """Whether rows with the same keys share the column's value, in a table where some rows have the same keys."""
    groups = defaultdict(list)
    for row, number in table.numbers(column).items():
        groups[tuple(table.grid.rows[row][key] for key in keys)].append(number)
    shared = [numbers for numbers in groups.values() if len(numbers) > 1]
    return any(map(any, shared)) and all(len(set(numbers)) == 1 for numbers in shared)


def distinct_rows(table: Table, keys: Iterable[int]) -> int:
    return len(set(zip(*map(table.texts, keys), strict=True)))
