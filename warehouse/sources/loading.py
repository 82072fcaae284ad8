"""Load a user's files as one new source."""

import hashlib
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import msgspec
import polars as pl

from broodbook.common.progress import Progress
from broodbook.errors import InputError
from broodbook.expectations.runner import run_checks
from broodbook.loaders.corrections import Records, read_records
from broodbook.loaders.edition import Edition, Request, read_edition
from broodbook.loaders.names import slug
from broodbook.loaders.problems import ReadingError
from broodbook.loaders.published.manifest import publications
from broodbook.qa.findings import apply_acknowledgements, list_findings
from broodbook.sources.fish_store import fingerprint
from broodbook.sources.lasting_corrections import as_records, lasting_corrections, notes_on_lasting
from broodbook.sources.preview import (
    cleared_cells,
    notes_on_cleared,
    notes_on_new_stocks,
    notes_on_winters,
    notes_on_zeros,
    read_columns,
    read_contents,
    read_notes,
)
from broodbook.sources.recipes import earlier_recipes, recipe_of, require_same_unit, store_recipes
from broodbook.sources.revisions import record_revisions
from broodbook.sources.store import Source, store_source, stored_aliases
from broodbook.sql.database import Database
from broodbook.state.current_sources import pick_source, source_status
from broodbook.state.settling import settle
from broodbook.storage.lookup import LOADED_STOCKS, find_source


@dataclass(frozen=True)
class LoadReport:
    """What a load understood and did.

    `columns` has each column's meaning, `contents` each table's stocks, years and ages, and `notes` what was
    assumed. `standing` says, for each stock and kind of data, whether the source is current.
    `is_new` is false when the same files had been loaded already. `pending` has each stock and model of an
    assessment that has yet to be run on this source. `recipe` says how the files were read, as TOML.
    """

    source_id: str
    is_new: bool
    extends: str | None
    columns: pl.DataFrame
    standing: pl.DataFrame
    findings: pl.DataFrame
    contents: pl.DataFrame
    notes: pl.DataFrame
    is_dry_run: bool = False
    pending: pl.DataFrame = field(default_factory=pl.DataFrame)
    recipe: str = ""


def load_files(
    database: Database,
    requests: Sequence[Request],
    source_id: str | None,
    extends: str | None,
    corrections: Path | Records | None,
    progress: Progress,
    set_rules: Callable[[str], Iterable[str]] = lambda source_id: (),
    named_like: str | None = None,
    clear_blanks: bool = False,
    keep_corrections: bool = False,
) -> LoadReport:
    """`set_rules` is called with a new source's id before it is checked, and gives notes on what it did.

    With no `source_id`, the source is `named_like` that text, or else like its first file.
    """
    if not requests and not (extends and corrections):
        raise InputError("Give the files to load, or --extends SOURCE with --corrections FILE.")
    paths = [request.path for request in requests]
    if len(paths) > 1 and not paths[0].exists() and os.path.isfile(whole := " ".join(map(str, paths))):  # noqa: PTH113
        raise InputError(f'A name with spaces needs quotes around it: "{whole}".')
    find_source(database, extends)
    if clear_blanks and extends is None:
        raise InputError("--clear-blanks goes with --extends. Without it, there is no old value to clear.")
    records = corrections if isinstance(corrections, Records) else read_records(corrections)
    records_file = corrections if isinstance(corrections, Path) else None
    progress("Reading the files")
    edition = read_files(database, requests, extends)
    lasting = lasting_corrections(database, edition)
    if keep_corrections and records.correction:
        raise InputError(
            "--keep-corrections does not go with a file of corrections. Add the earlier ones to that file."
        )
    if keep_corrections:
        records = Records(correction=as_records(lasting), acknowledgement=records.acknowledgement)
    cleared = cleared_cells(database, edition, extends)
    checksum = _checksum(edition, records, f"{extends}, cleared" if clear_blanks and cleared.height else extends)
    stem = named_like or (requests[0].path if requests else records_file or Path()).stem
    source_id, is_new = _choose_id(database, source_id, stem, checksum)
    known_stocks = database.column(LOADED_STOCKS)
    rule_notes: Iterable[str] = ()
    if is_new:
        names = [request.path.name for request in requests] + ([records_file.name] if records_file else [])
        source = Source(source_id, ", ".join(names) or f"Corrections to {extends}", checksum, extends_source_id=extends)
        store_source(database, source, edition, records.correction, clear_blanks=clear_blanks)
        store_recipes(database, source_id, edition)
        rule_notes = set_rules(source_id)
        progress("Checking the data")
        record_revisions(database, source_id, extends)
        run_checks(database, [source_id])
        apply_acknowledgements(database, source_id, records.acknowledgement)
        settle(database)
        if (clear_blanks and cleared.height) or isinstance(corrections, Records):
            _take_over(database, source_id, extends)
        for same_id in _of_the_same_files(database, source_id) if keep_corrections and lasting.height else ():
            _take_over(database, source_id, same_id)
    return LoadReport(
        source_id,
        is_new,
        extends,
        read_columns(edition),
        source_status(database, source_id),
        list_findings(database, source_id),
        read_contents(edition),
        read_notes(
            edition,
            [
                *notes_on_new_stocks(database, known_stocks),
                *notes_on_zeros(database, source_id),
                *notes_on_winters(database, source_id),
                *notes_on_cleared(cleared, edition, clear_blanks),
                *(
                    notes_on_lasting(lasting, keep_corrections)
                    if is_new and (keep_corrections or not records.correction)
                    else ()
                ),
                *rule_notes,
            ],
        ),
        pending=database.frame(
            """
            select distinct stock_id, model
            from (select source_id, stock_id, purpose from results.lag where source_id = $source)
            anti join results.preferred_fit using (source_id, stock_id, purpose)
            inner join results.assessment_step using (stock_id, purpose)
            order by all
            """,
            source=source_id,
        ),
        recipe=recipe_of(edition),
    )


def read_files(database: Database, requests: Sequence[Request], extends: str | None) -> Edition:
    """Read files as the next edition, with what the earlier ones have to lend. Nothing is stored."""
    earlier = earlier_recipes(database)
    requests = [replace(request, earlier=earlier) for request in with_stock_of(database, extends, requests)]
    edition = read_edition(requests, stored_aliases(database))
    try:
        require_same_unit(database, requests, edition, earlier)
    except ReadingError as error:
        error.grids, error.draft = tuple(grid for file in edition.files for grid in file.grids), recipe_of(edition)
        raise
    return edition


def _of_the_same_files(database: Database, source_id: str) -> list[str]:
    return database.column(
        "select distinct source_id from raw.file where source_id <> $source "
        "and checksum in (select checksum from raw.file where source_id = $source) order by all",
        source=source_id,
    )


def _take_over(database: Database, source_id: str, extends: str | None) -> None:
    """A source that lacks only what its user cleared or excluded replaces the one that it was made from, unless it
    awaits a fit.
    """
    waiting = database.column("select stock_id from results.lag where source_id = $source", source=source_id)
    behind = source_status(database, source_id).filter(status="not current", current_source_id=extends)
    for stock_id, kind in behind.filter(~pl.col("stock_id").is_in(waiting)).select("stock_id", "kind").rows():
        pick_source(database, source_id, stock_id, kind)
    settle(database)


def with_stock_of(database: Database, extends: str | None, requests: Sequence[Request]) -> Sequence[Request]:
    """A season added to a source of one stock is of that stock, unless the file or the user names another."""
    stocks = database.rows(
        "select stock_id, species from core.stock where stock_id in "
        "(select stock_id from core.observation where source_id = $id "
        "union select stock_id from core.fish where source_id = $id)",
        id=extends,
    )
    if len(stocks) != 1 or any(request.description.stock or request.description.species for request in requests):
        return requests
    stock, species = stocks[0]
    return [
        replace(request, description=msgspec.structs.replace(request.description, stock=stock, species=species))
        for request in requests
    ]


def _checksum(edition: Edition, records: Records, extends: str | None) -> str:
    """The same bytes read another way, or for another stock, are another edition."""
    files = [reading.table.grid.checksum for reading in edition.readings] + fingerprint(edition.fish)
    return hashlib.sha256(msgspec.json.encode([files, edition.observations.write_csv(), records, extends])).hexdigest()


def _choose_id(database: Database, wanted: str | None, stem: str, checksum: str) -> tuple[str, bool]:
    """The source's id, and whether it is new. Sources are never overwritten."""
    stored = dict(database.rows("select source_id, checksum from core.source order by load_order"))
    for source_id, stored_checksum in stored.items():
        if stored_checksum == checksum and wanted in (None, source_id):
            return source_id, False
    # A removed source keeps its id while the cells of another are traced to it.
    cited = database.column("select source_id from raw.file union select source_id from core.correction")
    taken = {*stored, *cited, *(publication.source_id for publication in publications())}
    if wanted is not None:
        if not wanted.strip():
            raise InputError("--source is empty. Give the source an id, or leave the option out.")
        if wanted in taken:
            advice = f"; add --extends {wanted} to build on it" if wanted in stored else ""
            raise InputError(
                f'The source id "{wanted}" is taken, and a source is never overwritten. Give another --source{advice}.'
            )
        return wanted, True
    base = slug(stem) if any(map(str.isalnum, stem)) else "source"
    numbered = (base if number == 1 else f"{base}-{number}" for number in range(1, len(taken) + 2))
    return next(source_id for source_id in numbered if source_id not in taken), True
