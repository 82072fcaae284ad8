"""Log densities, and the few array operations that the model is written in.

They are written out because a gradient through `jax.scipy` takes several times as long to compile and run.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from broodbook.analytics.statistics.arrays import Array

jax.config.update("jax_enable_x64", True)

# A NumPy or JAX array, or a number.
Values: TypeAlias = Any

_HALF_LN_TWO_PI = 0.5 * math.log(2 * math.pi)


class Share(NamedTuple):
    """A proportion as ln p and ln(1 − p), which keep their precision near both 0 and 1."""

    ln: Values
    ln_rest: Values

    @classmethod
    def from_logit(cls, logit: Values) -> "Share":
        ln_rest = -softplus(logit)
        return cls(logit + ln_rest, ln_rest)


@jax.custom_jvp
def softplus(x: Values) -> Values:
    return jnp.maximum(x, 0) + jnp.log(1 + jnp.exp(-jnp.abs(x)))


@softplus.defjvp
def _softplus_slope(primals: Values, tangents: Values) -> Values:
    value = softplus(primals[0])
    return value, jnp.exp(primals[0] - value) * tangents[0]


def mix(matrix: Array, rows: Values) -> Values:
    """`matrix @ rows` for a small, fixed matrix."""
    if matrix.shape[0] == matrix.shape[1] and np.array_equal(matrix, np.eye(len(matrix))):
        return rows
    return jnp.tensordot(matrix, rows, axes=1)


def ln_gamma(x: Values) -> Values:
    """Stirling's series, six steps up. Its error is under 1e-10."""
    y = x + 6
    inverse = 1 / y
    square = inverse * inverse
    series = inverse * (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680)))
    rising = x * (x + 1) * (x + 2) * (x + 3) * (x + 4) * (x + 5)
    return (y - 0.5) * jnp.log(y) - y + _HALF_LN_TWO_PI + series - jnp.log(rising)


def normal(x: Values, mean: Values, sd: Values) -> Values:
    return -0.5 * jnp.square((x - mean) / sd) - jnp.log(sd) - _HALF_LN_TWO_PI


def ln_normal_cdf(x: Values) -> Values:
    """For x ≥ 0."""
    return jnp.log(0.5 + 0.5 * jax.lax.erf(x / math.sqrt(2)))


def student(x: Values, mean: Values, sd: Values, freedom: float) -> Values:
    """Without its constant."""
    return -(freedom + 1) / 2 * jnp.log(1 + jnp.square((x - mean) / sd) / freedom) - jnp.log(sd)


def beta(share: Share, a: Values, b: Values) -> Values:
    return (a - 1) * share.ln + (b - 1) * share.ln_rest + ln_gamma(a + b) - ln_gamma(a) - ln_gamma(b)


def sd_of_gamma_precision(sd: Values, shape_and_rate: tuple[float, float]) -> Values:
    """The density of σ, without its constant, when 1/σ² has a gamma distribution."""
    shape, rate = shape_and_rate
    return -(2 * shape + 1) * jnp.log(sd) - rate / jnp.square(sd)
