"""From the parameters that name point layers to samples, targets and a deposit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.sheets.flags import read_flags
from ...engine.files.sheets.measurements import Cleaning, companions
from ...engine.monitor import Monitor
from ...engine.table import Column, Table
from ...engine.units import ThicknessUnit
from ...engine.workflows.common.deposit import Deposit, make_deposit
from ...engine.workflows.common.samples import Samples, read_raw_samples, secondary_variables, to_samples
from ...engine.workflows.common.targets import Targets
from .area_of_use import could_be_in
from .arguments import Arguments
from .crs import Crs, defined, describe, is_on_earth
from .geology import read_geology
from .points import Points, read_points
from .polygons import read_polygons
from .projection import Projection, choose_projection
from .settings import read_cleaning, read_grid_settings, read_material


def read_deposit(given: Arguments, monitor: Monitor) -> tuple[Deposit, Projection]:
    samples, projection = read_samples(given, monitor)
    material = read_material(given, samples.unit, samples.unit_is_stated, projection, monitor)
    polygons = read_polygons(given, "BOUNDARY", projection, monitor, given.text("NAME_FIELD"))
    geology = read_geology(given, samples.points, polygons, projection, monitor)
    return make_deposit(
        samples, polygons, read_grid_settings(given, projection), material, monitor, geology
    ), projection


def read_samples(
    given: Arguments,
    monitor: Monitor,
    key: str = "INPUT",
    projection: Projection | None = None,
    unit: ThicknessUnit | None = None,
) -> tuple[Samples, Projection]:
    """With no ``projection`` or ``unit``, these samples decide it."""
    cleaning = read_cleaning(given)
    field = "$z" if given.switch("USE_Z") else given.text("FIELD")
    cleaning = replace(cleaning, unit=unit or cleaning.unit)
    found = read_points(given.vector(key), key, monitor, field, companions, cleaning.zero_words)
    places, columns = found.placed()
    short = _short_holes(given, key, found, cleaning, monitor)
    readings = read_raw_samples(
        places, columns, found.layer, next(iter(columns)), found.unplaced, cleaning, monitor, short
    )
    if projection is None:
        crs = found.crs if found.crs.isValid() else crs_of_boundary(given, readings.points, monitor)
        projection = choose_projection(readings.points, crs, given.crs("TARGET_CRS"), given.transforms, monitor)
        points = projection.own_points(readings.points)
    else:
        points = projection.points(readings.points, found.crs, key)
    return to_samples(replace(readings, points=points), projection.frame, cleaning, monitor), projection


def read_secondary(given: Arguments, projection: Projection, monitor: Monitor) -> list[tuple[Array, Array]]:
    """The sites and values of each of SECONDARY_FIELDS."""
    key = "SECONDARY_INPUT" if "SECONDARY_INPUT" in given else "INPUT"
    listed = given.text("SECONDARY_FIELDS")
    if not listed:
        if key != "INPUT":
            raise InputError("SECONDARY_INPUT is set. Name its fields in SECONDARY_FIELDS.")
        return []

    def fields(_: str, names: list[str]) -> list[str]:
        is_one_name = listed.casefold() in map(str.casefold, names)
        return [name.strip() for name in listed.split(";" if ";" in listed or is_one_name else ",") if name.strip()]

    found = read_points(given.vector(key), key, monitor, others=fields)
    places, columns = found.placed()
    points = projection.own_points(places) if key == "INPUT" else projection.points(places, found.crs, key)
    return secondary_variables(points, columns, found.unplaced, read_cleaning(given), monitor)


def read_targets(given: Arguments, projection: Projection, monitor: Monitor) -> Targets | None:
    """Each point of TARGETS in order, with its attributes. A feature with no geometry keeps its row."""
    if "TARGETS" not in given:
        return None
    found = read_points(given.vector("TARGETS"), "TARGETS", monitor, others=lambda _, names: names)
    points = found.places.copy()
    points[~np.isnan(points[:, 0])] = projection.points(found.placed()[0], found.crs, "TARGETS")
    rows = [[cells[row] for cells in found.columns.values()] for row in range(len(points))]
    return Targets(points, Table([Column(name, name, found.kinds[name]) for name in found.columns], rows))


def _short_holes(given: Arguments, key: str, found: Points, cleaning: Cleaning, monitor: Monitor) -> Array | None:
    """For each of the placed points that were ``found``."""
    if not (name := given.text("MINIMUM_FIELD")):
        return None
    vector = given.vector(key)
    field = next(iter(found.columns))
    if name.casefold() == field.casefold():
        raise InputError("MINIMUM_FIELD is the thickness field itself. It must say yes or no for each hole.")
    # A table's rows depend on its thickness field, and a layer's do not.
    field = field if vector.is_table else ""
    again = read_points(vector, key, monitor.quiet(), field, lambda *_: [name], cleaning.zero_words)
    return read_flags(again.placed()[1][name], name)


def crs_of_boundary(given: Arguments, points: Array, monitor: Monitor) -> Crs:
    """For samples with no CRS, which must be in the boundary's for the two to meet. Its unit may not be the metre."""
    if "BOUNDARY" not in given or "TARGET_CRS" in given:
        return Crs()
    crs = defined(given.vector("BOUNDARY").sources[0].sourceCrs())
    # A small local grid passes for degrees, which is what GeoJSON and a new layer claim by default.
    if crs.isGeographic() or (is_on_earth(crs) and not could_be_in(points, crs, given.transforms)):
        return Crs()
    if crs.isValid():
        monitor.warn(f"The input has no CRS, so it is taken to be in that of BOUNDARY, {describe(crs)}.")
    return crs
