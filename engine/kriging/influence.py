"""The area that each hole stands for in a kriged volume."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..compute.threads import chunks, stream
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram

_NEIGHBORS = 24


def influences(holes: Array, rows: Array, places: Array, variogram: Variogram, monitor: Monitor) -> tuple[Array, Array]:
    """The mean kriging weight over the places of the holes in ``rows``; and the share of them that each hole is
    nearest to. Raising a value by one raises the mean of the places by its weight.
    """
    frame = variogram.isotropic(np.vstack([holes, places]) - holes[0])
    count = min(_NEIGHBORS, len(holes))
    tree = build_tree(frame[: len(holes)])
    covariance = covariance_of(variogram, frame)
    blank = np.zeros(len(frame))
    gaps, closest = (found[:, 0] for found in nearest(tree, frame[len(holes) :], 1, monitor))
    # A place's neighbours are no farther than the way to its nearest hole, and on to that one's neighbours.
    reach = gaps + nearest(tree, frame[: len(holes)], count, monitor)[0][closest, -1]
    to_rows = nearest(build_tree(frame[rows]), frame[len(holes) :], 1, monitor)[0][:, 0]
    felt = np.flatnonzero(to_rows <= reach * (1 + 1e-9)) + len(holes)

    def weigh(part: slice) -> tuple[Array, Array]:
        near = nearest(tree, frame[felt[part]], count)[1]
        out = np.empty((3, len(near)))
        weights = np.empty(near.shape)
        krige_batch(covariance, frame, blank, np.column_stack([near, felt[part]]), out, weights, True)
        return near, weights

    sums = np.zeros(len(holes))
    for near, weights in stream(weigh, chunks(len(felt), 8192), monitor):
        sums += np.bincount(near.ravel(), weights.ravel(), len(holes))
    return sums[rows] / len(places), np.bincount(closest, minlength=len(holes)) / len(places)
