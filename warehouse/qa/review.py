"""What needs a look: the findings on the data in use, each with its cell among its neighbours and in its series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from broodbook.loaders.files.grid import column_letters
from broodbook.loaders.reference import read_reference
from broodbook.sql.database import Database

_ROWS_AROUND, _COLUMNS_AROUND = 2, 3

# A source matters for a stock while it is current. So does one that the user loaded since, such as one that errors hold
# back, until another source builds on it.
IN_USE = """(
    select source_id, stock_id from core.current_source
    union
    select source_id, stock_id
    from (
        select distinct source_id, stock_id, kind from core.observation inner join core.quantity using (quantity)
        union
        select source_id, stock_id, kind from core.coverage
    )
    inner join core.source using (source_id)
    left join (
        select stock_id, kind, load_order as current_order from core.current_source inner join core.source using
            (source_id)
    ) using (stock_id, kind)
    left join (select stock_id, kind, last_load_order from core.source_pick) using (stock_id, kind)
    where (not is_published or current_order is null) and load_order > greatest(current_order, last_load_order, 0)
        and source_id not in (select extends_source_id from core.source where extends_source_id is not null)
)"""
HELD_IN_USE = f"(from qa.held_stock semi join {IN_USE} using (source_id, stock_id))"
# A fit that is out of date needs no judgement, only running again.
FINDINGS_IN_USE = f"""(
    with in_use as {IN_USE}
    from qa.finding
    where check_id <> 'stale-fit' and (
        (source_id, stock_id) in (select (source_id, stock_id) from in_use)
        or (stock_id is null and source_id in (select source_id from in_use))
    )
)"""
_SERIES = ("stock_id", "quantity", "statistic", "site_id", "method", "fishery", "age_class", "sex", "series")


@dataclass(frozen=True)
class Cell:
    """One loaded value. `value` is in `unit`, after any multiple such as thousands, and after any correction.

    `neighbours` is a piece of its sheet as it was written: a row of column letters, then rows that begin with their
    numbers. `at` is the cell's row and column there. `series` has each year or day, its value, and whether it is this
    one.
    """

    observation_id: int
    source_id: str
    stock_id: str
    location: str
    item: str
    unit: str
    value: float | None
    reported_value: float | None
    correction_reason: str | None
    neighbours: list[list[str]]
    at: tuple[int, int]
    series: list[tuple[Any, float | None, bool]]


@dataclass(frozen=True)
class Review:
    """`findings` are the open and the accepted, worst first. `corrections` are those in force, newest first."""

    findings: pl.DataFrame
    corrections: pl.DataFrame


def read_review(database: Database, stock_id: str | None) -> Review:
    findings = database.frame(
        f"""
        from {FINDINGS_IN_USE} where coalesce(stock_id = $stock, true)
        order by list_position(['error', 'warning', 'info'], severity), year desc nulls last, oddness desc nulls first,
            stock_id, check_id, site_id, message
        """,
        stock=stock_id,
    )
    corrections = database.frame(
        f"""
        select distinct on (correction_id) correction_id, shown.source_id, shown.stock_id, item, location,
            shown.reported_value, shown.value, correction_reason as reason
        from history.observation as shown
        inner join (select observation_id, correction_id from core.observation) using (observation_id)
        semi join {IN_USE} using (source_id, stock_id)
        where correction_id is not null and shown.value is distinct from shown.reported_value
            and coalesce(stock_id = $stock, true)
        order by correction_id desc, observation_id desc
        """,
        stock=stock_id,
    )
    return Review(findings, corrections)


def read_cells_at(database: Database, places: Sequence[tuple[str, str | None, str]]) -> list[Cell | None]:
    """The cell at each source and location, or None where that is no cell.

    A cell such as "2,811 (0.18)" holds two values, so each place also has some words that name the one wanted.
    """
    found = database.frame(
        """
        from history.observation inner join (select observation_id, file_id from core.observation) using
            (observation_id)
        where list_contains($sources::varchar[], source_id) and list_contains($locations::varchar[], location)
        """,
        sources=sorted({source for source, _, _ in places}),
        locations=[location for _, location, _ in places if location],
    )
    chosen = []
    for source_id, location, words in places:
        rows = found.filter(source_id=source_id, location=location or "").to_dicts()
        ranked = sorted(rows, key=lambda row: (_likeness(row, words), row["file_id"]))
        chosen.append(ranked[-1] if ranked else None)
    if not (rows := [row for row in chosen if row]):
        return [None] * len(places)
    sheets, series = _pieces_of_sheets(database, rows), _series(database, rows)
    return [_cell(row, sheets.filter(observation_id=row["observation_id"]), series) if row else None for row in chosen]


def _likeness(row: dict[str, Any], words: str) -> tuple[int, bool, bool]:
    return len(row["item"]) if row["item"] in words else 0, str(row["year"]) in words, row["statistic"] == "value"


def _pieces_of_sheets(database: Database, rows: Sequence[dict[str, Any]]) -> pl.DataFrame:
    """The cells around each one, with the row just above its table's figures and that table's first column."""
    return database.frame(
        """
        with wanted as (
            select observation_id, file_id, row_number as its_row, column_number as its_column
            from core.observation where list_contains($ids::bigint[], observation_id)
        ),
        tops as (
            select file_id, min(row_number) as first_row from core.observation semi join wanted using (file_id) group by
                all
        ),
        edges as (
            select file_id, max(row_number) filter (where row_number < first_row) as heading_row,
                min(column_number) filter (where row_number = first_row) as first_column
            from raw.cell inner join tops using (file_id) group by all
        )
        select observation_id, row_number, column_number, text
        from wanted inner join edges using (file_id) inner join raw.cell using (file_id)
        where (abs(row_number - its_row) <= $rows or row_number = heading_row)
            and (abs(column_number - its_column) <= $columns or column_number = first_column)
        """,
        ids=[row["observation_id"] for row in rows],
        rows=_ROWS_AROUND,
        columns=_COLUMNS_AROUND,
    )


def _series(database: Database, rows: Sequence[dict[str, Any]]) -> pl.DataFrame:
    return database.frame(
        "from core.observation where (source_id, stock_id, quantity) in (select (source_id, stock_id, quantity) "
        "from core.observation where list_contains($ids::bigint[], observation_id)) order by year, month, day, week",
        ids=[row["observation_id"] for row in rows],
    )


def _cell(row: dict[str, Any], sheet: pl.DataFrame, series: pl.DataFrame) -> Cell:
    texts = {(down, across): text for _, down, across, text in sheet.rows()}
    own = row["row_number"], row["column_number"]
    downs, acrosses = (sorted({place[side] for place in (*texts, own)}) for side in (0, 1))
    neighbours = [["", *(column_letters(across - 1) for across in acrosses)]]
    neighbours += [[str(down), *(texts.get((down, across), "") for across in acrosses)] for down in downs]
    # A day is set among its season's days, and a week or a month among the same one of other years.
    same = ("source_id", *_SERIES, *(("year",) if row["day"] else ("month", "week")))
    points = series.filter(pl.col(name).eq_missing(row[name]) for name in same).to_dicts()
    return Cell(
        **{name: row[name] for name in Cell.__annotations__ if name in row and name != "series"},
        unit=_unit(row),
        neighbours=neighbours,
        at=(downs.index(own[0]) + 1, acrosses.index(own[1]) + 1),
        series=[
            (
                f"{p['month']}/{p['day']}" if p["day"] else p["year"],
                p["value"],
                p["observation_id"] == row["observation_id"],
            )
            for p in points
        ],
    )


def _unit(row: dict[str, Any]) -> str:
    unit = read_reference().quantity[row["quantity"]].unit
    return "fraction" if row["statistic"] == "cv" else {"net_fish": "fish", "weight": "share"}.get(unit, unit)
