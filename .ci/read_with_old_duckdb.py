"""Check that another DuckDB reads a whole warehouse, and gets the same rows as the current one.

Run `save WAREHOUSE SNAPSHOT` with the current DuckDB, then `compare WAREHOUSE SNAPSHOT` with the other.
Views run in the reader's engine, so a file that opens can still fail, or give other values. A filter
changes a view's plan, so each mart is also read for one of its stocks.
"""

import argparse
import math
import pickle
from collections.abc import Iterator
from pathlib import Path

import duckdb

Rows = list[tuple[object, ...]]

COMPARED = ("marts.", "history.", "qa.")


def queries(connection: duckdb.DuckDBPyConnection) -> Iterator[tuple[str, str]]:
    """The steps in `staging`, and the `_query` that fills a stored table, are for Broodbook's own DuckDB."""
    for name, columns in connection.sql(
        "select schema_name || '.' || table_name, list(column_name) from duckdb_columns() "
        "where database_name = current_database() and not internal and not ends_with(table_name, '_query') "
        "and schema_name <> 'staging' group by all order by 1"
    ).fetchall():
        yield name, f"from {name} order by all"
        if name.startswith("marts.") and "stock_id" in columns:
            stock = connection.sql(f"select min(stock_id) from {name}").fetchall()[0][0]
            yield f"{name} for {stock}", f"from {name} where stock_id = '{stock}' order by all"


def read_everything(path: Path) -> dict[str, Rows]:
    with duckdb.connect(str(path), read_only=True) as connection:
        contents = {}
        for name, query in queries(connection):
            try:
                contents[name] = connection.sql(query).fetchall()
            except duckdb.Error as error:
                cause = str(error).partition("Stack Trace")[0].strip()
                raise SystemExit(f"DuckDB {duckdb.__version__} cannot read {name}: {cause}") from error
        return contents


def is_same(old: object, current: object) -> bool:
    """Sums may differ in their last bits."""
    if isinstance(old, float) and isinstance(current, float):
        return math.isclose(old, current, rel_tol=1e-9, abs_tol=1e-12) or (math.isnan(old) and math.isnan(current))
    return old == current


def difference(old: Rows, current: Rows) -> str | None:
    if len(old) != len(current):
        return f"{len(old)} rows against {len(current)}"
    for old_row, row in zip(old, current, strict=True):
        if len(old_row) != len(row) or not all(map(is_same, old_row, row)):
            return f"{old_row} against {row}"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["save", "compare"])
    parser.add_argument("warehouse", type=Path)
    parser.add_argument("snapshot", type=Path)
    arguments = parser.parse_args()
    contents = read_everything(arguments.warehouse)
    marts = [name for name in contents if name.startswith("marts.") and " " not in name]
    if arguments.action == "save":
        if empty := [name for name in marts if not contents[name]]:
            raise SystemExit(
                f"Nothing would be compared in {', '.join(empty)}. Give it rows in add_invented_rivers.py."
            )
        arguments.snapshot.write_bytes(pickle.dumps((duckdb.__version__, contents)))
        return
    version, current = pickle.loads(arguments.snapshot.read_bytes())
    if unshared := sorted(contents.keys() ^ current.keys()):
        raise SystemExit(f"Only one DuckDB sees {', '.join(unshared)}.")
    rows = sum(len(current[name]) for name in marts)
    compared = [name for name in current if name.startswith(COMPARED)]
    if faults := [f"{name}: {fault}" for name in compared if (fault := difference(contents[name], current[name]))]:
        raise SystemExit("\n".join([f"DuckDB {duckdb.__version__} differs from {version}:", *faults]))
    print(
        f"DuckDB {duckdb.__version__} ran {len(contents)} queries, "
        f"and agrees with {version} on {rows:,} rows of {len(marts)} marts."
    )


if __name__ == "__main__":
    main()
