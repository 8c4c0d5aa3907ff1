"""The deposit: samples, a boundary and a grid, checked against each other. Every map starts from one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import subsample
from ...compute.tree import build_tree, nearest
from ...controls.inputs import Controls
from ...densities import is_no_density
from ...errors import InputError
from ...mapping import NO_CELLS
from ...monitor import Monitor
from ...notices import Notice, Weight, counted
from ...space.frame import Frame
from ...space.geometry import Geometry, NamedPolygon, convex_hull, multipoint, rectangle, to_region, union_of_polygons
from ...space.grid import Bounds, Grid, default_cell_size
from ...space.region import Region, tiles
from ...space.sites import is_collinear, median_spacing, strays
from ...units import THICKNESS_UNITS, ThicknessUnit, readable, readable_area
from .geology import NO_GEOLOGY, Geology, apply_geology
from .samples import Samples

_MIN_DEPOSIT_AREA = 25.0
"""In m². Less ground than this is a mistake in the unit of the coordinates."""

DEFAULT_BOUNDARY_NAME = "Convex hull of the holes"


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
    """The unit of the mapped values, and the density that turns a volume into a tonnage."""

    unit: ThicknessUnit = THICKNESS_UNITS[0]
    density: float | None = None
    """In t/m³."""

    def __post_init__(self) -> None:
        if self.density is not None and not 0 < self.density < np.inf:
            raise InputError("DENSITY must be above zero. Leave it unset for no tonnage.")

    def warn_of_implausible_density(self, monitor: Monitor) -> None:
        """Warns of a density that seems to be in kg/m³."""
        density = self.density
        if density is not None and is_no_density(density):
            monitor.warn(
                Notice(
                    f"The density is {density:g} t/m³, which no rock has.",
                    advice=f"DENSITY is in t/m³. For {density:g} kg/m³, give {density / 1000:g}.",
                    weight=Weight.MAJOR,
                )
            )


@dataclass(frozen=True)
class Deposit:
    """The samples, boundary, grid and geological controls of one map, all in the samples' frame.

    ``polygons`` are the named parts of the boundary, and ``region`` is their union. ``fractional`` is as in
    ``GridSettings``.
    """

    samples: Samples
    polygons: Sequence[NamedPolygon]
    region: Region
    grid: Grid
    fractional: bool
    material: Material
    controls: Controls = field(default_factory=Controls)

    @property
    def to_m2(self) -> float:
        """The factor from an area in the frame's unit to m²."""
        return self.samples.frame.metres**2

    @property
    def to_m3(self) -> float | None:
        """The factor from map area × thickness to m³. None where the values are not a length."""
        metres = self.material.unit.metres
        return None if metres is None else self.to_m2 * metres

    @property
    def symbol(self) -> str:
        """The symbol of the values' unit, such as "m"."""
        return self.material.unit.symbol

    @property
    def label(self) -> str:
        """The field's name and unit, for an axis or a title."""
        return f"{self.samples.field} ({self.symbol})" if self.symbol else self.samples.field

    @property
    def facts(self) -> dict[str, Any]:
        """The rows of a report's table of the data."""
        return self.samples.facts | {"Grid": _grid_text(self.grid, self.samples.frame)}


def make_deposit(
    samples: Samples,
    polygons: Sequence[NamedPolygon] | None,
    grid_settings: GridSettings,
    material: Material,
    monitor: Monitor,
    geology: Geology = NO_GEOLOGY,
) -> Deposit:
    """Lays a grid over the boundary, and warns of inputs that look wrong.

    With None for the polygons, the boundary is the samples' convex hull.
    """
    boundary_is_given = polygons is not None
    boundary = None if polygons is None else union_of_polygons(polygon.geometry for polygon in polygons)
    samples, controls = apply_geology(samples, geology, boundary, monitor)
    spacing = median_spacing(samples.points)
    if material.unit.metres is not None and samples.values.min() < 0:
        monitor.warn(
            Notice(
                f"{counted(np.sum(samples.values < 0), 'sample', 'is', 'are')} negative, which a thickness cannot be. "
                "They are used as they are.",
                weight=Weight.MAJOR,
            )
        )

    if polygons is None or boundary is None:
        boundary = union_of_polygons([_default_boundary(samples, spacing, monitor)])
        polygons = [NamedPolygon(DEFAULT_BOUNDARY_NAME, boundary)]
    region = to_region(boundary)
    if region is None:
        raise InputError("The boundary has no area.")
    area = region.area * samples.frame.metres**2
    if material.unit.metres is not None and area < _MIN_DEPOSIT_AREA:
        monitor.warn(
            Notice(
                f"The boundary covers only {readable(area, 2)} m², which is no deposit. If the coordinates are in "
                "degrees or kilometres, the volume is wrong.",
                advice="If so, assign the layer's CRS.",
                weight=Weight.GRAVE,
            )
        )
    if boundary_is_given:
        _check_boundary_is_near(samples, boundary, monitor)

    grid = _make_grid(grid_settings, region, spacing)
    first_tile = next(tiles(grid, region, grid_settings.fractional), None)
    if first_tile is None:
        raise InputError(NO_CELLS)
    area_off_grid = region.area - boundary.intersection(rectangle(grid.bounds)).area
    if area_off_grid > 1e-6 * region.area:
        monitor.info(f"EXTENT leaves out {readable_area(area_off_grid * samples.frame.metres**2)} of the boundary.")
    monitor.log(f"The grid has {_grid_text(grid, samples.frame)}.")

    material.warn_of_implausible_density(monitor)
    _warn_of_dominant_hole(samples, region, monitor)
    return Deposit(samples, polygons, region, grid, grid_settings.fractional, material, controls)


def _default_boundary(samples: Samples, spacing: float, monitor: Monitor) -> Geometry:
    """The samples' convex hull, widened by their ``spacing`` if they lie along a line."""
    points = samples.points
    if strays(points).any():
        monitor.warn(
            Notice(
                "The far holes stretch the default boundary, and so the volume.",
                advice="Correct their coordinates, or give a BOUNDARY.",
                weight=Weight.GRAVE,
            )
        )
    if is_collinear(points):
        monitor.warn(
            Notice(
                f"The holes enclose almost no area, so the boundary is a strip {readable(spacing)} to each side.",
                advice="Give a BOUNDARY.",
                weight=Weight.MAJOR,
            )
        )
        return convex_hull(points).buffer(spacing, 8)
    monitor.info("There is no BOUNDARY, so the convex hull of the holes is used.")
    return convex_hull(points)


def _check_boundary_is_near(samples: Samples, boundary: Geometry, monitor: Monitor) -> None:
    """Warns if no hole is inside the boundary, and refuses a boundary so far away that its CRS must be wrong."""
    points = samples.points
    # Only the holes that are closest to the boundary's box are tested against the boundary itself.
    low, high = np.reshape(boundary.bounds, (2, 2))
    distance_to_box = np.linalg.norm(np.maximum(np.maximum(low - points, points - high), 0), axis=1)
    last_rank = min(2000, len(points) - 1)
    cutoff = np.partition(distance_to_box, last_rank)[last_rank]
    closest = np.flatnonzero(distance_to_box <= cutoff)
    tested = points[closest[subsample(len(closest), 5000)]]
    holes = multipoint(tested)
    if boundary.intersects(holes):
        return

    distance = boundary.distance(holes)
    distance_text = f"{readable(distance * samples.frame.metres / 1000)} km"
    drilled_width = np.linalg.norm(np.ptp(points[~strays(points)], axis=0))
    if distance > drilled_width:
        raise InputError(
            f"BOUNDARY is far from all samples: {distance_text}, more than the width of the drilled area. "
            "Check the CRS of both layers, and whether x and y are swapped."
        )
    if len(tested) == len(closest):
        monitor.warn(
            Notice(f"No hole lies inside the boundary. The nearest is {distance_text} away.", weight=Weight.MAJOR)
        )


def _warn_of_dominant_hole(samples: Samples, region: Region, monitor: Monitor) -> None:
    """Warns of a high value whose polygon of influence holds over a third of the volume.

    It need not be the largest value, if its hole is the nearest to much of the ground. The polygons are counted on a
    grid of 100 × 100 cells.
    """
    west, south, east, north = region.bounds
    grid = Grid(west, north, (east - west) / 100, (north - south) / 100, 100, 100)
    cell_areas = region.coverage(grid, fractional=True).ravel()
    is_inside = cell_areas > 0
    _, neighbors = nearest(build_tree(samples.points), grid.centres()[is_inside], 1, monitor)
    magnitudes = np.abs(samples.values)
    polygon_areas = np.bincount(neighbors[:, 0], weights=cell_areas[is_inside], minlength=len(magnitudes))
    volumes = polygon_areas * magnitudes

    dominant = int(volumes.argmax())
    others = np.delete(magnitudes, dominant)
    if volumes[dominant] > volumes.sum() / 3 and magnitudes[dominant] > 3 * np.quantile(others, 0.75):
        x, y = samples.points[dominant]
        share = volumes[dominant] / volumes.sum()
        monitor.warn(
            Notice(
                f"The value {samples.values[dominant]:.7g} at ({x:.10g}, {y:.10g}) is over three times most others, "
                f"and the ground nearest to it holds {share:.0%} of the volume.",
                advice="Check that hole.",
                effect=share,
            )
        )


def _make_grid(settings: GridSettings, region: Region, spacing: float) -> Grid:
    """Cells are square unless both sides are given. With neither, their size follows from the holes' ``spacing``."""
    width = settings.cell_width
    if width is None:
        width = settings.cell_height
    if width is None:
        width = default_cell_size(spacing, region.area, region.bounds)
    height = width if settings.cell_height is None else settings.cell_height
    if settings.extent is None:
        return Grid.snapped(region.bounds, width, height)
    return Grid.anchored(settings.extent, width, height)


def _grid_text(grid: Grid, frame: Frame) -> str:
    return f"{grid.columns:,} × {grid.rows:,} cells of {grid.cell_width:g} × {grid.cell_height:g} {frame.unit}"
