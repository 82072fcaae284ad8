"""Profile likelihoods: hold one parameter at a series of values, and refit all the others."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from broodbook.analytics.reconstruction.newton import Minimum
from broodbook.analytics.statistics.arrays import Array

# A profile is walked in steps of about half a standard error, and at most a factor of e.
_STEP_IN_ERRORS = 0.5
_LONGEST_STEP = 1.0
_MAX_STEPS = 60
_MAX_REFINEMENTS = 30
_RISE_TOLERANCE = 1e-4
# A stored profile goes on to this multiple of the interval's rise, so that a plot shows the crossing.
_REACH = 2.0

# Minimise from a start, with the parameter at a position held at its starting value.
Refit = Callable[[Array, int], Minimum]


@dataclass(frozen=True)
class Side:
    """One side of a profile. `points` are (parameter, rise in −ln L), and `end` closes the interval.

    `ending` is `crossed` if the profile rose far enough, `bound` if the parameter's bound came first, and
    `peak` if a higher peak of the likelihood did. `end` is NaN after `peak` and `failed`.
    """

    points: list[tuple[float, float]]
    end: float
    ending: Literal["crossed", "bound", "peak", "failed"]


def walk(refit: Refit, best: Minimum, position: int, error: float, bound: float, sign: int, rise: float) -> Side:
    """Follow a profile from the minimum towards `bound`, in the direction of `sign`. `error` sizes the first step."""
    points: list[tuple[float, float]] = []
    crossing = None
    last, trend = best, np.zeros_like(best.parameters)
    step = min(_STEP_IN_ERRORS * error, _LONGEST_STEP)
    for _ in range(_MAX_STEPS):
        here = float(last.parameters[position])
        if sign * (bound - here) <= 0:
            if crossing is None:
                return Side(points, bound, "bound")
            break
        there = bound if step >= abs(bound - here) else here + sign * step
        start = last.parameters + trend * (there - here)
        start[position] = there
        new = refit(start, position)
        if not new.converged:
            step, trend = step / 4, np.zeros_like(trend)
            if step < 1e-3 * min(error, 1):
                break
            continue
        height = new.value - best.value
        if height < -_RISE_TOLERANCE:
            if crossing is None:
                return Side([*points, (there, height)], np.nan, "peak")
            break
        points.append((there, height))
        if crossing is None and height >= rise:
            crossing = _cross(refit, last, new, position, best.value, rise)
            if crossing is None:
                break
            points.append(crossing)
        if height >= _REACH * rise:
            break
        gained = _errors_away(new, best.value) - _errors_away(last, best.value)
        step = min(step * _STEP_IN_ERRORS / max(gained, _STEP_IN_ERRORS / 3), _LONGEST_STEP)
        last, trend = new, (new.parameters - last.parameters) / (there - here)
    return Side(points, np.nan, "failed") if crossing is None else Side(points, crossing[0], "crossed")


def _errors_away(point: Minimum, lowest: float) -> float:
    """The root of Equation 14 of Bue et al. (2012), which is nearly linear in the parameter."""
    return float(np.sqrt(2 * max(point.value - lowest, 0)))


def _cross(
    refit: Refit, inside: Minimum, outside: Minimum, position: int, lowest: float, rise: float
) -> tuple[float, float] | None:
    """The point between two others at which the profile has risen by `rise`; None if it jumps past it."""
    for attempt in range(_MAX_REFINEMENTS):
        near, far = _errors_away(inside, lowest), _errors_away(outside, lowest)
        # Interpolation can creep up on the point from one side, so every third try halves the gap.
        share = 0.5 if attempt % 3 == 2 else (np.sqrt(2 * rise) - near) / (far - near)
        point = refit(inside.parameters + share * (outside.parameters - inside.parameters), position)
        height = point.value - lowest
        if not point.converged:
            return None
        if abs(height - rise) < _RISE_TOLERANCE:
            return float(point.parameters[position]), height
        inside, outside = (point, outside) if height < rise else (inside, point)
    return None
