"""Run a stock's simulation, and read a table of harvest by run size."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from broodbook.assessments.fits import ask
from broodbook.common.progress import Notify, Progress
from broodbook.common.values import read_number
from broodbook.errors import FitError, InputError
from broodbook.loaders.files.grid import read_grids
from broodbook.sql.database import Database


def simulate(
    database: Database,
    stock: str,
    source: str | None,
    options: Mapping[str, Any],
    is_trial: bool,
    progress: Progress,
    notify: Notify,
) -> pl.DataFrame:
    attempt = ask(database, "simulation", stock, source, options, is_trial, progress, notify)
    if attempt.reason:
        raise FitError(f"{attempt.stock_id} cannot be simulated. {attempt.reason}")
    return database.frame(
        "from history.simulation where fit_id = $id order by brood_line desc, position", id=attempt.fit_id
    )


def read_harvest_table(path: Path) -> list[list[float]]:
    """Two columns, headed run and harvest, in fish."""
    grid = read_grids(path)[0]
    headings = [heading.lower() for heading in grid.rows[0]] if grid.rows else []
    if sorted(headings) != ["harvest", "run"] or len(grid.rows) < 2:
        raise InputError(f'{grid.place}: a harvest table has two columns, headed "run" and "harvest", in fish.')

    def fish(row: int, heading: str) -> float:
        text = grid.rows[row][headings.index(heading)]
        if (number := read_number(text)) is None:
            raise InputError(
                f'{grid.address(row, headings.index(heading))}: "{text}" is not a number of fish. Fix the cell.'
            )
        return number

    return sorted([fish(row, "run"), fish(row, "harvest")] for row in range(1, len(grid.rows)) if any(grid.rows[row]))
