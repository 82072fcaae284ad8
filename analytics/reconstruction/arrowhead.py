"""Symmetric matrices in which years meet only through the shared parameters."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from broodbook.analytics.statistics.arrays import Array, Flags, Indices


def sum_by(position: Indices, values: Array, size: int) -> Array:
    """The sum of the values at each of `size` positions."""
    return np.asarray(np.bincount(position, values, size), dtype=np.float64)


def number_labels(labels: list) -> tuple[list, Indices]:
    """The distinct labels in order, and each label's position among them."""
    position = {label: number for number, label in enumerate(sorted(set(labels)))}
    return list(position), np.array([position[label] for label in labels], dtype=np.intp)


@dataclass(frozen=True)
class Arrowhead:
    """The matrix [[diag(diagonal), border], [border.T, corner]]: years first, then shared parameters.

    Eliminating the years leaves a system the size of `corner`, so the work is linear in the number
    of years. Whatever inverts it raises `LinAlgError` unless it is positive definite.
    """

    diagonal: Array
    border: Array
    corner: Array

    def holding(self, is_held: Flags) -> "Arrowhead":
        """The same matrix, with the identity's rows and columns for the held parameters."""
        if not is_held.any():
            return self
        year_is_free, shared_is_free = np.split(~is_held, [len(self.diagonal)])
        return Arrowhead(
            np.where(year_is_free, self.diagonal, 1.0),
            self.border * np.outer(year_is_free, shared_is_free),
            self.corner * np.outer(shared_is_free, shared_is_free) + np.diag(~shared_is_free),
        )

    def damped(self, fraction: float) -> "Arrowhead":
        """The same matrix, with its diagonal raised by a fraction of itself."""
        return Arrowhead(
            self.diagonal * (1 + fraction),
            self.border,
            self.corner + np.diag(fraction * self.corner.diagonal()),
        )

    def solve(self, vector: Array) -> Array:
        """The inverse times `vector`."""
        scaled_border, factor = self._eliminate_years()
        by_year, shared = vector[: len(self.diagonal)], vector[len(self.diagonal) :]
        shared = cho_solve(factor, shared - by_year @ scaled_border, check_finite=False)
        return np.concatenate([by_year / self.diagonal - scaled_border @ shared, shared])

    def inverse_diagonal(self) -> Array:
        """The diagonal of the inverse: the variances, when the matrix is a Hessian."""
        scaled_border, factor = self._eliminate_years()
        covariance = cho_solve(factor, np.eye(len(self.corner)), check_finite=False)
        by_year = 1 / self.diagonal + ((scaled_border @ covariance) * scaled_border).sum(axis=1)
        return np.concatenate([by_year, covariance.diagonal()])

    def _eliminate_years(self) -> tuple[Array, tuple[Array, bool]]:
        if not (self.diagonal > 0).all():
            raise np.linalg.LinAlgError("A year's curvature is not positive.")
        scaled_border = self.border / self.diagonal[:, None]
        return scaled_border, cho_factor(self.corner - self.border.T @ scaled_border, check_finite=False)
