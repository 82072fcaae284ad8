"""What `assess` was asked to do: load files, replay a folder, or go on with the data that are there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from broodbook.assessments.new_editions import load_edition
from broodbook.assessments.saved.replaying import is_saved_assessment, replay
from broodbook.assessments.saved.saving import require_own_folder
from broodbook.common.paths import user_path
from broodbook.common.progress import Progress
from broodbook.errors import InputError
from broodbook.sources.loading import LoadReport
from broodbook.sql.database import Database
from broodbook.storage.lookup import LOADED_STOCKS, find_stock


@dataclass(frozen=True)
class AssessRequest:
    """`reading` has those of `load`'s keywords that were given."""

    paths: tuple[Path, ...]
    stock: str | None
    save: Path | None
    reading: Mapping[str, Any]

    @classmethod
    def checked(
        cls,
        files: Sequence[str | Path],
        stock: str | None,
        save: str | Path | None,
        drop: Sequence[str],
        dry_run: bool,
        reading: Mapping[str, Any],
    ) -> Self:
        """Refuses what does not go together, before any work is done."""
        given = {name: value for name, value in reading.items() if value is not None}
        request = cls(tuple(map(user_path, files)), stock, None if save is None else user_path(save), given)
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
        if request.is_replay and (len(files) > 1 or given or stock):
            raise InputError("A saved folder names its own stocks and files. Give it alone: broodbook assess FOLDER")
        if given and not request.has_input:
            raise InputError(f"{flags}: this says how to load a file. Give the file, or leave it out.")
        if drop and (request.has_input or stock is None):
            raise InputError("--drop changes one stock's assessment. Give it with --stock, and with no files.")
        if request.save:
            if dry_run:
                raise InputError("A dry run stores and writes nothing. Leave out --save or --dry-run.")
            require_own_folder(request.save)
        return request

    @property
    def is_replay(self) -> bool:
        return any(map(is_saved_assessment, self.paths))

    @property
    def has_input(self) -> bool:
        return bool(self.paths) or "corrections" in self.reading

    def bring_in(self, database: Database, progress: Progress) -> tuple[list[str], list[LoadReport]]:
        """The stocks to assess, and what was loaded for them."""
        if self.is_replay:
            return replay(database, self.paths[0], progress)
        if self.has_input:
            load = load_edition(database, self.paths, progress, stock=self.stock, **self.reading)
            query = "select stock_id from core.observation where source_id = $id union select stock_id from core.fish"
            return database.column(f"{query} where source_id = $id order by 1", id=load.source_id), [load]
        if self.stock is not None:
            return [find_stock(database, self.stock)], []
        if not (stock_ids := database.column(LOADED_STOCKS)):
            raise InputError("Nothing is loaded. Give the files to assess: broodbook assess FILE --stock ID")
        return stock_ids, []
