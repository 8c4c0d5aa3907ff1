"""Tying a grid to its holes: the residuals of a smooth estimate are interpolated exactly, and added to it.

Kriging with a nugget meets a hole only at its very point, and SLI or HOS not even there. A grid of either misses it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import cKDTree

from ..arrays import Array
from ..compute.lazy import lazy_property
from ..compute.threads import single_threaded_blas
from ..compute.tree import Tree, build_tree, nearest
from .inverse_distance import inverse_distance_estimates

NEGLIGIBLE_RESIDUAL = 5e-4
"""In metres."""
_REACH_NEIGHBOUR = 6
_REACH_FACTOR = 1.5
"""A hole's residual reaches up to so many times the distance of its sixth neighbour: on a square grid, two spacings."""
_SAME_SITE_REACHES = 1e-7
_BEARINGS = np.radians(np.arange(10, 360, 45))
"""Of the points round a hole at which its residual has died out. They are askew, so as not to line up on a grid."""
_DIRECTIONS = np.column_stack([np.sin(_BEARINGS), np.cos(_BEARINGS)])
_CROWDED_REACHES = 0.125
_MAX_RINGS = 14


@dataclass(frozen=True)
class Ties:
    """The ``values`` that a surface must have at distinct ``points``, and the ``residuals`` of its estimate there.

    The residuals are interpolated linearly on a Delaunay triangulation. So each is spread all the way to the next
    holes, however near or far those are, and nothing overshoots. In gaps and beyond the outer holes they fall to zero.
    """

    points: Array
    values: Array
    residuals: Array
    infill: Array = field(default_factory=lambda: np.empty((0, 2)))
    """Further nodes of the triangulation, whose residuals are weighted by inverse distance from the others'."""

    @classmethod
    def through(cls, points: Array, values: Array, residuals: Array) -> Ties:
        """Adds nodes round any holes that lie close together.

        Without them the difference of two such holes would run as a wall down a thin triangle, to the next far hole.
        """
        if len(points) < 3:
            return cls(points, values, residuals)
        tree = cKDTree(points)
        reaches = _reaches(points)
        separations = tree.query(points, [2])[0][:, 0]
        is_crowded = separations < _CROWDED_REACHES * reaches
        rings = [np.empty((0, 2))]
        for halving in range(1, _MAX_RINGS + 1):
            radius = reaches.max() / 2**halving
            centres = points[is_crowded & (separations < radius) & (radius < 0.6 * reaches)]
            ring = (centres[:, None] + radius * _DIRECTIONS).reshape(-1, 2)
            pitch = 0.7 * radius  # of a lattice, on which the holes of a cluster share their nodes
            ring = _distinct(np.round(ring / pitch)) * pitch
            rings.append(ring[tree.query(ring)[0] > pitch])
        return cls(points, values, residuals, _distinct(np.vstack(rings)))

    def apply(self, points: Array, estimates: Array) -> tuple[Array, Array, Array]:
        """Returns the estimates with the interpolated residuals added, and two arrays on each point's nearest site.

        They are its index, and its closeness: 1 at the site, falling to 0 at half the sites' median spacing.
        """
        if len(self.points) == 1:
            return estimates + self.residuals[0], np.zeros(len(points), int), np.zeros(len(points))
        tied = estimates + self._interpolator(points - self.points[0])
        distances, sites = (column[:, 0] for column in nearest(self._tree, points, 1))
        # At a site itself kriging has its value already, and the residual must not be added again.
        is_at_site = distances < self._same_site_distance
        tied[is_at_site] = self.values[sites[is_at_site]]
        return tied, sites, np.maximum(1 - distances / self._close_distance, 0)

    @lazy_property
    def _close_distance(self) -> float:
        return float(np.median(nearest(self._tree, self.points, 2)[0][:, 1])) / 2

    @lazy_property
    def _tree(self) -> Tree:
        return build_tree(self.points)

    @lazy_property
    def _site_reaches(self) -> Array:
        return _reaches(self.points)

    @lazy_property
    def _same_site_distance(self) -> float:
        return _SAME_SITE_REACHES * float(self._site_reaches.min())

    @lazy_property
    def _interpolator(self) -> Callable[[Array], Array]:
        reaches = self._site_reaches[:, None]
        rings = self.points[:, None] + reaches[..., None] * _DIRECTIONS
        distances, _ = nearest(self._tree, rings.reshape(-1, 2), 1)
        is_undrilled = distances.reshape(rings.shape[:2]) > 0.9 * reaches
        nodes = np.vstack([self.points, rings[is_undrilled]])
        residuals = np.append(self.residuals, np.zeros(is_undrilled.sum()))
        if len(self.infill):
            residuals = np.append(residuals, inverse_distance_estimates(nodes, residuals, self.infill))
        nodes = np.vstack([nodes, self.infill]) - self.points[0]
        interpolator = LinearNDInterpolator(nodes, residuals, 0.0)
        # The first call solves a 2 × 2 system for each triangle. Threads must not do that at once, and BLAS's own
        # threads make it many times slower on a busy machine.
        with single_threaded_blas():
            interpolator(nodes[:1])
        return interpolator


def beside(sites: Array) -> Array:
    """A point just off each of some distinct sites, where an estimate is that of the grid: it lacks the nugget."""
    if len(sites) < 2:
        return sites
    return sites + 10 * _SAME_SITE_REACHES * _reaches(sites).min()


def _distinct(points: Array) -> Array:
    """The distinct points, sorted. As complex numbers they sort several times as fast as rows do."""
    numbers = np.unique(points[:, 0] + 1j * points[:, 1])
    return np.column_stack([numbers.real, numbers.imag])


def _reaches(sites: Array) -> Array:
    """How far each site's residual extends into undrilled ground. In a tight cluster it is that of a typical site."""
    distances, _ = cKDTree(sites).query(sites, [min(_REACH_NEIGHBOUR + 1, len(sites))])
    return _REACH_FACTOR * np.maximum(distances[:, 0], np.median(distances))
