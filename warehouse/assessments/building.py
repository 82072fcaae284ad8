"""The main job: load the published tables, check them, run their analyses and compare with the reports."""

from collections.abc import Sequence
from itertools import zip_longest

import polars as pl

from broodbook.analytics.engine.analysis import Analysis, bundled_analyses, read_analysis
from broodbook.analytics.engine.model import find_model
from broodbook.analytics.engine.runner import ATTEMPTS, run_analysis
from broodbook.analytics.engine.store import pick_fit
from broodbook.assessments.build_summary import BuildReport, summarise
from broodbook.assessments.fits import converged_fits
from broodbook.common.progress import Progress
from broodbook.errors import InputError
from broodbook.expectations.reproduction.ledger import compare
from broodbook.expectations.runner import run_checks, unchecked_sources
from broodbook.loaders.corrections import read_records
from broodbook.loaders.edition import read_edition
from broodbook.loaders.manifest import Publication
from broodbook.qa.findings import apply_acknowledgements
from broodbook.sources.store import Source, delete_data, store_source
from broodbook.sql.database import Database
from broodbook.sql.files import checksum
from broodbook.sql.stored import refresh_stored
from broodbook.state.current_sources import refresh

# Run for every published stock that has the data, in this order: a goal rests on a spawner-recruit fit.
_ROUTINE = ("ricker", "goal", "forecast")


def build(database: Database, published: Sequence[Publication], skip_sampling: bool, progress: Progress) -> BuildReport:
    for publication in published:
        _load(database, publication, progress)
    if unchecked := unchecked_sources(database):
        progress("Checking the data")
        run_checks(database, unchecked)
    for publication in published:
        apply_acknowledgements(database, publication.source_id, read_records(publication.corrections).acknowledgement)
    refresh(database)
    fits, skipped = _run_published_analyses(database, published, skip_sampling, progress)
    done = pl.concat([ATTEMPTS.to_frame(), *fits])
    finished = [publication for publication in published if not set(skipped) & set(publication.manifest.analyses)]
    routine = [_run_routine(database, model, finished, done, progress) for model in _ROUTINE]
    refresh(database)
    progress("Comparing with the printed results")
    absent = set(skipped) - set(database.column("select analysis from results.analysis"))
    for publication in published:
        unbuilt = {table.table_ref for table in publication.manifest.table if table.needs in absent}
        compare(database, publication.source_id, publication.folder, unbuilt)
    return summarise(database, pl.concat([done, *routine]), skipped)


def _load(database: Database, publication: Publication, progress: Progress) -> None:
    """A published source is replaced only when a release has changed its transcription."""
    source_id, manifest = publication.source_id, publication.manifest
    source = Source(
        source_id, manifest.citation, checksum(publication.input_files()), manifest.credit, is_published=True
    )
    stored = database.rows(
        "select checksum, is_published, load_order from core.source where source_id = $id", id=source_id
    )
    stored_checksum, is_published, load_order = stored[0] if stored else (None, True, None)
    if not is_published:
        raise InputError(
            f'Your own source "{source_id}" has the id of a published one. Build another warehouse with --db.'
        )
    if stored_checksum != source.checksum:
        progress(f"Loading {source_id}")
        if stored:
            delete_data(database, source_id)
        edition = read_edition(publication.requests())
        store_source(database, source, edition, read_records(publication.corrections).correction, load_order)


def _run_published_analyses(
    database: Database, published: Sequence[Publication], skip_sampling: bool, progress: Progress
) -> tuple[list[pl.DataFrame], list[str]]:
    """Each source's first analysis, then each one's second, and so on. Returns the attempts, and what was skipped.

    An analysis rests only on the earlier fits of its own source, so the stored steps are filled once a round.
    """
    fits, skipped = [], []
    for names in zip_longest(*(publication.manifest.analyses for publication in published)):
        refresh_stored(database)
        for name in filter(None, names):
            analysis = read_analysis(bundled_analyses()[name])
            if skip_sampling and find_model(analysis.model).is_sampled:
                skipped.append(name)
            else:
                fits.append(run_analysis(database, analysis, progress, is_refreshed=True))
                _keep(database, name, fits[-1])
    return fits, skipped


def _run_routine(
    database: Database, model: str, published: Sequence[Publication], done: pl.DataFrame, progress: Progress
) -> pl.DataFrame:
    """A model's defaults, on each stock's newest report, unless one of that report's own analyses has the same job."""
    purpose = find_model(model).purposes[0]
    served = {
        (s, stock) for s, stock, m in done["source_id", "stock_id", "model"].rows() if purpose in find_model(m).purposes
    }
    loaded = database.rows("select distinct source_id, stock_id from core.observation order by all")
    newest = {stock: p.source_id for p in reversed(published) for s, stock in loaded if s == p.source_id}
    fits = [ATTEMPTS.to_frame()]
    for source in (publication.source_id for publication in published):
        if stocks := tuple(stock for stock, s in newest.items() if s == source and (s, stock) not in served):
            attempts = run_analysis(database, Analysis(model=model, source=source, stocks=stocks), progress)
            fits.append(attempts.filter(pl.col("status") != "not fitted"))
            _keep(database, f"{source}-default-{model}", fits[-1])
    return pl.concat(fits)


def _keep(database: Database, name: str, attempts: pl.DataFrame) -> None:
    """Record an analysis's fits, and pick them so that a later trial does not displace them."""
    latest = attempts.drop_nulls("fit_id").select("source_id", "stock_id", "fit_id").with_columns(analysis=pl.lit(name))
    database.replace("results.analysis", latest, "analysis = $name", name=name)
    pick_fit(database, *converged_fits(attempts), is_by_user=False)
