"""Expand `*.csv`, `~` and `%NAME%` in paths, which Windows shells leave to the program.

Typer would do so in every argument, and so change `$$` or `*` in a query.
"""

import glob
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args, get_type_hints

from broodbook.common.paths import user_path


def expand_paths(command: Any) -> None:
    """Have the command, and each one under it, expand the parameters that are paths."""
    if command.callback:
        command.callback = _expanding(command.callback)
    for below in getattr(command, "commands", {}).values():
        expand_paths(below)


def _expanding(run: Callable[..., Any]) -> Callable[..., Any]:
    """The paths are found by the function's annotations: Typer's own record of types differs between its releases."""

    def callback(**values: Any) -> Any:
        paths = [name for name, hint in get_type_hints(run).items() if _is_path(hint) and values.get(name)]
        return run(**values | {name: _expanded(values[name]) for name in paths})

    return callback


def _is_path(hint: object) -> bool:
    return hint is Path or any(map(_is_path, get_args(hint)))


def _expanded(value: object) -> Path | list[Path]:
    if isinstance(value, list | tuple):
        return [Path(path) for given in map(str, value) for path in _matches(given) or [_spelt_out(given)]]
    found = _matches(str(value))
    return Path(found[0] if len(found) == 1 else _spelt_out(str(value)))


def _spelt_out(given: str) -> str:
    """Not `expandvars`, which would also change a `$` in a file's name."""
    return str(user_path(re.sub(r"%(\w+)%", lambda name: os.environ.get(name[1], name[0]), given)))


def _matches(given: str) -> list[str]:
    """A file's own name is no pattern, even if it has brackets."""
    if os.path.lexists(given):
        return [given]
    return sorted(glob.glob(_spelt_out(given), recursive=True))  # noqa: PTH207, as `Path.glob` takes no whole path
