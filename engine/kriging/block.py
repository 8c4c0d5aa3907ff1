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

MAX_SAMPLES = 250_000
_MAX_EXACT_PAIRS = 5e7  # up to which the mean covariances are summed pair by pair
_SOLVER_TOLERANCE = 2e-5


class BlockKriging:
    """Ordinary block kriging: the mean of the field over a region V, from samples at distinct sites.

    With C̄(s, V) the mean covariance between a sample and the region, and C̄(V, V) that within the region, the weights
    λ sum to 1 and minimise the block kriging variance

        σ² = C̄(V, V) - 2 λᵀC̄(s, V) + λᵀCλ.

    The nugget averages out over a region, so it enters only the samples' covariance matrix C.
    """

    def __init__(self, points: Array, values: Array, variogram: Variogram, extent: Array, monitor: Monitor) -> None:
        """``extent`` is any points whose box holds the regions."""
        self._variogram = variogram
        self._monitor = monitor.steady()
        self._isotropic_points = variogram.isotropic(points)
        self._mean = values.mean()
        self._centred_values = values - self._mean
        self._tree = build_tree(self._isotropic_points)
        self._covariance = covariance_of(variogram, variogram.isotropic(np.vstack([points, extent])))
        self._solver = make_solver(variogram, self._covariance, self._isotropic_points, self._monitor)
        self._solved_ones: Array | None = None

    def estimate(self, support: Support) -> tuple[float, float]:
        """Return the kriged mean over the region and its standard deviation, both in the unit of the values."""
        block_to_block, sample_to_block = self._mean_covariances(support)
        weights = self._ordinary_weights(sample_to_block)
        variance = self._block_kriging_variance(weights, block_to_block, sample_to_block)
        return float(self._mean + weights @ self._centred_values), math.sqrt(max(variance, 0.0))

    def _mean_covariances(self, support: Support) -> tuple[float, Array]:
        """Return C̄(V, V), and C̄(s, V) for each sample."""
        area_shares = support.areas / support.areas.sum()
        cells = self._variogram.isotropic(support.points)
        without_nugget = self._covariance._replace(nugget=0.0)
        pair_count = len(cells) * (len(cells) + len(self._isotropic_points))
        level = EXACT if pair_count < _MAX_EXACT_PAIRS else COARSE
        summation = FastSummation(self._variogram, without_nugget, cells, level, density=2)
        covariance_with_block = summation.field(area_shares, np.vstack([cells, self._isotropic_points]))
        block_to_block = area_shares @ sums_at(covariance_with_block, summation.tree, self._monitor)
        return block_to_block, sums_at(covariance_with_block, self._tree, self._monitor)

    def _ordinary_weights(self, sample_to_block: Array) -> Array:
        """Return the simple kriging weights, plus the multiple of C⁻¹1 that makes them sum to 1."""
        right_sides = [sample_to_block]
        if self._solved_ones is None:
            right_sides.append(np.ones(len(sample_to_block)))
        solved = self._solver.solve(np.column_stack(right_sides), self._monitor, _SOLVER_TOLERANCE)
        if self._solved_ones is None:
            self._solved_ones = solved[:, 1]  # the same for every region
        simple_weights = solved[:, 0]
        return simple_weights + self._solved_ones * (1 - simple_weights.sum()) / self._solved_ones.sum()

    def _block_kriging_variance(self, weights: Array, block_to_block: float, sample_to_block: Array) -> float:
        # The variance is a small difference of large terms. In this form the solver's error enters it only squared.
        sample_to_sample = weights @ self._solver.multiply(weights, self._monitor)
        return float(block_to_block - 2 * weights @ sample_to_block + sample_to_sample)


def check_size(samples: int) -> None:
    """Refuse more samples than block kriging takes."""
    if samples > MAX_SAMPLES:
        raise InputError(f"The error of a volume takes at most {MAX_SAMPLES:,} samples, and there are {samples:,}.")
