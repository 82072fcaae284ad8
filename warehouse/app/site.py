"""Which page answers each address."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from broodbook import BroodbookError, InputError, Warehouse
from broodbook.app.bench import Bench
from broodbook.app.guard import Guard
from broodbook.app.pages import asking, bringing, goals, models, progress, review, season, simulation, sources, stocks
from broodbook.app.visit import Visit
from broodbook.app.worker import unexpected

Page = Callable[[Visit], Response]

_STOCK, _STEP = "/stocks/{stock_id}", "/bring/{draft_id}/{step:int}"
_PAGES: dict[str, Page] = {
    "GET /": stocks.all_stocks,
    "POST /build": stocks.build,
    "POST /assess": stocks.assess,
    f"GET {_STOCK}": stocks.one_stock,
    f"GET {_STOCK}/panels": stocks.panels,
    f"GET {_STOCK}/download": stocks.document,
    f"GET {_STOCK}/table": stocks.table,
    f"GET {_STOCK}/cells": stocks.cells,
    f"GET {_STOCK}/models": models.all_models,
    f"GET {_STOCK}/models/{{model}}": models.form,
    f"POST {_STOCK}/models/{{model}}": models.try_it,
    f"POST {_STOCK}/models/{{model}}/drop": models.drop_model,
    f"GET {_STOCK}/trials/{{fit_id:int}}": models.trial,
    f"POST {_STOCK}/trials/{{fit_id:int}}": models.settle_trial,
    f"GET {_STOCK}/goal": goals.explore,
    f"POST {_STOCK}/goal": goals.keep,
    f"GET {_STOCK}/simulation": simulation.show,
    f"POST {_STOCK}/simulation": simulation.run,
    f"GET {_STOCK}/season": season.one_stock,
    f"POST {_STOCK}/season": season.enter,
    "GET /season": season.all_stocks,
    "GET /bring": sources.all_sources,
    "GET /templates/{layout}": sources.template,
    "POST /sources": sources.change,
    "POST /bring": bringing.receive,
    f"GET {_STEP}": bringing.show,
    f"POST {_STEP}": bringing.change,
    f"POST {_STEP}/load": bringing.load,
    f"POST {_STEP}/stop": bringing.stop,
    f"GET {_STEP}/recipe": bringing.recipe,
    "GET /review": review.findings,
    "POST /review": review.settle,
    "GET /cell": review.cell,
    "GET /ask": asking.ask,
    "GET /ask/download": asking.download_answer,
    "GET /tables": asking.all_tables,
    "GET /tables/{name:path}": asking.one_table,
    "GET /jobs/{job_id}": progress.show,
    "POST /jobs/{job_id}": progress.change,
}
_MOST_FILES, _MOST_FIELDS = 50, 5000


def make_site(bench: Bench, token: str, port: int) -> Starlette:
    def endpoint(page: Page) -> Callable[[Request], Awaitable[Response]]:
        async def answer(request: Request) -> Response:
            visit = Visit(bench, request, request.query_params, bench.warehouse.stamp())
            try:
                if request.method != "POST":
                    return await run_in_threadpool(page, visit)
                _require_size(request)
                async with request.form(max_files=_MOST_FILES, max_fields=_MOST_FIELDS) as form:
                    return await run_in_threadpool(page, Visit(bench, request, form, visit.stamp))
            except HTTPException as error:
                return visit.page("problem", error.status_code, message=error.detail)
            except BroodbookError as error:
                return visit.page("problem", 400, message=str(error))
            except Exception as error:
                return visit.page("problem", 500, message=unexpected(error))

        return answer

    def no_page(visit: Visit) -> Response:
        raise HTTPException(404, "There is no page at this address.")

    routes = [Route(key.split()[1], endpoint(page), methods=key.split()[:1]) for key, page in _PAGES.items()]
    static = Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"), follow_symlink=True))
    return Starlette(
        routes=[*routes, static, Route("/{rest:path}", endpoint(no_page))], middleware=[Middleware(Guard, token, port)]
    )


def _require_size(request: Request) -> None:
    """Before any of it is kept."""
    if "transfer-encoding" in request.headers:
        raise HTTPException(411, "A form must say how long it is.")
    try:
        Warehouse.require_loadable_size("What was sent", int(request.headers.get("content-length", 0)))
    except InputError as error:
        raise HTTPException(413, f"{error} Those are loaded from the command line.") from error
