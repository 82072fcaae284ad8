"""The main job: load the published tables, check them, run their analyses and compare with the reports."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from broodbook.analytics.analysis import bundled_analyses, read_analysis
from broodbook.analytics.model import find_model
from broodbook.analytics.runner import ATTEMPTS, run_analysis
from broodbook.analytics.store import pick_fit
from broodbook.current import refresh
from broodbook.errors import InputError
from broodbook.expectations.reproduction import compare
from broodbook.expectations.runner import run_checks, unchecked_sources
from broodbook.findings import apply_acknowledgements, count_open, list_findings
from broodbook.fitting import converged_fits
from broodbook.loaders.corrections import read_records
from broodbook.loaders.edition import read_edition
from broodbook.loaders.manifest import Publication
from broodbook.sources import Source, delete_data, store_source
from broodbook.sql.database import Database
from broodbook.sql.files import checksum

Progress = Callable[[str], None]


@dataclass(frozen=True)
class BuildReport:
    """`stocks` is `marts.stock_status`. `reproduction` counts each source's printed figures by status."""

    stocks: pl.DataFrame
    fits: pl.DataFrame
    findings: pl.DataFrame
    reproduction: pl.DataFrame
    skipped: tuple[str, ...]

    @property
    def is_good(self) -> bool:
        """No published source has an open error, a failed fit or a mismatch."""
        published = self.findings.join(self.reproduction, on="source_id", how="semi")
        has_failed_fit = not self.fits["status"].is_in(["fitted", "unchanged"]).all()
        return not (count_open(published, "error") or has_failed_fit or self.reproduction["mismatch"].sum())


def build(database: Database, published: Sequence[Publication], skip_sampling: bool, progress: Progress) -> BuildReport:
    for publication in published:
        _load(database, publication, progress)
    if unchecked := unchecked_sources(database):
        progress("Checking the data")
        run_checks(database, unchecked)
    for publication in published:
        apply_acknowledgements(database, publication.source_id, read_records(publication.corrections).acknowledgement)
    refresh(database)
    fits, skipped = [ATTEMPTS.to_frame()], []
    for publication in published:
        for name in publication.manifest.analyses:
            if (attempts := _analyse(database, name, skip_sampling, progress)) is None:
                skipped.append(name)
            else:
                fits.append(attempts)
    refresh(database)
    progress("Comparing with the printed results")
    absent = set(skipped) - set(database.column("select analysis from results.analysis"))
    for publication in published:
        unbuilt = {table.table_ref for table in publication.manifest.table if table.needs in absent}
        compare(database, publication.source_id, publication.folder, unbuilt)
    stocks = database.frame("from marts.stock_status order by stock_id")
    return BuildReport(stocks, pl.concat(fits), list_findings(database), _tally(database), tuple(skipped))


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


def _analyse(database: Database, name: str, skip_sampling: bool, progress: Progress) -> pl.DataFrame | None:
    analysis = read_analysis(bundled_analyses()[name])
    if skip_sampling and find_model(analysis.model).is_sampled:
        return None
    attempts = run_analysis(database, analysis, progress)
    latest = attempts.drop_nulls("fit_id").select("source_id", "stock_id", "fit_id").with_columns(analysis=pl.lit(name))
    database.replace("results.analysis", latest, "analysis = $name", name=name)
    for fit_id in converged_fits(attempts):
        pick_fit(database, fit_id, is_by_user=False)
    return attempts


def _tally(database: Database) -> pl.DataFrame:
    return database.frame(
        """
        select source_id, count(status) as figures,
            count(*) filter (where status = 'match') as "match",
            count(*) filter (where status = 'explained') as explained,
            count(*) filter (where status = 'unexplained') as unexplained,
            count(*) filter (where status = 'mismatch') as mismatch
        from core.source left join qa.reproduction using (source_id)
        where is_published group by source_id order by source_id
        """
    )
