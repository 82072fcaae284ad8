"""Measure `broodbook fit ricker` on 228 simulated stocks of 9,322 broods in all. Needs Linux or macOS.

    uv run python benchmarks/many_stocks.py [--repeats N]

The time is the whole command's, with imports and storage. Exits 1 if the target is missed.
"""

import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from flags import parser_for
from measuring import run_broodbook

from broodbook import Warehouse

STOCKS, BROODS, TARGET_SECONDS = 228, 9322, 3


def simulate() -> pl.DataFrame:
    """Ricker broods of uneven length, with each stock's true ln alpha."""
    generator = np.random.default_rng(1)
    lengths = 15 + generator.multinomial(BROODS - 15 * STOCKS, generator.dirichlet(np.full(STOCKS, 5)))
    stocks = []
    for number, length in enumerate(lengths):
        ln_alpha, s_max = generator.uniform(0.9, 2.2), 10 ** generator.uniform(3.5, 6.5)
        spawners = np.ceil(s_max * generator.lognormal(-0.3, 0.6, length))
        errors = generator.normal(0, generator.uniform(0.3, 0.9), length)
        columns = {
            "stock": f"river-{number:03}",
            "brood_year": np.arange(2015 - length, 2015),
            "spawners": spawners,
            "recruits": np.ceil(spawners * np.exp(ln_alpha - spawners / s_max + errors)),
            "true_ln_alpha": ln_alpha,
        }
        stocks.append(pl.DataFrame(columns))
    return pl.concat(stocks)


def main() -> int:
    repeats = parser_for(__doc__, repeats=3).parse_args().repeats
    broods, costs = simulate(), []
    with tempfile.TemporaryDirectory() as folder:
        file, loaded, fitted = (Path(folder) / name for name in ("many.csv", "loaded.duckdb", "fitted.duckdb"))
        broods.drop("true_ln_alpha").write_csv(file)
        run_broodbook("load", file, "--db", loaded)
        for _ in range(repeats):
            shutil.copyfile(loaded, fitted)
            costs.append(run_broodbook("fit", "ricker", "--source", "many", "--db", fitted))
            print(costs[-1])
        growth = (fitted.stat().st_size - loaded.stat().st_size) / 1e6
        intervals = Warehouse(fitted).sql(
            "select stock_id as stock, lower, upper from marts.parameter_estimate "
            "where parameter = 'ln_alpha' and term is null and lower < upper"
        )
    truth = intervals.join(broods.select("stock", "true_ln_alpha").unique(), on="stock")
    covered = truth.filter(pl.col("true_ln_alpha").is_between("lower", "upper")).height
    print(f"{intervals.height} of {STOCKS} stocks have intervals; {covered} of them hold the true ln alpha.")
    print(f"The file grew by {growth:.0f} MB.")
    seconds = statistics.median(cost.cpu_seconds for cost in costs)
    is_met = seconds < TARGET_SECONDS and intervals.height == STOCKS
    print(f"Median {seconds:.1f} CPU s. Target of under {TARGET_SECONDS} s: {'met' if is_met else 'missed'}")
    return int(not is_met)


if __name__ == "__main__":
    raise SystemExit(main())
