"""The holes that a section shows: from picks, or from plain points with a thickness."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...files.sheets.columns import candidates, folded
from ...files.sheets.measurements import Cleaning, Columns, measure
from ...monitor import Monitor
from ...seams.cross_section import SectionHoles
from ...seams.picks import ABSENT, INTERSECTED, PARTIAL, STATUSES, first_few
from ...units import METRES, THICKNESS_UNITS


def logged_holes(
    points: Array, columns: Columns, field: str, seams: Sequence[str], cleaning: Cleaning, monitor: Monitor
) -> SectionHoles:
    """``seams`` are the names of the raster's bands, and ``cleaning`` has its unit. ``field`` may be empty."""
    names = {name.casefold(): name for name in columns}
    count = len(points)
    field = field or names.get("thickness", "")
    is_picks = {"hole_id", "seam", "status"} <= names.keys()

    def texts(name: str | None) -> Array:
        return np.array([_text(cell) for cell in columns[name]] if name else [""] * count, object)

    def levels(key: str) -> Array:
        if key not in names or not (is_picks or "seam" in names):
            return np.full(count, np.nan)
        cells = {key: columns[names[key]]}
        return measure(cells, key, replace(cleaning, unit=THICKNESS_UNITS[4]), monitor.quiet()).values

    thickness = np.full(count, np.nan)
    if field and count:
        in_metres = is_picks and field.casefold() == "thickness" and cleaning.unit and cleaning.unit.metres
        thickness = measure(columns, field, replace(cleaning, unit=METRES) if in_metres else cleaning, monitor).values
        thickness = thickness / (in_metres or 1)
    status = np.array([folded(text) for text in texts(names["status"] if is_picks else None)], object)
    thickness[status == STATUSES[ABSENT]] = 0
    thickness[~np.isin(status, ["", *(STATUSES[each] for each in (INTERSECTED, ABSENT, PARTIAL))])] = np.nan
    label = texts(
        names.get("hole_id") or next((list(columns)[place] for place in candidates(list(columns), "id")), None)
    )
    hole = (
        np.unique(label.astype(str), return_inverse=True)[1]
        if is_picks and all(label)
        else np.unique(points @ [1, 1j], return_inverse=True)[1]
    )
    bands = _bands(texts(names["seam"]) if "seam" in names else None, count, seams, monitor)
    elevations = map(levels, ("collar", "roof", "floor", "hole_end"))
    return SectionHoles(points, hole, label, bands, thickness, status == STATUSES[PARTIAL], *elevations)


def _text(cell: Any) -> str:
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _bands(picked: Array | None, count: int, seams: Sequence[str], monitor: Monitor) -> Array:
    """The band of each row's seam, or -1."""
    if len(seams) == 1 and (picked is None or (not seams[0] and len(set(map(folded, picked))) == 1)):
        return np.zeros(count, int)
    if picked is None:
        if count:
            monitor.warn("HOLES has no field seam, so only the holes' places are shown. Give picks from Import logs.")
        return np.full(count, -1)
    places = {folded(name): band for band, name in enumerate(seams) if name}
    bands = np.array([places.get(folded(name), -1) for name in picked], int)
    if others := sorted(set(picked[bands < 0]) - {""}):
        monitor.warn(f"No band of INPUT is named after the seam(s) {first_few(others)} of HOLES, which are not shown.")
    return bands
