"""What a fit says of the years that the user left out."""

from collections.abc import Collection

from broodbook.analytics.engine.model import Note
from broodbook.common.wording import year_list


def left_out_notes(left_out: Collection[int], years: Collection[int]) -> list[Note]:
    """A year that the fit would not have used anyway may be a slip for one that it does use."""
    own = set(left_out)
    notes = []
    if dropped := sorted(own & set(years)):
        notes.append(Note("years-left-out", "info", f"Left out, as asked: {year_list(dropped)}."))
    if unknown := sorted(own - set(years)):
        message = f"leave_out_years names {year_list(unknown)}, which this fit has no data for. Check the year."
        notes.append(Note("years-left-out", "warning", message))
    return notes
