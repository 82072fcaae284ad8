"""Rules that say what a column or a row holds. Layouts and published tables are both made of them."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal

import msgspec

from broodbook.records import Record


class Facts(Record, frozen=True, kw_only=True):
    """What is known about some values, spelt as a file might spell it."""

    stock: str | None = None
    species: str | None = None
    quantity: str | None = None
    statistic: str | None = None
    year: int | str | None = None
    month: int | str | None = None
    day: int | str | None = None
    week: int | str | None = None
    site: str | None = None
    method: str | None = None
    fishery: str | None = None
    age_class: str | None = None
    sex: str | None = None
    series: str | None = None

    def known(self) -> dict[str, str]:
        values = ((name, getattr(self, name)) for name in Facts.__struct_fields__)
        return {name: str(value) for name, value in values if value is not None}


class Rule(Facts, frozen=True, kw_only=True):
    """The meaning of each column (or row) whose whole heading (or label) fits the pattern `match`.

    Letter case is ignored, and a named group gives the fact of that name. `holds` is `values`,
    `printed` results, `nothing` of use, the rows' `labels`, or with `key` a fact about each row.
    `scale` multiplies inputs into fish or proportions. `in_parentheses` names the statistic in a cell
    such as "2,811 (0.18)", or is `interval` for one such as "3.4 (1.4–8.4)". `fill_down` repeats a key into
    the empty cells below it.
    """

    match: str
    holds: Literal["values", "printed", "nothing", "labels"] = "values"
    key: str | None = None
    scale: float = 1
    in_parentheses: str | None = None
    fill_down: bool = False
    is_compared: bool = True

    def __post_init__(self) -> None:
        try:
            named = set(re.compile(self.match).groupindex)
        except re.error as error:
            raise ValueError(f'"{self.match}" is not a regular expression ({error})') from error
        if unknown := (named | {self.key or "year"}) - set(Facts.__struct_fields__):
            raise ValueError(f"{', '.join(sorted(unknown))} is not one of {', '.join(Facts.__struct_fields__)}")


def first_match(rules: Iterable[Rule], heading: Sequence[str]) -> Rule | None:
    """The first rule that fits a heading's cells, joined or alone, with its groups filled in."""
    spellings = dict.fromkeys((" ".join(heading), *reversed(heading)))
    for rule in rules:
        for text in spellings:
            if found := re.fullmatch(rule.match, text, re.IGNORECASE):
                groups = {name: value for name, value in found.groupdict().items() if value is not None}
                return msgspec.structs.replace(rule, **groups)
    return None


class Description(Facts, frozen=True, kw_only=True):
    """How to read one table. Its facts hold for every value, and its rules come before the layout's.

    `numbers_rows` keeps rows with the same keys apart, such as two samples of one year, as the series 1, 2, ...
    """

    layout: str | None = None
    header_rows: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    numbers_rows: bool = False
    columns: tuple[Rule, ...] = ()
    rows: tuple[Rule, ...] = ()
