"""Polygons, and the share of each cell that they cover.

The two scan conversions here replace GDAL's and GEOS's for two reasons: fractions are exact, and a centre on a shared
edge belongs to just one polygon.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, as_points, ranges
from ..compute.threads import chunks
from ..errors import InputError
from .grid import TILE, Bounds, Grid, Tile

CoverageSteps = tuple[Array, Array, Array]
"""Rows, columns, and what the coverage changes by from there eastward."""


class Region:
    """Valid polygons that do not overlap. Each is a list of rings: its outline, then its holes."""

    def __init__(self, polygons: Sequence[Sequence[Any]]) -> None:
        self.rings = [
            _oriented(as_points(ring, "boundary's vertices")[:, :2], anticlockwise=index == 0)
            for polygon in polygons
            for index, ring in enumerate(polygon)
        ]
        self.area = sum(_signed_area(ring) for ring in self.rings)
        if not self.area > 0:
            raise InputError("The boundary has no area. Give a polygon.")
        self._edges = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in self.rings])
        low = self._edges[:, :2].min(axis=0)
        high = self._edges[:, :2].max(axis=0)
        self.bounds: Bounds = (float(low[0]), float(low[1]), float(high[0]), float(high[1]))

    @classmethod
    def from_geojson(cls, geometry: Any) -> Region:
        """From a GeoJSON Polygon or MultiPolygon, or an object with ``__geo_interface__`` such as shapely's."""
        geometry = getattr(geometry, "__geo_interface__", geometry)
        if geometry["type"] not in ("Polygon", "MultiPolygon"):
            raise InputError(f"A boundary is a Polygon or a MultiPolygon, not a {geometry['type']}.")
        return cls([geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"])

    @classmethod
    def box(cls, bounds: Bounds) -> Region:
        west, south, east, north = bounds
        return cls([[[(west, south), (east, south), (east, north), (west, north)]]])

    def coverage(self, grid: Grid, fractional: bool = False, rows: slice | None = None) -> Array:
        """For each cell of ``rows``: 1 if its centre is inside and else 0, or the exact fraction inside."""
        rows = rows or slice(0, grid.rows)
        scan_convert = _area_steps if fractional else _winding_steps
        row, column, change = scan_convert(self._edges_on(grid), rows, grid.columns)
        height = rows.stop - rows.start
        width = grid.columns + 2
        steps = np.bincount((row - rows.start) * width + column, change, height * width).reshape(height, width)
        steps = steps.astype(np.float64, copy=False)  # with nothing to count, bincount gives integers
        covered = np.cumsum(steps, axis=1, out=steps)[:, : grid.columns]
        if fractional:
            covered[covered < 1e-9] = 0
            covered[covered > 1 - 1e-9] = 1
        return covered

    def crossings(self, grid: Grid) -> tuple[Array, Array]:
        """Where the outline crosses the rows of centres: each row, and the column of the first centre to the east."""
        rows, columns, _ = _winding_steps(self._edges_on(grid), slice(0, grid.rows), grid.columns)
        return rows, columns

    def _edges_on(self, grid: Grid) -> Array:
        """The edges in columns and rows."""
        edges = (self._edges - [grid.west, grid.north] * 2) / ([grid.cell_width, -grid.cell_height] * 2)
        if not np.abs(edges).max() < 1e15:  # these become indices
            raise InputError("The cells are far too small for a boundary so large or so far away. Raise PIXEL_SIZE.")
        return edges


def cells_inside(grid: Grid, region: Region | None) -> float:
    """About how many of the grid's cells lie in the region, at most."""
    return min(grid.rows * grid.columns, np.inf if region is None else region.area / grid.cell_area)


def tiles(grid: Grid, region: Region | None = None, fractional: bool = False) -> Iterator[Tile]:
    """The tiles of ``grid`` that hold some of the region, north to south."""
    _, south, _, north = grid.bounds if region is None else region.bounds
    for rows in chunks(grid.rows, TILE):
        strip_north = grid.north - rows.start * grid.cell_height
        strip_south = grid.north - rows.stop * grid.cell_height
        if strip_south > north or strip_north < south:
            continue
        strip = None if region is None else region.coverage(grid, fractional, rows)
        for columns in chunks(grid.columns, TILE):
            if strip is None:
                yield Tile(rows, columns)
            elif strip[:, columns].any():
                yield Tile(rows, columns, strip[:, columns].copy())


def _signed_area(ring: Array) -> float:
    """The shoelace formula, which is positive for an anticlockwise ring."""
    x, y = (ring - ring[0]).T
    return float(np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2)


def _oriented(ring: Array, anticlockwise: bool) -> Array:
    if len(ring) < 3:
        raise InputError("A ring of the boundary has fewer than three vertices.")
    if (ring[0] != ring[-1]).any():
        ring = np.vstack([ring, ring[:1]])
    return ring if (_signed_area(ring) > 0) == anticlockwise else ring[::-1]


def _winding_steps(edges: Array, rows: slice, columns: int) -> CoverageSteps:
    """±1 where an edge crosses a row of centres: running sums along the row are winding numbers."""
    x0, y0, x1, y1, sign = _downward_edges(edges, rows)
    edge, row = _integers_in_ranges(np.ceil(y0 - 0.5), np.ceil(y1 - 0.5), rows.start, rows.stop)
    x = x0[edge] + (row + 0.5 - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
    return row, np.ceil(np.clip(x, 0, columns) - 0.5).astype(np.int64), sign[edge]


def _area_steps(edges: Array, rows: slice, columns: int) -> CoverageSteps:
    """The signed area east of each edge: running sums along the row are the fractions covered."""
    x0, y0, x1, y1, sign = _downward_edges(edges, rows)
    # Cut each edge into a piece for each row.
    edge, row = _integers_in_ranges(np.floor(y0), np.ceil(y1), rows.start, rows.stop)
    top = np.maximum(y0[edge], row)
    bottom = np.minimum(y1[edge], row + 1)
    x_per_y = ((x1 - x0) / (y1 - y0))[edge]
    x_top = x0[edge] + (top - y0[edge]) * x_per_y
    x_bottom = x0[edge] + (bottom - y0[edge]) * x_per_y
    left = np.minimum(x_top, x_bottom)
    right = np.maximum(x_top, x_bottom)
    right += np.maximum(1e-10, np.spacing(np.abs(right)))  # a vertical edge gets a width to divide by
    height_per_x = sign[edge] * (bottom - top) / (right - left)
    height_west_of_grid = height_per_x * (np.minimum(right, 0) - np.minimum(left, 0))

    # Cut each piece by column. Its height counts in part for its own cell, and in full from the next one on.
    piece, column = _integers_in_ranges(np.floor(left), np.ceil(right), 0, columns)
    left_in_cell = np.maximum(left[piece], column)
    right_in_cell = np.minimum(right[piece], column + 1)
    height_in_cell = height_per_x[piece] * (right_in_cell - left_in_cell)
    west_share = (left_in_cell + right_in_cell) / 2 - column
    return (
        np.concatenate([row, row[piece], row[piece]]),
        np.concatenate([np.zeros_like(row), column, column + 1]),
        np.concatenate([height_west_of_grid, height_in_cell * (1 - west_share), height_in_cell * west_share]),
    )


def _downward_edges(edges: Array, rows: slice) -> Array:
    """x0, y0, x1, y1 and the former direction of the edges that pass through these rows, with y0 < y1."""
    y0 = edges[:, 1]
    y1 = edges[:, 3]
    edges = edges[(y0 != y1) & (np.maximum(y0, y1) > rows.start) & (np.minimum(y0, y1) < rows.stop)]
    sign = np.sign(edges[:, 3] - edges[:, 1])
    reversed_edges = edges.T[[2, 3, 0, 1]]
    return np.vstack([np.where(sign > 0, edges.T, reversed_edges), sign])


def _integers_in_ranges(starts: Array, stops: Array, low: int, high: int) -> tuple[Array, Array]:
    """Every integer of the half-open ranges, once they are clipped to the limits: its range's index, and itself."""
    starts = np.clip(starts, low, high).astype(np.int64)
    stops = np.clip(stops, low, high).astype(np.int64)
    return ranges(starts, stops - starts)
