"""A series whose level steps by a power of ten and stays there."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from broodbook.common.wording import figure
from broodbook.expectations.check import Check, Finding
from broodbook.expectations.plausibility.series import Floats, tabulate

_TEN = np.log(10)
_FISHING = ("harvest", "harvest_part", "catch", "effort")


def _step(logs: Floats, least_score: float) -> tuple[int, int] | None:
    """Where the later level starts, and its power of ten. Each level needs two values."""
    count = len(logs)
    before = np.arange(2, count - 1)
    sums = np.cumsum(logs)[before - 1]
    steps = (logs.sum() - sums) / (count - before) - sums / before
    explained = steps**2 * before * (count - before) / count
    best = int(explained.argmax())
    at, power = int(before[best]), round(steps[best] / _TEN)
    if not 1 <= abs(power) <= 6:
        return None
    mended = logs - power * _TEN * (np.arange(count) >= at)
    # A collapse or a recovery takes years, and leaves a jump of its own once mended. A change of unit does neither.
    change = max(float(np.sqrt(np.mean(np.diff(mended) ** 2))), 0.1)
    is_sudden = abs(mended[at] - mended[at - 1]) < min(2 * change + 0.2, 0.5 * abs(power) + 0.4)
    is_clear = abs(steps[best]) >= least_score * max(mended.std(ddof=1), 0.1)
    later = logs[at:]
    is_level = len(later) > 4 or np.ptp(later) < _TEN  # the last few broods dwindle until they are complete
    return (at, power) if is_sudden and is_clear and is_level else None


def find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    panel = tabulate(observations)
    breaks: dict[tuple[str, int, int], list[tuple[int, list[int], int]]] = defaultdict(list)
    for row, label in enumerate(panel.labels.iter_rows(named=True)):
        columns = np.flatnonzero(panel.values[row] > 0)
        if panel.is_signed[row] or len(columns) < 6 or label["statistic"] == "sample_size":
            continue
        if step := _step(np.log(panel.values[row, columns]), thresholds["unit_break_score"]):
            at, power = step
            if label["statistic"] == "cv" and abs(power) == 1:  # a new way of counting, or a stand-in beside a blank
                continue
            is_minor_age = label["age_class"] is not None and panel.values[row, columns].min() < 10
            if abs(power) < 3 and (is_minor_age or (label["quantity"] in _FISHING and power < 0)):
                continue
            odd = columns[at:] if 2 * at >= len(columns) else columns[at - 1 :: -1]
            breaks[label["stock_id"], columns[at], power].append((row, odd.tolist(), columns[at - 1]))
    for (_, column, power), ((row, odd_columns, previous), *others) in breaks.items():
        message = (
            f"{panel.name(row)} is about {10 ** abs(power):,} times {'higher' if power > 0 else 'lower'} from "
            f"{panel.years[column]} on: {figure(panel.values[row, previous])} in {panel.years[previous]}, then "
            f"{figure(panel.values[row, column])}."
            + (f" So {'is' if len(others) == 1 else 'are'} {len(others)} more of the stock's series." if others else "")
            + " See whether the unit changed."
        )
        also = tuple(cell for other, cells, _ in others for cell in panel.ids[other, cells].tolist())
        also += tuple(panel.ids[row, [previous, column]].tolist())  # both sides of the step look odd
        # A step of a hundred or more is no natural change.
        yield replace(panel.finding("unit-break", row, odd_columns, message, also), has_witness=abs(power) > 1)


CHECK = Check(
    "A series whose level steps up or down by a power of ten and stays there, as when fish become thousands of fish.",
    "warning",
    "plausibility",
    find,
    rank=10,
    finds_odd_values=True,
)
