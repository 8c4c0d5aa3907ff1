"""Triangulated irregular networks (TINs) of rasters: broken at faults, thinned, and true to the rasters' volume."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import triangulate as delaunay_triangles
from shapely.prepared import prep

from ..arrays import Array
from ..monitor import Monitor
from .bisection import bisect, bisection_errors
from .cell_corners import CellCorners, cell_corners
from .contour_levels import round_step
from .geometry import Geometry, to_region, union_of_polygons
from .grid import Grid

MIN_TOLERANCE = 0.01
"""The finest tolerance that is chosen for the user."""
MAX_TRIANGLES = 50_000
"""A chosen tolerance leaves about so many at most, besides those along edges and faults."""
_MAX_VOLUME_CHANGE = 0.001
"""The share of the volume that thinning may add or take away. So may moving the breaks onto the faults."""
_NO_AREA = 1e-7
"""As a share of a cell."""


@dataclass(frozen=True)
class Tin:
    """One or more surfaces on the same triangles. A place on a fault has a vertex for each side."""

    points: Array
    """(n, 2)"""
    levels: Array
    """(surfaces, n), from the top down."""
    triangles: Array
    """(m, 3) rows of ``points``, anticlockwise."""
    tolerance: float
    """Thinning has moved no surface up or down by more than this, anywhere."""

    def areas(self) -> Array:
        """Of each triangle on the map. It is negative for one that runs clockwise."""
        first, second, third = self.points[self.triangles].transpose(1, 2, 0)
        u = second - first
        v = third - first
        return (u[0] * v[1] - u[1] * v[0]) / 2

    def volume(self) -> float:
        """Between the first surface and the last."""
        heights = self.levels[0] - self.levels[-1]
        return float(self.areas() @ heights[self.triangles].mean(axis=1))

    def faces(self, surface: int) -> Array:
        """The corners (m, 3, 3) of one surface's triangles."""
        return np.column_stack([self.points, self.levels[surface]])[self.triangles]


def triangulate(grid: Grid, levels: Array, faults: Sequence[Array], tolerance: float | None, monitor: Monitor) -> Tin:
    """Triangulates ``levels`` (surfaces, rows, columns) out to the edges of the cells that have values.

    In full, a cell is four triangles from its centre to its corners (see ``cell_corners``). They are thinned to
    ``tolerance``, or to a finer one where that would change the volume. With None, a round one is chosen. The breaks
    follow the faults' paths (k, 2), or the nearest edges of cells if that would fold the surface or change the volume.
    """
    paths = [(path - [grid.west, grid.north]) / [grid.cell_width, -grid.cell_height] for path in faults]
    volume = float(np.nansum(levels[0] - levels[-1])) * grid.cell_area
    corners = cell_corners(levels, paths, onto_faults=False)
    errors = bisection_errors(levels, corners.inner_levels)
    if tolerance is None:
        tolerance = _round_tolerance(errors)
    while True:
        monitor.check()
        nodes = _in_cells_with_values(bisect(errors, tolerance), levels[0])
        tin = _assemble(grid, levels, corners, nodes, tolerance)
        if not tolerance or _has_volume(tin, volume):
            break
        tolerance = round_step(tolerance / 2) if tolerance > MIN_TOLERANCE / 100 else 0.0
    if not paths:
        return tin

    moved = cell_corners(levels, paths, onto_faults=True)
    along_faults = _unfolded(_assemble(grid, levels, moved, nodes, tolerance), tin, grid)
    if not _has_volume(along_faults, tin.volume()):
        return tin
    return _with_only(along_faults, along_faults.areas() > _NO_AREA * grid.cell_area)


def clip_tin(tin: Tin, grid: Grid, area: Geometry, monitor: Monitor) -> Tin:
    """Cuts a TIN of the grid's cells at the outline of an area. Each piece keeps the plane of its triangle."""
    region = to_region(area)
    if region is None or not len(tin.triangles):
        return _with_only(tin, np.zeros(len(tin.triangles), bool))
    corners = tin.points[tin.triangles]
    is_kept = ~_touches(grid, region.coverage(grid, fractional=True) < 1, corners)
    inside = prep(area)
    points = [tin.points]
    levels = [tin.levels]
    for number in np.flatnonzero(~is_kept):
        monitor.check()
        triangle = Polygon(corners[number])
        if inside.covers(triangle):
            is_kept[number] = True
        elif inside.intersects(triangle):
            vertices = _triangles_of(union_of_polygons([triangle.intersection(area)])).reshape(-1, 2)
            origin = corners[number, 0]
            weights = np.linalg.solve((corners[number, 1:] - origin).T, (vertices - origin).T)
            at_corners = tin.levels[:, tin.triangles[number]]
            points.append(vertices)
            levels.append(at_corners[:, :1] + (at_corners[:, 1:] - at_corners[:, :1]) @ weights)
    all_points = np.vstack(points)
    pieces = np.arange(len(tin.points), len(all_points)).reshape(-1, 3)
    clipped = Tin(all_points, np.hstack(levels), np.vstack([tin.triangles[is_kept], pieces]), tin.tolerance)
    areas = clipped.areas()
    anticlockwise = np.where(areas[:, None] < 0, clipped.triangles[:, ::-1], clipped.triangles)
    return _with_only(replace(clipped, triangles=anticlockwise), np.abs(areas) > _NO_AREA * grid.cell_area)


def _round_tolerance(errors: Array) -> float:
    """The first of 1, 2, 5, 10 … times ``MIN_TOLERANCE`` that leaves few enough nodes. Each adds two triangles."""
    candidates = errors[np.isfinite(errors) & (errors > MIN_TOLERANCE)]
    tolerance = MIN_TOLERANCE
    while 2 * np.count_nonzero(candidates > tolerance) > MAX_TRIANGLES:
        tolerance = round_step(2.5 * tolerance)
    return tolerance


def _has_volume(tin: Tin, volume: float) -> bool:
    return abs(tin.volume() - volume) <= _MAX_VOLUME_CHANGE * abs(volume)


def _in_cells_with_values(nodes: Array, cells: Array) -> Array:
    columns, rows = (nodes.sum(axis=1) // 6).T  # the centroid's cell
    is_kept = (rows < cells.shape[0]) & (columns < cells.shape[1])
    is_kept[is_kept] = ~np.isnan(cells[rows[is_kept], columns[is_kept]])
    return nodes[is_kept]


def _assemble(grid: Grid, levels: Array, corners: CellCorners, nodes: Array, tolerance: float) -> Tin:
    """Gives places and levels to the triangles' ``nodes`` (m, 3, 2), which are in half cells."""
    is_beyond = nodes.sum(axis=1, keepdims=True) > 3 * nodes
    quadrants = (is_beyond[..., 0] + 2 * is_beyond[..., 1]).ravel()
    nodes = nodes.reshape(-1, 2).astype(np.int64)
    is_centre = nodes[:, 0] % 2 == 1
    rims = np.where(is_centre, -1, corners.rim_numbers[nodes[:, 1] // 2, nodes[:, 0] // 2])
    sides = np.zeros(len(nodes), np.int64)
    sides[rims >= 0] = corners.rim_sides[rims[rims >= 0], quadrants[rims >= 0]]
    keys = 4 * (nodes[:, 1] * (2 * grid.columns + 1) + nodes[:, 0]) + sides
    _, first, triangles = np.unique(keys, return_index=True, return_inverse=True)

    columns, rows = (nodes[first] // 2).T
    is_centre = is_centre[first]
    is_rim = rims[first] >= 0
    rim_vertices = first[is_rim]
    positions = nodes[first] / 2
    positions[is_rim] = corners.rim_positions[rims[rim_vertices]]
    vertex_levels = corners.inner_levels[:, rows, columns]
    vertex_levels[:, is_centre] = levels[:, rows[is_centre], columns[is_centre]]
    vertex_levels[:, is_rim] = corners.rim_levels[:, rims[rim_vertices], sides[rim_vertices]]
    points = [grid.west, grid.north] + positions * [grid.cell_width, -grid.cell_height]
    return Tin(points, vertex_levels, triangles.reshape(-1, 3), tolerance)


def _unfolded(moved: Tin, unmoved: Tin, grid: Grid) -> Tin:
    """Puts back the vertices of the triangles that moving turned over, as it may where faults bend or meet."""
    _, places = np.unique(unmoved.points, axis=0, return_inverse=True)
    places = places.ravel()
    while True:
        folded = moved.triangles[moved.areas() < -_NO_AREA * grid.cell_area]
        if not len(folded):
            return moved
        goes_back = np.isin(places, places[folded])  # on both sides of the fault
        points = np.where(goes_back[:, None], unmoved.points, moved.points)
        moved = replace(moved, points=points, levels=np.where(goes_back, unmoved.levels, moved.levels))


def _with_only(tin: Tin, is_kept: Array) -> Tin:
    """Keeps some triangles, and the vertices that they use."""
    used, triangles = np.unique(tin.triangles[is_kept].ravel(), return_inverse=True)
    return Tin(tin.points[used], tin.levels[:, used], triangles.reshape(-1, 3), tin.tolerance)


def _touches(grid: Grid, is_marked: Array, corners: Array) -> Array:
    """Whether the box round each triangle holds a marked cell, by a summed-area table."""
    sums = np.pad(is_marked.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    positions = (corners - [grid.west, grid.north]) / [grid.cell_width, -grid.cell_height]
    size = [grid.columns, grid.rows]
    west, north = np.clip(np.floor(positions.min(axis=1) + 1e-6), 0, size).astype(np.int64).T
    east, south = np.clip(np.ceil(positions.max(axis=1) - 1e-6), 0, size).astype(np.int64).T
    return sums[south, east] - sums[south, west] - sums[north, east] + sums[north, west] > 0


def _triangles_of(area: Geometry) -> Array:
    """Triangles (k, 3, 2) that fill an area.

    No vertex of it lies inside a Delaunay triangle of its vertices, so its parts in each are convex, and a fan fills
    them.
    """
    triangles = []
    for delaunay in delaunay_triangles(area):
        common = delaunay.intersection(area)
        for part in getattr(common, "geoms", [common]):
            if part.area > 0:
                ring = part.exterior.coords[:-1]
                triangles += [(ring[0], ring[index - 1], ring[index]) for index in range(2, len(ring))]
    return np.reshape(triangles, (-1, 3, 2))
