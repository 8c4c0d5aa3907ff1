"""Few holes that bring some ground into a class, by a search that only asks the rule which ground they would bring.

Triangular grids of several spacings are laid over the ground that falls short, and so is no grid at all. Each is topped
up where the rule still fails. The one with the fewest holes then loses every hole that it can spare.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...monitor import Monitor
from ...space.edge_distance import are_inside
from ...space.geometry import Geometry

# These lengths are multiples of the spacing of the square grid that the class needs.
_TRIAL_SPACINGS = (1.6, 1.35, 1.13, 1.0, 0.85, 0.7, 0.55)
"""Of square grids with as many holes. At 1.13, triangles leave gaps just as wide as squares do at 1."""
_CLOSEST_SPACING = 0.4
_MIN_GAP = 0.15
_APART_IN_A_ROUND = 1.3
_APART_IN_PRUNING = 2.2
_MAX_ROUNDS = 15

ClassTest = Callable[[Array], Array]
"""Takes new holes (k, 2), and says which of the points would then be in the class, as (seams, m)."""


class ClassInfill:
    """``points`` (m, 2) stand for the ground. A hole may go in ``open_area``, beside a point that ``is_open``.

    ``holes`` are those that already serve every seam. Lengths are on the map.
    """

    def __init__(
        self, points: Array, is_open: Array, open_area: Geometry, holes: Array, spacing: float, in_class: ClassTest
    ) -> None:
        self._points = points
        self._tree = cKDTree(points)
        self._is_open = is_open
        self._open_points = cKDTree(points[is_open])
        self._open_area = open_area
        self._holes = holes
        self._spacing = spacing
        self._in_class = in_class
        self._no_holes = np.empty((0, 2))
        self._is_attainable = in_class(self._grid(_CLOSEST_SPACING, points))

    def plan(self, monitor: Monitor) -> Array:
        """The new holes (k, 2). Ground that even the closest grid leaves short is given up."""
        short_now = self._shortfall(self._no_holes)
        if not len(short_now):
            return self._no_holes
        best, best_shortfall = self._topped_up(self._no_holes, math.inf)
        for number, factor in enumerate(_TRIAL_SPACINGS):
            monitor.progress(0.7 * number / len(_TRIAL_SPACINGS))
            holes, shortfall = self._topped_up(self._grid(factor, short_now), math.inf if best_shortfall else len(best))
            if (shortfall, len(holes)) < (best_shortfall, len(best)):
                best = holes
                best_shortfall = shortfall
        return self._pruned(best, monitor)

    def _shortfall(self, new_holes: Array) -> Array:
        """The points that could be in the class, and with these holes are not."""
        return self._points[(self._is_attainable & ~self._in_class(new_holes)).any(axis=0)]

    def _grid(self, factor: float, targets: Array) -> Array:
        """The nodes of a triangular grid that are near the targets, and not beside a hole.

        One that falls just off the open ground is moved onto it.
        """
        side = factor * self._spacing * math.sqrt(2 / math.sqrt(3))
        steps = np.array([side, side * math.sqrt(3) / 2])
        centre = (targets.min(axis=0) + targets.max(axis=0)) / 2
        # Only the lattice squares round the targets are visited, since the ground may be a sliver of its box.
        squares = np.unique(np.round((targets - centre) / steps), axis=0)
        around = np.indices((3, 3)).reshape(2, -1).T - 1
        indices = np.unique((squares[:, None] + around).reshape(-1, 2), axis=0)
        indices[:, 0] += indices[:, 1] % 2 / 2
        nodes = centre + indices * steps
        nodes = nodes[cKDTree(targets).query(nodes)[0] < side / 2]

        is_drillable = are_inside(self._open_area, nodes) & self._is_open[self._tree.query(nodes)[1]]
        distances, nearest_open = self._open_points.query(nodes)
        nodes = np.where(is_drillable[:, None], nodes, self._open_points.data[nearest_open])
        nodes = np.unique(nodes[is_drillable | (distances < side / 2)], axis=0)
        return nodes[cKDTree(self._holes).query(nodes)[0] > side / 2]

    def _topped_up(self, new_holes: Array, max_count: float) -> tuple[Array, float]:
        """Adds holes in the widest gaps of the ground that falls short. Returns them all, and how many points do."""
        for _ in range(_MAX_ROUNDS):
            if len(new_holes) >= max_count:
                return new_holes, math.inf
            short = self._shortfall(new_holes)
            candidates = self._open_points.data[np.unique(self._open_points.query(short)[1])]
            gaps, _ = cKDTree(np.vstack([self._holes, new_holes])).query(candidates)
            widest_first = np.argsort(-gaps)[: np.sum(gaps > _MIN_GAP * self._spacing)]
            if not len(widest_first):
                return new_holes, len(short)
            candidates = candidates[widest_first]
            new_holes = np.vstack([new_holes, candidates[_spread(candidates, _APART_IN_A_ROUND * self._spacing)]])
        return new_holes, len(self._shortfall(new_holes))

    def _pruned(self, new_holes: Array, monitor: Monitor) -> Array:
        """Takes out several distant holes at a time, and puts back those that are nearest to any ground it loses."""
        self._is_attainable &= self._in_class(new_holes)
        is_kept = np.ones(len(new_holes), bool)
        untried = np.arange(len(new_holes))
        while len(untried):
            monitor.progress(1 - 0.3 * len(untried) / len(new_holes))
            removed = untried[_spread(new_holes[untried], _APART_IN_PRUNING * self._spacing)]
            untried = np.setdiff1d(untried, removed)
            is_kept[removed] = False
            while len(removed):
                lost = self._shortfall(new_holes[is_kept])
                if not len(lost):
                    break
                is_kept[removed[cKDTree(new_holes[removed]).query(lost)[1]]] = True
                removed = removed[~is_kept[removed]]
        return new_holes[is_kept]


def _spread(points: Array, distance: float) -> list[int]:
    """The indices of the points, in their order, that are further than ``distance`` from all that came before."""
    tree = cKDTree(points)
    is_free = np.ones(len(points), bool)
    chosen = []
    for index, point in enumerate(points):
        if is_free[index]:
            chosen.append(index)
            is_free[tree.query_ball_point(point, distance)] = False
    return chosen
