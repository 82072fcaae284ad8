"""What a table's whole column of dates says about how to read each of them."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby, pairwise

from broodbook.errors import InputError
from broodbook.loaders.cells.dates import Day, date_order, month_number, parse_date
from broodbook.loaders.recipes.rules import Conventions, Rule
from broodbook.loaders.tidy.table import Table


def date_facts(table: Table, meanings: Sequence[Rule | None], description: Conventions) -> dict[str, str]:
    """The facts `date_order` and `has_stand_in_year`, and those of a season across New Year, where they apply.

    A spreadsheet gives "26-Jun" the year in which it was typed. So the dates' own year gives way where years are
    columns, or where every date has the same year and a Year column has several.
    """
    cells = {m.key: table.texts(at) for at, m in enumerate(meanings) if m and m.key}
    dates = cells.get("date") or [meaning.date for meaning in meanings if meaning and meaning.date]
    if not dates:
        return _season_facts(
            table, meanings, description, [_month(text) for text in cells.get("month", ())] if "day" in cells else []
        )
    try:
        order = date_order(dates, description.date_order)
    except ValueError as error:
        raise InputError(f"{table.grid.place}: {error}") from error
    own_years = set()
    for text in set(dates):
        with suppress(ValueError):
            own_years.add(parse_date(text, order).year)
    facts = {"date_order": order} if order else {}
    years = {text for text in cells.get("year", ()) if text[:4].isdigit()}
    if any(meaning and meaning.year for meaning in meanings) or (len(years) > 1 and len(own_years) == 1):
        facts["has_stand_in_year"] = "yes"
    if not (years or description.year or "has_stand_in_year" in facts):
        return facts
    days = [_written(text, order) for text in dates]
    season = _season_facts(table, meanings, description, [day and day.month for day in days], is_by_row="date" in cells)
    if season and len(years) > 0 and "date" in cells and "has_stand_in_year" not in facts and None not in own_years:
        # Whole dates show which of its two years a season is filed under.
        is_by_start = any(
            day and str(day.year) > year[:4] for day, year in zip(days, cells["year"], strict=True) if year
        )
        season["season_year"] = "start" if is_by_start else "end"
    return facts | season


def _written(text: str, order: str | None) -> Day | None:
    try:
        return parse_date(text, order)
    except ValueError:
        return None


def _month(text: str) -> int | None:
    return int(text) if text.isdecimal() else month_number(text)


def _season_facts(
    table: Table,
    meanings: Sequence[Rule | None],
    description: Conventions,
    months: Sequence[int | None],
    is_by_row: bool = True,
) -> dict[str, str]:
    """`first_month` and `season_year`, where the days of one year run on from December into January.

    The year is taken as `staging.winter_season` names it, unless the recipe's `seasons` says otherwise.
    """
    labels = [at for at, m in enumerate(meanings) if m and m.key in ("year", "stock", "species", "site", "method")]
    series: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for place, month in enumerate(months):
        if month:
            series[tuple(table.grid.rows[table.body[place]][at] for at in labels if is_by_row)].append(month)
    before: set[int] = set()
    after: set[int] = set()
    for own in series.values():
        runs = [month for month, _ in groupby(own)]
        falls = [at for at, pair in enumerate(pairwise(runs), 1) if pair[0] > pair[1]]
        if len(falls) == 1 and runs[falls[0] - 1 : falls[0] + 1] == [12, 1]:
            before.update(runs[: falls[0]])
            after.update(runs[falls[0] :])
    if not before or min(before) <= max(after):
        return {}
    named = getattr(description, "seasons", None) or ("start" if len(before) > 2 * len(after) else "end")
    return {"first_month": str((max(after) + min(before)) // 2 + 1), "season_year": named}
