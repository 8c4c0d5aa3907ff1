"""The holes that a section shows: from picks, or from plain points with a thickness."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...files.sheets.columns import candidate_columns, folded
from ...files.sheets.measurements import Cleaning, Columns, read_measurements
from ...monitor import Monitor
from ...notices import Notice
from ...seams.cross_section import SectionHoles
from ...seams.picks import ABSENT, INTERSECTED, PARTIAL, STATUSES
from ...units import METRES, THICKNESS_UNITS


def logged_holes(
    points: Array, columns: Columns, field: str, seams: Sequence[str], cleaning: Cleaning, monitor: Monitor
) -> SectionHoles:
    """Reads a layer of picks, or of plain holes, as the holes of a section.

    ``seams`` are the names of the raster's bands, and ``cleaning`` has its unit. ``field`` is that of the thickness,
    and may be empty.
    """
    fields = {name.casefold(): name for name in columns}
    count = len(points)
    field = field or fields.get("thickness", "")
    is_picks = {"hole_id", "seam", "status"} <= fields.keys()

    def texts(name: str | None) -> Array:
        if not name:
            return np.full(count, "", object)
        return np.array([_text(cell) for cell in columns[name]], object)

    def elevations(key: str) -> Array:
        if key not in fields or "seam" not in fields:
            return np.full(count, np.nan)
        as_plain_numbers = replace(cleaning, unit=THICKNESS_UNITS[4])
        return read_measurements({key: columns[fields[key]]}, key, as_plain_numbers, monitor.quiet()).values

    thickness = np.full(count, np.nan)
    if field and count:
        thickness = _read_thickness(columns, field, is_picks, cleaning, monitor)
    status = np.array([folded(text) for text in texts(fields["status"] if is_picks else None)], object)
    thickness[status == STATUSES[ABSENT]] = 0
    gives_thickness = np.isin(status, ["", STATUSES[INTERSECTED], STATUSES[ABSENT], STATUSES[PARTIAL]])
    thickness[~gives_thickness] = np.nan

    ids = hole_names(columns, count)
    # The rows of one hole share an id, or else a place.
    hole_keys = ids.astype(str) if is_picks and all(ids) else points @ [1, 1j]
    _, hole_numbers = np.unique(hole_keys, return_inverse=True)
    seam_names = texts(fields["seam"]) if "seam" in fields else None
    return SectionHoles(
        points=points,
        hole=hole_numbers,
        name=ids,
        seam=_bands(seam_names, count, seams, monitor),
        thickness=thickness,
        is_partial=status == STATUSES[PARTIAL],
        collar=elevations("collar"),
        roof=elevations("roof"),
        floor=elevations("floor"),
        end=elevations("hole_end"),
    )


def hole_names(columns: Columns, count: int) -> Array:
    """The id of each of the ``count`` rows as text. They are empty if no field is named like a hole's id."""
    fields = list(columns)
    id_fields = [name for name in fields if name.casefold() == "hole_id"]
    id_fields += [fields[index] for index in candidate_columns(fields, "id")]
    cells = columns[id_fields[0]] if id_fields else [None] * count
    return np.array([_text(cell) for cell in cells], object)


def _read_thickness(columns: Columns, field: str, is_picks: bool, cleaning: Cleaning, monitor: Monitor) -> Array:
    """The thickness in the raster's unit. That of picks is always stored in metres, and so is converted."""
    metres_per_unit = None if cleaning.unit is None else cleaning.unit.metres
    if is_picks and field.casefold() == "thickness" and metres_per_unit:
        in_metres = read_measurements(columns, field, replace(cleaning, unit=METRES), monitor).values
        return in_metres / metres_per_unit
    return read_measurements(columns, field, cleaning, monitor).values.copy()


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).strip()


def _bands(seam_names: Array | None, count: int, seams: Sequence[str], monitor: Monitor) -> Array:
    """The band of each row's seam, or -1."""
    if len(seams) == 1:
        # A lone band takes every row if the rows name no seam, or if it has no name and they all name the same one.
        if seam_names is None:
            return np.zeros(count, int)
        if not seams[0] and len(set(map(folded, seam_names))) == 1:
            return np.zeros(count, int)
    if seam_names is None:
        if count:
            monitor.warn("HOLES has no field seam, so only the holes' places are shown. Give picks from Import logs.")
        return np.full(count, -1)
    band_of_name = {folded(name): band for band, name in enumerate(seams) if name}
    bands = np.array([band_of_name.get(folded(name), -1) for name in seam_names], int)
    unmatched = sorted(set(seam_names[bands < 0]) - {""})
    if unmatched:
        monitor.warn(
            Notice("No band of INPUT is named after these seams of HOLES, which are not shown.", names=unmatched)
        )
    return bands
