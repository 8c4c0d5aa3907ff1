"""Intervals that mining software has already desurveyed: each has the x, y and z of its own middle."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, factorised
from ..errors import required
from ..files.sheets.cells import Cell
from .table import LogTable

_CLEAR_MAJORITY = 0.9
_RELATIVE_TOLERANCE = 0.02
"""Of the distance between two middles, for rounded coordinates and the bend of the hole."""


def derive_elevations_of_desurveyed_intervals(table: LogTable) -> None:
    """Replace depths along inclined holes by elevations, where the rows' points lie as far apart as their middles do.

    The z of such a table is no collar's, and it shows how much of each interval's length is vertical.
    """
    columns = [table.best_columns(role) for role in ("top", "base", "elevation", "id")]
    if any(len(candidates) != 1 for candidates in columns):
        return
    if any(map(table.user_columns, ("top", "base", "thickness", "elevation"))):
        return
    if table.settings.are_elevations is not None or table.has("dip"):
        return
    (top_column,), (base_column,), (z_column,), (id_column,) = columns
    if z_column == table.inferred_columns.get("elevation") or table.is_constant_in_holes(z_column, table.first_holes()):
        return
    coordinates = required(table.coordinates)
    sheet = table.sheet
    top, base, x, y, z = (
        sheet.numbers_of(sheet.columns[column])
        for column in (top_column, base_column, coordinates.x, coordinates.y, z_column)
    )
    middle = (top + base) / 2
    _, hole = factorised(sheet.columns[id_column])
    rows = np.lexsort((middle, hole))
    rows = rows[np.isfinite(middle + x + y + z)[rows] & (base > top)[rows]]
    follows = np.diff(hole[rows]) == 0
    along_hole = np.diff(middle[rows])
    apart = np.linalg.norm(np.diff(np.column_stack([x, y, z])[rows], axis=0), axis=1)
    fits = np.abs(apart - along_hole) <= _RELATIVE_TOLERANCE * along_hole
    if not follows.any() or np.mean(fits[follows]) < _CLEAR_MAJORITY:
        return

    z_name = table.names[z_column]
    rows_of_holes = np.split(rows, np.flatnonzero(~follows) + 1)
    for role, depth in (("top", top), ("base", base)):
        elevation = np.full(len(table), np.nan)
        for hole_rows in rows_of_holes:
            elevation[hole_rows] = _elevations_at(depth[hole_rows], middle[hole_rows], z[hole_rows])
        cells: list[Cell] = ["" if np.isnan(level) else level for level in np.round(elevation, 6).tolist()]
        added = sheet.add_column(f"{z_name} at the {role}", cells, sheet.units[z_column] or sheet.units[top_column])
        table.infer(role, added, f'"{z_name}" is the elevation of each interval\'s middle')
    for role in ("elevation", "thickness"):
        table.rule_out(role)
    table.monitor.warn(
        f'In {table.title}, the coordinates and "{z_name}" follow the holes, so they are taken as those of each '
        "interval's middle, and give vertical thicknesses. The holes have no collars. Set Z_FIELD if that is wrong."
    )


def _elevations_at(depths: Array, middles: Array, elevations: Array) -> Array:
    """Interpolate along one hole, which runs straight on beyond its first and last middle. NaN with only one."""
    middles, first = np.unique(middles, return_index=True)
    if len(middles) < 2:
        return np.full(len(depths), np.nan)
    elevations = elevations[first]
    slopes = np.diff(elevations) / np.diff(middles)
    segment = np.clip(np.searchsorted(middles, depths) - 1, 0, len(slopes) - 1)
    return elevations[segment] + slopes[segment] * (depths - middles[segment])
