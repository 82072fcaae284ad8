"""Lay the chapters out as one HTML page that needs no other file."""

import base64
import hashlib
import re
from collections import Counter
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from broodbook import __version__
from broodbook.common.verdicts import TOO_CLOSE
from broodbook.common.wording import count
from broodbook.outputs.report import appendices, editions, tables
from broodbook.outputs.report.chapters import Chapter, chapter, draw_all
from broodbook.outputs.report.data import ReportData

MOST_FULL_CHAPTERS = 25
_URGENCY: dict[str | None, int] = {"below": 0, TOO_CLOSE: 1, "within": 2, "above": 2}
_APPENDICES = {
    "Differences between editions": editions.editions,
    "Published against reproduced": appendices.ledger,
    "Sources": appendices.sources,
}


def render(
    data: ReportData, file_name: str, fingerprint: str, is_full: bool, progress: Callable[[str], None]
) -> tuple[str, int, int, list[str]]:
    """The page, its numbers of stocks and of figures, and a line for each panel that failed."""
    stocks = data.stocks()
    is_brief = len(stocks) > MOST_FULL_CHAPTERS and not is_full
    chapters = []
    for position, stock in enumerate(stocks, 1):
        progress(f"Drawing the report: {stock.stock_id} ({position} of {len(stocks)})")
        chapters.append(chapter(stock, is_brief))
    chapters.sort(key=lambda each: _URGENCY.get(each.state.goal_verdict, len(_URGENCY)))
    closing = {title: list(draw_all(make.__name__, partial(make, data))) for title, make in _APPENDICES.items()}
    drawn = [(each.stock.stock_id, item) for each in chapters for part in each.parts.values() for item in part]
    drawn += [(title, item) for title, part in closing.items() for item in part]
    failures = [f"{place}, {item.panel.title}: {item.error}" for place, item in drawn if item.error]

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": tables.number, "slug": _slug, "prose": _prose, "css_text": _css_text}
    script = _asset("page.js")
    page = environment.from_string(_asset("page.html")).render(
        title=stocks[0].name if len(stocks) == 1 else "Salmon stock report",
        chapters=chapters,
        headline=_headline(chapters),
        appendices={title: part for title, part in closing.items() if part},
        source_id=data.source_id,
        is_brief=is_brief,
        failures=failures,
        file_name=file_name,
        fingerprint="" if failures else fingerprint,
        today=date.today(),
        version=__version__,
        style=Markup(_asset("page.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return page, len(stocks), sum(bool(item.picture) for _, item in drawn), failures


def _headline(chapters: list[Chapter]) -> tuple[str, str]:
    """How many stocks are below their goals, and how the others stand."""
    verdicts = Counter(each.state.goal_verdict for each in chapters)
    judged, below = len(chapters) - verdicts[None], verdicts["below"]
    if not judged:
        return "No stock has a goal loaded for its latest escapement.", ""
    first = f"{below} of {count(judged, 'stock')} with a goal {'is below it' if below == 1 else 'are below it'}."
    others = {TOO_CLOSE: "Too close to call", "within": "Within the goal", "above": "Above it"}
    rest = [f"{words}: {verdicts[verdict]}." for verdict, words in others.items() if verdicts[verdict]]
    if verdicts[None]:
        rest.append(f"Not judged, because no goal or no escapement is loaded: {verdicts[None]}.")
    return first, " ".join(rest)


def _css_text(text: str) -> Markup:
    """Safe between the quotes of a style sheet, whatever a name holds."""
    return Markup("".join(letter if letter.isalnum() else f"\\{ord(letter):06x}" for letter in text))


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _slug(title: str) -> str:
    return title.lower().replace(" ", "-")


def _prose(text: str) -> Markup:
    """A caption, with `commands` set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))
