"""A sheet as a reader of workbooks or Parquet hands it over: rows of text, and what its formats say."""

from dataclasses import dataclass, field
from datetime import datetime, time

from broodbook.errors import InputError

Position = tuple[int, int]


@dataclass
class Sheet:
    """`merged` has each merged range's first and last cell. `fractions` are the numbers stored with decimals.

    `struck` are the cells that are crossed out. `shown_in` has the columns whose format shows thousands or millions.
    """

    name: str | None
    rows: list[list[str]] = field(default_factory=list)
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    fractions: set[Position] = field(default_factory=set)
    struck: set[Position] = field(default_factory=set)
    shown_in: dict[int, float] = field(default_factory=dict)
    is_hidden: bool = False
    dates_from: int = 1900


def choose_sheets(name: str, titles: list[str], wanted: str | None) -> list[str]:
    chosen = [title for title in titles if wanted is None or title.strip().lower() == wanted.strip().lower()]
    if not chosen:
        raise InputError(f'{name} has no sheet "{wanted}". Give --sheet one of: {", ".join(titles)}.')
    return chosen


def cell_text(value: object, digits: int | None = None) -> str:
    """Spreadsheets keep 15 digits, so at that precision 1.1000000000000001 is the 1.1 that was typed."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.{digits}g}" if digits else repr(value).removesuffix(".0")
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ", "seconds")[:19]
    if isinstance(value, list):  # rich text: a raised 1 after 1205 is a footnote, not a fifth digit
        return "".join(f"^{run}" if _is_raised(run) else str(run) for run in value)
    return str(value)


def _is_raised(run: object) -> bool:
    return getattr(getattr(run, "font", None), "vertAlign", None) == "superscript"
