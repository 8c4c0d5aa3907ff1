"""From the parameters that name point layers to samples, targets and a deposit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsRectangle

from ...engine.arrays import Array, subsample
from ...engine.errors import InputError
from ...engine.files.sheets.columns import folded
from ...engine.files.sheets.measurements import companion_fields
from ...engine.monitor import Monitor
from ...engine.space.sites import looks_like_degrees
from ...engine.table import Column, Table
from ...engine.units import ThicknessUnit
from ...engine.workflows.common.deposit import Deposit, make_deposit
from ...engine.workflows.common.one_seam import pick_fields, select_seam
from ...engine.workflows.common.samples import Samples, read_raw_samples, secondary_variables, to_samples
from ...engine.workflows.common.targets import Targets
from .area_of_use import could_be_in
from .arguments import Arguments
from .crs import Crs, describe, is_on_earth, without_placeholder
from .geology import read_geology
from .one_seam import read_seam_holes, value_field
from .points import all_fields, read_points
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .settings import read_cleaning, read_grid_settings, read_material
from .transforms import Transforms, transformed


def read_deposit(given: Arguments, monitor: Monitor) -> tuple[Deposit, Projection]:
    """Read the samples, boundary, grid, material and geological controls, and choose the CRS of the work."""
    samples, projection = read_samples(given, monitor)
    material = read_material(given, samples.unit, samples.unit_is_stated, projection, monitor)
    polygons = read_polygons(given, "BOUNDARY", projection, monitor, given.text("NAME_FIELD"))
    geology = read_geology(given, samples.points, polygons, projection, monitor)
    grid_settings = read_grid_settings(given, projection)
    deposit = make_deposit(samples, polygons, grid_settings, material, monitor, geology)
    return deposit, projection


def read_samples(
    given: Arguments,
    monitor: Monitor,
    key: str = "INPUT",
    projection: Projection | None = None,
    unit: ThicknessUnit | None = None,
    takes_bounds: bool = True,
) -> tuple[Samples, Projection]:
    """Read and clean the samples of the parameter ``key``. With no ``projection`` or ``unit``, they decide it.

    Without ``takes_bounds``, partial picks are left out.
    """
    cleaning = read_cleaning(given)
    cleaning = replace(cleaning, unit=unit or cleaning.unit)
    holes = read_seam_holes(given, key, value_field(given), companion_fields, monitor, takes_bounds)
    layer = holes.layer
    field = next(iter(layer.columns))  # as the layer spells it
    raw_samples = read_raw_samples(
        layer.coordinates, layer.columns, layer.layer_name, field, holes.unplaced, cleaning, monitor, holes.is_minimum
    )
    if projection is None:
        crs = layer.crs if layer.crs.isValid() else crs_of_boundary(given, raw_samples.points, monitor)
        projection = choose_projection(raw_samples.points, crs, given.crs("TARGET_CRS"), given.transforms, monitor)
        project: Callable[[Array], Array] = projection.input_points
    else:
        project = partial(projection.points, crs=layer.crs, what=key)
    samples = to_samples(replace(raw_samples, points=project(raw_samples.points)), projection.frame, cleaning, monitor)
    if len(holes.eroded_points):
        samples = replace(samples, eroded_points=project(holes.eroded_points))
    return replace(samples, seam=given.text("SEAM").strip(), pinches_out=holes.pinches_out), projection


def read_secondary(given: Arguments, projection: Projection, monitor: Monitor) -> list[tuple[Array, Array]]:
    """Return the sites (n, 2) and the values (n,) of each secondary variable in SECONDARY_FIELDS."""
    key = "SECONDARY_INPUT" if "SECONDARY_INPUT" in given else "INPUT"
    listed = given.text("SECONDARY_FIELDS")
    if not listed:
        if key != "INPUT":
            raise InputError("SECONDARY_INPUT is set. Name its fields in SECONDARY_FIELDS.")
        return []

    def fields(_: str, names: list[str]) -> list[str]:
        is_one_name = listed.casefold() in map(str.casefold, names)
        separator = ";" if ";" in listed or is_one_name else ","
        wanted[:] = [name.strip() for name in listed.split(separator) if name.strip()]
        return [*wanted, *pick_fields(names)]

    wanted: list[str] = []
    point_layer = read_points(given.vector(key), key, monitor, others=fields)
    coordinates, columns = point_layer.placed()
    rows = np.arange(len(coordinates))
    if key == "INPUT" or "seam" in map(folded, columns):
        seam = select_seam(coordinates, columns, next(iter(wanted), ""), given.text("SEAM").strip(), monitor.quiet())
        rows = rows if seam is None else seam.rows
    columns = {name: [columns[name][row] for row in rows.tolist()] for name in wanted}
    if key == "INPUT":
        points = projection.input_points(coordinates[rows])
    else:
        points = projection.points(coordinates[rows], point_layer.crs, key)
    return secondary_variables(points, columns, point_layer.unplaced, read_cleaning(given), monitor)


def read_targets(given: Arguments, projection: Projection, monitor: Monitor) -> Targets | None:
    """Return each point of TARGETS in order, with its attributes. A feature with no geometry keeps its row."""
    if "TARGETS" not in given:
        return None
    point_layer = read_points(given.vector("TARGETS"), "TARGETS", monitor, others=all_fields)
    points = point_layer.coordinates.copy()
    coordinates, _ = point_layer.placed()
    points[~np.isnan(points[:, 0])] = projection.points(coordinates, point_layer.crs, "TARGETS")
    rows = [[cells[row] for cells in point_layer.columns.values()] for row in range(len(points))]
    columns = [Column(name, name, point_layer.kinds[name]) for name in point_layer.columns]
    return Targets(points, Table(columns, rows))


def crs_of_boundary(given: Arguments, points: Array, monitor: Monitor) -> Crs:
    """Return the CRS to assume for samples that have none: the boundary's, if they could be in it.

    They must share it for the two to meet, and its unit may not be the metre.
    """
    if "BOUNDARY" not in given:
        return Crs()
    boundary = given.vector("BOUNDARY").sources[0]
    crs = without_placeholder(boundary.sourceCrs())
    if is_on_earth(crs) and looks_like_degrees(points):
        geographic = crs if crs.isGeographic() else Crs("EPSG:4326")
        if _meets_box(points, geographic, boundary.sourceExtent(), crs, given.transforms):
            monitor.warn(
                "The input has no CRS. Its coordinates are longitudes and latitudes at BOUNDARY, so they are taken to "
                f"be in {describe(geographic)}."
            )
            return geographic
    if "TARGET_CRS" in given:
        return Crs()
    # A small local grid passes for degrees, which is what GeoJSON and a new layer claim by default.
    if crs.isGeographic() or (is_on_earth(crs) and not could_be_in(points, crs, given.transforms)):
        return Crs()
    if crs.isValid():
        monitor.warn(f"The input has no CRS, so it is taken to be in that of BOUNDARY, {describe(crs)}.")
    return crs


def _meets_box(points: Array, crs: Crs, box: QgsRectangle, box_crs: Crs, transforms: Transforms) -> bool:
    """Whether the box of the points overlaps another box, which is in a CRS of its own."""
    try:
        moved = transformed(points[subsample(len(points), 2000)], crs, box_crs, transforms, "The input")
    except InputError:
        return False
    return bool(box.intersects(QgsRectangle(*moved.min(axis=0).tolist(), *moved.max(axis=0).tolist())))
