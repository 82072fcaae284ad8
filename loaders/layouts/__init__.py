"""Layouts: the shapes of table that are recognised from their headings.

Each file here defines a `LAYOUT`, and the file's name is the layout's.
"""

import importlib
import pkgutil
from collections.abc import Sequence
from dataclasses import dataclass

from broodbook.errors import InputError
from broodbook.loaders.rules import Description, Rule, first_match
from broodbook.loaders.table import Table

Meanings = list[Rule | None]


@dataclass(frozen=True)
class Layout:
    """A table fits when, for each set in `needs`, some column is one of those keys or quantities."""

    description: str
    columns: Sequence[Rule]
    needs: Sequence[set[str]]


def layouts() -> dict[str, Layout]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return {name.replace("_", "-"): importlib.import_module(f"{__name__}.{name}").LAYOUT for name in names}


def recognise(table: Table, description: Description) -> tuple[str, Meanings]:
    """The layout that explains the most columns, and each column's meaning (None where it has none)."""
    if description.layout is None and description.columns:
        return "described", [first_match(description.columns, heading) for heading in table.headings]
    known = layouts()
    if description.layout is not None:
        if description.layout not in known:
            raise InputError(f'There is no layout "{description.layout}". The layouts are: {", ".join(known)}.')
        known = {description.layout: known[description.layout]}
    fitting = {}
    for name, layout in known.items():
        meanings = [first_match((*description.columns, *layout.columns), heading) for heading in table.headings]
        found = {meaning.key or meaning.quantity for meaning in meanings if meaning}
        if all(found & needed for needed in layout.needs):
            fitting[name] = meanings
    if not fitting:
        headings = ", ".join(f'"{" ".join(heading)}"' for heading in table.headings[:8] if heading)
        offered = "".join(f"\n  {name}: {layout.description}" for name, layout in known.items())
        raise InputError(f"{table.grid.place}: the headings ({headings}) fit no layout. Rename them to fit:{offered}")
    return max(fitting.items(), key=lambda item: sum(meaning is not None for meaning in item[1]))
