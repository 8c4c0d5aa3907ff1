"""The ground that one seam's holes bring into a class, by their spacing or by the error of a period's production.

Outlines and holes are on the map. Spacings and the extrapolation are given in metres.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.special import ndtri
from shapely.geometry import Polygon

from ...arrays import Array
from ...errors import InputError
from ...kriging.panel_error import Panels, variance_about_the_mean, widest_spacing
from ...monitor import Monitor
from ...resources.circular891 import CLASSES
from ...resources.classes import ERROR_CONFIDENCE, ERROR_CRITERIA
from ...space.contours import trace_contours
from ...space.edge_distance import are_inside
from ...space.geometry import Geometry, nest_rings, polygons_of, union_of_polygons, valid_polygons
from ...space.preview import Preview
from ...space.triangulation import HoleTriangles, ground_among
from .seam_lattice import SeamLattice, extended_to_all_cells

_Z_SCORE = float(ndtri((1 + ERROR_CONFIDENCE) / 2))
_PLANNED_SHARE_OF_ERROR = 0.9
"""New holes change the variogram and the thickness, so half of the ground that is planned to just pass would fail."""
_CHORDS_IN_A_QUARTER = 12
_MIN_HOLES_IN_A_PATCH = 3
_CENTRES_ACROSS_A_PANEL = 4
_MIN_CENTRES = 150
_MAX_SHARE_OF_LATTICE = 0.4
"""The most centres of panels, as a share of the points at which the seam is mapped."""


class Rule(Protocol):
    """``index`` is that of a class in ``CLASSES``."""

    def outline(self, index: int, holes: Array, monitor: Monitor, with_margin: bool = False) -> Geometry:
        """The ground that these points of observation bring into a class.

        ``with_margin`` is for holes that are yet to be drilled, and allows for what they may change in the model.
        """

    def spacing(self, index: int) -> float:
        """The spacing of a square grid that the class needs, in metres."""


class SpacingRule:
    """The triangles of holes that are as close as a square grid of the class's spacing, and a rim round them."""

    def __init__(self, spacings: Sequence[float], extrapolation: float | None, metres: float) -> None:
        check_spacings(spacings)
        self._spacings = spacings
        self._extrapolation = extrapolation
        self._metres = metres

    def outline(self, index: int, holes: Array, monitor: Monitor, with_margin: bool = False) -> Geometry:
        reach = self._spacings[index] / 2 if self._extrapolation is None else self._extrapolation
        return _extended(self.drilled_ground(index, holes), reach / self._metres)

    def drilled_ground(self, index: int, holes: Array) -> Geometry:
        return HoleTriangles(holes).drilled_at(self._spacings[index] / self._metres)

    def spacing(self, index: int) -> float:
        return self._spacings[index]


class ErrorRule:
    """The ground round which a panel of a period's production is known closely enough, by block kriging.

    A panel's area is its tonnes over the seam's mean tonnes on a square metre. Its relative error is z σ / t, where
    σ² is its block kriging variance, t its mapped thickness, and z the normal quantile of the confidence. A class
    stays near the convex hull of the holes, since a seam that hardly varies would otherwise earn it at any distance.
    """

    def __init__(self, seam: SeamLattice, production: float, extrapolation: float | None, metres: float) -> None:
        self._seam = seam
        self._production = production
        self._extrapolation = extrapolation
        self._metres = metres
        self._last_errors: tuple[float, Array, Preview] | None = None

    @classmethod
    def of_seams(
        cls, seams: Sequence[SeamLattice | None], production: float, extrapolation: float | None, metres: float
    ) -> list[ErrorRule | None]:
        return [None if seam is None else cls(seam, production, extrapolation, metres) for seam in seams]

    def panel_area(self, index: int) -> float:
        """In m². A panel is at most all of the seam's ground."""
        area = ERROR_CRITERIA[index].years * self._production / self._seam.tonnes_per_m2
        return min(area, self._seam.area * self._metres**2)

    def spacing(self, index: int) -> float:
        """For ground of the seam's mean thickness and roughness."""
        seam = self._seam
        if seam.variogram is None:
            return math.inf
        relative_scale = seam.error_scale[seam.is_ground].mean() / seam.thickness[seam.is_ground].mean()
        max_std = ERROR_CRITERIA[index].max_error / (_Z_SCORE * relative_scale)
        return self._metres * widest_spacing(seam.variogram, self.panel_area(index) / self._metres**2, max_std)

    def outline(self, index: int, holes: Array, monitor: Monitor, with_margin: bool = False) -> Geometry:
        triangles = HoleTriangles(holes)
        if triangles.median_spacing is None:
            return Polygon()
        errors = self._relative_errors(self.panel_area(index), holes, monitor)
        step = errors.grid.cell_width
        max_error = ERROR_CRITERIA[index].max_error * (_PLANNED_SHARE_OF_ERROR if with_margin else 1)
        rings = trace_contours(errors, [max_error], (), monitor.steady())
        within = valid_polygons([("", nest_rings([ring.vertices for ring in rings]))], "", monitor.quiet())
        patches = []
        for patch in polygons_of(union_of_polygons(area.geometry for area in within).simplify(step / 20)):
            if are_inside(patch.buffer(step), holes).sum() >= _MIN_HOLES_IN_A_PATCH:
                patches.append(patch)
        reach = triangles.median_spacing / 2 if self._extrapolation is None else self._extrapolation / self._metres
        return union_of_polygons([union_of_polygons(patches).intersection(_extended(ground_among(holes), reach))])

    def _relative_errors(self, panel_area: float, holes: Array, monitor: Monitor) -> Preview:
        """At a grid of centres, whose outermost cells fail every class so that each contour closes."""
        if self._last_errors is not None:
            last_area, last_holes, last_errors = self._last_errors
            if last_area == panel_area and last_holes is holes:
                return last_errors
        seam = self._seam
        area = panel_area / self._metres**2
        step = min(math.sqrt(area) / _CENTRES_ACROSS_A_PANEL, math.sqrt(seam.area / _MIN_CENTRES))
        grid = seam.grid_with_margin(max(step, seam.grid.cell_width / math.sqrt(_MAX_SHARE_OF_LATTICE)))
        rows, columns = np.indices(grid.shape)
        centres = grid.centres(rows.ravel(), columns.ravel()).reshape(*grid.shape, 2)
        is_ground = seam.at(seam.is_ground, centres)
        errors = np.ones(grid.shape)
        if is_ground.any():
            errors[is_ground] = self._panel_errors(centres[is_ground], area, holes, monitor)
            # The ground runs on past its outermost centres, and so must their class.
            is_near_ground = binary_dilation(is_ground, np.ones((3, 3), bool), iterations=2)
            errors = np.where(is_near_ground, extended_to_all_cells(errors, is_ground), 1)
        framed = np.pad(errors[1:-1, 1:-1], 1, constant_values=1)
        self._last_errors = panel_area, holes, Preview.of(grid, np.minimum(framed, 1))
        return self._last_errors[2]

    def _panel_errors(self, centres: Array, area: float, holes: Array, monitor: Monitor) -> Array:
        seam = self._seam
        panels = Panels(centres, area, seam.holds)

        def panel_means(cells: Array) -> Array:
            return panels.means(lambda points: seam.at(cells, points))

        thicknesses = panel_means(seam.thickness)
        if seam.variogram is None:
            return np.zeros(len(thicknesses))
        variances = panels.block_kriging_variances(holes, seam.variogram, monitor)
        if seam.flat_variance:  # a flat map does not use the holes in a panel, as kriging would
            variances = np.maximum(variances, variance_about_the_mean(seam.flat_variance, holes, area))
        return _Z_SCORE * np.sqrt(variances) * panel_means(seam.error_scale) / thicknesses


def check_spacings(spacings: Sequence[float]) -> None:
    if len(spacings) != len(CLASSES) or not 0 < spacings[0] <= spacings[1] <= spacings[2] < math.inf:
        raise InputError(
            "SPACINGS must be three rising spacings in metres, for Measured, Indicated and Inferred, as in 250, 500, "
            f"1000. It has {', '.join(f'{spacing:g}' for spacing in spacings)}."
        )


def _extended(area: Geometry, reach: float) -> Geometry:
    return area.buffer(reach, _CHORDS_IN_A_QUARTER) if reach else area
