"""SQL files that describe themselves in their opening comment."""

import re
from dataclasses import dataclass
from pathlib import Path

VIEWS = Path(__file__).parent / "views"

_FIELD = re.compile(r"(Grain|Current for|Current fit|Reads fit|Severity|Group|Rank|Stored|Adds up): (.*)")


@dataclass(frozen=True)
class SqlFile:
    """One SELECT. Its opening comment gives a description, then fields such as `Grain: ...`."""

    path: Path
    query: str
    description: str
    fields: dict[str, str]


def read_sql_file(path: Path) -> SqlFile:
    return parse_sql_file(path, path.read_text(encoding="utf-8-sig"))


def parse_sql_file(path: Path, text: str) -> SqlFile:
    description, fields = [], {}
    for line in text.splitlines():
        if not line.startswith("--"):
            break
        comment = line.removeprefix("--").strip()
        if field := _FIELD.fullmatch(comment):
            fields[field[1]] = field[2].rstrip(".")
        else:
            description.append(comment)
    return SqlFile(path, text.strip().removesuffix(";"), " ".join(description), fields)
