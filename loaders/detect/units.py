"""What each column of figures is measured in: fish or a multiple of them, a percentage, a length, or something else."""

import re
from collections.abc import Mapping, Sequence
from statistics import median

from msgspec.structs import replace

from broodbook.common.terms import AT_AGE
from broodbook.loaders.cells.headings import multiple, plain, says_percent
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.observations import is_number_of_fish
from broodbook.loaders.problems import Choice, question
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.reference import read_reference
from broodbook.loaders.tidy.table import Table

_IN_THE_FIGURES_UNIT = ("standard_error", "lower", "upper")
_LARGEST_USUAL_CV = 2
_FEWEST_USUAL_FISH = 50
_MOST_USUAL_THOUSANDS = 100_000
_SHORTEST_ADULT_MM = 150
_LONGEST_USUAL_INCHES = 45
_MILLIMETRES = {r"mm(?![a-z])": 1, r"cm(?![a-z])": 10, r"(?<![a-z])(in|inches)\W*$": 25.4}
_SAYS_FISH = re.compile(r"\bfish\b", re.IGNORECASE)
_SAYS_MULTIPLE = {
    unit: re.compile(
        rf"(^|\bin |[(\[]){word}\b|\b{word} of (fish|salmon)|[x×] ?1,?{zeros}(?![,\d])|{other}", re.IGNORECASE
    )
    for unit, word, zeros, other in (
        ("millions", "millions", "000,?000", r"10(\^6|⁶)"),
        ("thousands", "thousands", "000", r"10(\^3|³)|\b1?,?000'?s\b"),
        ("100", "hundreds", "00", r"\b100'?s\b"),
    )
}
_COUNTS = ("escapement", "harvest", "total_run", "recruits", "site_count", "daily_count")
_MOST_GROUP_WORDS = 3
_SAYS_SHARE = re.compile(r"(?<!\d)(?<!\d )%|\b(percent(age)?|pct|proportions?)\b", re.IGNORECASE)
_SAYS_NO_COUNT = re.compile(r"\b(rates?|goals?|timing|forecasts?|weight|lbs?|pounds|k?g|tonnes|tons)\b", re.IGNORECASE)


def not_counts(headings: Sequence[tuple[str, ...]], meanings: Sequence[Rule | None]) -> list[int]:
    """Columns that pass for fish by a part of their heading, while the rest says otherwise: "Harvest (lbs)".

    A group's heading is carried right past the group's end, so it speaks only for columns like its first.
    """
    has_ages = any(rule and rule.key == "age_class" for rule in meanings)  # beside ages, shares are a composition
    found = []
    for at, (heading, rule) in enumerate(zip(headings, meanings, strict=True)):
        if rule is None or rule.quantity not in _COUNTS or rule.statistic or rule.is_chosen or rule.is_guess:
            continue
        for cell in heading:
            if cell != heading[-1] and len(cell.split()) > _MOST_GROUP_WORDS:
                continue  # a title
            if _SAYS_NO_COUNT.search(cell) or (_SAYS_SHARE.search(cell) and not has_ages):
                first = at if cell == heading[-1] else next(n for n, other in enumerate(headings) if cell in other)
                if getattr(meanings[first], "quantity", None) == rule.quantity:
                    found.append(at)
                    break
    return found


def with_units(
    table: Table, meanings: Sequence[Rule | None], description: Description, choices: Mapping[int, str]
) -> tuple[list[Rule | None], list[str]]:
    """The meanings with their scales, and notes on what was assumed. A chosen meaning may state the unit too."""
    figures = {at: rule for at, rule in enumerate(meanings) if rule and not rule.key and rule.holds == "values"}
    notes = []
    for at, rule in figures.items():
        heading, choice = table.heading(at), choices.get(at, "")
        if rule.quantity == "length":
            scale = _millimetres(choice) or _millimetres(heading) or _unit_of_adults(table, at, meanings)
            figures[at] = replace(rule, scale=scale)
            notes.append(f'"{heading}" is ' + ("read as millimetres." if scale == 1 else "turned into millimetres."))
        elif rule.statistic != "cv":
            unit = max(multiple([choice]), multiple(table.headings[at]))
            if unit == table.grid.shown_in.get(at):
                unit = 1
                notes.append(f'"{heading}" is read as fish: its cells hold fish, and only their format shortens them.')
            figures[at] = replace(rule, unit=unit) if unit != 1 and rule.scale == 1 else rule
        elif says_percent(f"{heading} {choice}"):
            figures[at] = replace(rule, cv_scale=0.01)
        elif _looks_like_percent(table, at):
            figures[at] = replace(rule, cv_scale=0.01)
            notes.append(f'"{heading}" is read as percent, since its CVs are mostly above {_LARGEST_USUAL_CV}.')
    if description.unit is None:
        notes += _give_errors_their_unit(table, figures)
        if all(rule.unit == rule.scale == 1 for rule in figures.values()):
            _ask_about_unit(table, figures)
    return [figures.get(at, rule) for at, rule in enumerate(meanings)], notes


def units_spoken_of(grids: Sequence[Grid]) -> set[float]:
    """The multiples of fish that any text of a file names."""
    texts = {text for grid in grids for row in grid.rows for text in row if not text[:1].isdigit()}
    sizes = {"millions": 1e6, "thousands": 1e3, "100": 100.0}
    return {sizes[unit] for unit, pattern in _SAYS_MULTIPLE.items() if any(map(pattern.search, texts))}


def _millimetres(heading: str) -> float | None:
    return next((mm for unit, mm in _MILLIMETRES.items() if re.search(unit, heading, re.IGNORECASE)), None)


def _unit_of_adults(table: Table, column: int, meanings: Sequence[Rule | None]) -> float:
    """Fish that have a sex are adults, and no adult is 80 millimetres long."""
    usual = median(table.numbers(column).values() or [_SHORTEST_ADULT_MM])
    if not 0 < usual < _SHORTEST_ADULT_MM:
        return 1
    if usual > _LONGEST_USUAL_INCHES and any(
        m and m.key == "sex" and table.filled(at) for at, m in enumerate(meanings)
    ):
        return 10
    name, units = table.heading(column), {"mm": "millimetres", "cm": "centimetres", "inches": "inches"}
    choices = [Choice(f"They are {word}", {"columns": {name: f"length {unit}"}}) for unit, word in units.items()]
    raise question(
        table.grid, table.cells(column), f'the lengths in "{name}" are about {usual:g}. What is their unit?', choices
    )


def _looks_like_percent(table: Table, column: int) -> bool:
    cvs = [cv for cv in table.numbers(column).values() if cv]
    return bool(cvs) and median(cvs) > _LARGEST_USUAL_CV and not says_percent("".join(table.texts(column)))


def _give_errors_their_unit(table: Table, figures: dict[int, Rule]) -> list[str]:
    """A standard error or a bound whose heading states no unit is in that of its figure."""
    notes = []
    for at, error in figures.items():
        if error.statistic not in _IN_THE_FIGURES_UNIT or error.unit != 1 or _SAYS_FISH.search(table.heading(at)):
            continue
        facts = replace(error, statistic=None).known().items()
        described = [other for other, rule in figures.items() if not rule.statistic and facts <= rule.known().items()]
        if len({figures[other].unit for other in described}) == 1 and (unit := figures[described[0]].unit) != 1:
            figures[at] = replace(error, unit=unit)
            notes.append(
                f'"{table.heading(at)}" is read in the unit of "{table.heading(described[0])}". '
                'If it is in fish, add "(fish)" to its heading.'
            )
    return notes


def _ask_about_unit(table: Table, figures: dict[int, Rule]) -> None:
    """A title, a note or a Units column does not say which columns its unit is for, so the user must."""
    places = [(f"row {row + 1}", text) for row, text in table.remarks]
    for at, heading in enumerate(table.headings):
        cells = dict.fromkeys(table.texts(at)) if plain(table.heading(at)) in ("unit", "units") else heading
        if multiple(heading) == 1:
            places += [(f'the column "{table.heading(at)}"', cell) for cell in cells]
    counts = [at for at, rule in figures.items() if rule.quantity in read_reference().quantity and not rule.statistic]
    if not (counts := [at for at in counts if is_number_of_fish(str(figures[at].quantity))]):
        return
    as_they_stand = Choice("They are single fish", {"units": "fish"})
    for place, text in places:
        for unit, pattern in _SAYS_MULTIPLE.items():
            if pattern.search(text):
                cause = f"{place} speaks of a unit. Is it the unit of the table's numbers?"
                raise question(table.grid, None, cause, [Choice("It is", {"units": unit}), as_they_stand])
    totals = [at for at in counts if figures[at].quantity in ("escapement", "total_run", "recruits", "site_count")]
    numbers = [number for at in totals for number in table.numbers(at).values() if number]
    are_small = (
        len(numbers) > 2 and median(numbers) < _FEWEST_USUAL_FISH and 2 * sum(n % 1 > 0 for n in numbers) > len(numbers)
    )
    if not totals:  # one age may have few fish, but seldom less than one
        totals = [at for at in counts if figures[at].quantity in AT_AGE.values()]
        numbers = [number for at in totals for number in table.numbers(at).values() if number]
        are_small = 10 * sum(0 < n < 1 for n in numbers) > len(numbers) > 20 and max(numbers) < _MOST_USUAL_THOUSANDS
    if are_small:
        example = min(numbers, key=lambda number: (number % 1 == 0, abs(number - median(numbers))))
        cause = f'"{table.heading(totals[0])}" holds fractions such as {example:.5g}. What is their unit?'
        choices = [Choice(f"They are {unit} of fish", {"units": unit}) for unit in ("thousands", "millions")]
        raise question(table.grid, table.cells(totals[0]), cause, [*choices, as_they_stand])
