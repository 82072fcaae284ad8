"""Dropped files: how they are read, changing that, and loading them."""

from dataclasses import replace
from typing import Any

from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.responses import Response

from broodbook import ColumnChange, HowToRead, InputError, Preview, SheetView, TableChange
from broodbook.app import tasks
from broodbook.app.addresses import address
from broodbook.app.drafts import Draft, Step, keep_files
from broodbook.app.jobs import Job
from broodbook.app.visit import Visit, download, go_to
from broodbook.common.values import write_value

_ROWS_SHOWN, _CELLS_SHOWN = 100, 4000
_SECONDS_TO_WAIT = 1.5
_STEPS_KEPT = 6
_TEXTS = ("stock", "species", "site", "method", "units", "ages", "date_order", "extends", "source")
_RARE_TEXTS = ("decimal", "delimiter", "encoding", "repeats", "direction")


def receive(visit: Visit) -> Response:
    files = [file for file in visit.fields.getlist("files") if isinstance(file, UploadFile) and file.filename]
    if not files:
        raise InputError("No file was chosen. Drop one on the page, or choose one.")
    draft = keep_files(visit.bench.folder, [(str(file.filename), file.file) for file in files])
    visit.bench.drafts[draft.id] = draft
    return go_to(address("bring", draft.id, 0))


def _find(visit: Visit) -> tuple[Draft, int]:
    draft, number = visit.bench.drafts.get(visit.request.path_params["draft_id"]), visit.request.path_params["step"]
    if draft is None or number >= len(draft.steps):
        raise HTTPException(404, "These files were dropped before the workbench was last started. Drop them again.")
    return draft, number


def _reading(visit: Visit, draft: Draft, number: int) -> Job:
    step = draft.steps[number]
    if (job := step.job) is None or step.stamp != visit.stamp:
        job = Job(
            f"Reading {draft.names}", tasks.preview, {"paths": draft.paths, "how": step.how, "change": step.change}
        )
        step.job, step.stamp = visit.bench.reader.submit(job), visit.stamp
        held = [other for own in list(visit.bench.drafts.values()) for other in own.steps if other.job]
        for other in sorted(held, key=lambda other: other.job.asked_at if other.job else 0)[:-_STEPS_KEPT]:
            other.job = None  # a large sheet is read again, sooner than kept for every step
    return job


def show(visit: Visit) -> Response:
    draft, number = _find(visit)
    job, refusal = _reading(visit, draft, number), ""
    if not job.ended.wait(_SECONDS_TO_WAIT):
        return visit.page("reading", job=job, base=address("bring", draft.id, number))
    if job.state != "done" and (before := draft.steps[number].before) is not None:
        refusal, number = job.error or "That change was cancelled.", before
        job = _reading(visit, draft, number)
    preview: Preview = job.outcome()
    places = [(sheet.file, sheet.name) for sheet in preview.sheets]
    asked = [places.index(place) for problem in preview.problems if (place := (problem.file, problem.sheet)) in places]
    read = [at for at, sheet in enumerate(preview.sheets) if sheet.tables]
    at = min(visit.whole("sheet", next(iter(asked + read), 0)), len(places) - 1)
    return visit.page(
        "draft",
        draft=draft,
        base=address("bring", draft.id, number),
        before=draft.steps[number].before,
        refusal=refusal,
        preview=preview,
        at=at,
        known_stocks=visit.bench.overview().stocks["stock_id"].to_list(),
        **(_sheet(visit, preview, preview.sheets[at]) if places else {"sheet": None, "chosen": None}),
    )


def _sheet(visit: Visit, preview: Preview, sheet: SheetView) -> dict[str, Any]:
    """One page of a sheet's rows. The tables' headings stay in view on every page."""
    size = max(min(_ROWS_SHOWN, _CELLS_SHOWN // max(len(sheet.letters), 1)), 10)
    first = min(visit.whole("from"), max(len(sheet.rows) - 1, 0))
    shown = range(first, min(first + size, len(sheet.rows)))
    tables = [table for table in sheet.tables if table.header and table.header[0] < shown.stop]
    tables = [table for table in tables if max(table.body, default=shown.stop) >= first or table.header[0] >= first]
    columns = {(table.number, column.position): (table, column) for table in sheet.tables for column in table.columns}
    doubted = [p.cells or "" for p in preview.problems if (p.file, p.sheet) == (sheet.file, sheet.name)]
    return {
        "sheet": sheet,
        "shown": shown,
        "size": size,
        "rows": [
            (row, _styles(sheet, row), [table for table in tables if table.header[0] == row])
            for row in sorted({*shown, *(row for table in tables for row in table.header)})
        ],
        "doubted": {cells.partition(":")[0] for cells in doubted},
        "chosen": columns.get((visit.whole("table"), visit.whole("column", -1))),
    }


def _styles(sheet: SheetView, row: int) -> list[str]:
    styles = ["out"] * len(sheet.letters)
    for table in sheet.tables:
        if row in table.header or row in table.body:
            for column in table.columns:
                if column.meaning != "nothing":
                    styles[column.position] = "head" if row in table.header else ""
    return styles


def change(visit: Visit) -> Response:
    draft, number = _find(visit)
    preview: Preview = _reading(visit, draft, number).outcome()
    draft.steps.append(step := replace(_next_step(visit, preview), before=number))
    number = next(at for at, other in enumerate(draft.steps) if other is step)
    view = {name: visit.text(name) for name in ("sheet", "from", "table", "column")}
    return go_to(address("bring", draft.id, number, **view))


def _next_step(visit: Visit, preview: Preview) -> Step:
    how, act, table = preview.how, visit.text("act"), visit.whole("table")
    if act == "choice" and visit.text("stock"):
        return Step(how.adding({"stock": visit.text("stock")}))
    if act == "choice":
        offered = [dict(choice.keywords) for problem in preview.problems for choice in problem.choices]
        chosen = next((keywords for keywords in offered if write_value(keywords) == visit.text("choice")), None)
        if chosen is None:
            raise InputError("That question is no longer open. Go back, and reload the page.")
        return Step(how.adding(chosen))
    if act == "extend":
        return Step(how.adding({"extends": visit.text("extends")}))
    if act == "corrections":
        return Step(how.adding({"keep_corrections": "keep" in visit.fields}))
    if act == "file":
        return Step(replace(how, keywords=_keywords(visit, how)))
    if act == "column":
        details = {name[7:]: visit.text(name) for name in visit.fields if name.startswith("detail_")}
        unit = visit.number("unit", "The unit") if visit.text("unit") != visit.text("unit_before") else None
        meaning, statistic = visit.text("meaning"), visit.text("statistic") or None
        if meaning not in preview.meanings and meaning not in ("value", "labels"):
            raise InputError(f'"{meaning}" is not a meaning that a column can have.')
        return Step(
            how, ColumnChange(table, visit.whole("column"), meaning, statistic, details, unit, "like" in visit.fields)
        )
    if act == "leave-out":
        return Step(how, TableChange(table, None))
    fields: dict[str, Any] = {"cells": visit.text("cells").upper().replace(" ", "") or "A1"}
    if act == "widen":
        return Step(how, TableChange(table, fields))
    if act == "add":
        return Step(how, TableChange(None, fields, visit.whole("sheet")))
    fields |= {"heading_rows": visit.whole("heading_rows", 1), "stock": visit.text("stock") or None}
    return Step(how, TableChange(table, fields | {"missing": _codes(visit.text("missing"))}))


def _codes(text: str) -> list[str]:
    return [code.strip() for code in text.split(",") if code.strip()]


def _keywords(visit: Visit, how: HowToRead) -> dict[str, Any]:
    keywords = dict(how.keywords) | {name: visit.text(name) for name in (*_TEXTS, *_RARE_TEXTS)}
    keywords |= {"missing": _codes(visit.text("missing")), "minutes": visit.number("minutes", "Minutes counted")}
    for name, what in (("year", "Year"), ("header_rows", "Rows above the data")):
        keywords[name] = None if (number := visit.number(name, what)) is None else int(number)
    return {name: value for name, value in keywords.items() if value}


def load(visit: Visit) -> Response:
    draft, number = _find(visit)
    how = _reading(visit, draft, number).outcome().how
    if how.passed_over and "checked" not in visit.fields:
        raise InputError("The reader had a question about this file. Confirm that your settings answer it.")
    and_assess = visit.text("act") != "load"
    title = f"Loading{' and assessing' if and_assess else ''} {draft.names}"
    return visit.start(title, tasks.load, paths=draft.paths, how=how, and_assess=and_assess)


def stop(visit: Visit) -> Response:
    draft, number = _find(visit)
    step = draft.steps[number]
    if job := step.job:
        visit.bench.reader.cancel(job)
        step.job = None
    return go_to("/bring" if step.before is None else address("bring", draft.id, step.before))


def recipe(visit: Visit) -> Response:
    draft, number = _find(visit)
    return download(f"{draft.paths[0].stem}.toml", _reading(visit, draft, number).outcome().recipe.encode())
