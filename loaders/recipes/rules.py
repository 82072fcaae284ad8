"""Rules that say what a column or a row holds. Layouts and published tables are both made of them."""

import re
from collections.abc import Iterable, Sequence
from typing import Annotated, Literal

import msgspec

from broodbook.common.records import Record
from broodbook.loaders.cells.headings import parted, plain

# What a column may say of its rows, beside the facts: which measure they hold, or one part of their age.
ROW_KEYS = ("measure", "freshwater_age", "ocean_age")


class Facts(Record, frozen=True, kw_only=True, omit_defaults=True):
    """What is known about some values, spelt as a file might spell it."""

    stock: str | None = None
    species: str | None = None
    quantity: str | None = None
    statistic: str | None = None
    year: int | str | None = None
    month: int | str | None = None
    day: int | str | None = None
    date: str | None = None
    week: int | str | None = None
    site: str | None = None
    method: str | None = None
    fishery: str | None = None
    age_class: str | None = None
    sex: str | None = None
    series: str | None = None
    hour: int | str | None = None
    shift: int | str | None = None
    bank: str | None = None
    direction: str | None = None
    minutes: int | float | str | None = None

    def known(self) -> dict[str, str]:
        values = ((name, getattr(self, name)) for name in Facts.__struct_fields__)
        return {name: str(value) for name, value in values if value is not None}


class Rule(Facts, frozen=True, kw_only=True, omit_defaults=True):
    """The meaning of a column, found by its `heading`, by its `column` letter, or by the pattern `match`; or of a row.

    Letter case is ignored, and a named group gives the fact of that name. `holds` is `values`,
    `printed` results, `nothing` of use, the rows' `labels`, or with `key` a fact about each row.
    `scale` multiplies inputs into fish or proportions. `in_parentheses` names the statistic in a cell
    such as "2,811 (0.18)", or is `interval` for one such as "3.4 (1.4–8.4)". `fill_down` repeats a key into
    the empty cells below it, and rows whose key fits the pattern `leaves_out` are only checked. With `in_parentheses`
    as `range`, a cell such as "9,000–18,000" is a lower and an upper bound.

    `unit` is the multiple of fish that a heading states, and `cv_scale` turns a CV in percent into a fraction.
    `is_guess` marks a catch-all rule, which counts for less when layouts compete, and `is_chosen` a meaning that
    the user gave. A stock column that `is_qualifier`, such as a region, only tells apart stocks of one name.
    A column whose `grain` is year holds one figure for all of a year's ages and sexes. A printed total is also checked
    against the inputs of the quantity `total_of`.

    `values` respells cells, and a column that `is_log` holds natural logarithms. A column that `is_fallback` is used
    only where the others are blank, and one that `is_optional` may be absent. A row's rule `replaces` the quantity of
    the columns that have the one named. `why` is for the reader.
    """

    match: str = ""
    heading: str = ""
    column: Annotated[str, msgspec.Meta(pattern="^[A-Za-z]{0,3}$")] = ""
    holds: Literal["values", "printed", "nothing", "labels"] = "values"
    key: str | None = None
    scale: float = 1
    in_parentheses: str | None = None
    fill_down: bool = False
    leaves_out: str | None = None
    is_compared: bool = True
    unit: Annotated[float, msgspec.Meta(gt=0)] = 1
    cv_scale: float = 1
    is_guess: bool = False
    is_chosen: bool = False
    is_qualifier: bool = False
    grain: Literal["row", "year"] = "row"
    total_of: str | None = None
    values: dict[str, str] = {}
    is_log: bool = False
    is_fallback: bool = False
    is_optional: bool = False
    replaces: str | None = None
    why: str | None = None

    @property
    def is_tally(self) -> bool:
        """A column of days that is also given the quantity `period_count` counts each of its rows as one fish."""
        return self.key in ("date", "day") and self.quantity == "period_count"

    def __post_init__(self) -> None:
        try:
            named = set(re.compile(self.match).groupindex)
        except re.error as error:
            raise ValueError(f'"{self.match}" is not a regular expression ({error})') from error
        known = (*Facts.__struct_fields__, *ROW_KEYS)
        if unknown := (named | {self.key or "year"}) - set(known):
            raise ValueError(f"{', '.join(sorted(unknown))} is not one of {', '.join(known)}")


def first_match(rules: Iterable[Rule], heading: Sequence[str], loosely: bool = False) -> Rule | None:
    """The first rule that fits a heading's cells, joined or alone, with its groups filled in.

    `loosely` also tries them without their punctuation and units.
    """
    spellings = dict.fromkeys((" ".join(heading), *reversed(heading)))
    if loosely:
        spellings |= dict.fromkeys([form(text) for form in (plain, parted) for text in spellings])
    for rule in rules:
        for text in spellings:
            if found := re.fullmatch(rule.match, text, re.IGNORECASE):
                groups = {name: value for name, value in found.groupdict().items() if value is not None}
                return msgspec.structs.replace(rule, **groups)
    return None


class Conventions(Facts, frozen=True, kw_only=True, omit_defaults=True):
    """How a table is written. Its facts hold for every value.

    `numbers_rows` keeps rows with the same keys apart, such as two samples of one year, as the series 1, 2, ...
    `repeats` adds such rows up, or counts them once. `site` and `method` are defaults for the quantities that take
    them. `ages` is `european`, `total` or `gilbert-rich`. `unit` multiplies numbers of fish, in place of any unit in a
    heading. `missing` has the codes that stand for no value.
    """

    layout: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    date_order: str | None = None
    numbers_rows: bool = False
    repeats: Literal["add", "once"] | None = None
    ages: str | None = None
    unit: Annotated[float, msgspec.Meta(gt=0)] | None = None
    missing: tuple[str, ...] = ()
    columns: tuple[Rule, ...] = ()
    rows: tuple[Rule, ...] = ()


class Description(Conventions, frozen=True, kw_only=True, omit_defaults=True):
    """What a user or a published study says of a file. The rest of its recipe is proposed from the file.

    Its rules come before the layout's. `column_choices` gives headings a meaning, such as "escapement cv", "age 1.3" or
    "ignore", in place of any guess. `header_rows` counts the filled rows above the data.
    """

    header_rows: int | None = None
    column_choices: dict[str, str] = {}
    skip_sheets: tuple[str, ...] = ()
