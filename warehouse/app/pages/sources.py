"""The place to drop files, and the sources that are loaded."""

import tempfile
from pathlib import Path

from starlette.responses import Response

from broodbook.app import tasks
from broodbook.app.visit import Visit, download


def all_sources(visit: Visit) -> Response:
    sources = visit.bench.remembered("sources", visit.bench.warehouse.sources)
    return visit.page(
        "bring",
        sources=sources.reverse().to_dicts(),
        drafts=list(visit.bench.drafts.values())[::-1][:5],
        layouts=visit.bench.warehouse.layouts().to_dicts(),
    )


def template(visit: Visit) -> Response:
    layout = visit.request.path_params["layout"]
    with tempfile.TemporaryDirectory(prefix="broodbook-", ignore_cleanup_errors=True) as folder:
        content = visit.bench.warehouse.template(layout, out=Path(folder) / "empty.csv").read_bytes()
    return download(f"{layout}.csv", content, "text/csv")


def change(visit: Visit) -> Response:
    source = visit.text("source")
    if visit.text("act") == "remove":
        return visit.start(f"Removing {source}", tasks.remove_source, source=source)
    stock = visit.text("stock") or None
    return visit.start(f"Switching to {source}", tasks.use_source, source=source, stock=stock, then=visit.back)
