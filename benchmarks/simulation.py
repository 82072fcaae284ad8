"""Time a stored simulation of 1,000 draws and 50 years, under 20 rules of the user's and the usual ones.

    uv run python benchmarks/simulation.py --db FILE [--repeats N]

The time is the whole call's, with its write, once the libraries are imported. Exits 1 if the target is missed.
"""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from flags import parser_for, warehouse_file

from broodbook import Warehouse

TARGET_SECONDS = 3


def main() -> int:
    parser = parser_for(__doc__, repeats=3)
    parser.add_argument("--db", type=warehouse_file, required=True, help="a build of the published studies")
    arguments, seconds = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(shutil.copy(arguments.db, Path(folder) / "salmon.duckdb"))
        for run in range(arguments.repeats + 1):
            goals = [[40_000 + 3000 * step + run, 120_000] for step in range(20)]
            started = time.perf_counter()
            fit_id = warehouse.simulate("kuskokwim-chinook", options={"goals": goals})["fit_id"][0]
            seconds.append(time.perf_counter() - started)
        own, median = warehouse.fit_details(fit_id).fits["seconds"].item(), statistics.median(seconds[1:])
    verdict = "met" if median < TARGET_SECONDS else "missed"
    print(f"{median:.2f} s, of which {own:.2f} s to simulate. Target of under {TARGET_SECONDS} s: {verdict}")
    return int(verdict == "missed")


if __name__ == "__main__":
    raise SystemExit(main())
