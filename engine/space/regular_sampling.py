"""Regular (systematic) sampling: points on a square lattice over a region."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from .grid import Grid
from .region import Region, tiles


def regular_points(region: Region, count: float, monitor: Monitor, part: Region | None = None) -> Array:
    """About ``count`` lattice points over the region, or with ``part`` only those of them that lie in it.

    A region that is a sliver of its bounding box may get fewer, or none.
    """
    spacing = max(math.sqrt(region.area / count), min_lattice_spacing(region))
    return lattice(region, spacing, offset=(0.5, 0.5), monitor=monitor, part=part)


def min_lattice_spacing(region: Region) -> float:
    """The smallest spacing at which a lattice over the region's bounding box is still quick to scan."""
    width, height = np.ptp(np.reshape(region.bounds, (2, 2)), axis=0)
    return max(math.sqrt(width * height / 5e7), max(width, height) / 1e5)


def lattice(
    region: Region, spacing: float, offset: tuple[float, float], monitor: Monitor, part: Region | None = None
) -> Array:
    """The nodes (m, 2) of a square lattice that lie in the region, or in ``part`` of it, in compact runs.

    One node lies ``offset`` spacings east and south of the north-west corner of the region's bounding box.
    """
    west, south, east, north = region.bounds
    # The nodes are the centres of a grid that starts one cell early.
    grid_west = west + (offset[0] - 0.5) * spacing - spacing
    grid_north = north + (1.5 - offset[1]) * spacing
    grid = Grid.anchored((grid_west, south, east, grid_north), spacing, spacing)
    nodes = [np.empty((0, 2))]
    for tile in tiles(grid, part or region):
        monitor.check()
        rows, columns = tile.cells()
        nodes.append(grid.centres(rows + tile.rows.start, columns + tile.columns.start))
    return np.vstack(nodes)
