"""From the rows of a spreadsheet to drill holes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...space.sites import strays
from ...table import Column, Table, distinct_names
from ...units import METRES, ThicknessUnit, split_unit, unit_of_size
from .cells import Row
from .columns import TableChoices
from .coordinates import find_coordinates
from .measurements import companion_name
from .numbers import is_number
from .sheet import Sheet, warn_of_rows, with_nulls
from .thickness import Thickness, find_thickness

_SUM = r"(?:grand |sub-? ?)?(?:totals?|sum|summe|somme)"
_STATISTIC = r"average|avg|mean|median|moyenne|mittel(?:wert)?|min(?:imum)?|max(?:imum)?|count|std\.? ?(?:dev\.?)?"
_SUMMARY = re.compile(rf"(?:({_SUM})|{_STATISTIC}) ?:?", re.IGNORECASE)
_MAX_DISTANCE_IN_EXTENTS = 1.5
"""A row lies among the holes if it is within so many times their extent of their centre."""

_TypedCells = tuple[type, list[Any]]


@dataclass(frozen=True)
class DrillHoles:
    points: Array
    table: Table
    thickness_field: str | None
    in_degrees: bool
    """Whether the coordinates came from columns named longitude and latitude."""
    coordinate_unit: ThicknessUnit | None
    """Where the table states one."""
    skipped: int
    """The number of rows that were left out."""


def read_drill_holes(
    rows: Sequence[Row], choices: TableChoices, monitor: Monitor, with_thickness: bool = True
) -> DrillHoles:
    """Read a row a hole. The table keeps every column, and gains one called "thickness" if it has none."""
    sheet = Sheet(rows, choices, monitor)
    x, y, in_degrees, reason, _ = find_coordinates(sheet, monitor)
    points, unit = read_coordinates(sheet, x, y)
    is_summary = summary_rows(sheet, points)
    lacks_point = ~np.isfinite(points).all(axis=1)
    if (is_summary | lacks_point).all():
        raise InputError(
            f'No row has numbers under both "{sheet.names[x]}" and "{sheet.names[y]}", which start with '
            f'"{sheet.columns[x][0]}" and "{sheet.columns[y][0]}". Write coordinates as plain decimals.'
        )
    sheet.skip(is_summary, "as totals or averages")
    sheet.skip(lacks_point[~is_summary], "for want of both coordinates")
    points = points[~is_summary & ~lacks_point]
    monitor.info(f'The coordinates are "{sheet.names[x]}" and "{sheet.names[y]}". Reason: {reason}.')
    warn_of_rows(
        monitor, sheet.row_numbers[strays(points)], "kept, though far from all others. Check their coordinates"
    )

    thickness = find_thickness(sheet, monitor) if with_thickness else None
    table, thickness_field = _attribute_table(sheet, {x: points[:, 0], y: points[:, 1]}, thickness)
    return DrillHoles(points, table, thickness_field, in_degrees, unit, sheet.skipped)


def read_coordinates(sheet: Sheet, x: int, y: int) -> tuple[Array, ThicknessUnit | None]:
    """Return the points as written, and the unit that their columns or cells state, if any."""
    axes = [sheet.lengths(x), sheet.lengths(y)]
    units = {unit for unit in (sheet.units[x], sheet.units[y]) if unit}
    for axis in axes:
        units.update(map(unit_of_size, np.unique(axis.metres_per_unit[np.isfinite(axis.metres_per_unit)])))
    if len(units) > 1:
        raise InputError(f"The coordinates are in {' and '.join(sorted(map(str, units)))}. Convert them to one unit.")
    return np.column_stack([axis.numbers for axis in axes]), next(iter(units), None)


def summary_rows(sheet: Sheet, points: Array) -> Array:
    """Return a mask of the rows such as "Total" and "Mean".

    A hole that a company called Total drilled is no such row: it has an id, or lies among the rest.
    """
    is_labelled, is_sum = np.zeros((2, len(points)), bool)
    for row in range(len(points)):
        label_column, label = next((i, cells[row]) for i, cells in enumerate(sheet.columns) if cells[row] != "")
        if match := _SUMMARY.fullmatch(str(label)):
            is_labelled[row] = _has_only_label_and_numbers(sheet, row, label_column)
            is_sum[row] = bool(match[1])
    holes = points[~is_labelled & np.isfinite(points).all(axis=1)]
    if not len(holes):
        return is_labelled & ~is_sum
    low = holes.min(axis=0)
    high = holes.max(axis=0)
    max_distance = _MAX_DISTANCE_IN_EXTENTS * (high - low).max()
    is_among_holes = (np.abs(points - (low + high) / 2) <= max_distance).all(axis=1)
    is_sum_of_holes = (np.abs(points - holes.sum(axis=0)) <= 1).all(axis=1)
    return is_labelled & (~is_sum | is_sum_of_holes | ~is_among_holes)


def _has_only_label_and_numbers(sheet: Sheet, row: int, label_column: int) -> bool:
    """A merged cell may repeat the label. A number in a column of ids makes the row a hole."""
    label = sheet.columns[label_column][row]
    for column, cells in enumerate(sheet.columns):
        if cells[row] in ("", label):
            continue
        if not is_number(cells[row]) or column in sheet.label_columns:
            return False
    return True


def _attribute_table(
    sheet: Sheet, coordinates: dict[int, Array], thickness: Thickness | None
) -> tuple[Table, str | None]:
    """Return every column with its type, and the name of the field that holds the thickness."""
    already_read = dict(coordinates)
    if thickness and thickness.column is not None:
        already_read[thickness.column] = thickness.values
    level_columns = thickness.level_columns if thickness else ()
    fields: list[_TypedCells] = []
    for column in range(len(sheet.names)):
        if column in already_read:
            fields.append((float, with_nulls(already_read[column])))
        else:
            fields.append(sheet.typed_cells(column, is_measurement=column in level_columns))
    names = _field_names(sheet.names)
    thickness_field = None
    if thickness:
        thickness_field, added = _thickness_columns(thickness, names)
        names = _field_names([*names, *added])
        fields += added.values()
    columns = [Column(name, name, kind) for name, (kind, _) in zip(names, fields, strict=True)]
    cells_by_column = [cells for _, cells in fields]
    return Table(columns, list(zip(*cells_by_column, strict=True))), thickness_field


def _thickness_columns(thickness: Thickness, names: list[str]) -> tuple[str, dict[str, _TypedCells]]:
    """Return the thickness field, and the columns to add: a copy called "thickness", its texts and its units."""
    added: dict[str, _TypedCells] = {}
    if thickness.column is not None and "thickness" in map(str.casefold, names):
        field = names[thickness.column]
    else:
        field = _field_names([*names, "thickness"])[-1]
        added[field] = float, with_nulls(thickness.values)
    if any(thickness.texts):
        added[companion_name(field, "text")] = str, thickness.texts
    name_says_metres = thickness.column is not None and split_unit(names[thickness.column])[1] == METRES
    if any(thickness.units) and not name_says_metres:
        added[companion_name(field, "unit")] = str, [unit.symbol if unit else None for unit in thickness.units]
    return field, added


def _field_names(header: Sequence[str]) -> list[str]:
    return distinct_names([" ".join(name.split()) or f"column_{i}" for i, name in enumerate(header, 1)])
