"""How large a file may be. Each limit lies well above real files, and is checked before the work it guards."""

from broodbook.errors import InputError

MOST_FILE_BYTES = 100_000_000
MOST_UNPACKED_BYTES = 250_000_000
MOST_CELLS = 5_000_000
MOST_LINE_LETTERS = 1_000_000

_WAY_OUT = "Split it, or keep only the table. Fish-level samples may be larger as CSV or Parquet."


def require_bytes(place: str, size: int) -> None:
    if size > MOST_FILE_BYTES:
        raise InputError(f"{place} is {size / 1e6:,.0f} MB, past the limit of {MOST_FILE_BYTES / 1e6:g} MB. {_WAY_OUT}")


def require_unpacked(place: str, size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        limit = f"{MOST_UNPACKED_BYTES / 1e6:g} MB"
        raise InputError(f"{place} unpacks to {size / 1e6:,.0f} MB, past the limit of {limit}. {_WAY_OUT}")


def require_cells(place: str, cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{place} spans more than the limit of {MOST_CELLS:,} cells. {_WAY_OUT}")


def require_short_lines(place: str, text: str) -> None:
    """Splitting one vast line takes many times its size in memory."""
    start = 0
    while start + MOST_LINE_LETTERS < len(text):
        if (end := text.rfind("\n", start, start + MOST_LINE_LETTERS + 1)) < 0:
            line = text.count("\n", 0, start) + 1
            raise InputError(
                f"{place}, line {line}: the line has over {MOST_LINE_LETTERS:,} characters, so this is no table. "
                "Check that it is the right file."
            )
        start = end + 1
