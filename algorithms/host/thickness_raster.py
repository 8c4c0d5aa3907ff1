"""From a raster layer, its polygons and its holes to what the engine counts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from qgis.core import QgsDistanceArea, QgsGeometry

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.sheets.columns import folded
from ...engine.files.sheets.measurements import choose_unit
from ...engine.monitor import Monitor
from ...engine.resources.cell_geometry import CellGeometry, GeodeticCells, PlanarCells
from ...engine.resources.classes import is_observation
from ...engine.space.geometry import Geometry
from ...engine.space.grid import Grid
from ...engine.units import ThicknessUnit
from ...engine.workflows.common.raster_resource import ThicknessRaster
from ...engine.workflows.resource_volume.job import PointsOfObservation
from .area_of_use import check_area_of_use
from .arguments import Arguments
from .crs import Crs, without_placeholder
from .levels import open_band, open_overburden
from .one_seam import read_seam_holes
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .samples import read_samples
from .settings import read_cleaning, read_fractional, read_material
from .transforms import keeps_areas, transformed, true_areas


@contextmanager
def open_thickness_raster(
    given: Arguments, monitor: Monitor
) -> Iterator[tuple[ThicknessRaster, PointsOfObservation | None, Projection]]:
    """Yields the open raster, its holes, and its own projection, which is that of the work."""
    layer = given.raster("INPUT")
    cleaning = read_cleaning(given)
    crs = without_placeholder(layer.crs())
    projection = Projection(crs, crs, given.transforms, monitor)
    with (
        open_band(given, "INPUT", given.integer("BAND")) as source,
        open_overburden(given, projection, monitor) as overburden_at,
    ):
        unit = choose_unit(source.unit, cleaning.unit, "The raster", monitor)
        material = read_material(given, unit, bool(source.unit), projection, monitor)
        cell_geometry, metric = _cell_geometry(source.grid, projection, "HOLES" in given)
        holes = _read_holes(given, metric, projection, unit, monitor)
        raster = ThicknessRaster(
            name=layer.name(),
            source=source,
            frame=projection.frame,
            cell_geometry=cell_geometry,
            material=material,
            polygons=read_polygons(given, "BOUNDARY", projection, monitor, given.text("NAME_FIELD")) or (),
            fractional=read_fractional(given),
            overburden_at=overburden_at,
        )
        yield raster, holes, projection


def _cell_geometry(grid: Grid, projection: Projection, has_holes: bool) -> tuple[CellGeometry, Projection]:
    """Returns the cells' true geometry, and the metric projection in which distances to holes are measured."""
    crs = projection.crs
    transforms = projection.transforms
    monitor = projection.monitor
    along_diagonal = np.array([0.1, 0.5, 0.9])
    probes = grid.centres(along_diagonal * (grid.rows - 1), along_diagonal * (grid.columns - 1))
    if keeps_areas(probes, crs, transforms):
        return PlanarCells(grid, projection.frame.metres), choose_projection(probes, crs, Crs(), transforms, monitor)

    check_area_of_use(probes, crs, transforms, "The raster", monitor)
    monitor.info(f"The raster is in {projection.frame.name}, so each cell gets its true area on the ellipsoid.")
    metric = choose_projection(probes, crs, Crs(), transforms, monitor) if has_holes else projection
    ellipsoid = QgsDistanceArea()
    ellipsoid.setSourceCrs(crs, transforms)
    ellipsoid.setEllipsoid("WGS84")

    def cell_areas(centres: Array) -> Array:
        return true_areas(centres, grid.cell_width, grid.cell_height, crs, transforms)

    def to_metres(centres: Array) -> Array:
        return transformed(centres, crs, metric.crs, transforms, "The raster")

    def area_of(geometry: Geometry) -> float:
        return 0.0 if geometry.is_empty else float(ellipsoid.measureArea(QgsGeometry.fromWkt(geometry.wkt)))

    return GeodeticCells(grid, cell_areas, to_metres, area_of), metric


def _read_holes(
    given: Arguments, metric: Projection, raster_projection: Projection, unit: ThicknessUnit, monitor: Monitor
) -> PointsOfObservation | None:
    if "HOLES" not in given:
        return None
    samples = None
    if "FIELD" in given or given.switch("USE_Z"):
        samples = read_samples(given, monitor, "HOLES", metric, unit, takes_bounds=False)[0]
        points = samples.points
        earns_class = is_observation(samples.values)
    else:
        points, earns_class = _read_hole_places(given, metric, monitor)
    on_map = transformed(points, metric.crs, raster_projection.crs, raster_projection.transforms, "HOLES")
    return PointsOfObservation(points * metric.frame.metres, on_map, samples, given.file("VARIOGRAM"), earns_class)


def _read_hole_places(given: Arguments, metric: Projection, monitor: Monitor) -> tuple[Array, Array]:
    """Reads holes that have no thickness field, and which earn a class: all but picks whose status is absent."""
    holes = read_seam_holes(given, "HOLES", "", lambda *_: (), monitor, takes_bounds=False)
    points = holes.layer.coordinates
    if not len(points):
        raise InputError("HOLES has no points. Check its selection or filter, or unset it.")
    columns = {folded(name): cells for name, cells in holes.layer.columns.items()}
    earns_class = np.array([folded(str(cell)) != "absent" for cell in columns.get("status", [""] * len(points))])
    but_barren = (
        "" if earns_class.all() else f" Those where the seam is absent, {np.sum(~earns_class):,}, earn no class."
    )
    monitor.info(
        f"All {len(points):,} holes count as measurements, since FIELD is unset. {holes.unplaced:,} have no geometry."
        f"{but_barren}"
    )
    return metric.points(points, holes.layer.crs, "HOLES"), earns_class
