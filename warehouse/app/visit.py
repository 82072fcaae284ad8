"""One request, as a page sees it: what was typed, and the ways to answer."""

import io
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
from starlette.datastructures import ImmutableMultiDict
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from broodbook import InputError
from broodbook.app import addresses, wording
from broodbook.app.bench import Bench
from broodbook.app.jobs import Job
from broodbook.common import sentences, verdicts
from broodbook.common.cells import readable, write_csv
from broodbook.common.values import read_number, write_value
from broodbook.common.wording import count, figure, year_list

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals |= {
    "address": addresses.address,
    "stock_page": addresses.stock_page,
    "span": sentences.span,
    "aged_only": sentences.aged_only,
    "chances": verdicts.chances,
    "count": count,
    "zip": zip,
}
_TEMPLATES.tests["contains"] = operator.contains
_TEMPLATES.filters |= {
    "said": wording.for_the_page,
    "label": wording.label,
    "meaning": wording.meaning,
    "grouped": wording.grouped,
    "answer": wording.answer,
    "years": year_list,
    "readable": readable,
    "exact": figure,
    "toml": write_value,
    "chance": lambda share: "–" if share is None else sentences.chance_text(share),
    "fish": lambda fish: "–" if fish is None else f"{fish:,.0f}",
}


@dataclass(frozen=True)
class Visit:
    """`fields` are the form's if one was sent, and else the address's. `stamp` was taken before anything was read."""

    bench: Bench
    request: Request
    fields: ImmutableMultiDict[str, Any]
    stamp: str

    def text(self, name: str) -> str:
        return str(self.fields.get(name, "")).strip()

    def number(self, name: str, what: str) -> float | None:
        if not (text := self.text(name)):
            return None
        if (number := read_number(text)) is None:
            raise InputError(f'{what}: "{text}" is not a number. Write it as 1204 or 1,204.')
        return number

    def whole(self, name: str, default: int = 0) -> int:
        """A position or an id, which a page wrote."""
        text = self.text(name)
        return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else default

    @property
    def here(self) -> str:
        """This page's address, without the news of a finished job."""
        query = urlencode([pair for pair in self.request.query_params.multi_items() if pair[0] != "done"])
        return quote(self.request.scope["path"]) + (f"?{query}" if query else "")

    @property
    def back(self) -> str:
        return addresses.own_page(self.text("back"))

    @property
    def done(self) -> Job | None:
        job = self.bench.jobs.get(self.request.query_params.get("done", ""))
        return job if job and job.state == "done" else None

    def stock(self) -> dict[str, Any]:
        """The row of the stock in the address."""
        stock_id = self.request.path_params["stock_id"]
        rows = self.bench.overview().stocks.filter(stock_id=stock_id)
        if rows.is_empty():
            raise HTTPException(404, f'There is no stock "{stock_id}". Its data may have been removed.')
        return rows.row(0, named=True)

    def page(self, template: str, status: int = 200, /, **values: Any) -> Response:
        return HTMLResponse(_TEMPLATES.get_template(f"{template}.html").render(visit=self, **values), status)

    def start(self, title: str, task: Callable[..., Any], /, **arguments: Any) -> Response:
        """Hand a write to the worker, and go to its progress."""
        job = self.bench.write(Job(title, task, arguments, self.back, self.text("stamp") or None))
        return go_to(addresses.address("jobs", job.id))


def go_to(address: str) -> Response:
    return RedirectResponse(address, 303)


def download(name: str, content: bytes, kind: str = "application/octet-stream") -> Response:
    return Response(
        content, media_type=kind, headers={"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    )


def download_rows(name: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Response:
    """With the mark that tells Excel that it is UTF-8."""
    text = io.StringIO()
    write_csv(text, columns, rows)
    return download(f"{name}.csv", text.getvalue().encode("utf-8-sig", errors="replace"), "text/csv")
