"""Layouts: the shapes of table that are recognised from their headings.

Each file here defines a `LAYOUT`, and the file's name is the layout's. Files that start with `_` hold shared parts.
"""

import dataclasses
import importlib
import pkgutil
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from broodbook.errors import InputError
from broodbook.loaders.cells.headings import plain
from broodbook.loaders.detect.units import not_counts, with_units
from broodbook.loaders.problems import NoLayoutError
from broodbook.loaders.recipes.rules import Description, Rule, first_match
from broodbook.loaders.tidy.table import Meanings, Table, columns_headed

Refine = Callable[[Table, Meanings, Description], tuple[Meanings, list[str]]]

IGNORED = Rule(match=".*", holds="nothing")


@dataclass(frozen=True)
class Layout:
    """A table fits when, for each set in `needs`, some column is one of those keys or quantities.

    Rules are tried on a heading as it is written, and in its plain form. `example` is a small CSV. `refine` is
    given a table that fits, and returns its meanings with notes on what was assumed. It declines the table by
    taking away a needed meaning; an `InputError` from it refuses the table unless another layout fits better.
    Of layouts that explain as many columns, that with the highest `rank` is taken.
    """

    description: str
    columns: Sequence[Rule]
    needs: Sequence[set[str]]
    example: str = ""
    refine: Refine | None = None
    rank: int = 0

    @property
    def headings(self) -> str:
        """The description's first paragraph, which names the columns. Its other paragraphs are for the manual."""
        return self.description.partition("\n\n")[0]


@dataclass(frozen=True)
class Recognition:
    """A table's layout, each column's meaning (None where it has none), and what was assumed."""

    layout: str
    meanings: Meanings
    notes: list[str] = field(default_factory=list)
    refusal: InputError | None = None


def layouts() -> dict[str, Layout]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_"))
    return {name.replace("_", "-"): importlib.import_module(f"{__name__}.{name}").LAYOUT for name in names}


def recognise(table: Table, description: Description, hints: Mapping[int, str] = {}) -> tuple[str, Meanings, list[str]]:
    """The layout that explains the most columns, each column's meaning, and notes on what was assumed.

    `hints` are meanings that the values have proved. They stand in for headings as the user's choices do.
    """
    if description.layout is None and description.columns:
        return "described", [first_match(description.columns, heading) for heading in table.headings], []
    known = layouts()
    if description.layout is not None:
        if description.layout not in known:
            raise InputError(f'There is no layout "{description.layout}". The layouts are: {", ".join(known)}.')
        known = {description.layout: known[description.layout]}
    chosen = {
        column: meaning
        for wanted, meaning in description.column_choices.items()
        for column in columns_headed(table.headings, wanted)
    }
    choices = {**hints, **chosen}
    fitting = [found for name, layout in known.items() if (found := _try(name, layout, table, description, choices))]
    if not fitting:
        raise _no_layout(table, known)
    top = max(_score(found, known) for found in fitting)
    best, *rivals = (found for found in fitting if _score(found, known) == top)
    for found in (best, *rivals):
        if found.refusal:
            raise found.refusal
    if others := [found.layout for found in rivals if _data(found.meanings) != _data(best.meanings)]:
        options = " or ".join(f"--layout {name}" for name in (best.layout, *others))
        raise InputError(f"{table.grid.place}: the headings can be read in more than one way. Choose with {options}.")
    for column, choice in chosen.items():
        if best.meanings[column] is None:
            raise InputError(
                f'{table.grid.place}: "{table.heading(column)}" cannot be read as "{choice}" in the layout '
                f"{best.layout}. Use ignore, or one of its headings: {known[best.layout].headings}"
            )
    meanings, unit_notes = with_units(table, best.meanings, description, choices)
    return best.layout, meanings, best.notes + unit_notes


def _try(
    name: str, layout: Layout, table: Table, description: Description, choices: dict[int, str]
) -> Recognition | None:
    """A chosen meaning stands in for its column's heading, so that it means what it would in that layout."""
    ignored = {column for column, choice in choices.items() if plain(choice) == "ignore"}
    headings = [(choices[column],) if column in choices else heading for column, heading in enumerate(table.headings)]
    meanings = [
        first_match(description.columns, heading) or first_match(layout.columns, heading, loosely=True)
        for heading in headings
    ]
    for column in choices:
        meaning = IGNORED if column in ignored else meanings[column]
        meanings[column] = meaning and replace(meaning, is_chosen=True)
    notes = []
    for column in not_counts(headings, meanings):
        meanings[column] = IGNORED
        notes.append(
            f'"{table.heading(column)}" is ignored, as its heading says that it is no count of fish. '
            "If it is one, give it a meaning with --column."
        )
    chosen = [identity for column in choices if (identity := _identity(meanings[column]))]
    for column, meaning in enumerate(meanings):
        is_settled = meaning and not meaning.is_guess and not (meaning.quantity or "").startswith("?")
        if column not in choices and is_settled and _identity(meaning) in chosen:
            meanings[column] = IGNORED
            notes.append(f'"{" ".join(headings[column])}" is ignored, because another column was given its meaning.')
    if not _fits(layout, meanings):
        return None
    if layout.refine:
        try:
            meanings, more = layout.refine(dataclasses.replace(table, headings=headings), list(meanings), description)
        except InputError as refusal:
            return Recognition(name, meanings, refusal=refusal)
        meanings = [
            replace(IGNORED, is_chosen=True) if column in ignored else meaning
            for column, meaning in enumerate(meanings)
        ]
        notes += more
        if not _fits(layout, meanings):
            return None
    return Recognition(name, meanings, notes)


def _fits(layout: Layout, meanings: Meanings) -> bool:
    found = {meaning.key or meaning.quantity for meaning in meanings if meaning and not meaning.is_qualifier}
    return all(found & needed for needed in layout.needs)


def _score(found: Recognition, known: dict[str, Layout]) -> tuple[int, int, int]:
    """Columns read for certain, then the layout's rank, then columns guessed at or knowingly left out."""
    meant = [meaning for meaning in found.meanings if meaning]
    certain = sum(meaning.holds != "nothing" and not meaning.is_guess and not meaning.is_qualifier for meaning in meant)
    return certain, known[found.layout].rank, len(meant)


def _identity(meaning: Rule | None) -> tuple[object, ...] | None:
    if meaning is None or meaning.holds == "nothing" or meaning.is_qualifier:
        return None
    return meaning.key, meaning.scale, {"statistic": "value"} | meaning.known()


def _data(meanings: Meanings) -> list[tuple[object, ...] | None]:
    return [_identity(meaning) for meaning in meanings]


def _no_layout(table: Table, known: dict[str, Layout]) -> NoLayoutError:
    texts = [plain(" ".join(heading)) for heading in table.headings]
    summary = r"estimate|mean|median|std error|se|sd|r ?hat|n eff|ess\b.*|(q ?)?[\d.]+( percent)?|[tz] value|pr [tz]"
    if (
        len(texts) > 2
        and texts[0] in ("", "parameter", "term", "variable")
        and all(re.fullmatch(summary, text) for text in texts[1:])
        and any(text[:1].isalpha() for text in texts[1:])
    ):
        return NoLayoutError(
            f"{table.grid.place} looks like a model's output (parameters and their estimates), not data. "
            "Load the model's input file instead, and run `broodbook fit` on it."
        )
    headings = ", ".join(f'"{" ".join(heading)}"' for heading in table.headings[:8] if heading)
    if len(known) == 1:
        [(name, layout)] = known.items()
        return NoLayoutError(f"{table.grid.place}: the headings ({headings}) fit no layout {name}: {layout.headings}")
    return NoLayoutError(
        f"{table.grid.place}: the headings ({headings}) fit no layout. `broodbook template` lists the layouts."
    )
