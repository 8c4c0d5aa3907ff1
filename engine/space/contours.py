"""Lines of equal value through a raster, which is read a window at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import product
from typing import Any, NamedTuple, Protocol

import numpy as np
from shapely.geometry import LineString
from shapely.ops import linemerge
from shapely.prepared import prep

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..table import Column, Table
from .contour_levels import Levels, level_text
from .geometry import Geometry, rectangle
from .grid import Grid, Tile

MOST_VERTICES = 20_000_000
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
    levels: Levels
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
        return f"Isopachs are {f'{level_text(self.levels.interval)} {unit}'.strip()} apart."


def trace(band: Band, levels: Sequence[float], faults: Sequence[Geometry], monitor: Monitor) -> list[Contour]:
    """Each vertex lies between two cell centres, where their linear interpolation has the level.

    Nothing is drawn between centres that a fault parts: every level of its jump would run along it there.
    """
    grid = band.grid
    count = 0
    faulted = _faulted_squares(grid, faults)
    pieces: dict[float, list[Array]] = {level: [] for level in levels}
    corners = list(product(range(0, grid.rows - 1, _WINDOW), range(0, grid.columns - 1, _WINDOW)))
    for number, (row, column) in enumerate(corners):
        monitor.progress(number / len(corners))
        # Windows share a row and a column, so that their lines meet.
        rows = min(row + _WINDOW + 1, grid.rows)
        columns = min(column + _WINDOW + 1, grid.columns)
        cells = band.read(Tile(slice(row, rows), slice(column, columns)))
        low = np.fmin.reduce(cells, axis=None)
        high = np.fmax.reduce(cells, axis=None)
        crossed = [level for level in levels if low <= level < high]
        lines_at = _tracer(np.ma.masked_invalid(cells)) if crossed else _no_lines
        for level in crossed:
            monitor.check()
            for line in lines_at(level):
                pieces[level] += _unfaulted(np.round(line, 7) + np.array([column, row]), faulted, grid.columns)
                count += len(line)
            if count > MOST_VERTICES:
                raise InputError(f"The isopachs have over {MOST_VERTICES:,} vertices. Raise CONTOUR_INTERVAL.")
    return [Contour(level, grid.centres(*line.T[::-1])) for level in levels for line in _joined(pieces.pop(level))]


def clipped(contours: Sequence[Contour], area: Geometry, monitor: Monitor) -> list[Contour]:
    inside = prep(area)
    kept = []
    for contour in contours:
        monitor.check()
        line = LineString(contour.vertices)
        parts = [contour.vertices] if inside.covers(line) else _joined(paths_of(line.intersection(area)))
        kept += [Contour(contour.level, part) for part in parts]
    return kept


def paths_of(geometry: Geometry) -> list[Array]:
    """The vertices of each line in it."""
    if geometry.is_empty:
        return []
    if hasattr(geometry, "geoms"):
        return [path for part in geometry.geoms for path in paths_of(part)]
    return [np.array(geometry.coords)[:, :2]] if geometry.geom_type in ("LineString", "LinearRing") else []


def _tracer(cells: Array) -> Callable[[float], Sequence[Array]]:
    """From a level to its lines, in columns and rows."""
    if _has_contourpy():
        from contourpy import contour_generator

        generator: Any = contour_generator(z=cells, name="serial", corner_mask=False, line_type="Separate")
        return generator.lines
    from matplotlib.figure import Figure

    axis = Figure().subplots()
    return lambda level: axis.contour(cells, levels=[level], corner_mask=False).allsegs[0]


def _has_contourpy() -> bool:
    """matplotlib needs it from release 3.6, and before that had the same algorithm inside."""
    return find_spec("contourpy") is not None


def _no_lines(level: float) -> Sequence[Array]:
    return ()


def _faulted_squares(grid: Grid, faults: Sequence[Geometry]) -> Array:
    """The squares of four centres that a fault touches, ascending, each by the number of its north-west cell."""
    box = rectangle(grid.bounds)
    found = [np.empty(0, np.int64)]
    for path in (path for fault in faults for path in paths_of(fault.intersection(box))):
        places = (path - [grid.west, grid.north]) / [grid.cell_width, -grid.cell_height] - 0.5
        touched = np.vstack([places, *_crossings(places)])
        for nudge in product((-1e-6, 1e-6), repeat=2):
            found.append(_squares(touched + nudge, grid.columns))
    return np.unique(np.concatenate(found))


def _crossings(path: Array) -> Iterator[Array]:
    """Where it crosses whole columns and rows."""
    for start, end, axis in ((*path[i : i + 2], axis) for i in range(len(path) - 1) for axis in range(2)):
        low, high = sorted((start[axis], end[axis]))
        if high > low:
            shares = (np.arange(math.ceil(low), math.floor(high) + 1) - start[axis]) / (end[axis] - start[axis])
            yield start + shares[:, None] * (end - start)


def _squares(places: Array, columns: int) -> Array:
    column, row = np.floor(places).astype(np.int64).T
    return row * columns + column


def _unfaulted(line: Array, faulted: Array, columns: int) -> list[Array]:
    """Also without repeated vertices, which a centre that has the very level gives."""
    line = line[np.append(True, (line[1:] != line[:-1]).any(axis=1))]
    parts = [line]
    if len(faulted):
        squares = _squares((line[1:] + line[:-1]) / 2, columns)
        is_cut = faulted[np.minimum(np.searchsorted(faulted, squares), len(faulted) - 1)] == squares
        parts = np.split(line, np.flatnonzero(is_cut) + 1)
    return [part for part in parts if len(part) > 1]


def _joined(pieces: list[Array]) -> list[Array]:
    is_ring = [bool((piece[0] == piece[-1]).all()) for piece in pieces]
    loose = [LineString(piece) for piece, closed in zip(pieces, is_ring, strict=True) if not closed]
    rings = [piece for piece, closed in zip(pieces, is_ring, strict=True) if closed]
    return rings + (paths_of(linemerge(loose)) if loose else [])
