"""Findings with their cells, and settling them: correct, exclude or accept."""

import polars as pl
from starlette.exceptions import HTTPException
from starlette.responses import Response

from broodbook import Cell, InputError
from broodbook.app import plots, tasks
from broodbook.app.addresses import address
from broodbook.app.visit import Visit

_PER_PAGE = 20
_IS_OPEN, _IS_NOTE = ~pl.col("is_acknowledged"), pl.col("severity") == "info"
_TABS = {"open": _IS_OPEN & ~_IS_NOTE, "notes": _IS_OPEN & _IS_NOTE, "settled": ~_IS_OPEN}


def _plot(cell: Cell | None) -> plots.Plot | None:
    return plots.series(f"The series of {cell.item}", cell.series, (340, 150)) if cell else None


def findings(visit: Visit) -> Response:
    bench, stock_id, check = visit.bench, visit.text("stock") or None, visit.text("check")
    review = bench.remembered(("review", stock_id), lambda: bench.warehouse.review(stock_id))
    tab = visit.text("show") if visit.text("show") in _TABS else "open"
    counts = {name: review.findings.filter(rule).height for name, rule in _TABS.items()}
    counts["settled"] += review.corrections.height
    rows = review.findings.filter(_TABS[tab])
    rows = rows.sort("oddness", descending=True, nulls_last=True, maintain_order=True) if tab == "notes" else rows
    checks = rows["check_id"].value_counts().sort("check_id").rows()
    rows = rows.filter(check_id=check) if check in rows["check_id"] else rows
    page = min(visit.whole("page"), max(rows.height - 1, 0) // _PER_PAGE)
    shown = rows.slice(page * _PER_PAGE, _PER_PAGE).to_dicts()
    places = tuple((row["source_id"], row["location"], f"{row['year']} {row['message']}") for row in shown)
    cells = bench.remembered(places, lambda: bench.warehouse.cells(*places)) if places and tab != "settled" else []
    overview = bench.overview().stocks
    return visit.page(
        "review",
        stock=next(overview.filter(stock_id=stock_id or "").iter_rows(named=True), None),
        stocks=overview.select("stock_id", "name", "out_of_date").rows(),
        tab=tab,
        counts=counts,
        odd=review.findings.filter(_TABS["notes"])["oddness"].count(),
        check=check,
        checks=checks,
        findings=shown,
        cells=cells,
        plots=[_plot(cell) for cell in cells],
        every_id=rows["finding_id"].to_list(),
        corrections=review.corrections.to_dicts(),
        page=page,
        pages=-(-rows.height // _PER_PAGE),
    )


def cell(visit: Visit) -> Response:
    [found] = visit.bench.warehouse.cells((visit.text("source"), visit.text("at"), visit.text("item")))
    if found is None:
        raise HTTPException(404, f"{visit.text('source')} has no value at {visit.text('at')}.")
    then = address("review", stock=found.stock_id, show="settled")
    return visit.page("cell", cell=found, plot=_plot(found), then=then)


def settle(visit: Visit) -> Response:
    act, reason, then = visit.text("act"), visit.text("reason"), visit.back
    if act == "withdraw":
        return visit.start("Opening a finding again", tasks.withdraw, finding_id=visit.text("finding"), then=then)
    if act == "undo":
        number = visit.whole("correction")
        return visit.start("Taking a correction back", tasks.undo_correction, correction_id=number, then=then)
    if not reason:
        raise InputError("Give a reason. It is kept with the record, for whoever reads it next.")
    # Each pick is a finding's id and its cell's, either of which may be empty.
    picks = [str(pick).partition(":")[::2] for pick in visit.fields.getlist("pick")]
    if act == "accept-all":
        picks = [(finding_id, "") for finding_id in visit.text("every").split()]
    if not picks:
        raise InputError("Nothing is ticked. Tick the findings to settle.")
    if act.startswith("accept"):
        return visit.start("Accepting", tasks.accept, finding_ids=[pick[0] for pick in picks], reason=reason, then=then)
    if not all(cell_id.isdecimal() for _, cell_id in picks):
        raise InputError("A finding that shows no cell has no value to change. Untick those, or accept them.")
    values: dict[int, float | None] = {int(cell_id): None for _, cell_id in picks}
    if act == "correct":
        values = {cell_id: visit.number(f"value_{cell_id}", "The right value") for cell_id in values}
        if None in values.values():
            raise InputError("Type the right value of each cell to correct. If it is not known, exclude the cell.")
    title = "Correcting" if act == "correct" else "Excluding"
    return visit.start(title, tasks.correct, values=values, reason=reason, then=then)
