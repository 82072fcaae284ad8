"""What stops a file from being read: each problem with its place, its cause and the choices that would settle it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from broodbook.errors import InputError

if TYPE_CHECKING:
    from broodbook.loaders.files.grid import Grid

_MOST_LISTED = 20
_PLACE = re.compile(
    r'(?P<file>[^,:]+\.\w+)(?:, sheet "(?P<sheet>.*?)")?(?:, (?:cells?|line|row) (?P<cells>[A-Z\d:]+))?: '
)
_FLAG_OF = {"columns": "--column", "skip_sheets": "--skip-sheet"}


@dataclass(frozen=True)
class Choice:
    """One answer to a question. `keywords` are what to add to `Warehouse.load`, and `flags` says the same."""

    label: str
    keywords: Mapping[str, Any]

    @property
    def flags(self) -> str:
        words = []
        for name, given in self.keywords.items():
            values = [f"{k}={v}" for k, v in given.items()] if isinstance(given, Mapping) else given
            for value in values if isinstance(values, list | tuple) else [values]:
                text = (
                    value if re.fullmatch(r"-?\w[\w.-]*", str(value)) else '"{}"'.format(str(value).replace('"', r"\""))
                )
                words.append(f"{_FLAG_OF.get(name, '--' + name.replace('_', '-'))} {text}")
        return " ".join(words)


@dataclass(frozen=True)
class Problem:
    """`cells` is one cell, a range such as D2:D40, or a line's number. Each of `choices` has been tried on the file."""

    cause: str
    file: str | None = None
    sheet: str | None = None
    cells: str | None = None
    choices: tuple[Choice, ...] = field(default=(), compare=False)
    place: str = ""

    @classmethod
    def from_message(cls, message: str) -> Problem:
        """Most refusals are one sentence that begins with its place."""
        if found := _PLACE.match(message):
            return cls(message[found.end() :], found["file"], found["sheet"], found["cells"], place=found[0])
        return cls(message)

    def __str__(self) -> str:
        lines = [
            f"  {choice.label}: {choice.flags}" if choice.label else f"  {choice.flags}" for choice in self.choices
        ]
        return "\n".join([f"{self.place}{self.cause}", *(["Add one of these:", *lines] if lines else [])])


class ReadingError(InputError):
    """A file was not read. `grids` are its sheets as they stand, and `draft` is the best recipe so far, as TOML."""

    def __init__(self, problems: Sequence[Problem], total: int = 0) -> None:
        unlisted = max(total, len(problems)) - _MOST_LISTED
        more = [f"... and {unlisted:,} more."] if len(problems) > _MOST_LISTED else []
        super().__init__("\n".join([*map(str, problems[:_MOST_LISTED]), *more]))
        self.problems, self.total = tuple(problems), max(total, len(problems))
        self.grids: tuple[Grid, ...] = ()
        self.draft: str | None = None

    def with_note(self, note: str) -> ReadingError:
        """The same refusal, with one more line under its problems."""
        noted = ReadingError(self.problems, self.total)
        noted.args, noted.grids, noted.draft = (f"{self}\n{note}",), self.grids, self.draft
        return noted


class NoLayoutError(InputError):
    """A table's headings fit no layout."""


def question(grid: Grid, cells: str | None, cause: str, choices: Iterable[Choice] = ()) -> ReadingError:
    place = grid.place + (f", cell{'s' * (':' in cells)} {cells}" if cells else "")
    return ReadingError([Problem(cause, grid.file_name, grid.sheet, cells, tuple(choices), f"{place}: ")])


def refuse_any(problems: Iterable[str | Problem], total: int = 0) -> None:
    """`total` counts the problems, where only the first of them are given."""
    if found := list(dict.fromkeys(Problem.from_message(p) if isinstance(p, str) else p for p in problems)):
        raise ReadingError(found, total)


def joined(errors: Sequence[ReadingError]) -> ReadingError:
    """One refusal for several files, with the grids of all and the draft of the first."""
    if len(errors) == 1:
        return errors[0]
    whole = ReadingError(list(dict.fromkeys(problem for error in errors for problem in problems_of(error))))
    whole.grids = tuple(grid for error in errors for grid in error.grids)
    whole.draft = next((error.draft for error in errors if error.draft), None)
    return whole


def problems_of(error: InputError) -> list[Problem]:
    if not isinstance(error, ReadingError):
        return [Problem.from_message(str(error))]
    if error.total > len(error.problems):
        listed = error.problems[: _MOST_LISTED - 1]
        return [*listed, Problem(f"... and {error.total - len(listed):,} more.")]
    return list(error.problems)


@contextmanager
def gathering(problems: list[Problem]) -> Iterator[None]:
    """Add a refusal to `problems` and carry on, so that one run shows what is wrong in every file."""
    try:
        yield
    except InputError as error:
        problems += problems_of(error)
