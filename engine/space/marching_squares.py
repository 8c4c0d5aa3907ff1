"""Marching squares, for a Python that lacks contourpy. It gives the same lines, more slowly."""

from __future__ import annotations

import numpy as np
from shapely.geometry import MultiLineString
from shapely.ops import linemerge

from ..arrays import Array

# The corners of a square as (column, row), clockwise from the north-west.
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
# The corners at the ends of each side. Two squares take the side that they share in the same direction, so that they
# find the very same point on it.
_SIDE_STARTS = np.array([0, 1, 3, 0])
_SIDE_ENDS = np.array([1, 2, 2, 3])


def marching_squares(cells: Array, level: float) -> list[Array]:
    """Returns the lines of one level, with their vertices as (column, row). A square with a NaN corner has none.

    Where a square is a saddle, the mean of its corners decides which of them are joined.
    """
    corners = np.stack([cells[:-1, :-1], cells[:-1, 1:], cells[1:, 1:], cells[1:, :-1]], axis=-1).astype(np.float64)
    is_above = corners > level
    has_line = is_above.any(axis=-1) & ~is_above.all(axis=-1) & np.isfinite(corners).all(axis=-1)
    rows, columns = np.nonzero(has_line)
    corners = corners[has_line]
    is_above = is_above[has_line]

    # A square is crossed on two sides or on four, so its crossings pair off in clockwise order. That cuts off the
    # north-east and south-west corners of a saddle. To cut off the other two, the order starts one side later.
    is_crossed = is_above[:, _SIDE_STARTS] != is_above[:, _SIDE_ENDS]
    centre_is_above = corners.mean(axis=1) > level
    starts_later = is_crossed.all(axis=1) & (centre_is_above != is_above[:, 0])
    squares, sides = np.nonzero(is_crossed)
    sides = (sides + starts_later[squares]) % 4

    starts = _SIDE_STARTS[sides]
    ends = _SIDE_ENDS[sides]
    fractions = (level - corners[squares, starts]) / (corners[squares, ends] - corners[squares, starts])
    start_points = np.column_stack([columns, rows])[squares] + _CORNERS[starts]
    crossings = start_points + fractions[:, None] * (_CORNERS[ends] - _CORNERS[starts])
    segments = crossings.reshape(-1, 2, 2)
    segments = segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]
    if not len(segments):
        return []
    merged = linemerge(MultiLineString(segments.tolist()))
    return [np.array(line.coords) for line in getattr(merged, "geoms", [merged])]
