"""What the commands that fit say about a fit's notes and its data."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from broodbook.cli.sentences import say
from broodbook.common.wording import count, name_stocks

if TYPE_CHECKING:
    from broodbook import FitDetails


def print_notes(fit_id: int, details: FitDetails, only: str | None = None) -> None:
    """`only` is a severity."""
    notes = details.notes.filter(fit_id=fit_id).select("severity", "message").unique()
    notes = notes.filter(severity=only) if only else notes
    for severity, message in notes.sort("severity", "message", descending=[True, False]).rows():
        say(f"{severity.capitalize()}: {message}")


def how_to_adopt(fit_id: int, details: FitDetails) -> str:
    """For a fit that the marts do not show. `prefer` only chooses among the fits of one source."""
    if details.is_of_current_data(fit_id):
        return f"To adopt it: broodbook prefer {fit_id}"
    source_id = details.fits.filter(fit_id=fit_id)["source_id"].item()
    return (
        f"It was made from {source_id}, which the stock's assessment does not follow. To go back to that edition, run "
        f"`broodbook use {source_id}` and then `broodbook prefer {fit_id}`."
    )


def warn_of_open_findings(details: FitDetails) -> None:
    """A warning holds nothing back, so a result may rest on a slip that `load` pointed out days before."""
    for (source_id,), stocks in details.open_warnings.group_by("source_id", maintain_order=True):
        stock = f" --stock {stocks['stock_id'][0]}" if stocks.height == 1 else ""
        warnings = count(int(stocks["warnings"].sum()), "open warning")
        sys.stdout.flush()
        print(
            f"The data of {name_stocks(stocks['stock_id'])} have {warnings}, and were used as loaded.\n"
            f"  See: broodbook check --source {source_id}{stock}",
            file=sys.stderr,
        )
