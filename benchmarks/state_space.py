"""Time the Susitna's state-space fit as a user runs it, and count its effective draws.

    python benchmarks/state_space.py --db BUILT.duckdb [--seeds 1 2 3]

The file is one made by `broodbook build --skip-sampling`, and is left as it is.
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--db", type=Path, required=True)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--keep", type=Path, help="a folder in which to keep each seed's warehouse")
    arguments = parser.parse_args()
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in arguments.seeds:
            copy = Path(shutil.copy(arguments.db, (arguments.keep or Path(folder)) / f"seed-{seed}.duckdb"))
            cost = run_broodbook("fit", "reimer-2020-state-space", "--seed", seed, "--db", copy)
            ess, key_ess, key_r_hat, r_hat, divergences, draws = Warehouse(copy).sql(DIAGNOSTICS).row(0)
            ratios.append(ess / cost.cpu_seconds / JAGS_RATE)
            print(
                f"seed {seed}: {cost}; {draws:.0f} draws, {divergences:.0f} divergent; key ESS {key_ess:.0f} and "
                f"R-hat {key_r_hat:.3f}, any R-hat {r_hat:.3f}; S_MSY ESS {ess:.0f}, {ratios[-1]:.0f} times JAGS",
                flush=True,
            )
    print(f"median: {statistics.median(ratios):.0f} times JAGS (targets: 150 times, 120 s, 3 GB)")


if __name__ == "__main__":
    main()
