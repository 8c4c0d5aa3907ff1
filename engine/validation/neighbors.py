"""The holes that can speak for each hole: the nearest, on its own side of every fault."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled
from ..compute.threads import chunks, in_parallel
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor
from ..space.contours import paths_of
from ..space.geometry import Geometry


def neighbors_in_sight(points: Array, usable: Array, count: int, faults: Sequence[Geometry], monitor: Monitor) -> Array:
    """For each site, the nearest others among the ``usable``, nearest first. Rows end in -1 where there are too few."""
    rows = np.flatnonzero(usable)
    paths = [path for fault in faults for path in paths_of(fault)]
    segments = np.vstack([np.empty((0, 4)), *(np.hstack([path[:-1], path[1:]]) for path in paths)])
    low = np.minimum(segments[:, :2], segments[:, 2:])
    high = np.maximum(segments[:, :2], segments[:, 2:])
    tree = build_tree(points[rows])
    near = np.full((len(points), count), -1, np.int32)

    def search(sites: Array) -> None:
        found = nearest(tree, points[sites], count + 1)[1]
        found = np.where(found < 0, sites[:, None], rows[found])
        is_seen = found != sites[:, None]
        around = np.vstack([points[found.ravel()], points[sites]])
        close = segments[((low <= around.max(axis=0)) & (high >= around.min(axis=0))).all(axis=1)]
        if len(close):
            _hide(points, sites, found, close, is_seen)
        near[sites] = first_marked(found, is_seen, count)

    order = build_tree(points).order
    in_parallel(search, [order[part] for part in chunks(len(order), 512)], monitor.steady())
    return near


def first_marked(near: Array, marks: Array, count: int) -> Array:
    """The first marked entries of each row, then -1."""
    first = np.argsort(~marks, axis=1, kind="stable")[:, :count]
    return np.where(np.take_along_axis(marks, first, 1), np.take_along_axis(near, first, 1), -1)


@compiled
def _hide(points: Array, sites: Array, near: Array, segments: Array, is_seen: Array) -> None:
    for i in range(len(sites)):
        x = points[sites[i], 0]
        y = points[sites[i], 1]
        for s in range(len(segments)):
            ax = segments[s, 0] - x
            ay = segments[s, 1] - y
            bx = segments[s, 2] - x
            by = segments[s, 3] - y
            own_side = ax * by - ay * bx
            for k in range(near.shape[1]):
                dx = points[near[i, k], 0] - x
                dy = points[near[i, k], 1] - y
                other_side = (ax - dx) * (by - dy) - (ay - dy) * (bx - dx)
                if own_side * other_side <= 0 and (dx * ay - dy * ax < 0) != (dx * by - dy * bx < 0):
                    is_seen[i, k] = False
