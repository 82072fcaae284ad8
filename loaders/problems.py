"""One refusal that lists every bad cell, up to a number that can be read."""

from collections.abc import Iterable

from broodbook.errors import InputError

_MOST_LISTED = 20


def refuse_any(problems: Iterable[str]) -> None:
    listed = list(dict.fromkeys(problems))
    if len(listed) > _MOST_LISTED:
        listed[_MOST_LISTED:] = [f"... and {len(listed) - _MOST_LISTED:,} more."]
    if listed:
        raise InputError("\n".join(listed))
