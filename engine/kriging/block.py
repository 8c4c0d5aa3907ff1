"""Block kriging from all data."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..compute.tree import build_tree
from ..errors import InputError
from ..monitor import Monitor
from ..space.support import Support
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .fast_summation import COARSE, EXACT, FastSummation, sums_at
from .solver import make_solver

MOST_SAMPLES = 250_000


class BlockKriging:
    """The mean of the field over regions, for samples at distinct sites. The nugget averages out over a region."""

    def __init__(self, points: Array, values: Array, variogram: Variogram, extent: Array, monitor: Monitor) -> None:
        """``extent`` is any points whose box holds the regions."""
        self._variogram = variogram
        self._monitor = monitor.steady()
        self._frame = variogram.isotropic(points)
        self._offset = values.mean()
        self._values = values - self._offset
        self._tree = build_tree(self._frame)
        self._covariance = covariance_of(variogram, variogram.isotropic(np.vstack([points, extent])))
        self._solver = make_solver(variogram, self._covariance, self._frame, self._monitor)
        self._solved_ones: Array | None = None

    def estimate(self, support: Support) -> tuple[float, float]:
        """The kriged mean over the region, and its standard deviation."""
        shares = support.areas / support.areas.sum()
        cells = self._variogram.isotropic(support.points)
        structured = self._covariance._replace(nugget=0.0)
        few = len(cells) * (len(cells) + len(self._frame)) < 5e7
        summation = FastSummation(self._variogram, structured, cells, EXACT if few else COARSE, density=2)
        field = summation.field(shares, np.vstack([cells, self._frame]))
        within = shares @ sums_at(field, summation.tree, self._monitor)
        towards = sums_at(field, self._tree, self._monitor)

        sides = [towards] if self._solved_ones is not None else [towards, np.ones(len(towards))]
        solved = self._solver.solve(np.column_stack(sides), self._monitor, 2e-5)
        self._solved_ones = solved[:, 1] if self._solved_ones is None else self._solved_ones
        weights = solved[:, 0] + self._solved_ones * (1 - solved[:, 0].sum()) / self._solved_ones.sum()
        # The variance is a small difference of large terms. In this form the solver's error enters it only squared.
        variance = within - 2 * weights @ towards + weights @ self._solver.multiply(weights, self._monitor)
        return float(self._offset + weights @ self._values), math.sqrt(max(variance, 0.0))


def check_size(samples: int) -> None:
    if samples > MOST_SAMPLES:
        raise InputError(f"The error of a volume takes at most {MOST_SAMPLES:,} samples, and there are {samples:,}.")
