"""Findings as people read them: grouped by check, worst first, and short however many there are."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from broodbook.cli.sentences import say
from broodbook.common.severities import count_open
from broodbook.common.wording import count

if TYPE_CHECKING:
    import polars as pl

_SEVERITIES = ("error", "warning", "info")
_MOST_IN_GROUP = {"error": 5, "warning": 2, "info": 1}


def tally_findings(findings: pl.DataFrame) -> str:
    errors, warnings, notes = (count_open(findings, severity) for severity in _SEVERITIES)
    acknowledged = findings["is_acknowledged"].sum()
    counts = count(errors, "error"), count(warnings, "warning"), count(notes, "note")
    return f"{', '.join(counts)}; {acknowledged} acknowledged"


def print_groups(findings: pl.DataFrame, in_full_up_to: int | None = None, first: Collection[str] = ()) -> int:
    """With more findings than `in_full_up_to`, each group shows its latest few. Returns how many were left out."""
    is_capped = in_full_up_to is not None and findings.height > in_full_up_to
    of_notes = findings["oddness"].fill_null(0) * (findings["severity"] == "info")
    ranked = findings.with_columns(oddness=of_notes)
    latest_first = ranked.sort("oddness", "year", descending=True, nulls_last=True, maintain_order=True)
    groups = latest_first.partition_by("severity", "check_id", as_dict=True)
    left_out = 0
    # Within a severity, the checks in `first` lead, then those of the latest year, and then the rarest.
    for severity, check_id in sorted(
        groups,
        key=lambda key: (
            _SEVERITIES.index(key[0]),
            key[1] not in first,
            -(groups[key]["year"][0] or 0),
            groups[key].height,
            key[1],
        ),
    ):
        group = groups[severity, check_id]
        ids = group["finding_id"].unique(maintain_order=True)
        shown = group.filter(
            group["finding_id"].is_in(ids[: _MOST_IN_GROUP[severity] if is_capped else None].to_list())
        )
        extent = f"{shown.height} of {group.height:,}" if shown.height < group.height else f"{group.height:,}"
        stocks = group["stock_id"].n_unique()
        print(f"{severity.upper()}  {check_id} ({extent}{f', in {stocks:,} stocks' if stocks > 1 else ''})")
        for editions in shown.partition_by("finding_id"):
            say(finding_line(editions.row(-1, named=True), editions["source_id"][:-1].to_list()), 2)
        left_out += group.height - shown.height
    return left_out


def finding_line(finding: dict[str, Any], other_sources: Collection[str] = ()) -> str:
    also = f"also in {', '.join(other_sources)}" if other_sources else None
    place = "; ".join(filter(None, (finding["source_id"], finding["location"], also)))
    stock = f"{finding['stock_id']}: " if finding["stock_id"] else ""
    reason = f" Acknowledged: {finding['reason']}" if finding["is_acknowledged"] else ""
    return f"{finding['finding_id']}  {stock}{finding['message']} ({place}){reason}"


def print_findings(
    findings: pl.DataFrame,
    *,
    in_full_up_to: int = 30,
    show_all: bool = False,
    only: str | None = None,
    command: str = "broodbook check",
    is_stored: bool = True,
    first: Collection[str] = (),
) -> None:
    """`only` lists one check in full, and `command` is the one that lists these findings again."""
    shown = findings if show_all else findings.filter(is_acknowledged=False)
    is_odd_note = (shown["severity"] == "info") & shown["oddness"].is_not_null()
    odd_notes = shown.clear() if show_all or only else shown.filter(is_odd_note)
    shown = shown.filter(~is_odd_note) if odd_notes.height else shown
    left_out = print_groups(
        shown.filter(check_id=only) if only else shown, None if show_all or only else in_full_up_to, first
    )
    if odd_notes.height:
        say(f"{count(odd_notes.height, 'note')} on odd values of earlier seasons. `{command} --all` lists them.")
    print(f"Findings: {tally_findings(findings)}.")
    if left_out:
        say(f"{left_out:,} are not shown. List one group with `{command} --only CHECK`, or everything with --all.")
    if count_open(findings, "error"):
        accept = "accept it" if is_stored else "load the file and accept it"
        say(
            "While an error is open, that stock's data in its source are held back. "
            f"Correct it, or {accept} with: broodbook acknowledge ID --reason TEXT"
        )
