"""Time the state-space fits of one simulated stock and of the Susitna as a user runs them, and count effective draws.

    uv run python benchmarks/state_space.py [--db BUILT.duckdb] [--seeds 2 3 4]

The file is one made by `broodbook build`, and is left as it is. Without it only the one stock is fitted.
Exits 1 if a target is missed.
"""

import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
from flags import parser_for, warehouse_file
from measuring import Cost, run_broodbook

from broodbook import Warehouse

# Effective draws of the worst stock's S_MSY per CPU second, from the report's own JAGS model on the same hardware.
JAGS_RATE = 0.029
TARGET_TIMES_JAGS, TARGET_SECONDS, TARGET_MB = 300, 30, 3000
ONE_STOCK_YEARS, ONE_STOCK_TARGET_SECONDS = 40, 8
LATEST_FIT = "select max(fit_id) from results.fit"
DIAGNOSTICS = """
select
    min(value) filter (where name = 'ess_bulk' and parameter = 's_msy'),
    min(value) filter (where name = 'ess_bulk' and parameter in ('ln_alpha', 'beta', 's_msy')),
    max(value) filter (where name = 'r_hat' and parameter in ('ln_alpha', 'beta', 's_msy')),
    max(value) filter (where name = 'r_hat'),
    max(value) filter (where name = 'divergences'),
    max(value) filter (where name = 'draws')
from results.diagnostic where fit_id = (select max(fit_id) from results.fit)
"""


def simulate_stock() -> pl.DataFrame:
    """A Ricker stock of ages 4 to 6, with weir counts, harvests and age samples, in the layout `state-space`."""
    generator, ages, maturity = np.random.default_rng(1), np.array([4, 5, 6]), np.array([0.2, 0.5, 0.3])
    ln_alpha, beta, phi, sigma, cv, burn_in = 1.5, 1e-4, 0.3, 0.4, 0.1, 20
    run_at_age = np.tile(maturity * ln_alpha / beta, (burn_in + ONE_STOCK_YEARS + ages[-1], 1))
    rows, residual = [], 0.0
    for year in range(burn_in + ONE_STOCK_YEARS):
        run, harvest_rate = run_at_age[year].sum(), generator.uniform(0.1, 0.7)
        spawners, residual = run * (1 - harvest_rate), phi * residual + generator.normal(0, sigma)
        recruits = spawners * np.exp(ln_alpha - beta * spawners + residual)
        run_at_age[year + ages, ages - ages[0]] = recruits * generator.dirichlet(60 * maturity)
        count, harvest = np.round([spawners, run - spawners] * generator.lognormal(0, cv, 2))
        rows.append((1960 + year, count, cv, harvest, cv, *generator.multinomial(200, run_at_age[year] / run)))
    columns = ["year", "w", "cv.w", "h.b", "cv.hb", *(f"x{age}" for age in ages)]
    return pl.DataFrame(rows[burn_in:], schema=columns, orient="row")


def time_fit(warehouse: Path, name: str, model: str, seed: int, folder: Path) -> tuple[Cost, float]:
    """Fit a copy of the warehouse, and print how it went. Also returns the effective draws of S_MSY."""
    copy = Path(shutil.copy(warehouse, folder / f"{name}-seed-{seed}.duckdb"))
    latest_fit = Warehouse(copy).sql(LATEST_FIT).item()
    cost = run_broodbook("fit", model, "--seed", seed, "--db", copy)
    if Warehouse(copy).sql(LATEST_FIT).item() == latest_fit:
        raise SystemExit(f"The file already holds the fit with seed {seed}, so nothing ran. Give other --seeds.")
    ess, key_ess, key_r_hat, r_hat, divergences, draws = Warehouse(copy).sql(DIAGNOSTICS).row(0)
    print(
        f"{name}, seed {seed}: {cost}; {draws:.0f} draws, {divergences:.0f} divergent; key ESS {key_ess:.0f} and "
        f"R-hat {key_r_hat:.3f}, any R-hat {r_hat:.3f}; S_MSY ESS {ess:.0f}",
        flush=True,
    )
    return cost, ess


def one_stock(seeds: list[int], scratch: Path, folder: Path) -> bool:
    file, loaded = scratch / "creek.csv", scratch / "creek.duckdb"
    simulate_stock().write_csv(file)
    run_broodbook("load", file, "--stock", "creek-chinook", "--db", loaded)
    slowest = max(time_fit(loaded, "one-stock", "state-space", seed, folder)[0].seconds for seed in seeds)
    is_met = slowest < ONE_STOCK_TARGET_SECONDS
    print(
        f"One stock of {ONE_STOCK_YEARS} years takes at most {slowest:.1f} s. "
        f"Target of under {ONE_STOCK_TARGET_SECONDS} s: {'met' if is_met else 'missed'}"
    )
    return is_met


def susitna(built: Path, seeds: list[int], folder: Path) -> bool:
    fits = [time_fit(built, "susitna", "reimer-2020-state-space", seed, folder) for seed in seeds]
    ratios = [ess / cost.cpu_seconds / JAGS_RATE for cost, ess in fits]
    is_cheap = all(cost.seconds < TARGET_SECONDS and cost.megabytes < TARGET_MB for cost, _ in fits)
    is_met = is_cheap and statistics.median(ratios) >= TARGET_TIMES_JAGS
    print(
        f"{', '.join(f'{ratio:.0f}' for ratio in ratios)} times JAGS. Targets of a median of {TARGET_TIMES_JAGS} "
        f"times, under {TARGET_SECONDS} s and {TARGET_MB} MB: {'met' if is_met else 'missed'}"
    )
    return is_met


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--db", type=warehouse_file, help="a built warehouse, for the Susitna's fit")
    parser.add_argument("--seeds", type=int, nargs="+", default=[2, 3, 4], help="a full build already holds seed 1")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep each fit's warehouse")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        are_met = [one_stock(arguments.seeds, Path(scratch), folder)]
        if arguments.db:
            are_met.append(susitna(arguments.db, arguments.seeds, folder))
    return int(not all(are_met))


if __name__ == "__main__":
    raise SystemExit(main())
