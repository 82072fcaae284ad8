"""Time the Susitna's state-space fit as a user runs it, and count its effective draws.

    uv run python benchmarks/state_space.py --db BUILT.duckdb [--seeds 2 3 4]

The file is one made by `broodbook build`, and is left as it is. Exits 1 if a target is missed.
"""

import argparse
import shutil
import statistics
import tempfile
from pathlib import Path

from measuring import run_broodbook

from broodbook import Warehouse

# Effective draws of the worst stock's S_MSY per CPU second, from the report's own JAGS model on the same hardware.
JAGS_RATE = 0.029
TARGET_TIMES_JAGS, TARGET_SECONDS, TARGET_MB = 150, 120, 3000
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--db", type=Path, required=True)
    parser.add_argument("--seeds", type=int, nargs="+", default=[2, 3, 4], help="a full build already holds seed 1")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep each seed's warehouse")
    arguments = parser.parse_args()
    ratios, costs = [], []
    with tempfile.TemporaryDirectory() as folder:
        for seed in arguments.seeds:
            copy = Path(shutil.copy(arguments.db, (arguments.keep or Path(folder)) / f"seed-{seed}.duckdb"))
            latest_fit = Warehouse(copy).sql(LATEST_FIT).item()
            cost = run_broodbook("fit", "reimer-2020-state-space", "--seed", seed, "--db", copy)
            if Warehouse(copy).sql(LATEST_FIT).item() == latest_fit:
                raise SystemExit(
                    f"The file already holds the fit with seed {seed}, so nothing ran. Give other --seeds."
                )
            costs.append(cost)
            ess, key_ess, key_r_hat, r_hat, divergences, draws = Warehouse(copy).sql(DIAGNOSTICS).row(0)
            ratios.append(ess / cost.cpu_seconds / JAGS_RATE)
            print(
                f"seed {seed}: {cost}; {draws:.0f} draws, {divergences:.0f} divergent; key ESS {key_ess:.0f} and "
                f"R-hat {key_r_hat:.3f}, any R-hat {r_hat:.3f}; S_MSY ESS {ess:.0f}, {ratios[-1]:.0f} times JAGS",
                flush=True,
            )
    ratio = statistics.median(ratios)
    is_met = ratio >= TARGET_TIMES_JAGS and all(c.seconds < TARGET_SECONDS and c.megabytes < TARGET_MB for c in costs)
    print(
        f"Median {ratio:.0f} times JAGS. Targets of {TARGET_TIMES_JAGS} times, under {TARGET_SECONDS} s and "
        f"{TARGET_MB} MB: {'met' if is_met else 'missed'}"
    )
    return int(not is_met)


if __name__ == "__main__":
    raise SystemExit(main())
