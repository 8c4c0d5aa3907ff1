"""How the errors of kriging at many undrilled places go together."""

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
"""Up to which place in the order so many neighbours are used. The early ones carry the errors that reach far."""
_FOR_VARIANCES = 32


class ErrorCovariance:
    """The covariance matrix P of the errors at ``places``, which are in a random order, given the ``holes``.

    Each place is kriged from its neighbours among the holes and the places before it (Vecchia 1988). Its error is then
    a weighted sum of their errors, plus one of its own, so a product with P takes two passes over the weights.
    """

    def __init__(self, holes: Array, places: Array, variogram: Variogram, monitor: Monitor) -> None:
        points = np.vstack([holes, places])
        self._frame = variogram.isotropic(points - points[0])
        self._holes = len(holes)
        self._monitor = monitor.steady()
        self._covariance = covariance_of(variogram, self._frame)
        self.nugget = variogram.nugget
        parts = []
        first = 0
        for stop, count in _TIERS:
            targets = len(holes) + np.arange(first, first := int(min(stop, len(places))))
            if len(targets):
                near = earlier_neighbors(self._frame[: targets[-1] + 1], targets, count, self._monitor)
                weights, variances = self._krige(near, targets)
                is_place = near >= len(holes)
                parts.append((weights[is_place], near[is_place] - len(holes), is_place.sum(axis=1), variances))
        self._weights, columns, counts, self._own = map(np.concatenate, zip(*parts, strict=True))
        self._columns = columns.astype(np.int32)
        self._starts = np.append(0, np.cumsum(counts))

    def times(self, vector: Array) -> Array:
        return _product(self._weights, self._columns, self._starts, self._own, vector.copy())

    def variances(self) -> Array:
        """Nearly P's diagonal: the kriging variances from the nearest holes."""
        count = min(_FOR_VARIANCES, self._holes)
        near = nearest(build_tree(self._frame[: self._holes]), self._frame[self._holes :], count, self._monitor)[1]
        return self._krige(near, np.arange(self._holes, len(self._frame)))[1]

    def _krige(self, near: Array, targets: Array) -> tuple[Array, Array]:
        members = np.column_stack([near, targets])
        blank = np.zeros(len(self._frame))
        weights = np.empty(near.shape)
        variances = np.empty(len(near))

        def work(part: slice) -> None:
            out = np.empty((3, part.stop - part.start))
            krige_batch(self._covariance, self._frame, blank, members[part], out, weights[part], True)
            variances[part] = out[1]

        in_parallel(work, chunks(len(near), 2048), self._monitor)
        return weights, variances


@compiled
def _product(weights: Array, columns: Array, starts: Array, own: Array, vector: Array) -> Array:
    """(I - W)⁻¹ diag(own) (I - W)⁻ᵀ vector, in place."""
    for i in range(len(vector) - 1, -1, -1):
        if vector[i] != 0:
            for k in range(starts[i], starts[i + 1]):
                vector[columns[k]] += weights[k] * vector[i]
    for i in range(len(vector)):
        total = own[i] * vector[i]
        for k in range(starts[i], starts[i + 1]):
            total += weights[k] * vector[columns[k]]
        vector[i] = total
    return vector
