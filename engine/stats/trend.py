"""The basis functions of a trend: a polynomial in the coordinates, and any external drift."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

from ..arrays import Array
from ..errors import InputError

ExternalDrift = Callable[[Array], Array]
"""External drift: from points (m, d) to their covariates (m, k), which are scaled to a size near one."""


def no_covariates(points: Array) -> Array:
    return np.empty((len(points), 0))


class TrendBasis:
    """The monomials up to a degree (1, x, y, x², xy, y²) in coordinates that run from -1 to 1 over the samples.

    Any covariates follow them.
    """

    def __init__(self, points: Array, degree: int, external: ExternalDrift = no_covariates) -> None:
        self._external = external
        low = points.min(axis=0)
        high = points.max(axis=0)
        self.centre = (low + high) / 2
        self.half_width = np.where(high > low, (high - low) / 2, 1.0)
        axes = range(points.shape[1])
        self.terms: list[tuple[int, ...]] = []
        """Each monomial as the axes that it multiplies: () is 1, and (0, 1) is xy."""
        for term_degree in range(degree + 1):
            self.terms.extend(combinations_with_replacement(axes, term_degree))

    def __call__(self, points: Array) -> Array:
        """The design matrix, (m, terms)."""
        design = np.ones((len(points), len(self.terms)))
        for column, term in enumerate(self.terms):
            for axis in term:
                design[:, column] *= (points[:, axis] - self.centre[axis]) / self.half_width[axis]
        return design if self._external is no_covariates else np.hstack([design, self._external(points)])

    def checked(self, points: Array) -> Array:
        """The samples' design matrix, which must determine every coefficient with samples to spare."""
        design = self(points)
        eigenvalues = np.linalg.eigvalsh(design.T @ design)
        if len(points) < design.shape[1] + 2 or eigenvalues[0] < 1e-12 * eigenvalues[-1]:
            raise InputError(
                f"These {len(points):,} sites cannot determine a trend of {design.shape[1]} terms: "
                "they are too few, or lie on one line. Choose a simpler TREND."
            )
        return design
