"""Spatial thinning of samples that add little to their neighbours: those on dense lines, and contour vertices.

Left to themselves they outvote the rest in any fit or calibration. They still take part in every estimate.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from ..arrays import Array, subsample
from ..compute.lazy import lazy_property
from ..compute.threads import chunks
from ..compute.tree import Tree, build_tree, earlier_neighbors, nearest
from ..monitor import Monitor

_MIN_THINNED_SITES = 60


class Thinning:
    """Finds survey lines and digitised contours among distinct sites, and thins them. Each part is computed on demand.

    The mask ``drawn`` marks points that were drawn and not measured, such as those of a zero edge. They are all
    redundant, and do not count as contours in the data.
    """

    def __init__(self, points: Array, values: Array, monitor: Monitor, drawn: Array | None = None) -> None:
        self.drawn = np.zeros(len(values), bool) if drawn is None else drawn
        self.points = points
        self.values = values
        self._monitor = monitor.steady()

    @lazy_property
    def tree(self) -> Tree:
        return build_tree(self.points)

    @lazy_property
    def on_contour(self) -> Array:
        """Whether each site lies in a row of sites with the very same value, as on a contour or a shore."""
        site_count = len(self.values)
        _, level_of_site, level_sizes = np.unique(self.values, return_inverse=True, return_counts=True)
        tied = np.flatnonzero((level_sizes[level_of_site] >= 8) & ~self.drawn)
        if not len(tied) or len(level_sizes) == 1 or self.points.shape[1] < 2:
            return np.zeros(site_count, bool)
        rows = self._aligned_neighborhoods(tied)
        other_values = np.sum(self.values[rows] != self.values[rows[:, :1]], axis=1)

        # Rounded logs along a road tie too, but there a row runs on into another value. A contour never does,
        # though a single sounding may lie on a shore. A level is ruled out if over 2.5 % of its rows run on.
        runs_on = np.bincount(level_of_site[rows[:, 0]], (other_values > 1) - 0.025, len(level_sizes)) > 0
        level_rows = rows[other_values == 0]
        has_level_row = np.zeros(site_count, bool)
        has_level_row[level_rows[:, 0]] = True

        # A few holes in a barren patch line up by chance, but their neighbours do not.
        is_confirmed = np.zeros(site_count, bool)
        is_confirmed[level_rows[has_level_row[level_rows].all(axis=1)]] = True

        # Where a contour bends sharply its vertices are in no row, but they share the value of those that are.
        is_contour_level = (np.bincount(level_of_site, is_confirmed) > 0.3 * level_sizes) & ~runs_on
        on_contour = is_contour_level[level_of_site]
        if on_contour.sum() < max(20, 0.02 * site_count):  # a handful line up by chance
            return np.zeros(site_count, bool)
        return on_contour

    @lazy_property
    def is_redundant(self) -> Array:
        """Mask the vertices to pass over, so that those left are about as far apart as the contours are.

        Round after round, a vertex goes if its two nearest neighbours have its value and the nearer precedes it in a
        random order.
        """
        is_redundant = self.drawn.copy()
        rank = np.random.default_rng(0).permutation(len(self.values))
        while self.on_contour.any() and np.sum(~is_redundant) > 20:
            kept = np.flatnonzero(~is_redundant)
            vertices = np.flatnonzero(self.on_contour & ~is_redundant)
            _, among_kept = nearest(build_tree(self.points[kept]), self.points[vertices], 3, self._monitor)
            triples = kept[among_kept]  # the vertex, then its two neighbours
            repeats_neighbors = np.ptp(self.values[triples], axis=1) == 0
            is_dropped = repeats_neighbors & (rank[vertices] > rank[triples[:, 1]])
            if not is_dropped.any():
                break
            is_redundant[vertices[is_dropped]] = True
        return is_redundant

    @lazy_property
    def clearances(self) -> Array:
        """Each site's distance to the nearest that comes earlier in a random order. Zero for a redundant site.

        This gives Matérn's (1960) hard-core thinning at every distance t at once: the sites whose clearance is t or
        more are at least t apart, and still cover all the ground.
        """
        order = np.random.default_rng(0).permutation(len(self.values))
        order = order[~self.is_redundant[order]]
        shuffled = self.points[order]
        clearances = np.zeros(len(self.values))
        earlier = earlier_neighbors(shuffled, np.arange(len(order)), 1, self._monitor)[:, 0]
        clearances[order] = np.where(earlier < 0, np.inf, np.linalg.norm(shuffled - shuffled[earlier], axis=1))
        return clearances

    @lazy_property
    def line_spacing(self) -> float:
        """The clearance from which the sites no longer look like lines. Zero if they never do.

        Along a line the 16th neighbour is four times as far as the 4th, and in a plane only twice. Clusters
        and narrow deposits raise that ratio too, so at the finest spacings the neighbours must also lie in a row.
        """
        if self.points.shape[1] < 2 or len(self.points) < 2 * _MIN_THINNED_SITES:
            return 0.0
        measured = np.flatnonzero(~self.drawn)
        probes = self.points[measured[subsample(len(measured), 1000)]]
        _, neighbors = nearest(self.tree, probes, 5)
        if _is_aligned(self.points[neighbors]).mean() < 0.12:
            return 0.0  # scattered holes, which are spared the thinning
        line_spacing = 0.0
        spacing = 0.35 * float(np.median(self.clearances[~self.is_redundant]))
        for step in count():
            if np.sum(self.clearances >= 2 * spacing) < _MIN_THINNED_SITES:
                break
            if step > 2 and not line_spacing:
                break
            kept = self.points[self.clearances >= spacing]
            distances, neighbors = nearest(build_tree(kept), kept[subsample(len(kept), 1000)], 17, self._monitor)
            distance_ratio = np.median(distances[:, 16] / distances[:, 4])
            spacing = 2 * spacing
            if distance_ratio > 2.3 and (line_spacing or _is_aligned(kept[neighbors[:, :5]]).mean() > 0.35):
                line_spacing = spacing
            elif line_spacing:
                break
        return line_spacing

    @property
    def has_contours(self) -> bool:
        """Whether over a tenth of the measured sites are redundant contour vertices."""
        return bool(self.is_redundant[~self.drawn].mean() > 0.1)

    @property
    def has_lines(self) -> bool:
        """Whether lines or contours would rule a leave-one-out test."""
        return self.line_spacing > 0 or self.has_contours

    def _aligned_neighborhoods(self, sites: Array) -> Array:
        """(m, 5): those of the sites that lie in a row with their four nearest neighbours, each followed by these."""
        rows = []
        for part in chunks(len(sites), 100_000):
            _, neighborhoods = nearest(self.tree, self.points[sites[part]], 5, self._monitor)
            rows.append(neighborhoods[_is_aligned(self.points[neighborhoods])])
        return np.vstack(rows)


def _is_aligned(groups: Array) -> Array:
    """For groups of points (m, k, d), whether each is several times as long as it is wide."""
    offsets = groups - groups.mean(axis=1, keepdims=True)
    eigenvalues = np.linalg.eigvalsh(offsets.transpose(0, 2, 1) @ offsets)
    return eigenvalues[:, -2] < 0.05 * eigenvalues[:, -1]
