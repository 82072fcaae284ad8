"""The three kinds of error in ln(R/S), each as a filter that makes them independent.

Each kind has one shape parameter: none, φ, or the angle whose tangent is σ_walk / σ. Years may have gaps.
"""

from typing import Literal

import numpy as np

from broodbook.analytics.statistics.arrays import Array

Errors = Literal["independent", "ar1", "random-walk"]


def shape_cells(errors: Errors, count: int) -> Array:
    """Edges of the grid's cells. The prior is uniform, so a cell's width is its prior weight."""
    if errors == "independent":
        return np.zeros(2)
    steps = np.linspace(0, 1, count + 1)
    # The cells narrow where a small step matters most: φ near ±1, and a slow walk.
    return np.asarray(-np.cos(np.pi * steps) if errors == "ar1" else np.pi / 2 * steps**1.5)


def whiten(errors: Errors, shapes: Array, years: Array, columns: Array) -> tuple[Array, Array]:
    """Standardised one-step errors of `columns` (shape, brood, column), and each shape's log determinant."""
    if errors == "independent":
        return columns[None], np.zeros(1)
    if errors == "ar1":
        carried = np.pad(shapes[:, None] ** np.diff(years).astype(int), ((0, 0), (1, 0)))
        variances = (1 - carried**2) / (1 - shapes[:, None] ** 2)
        surprises = columns - carried[:, :, None] * np.roll(columns, 1, axis=0)
    else:
        gains, variances, _ = _kalman_gains(shapes, years)
        surprises = np.empty((len(shapes), *columns.shape))
        level = np.zeros((len(shapes), columns.shape[1]))
        for brood, row in enumerate(columns):
            surprises[:, brood] = row - level
            level += gains[:, brood, None] * surprises[:, brood]
    return surprises / np.sqrt(variances)[:, :, None], np.log(variances).sum(axis=1)


def draw_walk(angles: Array, scales: Array, years: Array, residuals: Array, generator: np.random.Generator) -> Array:
    """One path of the walk for each row of `residuals`: the Kalman filter forward, then the smoother back."""
    gains, _, uncertainty = _kalman_gains(angles, years)
    path, level = np.empty_like(residuals), np.zeros(len(angles))
    for brood in range(len(years)):
        path[:, brood] = level = level + gains[:, brood] * (residuals[:, brood] - level)
    noise = generator.standard_normal(path.shape) * scales[:, None]
    path[:, -1] += np.sqrt(uncertainty[:, -1]) * noise[:, -1]
    step = np.sin(angles) ** 2
    for brood in reversed(range(len(years) - 1)):
        known = uncertainty[:, brood]
        pull = known / (known + step * (years[brood + 1] - years[brood]))
        path[:, brood] += pull * (path[:, brood + 1] - path[:, brood]) + np.sqrt(known * (1 - pull)) * noise[:, brood]
    return path


def _kalman_gains(angles: Array, years: Array) -> tuple[Array, Array, Array]:
    """Gains, one-step variances and filtered variances of a walk that leaves zero the year before the first brood."""
    step, noise = np.sin(angles) ** 2, np.cos(angles) ** 2
    ahead, known = np.empty((len(angles), len(years))), np.zeros(len(angles))
    for brood, gap in enumerate(np.diff(years, prepend=years[0] - 1)):
        ahead[:, brood] = known + gap * step
        known = ahead[:, brood] * noise / (ahead[:, brood] + noise)
    variances = ahead + noise[:, None]
    gains = ahead / variances
    return gains, variances, gains * noise[:, None]
