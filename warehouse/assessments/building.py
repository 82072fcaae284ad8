"""The main job: load the published tables, check them, run their analyses and compare with the reports."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from broodbook.analytics.engine.analysis import bundled_analyses, read_analysis
from broodbook.analytics.engine.model import find_model
from broodbook.assessments.build_summary import BuildReport, summarise
from broodbook.assessments.engine import Done, Role, Task, attempts_frame, run_tasks, with_routine
from broodbook.assessments.fits import analysis_tasks
from broodbook.common.progress import Progress
from broodbook.errors import InputError
from broodbook.expectations.reproduction.ledger import compare
from broodbook.expectations.runner import run_checks, unchecked_sources
from broodbook.loaders.corrections import read_records
from broodbook.loaders.edition import read_edition
from broodbook.loaders.published.manifest import Publication
from broodbook.qa.findings import apply_acknowledgements
from broodbook.sources.store import Source, delete_data, store_source
from broodbook.sql import fingerprints
from broodbook.sql.database import Database
from broodbook.state.settling import settle


def build(database: Database, published: Sequence[Publication], skip_sampling: bool, progress: Progress) -> BuildReport:
    for publication in published:
        _load(database, publication, progress)
    if unchecked := unchecked_sources(database):
        progress("Checking the data")
        run_checks(database, unchecked)
    for publication in published:
        apply_acknowledgements(database, publication.source_id, read_records(publication.corrections).acknowledgement)
    analyses, skipped = _published_tasks(database, published, skip_sampling)
    finished = [publication for publication in published if not set(skipped) & set(publication.manifest.analyses)]
    names = analyses | _routine_tasks(database, finished, list(analyses))
    done = run_tasks(database, list(names), progress)
    done = [each for each in done if each.task.role is Role.PUBLISHED or each.attempt.fit_id]
    _keep(database, names, done)
    settle(database)
    progress("Comparing with the printed results")
    absent = set(skipped) - set(database.column("select analysis from results.analysis"))
    for publication in published:
        unbuilt = {table.table_ref for table in publication.manifest.table if table.needs in absent}
        compare(database, publication.source_id, publication.folder, unbuilt)
    return summarise(database, attempts_frame(done), skipped)


def _load(database: Database, publication: Publication, progress: Progress) -> None:
    """A published source is replaced only when a release has changed its transcription."""
    source_id, manifest = publication.source_id, publication.manifest
    source = Source(
        source_id,
        manifest.citation,
        fingerprints.of_files(publication.input_files()),
        manifest.credit,
        is_published=True,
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


def _published_tasks(
    database: Database, published: Sequence[Publication], skip_sampling: bool
) -> tuple[dict[Task, str], list[str]]:
    """Each task with the name of its analysis, and the analyses that were skipped."""
    tasks: dict[Task, str] = {}
    skipped = []
    for name in (name for publication in published for name in publication.manifest.analyses):
        analysis = read_analysis(bundled_analyses()[name])
        if skip_sampling and find_model(analysis.model).is_sampled:
            skipped.append(name)
        else:
            tasks |= dict.fromkeys(analysis_tasks(database, analysis, Role.PUBLISHED), name)
    return tasks, skipped


def _routine_tasks(database: Database, published: Sequence[Publication], own: Sequence[Task]) -> dict[Task, str]:
    """The routine models, on each stock's newest report, where none of that report's own analyses has their job."""
    loaded = database.rows("select distinct source_id, stock_id from core.observation order by all")
    newest = {stock: p.source_id for p in reversed(published) for s, stock in loaded if s == p.source_id}
    return {
        replace(task, role=Role.PUBLISHED_ROUTINE): _default_name(task)
        for source in (publication.source_id for publication in published)
        for task in with_routine(
            [task for task in own if task.step.source == source],
            [stock for stock, s in newest.items() if s == source],
            source,
        )
        if task.role is Role.ROUTINE
    }


def _default_name(task: Task) -> str:
    return f"{task.step.source}-default-{task.step.model_name}"


def _keep(database: Database, names: dict[Task, str], done: Sequence[Done]) -> None:
    """Record each analysis's fits, which the comparisons with the printed results find by its name."""
    fits: dict[str, list[Done]] = {name: [] for name in names.values()}
    for each in done:
        fits[names.get(each.task) or _default_name(each.task)].append(each)
    for name, own in fits.items():
        latest = attempts_frame(own).drop_nulls("fit_id").select("source_id", "stock_id", "fit_id")
        database.replace("results.analysis", latest.with_columns(analysis=pl.lit(name)), "analysis = $name", name=name)
