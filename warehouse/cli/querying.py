"""The `sql` command."""

import codecs
import errno
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from broodbook.cli.options import DbOption, FormatOption, example
from broodbook.cli.tables import Format, print_rows
from broodbook.errors import InputError
from broodbook.library import Warehouse

_NO_ROWS = (
    "No rows. The tables in `marts` hold only the current sources, and those in `history` hold every source. "
    "`broodbook tables` lists the tables, and `broodbook sources` gives the stocks' ids."
)

commands = typer.Typer()


@commands.command(epilog=example('sql "select * from marts.escapement where year >= 2020"'))
def sql(
    context: typer.Context,
    query: Annotated[
        str | None,
        typer.Argument(
            metavar="QUERY", help="The query in quotes, or a .sql file. With - or no query, standard input is read."
        ),
    ] = None,
    file: Annotated[
        Path | None, typer.Option("--file", "-f", metavar="FILE", help="Read the query from this file.")
    ] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Ask the warehouse a question in SQL.

    It runs one query in DuckDB's SQL. Start with the tables in `marts`, which hold the current data and results. If you
    misspell a table or column, it suggests the nearest name.

    A query can read files, as in `from 'counts.csv'`. It cannot change the warehouse or a setting, or write a file. So
    `COPY ... TO` is refused, and so are functions that run other SQL, such as `query()`.

    To save a result, add `--format csv > FILE`. In every command's CSV, text that a spreadsheet would run as a formula
    gets an apostrophe in front. Rows are printed as they come, so a query that fails late leaves part of its result. In
    a script, check the exit code.
    """
    with Warehouse(db or context.obj).stream(_query_text(query, file)) as result:
        try:
            if format is Format.table and result.columns == ["explain_key", "explain_value"]:
                print(*(plan for batch in result.batches for _, plan in batch), sep="\n")
            else:
                print_rows(result.columns, result.is_number, result.batches, format, _NO_ROWS)
            sys.stdout.flush()
        except OSError as error:
            # The reader, such as `head`, has all that it wants. Windows reports that as EINVAL.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _query_text(query: str | None, file: Path | None) -> str:
    if query is not None and file is not None:
        raise InputError("Give a query or --file, not both.")
    # Path.is_file would raise on a long query that ends in a comment naming a file.
    if query and query.lower().endswith(".sql") and (" " not in query or os.path.isfile(query)):  # noqa: PTH113
        file = Path(query)
    if file is not None:
        try:
            return _decode(file.read_bytes(), str(file))
        except OSError as error:
            raise InputError(f"{file} cannot be read ({error.strerror}). Check the path.") from error
    if query is None and sys.stdin.isatty():
        raise InputError('Give a query, such as "from marts.escapement", or a file of one with --file.')
    return _decode(sys.stdin.buffer.read(), "Standard input") if query is None or query == "-" else query


def _decode(content: bytes, place: str) -> str:
    """Windows editors and shells write byte-order marks, and UTF-16."""
    try:
        return content.decode("utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(f"{place} is not UTF-8 text. Save the query as UTF-8.") from error
