"""Polygons of the cells that share a class, from a raster that is read a window at a time."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

from rasterio.features import shapes
from rasterio.transform import Affine
from shapely.affinity import affine_transform
from shapely.geometry import shape
from shapely.validation import make_valid

from ..arrays import Array
from ..compute.threads import chunks
from ..errors import InputError
from ..monitor import Monitor
from .geometry import Geometry, union_of_polygons
from .grid import Grid, Tile

MAX_VERTICES = 5_000_000
_WINDOW = 512


def polygonize_classes(grid: Grid, classes_in: Callable[[Tile], Array], monitor: Monitor) -> dict[int, Geometry]:
    """Returns the ground of each class as one valid geometry along the edges of its cells, whose area is theirs.

    ``classes_in`` gives a window's classes as bytes, with 0 for none.
    """
    pieces: dict[int, list[Geometry]] = {}
    vertex_count = 0
    for rows, columns in product(chunks(grid.rows, _WINDOW), chunks(grid.columns, _WINDOW)):
        monitor.check()
        classes = classes_in(Tile(rows, columns))
        # Whole columns and rows are exact, so the pieces of adjacent windows meet without slivers.
        to_cells = Affine.translation(columns.start, rows.start)
        for outline, value in shapes(classes, classes > 0, transform=to_cells):
            piece = shape(outline)
            pieces.setdefault(int(value), []).append(piece if piece.is_valid else make_valid(piece))
            vertex_count += sum(map(len, outline["coordinates"]))
        if vertex_count > MAX_VERTICES:
            raise InputError(f"The outlines have over {MAX_VERTICES:,} vertices. Raise PIXEL_SIZE.")
    to_ground = [grid.cell_width, 0, 0, -grid.cell_height, grid.west, grid.north]
    return {value: affine_transform(union_of_polygons(pieces[value]), to_ground) for value in sorted(pieces)}
