"""Sampled fish, one a row. Each distinct spelling is parsed once, however many rows share it."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.cells.dates import date_order, month_number, parse_date
from broodbook.loaders.cells.fish import age_classes, is_unaged, parse_sex, parse_winters
from broodbook.loaders.cells.numbers import is_missing, parse_number, parse_whole, unmarked_name
from broodbook.loaders.names import Names
from broodbook.loaders.observations import FactError, resolve
from broodbook.loaders.problems import refuse_any
from broodbook.loaders.recipes.rules import Conventions
from broodbook.loaders.tidy.table import Meanings, Table

FISH_LAYOUT = "fish-samples"

_TEXT = pl.Categorical()
FISH = pl.Schema(dict.fromkeys(("stock_id", "site_id", "method", "stratum", "age_class", "sex"), _TEXT))
FISH.update(year=pl.Int32(), date=pl.Date(), fish_id=pl.String(), length=pl.Float64(), row_number=pl.Int32())

_Cells = Mapping[str, str]


def roles(meanings: Meanings) -> dict[str, int]:
    """The position of each column that is read."""
    return {m.key or m.quantity or "": column for column, m in enumerate(meanings) if m and m.holds != "nothing"}


def as_texts(rows: pl.LazyFrame, meanings: Meanings) -> pl.DataFrame:
    """From a table's columns in order, and then `row_number`, to a column for each role."""
    columns = (
        pl.nth(column).cast(pl.String).fill_null("").cast(pl.String if role == "fish_id" else _TEXT).alias(role)
        for role, column in roles(meanings).items()
    )
    return rows.select(*columns, pl.col("row_number").cast(pl.Int32)).collect(engine="streaming")


def grid_texts(table: Table, meanings: Meanings) -> pl.DataFrame:
    schema = dict.fromkeys(map(str, range(len(meanings))), pl.String)
    rows = pl.DataFrame([table.grid.rows[position] for position in table.body], schema, orient="row")
    return as_texts(rows.with_columns(row_number=pl.Series(table.body) + 1).lazy(), meanings)


def without_cells(table: Table) -> Table:
    """The table down to its headings. A fish keeps its row number, and its cells are not stored again."""
    top, grid = table.body[0], table.grid
    return replace(table, grid=replace(grid, rows=grid.rows[:top], written=grid.as_written[:top]), body=[])


def read_fish(
    texts: pl.DataFrame, table: Table, meanings: Meanings, description: Conventions, names: Names
) -> tuple[pl.DataFrame, list[str]]:
    """The fish, and notes on them. Identical rows are different fish."""
    reader = _Reader(_without_blank_rows(texts), table, meanings, description, names)
    if reader.texts.is_empty():
        raise InputError(f"{table.grid.place} has headings but no fish. Fill it in, or leave the file out.")
    fish = reader.read()
    unaged = fish["age_class"].null_count()
    return fish, [f"{fish.height:,} fish, one a row; {unaged:,} of them are unaged.", *reader.notes]


def _tidy(text: str) -> str:
    return unmarked_name(" ".join(text.split()))


def _without_blank_rows(texts: pl.DataFrame) -> pl.DataFrame:
    blank = pl.lit(True)
    for role in set(texts.columns) - {"row_number", "fish_id"}:
        if not (blanks := [text for text in texts[role].unique() if not text.strip()]):
            return texts
        blank &= pl.col(role).is_in(blanks)
    return texts.filter(~blank)


@dataclass
class _Reader:
    texts: pl.DataFrame
    table: Table
    meanings: Meanings
    description: Conventions
    names: Names

    def __post_init__(self) -> None:
        self.columns = roles(self.meanings)
        self.problems: list[tuple[int, int, str]] = []
        self.bad_cells = 0
        self.notes: list[str] = []

    def read(self) -> pl.DataFrame:
        self.ages = self._age_classes()
        self.scale = next((m.scale for m in self.meanings if m and m.quantity == "length"), 1)
        self.order = self._date_order()
        parsed = [
            *self._parse(self._place, ("stock", "species", "site", "method"), ("stock_id", "site_id", "method")),
            *self._parse(self._when, ("date", "year", "month", "day"), ("year", "date")),
            *self._parse(self._age, ("age_class", "freshwater_age", "ocean_age"), ("age_class",)),
            *self._parse(lambda cells: (_cell(cells, "sex", parse_sex),), ("sex",), ("sex",)),
            *self._parse(self._length, ("length",), ("length",)),
            *self._parse(lambda cells: (_cell(cells, "stratum", _label),), ("stratum",), ("stratum",)),
        ]
        refuse_any((message for *_, message in sorted(self.problems)), self.bad_cells)
        label = pl.col("fish_id").str.strip_chars() if "fish_id" in self.columns else pl.lit(None, pl.String)
        fish_id = pl.when(~label.is_in(["", "NA"])).then(label).alias("fish_id")
        return self.texts.select("row_number", fish_id).hstack(parsed).select(FISH.names())

    def _parse(
        self, parse: Callable[[_Cells], tuple[Any, ...]], wanted: tuple[str, ...], outputs: tuple[str, ...]
    ) -> list[pl.Series]:
        """Parse each distinct combination of the wanted columns, and give every row its result."""
        given = [role for role in wanted if role in self.columns]
        if given:
            distinct = self.texts.lazy().select(given).unique().collect(engine="streaming")
            spellings = [dict(zip(given, map(_tidy, row), strict=True)) for row in distinct.rows()]
            lookup = distinct.with_row_index("spelling").lazy()
            joined = self.texts.lazy().select(given).join(lookup, on=given, how="left", maintain_order="left")
            which = joined.select("spelling").collect(engine="streaming").to_series()
        else:
            spellings, which = [{}], pl.zeros(self.texts.height, pl.UInt32, eager=True)
        results, errors = [], {}
        for spelling, cells in enumerate(spellings):
            try:
                results.append(parse(cells))
            except FactError as error:
                if error.fact not in self.columns:
                    raise InputError(f"{self.table.grid.place}: {error}") from error
                errors[spelling] = error
                results.append((None,) * len(outputs))
        if errors:
            bad = pl.DataFrame([self.texts["row_number"], which]).filter(which.is_in(list(errors)))
            self.bad_cells += bad.height
            for row, spelling in bad.head(100).rows():
                column = self.columns[errors[spelling].fact]
                self.problems.append((row, column, f"{self.table.grid.address(row - 1, column)}: {errors[spelling]}"))
        return [
            pl.Series(name, [result[position] for result in results], FISH[name]).gather(which)
            for position, name in enumerate(outputs)
        ]

    def _spellings(self, role: str) -> set[str]:
        return set(map(_tidy, self.texts[role].unique())) if role in self.columns else set()

    def _age_classes(self) -> dict[str, str]:
        in_heading = next((m.series for m in self.meanings if m and m.key == "age_class"), None)
        if "age_class" not in self.columns and ("ocean_age" in self.columns) != ("freshwater_age" in self.columns):
            raise InputError(
                f"{self.table.grid.place}: an age needs both its freshwater and its ocean part. "
                "Add the other column (a freshwater age is 0 for chum and pink salmon), or an Age column."
            )
        try:
            ages = age_classes(self._spellings("age_class"), self.description.ages or in_heading)
        except ValueError as error:
            raise InputError(f"{self.table.grid.place}: {error}") from error
        if respelt := [f"{text} as {age}" for text, age in ages.items() if text != age]:
            self.notes.append(f"Ages are read so: {', '.join(respelt[:12])}.")
        if codes := sorted(text for text in self._spellings("age_class") if text not in ages and _is_code(text)):
            self.notes.append(f"These ages are read as unaged: {', '.join(codes[:12])}.")
        if self._spellings("sex") & {"1", "2", "1.0", "2.0"}:
            self.notes.append("Sex 1 is read as male, and 2 as female.")
        return ages

    def _date_order(self) -> str | None:
        try:
            order = date_order(sorted(self._spellings("date")), self.description.date_order)
        except ValueError as error:
            raise InputError(f"{self.table.grid.place}: {error}") from error
        if order:
            self.notes.append(f"Dates are read in the order {order}.")
        return order

    def _place(self, cells: _Cells) -> tuple[Any, ...]:
        own = {role: text for role, text in cells.items() if not is_missing(text)}
        key = resolve(self.description.known() | own, self.names)
        if "stock_id" not in key:
            raise FactError("stock", "No stock is named. Add --stock ID, or fill in a Stock column.")
        return key["stock_id"], key.get("site_id"), key.get("method")

    def _when(self, cells: _Cells) -> tuple[Any, ...]:
        year = _cell(cells, "year", lambda text: parse_whole(text, "year"))
        month = _cell(cells, "month", lambda text: month_number(text) or parse_whole(text, "month"))
        day = _cell(cells, "day", lambda text: parse_whole(text, "day"))
        date = _cell(cells, "date", lambda text: self._date(text, year))
        if date is None and year and month and day:
            date = _cell(cells, "day", lambda _: self._date(f"{year}-{month:02}-{day:02}", year))
        if year is None and date is None:
            raise FactError("date" if "date" in cells else "year", "This fish has no date or year. Fill it in.")
        # A winter run's last fish are sampled in the calendar year after their return year.
        if year and date and date.year - year not in (0, 1):
            raise FactError("date", f"The date {date} is not in the row's year, {year}. Fix one of them.")
        if not 1800 <= (year := year or date.year) <= 2100:
            raise FactError("year" if "year" in cells else "date", f"The year {year} is not from 1800 to 2100. Fix it.")
        return year, date

    def _date(self, text: str, year: int | None) -> datetime.date:
        day = parse_date(text, self.order, year)
        if day.year is None:
            raise ValueError(f'"{text}" has no year. Add a Year column, or write whole dates.')
        return datetime.date(day.year, day.month, day.day)

    def _age(self, cells: _Cells) -> tuple[Any, ...]:
        freshwater, ocean = (_cell(cells, part, parse_winters) for part in ("freshwater_age", "ocean_age"))
        age = _cell(cells, "age_class", self._one_age)
        if freshwater is not None and ocean is not None:
            parts = f"{freshwater}.{ocean}"
            if age not in (None, parts, str(freshwater + ocean + 1)):
                raise FactError("age_class", f"The age {age} disagrees with its parts, {parts}. Fix one of them.")
            age = parts
        return (age and self.names.age_class(age),)

    def _one_age(self, text: str) -> str | None:
        if text not in self.ages and not (is_unaged(text) or _is_code(text)):
            raise ValueError(f'"{text}" is not an age. Write one such as 1.3 or 5, or leave it empty if unaged.')
        return self.ages.get(text)

    def _length(self, cells: _Cells) -> tuple[Any, ...]:
        length = _cell(cells, "length", parse_number)
        return (None if length is None else length * self.scale,)


def _is_code(text: str) -> bool:
    return not is_missing(text) and (is_unaged(text) or (len(text) == 1 and text.isdecimal()))


def _label(text: str) -> str:
    return text.removesuffix(".0")


def _cell(cells: _Cells, role: str, parse: Callable[..., Any]) -> Any:
    """A cell's meaning, or None where it is missing or has no column."""
    if is_missing(text := cells.get(role, "")):
        return None
    try:
        return parse(text)
    except ValueError as error:
        raise FactError(role, str(error)) from error
