"""The option `leave_out_years`."""

from collections.abc import Collection, Iterable

from broodbook.analytics.engine.model import Note
from broodbook.common.wording import year_list
from broodbook.errors import FitError


def left_out_notes(left_out: Collection[int], recorded: Iterable[int]) -> list[Note]:
    """Say which years were left out. A year outside the record is refused, since it is probably mistyped."""
    if not left_out:
        return []
    years = set(recorded)
    if outside := [year for year in left_out if not years or not min(years) <= year <= max(years)]:
        raise FitError(
            f"leave_out_years names {year_list(outside)}, outside this stock's record. Choose from {year_list(years)}."
        )
    return [Note("years-left-out", "info", f"Left out, as leave_out_years asks: {year_list(left_out)}.")]
