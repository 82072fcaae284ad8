"""A series that follows its neighbours better when it is moved by a year."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from broodbook.expectations.check import Check, Finding
from broodbook.expectations.plausibility.expected import Predictor
from broodbook.expectations.plausibility.series import Floats, tabulate

_SHORTEST_RUN = 6


def _references(predictor: Predictor, row: int) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """Chosen by kind, because a slipped series has lost its correlation with the series that it should follow."""
    if predictor.panel.labels["site_id"][row] is not None:
        methods = predictor.panel.labels["method"].to_numpy()
        alike = predictor.family[row] & (methods == methods[row])
        yield "the other sites", alike if alike.sum() >= 3 else predictor.family[row]
    elif predictor.panel.labels["age_class"][row] is None:
        yield "the stock's related series", predictor.twin[row]
    if predictor.elsewhere[row].sum() >= 2:
        yield "the other stocks", predictor.elsewhere[row]


def _correlation(y: Floats, x: Floats, years: NDArray[np.int64]) -> Floats:
    """Taken without the mean and slow drift, which agree as well a year apart as in place."""
    drift = np.eye(len(y)) + 2 * 0.8 ** np.abs(np.subtract.outer(years, years)) + 100
    whiten = np.linalg.inv(np.linalg.cholesky(drift))
    x, y = x @ whiten.T, whiten @ y
    return np.asarray(np.clip(x @ y / np.sqrt((x**2).sum(-1) * (y @ y) + 1e-12), 0, 0.99))


def _best_move(y: Floats, years: NDArray[np.int64], level: dict[int, float]) -> tuple[float, float, int, slice]:
    """Gain in log likelihood, correlation reached, move, and the run moved, which starts or ends the series."""
    count = len(y)
    runs = [slice(0, k) for k in range(_SHORTEST_RUN, count + 1)]
    runs += [slice(k, count) for k in range(1, count - _SHORTEST_RUN + 1)]
    position = np.arange(count)
    inside = (position >= np.array([[run.start] for run in runs])) & (position < np.array([[run.stop] for run in runs]))
    earlier, placed, later = (np.array([level.get(year + move, 0.0) for year in years.tolist()]) for move in (-1, 0, 1))
    levels = np.vstack([np.where(inside, earlier, placed), np.where(inside, later, placed), placed])
    correlations = _correlation(y, levels, years)
    moved = correlations[:-1]
    gains = count / 2 * np.log((1 - correlations[-1] ** 2) / (1 - moved**2))
    # Some part of any series fits better by chance, so a part pays for the search that found it.
    gains -= np.tile(~inside.all(1), 2) * np.log(len(runs))
    best = int(gains.argmax())
    return float(gains[best]), float(moved[best]), -1 if best < len(runs) else 1, runs[best % len(runs)]


def find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    predictor = Predictor(tabulate(observations))
    panel, standard = predictor.panel, np.clip(predictor.standard, -3, 3)
    is_value = (panel.labels["statistic"] == "value").to_numpy()
    for row in np.flatnonzero((predictor.seen.sum(1) >= 10) & ~panel.is_signed & is_value).tolist():
        columns = np.flatnonzero(predictor.seen[row])
        best = None
        for name, group in _references(predictor, row):
            if not group.any():
                continue
            means = standard[group].sum(0) / (predictor.seen[group].sum(0) + 0.5)
            level = dict(zip(panel.years.tolist(), means.tolist(), strict=True))
            gain, correlation, move, run = _best_move(standard[row, columns], panel.years[columns], level)
            # Spawners lead their neighbours by chance more often than sites of one river do.
            needed = thresholds["shifted_series_gain"] * (1 if panel.labels["site_id"][row] else 2)
            if gain >= needed and correlation >= thresholds["shifted_series_correlation"]:
                best = best or (name, move, columns[run])
        if best:
            name, move, cells = best
            message = (
                f"{panel.name(row)} follows {name} better if its values of about {panel.years[cells[0]]} to "
                f"{panel.years[cells[-1]]} are moved one year {'earlier' if move < 0 else 'later'}. "
                "See whether the column slipped a row."
            )
            yield replace(panel.finding("shifted-series", row, cells.tolist(), message), has_witness=True)


CHECK = Check(
    "A series that follows the other sites or stocks much better when it is moved by one year.",
    "warning",
    "plausibility",
    find,
    rank=15,
    finds_odd_values=True,
)
