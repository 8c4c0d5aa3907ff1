"""Samples, a boundary and a grid: what every map starts from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import subsample
from ...compute.tree import build_tree, nearest
from ...controls.inputs import Controls
from ...errors import InputError
from ...mapping import NO_CELLS
from ...monitor import Monitor
from ...space.frame import Frame
from ...space.geometry import Geometry, NamedPolygon, cloud, convex_hull, rectangle, to_region, united
from ...space.grid import Bounds, Grid, default_cell_size
from ...space.region import Region, tiles
from ...space.sites import is_collinear, median_spacing, strays
from ...units import THICKNESS_UNITS, ThicknessUnit, readable, readable_area
from .geology import NO_GEOLOGY, Geology, apply_geology
from .samples import Samples


@dataclass(frozen=True)
class GridSettings:
    """The grid that is wanted, in the unit of the frame. What is None follows from the samples and the boundary."""

    cell_width: float | None = None
    cell_height: float | None = None
    extent: Bounds | None = None
    fractional: bool = False
    """Whether a cell counts by the fraction of it that is inside, and not by its centre."""


@dataclass(frozen=True)
class Material:
    unit: ThicknessUnit = THICKNESS_UNITS[0]
    density: float | None = None
    """In t/m³."""

    def __post_init__(self) -> None:
        if self.density is not None and not 0 < self.density < np.inf:
            raise InputError("DENSITY must be above zero. Leave it unset for no tonnage.")

    def question(self, monitor: Monitor) -> None:
        if (density := self.density or 0) > 23:
            monitor.warn(
                f"DENSITY is in t/m³, and no rock has {density:g}. For {density:g} kg/m³, give {density / 1000:g}."
            )


@dataclass(frozen=True)
class Deposit:
    samples: Samples
    polygons: Sequence[NamedPolygon]
    region: Region
    grid: Grid
    fractional: bool
    material: Material
    controls: Controls = field(default_factory=Controls)

    @property
    def to_m2(self) -> float:
        return self.samples.frame.metres**2

    @property
    def to_m3(self) -> float | None:
        """From map area × thickness. None where the values are no length."""
        metres = self.material.unit.metres
        return None if metres is None else self.to_m2 * metres

    @property
    def symbol(self) -> str:
        """Of the values' unit."""
        return self.material.unit.symbol

    @property
    def label(self) -> str:
        return f"{self.samples.field} ({self.symbol})" if self.symbol else self.samples.field

    @property
    def facts(self) -> dict[str, Any]:
        return self.samples.facts | {"Grid": _grid_text(self.grid, self.samples.frame)}


def make_deposit(
    samples: Samples,
    polygons: Sequence[NamedPolygon] | None,
    layout: GridSettings,
    material: Material,
    monitor: Monitor,
    geology: Geology = NO_GEOLOGY,
) -> Deposit:
    """With None for the polygons, the boundary is the samples' convex hull."""
    boundary = None if polygons is None else united(polygon.geometry for polygon in polygons)
    samples, controls = apply_geology(samples, geology, boundary, monitor)
    spacing = median_spacing(samples.points)
    given = polygons is not None
    if material.unit.metres is not None and samples.values.min() < 0:
        monitor.warn(
            f"{np.sum(samples.values < 0):,} sample(s) are negative, which a thickness cannot be. They are used as "
            "they are."
        )
    if polygons is None or boundary is None:
        boundary = united([_hull(samples, spacing, monitor)])
        polygons = [NamedPolygon("Convex hull of the holes", boundary)]
    region = to_region(boundary)
    if region is None:
        raise InputError("The boundary has no area.")
    if given:
        _check_near(samples, boundary, monitor)
    grid = _grid(layout, region, spacing)
    if next(tiles(grid, region, layout.fractional), None) is None:
        raise InputError(NO_CELLS)
    outside = region.area - boundary.intersection(rectangle(grid.bounds)).area
    if outside > 1e-6 * region.area:
        monitor.info(f"EXTENT leaves out {readable_area(outside * samples.frame.metres**2)} of the boundary.")
    monitor.log(f"The grid has {_grid_text(grid, samples.frame)}.")
    material.question(monitor)
    _name_ruling_hole(samples, region, monitor)
    return Deposit(samples, polygons, region, grid, layout.fractional, material, controls)


def _hull(samples: Samples, spacing: float, monitor: Monitor) -> Geometry:
    points = samples.points
    if strays(points).any():
        monitor.warn(
            "The far holes stretch the default boundary, and so the volume. Correct their coordinates, or give a "
            "BOUNDARY."
        )
    if is_collinear(points):
        monitor.warn(
            f"The holes enclose almost no area, so the boundary is a strip {readable(spacing)} to each side. Give a "
            "BOUNDARY."
        )
        return convex_hull(points).buffer(spacing, 8)
    monitor.info("There is no BOUNDARY, so the convex hull of the holes is used.")
    return convex_hull(points)


def _check_near(samples: Samples, boundary: Geometry, monitor: Monitor) -> None:
    points = samples.points
    low, high = np.reshape(boundary.bounds, (2, 2))
    to_box = np.linalg.norm(np.maximum(np.maximum(low - points, points - high), 0), axis=1)
    closest = np.flatnonzero(to_box <= np.partition(to_box, min(2000, len(points) - 1))[min(2000, len(points) - 1)])
    probes = points[closest[subsample(len(closest), 5000)]]
    holes = cloud(probes)
    if boundary.intersects(holes):
        return
    gap = boundary.distance(holes)
    distance = f"{readable(gap * samples.frame.metres / 1000)} km"
    if gap > np.linalg.norm(np.ptp(points[~strays(points)], axis=0)):
        raise InputError(
            f"BOUNDARY is far from all samples: {distance}, more than the width of the drilled area. "
            "Check the CRS of both layers, and whether x and y are swapped."
        )
    if len(probes) == len(closest):
        monitor.warn(f"No hole lies inside the boundary. The nearest is {distance} away.")


def _name_ruling_hole(samples: Samples, region: Region, monitor: Monitor) -> None:
    """A value need not be the largest to rule the volume, if its hole is the nearest to much of the ground."""
    west, south, east, north = region.bounds
    grid = Grid(west, north, (east - west) / 100, (north - south) / 100, 100, 100)
    areas = region.coverage(grid, fractional=True).ravel()
    sizes = np.abs(samples.values)
    holes = nearest(build_tree(samples.points), grid.centres()[areas > 0], 1, monitor)[1][:, 0]
    volumes = np.bincount(holes, areas[areas > 0], len(sizes)) * sizes
    ruler = int(volumes.argmax())
    others = np.delete(sizes, ruler)
    if volumes[ruler] > volumes.sum() / 3 and sizes[ruler] > 3 * np.quantile(others, 0.75):
        x, y = samples.points[ruler]
        share = volumes[ruler] / volumes.sum()
        monitor.warn(
            f"The value {samples.values[ruler]:.7g} at ({x:.10g}, {y:.10g}) is over three times most others, and the "
            f"ground nearest to it holds {share:.0%} of the volume. Check that hole."
        )


def _grid(layout: GridSettings, region: Region, spacing: float) -> Grid:
    width = layout.cell_width
    height = layout.cell_height
    if width is None:
        width = default_cell_size(spacing, region.area, region.bounds) if height is None else height
    height = width if height is None else height
    if layout.extent is None:
        return Grid.snapped(region.bounds, width, height)
    return Grid.anchored(layout.extent, width, height)


def _grid_text(grid: Grid, frame: Frame) -> str:
    return f"{grid.columns:,} × {grid.rows:,} cells of {grid.cell_width:g} × {grid.cell_height:g} {frame.unit}"
