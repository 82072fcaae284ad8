"""The pieces that the pages share."""

import re
from collections.abc import Iterable, Sequence

# A test fails on any page that has this.
UNDESCRIBED = "**No description.**"


def generated_from(origin: str) -> str:
    return f"This page is generated from {origin} by `docs/generate.py`."


def described(text: str | None) -> str:
    """Help or a docstring, with placeholders such as <river> kept from being read as HTML."""
    return re.sub(r"(`[^`]*`)|<", lambda found: found[1] or "&lt;", text) if text else UNDESCRIBED


def row(*cells: str | None) -> str:
    return "| " + " | ".join(" ".join((cell or "").split()).replace("|", r"\|") for cell in cells) + " |"


def table(headings: Sequence[str], rows: Iterable[Sequence[str | None]]) -> str:
    return "\n".join([row(*headings), row(*["---"] * len(headings)), *(row(*cells) for cells in rows)])


def contents(titles: Iterable[str]) -> str:
    """Links to headings of one word."""
    return ", ".join(f"[`{title}`](#{title.lower()})" for title in titles)


def page(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks)) + "\n"
