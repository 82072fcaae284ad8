"""From the bytes of a text file to rows of cells: its encoding, and what parts its columns."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice, pairwise

from broodbook.errors import InputError
from broodbook.loaders.cells.shapes import is_value, is_words, key_kind
from broodbook.loaders.files.limits import require_cells, require_short_lines

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_SAMPLE_LINES = 200
_WIDELY_SPACED = re.compile(r'"[^"]*"|[^ \t]+(?: [^ \t]+)*')
_SPACED = re.compile(r'"[^"]*"|[^ \t]+')


def decode(name: str, content: bytes, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text, with every line ending in a line feed, and a note if its encoding was assumed."""
    notes: tuple[str, ...] = ()
    chosen = encoding or _marked_encoding(content)
    try:
        try:
            text = content.decode(chosen or "utf-8")
        except UnicodeDecodeError:
            if chosen:
                raise
            text = content.decode("cp1252")
            notes = (f"{name} is not UTF-8, and was read as Windows-1252. If names look wrong, give --encoding.",)
    except LookupError as error:
        raise InputError(f'"{encoding}" is not an encoding. Give --encoding one such as utf-8 or cp1252.') from error
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: this is not {chosen or 'UTF-8 or Windows-1252'} text. "
            'Save the table as "CSV UTF-8", or give --encoding (such as cp850 or mac-roman).'
        ) from error
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise InputError(f"{name} is not text, a workbook or Parquet. Save the table as CSV or .xlsx.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text, notes


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:  # UTF-16 gives Latin letters and digits a zero byte each
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def split(name: str, text: str, delimiter: str | None = None) -> tuple[list[list[str]], list[int], str]:
    """The rows without their trailing blanks, the number of cells that each was written with, and the delimiter."""
    require_short_lines(name, text)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        text = text[declared.end() - 1 :]  # the line stays, empty, so that rows keep their numbers
    if delimiter is None:
        delimiter = declared[1] if declared else _find_delimiter(text)
    delimiter = _DELIMITER_NAMES.get(delimiter.lower(), delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(f'"{delimiter}" cannot part columns. Give --delimiter one character, "tab" or "space".')
    if delimiter == " ":
        require_cells(name, (text := text.rstrip()).count("\n"))
        rows = _aligned_rows(name, text.split("\n"))
        return rows, list(map(len, rows)), delimiter
    end = text.find("\n", len(text.rstrip(f"{delimiter} \n")))
    text, mark = text if end < 0 else text[: end + 1], re.escape(delimiter)
    # A ditto mark would open a quotation, and swallow the rows down to the next one.
    with_dittos = re.sub(rf'(?m)(^|{mark}) *" *(?={mark}|$)', r'\1""""', text)
    for attempt in dict.fromkeys((text, re.sub(rf'" +(?={mark}|\n|$)', '"', text), with_dittos)):
        try:
            rows, lengths = _delimited_rows(name, attempt, delimiter)
        except _QuoteError as error:
            failure = error
            continue
        if attempt is with_dittos or with_dittos == text or not _has_swallowed_rows(rows, delimiter):
            return rows, lengths, delimiter
        failure = _QuoteError(f"{name}: a lone quotation mark joins several rows. Remove it, or write the text out.")
    raise failure


class _QuoteError(InputError):
    pass


def _has_swallowed_rows(rows: list[list[str]], delimiter: str) -> bool:
    width = max(map(len, rows), default=0)
    lines = (line for row in rows for cell in row if "\n" in cell for line in cell.split("\n")[1:])
    return any(line.count(delimiter) >= max(width - 1, 1) for line in lines)


def _delimited_rows(name: str, text: str, delimiter: str) -> tuple[list[list[str]], list[int]]:
    rows, lengths, cells = [], [], 0
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True):
            lengths.append(len(row))
            while row and not row[-1]:
                row.pop()
            rows.append(row[:])  # a copy, which takes no room for the cells that were dropped
            require_cells(name, cells := cells + max(len(row), 1))
    except csv.Error as error:
        raise _QuoteError(
            f"{name}, row {len(rows) + 1}: a quotation mark is unmatched, or a cell is too long ({error}). "
            "Fix the row, or give --delimiter."
        ) from error
    return rows, lengths


def _find_delimiter(text: str) -> str:
    """The delimiter that leaves the most whole numbers, dates and usual headings."""
    lines = [line[:20_000] for line in islice(io.StringIO(text), _SAMPLE_LINES)]

    def score(rows: list[list[str]]) -> tuple[int, int]:
        parted = [row for row in rows if len(row) > 1]
        return sum(bool(is_value(c.strip()) or key_kind(c)) for row in parted for c in row), len(parted)

    tried = {mark: [next(csv.reader([line], delimiter=mark), []) for line in lines] for mark in "\t;,|"}
    best = max(tried, key=lambda mark: score(tried[mark]))
    widths = {len(row) for row in tried[best] if row}
    if len(widths) == 1 and widths != {1}:
        return best
    if any(len(row) > 1 and (is_value(row[0].strip()) or any(map(key_kind, row))) for row in tried[best]):
        return best
    spaced = [[cell.strip('"') for cell in line.split()] for line in lines]
    return " " if score(spaced)[0] > score(tried[best])[0] else best


def _aligned_rows(name: str, lines: list[str]) -> list[list[str]]:
    """Columns parted by spaces. A line with fewer cells than the rest is placed by where its cells stand."""
    for pattern in (_WIDELY_SPACED, _SPACED):
        found = [list(pattern.finditer(line)) for line in lines]
        counts = Counter(len(cells) for cells in found if len(cells) > 1 and any(is_value(c[0]) for c in cells))
        header = next(
            (cells for cells in found if len(cells) > 1 and any(key_kind(c[0].strip('"')) for c in cells)), []
        )
        is_joined = any(re.fullmatch(r"[\d.,]+( [\d.,]+)+", c[0]) and not is_value(c[0]) for r in found for c in r)
        if counts and not is_joined and len(header) in (0, max(counts)):
            break
    if not counts:
        return [[line] for line in lines]
    width = counts.most_common(1)[0][0] if pattern is _SPACED else max(counts)
    full = [cells for cells in found if len(cells) == width and (cells is header or any(is_value(c[0]) for c in cells))]
    spans = [(min(c.start() for c in column), max(c.end() for c in column)) for column in zip(*full, strict=True)]
    is_aligned = all(left[1] < right[0] for left, right in pairwise(spans))
    labels = [cells[0][0].strip('"') for cells in full]
    has_row_numbers = labels == [str(number) for number in range(1, len(full) + 1)]
    rows: list[list[str]] = []
    for number, (line, cells) in enumerate(zip(lines, found, strict=True), 1):
        texts = [cell[0].strip('"') for cell in cells]
        under = [[i for i, (start, end) in enumerate(spans) if c.start() < end and c.end() > start] for c in cells]
        placed = {columns[0]: text for columns, text in zip(under, texts, strict=True) if len(columns) == 1}
        if re.fullmatch(r"[-=+_ ]*", line):
            rows.append([])
        elif len(cells) == width or (cells is header and len(cells) == width - 1 and has_row_numbers):
            rows.append(texts)
        elif is_aligned and len(placed) == len(cells):
            rows.append([placed.get(column, "") for column in range(width)])
        elif cells is not header and (len(cells) == 1 or (is_words(texts[0]) and sum(map(is_value, texts)) < 2)):
            rows.append([line])
        else:
            raise InputError(
                f"{name}, line {number}: {len(cells)} cells do not line up with the table's {width} columns. "
                "Write NA in empty cells and put quotes round names with spaces, or save the table as CSV."
            )
    return rows
