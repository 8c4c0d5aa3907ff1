"""Samples that say little beside their neighbours: those on dense lines, and the vertices of contours.

Left to themselves they outvote the rest in any fit or calibration. They still take part in every estimate.
"""

from __future__ import annotations

from functools import cached_property
from itertools import count

import numpy as np

from ..arrays import Array, subsample
from ..compute.threads import chunks
from ..compute.tree import Tree, build_tree, earlier_neighbors, nearest
from ..monitor import Monitor

_LEAST_KEPT = 60


class Thinning:
    """For distinct sites. Each part is worked out when it is first asked for.

    Sites that are known to be ``drawn`` are all echoes, and make no contours of the data.
    """

    def __init__(self, points: Array, values: Array, monitor: Monitor, drawn: Array | None = None) -> None:
        self._drawn = np.zeros(len(values), bool) if drawn is None else drawn
        self.points = points
        self.values = values
        self._monitor = monitor.steady()

    @cached_property
    def tree(self) -> Tree:
        return build_tree(self.points)

    @cached_property
    def on_contour(self) -> Array:
        """Whether each site lies in a row of sites with the very same value, as on a contour or a shore."""
        found = np.zeros(len(self.values), bool)
        _, level, counts = np.unique(self.values, return_inverse=True, return_counts=True)
        tied = np.flatnonzero((counts[level] >= 8) & ~self._drawn)
        if not len(tied) or len(counts) == 1 or self.points.shape[1] < 2:
            return found
        rows = []
        for part in chunks(len(tied), 100_000):
            near = nearest(self.tree, self.points[tied[part]], 5, self._monitor)[1]
            rows.append(near[_in_a_row(self.points[near])])
        near = np.vstack(rows)
        others = np.sum(self.values[near] != self.values[near[:, :1]], axis=1)
        # Rounded logs along a road tie too, but there a row runs on into another value. A contour never does,
        # though a single sounding may lie on a shore.
        runs_on = np.bincount(level[near[:, 0]], (others > 1) - 0.025, len(counts)) > 0
        near = near[others == 0]
        found[near[:, 0]] = True
        # A few holes in a barren patch line up by chance, but their neighbours do not.
        confirmed = np.zeros(len(found), bool)
        confirmed[near[found[near].all(axis=1)]] = True
        # Where a contour bends sharply its vertices are in no row, but they share the value of those that are.
        found = ((np.bincount(level, confirmed) > 0.3 * counts) & ~runs_on)[level]
        return found & (found.sum() >= max(20, 0.02 * len(found)))  # a handful line up by chance

    @cached_property
    def is_redundant(self) -> Array:
        """The vertices to pass over, so that those left are about as far apart as the contours are."""
        echo = self._drawn.copy()
        rank = np.random.default_rng(0).permutation(len(self.values))
        while self.on_contour.any() and np.sum(~echo) > 20:
            kept = np.flatnonzero(~echo)
            vertices = np.flatnonzero(self.on_contour & ~echo)
            near = kept[nearest(build_tree(self.points[kept]), self.points[vertices], 3, self._monitor)[1]]
            spare = (np.ptp(self.values[near], axis=1) == 0) & (rank[vertices] > rank[near[:, 1]])
            if not spare.any():
                break
            echo[vertices[spare]] = True
        return echo

    @cached_property
    def clearances(self) -> Array:
        """The distance to the nearest site that comes earlier in a random order, and zero for an echo.

        The sites whose clearance is t or more are at least t apart, and still cover all the ground (Matérn 1960).
        """
        order = np.random.default_rng(0).permutation(len(self.values))
        order = order[~self.is_redundant[order]]
        shuffled = self.points[order]
        clearances = np.zeros(len(self.values))
        before = earlier_neighbors(shuffled, np.arange(len(order)), 1, self._monitor)[:, 0]
        clearances[order] = np.where(before < 0, np.inf, np.linalg.norm(shuffled - shuffled[before], axis=1))
        return clearances

    @cached_property
    def line_spacing(self) -> float:
        """The clearance from which the sites no longer look like lines. Zero if they never do.

        Along a line the 16th neighbour is four times as far as the 4th, and in a plane only twice. Clusters
        and narrow deposits raise that ratio too, so at the finest spacings the neighbours must also lie in a row.
        """
        probes = self.points[~self._drawn][subsample(int(np.sum(~self._drawn)), 1000)]
        if self.points.shape[1] < 2 or len(self.points) < 2 * _LEAST_KEPT:
            return 0.0
        if _in_a_row(self.points[nearest(self.tree, probes, 5)[1]]).mean() < 0.12:
            return 0.0  # scattered holes, which are spared the thinning
        found = 0.0
        spacing = 0.35 * float(np.median(self.clearances[~self.is_redundant]))
        for step in count():
            if np.sum(self.clearances >= 2 * spacing) < _LEAST_KEPT or (step > 2 and not found):
                break
            kept = self.points[self.clearances >= spacing]
            distances, near = nearest(build_tree(kept), kept[subsample(len(kept), 1000)], 17, self._monitor)
            ratio = np.median(distances[:, 16] / distances[:, 4])
            spacing = 2 * spacing
            if ratio > 2.3 and (found or _in_a_row(kept[near[:, :5]]).mean() > 0.35):
                found = spacing
            elif found:
                break
        return found

    @property
    def has_contours(self) -> bool:
        return bool(self.is_redundant[~self._drawn].mean() > 0.1)

    @property
    def has_lines(self) -> bool:
        """Whether lines or contours would rule a leave-one-out test."""
        return self.line_spacing > 0 or self.has_contours


def _in_a_row(groups: Array) -> Array:
    """For groups of points (m, k, d), whether each is several times as long as it is wide."""
    offsets = groups - groups.mean(axis=1, keepdims=True)
    spreads = np.linalg.eigvalsh(offsets.transpose(0, 2, 1) @ offsets)
    return spreads[:, -2] < 0.05 * spreads[:, -1]
