"""Reads and checks a picks layer, which may come from Import logs or be the user's own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.missing_values import MissingCodeDetector, equals_code
from ..files.sheets.columns import folded
from ..files.sheets.lengths import read_lengths
from ..files.sheets.numbers import is_blank
from ..monitor import Monitor
from ..notices import Notice, Weight, counted, first_few
from ..units import METRES, ThicknessUnit
from .blanks import warn_of_blanks
from .order import top_down
from .pick_fields import LENGTHS, PickUnits, standard_fields
from .pick_rows import NO_STATUS, cell_text, read_seam_names, read_statuses
from .picks import ABSENT, EXTRAS, FIELDS, INTERSECTED, MAX_PICKS, MAX_SEAMS, PARTIAL, UNKNOWN, Picks
from .plies import PickPlies
from .quality import density_field
from .reading_checks import (
    directions_of,
    warn_of_picks_above_collars,
    with_roofs_from_depths,
    without_density_slips,
    without_stale_plies,
)

_MAX_LENGTH = 1e5
"""In metres. No elevation, depth or thickness is greater."""


@dataclass(frozen=True)
class Selection:
    """What is wanted of a picks layer. With no ``seams``, all of them."""

    seams: tuple[str, ...] = ()
    quality: tuple[str, ...] = ()
    density: str = ""
    missing_value: float | None = None
    unit: ThicknessUnit | None = None
    """Of the lengths that state none."""

    def fields(self, names: Sequence[str]) -> list[str]:
        """Returns the fields of a layer that are to be read, and refuses a layer that lacks a needed one."""
        density_field(names, self.density)
        available = {folded(name) for name in names}
        missing = [name for name in self.quality if folded(name) not in available]
        if missing:
            raise InputError(
                f"QUALITY_FIELDS has {first_few(missing)}, but the fields are: {first_few(list(names), 40)}."
            )
        if not {"seam", "thickness"} <= standard_fields(names).keys():
            raise InputError(
                f"Picks need the fields {', '.join(FIELDS)}, and these have: {first_few(list(names), 40)}. Import logs "
                "makes picks from collars and intervals."
            )
        return list(names)

    def quality_fields(self, names: Sequence[str]) -> list[str]:
        """Returns the fields that were asked for as qualities, and the density."""
        density = density_field(names, self.density)
        wanted = set(map(folded, self.quality)) - {*FIELDS, *EXTRAS}
        return [name for name in names if folded(name) in wanted or name == density]


def read_picks(points: Array, columns: Mapping[str, Sequence[Any]], selection: Selection, monitor: Monitor) -> Picks:
    """Turns a layer with a row for each pick into arrays (holes, seams), with the seams top down.

    The density, if there is one, is among the qualities.
    """
    fields = selection.fields(list(columns))
    field_names = standard_fields(fields)
    # A user's own picks may have fields of these names that count plies, or that say where a seam is mined out.
    if "plies" in field_names and not any(" to " in cell_text(cell) for cell in set(columns[field_names["plies"]])):
        del field_names["plies"]
    if "sections" not in field_names:
        field_names.pop("mined", None)
    cells = {key: columns[name] for key, name in field_names.items()}
    seams, seam_of_row = _select_seams(cells["seam"], selection, monitor)
    holes, hole_of_row = _identify_holes(points, cells.get("hole_id"))
    index = _PickIndex(holes, seams, hole_of_row, seam_of_row)

    units = PickUnits(field_names, columns, selection.unit, monitor)

    def numbers(name: str | None, metres: Array | float | None = None) -> Array:
        if name is None:
            return np.full(index.shape, np.nan)
        return index.arrange(_read_numbers(columns[name], name, metres, selection.missing_value, monitor))

    lengths = {key: numbers(field_names.get(key), units.metres(key)) for key in LENGTHS}
    roof = lengths["roof"]
    floor = lengths["floor"]
    parting = np.nan_to_num(lengths["parting"])
    status_of_row = read_statuses(cells["status"]) if "status" in cells else np.full(len(seam_of_row), NO_STATUS)
    status = index.arrange(status_of_row, fill=UNKNOWN)
    status, thickness = _reconcile(status, lengths["thickness"], parting, roof, floor, index, monitor)

    if "remark" in cells:
        has_remark = _has_text(cells["remark"], index)
        if has_remark.any():
            subject = counted(has_remark.sum(), "pick", "has", "have")
            statement = f"{subject} a remark on a doubt in the log."
            monitor.warn(Notice(statement, names=index.names(has_remark), weight=Weight.MINOR))

    # A pick that the layer lacks is placed at its hole's first row.
    _, first_rows = np.unique(hole_of_row, return_index=True)
    pick_points = np.stack([index.arrange(points[:, 0]), index.arrange(points[:, 1])], axis=-1)
    pick_points = np.where(np.isnan(pick_points), points[first_rows][:, None], pick_points)
    collar = np.fmax.reduce(lengths["collar"], axis=1)
    depth_from_levels = collar[:, None] - roof
    quality_fields = selection.quality_fields(fields)
    other_fields = [name for name in fields if name not in (*field_names.values(), *quality_fields)]
    picks = Picks(
        holes=holes,
        seams=seams,
        status=status,
        points=pick_points,
        drift=np.nan_to_num(np.stack([lengths["drift_x"], lengths["drift_y"]], axis=-1)),
        collar=collar,
        end=np.fmin.reduce(lengths["hole_end"], axis=1),
        roof=roof,
        floor=floor,
        depth=np.where(np.isnan(depth_from_levels), lengths["depth"], depth_from_levels),
        thickness=thickness,
        parting=parting,
        quality={name: numbers(name) for name in quality_fields},
        plies=_read_plies(cells["plies"], index) if "plies" in cells else None,
        was_blank=_read_flags(cells["was_blank"], index) & (status == ABSENT) if "was_blank" in cells else None,
        mined=lengths["mined"] if "mined" in cells else None,
        hole_columns=_hole_columns({name: columns[name] for name in other_fields}, hole_of_row, first_rows),
    )
    if "hole_dip" in cells:
        dip = numbers(field_names["hole_dip"])
        direction, length = directions_of(picks, dip, numbers(field_names.get("hole_azim")), lengths["log_length"])
        picks = replace(picks, direction=direction, logged_length=length)
    if "plies" in cells:
        picks = without_stale_plies(picks, _has_text(cells["plies"], index), monitor)
    picks = with_roofs_from_depths(picks, monitor)
    picks = without_density_slips(picks, density_field(fields, selection.density), monitor)
    warn_of_picks_above_collars(picks, monitor)
    if not selection.seams:
        picks = _sort_top_down(picks, numbers(field_names.get("position")))
    warn_of_blanks(picks, monitor)
    return picks


def seams_of_layer(columns: Mapping[str, Sequence[Any]], selection: Selection) -> list[str]:
    """Returns the names of all the seams in a layer, as ``read_picks`` spells them."""
    field = standard_fields(selection.fields(list(columns)))["seam"]
    return read_seam_names(columns[field], Monitor().quiet())[0]


class _PickIndex:
    """Where each row of the layer goes in an array (holes, seams). Rows whose seam is -1 are left out."""

    def __init__(self, holes: list[str], seams: list[str], hole_of_row: Array, seam_of_row: Array) -> None:
        self.shape = (len(holes), len(seams))
        self._holes = holes
        self._seams = seams
        size = len(holes) * len(seams)
        if size > MAX_PICKS:
            raise InputError(
                f"{len(holes):,} holes and {len(seams)} seams are over {MAX_PICKS:,} picks. List fewer SEAMS."
            )
        self._rows = np.flatnonzero(seam_of_row >= 0)
        self._flat_indices = hole_of_row[self._rows] * len(seams) + seam_of_row[self._rows]
        is_repeated = np.bincount(self._flat_indices, minlength=size).reshape(self.shape) > 1
        if is_repeated.any():
            raise InputError(
                f"A hole has one pick of each seam, but there are more of {self.listed(is_repeated)}. Merge them."
            )

    def arrange(self, values: Array, fill: float = np.nan) -> Array:
        """Turns a value for each row into an array (holes, seams), with ``fill`` where there is no row."""
        arranged = np.full(self.shape, fill)
        arranged.flat[self._flat_indices] = values[self._rows]
        return arranged

    def names(self, mask: Array) -> list[str]:
        """Names the picks of a mask (holes, seams), for a message."""
        return [f"{self._seams[seam]} in {self._holes[hole]}" for hole, seam in np.argwhere(mask)]

    def listed(self, mask: Array) -> str:
        return first_few(self.names(mask))


def _select_seams(cells: Sequence[Any], selection: Selection, monitor: Monitor) -> tuple[list[str], Array]:
    """Returns the names of the seams that are wanted, and each row's index among them, or -1."""
    names, name_of_row = read_seam_names(cells, monitor)
    if len(names) > MAX_SEAMS and not selection.seams:
        raise InputError(f"There are {len(names):,} seams, past the limit of {MAX_SEAMS}. List some in SEAMS.")
    index_of_name = {folded(name): index for index, name in enumerate(names)}
    missing = [name for name in selection.seams if folded(name) not in index_of_name]
    if missing:
        raise InputError(f"SEAMS has {first_few(missing)}, but the seams of the picks are: {first_few(names, 40)}.")
    if len(set(map(folded, selection.seams))) < len(selection.seams):
        raise InputError("SEAMS has a name twice.")
    if nameless_count := np.sum(name_of_row < 0):
        monitor.warn(f"{counted(nameless_count, 'pick', 'names no seam, and is', 'name no seam, and are')} skipped.")

    wanted = selection.seams or names
    chosen = [index_of_name[folded(name)] for name in wanted]
    if not chosen:
        raise InputError("There are no picks. Check the layer's selection or filter.")
    seam_of_name = np.full(len(names) + 1, -1)  # a blank name finds the last element
    seam_of_name[chosen] = np.arange(len(chosen))
    return [names[index] for index in chosen], seam_of_name[name_of_row]


def _reconcile(
    status: Array, thickness: Array, parting: Array, roof: Array, floor: Array, index: _PickIndex, monitor: Monitor
) -> tuple[Array, Array]:
    """Completes each pick's status and thickness from its other fields, and refuses contradictory picks."""
    may_meet_seam = np.isin(status, (INTERSECTED, PARTIAL, NO_STATUS))
    is_derived = may_meet_seam & np.isnan(thickness) & np.isfinite(roof - floor)
    if is_derived.any():
        statement = "The thickness is taken from the roof and floor, for want of one."
        monitor.warn(Notice(statement, names=index.names(is_derived)))
        thickness = np.where(is_derived, np.round(roof - floor - parting, 9), thickness)
    status_by_thickness = np.select([thickness > 0, thickness <= 0], [INTERSECTED, ABSENT], UNKNOWN)
    status = np.where(status == NO_STATUS, status_by_thickness, status)

    contradictions = {
        "The thickness or parting is negative": may_meet_seam & ((thickness < 0) | (parting < 0)),
        "The floor is above the roof, though both are elevations,": may_meet_seam & (floor > roof + 0.01),
        "The status is absent, but there is a thickness,": (status == ABSENT) & (thickness > 0),
    }
    for problem, mask in contradictions.items():
        if mask.any():
            raise InputError(f"{problem} for {index.listed(mask)}. Correct those picks, or make their status unknown.")

    lacks_thickness = np.isin(status, (INTERSECTED, PARTIAL)) & np.isnan(thickness)
    if lacks_thickness.any():
        subject = counted(lacks_thickness.sum(), "pick", "has no thickness, and counts", "have no thickness, and count")
        monitor.warn(Notice(f"{subject} as unknown.", names=index.names(lacks_thickness)))
    is_barren = (status == INTERSECTED) & (thickness == 0)
    status = np.select([lacks_thickness, is_barren], [UNKNOWN, ABSENT], status)
    meets_seam = np.isin(status, (INTERSECTED, PARTIAL))
    thickness = np.select([status == ABSENT, meets_seam], [0.0, thickness], np.nan)
    return status, thickness


def _identify_holes(points: Array, ids: Sequence[Any] | None) -> tuple[list[str], Array]:
    """Returns the holes' names, and each row's index among them. Picks with no hole id go by their place."""
    distinct, of_row = factorised([None] * len(points) if ids is None else ids)
    texts = np.array(list(map(cell_text, distinct)), object)[of_row]
    for row in np.flatnonzero(texts == ""):
        texts[row] = f"the hole at ({points[row, 0]:.12g}, {points[row, 1]:.12g})"
    return factorised(texts.tolist())


def _has_text(cells: Sequence[Any], index: _PickIndex) -> Array:
    return index.arrange(np.array([bool(cell_text(cell)) for cell in cells]), fill=0) > 0


def _read_flags(cells: Sequence[Any], index: _PickIndex) -> Array:
    """A field of ones and zeros, which a format may have turned into text or into true and false."""
    distinct, of_row = factorised(cells)
    is_set = np.array([cell_text(cell).casefold() in ("1", "1.0", "true", "yes") for cell in distinct])
    return index.arrange(is_set[of_row], fill=0) > 0


def _read_plies(cells: Sequence[Any], index: _PickIndex) -> PickPlies:
    row_of_pick = index.arrange(np.arange(len(cells)), fill=-1)
    picks = np.argwhere(_has_text(cells, index)).tolist()
    return PickPlies.from_texts({(hole, seam): cell_text(cells[row_of_pick[hole, seam]]) for hole, seam in picks})


def _hole_columns(columns: Mapping[str, Sequence[Any]], hole_of_row: Array, first_rows: Array) -> dict[str, list[Any]]:
    """Returns a value a hole for each field that is the same in all of a hole's picks, and is not about their seams."""
    hole_columns = {}
    for name, cells in columns.items():
        if folded(name) in ("fid", "x", "y") or folded(name).startswith(("sampled_", "mined_")):
            continue
        distinct, of_row = factorised([_plain_value(cell) for cell in cells])
        if np.array_equal(of_row, of_row[first_rows][hole_of_row]):
            hole_columns[name] = [distinct[value] for value in of_row[first_rows].tolist()]
    return hole_columns


def _plain_value(cell: Any) -> float | str | None:
    if isinstance(cell, (int, float, np.number)):
        return float(cell) if np.isfinite(float(cell)) else None
    return None if cell is None else str(cell) or None


def _read_numbers(
    cells: Sequence[Any], name: str, metres: Array | float | None, missing_value: float | None, monitor: Monitor
) -> Array:
    """Reads a field as numbers, with NaN for what is missing.

    For a field of lengths, ``metres`` is the size of the unit of the cells that state none.
    """
    parsed = read_lengths(cells, name, "Write it with a decimal point.")
    if not all(map(is_blank, parsed.words.values())):
        monitor.warn(f'"{name}" has text that is no number, and counts as not measured: {parsed.quoted_words()}.')
    values = parsed.in_unit(METRES)
    if missing_value is not None:
        values = np.where(equals_code(values, missing_value), np.nan, values)
    codes = MissingCodeDetector()
    codes.add(values)
    codes.check(f'"{name}"', monitor)
    if metres is None:
        return values
    values = np.where(np.isnan(parsed.metres_per_unit), values * metres, values)
    if np.any(np.abs(values) > _MAX_LENGTH):
        raise InputError(f'"{name}" is a length, and has the value {np.nanmax(np.abs(values)):g} m. Correct it.')
    return values


def _sort_top_down(picks: Picks, positions: Array) -> Picks:
    """Sorts the seams by the import's ``positions`` if each still has one of its own, and otherwise by their levels."""
    lowest_position = np.fmin.reduce(positions, axis=0)
    highest_position = np.fmax.reduce(positions, axis=0)
    are_consistent = (lowest_position == highest_position).all()
    are_distinct = len(set(lowest_position)) == len(lowest_position)
    if are_consistent and are_distinct:
        order = np.argsort(lowest_position).tolist()
    else:
        levels = np.where(np.isnan(picks.roof), picks.floor, picks.roof)
        if np.isnan(levels).all():
            levels = -picks.depth
        order = top_down(levels - np.nan_to_num(picks.thickness) / 2)
    return picks.select_seams(order)
