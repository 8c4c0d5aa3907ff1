"""The levels at the corners of a raster's cells, which close the gaps between the levels at their centres.

A corner has the mean of the cells round it that are joined: those that have values, with no fault between their
centres. So a corner on a fault has one level for each side. Each cell gives its four corners a quarter of its weight,
and the surface through centres and corners encloses just the raster's volume.

Positions here are (column, row), in cells from the grid's north-west corner.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import LineString, MultiLineString, Point
from shapely.ops import nearest_points

from ..arrays import Array, ranges
from .geometry import Geometry

QUADRANTS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])
"""The directions from a corner to its cells: north-west, north-east, south-west and south-east."""
_LINKS = ((0, 1), (2, 3), (0, 2), (1, 3))
"""The pairs of quadrants that share an edge: north, south, west and east of the corner."""
_ON_CENTRE = 1e-6


@dataclass(frozen=True)
class CellCorners:
    """The corners amid four joined cells, and the k *rim* corners, which are on the surface's edge or on a fault."""

    inner_levels: Array
    """(surfaces, rows + 1, columns + 1), with NaN at all but the inner corners."""
    rim_numbers: Array
    """(rows + 1, columns + 1): the number of each rim corner, and -1 for the rest."""
    rim_positions: Array
    """(k, 2)"""
    rim_sides: Array
    """(k, 4): for each quadrant, the first of the quadrants that are joined to it."""
    rim_levels: Array
    """(surfaces, k, 4): the level of each corner for the cell in each quadrant."""


def cell_corners(levels: Array, faults: Sequence[Array], onto_faults: bool) -> CellCorners:
    """Finds the corners of ``levels`` (surfaces, rows, columns), which all have NaN in the same cells.

    At a rim corner all the surfaces are carried on at the slope of the last, so that a plane stays one to its edge and
    they cannot cross. With ``onto_faults`` the corners beside a fault are moved onto its trace.
    """
    padded = np.pad(levels, ((0, 0), (1, 1), (1, 1)), constant_values=np.nan)
    has_value = ~np.isnan(padded[0])
    has_east = has_value[:, :-1] & has_value[:, 1:]
    has_south = has_value[:-1] & has_value[1:]
    cut_east = has_east & _crossed_links([path + 0.5 for path in faults], has_east.shape)
    cut_south = has_south & _crossed_links([path[:, ::-1] + 0.5 for path in faults], has_south.T.shape).T
    joined_east = has_east & ~cut_east
    joined_south = has_south & ~cut_south

    is_joined = _round_corners(joined_east, joined_south)
    is_inner = is_joined.all(axis=0)
    inner_levels = (padded[:, :-1, :-1] + padded[:, :-1, 1:] + padded[:, 1:, :-1] + padded[:, 1:, 1:]) / 4
    inner_levels[:, ~is_inner] = np.nan
    has_cell = has_value[:-1, :-1] | has_value[:-1, 1:] | has_value[1:, :-1] | has_value[1:, 1:]
    rows, columns = np.nonzero(has_cell & ~is_inner)
    numbers = np.full(is_inner.shape, -1, np.int32)
    numbers[rows, columns] = np.arange(len(rows))

    cell_rows = rows[:, None] + (QUADRANTS[:, 1] > 0)
    cell_columns = columns[:, None] + (QUADRANTS[:, 0] > 0)
    corners = np.column_stack([columns, rows]).astype(float)
    positions = corners.copy()
    if onto_faults and len(faults):
        is_cut = _round_corners(cut_east, cut_south)[:, rows, columns]
        traces = MultiLineString(list(faults))
        for corner in np.flatnonzero(is_cut.any(axis=0)):
            is_on_edge = has_value[cell_rows[corner], cell_columns[corner]].sum() == 2
            positions[corner] = _onto_trace(corners[corner], traces, is_cut[:, corner], is_on_edge)

    from_centres = positions[:, None] - (corners[:, None] + QUADRANTS / 2)
    rise = from_centres[..., 0] * _slopes(padded[-1], joined_east, joined_south, cell_rows, cell_columns)
    rise += from_centres[..., 1] * _slopes(padded[-1].T, joined_south.T, joined_east.T, cell_columns, cell_rows)
    carried = np.nan_to_num(padded[:, cell_rows, cell_columns] + rise)
    sides = _sides(is_joined[:, rows, columns])
    is_same_side = sides[:, :, None] == sides[:, None, :]
    rim_levels = (carried[:, :, None, :] * is_same_side).sum(axis=3) / is_same_side.sum(axis=2)
    return CellCorners(inner_levels, numbers, positions, sides, rim_levels)


def _round_corners(east: Array, south: Array) -> Array:
    """Gathers a flag of the links between cells into (4, rows + 1, columns + 1), in the order of ``_LINKS``."""
    return np.stack([east[:-1], east[1:], south[:, :-1], south[:, 1:]])


def _crossed_links(paths: Sequence[Array], shape: tuple[int, ...]) -> Array:
    """Whether a path passes between (column, row) and (column + 1, row). One through a centre cuts on both sides."""
    is_crossed = np.zeros(shape, bool)
    for path in paths:
        start = path[:-1]
        end = path[1:]
        is_across = start[:, 1] != end[:, 1]
        start = start[is_across]
        end = end[is_across]
        first = np.clip(np.ceil(np.minimum(start, end)[:, 1] - _ON_CENTRE), 0, shape[0]).astype(np.int64)
        stop = np.clip(np.floor(np.maximum(start, end)[:, 1] + _ON_CENTRE) + 1, 0, shape[0]).astype(np.int64)
        segment, row = ranges(first, stop - first)
        step = (end - start)[segment]
        along = np.clip((row - start[segment, 1]) / step[:, 1], 0, 1)
        crossing = start[segment, 0] + along * step[:, 0]
        for nudge in (-_ON_CENTRE, _ON_CENTRE):
            column = np.floor(crossing + nudge)
            is_on_grid = (column >= 0) & (column < shape[1])
            is_crossed[row[is_on_grid], column[is_on_grid].astype(np.int64)] = True
    return is_crossed


def _onto_trace(corner: Array, traces: Geometry, is_cut: Array, is_on_edge: bool) -> Array:
    """The nearest point of a fault. A corner on the surface's edge only slides along it, which keeps the outline."""
    if is_on_edge:
        along_edge = np.array([1, 0] if is_cut[:2].any() else [0, 1])
        traces = traces.intersection(LineString([corner - 0.95 * along_edge, corner + 0.95 * along_edge]))
        if traces.is_empty:
            return corner
    nearest, _ = nearest_points(traces, Point(corner))
    return np.array([nearest.x, nearest.y])


def _slopes(levels: Array, is_joined_east: Array, is_joined_south: Array, rows: Array, columns: Array) -> Array:
    """The rise for each column at some cells.

    A cell that is joined to neither its west nor its east borrows from the cells north and south of it, or is level.
    """
    total, count = _rises(levels, is_joined_east, rows, columns)
    has_none = count == 0
    for north, neighbour in ((rows - 1, rows - 1), (rows, rows + 1)):
        lends = has_none & is_joined_south[np.clip(north, 0, len(is_joined_south) - 1), columns]
        lent_total, lent_count = _rises(levels, is_joined_east, neighbour[lends], columns[lends])
        total[lends] += lent_total
        count[lends] += lent_count
    return total / np.maximum(count, 1)


def _rises(levels: Array, is_joined_east: Array, rows: Array, columns: Array) -> tuple[Array, Array]:
    """The sum of the eastward rises between some cells and the neighbours that they are joined to, and their number."""
    total = np.zeros(rows.shape)
    count = np.zeros(rows.shape)
    for west in (columns - 1, columns):
        link = np.clip(west, 0, is_joined_east.shape[1] - 1)
        is_joined = is_joined_east[rows, link]
        total += np.where(is_joined, levels[rows, link + 1] - levels[rows, link], 0)
        count += is_joined
    return total, count


def _sides(is_joined: Array) -> Array:
    """Labels the connected quadrants (k, 4) of each corner, from its links (4, k)."""
    sides = np.tile(np.arange(4), (is_joined.shape[1], 1))
    for _ in range(3):  # the longest way round a corner
        for joined, (first, second) in zip(is_joined, _LINKS, strict=True):
            label = np.minimum(sides[joined, first], sides[joined, second])
            sides[joined, first] = label
            sides[joined, second] = label
    return sides
