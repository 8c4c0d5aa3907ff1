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
from .columns import Choices, candidates, find
from .measurements import companion_name
from .numbers import is_number
from .sheet import Sheet, list_rows, with_nulls
from .thickness import Thickness, find_thickness

_SUM = r"(?:grand |sub-? ?)?(?:totals?|sum|summe|somme)"
_STATISTIC = r"average|avg|mean|median|moyenne|mittel(?:wert)?|min(?:imum)?|max(?:imum)?|count|std\.? ?(?:dev\.?)?"
_SUMMARY = re.compile(rf"(?:({_SUM})|{_STATISTIC}) ?:?", re.IGNORECASE)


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


def read_drill_holes(
    rows: Sequence[Row], choices: Choices, monitor: Monitor, with_thickness: bool = True
) -> DrillHoles:
    sheet = Sheet(rows, choices, monitor)
    x, y, in_degrees = coordinate_columns(sheet.names, sheet.choices)
    points, unit = coordinates(sheet, x, y)
    summaries = summary_rows(sheet, points)
    unplaced = ~np.isfinite(points).all(axis=1)
    if (summaries | unplaced).all():
        raise InputError(
            f'No row has numbers under both "{sheet.names[x]}" and "{sheet.names[y]}", which start with '
            f'"{sheet.columns[x][0]}" and "{sheet.columns[y][0]}". Write coordinates as plain decimals.'
        )
    sheet.skip(summaries, "as totals or averages")
    sheet.skip(unplaced[~summaries], "for want of both coordinates")
    points = points[~summaries & ~unplaced]
    monitor.info(f'The coordinates are "{sheet.names[x]}" and "{sheet.names[y]}".')
    list_rows(monitor, sheet.row_numbers[strays(points)], "kept, though far from all others. Check their coordinates")

    thickness = find_thickness(sheet, monitor) if with_thickness else None
    numbers = {x: points[:, 0], y: points[:, 1]}
    if thickness and thickness.source is not None:
        numbers[thickness.source] = thickness.values
    used = thickness.made_from if thickness else ()
    data = [
        (float, with_nulls(numbers[i])) if i in numbers else sheet.typed(i, i in used) for i in range(len(sheet.names))
    ]
    names = _field_names(sheet.names)
    field = None
    if thickness:
        field, added = _thickness_columns(thickness, names)
        names = _field_names([*names, *added])
        data = [*data, *added.values()]
    columns = [Column(name, name, kind) for name, (kind, _) in zip(names, data, strict=True)]
    table = Table(columns, list(zip(*(cells for _, cells in data), strict=True)))
    return DrillHoles(points, table, field, in_degrees, unit, sheet.skipped)


def coordinate_columns(header: list[str], choices: Choices) -> tuple[int, int, bool]:
    pairs = [("x", "y"), ("longitude", "latitude")][:: -1 if choices.geographic else 1]
    found = (p for p in pairs if candidates(header, p[0], choices.x) and candidates(header, p[1], choices.y))
    roles = next(found, pairs[0])
    x = find(header, roles[0], choices.x, "X_FIELD")
    y = find(header, roles[1], choices.y, "Y_FIELD")
    if x is None or y is None or x == y:
        raise InputError("X_FIELD and Y_FIELD must be two different columns.")
    return x, y, bool(candidates([header[x]], "longitude") and candidates([header[y]], "latitude"))


def coordinates(sheet: Sheet, x: int, y: int) -> tuple[Array, ThicknessUnit | None]:
    read = [sheet.lengths(x), sheet.lengths(y)]
    units = {unit_of_size(size) for each in read for size in np.unique(each.metres[np.isfinite(each.metres)])}
    units |= {unit for unit in (sheet.units[x], sheet.units[y]) if unit}
    if len(units) > 1:
        raise InputError(f"The coordinates are in {' and '.join(sorted(map(str, units)))}. Convert them to one unit.")
    return np.column_stack([each.numbers for each in read]), next(iter(units), None)


def summary_rows(sheet: Sheet, points: Array) -> Array:
    """Rows such as "Total" and "Mean". A hole that a company called Total drilled has an id, or lies among the rest."""
    labelled, is_sum = np.zeros((2, len(points)), bool)
    for row in range(len(points)):
        first, text = next((i, column[row]) for i, column in enumerate(sheet.columns) if column[row] != "")
        if found := _SUMMARY.fullmatch(str(text)):
            others = ((i, column[row]) for i, column in enumerate(sheet.columns) if i != first and column[row] != "")
            labelled[row] = all(cell == text or (is_number(cell) and i not in sheet.labels) for i, cell in others)
            is_sum[row] = bool(found[1])
    holes = points[~labelled & np.isfinite(points).all(axis=1)]
    if not len(holes):
        return labelled & ~is_sum
    low = holes.min(axis=0)
    high = holes.max(axis=0)
    near = (np.abs(points - (low + high) / 2) <= 1.5 * (high - low).max()).all(axis=1)
    adds_up = (np.abs(points - holes.sum(axis=0)) <= 1).all(axis=1)
    return labelled & (~is_sum | adds_up | ~near)


def _thickness_columns(thickness: Thickness, names: list[str]) -> tuple[str, dict[str, tuple[type, list[Any]]]]:
    """The field that holds the thickness, and the columns to add: a copy called "thickness", its texts and units."""
    added: dict[str, tuple[type, list[Any]]] = {}
    if thickness.source is not None and "thickness" in map(str.casefold, names):
        field = names[thickness.source]
    else:
        field = _field_names([*names, "thickness"])[-1]
        added[field] = float, with_nulls(thickness.values)
    if any(thickness.texts):
        added[companion_name(field, "text")] = str, thickness.texts
    name_says_metres = thickness.source is not None and split_unit(names[thickness.source])[1] == METRES
    if any(thickness.units) and not name_says_metres:
        added[companion_name(field, "unit")] = str, [unit and unit.symbol for unit in thickness.units]
    return field, added


def _field_names(header: Sequence[str]) -> list[str]:
    return distinct_names([" ".join(name.split()) or f"column_{i}" for i, name in enumerate(header, 1)])
