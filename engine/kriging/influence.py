"""The influence of each hole on a kriged volume: its mean kriging weight, and its polygon of influence."""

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
    """Return the mean kriging weight of each hole in ``rows``, and the share of the places nearest to every hole.

    Raising a hole's value by one raises the mean over the places by its weight. The shares are the areas of the
    polygons of influence, and sum to 1.
    """
    isotropic_points = variogram.isotropic(np.vstack([holes, places]) - holes[0])
    hole_points = isotropic_points[: len(holes)]
    place_points = isotropic_points[len(holes) :]
    count = min(_NEIGHBORS, len(holes))
    tree = build_tree(hole_points)
    covariance = covariance_of(variogram, isotropic_points)
    no_values = np.zeros(len(isotropic_points))
    distances, nearest_rows = nearest(tree, place_points, 1, monitor)
    nearest_hole = nearest_rows[:, 0]
    # Only places that can have one of the ``rows`` as a neighbour are kriged. A place's neighbours are no farther than
    # the way to its nearest hole, and on to that one's neighbours.
    reach = distances[:, 0] + nearest(tree, hole_points, count, monitor)[0][nearest_hole, -1]
    distance_to_rows = nearest(build_tree(isotropic_points[rows]), place_points, 1, monitor)[0][:, 0]
    affected = np.flatnonzero(distance_to_rows <= reach * (1 + 1e-9)) + len(holes)

    def krige_part(part: slice) -> tuple[Array, Array]:
        neighbors = nearest(tree, isotropic_points[affected[part]], count)[1]
        out = np.empty((3, len(neighbors)))
        weights = np.empty(neighbors.shape)
        krige_batch(
            covariance, isotropic_points, no_values, np.column_stack([neighbors, affected[part]]), out, weights, True
        )
        return neighbors, weights

    weight_sums = np.zeros(len(holes))
    for neighbors, weights in stream(krige_part, chunks(len(affected), 8192), monitor):
        weight_sums += np.bincount(neighbors.ravel(), weights.ravel(), len(holes))
    mean_weights = weight_sums[rows] / len(places)
    polygon_shares = np.bincount(nearest_hole, minlength=len(holes)) / len(places)
    return mean_weights, polygon_shares
