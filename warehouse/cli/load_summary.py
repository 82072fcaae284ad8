"""What `load` says that it understood and did. It stays short for hundreds of stocks or columns."""

import re
from collections.abc import Sequence

import polars as pl

from broodbook import LoadReport
from broodbook.cli.finding_list import print_findings
from broodbook.cli.sentences import say
from broodbook.common.wording import name_stocks

_MOST_TABLES = 6
_MOST_FINDINGS = 10


def print_load(report: LoadReport) -> None:
    if not report.is_new:
        print(f"Already loaded as {report.source_id}; nothing changed.")
    elif report.is_dry_run:
        print(f"Dry run: nothing was stored. This is what source {report.source_id} would be.")
    else:
        print(f"Loaded source {report.source_id}{f', which extends {report.extends}' if report.extends else ''}.")
    tables = report.columns.partition_by("file")
    for place, columns in enumerate(tables):
        _print_table(report, columns, is_brief=place >= _MOST_TABLES)
    print()
    for note in report.notes.filter(pl.col("file").is_null())["note"]:
        say(f"Note: {note}")
    _print_standing(report)
    if not (report.pending.is_empty() or report.is_dry_run):
        stock_ids = report.pending["stock_id"].unique()
        say(
            f"The assessment of {name_stocks(stock_ids)} has not been run on this edition "
            f"({', '.join(report.pending['model'].unique().sort())}). "
            f"Run: broodbook assess{f' --stock {stock_ids[0]}' if len(stock_ids) == 1 else ''}"
        )
    _print_first_findings(report)


def _some(names: Sequence[str], most: int) -> str:
    rest = len(names) - most
    return ", ".join(names) if rest <= 1 else f"{', '.join(names[:most])} and {rest:,} more"


def _print_table(report: LoadReport, columns: pl.DataFrame, is_brief: bool) -> None:
    file, layout = columns.select("file", "layout").row(0)
    contents = report.contents.filter(file=file)
    print()
    say(f"{file}: layout {layout}")
    for noun, most in (("stock", 4), ("age", 24), ("site", 6)):
        if names := sorted({name for listed in contents[f"{noun}s"] for name in listed}):
            label = f"{len(names):,} {noun}s" if len(names) > 1 else noun.capitalize()
            say(f"{label}: {_some(names, most)}", 2)
    years = contents.drop_nulls("first_year").group_by("year_kind", maintain_order=True)
    for kind, first, last in years.agg(pl.min("first_year"), pl.max("last_year")).rows():
        say(f"{kind.capitalize()}: {first}" if first == last else f"{kind.capitalize()}s: {first}–{last}", 2)
    if not is_brief:
        print("  Columns:")
        for (meaning,), group in columns.drop_nulls("meaning").group_by("meaning", maintain_order=True):
            say(f"{meaning}: {_headings(group)}", 4)
    if ignored := columns.filter(pl.col("meaning").is_null())["heading"].to_list():
        say(f"Ignored: {_some(ignored, 30)}", 2)
    for note in report.notes.filter(file=file)["note"]:
        say(f"Note: {note}", 2)


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", text.lower()))


def _headings(columns: pl.DataFrame) -> str:
    """Each heading, with what it was taken for where that is not plain from the heading itself."""
    names = [
        heading if _words(detail or "") <= _words(heading) else f"{heading} ({detail})"
        for heading, detail in columns.select("heading", "detail").rows()
    ]
    return ", ".join(names) if len(names) <= 24 else f"{', '.join(names[:3])} ... {names[-1]} ({len(names)} columns)"


def _print_standing(report: LoadReport) -> None:
    by_stock = report.standing.group_by("status", "current_source_id", "stock_id", maintain_order=True).agg(
        pl.col("kind").str.join(", "), pl.col("lacks").drop_nulls().unique(maintain_order=True).str.join("; ")
    )
    for (status, rival), group in by_stock.group_by("status", "current_source_id", maintain_order=True):
        kinds = sorted({kind for listed in group["kind"] for kind in listed.split(", ")})
        what = f"{', '.join(kinds).replace('_', ' ')} of {name_stocks(group['stock_id'])}"
        if status == "current":
            say(f"Current for {what}.")
        elif status == "held":
            say(f"Held back by errors: {what}.")
        else:
            lacks = f" This source lacks: {group['lacks'][0]}." if group.height == 1 and group["lacks"][0] else ""
            say(f"Not current for {what}; {rival} stays current.{lacks}")
            say(_advice(report, rival, kinds, any(group["lacks"])), 2)


def _advice(report: LoadReport, rival: object, kinds: list[str], lacks_some: bool) -> str:
    switch = f"broodbook use {report.source_id}"
    if not lacks_some:
        return f"To switch: {switch}"
    if kinds == ["production"] and not report.pending.is_empty():
        return "Its runs and escapements come from a fit, so it can take over once its assessment has been run."
    return f"To combine the two, load again with --extends {rival}. To switch anyway: {switch}"


def _print_first_findings(report: LoadReport) -> None:
    is_stored = not (report.is_dry_run and report.is_new)
    command = f"broodbook check --source {report.source_id}" if is_stored else "broodbook check FILE"
    print_findings(report.findings, in_full_up_to=_MOST_FINDINGS, command=command, is_stored=is_stored)
