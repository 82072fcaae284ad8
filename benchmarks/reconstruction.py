"""Time one run reconstruction with standard errors, on the Kuskokwim data of Larson (2024).

    uv run python benchmarks/reconstruction.py [--db FILE] [--baseline-ms MS]

The time runs from the input frames to the result frames. Exits 1 if a fit takes more than half of the
baseline: the time of the report's TMB model, with standard errors, on the same machine.
"""

import statistics
import tempfile
import time
from pathlib import Path

import polars as pl
from flags import parser_for

from broodbook import Warehouse
from broodbook.analytics.engine.model import Job, find_model

MODEL = find_model("reconstruction")
SOURCE, STOCK = "larson-2024", "kuskokwim-chinook"


def input_frames(path: Path) -> dict[str, pl.DataFrame]:
    """The model's inputs, from a warehouse that is built first if it does not exist."""
    is_new = not path.exists()
    warehouse = Warehouse(path)
    if is_new:
        warehouse.build(skip_sampling=True)
    return {
        name: warehouse.sql(pulled.query, source=SOURCE).filter(stock_id=STOCK) for name, pulled in MODEL.inputs.items()
    }


def median_ms(frames: dict[str, pl.DataFrame], repeats: int, **options: object) -> float:
    job = Job((STOCK,), frames, MODEL.options(**options), seed=0)
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        outcome = MODEL.fit(job)
        times.append(1000 * (time.perf_counter() - began))
        if not outcome.converged:
            raise SystemExit("The fit did not converge, so its time means nothing.")
    return statistics.median(times)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--db", type=Path, help="a built warehouse; by default a temporary one is built")
    parser.add_argument("--baseline-ms", type=float, help="the TMB model's time for one fit")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        frames = input_frames(arguments.db or Path(folder) / "salmon.duckdb")

    one_fit = median_ms(frames, 100, leave_one_out=False, one_method=False, retrospective_years=0)
    print(f"One fit with standard errors: {one_fit:.1f} ms (median of 100)")
    print(f"With sensitivity cases and 500 starts: {median_ms(frames, 3, starts=100):.0f} ms (median of 3)")
    if arguments.baseline_ms is None:
        print("Target not judged: give the TMB model's time as --baseline-ms.")
        return 0
    share = one_fit / arguments.baseline_ms
    print(f"{share:.0%} of the baseline's {arguments.baseline_ms:g} ms.", end=" ")
    print(f"Target of under 50%: {'met' if share < 0.5 else 'missed'}")
    return int(share >= 0.5)


if __name__ == "__main__":
    raise SystemExit(main())
