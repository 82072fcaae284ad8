"""Rows under a header that are not data: totals, notes, and the header again."""

import re
from collections.abc import Sequence

from broodbook.loaders.cells.numbers import SIGNS, without_footnote
from broodbook.loaders.cells.shapes import is_value, is_words, key_kind
from broodbook.loaders.tidy.cutting import NOTE, SUMMARY

_SUMMARY = (
    r"(sub|grand )?totals?|sum|averages?|avg|ave|(geo)?mean|median|min(imum)?|max(imum)?|sd|st(d|andard)?\.? ?dev\w*"
)
_HAS_SUMMARY = re.compile(rf"\b({_SUMMARY})\b|^(n|cv|se|count|all( years)?|overall)$", re.IGNORECASE)
_IS_SUMMARY = re.compile(rf"(.* )?(sub)?totals?:?|([\d –-]+(yr|year)?s? )?({_SUMMARY})\.?:?[\d ()–-]*", re.IGNORECASE)
_NOTE = re.compile(rf"((foot)?notes?|(data )?sources?|comments?|updated)\b|# |[{SIGNS}^]", re.IGNORECASE)


def find_asides(
    rows: dict[int, list[str]], header: Sequence[list[str]], headings: Sequence[tuple[str, ...]]
) -> dict[int, str]:
    """What each such row is, by its position. A doubtful row stays in the table, to be read or refused."""
    kinds = [next(filter(None, map(key_kind, reversed(heading))), None) for heading in headings]
    first_cells = [row[0] for row in rows.values() if row[0]]
    if kinds[0] is None and sum(map(is_value, first_cells)) * 2 >= len(first_cells) > 0:
        kinds[0] = "date"
    is_dated = kinds[0] in ("year", "date")
    keys = [(column, kind) for column, kind in enumerate(kinds) if kind]
    asides = {}
    for position, row in rows.items():
        if row in header:
            continue
        if _is_note(row, is_dated):
            asides[position] = NOTE
        elif any(_is_summary(row[column], kind) for column, kind in keys) or (
            not any(row[column] for column, kind in keys if kind != "name") and _is_summary(row[0], "name")
        ):
            asides[position] = SUMMARY
    return asides


def _is_summary(text: str, kind: str) -> bool:
    if not is_words(text):
        return False
    return bool(_IS_SUMMARY.fullmatch(without_footnote(text)) if kind == "name" else _HAS_SUMMARY.search(text))


def _is_note(row: list[str], is_dated: bool) -> bool:
    first, *others = filter(None, row)
    if len(others) == 1 and re.fullmatch(rf"\W?[a-z1-9{SIGNS}]\W?", first) and len(others[0].split()) > 2:
        return is_dated or not first.isdecimal()
    if is_dated and not row[0] and not any(map(is_value, row)) and is_words(first):  # a legend under the table
        return True
    if not is_words(first) or (not row[0] and len(first.split()) < 3):
        return False
    if not others:
        return True
    if re.match(r"\d|\S*\d\d", first):  # a mistyped year or date
        return False
    values = sum(map(is_value, others))
    if _NOTE.match(first):
        return is_dated or not values or ":" in first
    is_prose = len(first.split()) > 3 and not _HAS_SUMMARY.search(first)
    return is_dated and bool(row[0]) and (not values or (is_prose and values < 2))
