"""Reads the ``Site`` of any cells: the limiting surfaces, the distance from the boundary, exclusions and plies."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...monitor import Monitor
from ...resources.limits import Elevations, MiningLimits
from ...resources.ply_profiles import PlyProfiles
from ...resources.site import Site
from ...seams.model import SeamModel
from ...seams.ply_columns import PlyColumns
from ...space.edge_distance import EdgeDistance, are_inside
from ...space.geometry import Geometry, close_slivers, union_of_polygons
from .deposit import Deposit

_MAX_GAP = 0.1
"""In metres. A narrower gap between two polygons is a slip in drawing, and has no stand-off or wall."""


class SiteReader:
    """Call it with the centres of cells of the deposit's grid. It reads rasters, so only on one thread.

    ``model`` is None for a thickness with no elevations. ``with_plies`` gives the plies though no limit reads them.
    """

    def __init__(
        self, deposit: Deposit, limits: MiningLimits, model: SeamModel | None = None, with_plies: bool = False
    ) -> None:
        self._deposit = deposit
        self._limits = limits
        self._model = model
        self._metres = deposit.samples.frame.metres
        self._plies: dict[int, PlyColumns] = {}
        if model is not None and (with_plies or limits.needs_depths or limits.has_water_table):
            self._plies = PlyColumns.by_seam(model.picks)

        self._edge: EdgeDistance | None = None
        self._crest: tuple[cKDTree, Array] | None = None
        if limits.standoff or limits.batter is not None:
            outline = union_of_polygons(polygon.geometry for polygon in deposit.polygons)
            outline = close_slivers(outline, _MAX_GAP / self._metres)
            step = min(deposit.grid.cell_width, deposit.grid.cell_height) / 2
            self._edge = EdgeDistance(outline, step)
            if limits.batter is not None and model is not None:
                self._crest = _crest(outline.buffer(-(limits.standoff or 0) / self._metres), step, model)

    def __call__(self, points: Array) -> Site:
        limits = self._limits
        plies: dict[int, PlyProfiles] = {seam: columns.at(points) for seam, columns in self._plies.items()}
        site = Site(
            upper_surface=_elevations(limits.upper_surface, points),
            lower_surface=_elevations(limits.lower_surface, points),
            water_surface=_elevations(limits.water_surface, points),
            plies=plies,
        )
        if limits.seam_exclusions:
            is_excluded = np.zeros((len(self._model.stack.seams) if self._model else 1, len(points)), bool)
            for seam, area in limits.seam_exclusions.items():
                is_excluded[seam] = are_inside(area, points)
            site = replace(site, is_excluded=is_excluded)
        if self._edge is not None:
            near_edge, far_edge = self._spans(self._edge, points)
            site = replace(site, near_edge=near_edge, far_edge=far_edge)
        if self._crest is not None and self._model is not None:
            nodes, elevations = self._crest
            ground = self._model.ground_at(points, Monitor())
            site = replace(site, crest_height=elevations[nodes.query(points)[1]] - ground)
        return site

    def _spans(self, edge: EdgeDistance, points: Array) -> tuple[Array, Array]:
        """From how far to how far inside the boundary each cell reaches, in metres.

        The span has the variance that the distance has over the cell. Where cells count by their centres, the outermost
        stands for all the ground out to the boundary. A stand-off that ends within that cell then takes a strip of its
        own width from it, wherever the centre lies.
        """
        grid = self._deposit.grid
        distances, directions = edge.measure(points)
        widths = np.hypot(directions[:, 0] * grid.cell_width, directions[:, 1] * grid.cell_height)
        near_edge = np.maximum(distances - widths / 2, 0)
        if not self._deposit.fractional:
            near_edge[distances < widths] = 0
        far_edge = np.maximum(distances + widths / 2, near_edge + 1e-6 * widths)
        if not self._deposit.fractional and self._limits.batter is None:
            is_narrow = (self._limits.standoff or 0) < widths * self._metres
            whole_widths = np.floor(np.maximum(distances, 0) / widths) * widths
            near_edge = np.where(is_narrow, whole_widths, near_edge)
            far_edge = np.where(is_narrow, whole_widths + widths, far_edge)
        return near_edge * self._metres, far_edge * self._metres


def _crest(pit: Geometry, step: float, model: SeamModel) -> tuple[cKDTree, Array] | None:
    """Points along the top of the wall, and the ground's elevation at them. None if it is known at none."""
    if pit.is_empty:
        return None
    nodes = EdgeDistance(pit, step).midpoints
    elevations = model.ground_at(nodes, Monitor())
    is_known = np.isfinite(elevations)
    return (cKDTree(nodes[is_known]), elevations[is_known]) if is_known.any() else None


def _elevations(surface: Elevations | None, points: Array) -> Array | None:
    return None if surface is None else surface(points)
