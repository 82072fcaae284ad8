"""Small pieces of the memo's sentences."""

import re
from collections.abc import Iterable

_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def listed(items: Iterable[object]) -> str:
    """Joined by commas, and the last by "and"."""
    *first, last = [str(item) for item in items] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def percent(share: float) -> str:
    """A setting, with all its digits."""
    return f"{100 * share:g}%"


def paragraph(sentences: Iterable[str]) -> str:
    return " ".join(filter(None, sentences))


def in_years(line: str | None, sentence: str) -> str:
    """A sentence that starts in lower case, led by its brood line if it has one."""
    return f"In {line} years, {sentence}" if line else sentence[0].upper() + sentence[1:]


def printable(text: str) -> str:
    """Without the control characters that a document cannot hold."""
    return _CONTROLS.sub(" ", text)
