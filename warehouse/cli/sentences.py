"""Print a sentence, wrapped to the width of a terminal."""

import textwrap


def say(text: str, indent: int = 0) -> None:
    print(
        textwrap.fill(
            text,
            110,
            initial_indent=" " * indent,
            subsequent_indent=" " * (indent + 2),
            break_on_hyphens=False,
        )
    )
