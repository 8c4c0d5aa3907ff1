"""Tying a grid to its holes: the residuals of a smooth estimate are interpolated exactly, and added to it.

Kriging with a nugget meets a hole only at its very point, and SLI or HOS not even there. A grid of either misses it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import LinearNDInterpolator

from ..arrays import Array
from ..compute.lazy import lazy_property
from ..compute.tree import nearest
from .inverse_distance import inverse_distance_estimates
from .tie_mesh import SAME_SITE_REACHES, TieMesh, infill_nodes, shared_mesh, site_reaches

NEGLIGIBLE_RESIDUAL = 5e-4
"""In metres."""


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
        """With infill round any holes that lie close together."""
        if len(points) < 3:
            return cls(points, values, residuals)
        return cls(points, values, residuals, infill_nodes(points))

    def apply(self, points: Array, estimates: Array) -> tuple[Array, Array, Array]:
        """Returns the estimates with the interpolated residuals added, and two arrays on each point's nearest site.

        They are its index, and its closeness: 1 at the site, falling to 0 at half the sites' median spacing.
        """
        if len(self.points) == 1:
            return estimates + self.residuals[0], np.zeros(len(points), int), np.zeros(len(points))
        tied = estimates + self._interpolator(points - self.points[0])
        distances, sites = (column[:, 0] for column in nearest(self._mesh.tree, points, 1))
        # At a site itself kriging has its value already, and the residual must not be added again.
        is_at_site = distances < self._mesh.same_site_distance
        tied[is_at_site] = self.values[sites[is_at_site]]
        return tied, sites, np.maximum(1 - distances / self._mesh.half_spacing, 0)

    @lazy_property
    def _mesh(self) -> TieMesh:
        return shared_mesh(self.points, self.infill)

    @lazy_property
    def _interpolator(self) -> Callable[[Array], Array]:
        nodes = self._mesh.sites_and_rim
        residuals = np.pad(self.residuals, (0, len(nodes) - len(self.points)))
        if len(self.infill):
            residuals = np.append(residuals, inverse_distance_estimates(nodes, residuals, self.infill))
        return LinearNDInterpolator(self._mesh.triangles, residuals, 0.0)


def beside(sites: Array) -> Array:
    """A point just off each of some distinct sites, where an estimate is that of the grid: it lacks the nugget."""
    if len(sites) < 2:
        return sites
    return sites + 10 * SAME_SITE_REACHES * site_reaches(sites).min()
