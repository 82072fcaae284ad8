"""Newton's method with bounds, for any objective whose Hessian is an arrowhead."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from broodbook.analytics.reconstruction.arrowhead import Arrowhead
from broodbook.analytics.statistics.arrays import Array, Flags

_MAX_ITERATIONS = 200
# Parameters are logarithms, so this is a factor of about 150.
_LONGEST_STEP = 5.0
# The decrement is the squared length of a step, in standard errors.
_NEAR_DECREMENT = 10.0
_FINAL_DECREMENT = 1e-14


class Objective(Protocol):
    """A negative log-likelihood of one parameter for each year, followed by the shared ones."""

    def value(self, parameters: Array) -> float: ...

    def derivatives(self, parameters: Array, *, exact: bool) -> tuple[Array, Arrowhead]:
        """The gradient, with the Hessian or else a stand-in that has no negative curvature."""
        ...


@dataclass(frozen=True)
class Minimum:
    """Where a search ended. It converged if the Hessian is positive definite and no step is left."""

    parameters: Array
    value: float
    max_gradient: float
    iterations: int
    converged: bool
    is_at_bound: Flags


def minimise(
    objective: Objective,
    start: Array,
    lower: Array,
    is_fixed: Flags,
    upper: Array | float = np.inf,
    *,
    is_near: bool = False,
) -> Minimum:
    """Search from `start`, which may lie outside the bounds. Fixed parameters keep their starting values.

    `is_near` says that the start is close enough to the minimum for the first step to use the Hessian.
    """
    parameters, value = start, objective.value(start)
    decrement = 0.0 if is_near else np.inf
    for iteration in range(_MAX_ITERATIONS + 1):
        # Far from the minimum the Hessian is indefinite, or takes very short steps.
        gradient, step, is_exact, is_at_bound = _direction(
            objective, parameters, lower, upper, is_fixed, try_exact=decrement < _NEAR_DECREMENT
        )
        decrement = -float(gradient @ step)
        converged = is_exact and decrement < _FINAL_DECREMENT
        if converged or iteration == _MAX_ITERATIONS:
            break
        better = _line_search(objective, parameters, value, gradient, step, lower, upper)
        if better is None:
            break
        parameters, value = better
    return Minimum(parameters, value, float(np.abs(gradient).max()), iteration, converged, is_at_bound)


def _direction(
    objective: Objective, parameters: Array, lower: Array, upper: Array | float, is_fixed: Flags, *, try_exact: bool
) -> tuple[Array, Array, bool, Flags]:
    """The free parameters' gradient, their step, whether it is Newton's own, and the bounds that bind."""
    gradient, curvature = objective.derivatives(parameters, exact=try_exact)
    is_at_bound = ((parameters <= lower) & (gradient > 0) | (parameters >= upper) & (gradient < 0)) & ~is_fixed
    is_held = is_at_bound | is_fixed
    gradient = np.where(is_held, 0.0, gradient)
    if try_exact:
        with suppress(np.linalg.LinAlgError):
            return gradient, curvature.holding(is_held).solve(-gradient), True, is_at_bound
        _, curvature = objective.derivatives(parameters, exact=False)
    for damping in (1e-9, 1e-4, 1.0):
        with suppress(np.linalg.LinAlgError):
            return gradient, curvature.holding(is_held).damped(damping).solve(-gradient), False, is_at_bound
    return gradient, -gradient, False, is_at_bound


def _line_search(
    objective: Objective,
    parameters: Array,
    value: float,
    gradient: Array,
    step: Array,
    lower: Array,
    upper: Array | float,
) -> tuple[Array, float] | None:
    """Halve the step until the objective falls; None if it never does."""
    length = float(np.abs(step).max())
    if length > _LONGEST_STEP:
        step = step * (_LONGEST_STEP / length)
    floor, ceiling = np.minimum(lower, parameters), np.maximum(upper, parameters)
    # The last steps gain less than the objective's rounding error.
    rounding = 1e-12 * (1 + abs(value))
    for _ in range(40):
        trial = np.minimum(np.maximum(parameters + step, floor), ceiling)
        trial_value = objective.value(trial)
        if trial_value <= value + 1e-4 * min(0.0, float(gradient @ (trial - parameters))) + rounding:
            return trial, trial_value
        step = step / 2
    return None
