"""Two different values for one key, and the column or sheet that may tell them apart."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from broodbook.common.terms import STATED_TOTAL
from broodbook.loaders.files.grid import column_letters
from broodbook.loaders.observations import KEY, OBSERVATION, describe_key
from broodbook.loaders.problems import Choice, Problem
from broodbook.loaders.tidy.applying import Reading

_MOST_OFFERED = 3


def inputs_of(readings: Sequence[Reading]) -> pl.DataFrame:
    """`file_id` is a position in `readings`."""
    frames = (reading.inputs.with_columns(file_id=pl.lit(at, pl.Int32)) for at, reading in enumerate(readings))
    return pl.concat([OBSERVATION.to_frame(), *frames])


def clashes(readings: Sequence[Reading]) -> list[Problem]:
    """One problem for each pair of tables or columns. Tables may each state a total of their own columns."""
    figures = inputs_of(readings).drop_nulls("value").filter(pl.col("statistic") != STATED_TOTAL)
    keys = (
        figures.filter(pl.col("value").n_unique().over(KEY) > 1)
        .unique([*KEY, "value"], keep="first", maintain_order=True)
        .group_by(KEY, maintain_order=True)
        .agg(pl.col("value", "file_id", "row_number", "column_number").head(3))
        .with_columns(tables=pl.col("file_id").list.head(2).cast(pl.List(pl.String)).list.join(" "))
        .with_columns(others=pl.len().over("tables") - 1)
        .unique("tables", keep="first", maintain_order=True)
    )
    return [_problem(key, readings) for key in keys.iter_rows(named=True)]


def _problem(key: dict[str, Any], readings: Sequence[Reading]) -> Problem:
    cells = list(zip(key["value"], key["file_id"], key["row_number"], key["column_number"], strict=True))
    listed = "; ".join(
        f"{value:,.10g} in {readings[file_id].table.grid.address(row - 1, column - 1)}"
        for value, file_id, row, column in cells
    )
    more = f" So it is with {key['others']:,} more." if key["others"] else ""
    grid = readings[cells[1][1]].table.grid
    return Problem(
        f"{describe_key(key)} has different values: {listed}.{more} "
        "Keep one, or load different editions as separate sources.",
        grid.file_name,
        grid.sheet,
        f"{column_letters(cells[1][3] - 1)}{cells[1][2]}",
        tuple(_choices(key, readings)),
    )


def _choices(key: dict[str, Any], readings: Sequence[Reading]) -> Iterator[Choice]:
    one, other = (readings[file_id] for file_id in key["file_id"][:2])
    rows, columns = ([number - 1 for number in key[name][:2]] for name in ("row_number", "column_number"))
    table = one.table
    if one is not other:
        sheets = table.grid.sheet, other.table.grid.sheet
        if table.grid.checksum == other.table.grid.checksum and sheets[0] != sheets[1]:
            for kept_sheet, gone_sheet in (sheets, sheets[::-1]):
                yield Choice(f'Keep "{kept_sheet}"', {"skip_sheets": [gone_sheet]})
    elif rows[0] == rows[1]:
        for kept, gone in (columns, columns[::-1]):
            if table.heading(kept) != table.heading(gone):
                yield Choice(f'Keep "{table.heading(kept)}"', {"columns": {table.heading(gone): "ignore"}})
    else:
        unread = [
            at for at, rule in enumerate(one.meanings) if table.headings[at] and (not rule or rule.holds == "nothing")
        ]
        apart = [at for at in unread if table.grid.rows[rows[0]][at] != table.grid.rows[rows[1]][at]]
        labels = [at for at in apart if 2 * len(set(table.texts(at))) <= len(table.body)]
        for name in map(table.heading, labels[:_MOST_OFFERED]):
            for role in ("stock", "site", "fishery"):
                yield Choice(f'"{name}" is the {role}', {"columns": {name: role}})
        if labels and all(value == round(value) for value in key["value"]):
            yield Choice("The rows are parts of one figure, to be added up", {"repeats": "add"})
