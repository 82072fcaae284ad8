"""Files that were dropped and are not yet loaded. Each change to their reading is a step with its own address."""

import re
import secrets
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from broodbook import ColumnChange, HowToRead, InputError, TableChange
from broodbook.app.jobs import Job

_LONGEST_NAME = 100


@dataclass
class Step:
    """`change` is yet to be made to `how`. `job` reads the files that way, as the warehouse stood at `stamp`."""

    how: HowToRead
    change: ColumnChange | TableChange | None = None
    before: int | None = None
    job: Job | None = None
    stamp: str = ""


@dataclass
class Draft:
    paths: tuple[Path, ...]
    id: str
    steps: list[Step] = field(default_factory=lambda: [Step(HowToRead({"keep_corrections": True}))])

    @property
    def names(self) -> str:
        return ", ".join(path.name for path in self.paths)


def keep_files(folder: Path, files: Sequence[tuple[str, BinaryIO]]) -> Draft:
    names = [_safe_name(name) for name, _ in files]
    if len({name.lower() for name in names}) < len(names):
        raise InputError("Two of these files have the same name. Rename one, or bring them one at a time.")
    own = folder / secrets.token_hex(6)
    own.mkdir()
    for name, (_, content) in zip(names, files, strict=True):
        with (own / name).open("wb") as copy:
            shutil.copyfileobj(content, copy)
    return Draft(tuple(own / name for name in names), own.name)


def _safe_name(given: str) -> str:
    """The name that the source will cite, as a file name on any system."""
    name = re.sub(r'[<>:"|?*\x00-\x1f]', "_", re.split(r"[/\\]", given)[-1]).strip(". ") or "file"
    while len(name.encode()) > _LONGEST_NAME:
        name = name[:40] + name[41:] if len(name) > 45 else name[1:]
    return f"_{name}" if PureWindowsPath(name).is_reserved() else name
