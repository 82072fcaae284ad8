"""Write the report, a memo or one figure. A file is replaced whole or not at all."""

import hashlib
import io
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from broodbook.errors import InputError
from broodbook.outputs.report.data import ReportData
from broodbook.sql import fingerprints
from broodbook.sql.database import Database
from broodbook.storage.lookup import find_source, find_stock
from broodbook.storage.replacing import patiently, write_whole

_SIGNATURE = b'<meta name="generator" content="Broodbook'
_IMAGES = ("png", "svg", "pdf")
_PAGES = ("html", "htm")
_DOCUMENTS = ("docx", "xlsx")
# The comment of a document's zip archive. Word and Excel drop it on saving, so an edited memo is told from ours.
_UNEDITED = b"Written by Broodbook"


@dataclass(frozen=True)
class ReportFile:
    """`failures` has a line for each panel that shows an error. An unchanged report's counts are None.

    `tables` is counted only for a memo or a workbook.
    """

    path: Path
    stocks: int | None
    figures: int | None
    failures: tuple[str, ...] = ()
    tables: int | None = None


def write_report(
    database: Database,
    warehouse: Path,
    out: Path | None,
    stock: str | None,
    source: str | None,
    full: bool,
    if_changed: bool,
    progress: Callable[[str], None],
    warnings: bool = True,
) -> ReportFile:
    data = _read(database, stock, source)
    name = "-".join(filter(None, [warehouse.stem, "report", data.stock_id, data.source_id]))
    path = _checked(out or warehouse.with_name(_plain(name) + ".html"))
    kind = path.suffix.lower().removeprefix(".")
    if kind in _DOCUMENTS:
        return _write_memo(data, path, kind, warnings, progress)
    if kind in _IMAGES:
        raise InputError(
            f"{path} is the name of an image or a PDF, and the report is HTML. End the name with .html, and print it "
            "from a browser for a PDF. For a memo, end it with .docx. To save one figure, add --figure."
        )
    head = _head(path)
    if head and _SIGNATURE not in head and (out is None or kind not in _PAGES):
        raise InputError(f"{path} is not a Broodbook report, so it was left as it is. Give another name with --out.")
    if kind not in _PAGES:
        raise InputError(
            f"{path} has no ending that a report can have. End it with .html for the page, .docx for a memo, "
            "or .xlsx for the memo's tables."
        )
    if not warnings:
        raise InputError("Only a memo or its tables can leave out the warnings. Give --out a .docx or .xlsx file.")
    facts = (fingerprints.of_warehouse(database), data.stock_id, data.source_id, full)
    fingerprint = hashlib.sha256(repr(facts).encode()).hexdigest()
    if if_changed and fingerprint.encode() in head:
        return ReportFile(path, None, None)

    from broodbook.outputs.report.page import render

    page, stocks, figures, failures = render(data, warehouse.name, fingerprint, full, progress)
    write_whole(path, page.encode(), "--out")
    return ReportFile(path, stocks, figures, tuple(failures))


def _write_memo(data: ReportData, path: Path, kind: str, warnings: bool, progress: Callable[[str], None]) -> ReportFile:
    stocks = data.stocks()
    if not stocks:
        raise InputError(
            f"There are no data for {data.stock_id or 'any stock'}, so there is no memo. Load a file first."
        )
    if len(stocks) > 1:
        raise InputError(f"A memo is about one stock. Name it with --stock, such as --stock {stocks[0].stock_id}.")
    if (head := _head(path)) and _SIGNATURE not in head and not _is_unedited(path):
        raise InputError(
            f"{path} was edited, or not written by Broodbook, so it was left as it is. Give another name with --out."
        )

    from broodbook.outputs.memo.contents import compose
    from broodbook.outputs.memo.word import document
    from broodbook.outputs.memo.workbook import workbook

    (stock,) = ReportData(data.database, data.source_id, stocks[0].stock_id).stocks()
    progress(f"Writing {path.name}")
    memo = compose(stock, warnings, has_figures=kind == "docx")
    content = io.BytesIO(document(memo) if kind == "docx" else workbook(memo))
    with zipfile.ZipFile(content, "a") as archive:
        archive.comment = _UNEDITED
    write_whole(path, content.getvalue(), "--out")
    return ReportFile(path, 1, len(memo.exhibits.figures), tuple(memo.failures), len(memo.exhibits.tables))


def _is_unedited(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return archive.comment == _UNEDITED
    return False


def write_figure(database: Database, figure: str, out: Path | None, stock: str, source: str | None) -> Path:
    from broodbook.outputs.report.drawing import image
    from broodbook.outputs.report.sections import discover, panels

    data = _read(database, stock, source)
    path = _checked(out or Path(_plain(f"{data.stock_id}-{figure}") + ".png"))
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _IMAGES:
        raise InputError(f"{path} is not the name of an image. End it with .png, .svg or .pdf.")
    known = []
    for module in discover():
        for name, panel in (
            (each.name, panel) for each in data.stocks() for panel in panels(module, each) if panel.draw
        ):
            if panel.id == figure:
                write_whole(path, image(panel, kind, name), "--out")
                return path
            known.append(panel.id)
    way_out = f"Try one of: {', '.join(known)}." if known else "It has no data to draw."
    raise InputError(f'{data.stock_id} has no figure "{figure}". {way_out}')


def _read(database: Database, stock: str | None, source: str | None) -> ReportData:
    data = ReportData(database, find_source(database, source), find_stock(database, stock))
    if stock is not None and source is not None and not data.stocks():
        raise InputError(f"{source} has no data for {data.stock_id}. Leave out --source, or name another.")
    return data


def _plain(name: str) -> str:
    return "".join("-" if letter in '<>:"/\\|?*' else letter for letter in name)


def _checked(path: Path) -> Path:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file. Give a file's name with --out.")
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist. Create it, or give another path with --out.")
    return path


def _head(path: Path) -> bytes:
    if not path.exists():
        return b""
    try:
        with patiently(lambda: path.open("rb")) as file:
            return file.read(1024)
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Give another path with --out.") from error
