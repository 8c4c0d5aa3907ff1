"""The continuous part of a Gaussian field at the sites, given values there that also hold a nugget."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..compute.jit import compiled, optimise_for_size
from ..compute.products import matrix_product
from ..compute.threads import chunks, in_parallel
from ..compute.tree import earlier_neighbors
from ..errors import InputError
from ..monitor import Monitor
from ..variogram.covariance import Covariance, covariance_at_squared_distances
from .sequential import Weights, draw_in_turn, simple_kriging_weights

MAX_DENSE_SITES = 400
_NEIGHBORS = 20
_TOLERANCE = 0.02  # of the solution for a realisation, in the norm that bounds its error
_TOLERANCE_OF_MEAN = 1e-4
_MAX_ITERATIONS = 200


class SiteField:
    """Conditioning by ordinary kriging, at the sites alone.

    The values are y = m + S + ε, with an unknown mean m, a continuous field S of covariance K, and a nugget ε of
    variance τ². With unconditional draws S′ and ε′, and C = K + τ² I, one conditional draw is

        m = 1ᵀC⁻¹r / 1ᵀC⁻¹1,    S = y - ε′ - m - τ² C⁻¹(r - m),    where r = y - S′ - ε′.

    ``covariance`` is that of S, and ``points`` (n, 2) are in its isotropic frame.
    """

    def __init__(self, covariance: Covariance, nugget: float, points: Array, monitor: Monitor) -> None:
        self._nugget = nugget
        make = _DenseCovariance if len(points) <= MAX_DENSE_SITES else _SparseCovariance
        self._covariance = make(covariance, nugget, points, monitor)
        solved_ones = self._covariance.solve(np.ones(len(points)), _TOLERANCE_OF_MEAN)
        self._weights_of_mean = solved_ones / solved_ones.sum()

    def draw(self, values: Array, field_noise: Array, nugget_noise: Array) -> tuple[float, Array]:
        """Returns m and S. Both noises are standard and white."""
        without_nugget = values - math.sqrt(self._nugget) * nugget_noise
        misfit = without_nugget - self._covariance.correlate(field_noise)
        mean = float(self._weights_of_mean @ misfit)
        field = without_nugget - mean
        if self._nugget:
            field -= self._nugget * self._covariance.solve(misfit - mean, _TOLERANCE)
        return mean, field


class _DenseCovariance:
    """K and C, by the eigenvectors of K."""

    def __init__(self, covariance: Covariance, nugget: float, points: Array, monitor: Monitor) -> None:
        monitor.check()
        matrix = covariance_at_squared_distances(covariance._replace(nugget=0.0), cdist(points, points, "sqeuclidean"))
        eigenvalues, eigenvectors = np.linalg.eigh(matrix)
        eigenvalues = np.maximum(eigenvalues, 0) + covariance.nugget
        # The symmetric root does not depend on the order of the sites, so seams with unlike holes can share noise.
        self._root = matrix_product(eigenvectors * np.sqrt(eigenvalues), eigenvectors.T)
        self._inverse = matrix_product(eigenvectors / (eigenvalues + nugget), eigenvectors.T)

    def correlate(self, noise: Array) -> Array:
        """A field with the covariance K."""
        return self._root @ noise

    def solve(self, right_side: Array, tolerance: float) -> Array:
        """C⁻¹ × ``right_side``."""
        return self._inverse @ right_side


class _SparseCovariance:
    """K = A Aᵀ, where A is sequential simulation of the sites in a fixed random order (Vecchia 1988).

    The same approximation of C⁻¹ is too rough where the nugget is large, so it only preconditions conjugate gradients.
    """

    def __init__(self, covariance: Covariance, nugget: float, points: Array, monitor: Monitor) -> None:
        count = len(points)
        self._nugget = np.float32(nugget)
        self._monitor = monitor
        self._order = np.random.default_rng(0).permutation(count)
        points = points[self._order]
        self._sites = np.arange(count, dtype=np.int32)
        earlier = earlier_neighbors(points, np.arange(count), _NEIGHBORS, monitor)
        self._neighbors = np.maximum(earlier, 0).astype(np.int32)
        neighborhoods = np.column_stack([earlier, np.arange(count)])

        def weights_under(model: Covariance) -> Weights:
            parts = in_parallel(
                lambda part: simple_kriging_weights(model, points, neighborhoods[part]), chunks(count, 4096), monitor
            )
            return Weights(*map(np.concatenate, zip(*parts, strict=True)))

        self._of_field = weights_under(covariance)
        with_nugget = covariance._replace(nugget=covariance.nugget + nugget, variance=covariance.variance + nugget)
        self._of_values = weights_under(with_nugget)

    def correlate(self, noise: Array) -> Array:
        """A field with the covariance K."""
        return self._in_given_order(self._simulate(noise[self._order].astype(np.float32)))

    def solve(self, right_side: Array, tolerance: float) -> Array:
        """C⁻¹ × ``right_side``, by preconditioned conjugate gradients."""
        residual = right_side[self._order].astype(np.float32)
        solution = np.zeros_like(residual)
        direction = _times_precision(residual, self._neighbors, *self._of_values)
        norm = float(residual @ direction)
        final_norm = tolerance**2 * norm
        for _ in range(_MAX_ITERATIONS):
            if norm <= final_norm:
                return self._in_given_order(solution)
            self._monitor.check()
            product = self._simulate(_transposed_simulation(direction, self._neighbors, *self._of_field))
            product += self._nugget * direction
            step = norm / float(direction @ product)
            solution += step * direction
            residual -= step * product
            preconditioned = _times_precision(residual, self._neighbors, *self._of_values)
            previous_norm = norm
            norm = float(residual @ preconditioned)
            direction = preconditioned + norm / previous_norm * direction
        raise InputError("With this variogram the simulation does not converge at the holes. Choose a rougher MODEL.")

    def _simulate(self, noise: Array) -> Array:
        """A × ``noise``, in its place."""
        no_offsets = np.empty(0, np.int64)
        draw_in_turn(noise, self._sites, self._sites, no_offsets, self._neighbors, *self._of_field)
        return noise

    def _in_given_order(self, values: Array) -> Array:
        restored = np.empty(len(values))
        restored[self._order] = values
        return restored


@compiled
def _transposed_simulation(vector: Array, neighbors: Array, weights: Array, stds: Array) -> Array:
    """Aᵀ × ``vector``: from the last site to the first, each passes its value on to its neighbours."""
    optimise_for_size()
    result = vector.copy()
    for i in range(len(result) - 1, -1, -1):
        site = np.uint64(i)
        value = result[site]
        for k in range(neighbors.shape[1]):
            result[np.uint64(neighbors[site, np.uint64(k)])] += weights[site, np.uint64(k)] * value
        result[site] = stds[site] * value
    return result


@compiled
def _times_precision(vector: Array, neighbors: Array, weights: Array, stds: Array) -> Array:
    """UᵀU × ``vector``, where a row of U gives a site's kriging error over its standard deviation."""
    optimise_for_size()
    result = vector.copy()
    for i in range(len(vector)):
        site = np.uint64(i)
        error = vector[site]
        for k in range(neighbors.shape[1]):
            error -= weights[site, np.uint64(k)] * vector[np.uint64(neighbors[site, np.uint64(k)])]
        error /= stds[site] * stds[site]
        result[site] = error
        for k in range(neighbors.shape[1]):
            result[np.uint64(neighbors[site, np.uint64(k)])] -= weights[site, np.uint64(k)] * error
    return result
