"""Grids, frames and vector geometry in a model file. A geometry is an array of the bytes of its well-known binary."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
from shapely import wkb
from shapely.errors import ShapelyError

from ..arrays import MAX_COORDINATE, Array
from ..record import TINY, Fields, Record
from ..space.frame import Frame
from ..space.geometry import Geometry, NamedPolygon
from ..space.grid import MAX_CELLS, MAX_SIDE, Grid

POLYGONS = ("Polygon", "MultiPolygon")
LINES = ("LineString", "MultiLineString")


def geometry_bytes(geometry: Geometry | None) -> Array | None:
    return None if geometry is None else np.frombuffer(geometry.wkb, np.uint8)


def geometry_from(record: Record, key: str, kinds: Collection[str]) -> Geometry:
    content = record.array(key, (None,), "u").tobytes()
    try:
        geometry = wkb.loads(content)
    except (ShapelyError, ValueError):
        record.refuse(key, "well-known binary")
    if geometry.geom_type not in kinds or geometry.is_empty or not np.abs(geometry.bounds).max() <= MAX_COORDINATE:
        record.refuse(key, f"a {' or '.join(kinds)}")
    return geometry


def polygons_fields(polygons: Sequence[NamedPolygon]) -> list[Fields]:
    return [{"name": polygon.name, "geometry": geometry_bytes(polygon.geometry)} for polygon in polygons]


def polygons_from(entries: list[Record]) -> list[NamedPolygon]:
    return [NamedPolygon(entry.text("name"), geometry_from(entry, "geometry", POLYGONS)) for entry in entries]


def faults_fields(faults: Sequence[Geometry]) -> list[Fields]:
    return [{"geometry": geometry_bytes(fault)} for fault in faults]


def faults_from(entries: list[Record]) -> list[Geometry]:
    return [geometry_from(entry, "geometry", LINES + POLYGONS) for entry in entries]


def grid_fields(grid: Grid) -> Fields:
    return {
        "west": grid.west,
        "north": grid.north,
        "cell_width": grid.cell_width,
        "cell_height": grid.cell_height,
        "columns": grid.columns,
        "rows": grid.rows,
    }


def grid_from(record: Record, is_mapped: bool = True) -> Grid:
    """A grid that ``is_mapped`` has the limits of any map. That of an input raster may be larger."""
    max_side = MAX_SIDE if is_mapped else 2**31 - 1
    grid = Grid(
        west=record.number("west", -MAX_COORDINATE, MAX_COORDINATE),
        north=record.number("north", -MAX_COORDINATE, MAX_COORDINATE),
        cell_width=record.number("cell_width", 1e-15, 1e12),
        cell_height=record.number("cell_height", 1e-15, 1e12),
        columns=record.integer("columns", 1, max_side),
        rows=record.integer("rows", 1, max_side),
    )
    if is_mapped and grid.columns * grid.rows > 2 * MAX_CELLS:
        record.refuse("rows", f"few enough for {MAX_CELLS:,} cells")
    return grid


def frame_fields(frame: Frame) -> Fields:
    return {"name": frame.name, "code": frame.code, "wkt": frame.wkt, "metres_per_unit": frame.metres}


def frame_from(record: Record) -> Frame:
    metres = record.number("metres_per_unit", TINY, 1e6)
    return Frame(record.text("name"), record.text("code"), record.text("wkt"), metres)
