"""The covariance of kriging errors between many undrilled places, by Vecchia's approximation."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled
from ..compute.threads import chunks, in_parallel
from ..compute.tree import build_tree, earlier_neighbors, nearest
from ..monitor import Monitor
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram

_TIERS = ((200, 128), (2000, 48), (np.inf, 28))
"""Pairs of (up to which place in the order, how many neighbours). The early places carry the errors that reach far."""
_VARIANCE_NEIGHBORS = 32


class ErrorCovariance:
    """The covariance matrix P of the errors at ``places``, which are in a random order, given the ``holes``.

    Each place is kriged from its neighbours among the holes and the places before it (Vecchia 1988). Its error is then
    a weighted sum of their errors, plus an independent one. With W those weights and D the independent errors'
    variances, P = (I - W)⁻¹ D (I - W)⁻ᵀ, so a product with P takes two passes over the weights.
    """

    def __init__(self, holes: Array, places: Array, variogram: Variogram, monitor: Monitor) -> None:
        points = np.vstack([holes, places])
        self._isotropic_points = variogram.isotropic(points - points[0])
        self._hole_count = len(holes)
        self._monitor = monitor.steady()
        self._covariance = covariance_of(variogram, self._isotropic_points)
        self.nugget = variogram.nugget
        weights_by_tier = []
        columns_by_tier = []
        counts_by_tier = []
        variances_by_tier = []
        first = 0
        for tier_end, neighbor_count in _TIERS:
            stop = int(min(tier_end, len(places)))
            targets = len(holes) + np.arange(first, stop)
            first = stop
            if not len(targets):
                continue
            neighbors = earlier_neighbors(
                self._isotropic_points[: targets[-1] + 1], targets, neighbor_count, self._monitor
            )
            weights, variances = self._krige(neighbors, targets)
            is_place = neighbors >= len(holes)  # a hole has no error, so its weight plays no part
            weights_by_tier.append(weights[is_place])
            columns_by_tier.append(neighbors[is_place] - len(holes))
            counts_by_tier.append(is_place.sum(axis=1))
            variances_by_tier.append(variances)
        # W, in compressed sparse rows.
        self._weights = np.concatenate(weights_by_tier)
        self._columns = np.concatenate(columns_by_tier).astype(np.int32)
        self._starts = np.append(0, np.cumsum(np.concatenate(counts_by_tier)))
        self._conditional_variances = np.concatenate(variances_by_tier)

    def times(self, vector: Array) -> Array:
        """Return P × ``vector``."""
        return _multiply(self._weights, self._columns, self._starts, self._conditional_variances, vector.copy())

    def variances(self) -> Array:
        """Return the kriging variances from the nearest holes, which are nearly P's diagonal."""
        count = min(_VARIANCE_NEIGHBORS, self._hole_count)
        hole_tree = build_tree(self._isotropic_points[: self._hole_count])
        neighbors = nearest(hole_tree, self._isotropic_points[self._hole_count :], count, self._monitor)[1]
        return self._krige(neighbors, np.arange(self._hole_count, len(self._isotropic_points)))[1]

    def _krige(self, neighbors: Array, targets: Array) -> tuple[Array, Array]:
        """Return the ordinary kriging weights and variance of each target, from its row of ``neighbors``."""
        members = np.column_stack([neighbors, targets])
        no_values = np.zeros(len(self._isotropic_points))
        weights = np.empty(neighbors.shape)
        variances = np.empty(len(neighbors))

        def krige_part(part: slice) -> None:
            out = np.empty((3, part.stop - part.start))
            krige_batch(self._covariance, self._isotropic_points, no_values, members[part], out, weights[part], True)
            variances[part] = out[1]

        in_parallel(krige_part, chunks(len(neighbors), 2048), self._monitor)
        return weights, variances


@compiled
def _multiply(weights: Array, columns: Array, starts: Array, conditional_variances: Array, vector: Array) -> Array:
    """Return (I - W)⁻¹ D (I - W)⁻ᵀ × ``vector``, in place, by a backward and then a forward substitution."""
    for i in range(len(vector) - 1, -1, -1):
        if vector[i] != 0:
            for k in range(starts[i], starts[i + 1]):
                vector[columns[k]] += weights[k] * vector[i]
    for i in range(len(vector)):
        total = conditional_variances[i] * vector[i]
        for k in range(starts[i], starts[i + 1]):
            total += weights[k] * vector[columns[k]]
        vector[i] = total
    return vector
