"""Regular north-up grids, and their tiles."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array
from ..errors import InputError

Bounds = tuple[float, float, float, float]
"""West, south, east, north."""

TILE = 128
MAX_CELLS = 500_000_000
MAX_SIDE = 200_000


@dataclass(frozen=True)
class Grid:
    """Cells of ``cell_width`` by ``cell_height`` from the north-west corner. Row 0 is the northern row."""

    west: float
    north: float
    cell_width: float
    cell_height: float
    columns: int
    rows: int

    def __post_init__(self) -> None:
        _check_cell_size(self.cell_width, self.cell_height)
        if not (math.isfinite(self.west) and math.isfinite(self.north)):
            raise InputError("The grid's corner must be finite.")
        if min(self.columns, self.rows) < 1 or self.columns % 1 or self.rows % 1:
            raise InputError("A grid needs a whole number of columns and rows, at least one of each.")
        object.__setattr__(self, "columns", int(self.columns))
        object.__setattr__(self, "rows", int(self.rows))

    @classmethod
    def anchored(cls, bounds: Bounds, cell_width: float, cell_height: float) -> Grid:
        """The grid that starts at the north-west corner of ``bounds`` and covers them."""
        _check_cell_size(cell_width, cell_height)
        west, south, east, north = bounds
        columns = (east - west) / cell_width
        rows = (north - south) / cell_height
        if columns * rows > MAX_CELLS or max(columns, rows) > MAX_SIDE:
            size_for_a_million_cells = math.sqrt((east - west) * (north - south) / 1e6)
            size = round_size(max(size_for_a_million_cells, _longer_side(bounds) / 2e4))
            raise InputError(
                f"Cells of {cell_width:g} × {cell_height:g} give a grid of {columns:,.0f} × {rows:,.0f}, past "
                f"the limit of {MAX_CELLS:,} cells or {MAX_SIDE:,} a side. PIXEL_SIZE is in the units of the "
                f"output CRS, never degrees: try {size:g}."
            )
        return cls(west, north, cell_width, cell_height, _whole_cells(columns), _whole_cells(rows))

    @classmethod
    def snapped(cls, bounds: Bounds, cell_width: float, cell_height: float) -> Grid:
        """The grid that covers ``bounds`` with its edges on multiples of the cell size."""
        cls.anchored(bounds, cell_width, cell_height)  # refuses a size that would overflow below
        west, south, east, north = bounds
        west = math.floor(west / cell_width + 1e-9) * cell_width
        north = math.ceil(north / cell_height - 1e-9) * cell_height
        return cls.anchored((west, south, east, north), cell_width, cell_height)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def cell_area(self) -> float:
        return self.cell_width * self.cell_height

    @property
    def bounds(self) -> Bounds:
        east = self.west + self.columns * self.cell_width
        south = self.north - self.rows * self.cell_height
        return self.west, south, east, self.north

    def centres(self, rows: Array | None = None, columns: Array | None = None) -> Array:
        """The centres of the given cells, or of all cells row by row, as (m, 2)."""
        if rows is None or columns is None:
            rows, columns = np.divmod(np.arange(self.rows * self.columns), self.columns)
        points = np.empty((len(rows), 2))
        points[:, 0] = self.west + (columns + 0.5) * self.cell_width
        points[:, 1] = self.north - (rows + 0.5) * self.cell_height
        return points

    def corners(self) -> Array:
        west, south, east, north = self.bounds
        return np.array([[west, south], [east, south], [east, north], [west, north]], np.float64)


@dataclass(frozen=True)
class Tile:
    """A window of at most ``TILE`` × ``TILE`` cells, and the weight of each in the region (None: all 1)."""

    rows: slice
    columns: slice
    weights: Array | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start

    def cells(self) -> tuple[Array, Array]:
        """Rows and columns, within the tile, of the cells that count.

        They follow a Hilbert curve, so every run of them is a compact patch that can share one search.
        """
        rows, columns = _hilbert_cells(*self.shape)
        if self.weights is None:
            return rows, columns
        inside = self.weights[rows, columns] > 0
        return rows[inside], columns[inside]


def round_size(size: float) -> float:
    """The largest of 1, 2, 2.5 and 5 times a power of ten that is at most ``size``."""
    power = math.floor(math.log10(size) + 1e-9)
    candidates = [float(f"{mantissa}e{power}") for mantissa in (1, 2, 2.5, 5)]
    return max(candidate for candidate in candidates if candidate <= size * (1 + 1e-8))


def default_cell_size(spacing: float, area: float, bounds: Bounds) -> float:
    """A round size near half the sample spacing, that puts about 40,000 to 1,000,000 cells in the area."""
    finest = 2 * math.sqrt(area / 1e6)  # rounding down may halve it
    coarsest = math.sqrt(area / 4e4)
    size = min(max(spacing / 2, finest), coarsest)
    # An area that fills little of its box must not give a huge raster.
    west, south, east, north = bounds
    box_area = (east - west) * (north - south)
    return round_size(max(size, math.sqrt(box_area / 2.5e7), _longer_side(bounds) / 5e4))


def _longer_side(bounds: Bounds) -> float:
    west, south, east, north = bounds
    return max(east - west, north - south)


def _whole_cells(cells: float) -> int:
    """Whole cells that cover this many, forgiving rounding noise."""
    return max(1, math.ceil(cells - 1e-6))


def _check_cell_size(width: float, height: float) -> None:
    if not (0 < width < math.inf and 0 < height < math.inf):
        raise InputError(f"The cell size (PIXEL_SIZE) must be above zero, not {width:g} × {height:g}.")


def _hilbert_cells(height: int, width: int) -> tuple[Array, Array]:
    rows, columns = _hilbert_curve()
    if height == width == TILE:
        return rows, columns
    inside = (rows < height) & (columns < width)
    return rows[inside], columns[inside]


@cache
def _hilbert_curve() -> tuple[Array, Array]:
    """The rows and columns of a whole tile along a Hilbert curve. Each doubling joins four copies of the curve."""
    x: Array = np.zeros(1, np.int64)
    y = x
    side = 1
    while side < TILE:
        doubled_x = np.concatenate([y, x, x + side, 2 * side - 1 - y])
        y = np.concatenate([x, y + side, y + side, side - 1 - x])
        x = doubled_x
        side *= 2
    return y, x
