"""Filling a large layer of points in a GeoPackage through SQLite, several times as fast as feature by feature.

QGIS makes the empty layer, so its fields, CRS and triggers are as usual. This adds the rows, and packs the spatial
index by the sort-tile-recursive method, in the form that SQLite's R*Tree module stores.
"""

from __future__ import annotations

import math
import sqlite3
import struct
from contextlib import closing
from itertools import chain, count
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...engine.arrays import Array
from ...engine.monitor import Monitor
from .sinks import Content

MIN_ROWS = 20_000
_ROWS_A_BATCH = 5000
_MAX_VARIABLES = 999
"""Of one statement, in older releases of SQLite."""
_PLAIN_TYPES = {str, int, float, type(None)}
_POINT = np.dtype([("header", "S4"), ("srs_id", "<i4"), ("byte_order", "u1"), ("kind", "<u4"), ("xy", "<f8", 2)])
_HEADER = b"GP\x00\x01"
"""Version 1, little-endian, with no envelope."""
_INDEX_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
"""The box is least x, greatest x, least y and greatest y."""
_NODE_HEADER = struct.Struct(">HH")
"""The depth of the tree, which only the root has, and the number of cells."""
_ROOT = 1


def suits_bulk(content: Content, driver: str) -> bool:
    """Return whether the content is many placed points for a GeoPackage, with only plain texts and numbers."""
    table = content.table
    if driver != "GPKG" or content.kind != QgsWkbTypes.Type.Point or len(table.rows) < MIN_ROWS:
        return False
    if len(table.columns) + 2 > _MAX_VARIABLES or any(column.kind not in (str, int, float) for column in table.columns):
        return False
    is_placed = content.vertices is not None and bool(np.isfinite(content.vertices).all())
    return is_placed and _can_pack_index() and set(map(type, chain.from_iterable(table.rows))) <= _PLAIN_TYPES


def insert_points(path: str, layer: str, content: Content, monitor: Monitor) -> None:
    """Add the content to an empty layer of a file that nothing else has open. NaN is stored as NULL."""
    points = np.asarray(content.vertices)
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("PRAGMA synchronous = OFF")
            query = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
            geometry_column, srs_id = database.execute(query, [layer]).fetchone()
            # The triggers call functions that only GDAL has, and do row by row what is done below in one go.
            query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
            triggers = database.execute(query, [layer]).fetchall()
            for name, _ in triggers:
                database.execute(f"DROP TRIGGER {quoted(name)}")
            _insert_rows(database, layer, content, srs_id, monitor)
            _pack_index(database, f"rtree_{layer}_{geometry_column}", points)
            _record_extent_and_count(database, layer, points)
            for _, definition in triggers:
                database.execute(definition)
    except sqlite3.Error as error:
        raise OSError(f'The layer "{layer}" could not be filled: {error}') from error


def _can_pack_index() -> bool:
    """Some builds of SQLite have no R*Tree module, or let nobody else write its tables."""
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            database.execute("CREATE VIRTUAL TABLE trial USING rtree(id, low, high)")
            database.execute("DELETE FROM trial_node")
        except sqlite3.Error:
            return False
    return True


def _insert_rows(database: sqlite3.Connection, layer: str, content: Content, srs_id: int, monitor: Monitor) -> None:
    """The table's columns are its key, its geometry and then the fields. The keys count from 1."""
    rows = content.table.rows
    points = np.ones(len(rows), _POINT)
    points["header"] = _HEADER
    points["srs_id"] = srs_id
    points["xy"] = content.vertices
    width = 2 + len(content.table.columns)
    for start in range(0, len(rows), _ROWS_A_BATCH):
        monitor.check()
        batch = rows[start : start + _ROWS_A_BATCH]
        # SQLite's driver binds a bytearray directly, but looks for an adapter for each bytes object.
        blobs = map(bytearray, points[start : start + _ROWS_A_BATCH].view(f"V{_POINT.itemsize}").tolist())
        cells: list[Any] = []
        for key, blob, row in zip(count(start + 1), blobs, batch):
            cells += (key, blob, *row)
        _insert(database, layer, cells, width)


def _insert(database: sqlite3.Connection, table: str, cells: list[Any], width: int) -> None:
    """Insert rows of ``width`` cells, which are given end to end. Each statement takes as many rows as it can."""
    row_marks = f"({', '.join('?' * width)})"
    step = _MAX_VARIABLES // width * width
    for start in range(0, len(cells), step):
        some = cells[start : start + step]
        marks = ", ".join([row_marks] * (len(some) // width))
        database.execute(f"INSERT INTO {quoted(table)} VALUES {marks}", some)  # nosec B608


def _pack_index(database: sqlite3.Connection, index: str, points: Array) -> None:
    """Group the points into leaves, and each level's nodes into the next, until one node holds them all."""
    nodes = quoted(f"{index}_node")
    (node_size,) = database.execute(f"SELECT length(data) FROM {nodes}").fetchone()  # nosec B608
    capacity = (node_size - _NODE_HEADER.size) // _INDEX_CELL.itemsize
    cells = np.empty(len(points), _INDEX_CELL)
    cells["id"] = np.arange(1, len(points) + 1)
    cells["box"][:, ::2] = np.nextafter(points.astype(np.float32), np.float32(-np.inf))
    cells["box"][:, 1::2] = np.nextafter(points.astype(np.float32), np.float32(np.inf))

    next_node = _ROOT + 1
    for depth in count():
        is_root = len(cells) <= capacity
        cells = cells[_tile_order(cells["box"], capacity)]
        starts = np.arange(0, len(cells), capacity)
        numbers = np.arange(len(starts)) + (_ROOT if is_root else next_node)
        blobs = []
        for start in starts.tolist():
            members = cells[start : start + capacity]
            header = _NODE_HEADER.pack(depth if is_root else 0, len(members))
            blobs.append((header + members.tobytes()).ljust(node_size, b"\0"))
        database.executemany(f"REPLACE INTO {nodes} VALUES (?, ?)", zip(numbers.tolist(), blobs, strict=True))

        by_id = np.argsort(cells["id"])
        owners = np.column_stack([cells["id"][by_id], numbers[by_id // capacity]])
        _insert(database, f"{index}_parent" if depth else f"{index}_rowid", owners.ravel().tolist(), width=2)
        if is_root:
            return
        cells = _enclosing_cells(cells, starts, numbers)
        next_node += len(starts)


def _tile_order(boxes: Array, capacity: int) -> Array:
    """Return the order by strips from west to east, and from south to north in each."""
    strip_size = capacity * math.ceil(math.sqrt(len(boxes) / capacity))
    by_x = np.argsort(boxes[:, 0].astype(float))
    strip = np.arange(len(boxes)) // strip_size
    return by_x[np.lexsort((boxes[by_x, 2].astype(float), strip))]


def _enclosing_cells(cells: Array, starts: Array, numbers: Array) -> Array:
    boxes = cells["box"].astype(np.float32)
    parents = np.empty(len(starts), _INDEX_CELL)
    parents["id"] = numbers
    parents["box"][:, ::2] = np.minimum.reduceat(boxes[:, ::2], starts)
    parents["box"][:, 1::2] = np.maximum.reduceat(boxes[:, 1::2], starts)
    return parents


def _record_extent_and_count(database: sqlite3.Connection, layer: str, points: Array) -> None:
    extent = [*points.min(axis=0).tolist(), *points.max(axis=0).tolist()]
    statement = "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = ?"
    database.execute(statement, [*extent, layer])
    if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'gpkg_ogr_contents'").fetchone():
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", [len(points), layer])


def quoted(name: str) -> str:
    """A table's name as SQL takes it."""
    escaped = name.replace('"', '""')
    return f'"{escaped}"'
