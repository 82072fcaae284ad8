"""Replace a folder's export: write the new one aside, then swap the files, and undo a swap that did not finish."""

import os
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from broodbook.common.interrupts import stopping_on_interrupt
from broodbook.errors import InputError
from broodbook.outputs.exporting.package import PACKAGE, exported_files, file_hash
from broodbook.storage.replacing import patiently, replace_file, sync_file
from broodbook.storage.writing import writers_lock

WORK = ".broodbook-export"


@contextmanager
def replacing_export(folder: Path, names: set[str], progress: Callable[[str], None]) -> Iterator[Path]:
    """An empty folder for the files `names` and their package. They take over if the block ends without an error."""
    work = folder / WORK
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with writers_lock(work, progress), stopping_on_interrupt():
            _undo_swap(folder)
            patiently(lambda: _remove(work))
            try:
                patiently(lambda: _earlier_files(folder, names))  # refuse before the work, as well as after it
                (work / "new").mkdir(parents=True)
                yield work / "new"
                _swap(folder, names)
            finally:
                _undo_swap(folder)
                # What stays is no part of either export, and the next one removes it.
                with suppress(OSError):
                    patiently(lambda: _remove(work))
    except OSError as error:
        raise InputError(
            f"The export could not be written in {folder}. Check that it is a folder that you can write, with free "
            f"space, and close any program that has its files open. Any earlier export is as it was. ({error})"
        ) from error


def _earlier_files(folder: Path, names: set[str]) -> list[str]:
    """The earlier export's files. Any other file in the way is refused, as is one that somebody has edited."""
    hashes = exported_files(folder)
    ours = [] if hashes is None else [PACKAGE, *hashes]
    for name in sorted({*names, PACKAGE} - set(ours)):
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} is not part of an earlier export, and would be overwritten. "
                "Move it, or export to another folder. Nothing was written."
            )
    for name, expected in (hashes or {}).items():
        if (folder / name).exists() and file_hash(folder / name) != expected:
            raise InputError(
                f"{folder / name} has been changed since it was exported, and the changes would be lost. "
                "Move or delete it, or export to another folder. Nothing was written."
            )
    return [name for name in ours if (folder / name).exists()]


def _swap(folder: Path, names: set[str]) -> None:
    """The package leaves first and arrives last, so a folder that has one holds one whole export."""
    new, old = folder / WORK / "new", folder / WORK / "old"
    for path in new.iterdir():
        sync_file(path)
    earlier = patiently(lambda: _earlier_files(folder, names))
    old.mkdir()
    for name in earlier:
        if (new / name).exists():
            shutil.copymode(folder / name, new / name)
        replace_file(folder / name, old / name)
    for name in [*sorted(names), PACKAGE]:
        replace_file(new / name, folder / name)


def _undo_swap(folder: Path) -> None:
    """Put the earlier export back if a swap began and did not end. This can itself be interrupted and run again."""
    new, old = folder / WORK / "new", folder / WORK / "old"
    if not (old.exists() and (new / PACKAGE).exists()):
        return
    try:
        for name in exported_files(new) or {}:
            if not (new / name).exists() and (folder / name).exists():
                replace_file(folder / name, new / name)
        for path in sorted(old.iterdir(), key=lambda path: path.name == PACKAGE):
            replace_file(path, folder / path.name)
    except OSError as error:
        raise InputError(
            f"The export in {folder} stopped partway, and the earlier one could not be put back, so the folder holds "
            f"no whole export. Close any program that has its files open, and export again. ({error})"
        ) from error
    patiently(old.rmdir)


def _remove(work: Path) -> None:
    if not work.exists():
        return
    if os.name == "nt":  # which removes no read-only file
        for path in (work, *work.rglob("*")):
            path.chmod(stat.S_IWRITE)
    shutil.rmtree(work)
