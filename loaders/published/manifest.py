"""The published sources: each a folder of CSV tables, described by its `source.toml`."""

from dataclasses import dataclass
from pathlib import Path

import msgspec

from broodbook.common.records import Record, read_record
from broodbook.loaders.edition import Request
from broodbook.loaders.recipes.rules import Description

PUBLISHED = Path(__file__).parent


class PublishedTable(Description, frozen=True, kw_only=True):
    """`needs` names the analysis without which the table's printed results cannot be rebuilt. The table
    is loaded only where the source lists that analysis."""

    file: str
    table_ref: str
    title: str
    needs: str | None = None


class Manifest(Record, frozen=True, kw_only=True):
    """`stock` holds for each table that names none. `analyses` run in the order given."""

    citation: str
    credit: str
    year: int
    stock: str | None = None
    analyses: tuple[str, ...] = ()
    table: tuple[PublishedTable, ...]


@dataclass(frozen=True)
class Publication:
    source_id: str
    folder: Path
    manifest: Manifest

    @property
    def corrections(self) -> Path | None:
        path = self.folder / "corrections.toml"
        return path if path.exists() else None

    def requests(self) -> list[Request]:
        return [
            Request(
                self.folder / table.file,
                msgspec.structs.replace(table, stock=table.stock or self.manifest.stock),
                table_ref=table.table_ref,
            )
            for table in self.manifest.table
            if table.needs in (None, *self.manifest.analyses)
        ]

    def input_files(self) -> list[Path]:
        """The files whose change makes this a different edition."""
        tables = {self.folder / table.file for table in self.manifest.table}
        return [self.folder / "source.toml", *tables, *filter(None, [self.corrections])]


def publications(folder: Path = PUBLISHED) -> list[Publication]:
    """Newest first, so that where two cover the same ground the newer report stays current."""
    found = [
        Publication(path.parent.name, path.parent, read_record(path, Manifest))
        for path in sorted(folder.glob("*/source.toml"))
    ]
    return sorted(found, key=lambda publication: -publication.manifest.year)
