"""One refusal that lists every bad cell, up to a number that can be read."""

from collections.abc import Iterable

from broodbook.errors import InputError

_MOST_LISTED = 20


def refuse_any(problems: Iterable[str], total: int = 0) -> None:
    """`total` counts the problems, where only the first of them are given."""
    listed = list(dict.fromkeys(problems))
    if len(listed) > _MOST_LISTED:
        listed[_MOST_LISTED:] = [f"... and {max(total, len(listed)) - _MOST_LISTED:,} more."]
    if listed:
        raise InputError("\n".join(listed))
