"""Compare two editions, each a source or a file."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from broodbook.common.paths import user_path
from broodbook.common.progress import Progress
from broodbook.errors import InputError
from broodbook.expectations.revisions.comparison import compare
from broodbook.sql.database import Database
from broodbook.storage.cells import read_cells
from broodbook.storage.lookup import find_source, find_stock


@dataclass(frozen=True)
class DiffReport:
    """`cells` has a row for each cell that differs, and `patterns` one for each cause that explains several.

    With `refit`, `estimates` sets the two editions' results side by side, and `fits` says what became of each fit.
    """

    old: str
    new: str
    cells: pl.DataFrame
    patterns: pl.DataFrame
    estimates: pl.DataFrame | None = None
    fits: pl.DataFrame | None = None


def is_file(edition: str | Path, source_ids: list[str]) -> bool:
    """A source's id wins over a file of the same name."""
    return isinstance(edition, Path) or (edition not in source_ids and user_path(edition).is_file())


def diff(
    database: Database,
    old: str | Path,
    new: str | Path,
    stock: str | None,
    refit: bool,
    progress: Progress,
) -> DiffReport:
    """With a file, or with `refit`, this writes: `database` must then be a copy that is thrown away."""
    known = database.column("select source_id from core.source")
    files = [edition for edition in (old, new) if is_file(edition, known)]
    ids = {edition: _source_id(database, str(edition)) for edition in (old, new) if edition not in files}
    for file in files:
        progress(f"Reading {file}")
        ids[file] = _store_file(database, file, stock, next(iter(ids.values()), None))
    sides = [read_cells(database, ids[edition]) for edition in (old, new)]
    if stock_id := find_stock(database, stock):
        sides = [side.filter(stock_id=stock_id) for side in sides]
    stocks = [set(side["stock_id"]) for side in sides]
    if not (shared := sorted(stocks[0] & stocks[1])):
        if stock_id:
            raise InputError(f"{new if stocks[0] else old} has no data for {stock_id}. Name a stock that both hold.")
        held = [", ".join(sorted(names)[:3]) + (", ..." if len(names) > 3 else "") for names in stocks]
        raise InputError(
            f"{old} ({held[0]}) and {new} ({held[1]}) have no stock in common. Give two editions of the same data."
        )
    comparison = compare(*sides)
    cells = comparison.cells.drop("old_observation_id", "new_observation_id")
    if not refit:
        return DiffReport(str(old), str(new), cells, comparison.patterns)

    from broodbook.assessments.refitting import refit_both
    from broodbook.expectations.runner import run_checks

    run_checks(database, [ids[file] for file in files])
    estimates, fits = refit_both(database, ids[old], ids[new], shared, progress)
    return DiffReport(str(old), str(new), cells, comparison.patterns, estimates, fits)


def _source_id(database: Database, edition: str) -> str:
    try:
        find_source(database, edition)
    except InputError as error:
        if Path(edition).suffix or len(Path(edition).parts) > 1:
            raise InputError(f'There is no file "{edition}". Check the path, or give the id of a source.') from error
        raise
    return edition


def _store_file(database: Database, file: str | Path, stock: str | None, other: str | None) -> str:
    """A file that names no stock is of the stock asked for, or of the other edition's only one."""
    from broodbook.loaders.edition import Request, read_edition
    from broodbook.loaders.recipes.rules import Description
    from broodbook.sources.loading import with_stock_of
    from broodbook.sources.recipes import earlier_recipes
    from broodbook.sources.store import Source, store_source, stored_aliases

    path, aliases = user_path(file), stored_aliases(database)
    earlier = earlier_recipes(database)
    plain = [Request(path, Description(), earlier=earlier)]
    stock = (stock or "unnamed") if other is None else find_stock(database, stock)
    named = (
        [Request(path, Description(stock=stock), earlier=earlier)] if stock else with_stock_of(database, other, plain)
    )
    try:
        edition = read_edition(plain, aliases)
    except InputError:
        if named == plain:
            raise
        edition = read_edition(named, aliases)
    source_id = f"file {file}"
    if source_id not in database.column("select source_id from core.source"):
        store_source(database, Source(source_id, path.name, source_id), edition, ())
    return source_id
