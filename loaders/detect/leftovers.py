"""What a reading leaves unread. The user is asked where that could change a result."""

import re
from collections.abc import Iterable
from dataclasses import replace

from broodbook.common.terms import AT_AGE, STATED_TOTAL
from broodbook.errors import InputError
from broodbook.loaders.cells.numbers import is_missing
from broodbook.loaders.detect import evidence as e
from broodbook.loaders.detect.layouts._production_columns import FEMALE_SPAWNERS, FIGURES
from broodbook.loaders.detect.meanings import Found
from broodbook.loaders.problems import Choice, ReadingError, problems_of, question
from broodbook.loaders.recipes.rules import Description, first_match
from broodbook.loaders.tidy.table import Meanings, Table, columns_headed

_AGE_LIKE = re.compile(r"(ages? ?)?\d\.\d.*|ages? ?\d.*|\d ?\+|.*\b\d\.(\d|x)\b.*|jacks?")
_FEWEST_ROWS_OF_DATA = 5
_MOST_OFFERED = 4


def ask_about_leftovers(table: Table, found: Found, flags: Description) -> None:
    if found.layout == "covariates" and flags.layout is None:
        _ask_about_series(table, found)
    unread = [at for at in table.columns if found.meanings[at] is None and any(table.numbers(at).values())]
    read = {at: rule for at, rule in enumerate(found.meanings) if rule and rule.holds == "values" and not rule.key}
    quantities = {rule.quantity for rule in read.values() if rule.statistic in (None, "value")}
    aged = [at for at, rule in read.items() if rule.age_class]
    if aged and found.layout != "fish-samples":
        _ask_about_ages(table, unread, aged, found.meanings)
    counts = [at for at in unread if table.headings[at] and e.could_be_fish(table, at)]
    counts = [at for at in counts if not _is_redundant(table, at, list(read), aged)]
    if found.layout == "harvest" and not any(rule and rule.key == "fishery" for rule in found.meanings):
        _ask_about_fisheries(table, [at for at in counts if e.subjects_in(table.heading(at)) <= {"harvest"}], found)
    if found.layout not in ("brood-table", "spawner-recruit", "run-by-age", "age-composition", "escapement", "harvest"):
        return
    if any(rule and rule.key == "measure" for rule in found.meanings):
        return
    has = {subject for subject in e.MEANING_OF if {subject, AT_AGE.get(subject)} & quantities}
    if any(
        read[at].quantity == "escapement" and not read[at].is_chosen for at in e.headed(table, FEMALE_SPAWNERS, read)
    ):
        has.discard("escapement")  # the females stand in only where no column could be the total
    if {"recruits", "total_run"} & has:
        has |= {"recruits", "total_run", "harvest"}
    elif {"escapement", "harvest"} <= has:
        has.add("total_run")
    for subject in [subject for subject in e.MEANING_OF if subject not in has]:
        named = [at for at in counts if subject in e.subjects_in(table.heading(at))]
        if not named and subject == "escapement" and found.layout != "harvest" and "site_count" not in quantities:
            named = [at for at in counts if "harvest" not in e.subjects_in(table.heading(at))]
        if not named and subject == "recruits" and e.headed(table, "brood.*") and quantities == {"escapement"}:
            named = [at for at in counts if not e.subjects_in(table.heading(at))]
        if named:
            raise _which_is(table, named, e.MEANING_OF[subject])


def _ask_about_series(table: Table, found: Found) -> None:
    """Covariates enter no brood table, so an escapement among them would be lost."""
    for at in [at for at, rule in enumerate(found.meanings) if rule and rule.key == "series"]:
        if named := sorted(text for text in set(table.filled(at)) if e.subjects_in(text)):
            raise question(
                table.grid,
                table.cells(at),
                f'"{table.heading(at)}" names series of fish, such as "{named[0]}". To read those, write a recipe '
                'that gives this column key = "measure" and keeps the rows that you need.',
                [Choice("They are only to be covariates", {"layout": "covariates"})],
            )


def _is_redundant(table: Table, column: int, read: list[int], aged: list[int]) -> bool:
    """Whether a column only repeats one that is read, or adds up the ages."""
    return any(e.adds_up(table, column, parts) for parts in (aged, *([at] for at in read)) if parts)


def _names(table: Table, columns: Iterable[int]) -> str:
    return ", ".join(f'"{table.heading(at)}"' for at in columns)


def _ignoring(table: Table, columns: Iterable[int]) -> dict[str, str]:
    return {table.heading(at): "ignore" for at in columns}


def _which_is(table: Table, columns: list[int], meaning: str) -> ReadingError:
    choices = [
        Choice(f'"{table.heading(at)}" is the {meaning}', {"columns": {table.heading(at): meaning}})
        for at in columns[:_MOST_OFFERED]
    ]
    if meaning == "spawners":
        name = table.heading(columns[0])
        choices.append(Choice(f'"{name}" is the run', {"columns": {name: "run"}}))
    return question(
        table.grid,
        table.cells(columns[0]),
        f"no column is read as the {meaning}, and there are counts in {_names(table, columns[:8])} that are not read. "
        f"Are they the {meaning}?",
        [*choices, Choice(f"The table has no {meaning}", {"columns": _ignoring(table, columns)})],
    )


def _ask_about_ages(table: Table, unread: list[int], aged: list[int], meanings: Meanings) -> None:
    """An age that is left out makes every brood too small. A total that the read ages make up shows that none is."""
    near = [at for at in unread if aged[0] - 1 <= at <= aged[-1] + 1]
    doubtful = [
        at
        for at in near
        if (table.columns.start < at < aged[-1] and is_missing(table.heading(at)))
        or (table.headings[at] and _AGE_LIKE.fullmatch(e.words_of(table, at).removeprefix("age ")))
    ]
    totals = [at for at in table.columns if at not in aged and table.numbers(at)]
    if doubtful and not any(e.adds_up(table, at, aged) and not e.adds_up(table, at, aged + doubtful) for at in totals):
        name = table.heading(doubtful[0])
        choices = [
            Choice("They are fish of other ages", {"columns": {name: "other"}}),
            Choice("They are not among these fish", {"columns": _ignoring(table, doubtful)}),
        ]
        raise question(
            table.grid,
            table.cells(doubtful[0]),
            f'"{name}" stands among the ages, but is not read as one. Give it its age with --column, if it has one.'
            if name
            else "a column among the ages has numbers and no heading. Head it with its age, or clear it.",
            choices if name else [],
        )


def _ask_about_fisheries(table: Table, counts: list[int], found: Found) -> None:
    parts = [at for at, rule in enumerate(found.meanings) if rule and rule.quantity == "harvest" and not rule.statistic]
    totals = [at for at, rule in enumerate(found.meanings) if rule and rule.statistic == STATED_TOTAL]
    counts = [at for at in counts if not e.adds_up(table, at, parts) and "total" not in e.words_of(table, at)]
    if counts and not any(e.adds_up(table, at, parts) for at in totals):
        raise question(
            table.grid,
            table.cells(counts[0]),
            f"the harvest would leave out the counts in {_names(table, counts[:8])}. Are they fish that were caught?",
            [
                Choice("Each is a fishery", {"layout": "harvest"}),
                Choice("They are the spawners", {"columns": {table.heading(counts[0]): "spawners"}}),
                Choice("They are not", {"columns": _ignoring(table, counts)}),
            ],
        )


def with_meanings_offered(table: Table, error: InputError) -> InputError:
    """Where the headings fit no layout, a column of counts may be what its heading hints at, or else the spawners."""
    counts = [at for at in table.columns if table.headings[at] and e.could_be_fish(table, at)]
    unknown = [at for at in counts if not first_match(FIGURES, table.headings[at], loosely=True)]
    hinted = [(at, subject) for at in unknown for subject in sorted(e.subjects_in(table.heading(at)))]
    offered = hinted or [(at, "escapement") for at in unknown if len(unknown) <= 2]
    if "fit no layout" not in str(error) or not offered:
        return error
    choices = tuple(
        Choice(
            f'"{table.heading(at)}" is the {e.MEANING_OF[subject]}',
            {"columns": {table.heading(at): e.MEANING_OF[subject]}},
        )
        for at, subject in offered[:_MOST_OFFERED]
    )
    return ReadingError([replace(problem, choices=choices) for problem in problems_of(error)])


def data_columns(table: Table, flags: Description) -> list[int]:
    """The counts of a table that fits no layout, if they are by year or by day, and the user has not set them aside."""
    is_dated = any(e.is_years(table, at) for at in table.columns) or e.headed(table, r".*\b(date|year|yr)\b.*|by|\d{4}")
    if len(table.body) < _FEWEST_ROWS_OF_DATA or not is_dated:
        return []
    ignored = [name for name, meaning in flags.column_choices.items() if meaning.lower() == "ignore"]
    settled = {at for name in ignored for at in columns_headed(table.headings, name)}
    return [at for at in table.columns if at not in settled and e.could_be_fish(table, at)]
