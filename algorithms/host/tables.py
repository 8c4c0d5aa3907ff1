"""A table of drill holes and its CRS: from a file, or from the rows of a layer with no geometry."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.files.sheets.cells import Cell, Row
from ...engine.files.sheets.columns import TableChoices
from ...engine.files.sheets.drillholes import DrillHoles, read_drill_holes
from ...engine.files.sheets.reading import read_rows
from ...engine.monitor import Monitor
from ...engine.units import METRES, ThicknessUnit
from .crs import Crs, describe, frame_of, local_grid
from .features import attribute, features
from .old_excel import read_old_excel
from .opening import Vector

_MAX_EXACT_INTEGER = 2**53
"""A longer id would lose digits as a number."""


def read_table_of_holes(
    vector: Vector,
    key: str,
    field: str,
    zero_words: tuple[str, ...],
    is_in_area: Callable[[Array], bool] | None,
    monitor: Monitor,
) -> tuple[DrillHoles, Crs]:
    """Read a table as Import drill holes would. The field "thickness" stands for whichever columns give it."""
    is_automatic = field.casefold() in ("", "thickness")
    choices = TableChoices(
        thickness=None if is_automatic else field, zero_words=zero_words, warns_of_codes=False, is_in_area=is_in_area
    )
    try:
        if vector.sheet is None:
            rows, _ = attribute_rows(vector, key, monitor)
        else:
            rows = read_rows(vector.path, choices, monitor, vector.sheet, host_reader=read_old_excel)
        holes = read_drill_holes(rows, choices, monitor, with_thickness=bool(field))
    except InputError as error:
        raise InputError(f"{key} is read as a table. {error} Import drill holes has every setting for that.") from error
    if field and not holes.thickness_field:
        names = ", ".join(column.key for column in holes.table.columns)
        raise InputError(f'{key} has no field "{field}". Its fields are: {names}.')
    return holes, crs_of_table(holes.in_degrees, holes.coordinate_unit, Crs(), monitor)


def crs_of_table(in_degrees: bool, unit: ThicknessUnit | None, chosen_crs: Crs, monitor: Monitor) -> Crs:
    """Return a table's CRS: the user's choice, or else what ``in_degrees`` and ``unit``, from its header, imply."""
    if chosen_crs.isValid():
        if unit and (chosen_crs.isGeographic() or abs(frame_of(chosen_crs).metres / (unit.metres or 1) - 1) > 1e-5):
            monitor.warn(
                f"The table says that its coordinates are in {unit}, but {describe(chosen_crs)} is in "
                f"{frame_of(chosen_crs).unit}. They are used as they are: if that is wrong, so is every area."
            )
        return chosen_crs
    if in_degrees:
        monitor.warn("No CRS was given, so longitude and latitude are taken as WGS 84.")
        return Crs("EPSG:4326")
    if unit and unit != METRES:
        monitor.warn(f"No CRS was given, so the coordinates are taken as a local grid in {unit}.")
        return local_grid(unit)
    return chosen_crs


def attribute_rows(vector: Vector, key: str, monitor: Monitor) -> tuple[list[Row], Array]:
    """Return a layer's header and rows, and the (x, y, z) of each row's first vertex, with NaN for none."""
    source = vector.sources[0]
    names = source.fields().names()
    rows: list[Row] = [(0, list(names))]
    points = []
    for feature in features(source, key, vector.path, monitor):
        geometry = feature.geometry()
        vertex = None if geometry.isEmpty() else geometry.vertexAt(0)
        points.append((np.nan, np.nan, np.nan) if vertex is None else (vertex.x(), vertex.y(), vertex.z()))
        rows.append((feature.id(), [_cell(attribute(feature, index)) for index in range(len(names))]))
    return rows, np.array(points, np.float64).reshape(-1, 3)


def _cell(value: Any) -> Cell:
    if value is None or (type(value) is float and np.isnan(value)):
        return ""
    if type(value) is float or (type(value) is int and abs(value) <= _MAX_EXACT_INTEGER):
        return float(value)
    if hasattr(value, "toString"):  # a date of Qt's
        return value.toString("yyyy-MM-dd")
    return str(value).strip()
