"""One refusal that lists every bad cell, up to a number that can be read."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from broodbook.errors import InputError

_MOST_LISTED = 20


class NoLayoutError(InputError):
    """A table's headings fit no layout."""


class _Refusal(InputError):
    """Keeps the whole list, so that several files' refusals can be joined and counted."""

    problems: list[str]


def refuse_any(problems: Iterable[str], total: int = 0) -> None:
    """`total` counts the problems, where only the first of them are given."""
    if found := list(dict.fromkeys(problems)):
        unlisted = max(total, len(found)) - _MOST_LISTED
        more = [f"... and {unlisted:,} more."] if len(found) > _MOST_LISTED else []
        refusal = _Refusal("\n".join(found[:_MOST_LISTED] + more))
        refusal.problems = [str(refusal)] if total > len(found) else found
        raise refusal


@contextmanager
def gathering(problems: list[str]) -> Iterator[None]:
    """Add a refusal to `problems` and carry on, so that one run shows what is wrong in every file."""
    try:
        yield
    except InputError as error:
        problems += error.problems if isinstance(error, _Refusal) else [str(error)]
