"""Contouring: the isopachs of a raster, which is read a window at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple, Protocol

import numpy as np
from shapely.geometry import LineString
from shapely.ops import linemerge
from shapely.prepared import prep

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..table import Column, Table
from .contour_levels import ContourLevels, level_text
from .geometry import Geometry, rectangle
from .grid import Grid, Tile
from .marching_squares import marching_squares

MAX_VERTICES = 20_000_000
_WINDOW = 512


class Band(Protocol):
    """Cells with NaN for no data, such as a ``RasterSource`` or a ``Preview``."""

    grid: Grid

    def read(self, tile: Tile) -> Array: ...


class Contour(NamedTuple):
    level: float
    vertices: Array


@dataclass(frozen=True)
class Isopachs:
    levels: ContourLevels
    contours: list[Contour]

    @property
    def lines(self) -> list[Array]:
        return [contour.vertices for contour in self.contours]

    @property
    def table(self) -> Table:
        """A row for each of ``lines``."""
        rows = [(contour.level, int(self.levels.is_index(contour.level))) for contour in self.contours]
        return Table([Column("level", "Level"), Column("is_index", "Index line", int)], rows)

    def caption(self, unit: str) -> str:
        if not self.contours:
            return ""
        if self.levels.interval is None:
            return "Isopachs are at 1, 2 and 5 times the powers of ten."
        interval = f"{level_text(self.levels.interval)} {unit}".strip()
        return f"Isopachs are {interval} apart."


def trace_contours(band: Band, levels: Sequence[float], faults: Sequence[Geometry], monitor: Monitor) -> list[Contour]:
    """Trace the contours of a band. A vertex lies between two cell centres, where linear interpolation gives the level.

    Nothing is drawn between centres that a fault parts: every level within its throw would run along it there.
    """
    grid = band.grid
    vertex_count = 0
    faulted = _faulted_squares(grid, faults)
    pieces: dict[float, list[Array]] = {level: [] for level in levels}
    corners = list(product(range(0, grid.rows - 1, _WINDOW), range(0, grid.columns - 1, _WINDOW)))
    for number, (row, column) in enumerate(corners):
        monitor.progress(number / len(corners))
        # Windows share a row and a column, so that their lines meet.
        row_stop = min(row + _WINDOW + 1, grid.rows)
        column_stop = min(column + _WINDOW + 1, grid.columns)
        cells = band.read(Tile(slice(row, row_stop), slice(column, column_stop)))
        low = np.fmin.reduce(cells, axis=None)
        high = np.fmax.reduce(cells, axis=None)
        crossed = [level for level in levels if low <= level < high]
        lines_at = _tracer(cells) if crossed else _no_lines
        for level in crossed:
            monitor.check()
            for line in lines_at(level):
                in_grid = np.round(line, 7) + np.array([column, row])
                pieces[level] += _split_at_faults(in_grid, faulted, grid.columns)
                vertex_count += len(line)
            if vertex_count > MAX_VERTICES:
                raise InputError(f"The isopachs have over {MAX_VERTICES:,} vertices. Raise CONTOUR_INTERVAL.")
    contours = []
    for level in levels:
        for line in _merge_lines(pieces.pop(level)):
            contours.append(Contour(level, grid.centres(rows=line[:, 1], columns=line[:, 0])))
    return contours


def clip_contours(contours: Sequence[Contour], area: Geometry, monitor: Monitor) -> list[Contour]:
    """The parts of the contours that lie inside the area."""
    inside = prep(area)
    kept = []
    for contour in contours:
        monitor.check()
        line = LineString(contour.vertices)
        parts = [contour.vertices] if inside.covers(line) else _merge_lines(paths_of(line.intersection(area)))
        kept += [Contour(contour.level, part) for part in parts]
    return kept


def paths_of(geometry: Geometry) -> list[Array]:
    """The vertices (n, 2) of each line in a geometry. Its points and polygons are ignored."""
    if geometry.is_empty:
        return []
    if hasattr(geometry, "geoms"):
        return [path for part in geometry.geoms for path in paths_of(part)]
    return [np.array(geometry.coords)[:, :2]] if geometry.geom_type in ("LineString", "LinearRing") else []


def _tracer(cells: Array) -> Callable[[float], Sequence[Array]]:
    """Make a function that gives the lines of a level, with their vertices as (column, row)."""
    try:
        from contourpy import contour_generator
    except Exception:  # it comes with matplotlib from 3.6 on, and may be absent or broken like that
        return partial(marching_squares, cells)
    generator: Any = contour_generator(
        z=np.ma.masked_invalid(cells), name="serial", corner_mask=False, line_type="Separate"
    )
    return generator.lines


def _no_lines(level: float) -> Sequence[Array]:
    return ()


def _faulted_squares(grid: Grid, faults: Sequence[Geometry]) -> Array:
    """The squares of four centres that a fault touches, ascending, each by the number of its north-west cell."""
    box = rectangle(grid.bounds)
    squares = [np.empty(0, np.int64)]
    paths = []
    for fault in faults:
        paths.extend(paths_of(fault.intersection(box)))
    for path in paths:
        positions = (path - [grid.west, grid.north]) / [grid.cell_width, -grid.cell_height] - 0.5
        touched = np.vstack([positions, *_grid_crossings(positions)])
        for nudge in product((-1e-6, 1e-6), repeat=2):
            squares.append(_square_indices(touched + nudge, grid.columns))
    return np.unique(np.concatenate(squares))


def _grid_crossings(path: Array) -> Iterator[Array]:
    """Yield the points at which a path crosses whole columns and rows."""
    for start, end in pairwise(path):
        for axis in range(2):
            low, high = sorted((start[axis], end[axis]))
            if high > low:
                crossed = np.arange(math.ceil(low), math.floor(high) + 1)
                fractions = (crossed - start[axis]) / (end[axis] - start[axis])
                yield start + fractions[:, None] * (end - start)


def _square_indices(positions: Array, columns: int) -> Array:
    column, row = np.floor(positions).astype(np.int64).T
    return row * columns + column


def _split_at_faults(line: Array, faulted: Array, columns: int) -> list[Array]:
    """Split a line by dropping its segments in ``faulted`` squares.

    Repeated vertices are dropped too. They arise where a cell centre has the very level.
    """
    has_moved = (line[1:] != line[:-1]).any(axis=1)
    line = line[np.append(True, has_moved)]
    parts = [line]
    if len(faulted):
        midpoints = (line[1:] + line[:-1]) / 2
        squares = _square_indices(midpoints, columns)
        matches = np.minimum(np.searchsorted(faulted, squares), len(faulted) - 1)
        is_cut = faulted[matches] == squares
        parts = np.split(line, np.flatnonzero(is_cut) + 1)
    return [part for part in parts if len(part) > 1]


def _merge_lines(pieces: list[Array]) -> list[Array]:
    """Join the pieces that meet end to end. Closed rings stay as they are, and come first."""
    rings = []
    open_lines = []
    for piece in pieces:
        if (piece[0] == piece[-1]).all():
            rings.append(piece)
        else:
            open_lines.append(LineString(piece))
    if not open_lines:
        return rings
    return rings + paths_of(linemerge(open_lines))
