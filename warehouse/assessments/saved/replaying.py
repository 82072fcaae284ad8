"""Load a saved folder's data, and make its steps the assessments of its stocks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from broodbook.analytics.engine.analysis import Analysis
from broodbook.analytics.engine.model import find_model
from broodbook.assessments.adoption import drop_model
from broodbook.assessments.new_editions import set_rules
from broodbook.assessments.saved.records import DATA_FILE, FILE_NAME, FISH_FILE, SavedAssessment, SavedSource
from broodbook.common.progress import Progress
from broodbook.common.records import TomlFile
from broodbook.errors import InputError
from broodbook.loaders.edition import Request
from broodbook.qa.settings import set_thresholds
from broodbook.sources.loading import LoadReport, load_files
from broodbook.sql.database import Database, now
from broodbook.state.current_sources import kinds_of_data
from broodbook.state.setting_ranges import out_of_range, read_settings
from broodbook.state.steps import Step, read_steps, step_of, write_steps
from broodbook.storage.reference_data import add_missing


def is_saved_assessment(path: Path) -> bool:
    return path.is_dir() or path.name == FILE_NAME


def replay(database: Database, path: Path, progress: Progress) -> tuple[list[str], list[LoadReport]]:
    """Returns the stocks to assess, and what was loaded. Nothing is fitted yet."""
    path = path / FILE_NAME if path.is_dir() else path
    if not path.is_file():
        raise InputError(
            f"{path.parent} has no {FILE_NAME}. Name the files to load, or a folder that `assess --save` wrote."
        )
    file = TomlFile(path)
    saved = file.record(SavedAssessment)
    steps = list(_steps(saved, file))
    _check_sources(database, saved, file)
    _apply_settings(database, saved, file)
    _name_stocks(database, saved)
    accepted = [{"finding_id": a.finding, "reason": a.reason, "acknowledged_at": now()} for a in saved.acknowledgement]
    add_missing(database, "qa.acknowledgement", pl.DataFrame(accepted).unique(maintain_order=True), ["finding_id"])
    for stock_id, earlier in read_steps(database, saved.stocks).items():
        kept = {step.model_name for step in steps if step.stock_id == stock_id}
        for model in {step.model_name for step in earlier} - kept:
            drop_model(database, stock_id, model)
    write_steps(database, [step for step in steps if not step.borrowed])
    loads = {source.id: _load(database, source, place, file, progress) for place, source in enumerate(saved.source)}
    loaded = {stock_id for load in loads.values() for stock_id in load.standing["stock_id"]}
    if absent := [stock_id for stock_id in saved.stocks if stock_id not in loaded]:
        raise file.error(["stocks"], f"The data files have nothing for {absent[0]}. Check its spelling, or remove it.")
    write_steps(
        database,
        [
            replace(step, borrowed=tuple((name, loads[lender].source_id) for name, lender in step.borrowed))
            for step in steps
        ],
    )
    _make_current(database, saved, {name: load.source_id for name, load in loads.items()})
    return list(saved.stocks), list(loads.values())


def _steps(saved: SavedAssessment, file: TomlFile) -> Iterator[Step]:
    served: dict[tuple[str, str], str] = {}
    for place, record in enumerate(saved.step):
        with file.blaming("step", place, "model"):
            model = find_model(record.model)
        for name, given, known, what in (
            ("stocks", record.stocks, saved.stocks, "the stocks at the top of the file"),
            ("purposes", record.purposes, model.purposes, f"the purposes of {record.model}"),
            ("borrow", record.borrow.values(), [source.id for source in saved.source], "the sources in this file"),
        ):
            if unknown := [each for each in given if each not in known]:
                raise file.error(["step", place, name], f'"{unknown[0]}" is not among {what}: {", ".join(known)}.')
        file.convert(record.options, model.options, "step", place, "options")
        analysis = Analysis(
            model=record.model, stocks=record.stocks, seed=record.seed, borrow=record.borrow, options=record.options
        )
        for stock_id in dict.fromkeys(record.stocks):
            with file.blaming("step", place, "borrow"):
                step = step_of(analysis, stock_id)
            purposes = tuple(purpose for purpose in model.purposes if purpose in (record.purposes or model.purposes))
            for purpose in purposes:
                if (stock_id, purpose) in served:
                    raise file.error(
                        ["step", place, "model"],
                        f"{stock_id} has two steps for its {purpose}: {served[stock_id, purpose]} and {record.model}. "
                        "Remove one, or list the purposes of each.",
                    )
                served[stock_id, purpose] = record.model
            yield replace(step, purposes=purposes)


def _check_sources(database: Database, saved: SavedAssessment, file: TomlFile) -> None:
    """A name that matches nothing would be passed over, and another source used without a word."""
    kinds = kinds_of_data(database)
    stock_ids = list(dict.fromkeys([*saved.stocks, *(stock.id for stock in saved.stock)]))
    current: dict[tuple[str, str], str] = {}
    for place, source in enumerate(saved.source):
        if source.id in (earlier.id for earlier in saved.source[:place]):
            raise file.error(["source", place, "id"], f'Two sources have the id "{source.id}". Rename one.')
        for stock_id, given in source.current_for.items():
            where: list[str | int] = ["source", place, "current_for", stock_id]
            if stock_id not in stock_ids:
                raise file.error(where, f'"{stock_id}" is not among the stocks in this file: {", ".join(stock_ids)}.')
            for kind in given:
                if kind not in kinds:
                    raise file.error(where, f'There is no kind of data "{kind}". The kinds are: {", ".join(kinds)}.')
                if (rival := current.setdefault((stock_id, kind), source.id)) != source.id:
                    raise file.error(where, f'{rival} is already current for "{kind}". Remove it from one of the two.')


def _apply_settings(database: Database, saved: SavedAssessment, file: TomlFile) -> None:
    """These hold for every stock, so they are changed only in a warehouse that has no others."""
    if fault := out_of_range(read_settings(database) | saved.settings):
        raise file.error(["settings", fault[0]], fault[1])
    has_others = database.value(
        "select count(*) from core.observation where not list_contains($stocks, stock_id)",
        stocks=[*saved.stocks, *(stock.id for stock in saved.stock)],
    )
    for section, given, table, key, column in (
        ("settings", saved.settings, "core.setting", "name", "value"),
        ("gear_groups", saved.gear_groups, "core.gear", "gear_code::varchar", "gear_group"),
    ):
        stored = dict(database.rows(f"select {key}, {column} from {table}"))
        for name, value in given.items():
            wanted = None if value == "" else value
            if name not in stored:
                raise file.error([section, name], f'There is no "{name}" here. Use one of: {", ".join(stored)}.')
            if stored[name] != wanted and has_others:
                raise file.error(
                    [section, name],
                    f"This warehouse has {stored[name]} for {name}, which its other stocks rest on. "
                    "Replay the folder into a new warehouse with --db.",
                )
            if stored[name] != wanted:
                database.run(f"update {table} set {column} = $value where {key} = $name", value=wanted, name=name)
    for name, value in {} if has_others else saved.thresholds.items():
        with file.blaming("thresholds", name):
            set_thresholds(database, {name: value})


def _name_stocks(database: Database, saved: SavedAssessment) -> None:
    rivers = {stock.id: stock.river for stock in saved.stock}
    stocks = [
        {
            "stock_id": stock.id,
            "name": stock.name,
            "river": stock.river,
            "species": stock.species,
            "part_of_river": rivers.get(stock.part_of or ""),
            "contains_other_stocks": stock.contains_others or any(other.part_of == stock.id for other in saved.stock),
        }
        for stock in saved.stock
    ]
    add_missing(database, "core.stock", pl.DataFrame(stocks, infer_schema_length=None), ["stock_id"])
    sites = [{"stock_id": s.id, "site_id": site, "name": name} for s in saved.stock for site, name in s.sites.items()]
    add_missing(database, "core.site", pl.DataFrame(sites), ["stock_id", "site_id"])


def _load(database: Database, source: SavedSource, place: int, file: TomlFile, progress: Progress) -> LoadReport:
    requests = []
    for field, name, description in (("data", source.data, DATA_FILE), ("fish", source.fish, FISH_FILE)):
        if name is not None:
            if not (path := file.path.parent / name).is_file():
                raise file.error(["source", place, field], f'There is no file "{name}" beside it. Check the name.')
            requests.append(Request(path, description))
    if not requests:
        raise file.error(["source", place], 'This source has no files. Add a line such as: data = "data.csv"')
    rules = partial(set_rules, database, progress)
    load = load_files(database, requests, None, None, None, progress, rules, named_like=source.id)
    if load.is_new:
        database.run(
            "update core.source set citation = coalesce($citation, citation), credit = $credit where source_id = $id",
            citation=source.citation,
            credit=source.credit,
            id=load.source_id,
        )
    return load


def _make_current(database: Database, saved: SavedAssessment, source_ids: dict[str, str]) -> None:
    """As `use` does, and also for the runs and escapements that only a fit will give."""
    picks: dict[tuple[str, str], str] = {}
    for source in saved.source:
        for stock_id, kinds in source.current_for.items():
            picks |= {(stock_id, kind): source_ids[source.id] for kind in kinds}
    last = database.value("select max(load_order) from core.source")
    for (stock_id, kind), source_id in picks.items():
        row = pl.DataFrame({"stock_id": stock_id, "kind": kind, "source_id": source_id, "last_load_order": last})
        database.replace("core.source_pick", row, "stock_id = $stock and kind = $kind", stock=stock_id, kind=kind)
