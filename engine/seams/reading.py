"""From the columns of a picks layer, which a user may have made, to picks."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.codes import CodeCensus, equals_code
from ..files.sheets.cells import text_of
from ..files.sheets.columns import folded
from ..files.sheets.lengths import read_lengths
from ..files.sheets.numbers import is_blank
from ..monitor import Monitor
from ..units import METRES
from .order import top_down
from .picks import (
    ABSENT,
    EXTRAS,
    FIELDS,
    INTERSECTED,
    MOST_PICKS,
    MOST_SEAMS,
    PARTIAL,
    STATUSES,
    UNKNOWN,
    Picks,
    first_few,
)
from .quality import density_field

_LENGTHS = ("collar", "hole_end", "roof", "floor", "depth", "thickness", "parting", "drift_x", "drift_y")
_FARTHEST = 1e5


@dataclass(frozen=True)
class Selection:
    """What is wanted of a picks layer. With no ``seams``, all of them."""

    seams: tuple[str, ...] = ()
    quality: tuple[str, ...] = ()
    density: str = ""
    missing_value: float | None = None

    def fields(self, names: Sequence[str]) -> list[str]:
        """Those of a layer's that are read."""
        wanted = {*FIELDS, *EXTRAS, *map(folded, self.quality)} - {"sampled"}
        density = density_field(names, self.density)
        if missing := [name for name in self.quality if folded(name) not in map(folded, names)]:
            raise InputError(
                f"QUALITY_FIELDS has {first_few(missing)}, but the fields are: {first_few(list(names), 40)}."
            )
        if not {"seam", "thickness"} <= set(map(folded, names)):
            raise InputError(
                f"Picks need the fields {', '.join(FIELDS)}, and these have: {first_few(list(names), 40)}. Import logs "
                "makes picks from collars and intervals."
            )
        return [name for name in names if folded(name) in wanted or name == density]


def read_picks(points: Array, columns: Mapping[str, Sequence[Any]], selection: Selection, monitor: Monitor) -> Picks:
    """``points`` and ``columns`` have a row for each pick. The density, if there is one, is among the qualities."""
    fields = selection.fields(list(columns))
    cells = {folded(name): columns[name] for name in fields}
    names, seam = _labels(cells["seam"], "seam", monitor)
    if len(names) > MOST_SEAMS and not selection.seams:
        raise InputError(f"There are {len(names):,} seams, past the limit of {MOST_SEAMS}. List some in SEAMS.")
    if missing := [name for name in selection.seams if folded(name) not in map(folded, names)]:
        raise InputError(f"SEAMS has {first_few(missing)}, but the seams of the picks are: {first_few(names, 40)}.")
    if len(set(map(folded, selection.seams))) < len(selection.seams):
        raise InputError("SEAMS has a name twice.")
    places = {folded(name): place for place, name in enumerate(names)}
    chosen = [places[folded(name)] for name in selection.seams or names if name]
    if "" in places:
        monitor.warn(f"{np.sum(seam == places['']):,} pick(s) name no seam, and are skipped.")
    if not chosen:
        raise InputError("There are no picks. Check the layer's selection or filter.")
    seam = np.array([chosen.index(place) if place in chosen else -1 for place in range(len(names))])[seam]
    ids, hole = _holes(points, cells.get("hole_id"))
    shape = (len(ids), len(chosen))
    rows = np.flatnonzero(seam >= 0)
    if shape[0] * shape[1] > MOST_PICKS:
        raise InputError(f"{shape[0]:,} holes and {shape[1]} seams are over {MOST_PICKS:,} picks. List fewer SEAMS.")
    seams = [names[place] for place in chosen]
    pick = hole[rows] * shape[1] + seam[rows]

    def listed(mask: Array) -> str:
        return first_few([f"{seams[j]} in {ids[i]}" for i, j in np.argwhere(mask)])

    def spread(values: Array, blank: float = np.nan) -> Array:
        table = np.full(shape, blank)
        table.flat[pick] = values[rows]
        return table

    def numbers(name: str) -> Array:
        if folded(name) not in cells:
            return np.full(shape, np.nan)
        return spread(_numbers(cells[folded(name)], name, selection.missing_value, monitor))

    if (repeated := np.bincount(pick, minlength=shape[0] * shape[1]).reshape(shape) > 1).any():
        raise InputError(f"A hole has one pick of each seam, but there are more of {listed(repeated)}. Merge them.")
    collar, end, roof, floor, depth, thickness, parting, *drift = map(numbers, _LENGTHS)
    parting = np.nan_to_num(parting)
    status = spread(_statuses(cells["status"]) if "status" in cells else np.full(len(seam), -1), UNKNOWN)
    is_met = np.isin(status, (INTERSECTED, PARTIAL, -1))
    if (derived := is_met & np.isnan(thickness) & np.isfinite(roof - floor)).any():
        monitor.warn(f"The thickness is taken from the roof and floor, for want of one: {listed(derived)}.")
        thickness = np.where(derived, np.round(roof - floor - parting, 9), thickness)
    status = np.where(status < 0, np.select([thickness > 0, thickness <= 0], [INTERSECTED, ABSENT], UNKNOWN), status)
    for mask, fault in (
        (is_met & ((thickness < 0) | (parting < 0)), "The thickness or parting is negative"),
        (is_met & (floor > roof + 0.01), "The floor is above the roof, though both are elevations,"),
        ((status == ABSENT) & (thickness > 0), "The status is absent, but there is a thickness,"),
    ):
        if mask.any():
            raise InputError(f"{fault} for {listed(mask)}. Correct those picks, or make their status unknown.")
    if (empty := np.isin(status, (INTERSECTED, PARTIAL)) & np.isnan(thickness)).any():
        monitor.warn(f"There is no thickness for {listed(empty)}, so those picks count as unknown.")
    status = np.select([empty, (status == INTERSECTED) & (thickness == 0)], [UNKNOWN, ABSENT], status)
    thickness = np.select([status == ABSENT, np.isin(status, (INTERSECTED, PARTIAL))], [0.0, thickness], np.nan)

    if "remark" in cells and (marked := spread(np.array([bool(_text(c)) for c in cells["remark"]]), 0) > 0).any():
        monitor.warn(f"{marked.sum():,} pick(s) have a remark on a doubt in their log: {listed(marked)}.")
    firsts = points[np.unique(hole, return_index=True)[1]]
    where = np.stack([spread(points[:, axis]) for axis in (0, 1)], axis=-1)
    collar = np.fmax.reduce(collar, axis=1)
    end = np.fmin.reduce(end, axis=1)
    picks = Picks(
        ids,
        seams,
        status,
        np.where(np.isnan(where), firsts[:, None], where),
        np.nan_to_num(np.stack(drift, axis=-1)),
        collar,
        end,
        roof,
        floor,
        np.where(np.isnan(collar[:, None] - roof), depth, collar[:, None] - roof),
        thickness,
        parting,
        {name: numbers(name) for name in fields if folded(name) not in (*FIELDS, *EXTRAS)},
    )
    return picks if selection.seams else _in_order(picks, numbers("position"))


def _labels(cells: Sequence[Any], what: str, monitor: Monitor) -> tuple[list[str], Array]:
    distinct, of_row = factorised(cells)
    texts = [_text(cell) for cell in distinct]
    keys, of_text = factorised(list(map(folded, texts)))
    if len(keys) < len(set(texts)):
        monitor.warn(f"Names of a {what} that differ only in case are taken as one.")
    return [texts[first] for first in np.unique(of_text, return_index=True)[1]], of_text[of_row]


def _text(cell: Any) -> str:
    return "" if cell is None or cell != cell else " ".join(text_of(cell).split())


def _holes(points: Array, ids: Sequence[Any] | None) -> tuple[list[str], Array]:
    """Picks with no hole id go by their place."""
    distinct, of_row = factorised([None] * len(points) if ids is None else ids)
    texts = np.array(list(map(_text, distinct)), object)[of_row]
    for row in np.flatnonzero(texts == ""):
        texts[row] = f"the hole at ({points[row, 0]:.12g}, {points[row, 1]:.12g})"
    return factorised(texts.tolist())


def _statuses(cells: Sequence[Any]) -> Array:
    """-1 where none is given."""
    distinct, of_row = factorised(cells)
    words = [folded(re.sub("[_-]", " ", _text(cell))) for cell in distinct]
    if strange := [f'"{word}"' for word in words if word and word not in STATUSES]:
        raise InputError(f"A status is one of {', '.join(STATUSES)}, but the picks have {first_few(strange, 5)}.")
    return np.array([STATUSES.index(word) if word else -1 for word in words])[of_row]


def _numbers(cells: Sequence[Any], name: str, missing_value: float | None, monitor: Monitor) -> Array:
    read = read_lengths(cells, name, "Write it with a decimal point.")
    if not all(map(is_blank, read.words.values())):
        monitor.warn(f'"{name}" has text that is no number, and counts as not measured: {read.quoted()}.')
    values = read.in_unit(METRES)
    if missing_value is not None:
        values = np.where(equals_code(values, missing_value), np.nan, values)
    codes = CodeCensus()
    codes.add(values)
    codes.judge(f'"{name}"', monitor)
    if name in _LENGTHS and np.any(np.abs(values) > _FARTHEST):
        raise InputError(f'"{name}" is in metres, and has the value {np.nanmax(np.abs(values)):g}. Correct it.')
    return values


def _in_order(picks: Picks, positions: Array) -> Picks:
    """As the import numbered the seams, if their numbers are still whole, and otherwise by their levels."""
    least = np.fmin.reduce(positions, axis=0)
    most = np.fmax.reduce(positions, axis=0)
    if (least == most).all() and len(set(least)) == len(least):
        order = np.argsort(least).tolist()
    else:
        roof = np.where(np.isnan(picks.roof), picks.floor, picks.roof)
        roof = -picks.depth if np.isnan(roof).all() else roof
        order = top_down(roof - np.nan_to_num(picks.thickness) / 2)
    fields = ("status", "points", "drift", "roof", "floor", "depth", "thickness", "parting")
    quality = {name: values[:, order] for name, values in picks.quality.items()}
    arrays = {name: getattr(picks, name)[:, order] for name in fields}
    return replace(picks, seams=[picks.seams[i] for i in order], quality=quality, **arrays)
