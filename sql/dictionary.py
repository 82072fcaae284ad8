"""The data dictionary: what each table and column means, said once."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from broodbook.errors import BroodbookError

DICTIONARY = Path(__file__).parent / "dictionary"


@dataclass(frozen=True)
class Dictionary:
    """Descriptions of tables, and of columns by name. A view is described by its own file."""

    tables: dict[str, str]
    columns: dict[str, str]

    def column(self, table: str, column: str) -> str | None:
        """The entry `<table without schema>.<column>` if there is one, else `<column>`."""
        return self.columns.get(f"{table.partition('.')[2]}.{column}", self.columns.get(column))


def read_dictionary(folder: Path = DICTIONARY) -> Dictionary:
    sections: dict[str, dict[str, str]] = {"tables": {}, "columns": {}}
    for path in sorted(folder.glob("*.toml")):
        for section, entries in tomllib.loads(path.read_text(encoding="utf-8")).items():
            if twice := sorted(sections[section].keys() & entries.keys()):
                raise BroodbookError(f"{path.name} defines {', '.join(twice)} again. Keep one definition.")
            sections[section].update(entries)
    return Dictionary(**sections)
