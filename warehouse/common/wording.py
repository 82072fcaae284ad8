"""Figures, and lists of years and names, as messages give them."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby

_MOST_STOCKS_NAMED = 4
_OF_THE_TERMINAL = re.compile(r"(?<![\w-])--[a-z]{3}|\bbroodbook [a-z]|BROODBOOK_DEBUG")


def stretches(years: Iterable[int]) -> list[list[int]]:
    """The unbroken stretches of some years, in order."""
    numbered = enumerate(sorted(set(years)))
    return [[year for _, year in pairs] for _, pairs in groupby(numbered, lambda pair: pair[1] - pair[0])]


def year_list(years: Iterable[int]) -> str:
    """Years with their unbroken stretches joined: "1990, 1994–1996"."""
    return ", ".join(f"{span[0]}–{span[-1]}" if len(span) > 1 else str(span[0]) for span in stretches(years))


def name_list(names: Iterable[str]) -> str:
    """Distinct names, quoted and in order."""
    return ", ".join(f'"{name}"' for name in sorted(set(names))) or "none"


def slug(text: str) -> str:
    """Lower-case words joined by hyphens, without accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    if not (words := re.findall(r"[^\W_]+", plain.lower())):
        raise ValueError(f'"{text}" has no letters or digits, so it cannot be a name. Give it one.')
    return "-".join(words)


def figure(value: float | None, digits: int = 10) -> str:
    """By default, enough significant digits that two values which differ also look different."""
    return "blank" if value is None else f"{float(f'{value:.{digits}g}'):,.10g}"


def year_span(years: Iterable[int | None], through: str = "–") -> str:
    known = [year for year in years if year is not None]
    if not known:
        return "no year"
    return str(known[0]) if min(known) == max(known) else f"{min(known)}{through}{max(known)}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def name_stocks(stock_ids: Iterable[str]) -> str:
    """A few by name, and more by their number."""
    names = sorted(set(stock_ids))
    return ", ".join(names) if len(names) <= _MOST_STOCKS_NAMED else count(len(names), "stock")


def without_commands(message: str) -> str:
    """Advice that only a terminal could follow is left out. The first sentence, which is the cause, stays."""
    first, *rest = re.split(r"(?<=[.?])(?= \S)", message)
    return "".join([first, *(sentence for sentence in rest if not _OF_THE_TERMINAL.search(sentence))])
