"""Time `broodbook export` in each format. Needs Linux or macOS.

    uv run python benchmarks/export.py [--db FILE] [--repeats N]

It exports a copy of FILE, or else a new full build of the published studies. Each run is a new process, so its time
includes the imports. Exits 1 if the target is missed.
"""

import shutil
import statistics
import tempfile
from pathlib import Path

from flags import parser_for, warehouse_file
from measuring import run_broodbook

from broodbook import Warehouse
from broodbook.outputs.exporting.export import FORMATS

TARGET_SECONDS = 5


def main() -> int:
    parser = parser_for(__doc__, repeats=3)
    parser.add_argument("--db", type=warehouse_file, help="the warehouse to copy and export")
    arguments = parser.parse_args()
    slowest = 0.0
    with tempfile.TemporaryDirectory() as folder:
        warehouse, feed = Warehouse(Path(folder) / "salmon.duckdb"), Path(folder) / "feed"
        if arguments.db:
            shutil.copy(arguments.db, warehouse.path)
        else:
            warehouse.build()
        tables = warehouse.export(feed)  # not timed: a file from another release is brought up to date first
        print(f"{tables['rows'].sum():,} rows in {tables.height} tables")
        for format in FORMATS:
            command = ("export", feed, "--format", format, "--db", warehouse.path)
            costs = [run_broodbook(*command) for _ in range(arguments.repeats)]
            megabytes = sum(path.stat().st_size for path in feed.iterdir()) / 1e6
            print(f"{format}, {megabytes:.1f} MB of files:", "; ".join(map(str, costs)))
            slowest = max(slowest, statistics.median(cost.seconds for cost in costs))
    verdict = "met" if slowest < TARGET_SECONDS else "missed"
    print(f"Slowest median {slowest:.1f} s. Target of under {TARGET_SECONDS} s: {verdict}")
    return int(slowest >= TARGET_SECONDS)


if __name__ == "__main__":
    raise SystemExit(main())
