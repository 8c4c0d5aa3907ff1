"""Area and volume inside a polygon, by reliability, thickness and overburden class."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..compute.tree import Tree, build_tree, nearest
from ..errors import InputError
from ..files.raster_source import RasterSource
from ..monitor import Monitor
from ..space.grid import Tile
from ..space.region import Region, tiles
from ..space.support import Support, block_size
from .cell_geometry import CellGeometry
from .circular891 import DISTANCES, RELIABILITIES
from .classes import SINGLE, class_of
from .overburden import OverburdenLimits, strip_ratio

Depths = Callable[[Array], Array]
"""The overburden in metres at points of the map, with NaN where it is not known."""


@dataclass(frozen=True)
class Rules:
    """Thicknesses are in the raster's unit, of ``metres`` each. Holes and distances are in metres on the ground."""

    metres: float = 1.0
    minimum: float | None = None
    breaks: tuple[float, ...] = ()
    holes: Array | None = None
    distances: tuple[float, ...] = DISTANCES
    fractional: bool = False
    cover: OverburdenLimits | None = None
    """None where the depth is not known."""

    def __post_init__(self) -> None:
        if any(low >= high for low, high in pairwise(self.breaks)):
            raise InputError("THICKNESS_CLASSES must rise, as in 0.7, 1.5, 3.")
        if any(low >= high for low, high in pairwise((0, *self.distances))):
            raise InputError(
                "MEASURED_DISTANCE, INDICATED_DISTANCE and INFERRED_DISTANCE must be above zero, and rise."
            )

    @property
    def reliabilities(self) -> tuple[str, ...]:
        return ("all",) if self.holes is None else RELIABILITIES

    @property
    def shape(self) -> tuple[int, int, int]:
        """How many classes there are of reliability, thickness and overburden."""
        return len(self.reliabilities), len(self.breaks) + 1, len(self.cover.breaks) + 1 if self.cover else 1

    def is_too_thin(self, thickness: Array) -> Array:
        return thickness < (-np.inf if self.minimum is None else self.minimum * SINGLE)

    def reliability(self, holes: Tree, places: Array) -> Array:
        return np.searchsorted(self.distances, nearest(holes, places, 1)[0][:, 0])

    def slots(self, reliability: Array, thickness: Array, depth: Array) -> Array:
        """Each cell's class, as a place in an array of ``shape``."""
        classes = (
            reliability,
            class_of(thickness, self.breaks),
            class_of(depth, self.cover.breaks if self.cover else ()),
        )
        return np.asarray(np.ravel_multi_index(classes, self.shape))


@dataclass
class Tally:
    """In m² and m³. The arrays are (reliability, thickness, overburden); a class includes its lower limit."""

    areas: Array
    volumes: Array
    cells: int = 0
    nodata_area: float = 0.0
    thin_area: float = 0.0
    deep_area: float = 0.0
    """Past the limit of depth or of strip ratio."""
    uncovered_area: float = 0.0
    """The part of ``nodata_area`` that lacks only an overburden."""
    negative_area: float = 0.0
    exposed_area: float = 0.0
    """Where the overburden is negative."""
    supports: list[Support] = field(default_factory=list)

    @property
    def area(self) -> float:
        return float(self.areas.sum())

    @property
    def volume(self) -> float:
        return float(self.volumes.sum())


class Accountant:
    def __init__(
        self, source: RasterSource, ground: CellGeometry, rules: Rules, depths: Depths | None, density: float | None
    ) -> None:
        self._source = source
        self._ground = ground
        self._rules = rules
        self._depths = depths
        self._density = density
        self._holes = None if rules.holes is None else build_tree(rules.holes)

    def blank(self) -> Tally:
        return Tally(np.zeros(self._rules.shape), np.zeros(self._rules.shape))

    def tally(
        self, region: Region | None, monitor: Monitor, show: Callable[[Tile, Array, Array], None] | None = None
    ) -> Tally:
        """``show`` gets each tile's counted thicknesses and reliability classes (from 1), with NaN elsewhere.

        It is given for the total alone, whose cells the source notes.
        """
        rules = self._rules
        grid = self._source.grid
        tally = self.blank()
        expected = min(grid.rows * grid.columns, np.inf if region is None else region.area / grid.cell_area)
        block = block_size(expected, 0 if rules.holes is None else len(rules.holes))
        for tile in tiles(grid, region, rules.fractional):
            monitor.check()
            monitor.progress(tile.rows.start / grid.rows)
            rows, columns = tile.cells()
            thickness = self._source.read_noted(tile, rows, columns) if show else self._source.read(tile)[rows, columns]
            weights = np.ones(len(rows)) if tile.weights is None else tile.weights[rows, columns]
            areas = weights * self._ground.areas(rows + tile.rows.start, columns + tile.columns.start)
            depth: Array = np.zeros(len(rows))
            deep = np.zeros(len(rows), bool)
            if self._depths and rules.cover:
                depth = self._depths(grid.centres(rows + tile.rows.start, columns + tile.columns.start))
                uncovered = np.isnan(depth) & (np.abs(thickness) > 0)
                tally.uncovered_area += float(areas[uncovered].sum())
                thickness = np.where(uncovered, np.nan, thickness)
                ratio = strip_ratio(depth, thickness * rules.metres * (self._density or 1))
                deep = rules.cover.is_too_deep(depth) | rules.cover.is_too_costly(ratio)
            thin = rules.is_too_thin(thickness)
            tally.nodata_area += float(areas[np.isnan(thickness)].sum())
            tally.thin_area += float(areas[thin].sum())
            tally.deep_area += float(areas[deep & ~thin & ~np.isnan(thickness)].sum())
            counted = ~np.isnan(thickness) & ~thin & ~deep & ~np.isnan(depth)
            rows, columns, thickness, areas, depth = (x[counted] for x in (rows, columns, thickness, areas, depth))
            tally.exposed_area += float(areas[depth < 0].sum())
            tally.negative_area += float(areas[thickness < 0].sum())
            tally.cells += len(rows)

            reliability = np.zeros(len(rows), int)
            if self._holes is not None:
                cells = rows + tile.rows.start, columns + tile.columns.start
                places = self._ground.places(*cells)
                reliability = rules.reliability(self._holes, places)
                tally.supports.append(Support.merged(places, areas, *cells, block))
            slots = rules.slots(reliability, thickness, depth)
            for total, amounts in ((tally.areas, areas), (tally.volumes, areas * thickness * rules.metres)):
                total += np.bincount(slots, amounts, total.size).reshape(total.shape)
            if show:
                shown = np.full((2, *tile.shape), np.nan)
                shown[:, rows, columns] = thickness, reliability + 1
                show(tile, shown[0], shown[1])
        return tally
