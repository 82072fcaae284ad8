"""One step of a stock: from spawners to recruits, by the Ricker or the Beverton-Holt curve."""

import numpy as np

from broodbook.analytics.statistics.arrays import Array

# A draw with φ near ±1 has a vast bias correction; capped, it still sorts last and stays finite.
_LARGEST_LOG = 600


def crowding(curve: str, beta: Array, spawners: Array) -> Array:
    """How far density dependence lowers ln(R/S)."""
    return np.asarray(beta * spawners if curve == "ricker" else np.log1p(beta * spawners))


def recruits(curve: str, ln_alpha: Array, beta: Array, spawners: Array) -> Array:
    """`ln_alpha` may include a brood's own error. A Beverton-Holt curve with β below zero is a straight line."""
    density = beta if curve == "ricker" else np.maximum(beta, 0)
    return np.asarray(spawners * np.exp(np.minimum(ln_alpha - crowding(curve, density, spawners), _LARGEST_LOG)))
