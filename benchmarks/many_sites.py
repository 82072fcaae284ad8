"""Measure `broodbook fit passage` on forty simulated seasons of one site, and of ten. Needs Linux or macOS.

    uv run python benchmarks/many_sites.py [--repeats N]

The time is the whole command's, with imports and storage. Exits 1 if a target is missed.
"""

import shutil
import statistics
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
from flags import count, parser_for
from measuring import run_broodbook

from broodbook import Warehouse

SEASONS, DAYS, GAP_DAYS = range(1981, 2021), 80, 5
TARGET_SECONDS, TIMES = 5, 10


def write_counts(folder: Path, sites: int) -> Path:
    """Each site is a stock's weir, with a bell-shaped run and one gap a season."""
    generator, days, rows = np.random.default_rng(1), np.arange(DAYS), []
    for number in range(sites):
        for year in SEASONS:
            curve = np.exp(-0.5 * np.square((days - generator.normal(DAYS / 2, 3)) / 9))
            fish = generator.poisson(20_000 * curve / curve.sum() * generator.lognormal(0, 0.4, DAYS))
            first_missed = generator.integers(10, DAYS - 10 - GAP_DAYS)
            for day in range(DAYS):
                counted = None if first_missed <= day < first_missed + GAP_DAYS else int(fish[day])
                rows.append((f"river-{number}", f"weir-{number}", date(year, 6, 1) + timedelta(day), counted))
    file = folder / f"sites-{sites}.csv"
    pl.DataFrame(rows, ["Stock", "Site", "Date", "Count"], orient="row").write_csv(file)
    return file


def seconds_to_fit(folder: Path, sites: int, repeats: int) -> float:
    loaded, seconds = Warehouse(folder / f"sites-{sites}.duckdb"), []
    loaded.load(write_counts(folder, sites))
    for repeat in range(repeats):
        copy = shutil.copy(loaded.path, folder / f"sites-{sites}-{repeat}.duckdb")
        seconds.append(run_broodbook("fit", "passage", "--db", copy).seconds)
    if Warehouse(copy).sql("from results.passage_estimate").height != sites * len(SEASONS):
        raise RuntimeError("Some seasons were not estimated, so the time would mislead.")
    return statistics.median(seconds)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--repeats", type=count, default=3, help="runs to take the median of (default 3)")
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder:
        one, many = (seconds_to_fit(Path(folder), sites, repeats) for sites in (1, TIMES))
    verdicts = {
        f"One site: {one:.1f} s. Target of under {TARGET_SECONDS} s": one < TARGET_SECONDS,
        f"{TIMES} sites: {many:.1f} s ({many / one:.1f} times). Target of {TIMES} times at most": many <= TIMES * one,
    }
    for line, is_met in verdicts.items():
        print(f"{line}: {'met' if is_met else 'missed'}")
    return int(not all(verdicts.values()))


if __name__ == "__main__":
    raise SystemExit(main())
