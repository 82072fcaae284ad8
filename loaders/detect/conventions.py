"""How a table is written, as its cells show: its missing codes, its calendar and its odd rows."""

import datetime
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

from msgspec.structs import replace

from broodbook.common.terms import COMPOSITION
from broodbook.errors import InputError
from broodbook.loaders.cells.dates import date_order, parse_date, season_years
from broodbook.loaders.cells.headings import plain
from broodbook.loaders.cells.periods import MINUTES_AN_HOUR
from broodbook.loaders.cells.shapes import is_words
from broodbook.loaders.detect import evidence as e
from broodbook.loaders.detect.layouts import _headings as h
from broodbook.loaders.detect.layouts._daily import DAY_OF_YEAR, species_in
from broodbook.loaders.detect.layouts._draft import context_of
from broodbook.loaders.detect.layouts.goals import BOUNDS, GOAL
from broodbook.loaders.detect.meanings import wanted_species
from broodbook.loaders.files.grid import column_letters
from broodbook.loaders.problems import Choice, question
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.cutting import DITTOS, calendar_columns, swapped
from broodbook.loaders.tidy.date_column import date_facts
from broodbook.loaders.tidy.table import Meanings, Table

_MISSING_CODE = re.compile(r"-(9+|(98){2,}|8{3,})(\.0+)?")
_EXPLAINED_CODE = re.compile(r"(?<![\d.,-])(9[9,]+9|8[8,]+8)\"?\s*(?:=|:|means|denotes|indicates|is )")
_LONGEST_GAP_DAYS = 20


def before_meanings(table: Table, recipe: TableRecipe, flags: Description) -> tuple[TableRecipe, list[str]]:
    """What changes the cells or the rows that the columns are then judged by."""
    changes: dict[str, Any] = {}
    notes = []
    if any(season_years(text) for at in calendar_columns(table.headings, "year") for text in set(table.texts(at))):
        changes["seasons"] = "end"
    if table.grid.sheet and any(_is_half_swapped(table.filled(at)) for at in calendar_columns(table.headings, "date")):
        changes["swapped_dates"] = True
        notes.append(
            "The spreadsheet had exchanged the day and the month of its own dates. They are read the other way round, "
            "which puts the season's days in order."
        )
    if not flags.missing and (codes := _missing_codes(table)):
        changes["missing"] = codes
    if not flags.missing:
        _ask_about_codes_in_notes(table)
    if wanted := wanted_species(flags) if flags.stock else None:
        for at in e.headed(table, h.SPECIES)[:1]:
            found = {text: species_in(text) or text for text in set(table.filled(at)) if is_words(text)}
            if wanted in found.values() and len(set(found.values())) > 1 and not e.headed(table, h.STOCK):
                changes["drop"] = {table.heading(at): tuple(sorted(t for t, kind in found.items() if kind != wanted))}
    return replace(recipe, **changes), notes


def _missing_codes(table: Table) -> tuple[str, ...]:
    """No count is negative, so -999 among counts is a code. A day's net passage can be, so there the user is asked."""
    negatives = {
        at: found
        for at in table.columns
        if (found := {table.grid.rows[row][at] for row, number in table.numbers(at).items() if number < 0})
    }
    coded = {at: texts for at, texts in negatives.items() if all(map(_MISSING_CODE.fullmatch, texts))}
    codes = tuple(sorted({text for texts in coded.values() for text in texts}))
    if any(
        set(codes) & texts and min(map(len, set(codes) & texts)) < 4
        for at, texts in negatives.items()
        if at not in coded
    ):
        return ()
    if e.headed(table, r".*\bdate\b.*|day") and any(len(code.split(".")[0]) < 4 for code in codes):
        at = next(iter(coded))
        if sum(text in codes for column in coded for text in table.texts(column)) < 2:
            return ()
        raise question(
            table.grid,
            table.cells(at),
            f'{codes[0]} is the only figure below zero in "{table.heading(at)}", and it comes more than once. '
            "Does it stand for a day that was not counted?",
            [Choice("It does", {"missing": list(codes)}), Choice("Those fish went downstream", {"missing": ["none"]})],
        )
    return codes


def _ask_about_codes_in_notes(table: Table) -> None:
    """A note such as "9999 = weir washed out" says that this number, where it stands in a cell, is no count."""
    for _, text in table.remarks:
        for code in _EXPLAINED_CODE.findall(text):
            for at in table.columns:
                if rows := [row for row in table.body if table.grid.rows[row][at] == code.replace(",", "")]:
                    cell = table.grid.as_written[rows[0]][at]
                    raise question(
                        table.grid,
                        f"{column_letters(at)}{rows[0] + 1}",
                        f'this cell holds {cell}, and a note says "{text[:80]}". Does it stand for no figure?',
                        [
                            Choice("It does", {"missing": [cell]}),
                            Choice("It is a number of fish", {"missing": ["none"]}),
                        ],
                    )


def _is_half_swapped(texts: list[str]) -> bool:
    """Whether the days run on one after another only once the spreadsheet's own dates are turned round."""

    def breaks(spell: Callable[[str], str]) -> int:
        spelt = list(map(spell, texts))
        order = date_order(spelt, None)
        days = [datetime.date(day.year or 2000, day.month, day.day) for day in (parse_date(t, order) for t in spelt)]
        return sum(a.year == b.year and not 0 <= (b - a).days <= _LONGEST_GAP_DAYS for a, b in pairwise(days))

    if all(swapped(text) == text for text in texts) or any(re.match(r"\d{4}-\d\d-(1[3-9]|[23])", t) for t in texts):
        return False
    try:
        return breaks(swapped) == 0 and breaks(str) > 1 and any(not re.match(r"\d{4}-", text) for text in texts)
    except ValueError:
        return False


def after_meanings(table: Table, recipe: TableRecipe, meanings: Meanings) -> tuple[TableRecipe, list[str]]:
    """`meanings` is changed where a label is to be filled down."""
    changes: dict[str, Any] = {}
    notes = list(_fill_labels_down(table, meanings))
    quantities = {rule.quantity for rule in meanings if rule}
    shares = [
        at for at, rule in enumerate(meanings) if rule and rule.quantity in COMPOSITION.values() and not rule.statistic
    ]
    if any(len(table.filled(at)) < len(table.body) for at in shares):
        changes["blank_shares"] = "zero"
    if "daily_count" in quantities:
        if recipe.minutes not in (None, MINUTES_AN_HOUR):
            raise question(
                table.grid,
                None,
                "--minutes expands counts by hour or shift, and this table has neither. Are its figures each day's "
                "sum of part-hour counts? If not, leave the flag out, or load this file by itself.",
                [Choice("They are", {"layout": "period-counts"})],
            )
        _require_days_to_agree(table, recipe, meanings)
        keys = [at for at, rule in enumerate(meanings) if rule and rule.key]
        for at in e.headed(table, r"(start )?(time|hour)( of day)?")[:1]:
            if not recipe.repeats and e.distinct_rows(table, keys) < e.distinct_rows(table, [*keys, at]):
                changes["repeats"] = "add"
    if quantities & {"daily_count", "daily_cpue", "period_count"}:
        with suppress(InputError):
            changes |= _year_of_days(table, recipe, meanings, notes)
    if "escapement" in quantities and (rows := tuple(_goal_rows(table, meanings))):
        changes["rows"] = (*recipe.rows, *rows)
        notes.append("The rows of goals among the years are read as the escapement goal, which holds for every year.")
    with suppress(InputError):
        changes["date_order"] = recipe.date_order or date_facts(table, meanings, recipe).get("date_order")
    return replace(recipe, decimal=recipe.decimal or ("," if table.decimal == "," else None), **changes), notes


def _year_of_days(table: Table, recipe: TableRecipe, meanings: Meanings, notes: list[str]) -> dict[str, int]:
    """Days that nothing else dates take the one year in the file's name or title."""
    rules = [(at, rule) for at, rule in enumerate(meanings) if rule]
    dates = [text for at, rule in rules if rule.key == "date" for text in set(table.filled(at))]
    order = date_facts(table, meanings, recipe).get("date_order")
    is_dated = bool(recipe.year) or any(rule.key == "year" or rule.year for _, rule in rules)
    for text in (*dates, *(rule.date for _, rule in rules if rule.date)):
        with suppress(ValueError):
            is_dated = is_dated or parse_date(text, order).year is not None
    named = set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", context_of(table)))
    year = {"year": int(named.pop())} if len(named) == 1 and not is_dated else {}
    if year:
        notes.append(f"The year, {year['year']}, is taken from the name or title. --year gives another.")
    if season_year := date_facts(table, meanings, replace(recipe, **year)).get("season_year"):
        notes.append(
            f"The days run through New Year, and a season's year is read as the one in which it {season_year}s. "
            "A recipe's `seasons` can say otherwise."
        )
    return year


def _fill_labels_down(table: Table, meanings: Meanings) -> Iterator[str]:
    """A label at the top of its rows holds for all of them. A stray blank is left to be refused."""
    has_finer_key = any(rule and rule.key in ("age_class", "fishery", "site", "date") for rule in meanings)
    if any(rule and rule.key == "quantity" for rule in meanings):
        return  # there, a blank says that the quantity has no such label
    is_by_period = any(rule and rule.key in ("hour", "shift", "bank") for rule in meanings)
    grouping = ("stock", "species", "site", "fishery", *["year"] * has_finer_key, *["date", "shift"] * is_by_period)
    for at, rule in enumerate(meanings):
        if rule and rule.key in grouping:
            texts = table.texts(at)
            labels = [text for text in texts if text and text.lower() not in DITTOS]
            is_grouped = 2 * len(labels) <= len(texts) > 2 and all(not (a and b) for a, b in pairwise(texts))
            if texts[0] and (is_grouped or len(labels) < sum(map(bool, texts))):
                meanings[at] = replace(rule, fill_down=True)
                yield f'Each "{table.heading(at)}" holds for the rows below it that have none of their own.'


def _goal_rows(table: Table, meanings: Meanings) -> Iterator[Rule]:
    labels = {text for at, rule in enumerate(meanings) if rule and rule.key == "year" for text in table.texts(at)}
    for text in sorted(filter(is_words, labels)):
        if re.fullmatch(GOAL, plain(text)):
            goal = Rule(match=re.escape(text), quantity="escapement_goal", statistic="lower", replaces="escapement")
            yield replace(goal, in_parentheses="range")
        for statistic, bound in BOUNDS.items():
            if re.fullmatch(rf"{GOAL} ?{bound}|{bound} ?{GOAL}", plain(text)):
                yield Rule(
                    match=re.escape(text), quantity="escapement_goal", statistic=statistic, replaces="escapement"
                )


def _require_days_to_agree(table: Table, recipe: TableRecipe, meanings: Meanings) -> None:
    """A day's number may be one off, as many leave out 29 February. Any more, and one of the two is wrong."""
    keys = {rule.key: at for at, rule in enumerate(meanings) if rule and rule.key}
    numbered = [
        at for at in e.headed(table, DAY_OF_YEAR) if not ((rule := meanings[at]) and (rule.key or rule.is_chosen))
    ]
    if not numbered or not (used := [keys[key] for key in ("date", "month", "day") if key in keys]):
        return
    for row, number in table.numbers(numbered[0]).items():
        with suppress(ValueError, InputError):
            text = "/".join(table.grid.rows[row][at] for at in used)
            day = parse_date(text, "mdy" if used[1:] else recipe.date_order or date_order(table.filled(used[0]), None))
            if number <= 366 and not -1 <= number - datetime.date(2001, day.month, day.day).timetuple().tm_yday <= 2:
                break
    else:
        return
    names = [table.heading(at) for at in used]
    raise question(
        table.grid,
        f"{column_letters(numbered[0])}{row + 1}",
        f'day {number:g} of the year is not "{text}", the date of that row. Which of the two columns is right?',
        [
            Choice("The date", {"columns": {table.heading(numbered[0]): "ignore"}}),
            Choice("The day's number", {"columns": dict.fromkeys(names, "ignore")}),
        ],
    )
