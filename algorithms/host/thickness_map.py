"""From a raster layer, its polygons and its holes to what the engine counts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from qgis.core import QgsDistanceArea, QgsGeometry

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.sheets.measurements import settle_unit
from ...engine.monitor import Monitor
from ...engine.resources.cell_geometry import CellGeometry, GeodeticCells, PlanarCells
from ...engine.space.geometry import Geometry
from ...engine.space.grid import Grid
from ...engine.units import ThicknessUnit
from ...engine.workflows.resource_volume.job import Holes, ThicknessMap
from .area_of_use import check_place
from .arguments import Arguments
from .crs import Crs, defined
from .levels import open_band, open_overburden
from .points import read_points
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .samples import read_samples
from .settings import read_cleaning, read_material
from .transforms import keeps_areas, transformed, true_areas


@contextmanager
def open_thickness_map(given: Arguments, monitor: Monitor) -> Iterator[tuple[ThicknessMap, Holes | None, Projection]]:
    layer = given.raster("INPUT")
    cleaning = read_cleaning(given)
    crs = defined(layer.crs())
    own = Projection(crs, crs, given.transforms, monitor)
    with open_band(given, "INPUT", given.integer("BAND")) as source, open_overburden(given, own, monitor) as depths:
        unit = settle_unit(source.unit, cleaning.unit, "The raster", monitor)
        material = read_material(given, unit, bool(source.unit), own, monitor)
        ground, metric = _ground(source.grid, own, "HOLES" in given)
        holes = _holes(given, metric, own, unit, monitor)
        polygons = read_polygons(given, "BOUNDARY", own, monitor, given.text("NAME_FIELD")) or ()
        fractional = given.choice("EDGE_CELLS") == 1
        yield ThicknessMap(layer.name(), source, own.frame, ground, material, polygons, fractional, depths), holes, own


def _ground(grid: Grid, own: Projection, has_holes: bool) -> tuple[CellGeometry, Projection]:
    """The cells' true areas, and the projection in which distances to holes are measured."""
    transforms = own.transforms
    monitor = own.monitor
    shares = np.array([0.1, 0.5, 0.9])
    probes = grid.centres(shares * (grid.rows - 1), shares * (grid.columns - 1))
    if keeps_areas(probes, own.crs, transforms):
        return PlanarCells(grid, own.frame.metres), choose_projection(probes, own.crs, Crs(), transforms, monitor)
    check_place(probes, own.crs, transforms, "The raster", monitor)
    monitor.info(f"The raster is in {own.frame.name}, so each cell gets its true area on the ellipsoid.")
    metric = choose_projection(probes, own.crs, Crs(), transforms, monitor) if has_holes else own
    ellipsoid = QgsDistanceArea()
    ellipsoid.setSourceCrs(own.crs, transforms)
    ellipsoid.setEllipsoid("WGS84")

    def cell_areas(centres: Array) -> Array:
        return true_areas(centres, grid.cell_width, grid.cell_height, own.crs, transforms)

    def to_metres(centres: Array) -> Array:
        return transformed(centres, own.crs, metric.crs, transforms, "The raster")

    def area_of(geometry: Geometry) -> float:
        return 0.0 if geometry.is_empty else float(ellipsoid.measureArea(QgsGeometry.fromWkt(geometry.wkt)))

    return GeodeticCells(grid, cell_areas, to_metres, area_of), metric


def _holes(
    given: Arguments, metric: Projection, own: Projection, unit: ThicknessUnit, monitor: Monitor
) -> Holes | None:
    if "HOLES" not in given:
        return None
    has_values = "FIELD" in given or given.switch("USE_Z")
    samples = read_samples(given, monitor, "HOLES", metric, unit)[0] if has_values else None
    if samples:
        points = samples.points
    else:
        found = read_points(given.vector("HOLES"), "HOLES", monitor)
        points = found.placed()[0]
        unplaced = found.unplaced
        if not len(points):
            raise InputError("HOLES has no points. Check its selection or filter, or unset it.")
        monitor.info(
            f"All {len(points):,} holes count as measurements, since FIELD is unset. {unplaced:,} have no geometry."
        )
        points = metric.points(points, found.crs, "HOLES")
    on_map = transformed(points, metric.crs, own.crs, own.transforms, "HOLES")
    return Holes(points * metric.frame.metres, on_map, samples, given.file("VARIOGRAM"))
