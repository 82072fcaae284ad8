"""Parameters that either likelihood can add: changes in a scaler, and the share of spawners above a place."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from broodbook.analytics.reconstruction.arrowhead import Arrowhead
from broodbook.analytics.statistics.arrays import Array, Flags, Indices

CHANGE, DRIFT, SHARE = "k_change", "k_drift", "share_above"
LOWEST_SHARE = 0.001


class ScaleSlopes(NamedTuple):
    """Each count's place among the years and the shared parameters, then its derivatives in its ln k."""

    year: Indices
    scale: Indices
    spread: Indices
    slope: Array
    with_year: Array
    with_scale: Array
    with_spread: Array


@dataclass(frozen=True)
class Extras:
    """The last parameters of a likelihood, as logarithms, with a (parameter, term) label for each.

    `on_counts` takes them to what each count adds to its ln k, and `on_runs` to the ln share of the spawners that
    each independent estimate covers. `ln_share` holds the shares that are given, and `harvest_below` the fish that
    were caught before they reached each estimate's place. The defaults are constant scalers and whole runs.
    """

    labels: Sequence[tuple[str, str]] = ()
    on_counts: Array = field(default_factory=lambda: np.empty((0, 0)))
    on_runs: Array = field(default_factory=lambda: np.empty((0, 0)))
    ln_share: Array | float = 0.0
    harvest_below: Array | float = 0.0

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def is_share(self) -> Flags:
        return np.array([parameter == SHARE for parameter, _ in self.labels], dtype=bool)

    @property
    def bounds(self) -> tuple[Array, Array]:
        return np.where(self.is_share, np.log(LOWEST_SHARE), -np.inf), np.where(self.is_share, 0.0, np.inf)

    @property
    def start(self) -> Array:
        """No change in any scaler, and half of the spawners above each place."""
        return np.where(self.is_share, np.log(0.5), 0.0)

    def ln_k_shift(self, parameters: Array) -> Array | float:
        return self.on_counts @ parameters[-self.size :] if self.size else 0.0

    def passage(self, parameters: Array, year: Indices, harvest: Array) -> tuple[Array, Array]:
        """For each independent estimate, the spawners above its place, and all the fish that passed it."""
        ln_share = self.ln_share + (self.on_runs @ parameters[-self.size :] if self.size else 0.0)
        spawners = np.exp(parameters[year] + ln_share)
        return spawners, spawners + (harvest[year] - self.harvest_below)

    def widen(
        self, gradient: Array, matrix: Arrowhead, counts: ScaleSlopes, run_year: Indices, slope: Array, bend: Array
    ) -> tuple[Array, Arrowhead]:
        """Add these parameters to the derivatives in the others.

        A change acts on a count as its ln k does. A share acts on an independent estimate as its year's ln escapement
        does, in which `slope` and `bend` are the estimate's first and second derivatives.
        """
        on_counts, on_runs = self.on_counts, self.on_runs
        by_year, by_shared = np.zeros((len(matrix.diagonal), self.size)), np.zeros((len(matrix.corner), self.size))
        np.add.at(by_year, counts.year, counts.with_year[:, None] * on_counts)
        np.add.at(by_year, run_year, bend[:, None] * on_runs)
        np.add.at(by_shared, counts.scale, counts.with_scale[:, None] * on_counts)
        np.add.at(by_shared, counts.spread, counts.with_spread[:, None] * on_counts)
        own = (on_counts.T * counts.with_scale) @ on_counts + (on_runs.T * bend) @ on_runs
        corner = np.block([[matrix.corner, by_shared], [by_shared.T, own]])
        return (
            np.concatenate([gradient, counts.slope @ on_counts + slope @ on_runs]),
            Arrowhead(matrix.diagonal, np.hstack([matrix.border, by_year]), corner),
        )
