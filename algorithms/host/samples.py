"""From the parameters that name point layers to samples, targets and a deposit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.sheets.flags import read_flags
from ...engine.files.sheets.measurements import Cleaning, companion_fields
from ...engine.monitor import Monitor
from ...engine.table import Column, Table
from ...engine.units import ThicknessUnit
from ...engine.workflows.common.deposit import Deposit, make_deposit
from ...engine.workflows.common.samples import Samples, read_raw_samples, secondary_variables, to_samples
from ...engine.workflows.common.targets import Targets
from .area_of_use import could_be_in
from .arguments import Arguments
from .crs import Crs, describe, is_on_earth, without_placeholder
from .geology import read_geology
from .points import Points, all_fields, read_points
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .settings import read_cleaning, read_grid_settings, read_material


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
) -> tuple[Samples, Projection]:
    """Read and clean the samples of the parameter ``key``. With no ``projection`` or ``unit``, they decide it."""
    cleaning = read_cleaning(given)
    field = "$z" if given.switch("USE_Z") else given.text("FIELD")
    cleaning = replace(cleaning, unit=unit or cleaning.unit)
    point_layer = read_points(given.vector(key), key, monitor, field, companion_fields, cleaning.zero_words)
    coordinates, columns = point_layer.placed()
    is_short = _read_stopped_short(given, key, point_layer, cleaning, monitor)
    field = next(iter(columns))  # as the layer spells it
    raw_samples = read_raw_samples(
        coordinates, columns, point_layer.layer_name, field, point_layer.unplaced, cleaning, monitor, is_short
    )
    if projection is None:
        crs = point_layer.crs if point_layer.crs.isValid() else crs_of_boundary(given, raw_samples.points, monitor)
        projection = choose_projection(raw_samples.points, crs, given.crs("TARGET_CRS"), given.transforms, monitor)
        points = projection.input_points(raw_samples.points)
    else:
        points = projection.points(raw_samples.points, point_layer.crs, key)
    samples = to_samples(replace(raw_samples, points=points), projection.frame, cleaning, monitor)
    return samples, projection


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
        return [name.strip() for name in listed.split(separator) if name.strip()]

    point_layer = read_points(given.vector(key), key, monitor, others=fields)
    coordinates, columns = point_layer.placed()
    points = (
        projection.input_points(coordinates) if key == "INPUT" else projection.points(coordinates, point_layer.crs, key)
    )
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


def _read_stopped_short(
    given: Arguments, key: str, point_layer: Points, cleaning: Cleaning, monitor: Monitor
) -> Array | None:
    """Mark the placed points whose holes stopped inside the seam, or return None if MINIMUM_FIELD is unset."""
    name = given.text("MINIMUM_FIELD")
    if not name:
        return None
    vector = given.vector(key)
    field = next(iter(point_layer.columns))
    if name.casefold() == field.casefold():
        raise InputError("MINIMUM_FIELD is the thickness field itself. It must say yes or no for each hole.")
    # A table's rows depend on its thickness field, and a layer's do not.
    field = field if vector.is_table else ""
    with_flags = read_points(vector, key, monitor.quiet(), field, lambda *_: [name], cleaning.zero_words)
    _, columns = with_flags.placed()
    return read_flags(columns[name], name)


def crs_of_boundary(given: Arguments, points: Array, monitor: Monitor) -> Crs:
    """Return the CRS to assume for samples that have none: the boundary's, if they could be in it.

    They must share it for the two to meet, and its unit may not be the metre.
    """
    if "BOUNDARY" not in given or "TARGET_CRS" in given:
        return Crs()
    crs = without_placeholder(given.vector("BOUNDARY").sources[0].sourceCrs())
    # A small local grid passes for degrees, which is what GeoJSON and a new layer claim by default.
    if crs.isGeographic() or (is_on_earth(crs) and not could_be_in(points, crs, given.transforms)):
        return Crs()
    if crs.isValid():
        monitor.warn(f"The input has no CRS, so it is taken to be in that of BOUNDARY, {describe(crs)}.")
    return crs
