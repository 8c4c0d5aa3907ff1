"""Places spread evenly over a region."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from .grid import Grid
from .region import Region, tiles


def even_places(region: Region, count: float, monitor: Monitor, part: Region | None = None) -> Array:
    """About so many, on a square lattice. A sliver of its box may get fewer, or none. With ``part``, those in that."""
    return lattice(region, max(math.sqrt(region.area / count), least_spacing(region)), (0.5, 0.5), monitor, part)


def least_spacing(region: Region) -> float:
    """That keeps a lattice over the region's box quick to scan."""
    width, height = np.ptp(np.reshape(region.bounds, (2, 2)), axis=0)
    return max(math.sqrt(width * height / 5e7), max(width, height) / 1e5)


def lattice(
    region: Region, spacing: float, offset: tuple[float, float], monitor: Monitor, part: Region | None = None
) -> Array:
    """Its nodes inside the region, in compact runs. The first is ``offset`` spacings from the box's corner."""
    west, south, east, north = region.bounds
    grid = Grid.anchored(
        (west + (offset[0] - 0.5) * spacing - spacing, south, east, north + (1.5 - offset[1]) * spacing),
        spacing,
        spacing,
    )
    found = [np.empty((0, 2))]
    for tile in tiles(grid, part or region):
        monitor.check()
        rows, columns = tile.cells()
        found.append(grid.centres(rows + tile.rows.start, columns + tile.columns.start))
    return np.vstack(found)
