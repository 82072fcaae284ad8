"""Each day's passage at a weir, tower or sonar."""

import re

from msgspec.structs import replace

from broodbook.loaders.cells.headings import says_percent
from broodbook.loaders.cells.periods import HOURS_A_DAY
from broodbook.loaders.detect.layouts import Layout, Meanings, _daily
from broodbook.loaders.detect.layouts._counts import value_columns, words
from broodbook.loaders.detect.layouts._headings import CV, STANDARD_ERROR
from broodbook.loaders.detect.layouts._periods import EXPANDED
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.tidy.table import Table

_OF_THE_DAY = r"(?:(?:daily|count|passage|estimate|est) )*(?:{})(?: (?:of )?(?:daily|count|passage|estimate|percent))*"
_STATISTICS = {"standard_error": STANDARD_ERROR, "variance": r"var(?:iance)?", "cv": CV}
_HOURS = (
    r"(?:hours|hrs) (?:counted|sampled|observed|monitored|operated|operating)|(?:counted|count|sampled) (?:hours|hrs)"
)


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    """With one figure a row, a column of errors or of hours counted can only be that figure's."""
    meanings, notes = _daily.refine(table, meanings, description)
    labels = [at for at, rule in enumerate(meanings) if rule and rule.key]
    days = {tuple(table.grid.rows[row][at] for at in labels) for row in table.body}
    if len(figures := value_columns(meanings)) != 1 or len(days) < len(table.body):
        return meanings, notes
    [(column, figure)] = figures.items()
    for at in table.columns:
        numbers = table.numbers(at).values()
        if at == column or at in labels or not numbers or len(numbers) < len(table.filled(at)) or min(numbers) < 0:
            continue
        for statistic, heading in _STATISTICS.items():
            if re.fullmatch(_OF_THE_DAY.format(heading), words(table, at)):
                scale = 0.01 if says_percent(table.heading(at)) else 1
                meanings[at] = replace(figure, statistic=statistic, cv_scale=scale, is_guess=False)
        is_expanded = re.search(EXPANDED, words(table, column))
        if re.fullmatch(_HOURS, words(table, at)) and max(numbers) <= HOURS_A_DAY and not is_expanded:
            meanings[at] = replace(figure, quantity="counted_hours", is_guess=False)
            notes.append(
                f'A day with fewer "{table.heading(at)}" than the most of its year is partial. If its figure is '
                f'already that of the whole day, add --column "{table.heading(at)}=ignore".'
            )
    return meanings, notes


LAYOUT = Layout(
    description="Date (or Year, Month and Day), and Count or a column for each year, site or species; optionally "
    "Stock, Site, Method, Hours counted, and SE, Variance or CV.\n\n"
    "Days may be rows or columns. A date may be written as `2024-06-26`, `6/26/24` or `26-Jun`, or be a "
    "spreadsheet's serial number or the day of the year. Where years are columns, the dates' own year is ignored. "
    "A date that the calendar lacks is refused if it has a count.\n\n"
    "Unless the heading or the method says otherwise, whole numbers are taken as counts and fractions as CPUE. "
    "`--layout` overrules that. Cumulative columns are ignored, and figures that only rise are refused as "
    "cumulative.\n\n"
    "Hours counted marks partial days: 12 hours beside days of 24 is half a day. The dates in "
    "`marts.passage_timing` are those of the counted fish alone.",
    columns=_daily.columns("daily_count"),
    needs=({"date", "day", "year"}, {"daily_count"}),
    example="Date,Count\n2024-06-26,4\n2024-06-27,31\n2024-06-28,\n2024-06-29,58\n2024-06-30,12\n",
    refine=_refine,
)
