"""The neighbour search of the outlier check: the nearest holes on a hole's own side of every fault."""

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
    """(sites, count): for each site, the nearest other ``usable`` sites that no fault parts from it, nearest first.

    Rows end in -1 where there are too few.
    """
    usable_sites = np.flatnonzero(usable)
    segments = _segments_of(faults)
    low = np.minimum(segments[:, :2], segments[:, 2:])
    high = np.maximum(segments[:, :2], segments[:, 2:])
    tree = build_tree(points[usable_sites])
    neighbors = np.full((len(points), count), -1, np.int32)

    def search(sites: Array) -> None:
        candidates = nearest(tree, points[sites], count + 1)[1]
        # An absent neighbour is replaced by the site itself, which is never in sight.
        candidates = np.where(candidates < 0, sites[:, None], usable_sites[candidates])
        is_in_sight = candidates != sites[:, None]
        around = np.vstack([points[candidates.ravel()], points[sites]])
        overlaps_box = ((low <= around.max(axis=0)) & (high >= around.min(axis=0))).all(axis=1)
        close_segments = segments[overlaps_box]
        if len(close_segments):
            _block_across_faults(points, sites, candidates, close_segments, is_in_sight)
        neighbors[sites] = first_marked(candidates, is_in_sight, count)

    order = build_tree(points).order
    in_parallel(search, [order[part] for part in chunks(len(order), 512)], monitor.steady())
    return neighbors


def first_marked(neighbors: Array, marks: Array, count: int) -> Array:
    """The first marked entries of each row, then -1."""
    first = np.argsort(~marks, axis=1, kind="stable")[:, :count]
    return np.where(np.take_along_axis(marks, first, 1), np.take_along_axis(neighbors, first, 1), -1)


def _segments_of(faults: Sequence[Geometry]) -> Array:
    """(segments, 4): x and y of the start, then of the end."""
    segments = [np.empty((0, 4))]
    for fault in faults:
        for path in paths_of(fault):
            segments.append(np.hstack([path[:-1], path[1:]]))
    return np.vstack(segments)


@compiled
def _block_across_faults(points: Array, sites: Array, neighbors: Array, segments: Array, is_in_sight: Array) -> None:
    """Clear ``is_in_sight`` where the line from a site to its neighbour crosses a segment.

    They cross if the two holes lie on either side of the segment, and its ends a and b on either side of the line.
    """
    for i in range(len(sites)):
        x = points[sites[i], 0]
        y = points[sites[i], 1]
        for s in range(len(segments)):
            ax = segments[s, 0] - x
            ay = segments[s, 1] - y
            bx = segments[s, 2] - x
            by = segments[s, 3] - y
            site_side = ax * by - ay * bx
            for k in range(neighbors.shape[1]):
                dx = points[neighbors[i, k], 0] - x
                dy = points[neighbors[i, k], 1] - y
                neighbor_side = (ax - dx) * (by - dy) - (ay - dy) * (bx - dx)
                if site_side * neighbor_side <= 0 and (dx * ay - dy * ax < 0) != (dx * by - dy * bx < 0):
                    is_in_sight[i, k] = False
