"""Check that an old DuckDB reads a whole warehouse, and gets the same marts as the current one.

Run `save WAREHOUSE SNAPSHOT` with the current DuckDB, then `compare WAREHOUSE SNAPSHOT` with the old one.
Views run in the reader's engine, so a file that opens can still fail, or give other values.
"""

import argparse
import math
import pickle
from pathlib import Path

import duckdb

Rows = list[tuple[object, ...]]


def read_everything(path: Path) -> dict[str, Rows]:
    with duckdb.connect(str(path), read_only=True) as connection:
        names = connection.sql("select table_schema, table_name from information_schema.tables order by all").fetchall()
        contents = {}
        for schema, name in names:
            try:
                contents[f"{schema}.{name}"] = connection.sql(f'from "{schema}"."{name}" order by all').fetchall()
            except duckdb.Error as error:
                raise SystemExit(f"DuckDB {duckdb.__version__} cannot read {schema}.{name}: {error}") from error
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
    if arguments.action == "save":
        arguments.snapshot.write_bytes(pickle.dumps((duckdb.__version__, contents)))
        return
    version, current = pickle.loads(arguments.snapshot.read_bytes())
    if version == duckdb.__version__:
        raise SystemExit(f"Both readings are by DuckDB {version}. Run `compare` with an older one.")
    if unshared := sorted(contents.keys() ^ current.keys()):
        raise SystemExit(f"Only one DuckDB sees {', '.join(unshared)}.")
    marts = [name for name in current if name.startswith("marts.")]
    rows = sum(len(current[name]) for name in marts)
    if not rows:
        raise SystemExit("The marts are empty, so nothing was compared. Run `broodbook build` first.")
    if faults := [f"{name}: {fault}" for name in marts if (fault := difference(contents[name], current[name]))]:
        raise SystemExit("\n".join([f"DuckDB {duckdb.__version__} differs from {version}:", *faults]))
    print(
        f"DuckDB {duckdb.__version__} read {len(contents)} tables and views, "
        f"and agrees with {version} on {rows:,} rows of {len(marts)} marts."
    )


if __name__ == "__main__":
    main()
