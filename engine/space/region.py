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

Steps = tuple[Array, Array, Array]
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
        edges = (self._edges - [grid.west, grid.north] * 2) / ([grid.cell_width, -grid.cell_height] * 2)
        if not np.abs(edges).max() < 1e15:  # these become indices
            raise InputError("The cells are far too small for a boundary so large or so far away. Raise PIXEL_SIZE.")
        row, column, amount = (_areas if fractional else _crossings)(edges, rows, grid.columns)
        height = rows.stop - rows.start
        width = grid.columns + 2
        steps = np.bincount((row - rows.start) * width + column, amount, height * width).reshape(height, width)
        steps = steps.astype(np.float64, copy=False)  # with nothing to count, bincount gives integers
        covered = np.cumsum(steps, axis=1, out=steps)[:, : grid.columns]
        if fractional:
            covered[covered < 1e-9] = 0
            covered[covered > 1 - 1e-9] = 1
        return covered


def cells_inside(grid: Grid, region: Region | None) -> float:
    """About how many, at most."""
    return min(grid.rows * grid.columns, np.inf if region is None else region.area / grid.cell_area)


def tiles(grid: Grid, region: Region | None = None, fractional: bool = False) -> Iterator[Tile]:
    """The tiles of ``grid`` that hold some of the region, north to south."""
    _, south, _, north = grid.bounds if region is None else region.bounds
    for rows in chunks(grid.rows, TILE):
        if grid.north - rows.stop * grid.cell_height > north or grid.north - rows.start * grid.cell_height < south:
            continue
        strip = None if region is None else region.coverage(grid, fractional, rows)
        for columns in chunks(grid.columns, TILE):
            if strip is None:
                yield Tile(rows, columns)
            elif strip[:, columns].any():
                yield Tile(rows, columns, strip[:, columns].copy())


def _signed_area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(np.sum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2)


def _oriented(ring: Array, anticlockwise: bool) -> Array:
    if len(ring) < 3:
        raise InputError("A ring of the boundary has fewer than three vertices.")
    if (ring[0] != ring[-1]).any():
        ring = np.vstack([ring, ring[:1]])
    return ring if (_signed_area(ring) > 0) == anticlockwise else ring[::-1]


def _crossings(edges: Array, rows: slice, columns: int) -> Steps:
    """±1 where an edge crosses a row of centres: running sums along the row are winding numbers."""
    x0, y0, x1, y1, sign = _downward(edges, rows)
    edge, row = _each_step(np.ceil(y0 - 0.5), np.ceil(y1 - 0.5), rows.start, rows.stop)
    x = x0[edge] + (row + 0.5 - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
    return row, np.ceil(np.clip(x, 0, columns) - 0.5).astype(np.int64), sign[edge]


def _areas(edges: Array, rows: slice, columns: int) -> Steps:
    """The signed area east of each edge: running sums along the row are the fractions covered."""
    x0, y0, x1, y1, sign = _downward(edges, rows)
    edge, row = _each_step(np.floor(y0), np.ceil(y1), rows.start, rows.stop)
    top = np.maximum(y0[edge], row)
    bottom = np.minimum(y1[edge], row + 1)
    a, b = (x0[edge] + (y - y0[edge]) * ((x1 - x0) / (y1 - y0))[edge] for y in (top, bottom))
    left = np.minimum(a, b)
    right = np.maximum(a, b)
    right += np.maximum(1e-10, np.spacing(np.abs(right)))  # a vertical edge gets a width to divide by
    height = sign[edge] * (bottom - top) / (right - left)
    outside = height * (np.minimum(right, 0) - np.minimum(left, 0))
    piece, column = _each_step(np.floor(left), np.ceil(right), 0, columns)
    a = np.maximum(left[piece], column)
    b = np.minimum(right[piece], column + 1)
    inside = height[piece] * (b - a)
    west_share = (a + b) / 2 - column
    return (
        np.concatenate([row, row[piece], row[piece]]),
        np.concatenate([0 * row, column, column + 1]),
        np.concatenate([outside, inside * (1 - west_share), inside * west_share]),
    )


def _downward(edges: Array, rows: slice) -> Array:
    """x0, y0, x1, y1 and the former direction of the edges that pass through these rows, with y0 < y1."""
    y0 = edges[:, 1]
    y1 = edges[:, 3]
    edges = edges[(y0 != y1) & (np.maximum(y0, y1) > rows.start) & (np.minimum(y0, y1) < rows.stop)]
    sign = np.sign(edges[:, 3] - edges[:, 1])
    return np.vstack([np.where(sign > 0, edges.T, edges.T[[2, 3, 0, 1]]), sign])


def _each_step(starts: Array, stops: Array, least: int, most: int) -> tuple[Array, Array]:
    """Every whole number of these ranges from ``least`` up to ``most``: the range that it is of, and the number."""
    starts, stops = (np.clip(ends, least, most).astype(np.int64) for ends in (starts, stops))
    return ranges(starts, stops - starts)
