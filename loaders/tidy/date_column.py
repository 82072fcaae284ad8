"""What a table's whole column of dates says about how to read each of them."""

from collections.abc import Sequence
from contextlib import suppress

from broodbook.errors import InputError
from broodbook.loaders.cells.dates import date_order, parse_date
from broodbook.loaders.recipes.rules import Conventions, Rule
from broodbook.loaders.tidy.table import Table


def date_facts(table: Table, meanings: Sequence[Rule | None], description: Conventions) -> dict[str, str]:
    """The facts `date_order` and `has_stand_in_year`, where they apply.

    A spreadsheet gives "26-Jun" the year in which it was typed. So the dates' own year gives way where years are
    columns, or where every date has the same year and a Year column has several.
    """
    cells = {m.key: table.texts(at) for at, m in enumerate(meanings) if m and m.key}
    dates = cells.get("date") or [meaning.date for meaning in meanings if meaning and meaning.date]
    if not dates:
        return {}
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
    return facts
