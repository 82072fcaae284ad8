"""Load sampled fish, checks included, beside bare DuckDB's import of the same CSV. Times are CPU seconds."""

import json
import statistics
import sys
import tempfile
from pathlib import Path

from flags import parser_for
from measuring import Cost, run_python

MOST_TIMES_BARE, MOST_MEGABYTES, MOST_GROWTH = 2, 2000, 1.5

# Run in a process of its own, so that its memory is not counted in its children's peaks.
WRITE = """
import duckdb, sys
duckdb.sql('''
    select
        'River ' || (i % 10) as stock,
        make_date(1985 + (i // 10 % 40)::int, 6, 1) + (hash(i, 1) % 60)::int as date,
        ['M', 'F', 'M', 'F', 'NA'][1 + (hash(i + 1e9) % 5)::int] as sex,
        ['1.1', '1.2', '1.3', '1.4', '2.2', 'NA'][1 + (hash(i + 2e9) % 6)::int] as age,
        400 + hash(i + 3e9) % 600 as length
    from range($rows) as fish (i)
''', params={'rows': int(sys.argv[2])}).write_csv(sys.argv[1])
"""
# Both jobs are timed in turn in one process, after a small load, so that imports and the machine's drift drop out.
TIME = """
import duckdb, json, shutil, sys, time
from broodbook import Warehouse
small, file, folder, repeats = sys.argv[1:]
Warehouse(f"{folder}/empty.duckdb").create()

def load(path, name):
    warehouse = Warehouse(shutil.copy(f"{folder}/empty.duckdb", f"{folder}/load-{name}.duckdb"))
    started = time.process_time()
    warehouse.load(path)
    return time.process_time() - started

def bare(path, name):
    started = time.process_time()
    with duckdb.connect(f"{folder}/bare-{name}.duckdb") as connection:
        connection.read_csv(path).create("fish")
    return time.process_time() - started

load(small, "warm"), bare(small, "warm")
pairs = [[job(file, n) - job(small, f"small-{n}") for job in (load, bare)] for n in range(int(repeats))]
with open(f"{folder}/pairs.json", "w") as out:
    json.dump(pairs, out)
"""


def measure(rows: int, repeats: int) -> tuple[float, list[float], Cost]:
    """The median CPU seconds of a load, less that of 100 fish; each run's ratio to bare DuckDB; and the whole cost."""
    with tempfile.TemporaryDirectory() as name:
        small, file = Path(name) / "small.csv", Path(name) / "fish.csv"
        run_python("-c", WRITE, small, 100)
        run_python("-c", WRITE, file, rows)
        cost = run_python("-c", TIME, small, file, name, repeats)
        pairs = json.loads((Path(name) / "pairs.json").read_text(encoding="utf-8"))
    return statistics.median(load for load, _ in pairs), sorted(load / bare for load, bare in pairs), cost


def main() -> None:
    parser = parser_for(__doc__, repeats=7)
    parser.add_argument("--skip-large", action="store_true", help="leave out the ten million rows")
    arguments = parser.parse_args()
    seconds, ratios, _ = measure(1_000_000, arguments.repeats)
    ratio = statistics.median(ratios)
    print(f"A million fish: {seconds:.2f} CPU s, {ratio:.1f} times bare DuckDB ({ratios[0]:.1f} to {ratios[-1]:.1f})")
    is_met = ratio <= MOST_TIMES_BARE
    if not arguments.skip_large:
        large, _, cost = measure(10_000_000, 1)
        print(f"Ten times the rows take {large / seconds:.1f} times as long, in {cost.megabytes:.0f} MB")
        is_met = is_met and cost.megabytes < MOST_MEGABYTES and large / seconds <= 10 * MOST_GROWTH
    print(f"Targets: {'met' if is_met else 'missed'}")
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
