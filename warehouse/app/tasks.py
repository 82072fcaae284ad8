"""What the workers do. Each write is stored whole or not at all, and says where to go next."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from broodbook import AssessReport, ColumnChange, Drawn, HowToRead, Preview, TableChange, Warehouse
from broodbook.app.addresses import stock_page
from broodbook.common.wording import count


@dataclass(frozen=True)
class Outcome:
    """`then` is the page to go to. `messages` are each a severity and a sentence, and `details` are for that page."""

    then: str
    messages: list[tuple[str, str]] = field(default_factory=list)
    details: Any = None


def build(warehouse: Warehouse, skip_sampling: bool) -> Outcome:
    report = warehouse.build(skip_sampling=skip_sampling)
    said = [("good", "The published studies are built.")]
    if not report.is_good:
        said = [("error", "The studies are built, but a check or a fit failed. See Review.")]
    return Outcome("/", said + [("info", f"Left out, as it needs sampling: {name}.") for name in report.skipped])


def load(warehouse: Warehouse, paths: Sequence[Path], how: HowToRead, and_assess: bool) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="broodbook-", ignore_cleanup_errors=True) as folder:
        keywords = dict(how.keywords)
        if how.recipe:
            keywords["recipe"] = Path(folder) / "recipe.toml"
            keywords["recipe"].write_text(how.recipe, encoding="utf-8")
        result = warehouse.assess(*paths, report=False, **keywords) if and_assess else None
        loaded = result.loads[0] if result else warehouse.load(*paths, **keywords)
    said = [("good", f"{'Loaded' if loaded.is_new else 'These files were loaded already,'} as {loaded.source_id}.")]
    said += [("info", note) for note in loaded.notes.filter(loaded.notes["file"].is_null())["note"]]
    stock_ids = sorted({stock_id for stocks in loaded.contents["stocks"] for stock_id in stocks})
    then = stock_page(stock_ids[0]) if len(stock_ids) == 1 else "/"
    return Outcome(then, said + (_problems(result) if result else []), _moved(result) if result else None)


def assess(warehouse: Warehouse, stock: str | None) -> Outcome:
    result = warehouse.assess(stock=stock, report=False)
    said = [("good", "The assessment is up to date.")] if result.is_good else []
    return Outcome(stock_page(stock) if stock else "/", said + _problems(result), _moved(result))


def _moved(result: AssessReport) -> Any:
    """Where nothing was fitted, the changes are only those since the last edition, which were told before."""
    is_repeat = "fitted" not in result.steps["status"] and result.changes.filter(since=pl.col("source_id")).is_empty()
    return None if is_repeat else result.changes


def _problems(result: AssessReport) -> list[tuple[str, str]]:
    slips = result.likely_slips["message"].to_list() if result.stocks.height == 1 else []
    said = [(severity, message) for severity, message in result.problems.sort("severity").rows()]
    return said + [("warning", f"{message} The fits use it as it is. It is under Review, Notes.") for message in slips]


def accept(warehouse: Warehouse, finding_ids: Sequence[str], reason: str, then: str) -> Outcome:
    warehouse.acknowledge(*finding_ids, reason=reason)
    return Outcome(then, [("good", f"Accepted {count(len(set(finding_ids)), 'finding')}.")])


def withdraw(warehouse: Warehouse, finding_id: str, then: str) -> Outcome:
    warehouse.withdraw(finding_id)
    return Outcome(then, [("good", "The finding is open again.")])


def correct(warehouse: Warehouse, values: Mapping[int, float | None], reason: str, then: str) -> Outcome:
    sources = ", ".join(report.source_id for report in warehouse.correct(values, reason=reason))
    verb = "Excluded" if set(values.values()) == {None} else "Corrected"
    return Outcome(then, [("good", f"{verb} {count(len(values), 'value')}, in the new source {sources}.")])


def undo_correction(warehouse: Warehouse, correction_id: int, then: str) -> Outcome:
    warehouse.undo_correction(correction_id)
    return Outcome(then, [("good", "The correction is taken back, and the cell has the value that its file gave.")])


def try_model(warehouse: Warehouse, stock: str, model: str, options: Mapping[str, Any], is_late: bool) -> Outcome:
    """A trial says little beside a fit of other data."""
    said = [("info", "The stock was brought up to date first, so both fits are of the same data.")] if is_late else []
    said += _problems(warehouse.assess(stock=stock, report=False)) if is_late else []
    return Outcome(stock_page(stock, "trials", warehouse.try_model(model, stock=stock, options=options)), said)


def adopt(warehouse: Warehouse, stock: str, fit_id: int) -> Outcome:
    warehouse.prefer(fit_id)
    after = assess(warehouse, stock)
    return Outcome(after.then, [("good", "The trial is adopted."), *after.messages], after.details)


def keep_options(warehouse: Warehouse, stock: str, model: str, options: Mapping[str, Any], then: str) -> Outcome:
    fit_id = warehouse.try_model(model, stock=stock, options=options)
    warehouse.prefer(fit_id)
    said = [("good", f"This is now part of the stock's {model}, and shows in its report and memo.")]
    notes = warehouse.fit_details(fit_id).notes.select("severity", "message").rows()
    return Outcome(then, said + [(severity, text) for severity, text in notes if severity == "warning"])


def drop_trial(warehouse: Warehouse, stock: str, fit_id: int) -> Outcome:
    warehouse.drop_trial(fit_id)
    return Outcome(stock_page(stock, "models"), [("good", "The trial is dropped.")])


def drop_model(warehouse: Warehouse, stock: str, model: str) -> Outcome:
    result = warehouse.assess(stock=stock, drop=[model], report=False)
    said = ("good", f"The {model} is taken out. Where a default model serves the same purpose, it has been run.")
    return Outcome(stock_page(stock, "models"), [said, *_problems(result)], _moved(result))


def use_source(warehouse: Warehouse, source: str, stock: str | None, then: str) -> Outcome:
    warehouse.use(source, stock=stock)
    return Outcome(then, [("good", f"{source} is now the current source.")])


def remove_source(warehouse: Warehouse, source: str) -> Outcome:
    warehouse.remove(source)
    return Outcome("/bring", [("good", f"{source} is removed, with its fits and findings.")])


def project(warehouse: Warehouse, stock: str, then: str, **entry: Any) -> Outcome:
    """After an earlier day is changed or a day is taken back, the projection is that of the season's last day."""
    report = warehouse.inseason(stock, **entry)
    if entry["count"] is not None:
        day, year = report.projection.select("date", "year").row(0)
        last = warehouse.latest_days(stock).filter(project=report.project, year=year)["date"].max()
        if last not in (None, day):
            report = warehouse.inseason(stock, site=entry["site"], p_star=entry["p_star"])
    said = [(severity, message) for severity, message in report.notes if severity == "warning"]
    return Outcome(then, said, (report, entry["p_star"]))


def preview(
    warehouse: Warehouse, paths: Sequence[Path], how: HowToRead, change: ColumnChange | TableChange | None
) -> Preview:
    return warehouse.preview(*paths, how=how, change=change)


def panels(warehouse: Warehouse, stock: str, section: str | None) -> dict[str, list[Drawn]]:
    return warehouse.panels(stock, section=section)


def document(warehouse: Warehouse, stock: str, figure: str | None, ending: str) -> bytes:
    """The memo, its tables or the report, by the ending; or one figure."""
    with tempfile.TemporaryDirectory(prefix="broodbook-", ignore_cleanup_errors=True) as folder:
        path = Path(folder) / f"download.{ending}"
        if figure:
            warehouse.figure(figure, stock=stock, out=path)
        else:
            warehouse.report(path, stock=stock)
        return path.read_bytes()
