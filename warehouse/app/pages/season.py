"""Type today's count, and see the projection."""

import math
from datetime import date, timedelta

from starlette.responses import Response

from broodbook import InputError
from broodbook.app import tasks
from broodbook.app.addresses import stock_page
from broodbook.app.visit import Visit, go_to

_DAYS_SHOWN = 7
_LATEST = """
    from marts.inseason_projection where stock_id = $stock qualify date = max(date) over ()
    order by list_position(['passage', 'total_run', 'escapement'], quantity)
"""


def all_stocks(visit: Visit) -> Response:
    stocks = visit.bench.overview().stocks.filter("has_daily_figures").to_dicts()
    return (
        go_to(stock_page(stocks[0]["stock_id"], "season")) if len(stocks) == 1 else visit.page("seasons", stocks=stocks)
    )


def one_stock(visit: Visit) -> Response:
    stock, bench = visit.stock(), visit.bench
    stock_id = stock["stock_id"]
    days = bench.remembered(("days", stock_id), lambda: bench.warehouse.latest_days(stock_id))
    if days.is_empty():
        return visit.page("season", stock=stock, projects=[])
    projects = days.sort("date", descending=True).unique("site", keep="first", maintain_order=True).to_dicts()
    project = next((row for row in projects if row["site"] == visit.text("site")), projects[0])
    details = visit.done and visit.done.result.details
    report, p_star = details if isinstance(details, tuple) else (None, None)
    latest = (
        report.projection
        if report
        else bench.remembered(("latest", stock_id), lambda: bench.warehouse.sql(_LATEST, stock=stock_id))
    )
    return visit.page(
        "season",
        stock=stock,
        projects=projects,
        project=project,
        days=days.filter(site=project["site"]).sort("date", descending=True).head(_DAYS_SHOWN).to_dicts(),
        day=min(project["date"] + timedelta(1), date.today()) if report else date.today(),
        projection=latest.to_dicts(),
        report=report,
        p_star=p_star,
    )


def enter(visit: Visit) -> Response:
    stock_id, act, p_star = visit.stock()["stock_id"], visit.text("act"), visit.number("p_star", "P-star")
    if p_star is not None and not 1 <= p_star <= 99:
        raise InputError("P-star is in percent, from 1 to 99. For a risk of one in five, type 20.")
    entry = {"count": visit.number("count", "The count"), "harvest": visit.number("harvest", "The harvest")}
    if act in entry:
        entry = {"count": None, "harvest": None, act: math.nan}
    has_entry = any(value is not None for value in entry.values())
    day = visit.text("date") if has_entry or visit.text("date") != date.today().isoformat() else None
    return visit.start(
        f"Projecting the season of {stock_id}",
        tasks.project,
        stock=stock_id,
        then=stock_page(stock_id, "season", site=visit.text("site"), p_star=visit.text("p_star")),
        site=visit.text("site") or None,
        date=day or None,
        p_star=None if p_star is None else p_star / 100,
        **entry,
    )
