"""Tell apart stocks that share a name and a species, by columns such as Run or Region."""

from collections import defaultdict
from collections.abc import Sequence

from broodbook.loaders.cells.headings import plain
from broodbook.loaders.cells.numbers import is_missing
from broodbook.loaders.recipes.rules import Rule
from broodbook.loaders.tidy.table import Table


def distinct_stock_names(table: Table, meanings: Sequence[Rule | None]) -> dict[int, str]:
    """A longer name, such as "Wenatchee Spring", for each row whose stock needs one.

    A qualifier is added only where a name has one year twice, and that qualifier tells those rows apart.
    """
    qualifiers = [column for column, meaning in enumerate(meanings) if meaning and meaning.is_qualifier]
    qualifiers.sort(key=lambda column: getattr(meanings[column], "is_guess", False))  # a code makes a poor name
    keys = {m.key: column for column, m in enumerate(meanings) if m and m.key and not m.is_qualifier}
    if not qualifiers or "stock" not in keys:
        return {}
    rows = table.grid.rows
    stocks: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for position in table.body:
        stocks[tuple(plain(rows[position][keys[key]]) for key in ("stock", "species") if key in keys)].append(position)

    def distinct(positions: list[int], added: list[int]) -> int:
        columns = (*keys.values(), *added)
        return len({tuple(rows[position][column].lower() for column in columns) for position in positions})

    names = {}
    for positions in stocks.values():
        added: list[int] = []
        for column in qualifiers:
            if distinct(positions, [*added, column]) > distinct(positions, added):
                added.append(column)
        for position in positions if added else ():
            words = (rows[position][column] for column in (keys["stock"], *added))
            names[position] = " ".join(word for word in words if not is_missing(word))
    return names
