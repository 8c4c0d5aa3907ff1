"""The ground and the covariates in a model file. To the engine each is a function of points.

A raster is copied cell for cell, as far as the grid and the holes reach, and so gives the same values everywhere. Any
other function is evaluated at the centres of the grid's cells, and interpolated between them; if that shows a plane,
only the plane is kept. Either way the values at the holes are stored as they are, since fits rest on them.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ..arrays import Array
from ..errors import Cancelled, InputError
from ..files.raster_field import RasterField, RasterLevels, ToRaster
from ..files.raster_sampler import sample
from ..monitor import Monitor
from ..record import TINY, Fields, Record
from ..seams.inverse_distance import Plane
from ..space.grid import Bounds, Grid, Tile
from ..space.region import Region, tiles
from ..space.sites import strays
from .geometry import grid_fields, grid_from

PointFunction = Callable[[Array], Array]

MAX_COPIED_CELLS = 2**24
"""A larger window of a raster is stored as any other function is."""
MAX_SAMPLED_CELLS = 2**28
_MARGIN_CELLS = 3
_TRANSFORM_NODES = 33
_MAX_TRANSFORM_ERROR = 1e-4
"""In cells of the raster."""


class RasterCollection:
    """Collects the functions that a model rests on, each once. The rest of the file refers to them by number."""

    def __init__(self, grid: Grid, region: Region, fractional: bool) -> None:
        self._grid = grid
        self._region = region
        self._fractional = fractional
        self._entries: dict[int, _Entry] = {}

    def add(self, function: PointFunction, what: str, holes: Array) -> int:
        """Return the function's number. ``what`` names it in messages, and its values at the ``holes`` stay exact."""
        entry = self._entries.setdefault(id(function), _Entry(len(self._entries), function, what))
        entry.holes.append(holes)
        return entry.number

    def fields(self, monitor: Monitor) -> list[Fields]:
        return [self._entry_fields(entry, monitor) for entry in self._entries.values()]

    def _entry_fields(self, entry: _Entry, monitor: Monitor) -> Fields:
        function = entry.function
        holes = np.unique(np.vstack(entry.holes), axis=0)
        at_holes = np.asarray(function(holes), np.float64)
        fields = {"name": entry.what, "sites": holes, "values": at_holes}
        if isinstance(function, StoredRaster):
            function = function.between_holes
        if isinstance(function, RasterField | RasterLevels):
            with_holes = np.vstack([self._grid.corners(), holes[~strays(holes)]])
            for reach in (with_holes, self._grid.corners()):
                copy = _raster_copy(function, _box_round(reach, self._grid))
                if copy is not None:
                    return fields | {"raster": copy}
        cells = self._at_cell_centres(function, entry.what, monitor)
        plane = _plane_through(self._grid, cells, holes, at_holes)
        if plane is not None:
            return fields | {"plane": plane_fields(plane)}
        monitor.info(
            f"{entry.what} is kept in the model file at the holes and at the centres of the grid's cells. Between "
            "them it will be interpolated."
        )
        return fields | {"cell_centres": {"grid": grid_fields(self._grid), "cells": _narrowed(cells)}}

    def _at_cell_centres(self, function: PointFunction, what: str, monitor: Monitor) -> Array:
        """The values in all cells, or only in those that were mapped if the function fails beyond the boundary."""
        grid = self._grid
        if grid.rows * grid.columns > MAX_SAMPLED_CELLS:
            raise InputError(f"{what} is too large for a model file at this PIXEL_SIZE. Use larger cells.")

        def evaluate(region: Region | None) -> Array:
            cells = np.full(grid.shape, np.nan)
            for tile in tiles(grid, region, self._fractional):
                monitor.check()
                rows, columns = tile.cells()
                rows = rows + tile.rows.start
                columns = columns + tile.columns.start
                cells[rows, columns] = function(grid.centres(rows, columns))
            return np.where(np.isinf(cells), np.nan, cells)

        try:
            return evaluate(None)
        except (Cancelled, MemoryError):
            raise
        except Exception:  # a user's own function may raise anything where it is not defined
            return evaluate(self._region)


@dataclass
class _Entry:
    number: int
    function: PointFunction
    what: str
    holes: list[Array] = field(default_factory=list)


class StoredRaster:
    """A function of points (m, 2) from a model file, with NaN where nothing was stored. Any thread may call it."""

    def __init__(self, record: Record) -> None:
        sites = record.points("sites")
        values = record.array("values", (len(sites),), finite=False)
        # As complex numbers, pairs of coordinates can be sorted and compared whole.
        keys = sites[:, 0] + 1j * sites[:, 1]
        order = np.argsort(keys)
        self._keys = keys[order]
        self._values = values[order]
        self.between_holes = _function_from(record)

    def __call__(self, points: Array) -> Array:
        values = np.array(self.between_holes(points), np.float64)
        if len(self._keys):
            keys = points[:, 0] + 1j * points[:, 1]
            positions = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
            is_hole = self._keys[positions] == keys
            values[is_hole] = self._values[positions[is_hole]]
        return values


def plane_fields(plane: Plane) -> Fields:
    return {"centre": plane.centre.tolist(), "level": plane.level, "gradient": plane.gradient.tolist()}


def plane_from(record: Record) -> Plane:
    centre = np.array(record.numbers("centre", 2))
    return Plane(centre, record.number("level"), np.array(record.numbers("gradient", 2)))


def _function_from(record: Record) -> PointFunction:
    if "plane" in record:
        return plane_from(record.record("plane"))
    if "cell_centres" in record:
        stored = record.record("cell_centres")
        grid = grid_from(stored.record("grid"))
        return partial(sample, _Window(grid, 0, 0, stored.array("cells", grid.shape, finite=False)))
    stored = record.record("raster")
    grid = grid_from(stored.record("grid"), is_mapped=False)
    cells = stored.array("cells", (None, None), finite=False)
    window = _Window(grid, stored.integer("first_row"), stored.integer("first_column"), cells)
    to_raster = None
    if "transform" in stored:
        transform = stored.record("transform")
        west, south, east, north = transform.numbers("box", 4)
        if not (west < east and south < north):
            transform.refuse("box", "west, south, east and north")
        nodes = transform.array("nodes", (_TRANSFORM_NODES, _TRANSFORM_NODES, 2))
        to_raster = _SplineTransform((west, south, east, north), nodes)
    if "metres_per_unit" in stored:
        return RasterLevels(window.opened, stored.number("metres_per_unit", TINY), record.text("name"), to_raster)
    return RasterField(window.opened, record.text("name"), to_raster)


@dataclass(frozen=True)
class _Window:
    """A part of the raster ``grid``, in memory. The rest has no data."""

    grid: Grid
    first_row: int
    first_column: int
    cells: Array

    def opened(self) -> nullcontext[_Window]:
        return nullcontext(self)

    def read(self, tile: Tile) -> Array:
        rows = np.arange(tile.rows.start, tile.rows.stop) - self.first_row
        columns = np.arange(tile.columns.start, tile.columns.stop) - self.first_column
        has_row = (rows >= 0) & (rows < self.cells.shape[0])
        has_column = (columns >= 0) & (columns < self.cells.shape[1])
        values = np.full(tile.shape, np.nan)
        values[np.ix_(has_row, has_column)] = self.cells[np.ix_(rows[has_row], columns[has_column])]
        return values


class _SplineTransform:
    """A coordinate transform, as bicubic splines through its results at the ``_lattice`` of a box. NaN outside it."""

    def __init__(self, box: Bounds, nodes: Array) -> None:
        self._low, self._high = np.reshape(box, (2, 2))
        steps = np.linspace(0, 1, _TRANSFORM_NODES)
        self._splines = [RectBivariateSpline(steps, steps, nodes[:, :, axis]) for axis in range(2)]

    def __call__(self, points: Array) -> Array:
        shares = (points - self._low) / (self._high - self._low)
        is_inside = (np.abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=1)
        transformed = np.full(points.shape, np.nan)
        for axis, spline in enumerate(self._splines):
            transformed[is_inside, axis] = spline.ev(*shares[is_inside].T)
        return transformed


def _lattice(box: Bounds, count: int) -> Array:
    """(count, count, 2): evenly spaced points, from west to east along the first axis and south to north."""
    west, south, east, north = box
    return np.stack(np.meshgrid(np.linspace(west, east, count), np.linspace(south, north, count), indexing="ij"), 2)


def _box_round(points: Array, grid: Grid) -> Bounds:
    """The points' box, with a margin of one of the grid's cells."""
    margin = [grid.cell_width, grid.cell_height]
    west, south = (points.min(axis=0) - margin).tolist()
    east, north = (points.max(axis=0) + margin).tolist()
    return west, south, east, north


def _raster_copy(raster: RasterField | RasterLevels, box: Bounds) -> Fields | None:
    """The raster's cells under a box of the work. None if they are too many, or its CRS cannot be followed."""
    lattice = _lattice(box, 2 * _TRANSFORM_NODES - 1)
    in_raster = _transformed_lattice(lattice, raster.to_raster)
    if in_raster is None:
        return None
    fields: Fields = {"metres_per_unit": raster.metres if isinstance(raster, RasterLevels) else None}
    with raster.opener() as source:
        grid = source.grid
        if not np.array_equal(in_raster, lattice):
            nodes = in_raster[::2, ::2]  # the points between them test the splines
            errors = _SplineTransform(box, nodes)(lattice.reshape(-1, 2)) - in_raster.reshape(-1, 2)
            if not np.abs(errors / [grid.cell_width, grid.cell_height]).max() <= _MAX_TRANSFORM_ERROR:
                return None
            fields["transform"] = {"box": box, "nodes": nodes}
        rows = _covering_slice((grid.north - in_raster[..., 1]) / grid.cell_height, grid.rows)
        columns = _covering_slice((in_raster[..., 0] - grid.west) / grid.cell_width, grid.columns)
        window = Tile(rows, columns)
        if window.shape[0] * window.shape[1] > MAX_COPIED_CELLS:
            return None
        cells = _narrowed(source.read(window))
    return fields | {"grid": grid_fields(grid), "first_row": rows.start, "first_column": columns.start, "cells": cells}


def _transformed_lattice(lattice: Array, to_raster: ToRaster | None) -> Array | None:
    if to_raster is None:
        return lattice
    try:
        transformed = to_raster(lattice.reshape(-1, 2)).reshape(lattice.shape)
    except InputError:
        return None
    return transformed if np.isfinite(transformed).all() else None


def _covering_slice(positions: Array, count: int) -> slice:
    """The rows or the columns, at least one of ``count``, that hold these fractional indices with a margin."""
    start = int(np.clip(positions.min() - _MARGIN_CELLS, 0, count - 1))
    stop = int(np.clip(positions.max() + _MARGIN_CELLS + 1, start + 1, count))
    return slice(start, stop)


def _narrowed(cells: Array) -> Array:
    """The cells in single precision, if that changes none of them."""
    with np.errstate(over="ignore"):
        narrow = cells.astype(np.float32)
    return narrow if np.array_equal(narrow, cells, equal_nan=True) else cells


def _plane_through(grid: Grid, cells: Array, holes: Array, at_holes: Array) -> Plane | None:
    """The plane on which all the cells and the holes lie, but for rounding, if there is one."""
    if min(grid.shape) < 3 or np.isnan(cells).any():
        return None
    eastward = (cells[0, -1] - cells[0, 0]) / ((grid.columns - 1) * grid.cell_width)
    northward = (cells[0, 0] - cells[-1, 0]) / ((grid.rows - 1) * grid.cell_height)
    first_centre = grid.centres(np.zeros(1), np.zeros(1))[0]
    plane = Plane(first_centre, float(cells[0, 0]), np.array([eastward, northward]))
    rounding = 1e-14 * (np.abs(cells).max() + np.abs(plane.gradient) @ np.abs(grid.corners()).max(axis=0))
    if not np.all(np.abs(plane(holes) - at_holes) <= 10 * rounding):
        return None
    along_row = plane.level + eastward * grid.cell_width * np.arange(grid.columns)
    for row, values in enumerate(cells):
        if np.abs(along_row - northward * grid.cell_height * row - values).max() > rounding:
            return None
    return plane
