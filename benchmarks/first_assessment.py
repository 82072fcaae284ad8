"""Time `assess` of a 50-year brood table, from an empty folder to the report. Needs Linux or macOS.

    uv run python benchmarks/first_assessment.py [--repeats N]

Each run is set beside one of Python importing Great Expectations, polars and DuckDB. Exits 1 if the target is missed.
"""

import statistics
import tempfile
from pathlib import Path

from flags import parser_for
from measuring import run_broodbook, run_python
from workbench import brood_table

MOST_TIMES_IMPORT = 1.5


def main() -> int:
    pairs = []
    for _ in range(parser_for(__doc__, repeats=5).parse_args().repeats):
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder) / "broods.csv").write_text(brood_table(1), encoding="utf-8")
            own = run_broodbook("assess", file, "--stock", "bear-sockeye", "--db", Path(folder) / "salmon.duckdb")
        pairs.append((own.seconds, run_python("-c", "import great_expectations, polars, duckdb").seconds))
    seconds, ratio = statistics.median(own for own, _ in pairs), statistics.median(own / bare for own, bare in pairs)
    verdict = "met" if ratio <= MOST_TIMES_IMPORT else "missed"
    print(f"{seconds:.1f} s, {ratio:.2f} times the imports. Target of {MOST_TIMES_IMPORT} times: {verdict}")
    return int(verdict == "missed")


if __name__ == "__main__":
    raise SystemExit(main())
