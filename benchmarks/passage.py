"""Hide days of complete seasons, and see how well `fit passage` and four simple methods give the totals back.

    uv run python benchmarks/passage.py SITE.csv...

Each file has one site's days, in the columns Date (as 2024-06-26) and Count. Every hidden stretch is estimated from the
rest of its season and from the site's other seasons.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from flags import count, parser_for

from broodbook.analytics.passage.calendar import Calendar
from broodbook.analytics.passage.calibration import Filler
from broodbook.analytics.statistics.arrays import Array, Flags
from broodbook.common.threads import one_blas_thread

SIMPLE = ("raw sum", "straight line", "mean timing", "best past curves")
COVERAGE = (0.88, 0.98)
FEWEST_FISH, BEST_CURVES = 300, 5


def is_complete(counts: Array) -> bool:
    """No gap in the body of the run, and few fish on the first and last days counted."""
    days = np.flatnonzero(np.isfinite(counts))
    if len(days) < 20 or (total := np.nansum(counts)) < FEWEST_FISH:
        return False
    first, last = np.searchsorted(np.nancumsum(counts.clip(0)), [0.01 * total, 0.99 * total])
    edges = max(counts[days[:3]].mean(), counts[days[-3:]].mean())
    return bool(np.isfinite(counts[first : last + 1]).all() and edges < 0.05 * np.nanmax(counts))


def stretches(counts: Array) -> Iterator[tuple[str, Flags]]:
    days = np.arange(len(counts))
    first, middle, third = np.searchsorted(
        np.nancumsum(counts.clip(0)), np.array([0.25, 0.5, 0.75]) * np.nansum(counts)
    )
    for quartile in (first, middle, third):
        yield "7 days at a quartile", np.abs(days - quartile) <= 3
    yield "the first quarter", days < first
    yield "the last quarter", days > third
    yield "the last half", days > middle


def simple_totals(seen: Array, is_hidden: Flags, others: Array) -> list[float]:
    is_seen, counted = np.isfinite(seen), float(np.nansum(seen))
    line = np.interp(np.flatnonzero(is_hidden), np.flatnonzero(is_seen), seen[is_seen], left=0, right=0)
    curves = np.nan_to_num(others) / np.nansum(others, axis=1, keepdims=True)
    shares = np.maximum(1 - curves[:, is_hidden].sum(axis=1), 1e-3)
    distances = np.square(curves[:, is_seen].cumsum(axis=1) / shares[:, None] - seen[is_seen].cumsum() / counted).sum(1)
    best = np.argsort(distances)[:BEST_CURVES]
    return [counted, counted + line.sum(), counted / shares.mean(), counted / shares[best].mean()]


def trials(path: Path, most_seasons: int) -> Iterator[tuple[object, ...]]:
    days = pl.read_csv(path, schema={"Date": pl.Date, "Count": pl.Float64})
    days = days.select(date="Date", fish="Count", year=pl.col("Date").dt.year())
    counts = Calendar.of(days).table(days, "fish") if days.height else np.empty((0, 0))
    complete = [row for row in range(len(counts)) if is_complete(counts[row])]
    generator = np.random.default_rng(1)
    for row in generator.permutation(complete)[:most_seasons] if len(complete) > 3 else []:
        for name, is_hidden in stretches(counts[row]):
            is_hidden &= np.isfinite(counts[row])
            holed = counts.copy()
            holed[row, is_hidden] = np.nan
            if not is_hidden.any() or np.isfinite(holed[row]).sum() < 3 or np.nansum(holed[row]) <= 0:
                continue
            drawn = Filler(holed, generator).draw(row, np.flatnonzero(is_hidden), 1000)
            lower, estimate, upper = np.nansum(holed[row]) + np.quantile(drawn.sum(axis=0), [0.025, 0.5, 0.975])
            totals = [*simple_totals(holed[row], is_hidden, counts[[r for r in complete if r != row]]), estimate]
            truth = np.nansum(counts[row])
            yield path.stem, name, *(abs(total / truth - 1) for total in totals), float(lower <= truth <= upper)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="SITE.csv")
    parser.add_argument("--seasons", type=count, default=10, help="complete seasons to try at each site (default 10)")
    arguments = parser.parse_args()
    if not arguments.files:
        print("No files of daily counts were given: not judged")
        return 0
    started, figures = time.perf_counter(), [*SIMPLE, "fit passage", "covered"]
    with one_blas_thread():
        rows = [row for path in arguments.files for row in trials(path, arguments.seasons)]
    results = pl.DataFrame(rows, ["site", "hidden", *figures], orient="row")
    means = [pl.len().alias("trials"), (pl.col(figures).mean() * 100).round(1)]
    print(f"Mean absolute error and coverage of the 95% interval, in percent ({time.perf_counter() - started:.0f} s)")
    with pl.Config(
        tbl_rows=-1, tbl_cols=-1, tbl_width_chars=140, tbl_formatting="NOTHING", tbl_hide_column_data_types=True
    ):
        for key in ("site", "hidden"):
            print(results.group_by(key, maintain_order=True).agg(means))
        print(results.select(means))
    whole = results.select(pl.col(figures).mean()).row(0, named=True)
    is_met = (
        whole["fit passage"] < min(whole[name] for name in SIMPLE) and COVERAGE[0] <= whole["covered"] <= COVERAGE[1]
    )
    print(f"Better than each simple method, with 88-98% covered: {'met' if is_met else 'missed'}")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
