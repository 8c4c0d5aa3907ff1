"""From the rows of a long or a wide table to intervals."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..files.sheets.columns import quoted_names
from ..files.sheets.numbers import is_blank
from ..seams.picks import LEVEL_TOLERANCE
from ..units import ThicknessUnit, length_unit
from .absent_codes import take_absent_codes
from .cell_values import read_metres, read_numbers, zero_word_rows
from .contiguous_units import bases_from_next_tops, open_units_beside_blanks, tops_from_previous_bases
from .holes import Holes
from .intervals import Intervals
from .label_columns import read_seams_and_lithologies
from .levels import are_elevations, level_kind_of_name, stacked_tops
from .lost_rows import holes_of_lost_rows
from .quality_columns import read_quality_columns
from .shared_intervals import share_by_percentage
from .table import Labels, LogTable
from .wide import INTERVAL_ROLES, SeamColumns

_THICKNESS_TOLERANCE = 0.02
"""In metres: by rounding, a thickness may differ so much from what its top and base span."""
_RELATIVE_THICKNESS_TOLERANCE = 0.01


@dataclass(frozen=True)
class _IntervalCells:
    """Where the intervals stand in a table: each has a row, and a group of columns. A long table has one group."""

    row: Array
    hole: Array
    group: Array
    column_groups: list[SeamColumns]


@dataclass(frozen=True)
class _Levels:
    """One element an interval, in metres, and NaN for none. Levels that state no unit are in that of the depths."""

    top: Array
    base: Array
    thickness: Array
    top_states_unit: Array
    base_states_unit: Array
    is_coded_absent: Array


def read_long_table(
    table: LogTable, holes: Holes, hole_of_row: Array, depth_unit: ThicknessUnit, elevation_unit: ThicknessUnit
) -> Intervals:
    """Read a table that has a row an interval, with its seam names, lithologies and qualities."""
    columns = _long_table_columns(table)
    rows = np.flatnonzero(hole_of_row >= 0)
    cells = _IntervalCells(rows, hole_of_row[rows], group=np.zeros_like(rows), column_groups=[columns])
    intervals = _read_as_depths(table, holes, cells, depth_unit, elevation_unit)
    seam_names, lithologies = read_seams_and_lithologies(table, np.arange(len(table)))
    if (hole_of_row < 0).any():
        unit = elevation_unit if intervals.were_elevations else depth_unit
        levels = _levels_of_all_rows(intervals, columns, unit)
        intervals = intervals.with_lost_rows(*holes_of_lost_rows(intervals, holes, hole_of_row, levels, seam_names))
    rows = intervals.row
    intervals = replace(intervals, seam_names=_of_rows(seam_names, rows), lithologies=_of_rows(lithologies, rows))
    if intervals.only_level:
        intervals, _ = open_units_beside_blanks(intervals, is_empty_cell=np.zeros(len(rows), bool))
    intervals = share_by_percentage(intervals)
    quality = {name: values[rows] for name, values in read_quality_columns(table, any_numeric=False).items()}
    return replace(intervals, quality=quality)


def read_wide_table(
    table: LogTable,
    holes: Holes,
    hole_of_row: Array,
    seams: dict[str, SeamColumns],
    depth_unit: ThicknessUnit,
    elevation_unit: ThicknessUnit,
) -> Intervals:
    """Read a table that has a row a hole, and columns for each seam. A seam whose cells are blank has no interval."""
    column_groups = [_one_column_a_role(table, seam, roles) for seam, roles in seams.items()]
    hole_rows = np.flatnonzero(hole_of_row >= 0)
    rows = np.tile(hole_rows, len(seams))
    seam = np.repeat(np.arange(len(seams)), len(hole_rows))
    cells = _IntervalCells(rows, hole_of_row[rows], seam, column_groups)
    intervals = replace(
        _read_as_depths(table, holes, cells, depth_unit, elevation_unit),
        seam_names=Labels(list(seams), seam),
        quality=_read_wide_quality(table, cells),
        wide_holes=hole_of_row[hole_rows],
    )
    is_filled = _has_any_entry(table, cells)
    if intervals.is_coded_absent is not None:
        is_filled |= intervals.is_coded_absent
    if intervals.only_level:
        intervals, hides_contact = open_units_beside_blanks(intervals, is_empty_cell=~is_filled)
        is_filled |= hides_contact
    return intervals.select(is_filled)


def _of_rows(labels: Labels | None, rows: Array) -> Labels | None:
    return None if labels is None else Labels(labels.texts, labels.codes[rows])


def _levels_of_all_rows(intervals: Intervals, columns: SeamColumns, unit: ThicknessUnit) -> tuple[Array, Array]:
    """Return the top and base of every row of a long table, in metres, with no cleaning and no reports."""
    sheet = intervals.table.sheet
    top, base = np.full((2, len(intervals.table)), np.nan)
    for role, levels in (("top", top), ("base", base)):
        if role in columns:
            column_unit = sheet.units[columns[role][0]] or unit
            levels[:] = sheet.lengths(columns[role][0]).in_unit(column_unit) * (column_unit.metres or 1)
    if intervals.were_elevations:
        return top, base
    return np.abs(top), np.abs(base)


def _long_table_columns(table: LogTable) -> SeamColumns:
    columns = {}
    for role in INTERVAL_ROLES:
        column = table.find(role)
        if column is not None:
            columns[role] = [column]
    if not columns:
        raise InputError(
            f"In {table.title}, no columns are named like a top, a base or a thickness. They are "
            f"{quoted_names(table.names)}. Set TOP_FIELD and BASE_FIELD."
        )
    return columns


def _one_column_a_role(table: LogTable, seam: str, roles: SeamColumns) -> SeamColumns:
    """Choose among a seam's columns, and record them as used."""
    chosen = {}
    for role, columns in roles.items():
        # A table may give each level both as a depth and as an elevation.
        columns = [column for column in columns if level_kind_of_name(table.names[column]) != "elevation"] or columns
        if len(columns) > 1:
            rivals = quoted_names([table.names[column] for column in columns])
            raise InputError(f"In {table.title}, {rivals} could each be the {role} of {seam}. Rename one.")
        column = columns[0]
        chosen[role] = [column]
        table.used_columns[f"{role} of {seam}"] = column
        # In "TOP_M", a seam called M was mistaken for a unit.
        if length_unit(seam) and not table.names[column].endswith((")", "]")):
            table.sheet.units[column] = None
    return chosen


def _read_wide_quality(table: LogTable, cells: _IntervalCells) -> dict[str, Array]:
    quality: dict[str, Array] = {}
    first_spelling: dict[str, str] = {}
    for group, roles in enumerate(cells.column_groups):
        in_group = cells.group == group
        for name, columns in roles.items():
            if name not in INTERVAL_ROLES:
                spelling = first_spelling.setdefault(name.casefold(), name)
                values = quality.setdefault(spelling, np.full(len(cells.row), np.nan))
                values[in_group] = read_numbers(table, columns[0])[cells.row[in_group]]
    return quality


def _has_any_entry(table: LogTable, cells: _IntervalCells) -> Array:
    """A cell that holds a word or a code says that something is there, though not what."""
    has_entry = np.zeros(len(cells.row), bool)
    for group, roles in enumerate(cells.column_groups):
        for role in INTERVAL_ROLES:
            if role in roles:
                texts, text_of_row = table.labels(roles[role][0])
                is_entry = np.array([not is_blank(text) for text in texts])
                has_entry |= (cells.group == group) & is_entry[text_of_row[cells.row]]
    return has_entry


def _read_as_depths(
    table: LogTable, holes: Holes, cells: _IntervalCells, depth_unit: ThicknessUnit, elevation_unit: ThicknessUnit
) -> Intervals:
    """Read tops, bases and thicknesses, turn elevations into depths, and work out whichever of the three is lacking."""
    levels = _read_levels(table, cells, depth_unit)
    top = levels.top
    base = levels.base
    thickness = levels.thickness
    level_names = _level_column_names(table, cells)
    if _are_negative_depths(table, level_names, top, base):
        if not table.settings.negative_depths:
            table.monitor.warn(f"The depths in {table.title} are negative, and are read without their sign.")
        top = np.abs(top)
        base = np.abs(base)

    were_elevations = False
    if level_names:
        were_elevations = are_elevations(table, level_names, holes, cells.hole, cells.group, top, base)
        kind = "elevations" if were_elevations else "depths"
        table.monitor.info(f"The tops and bases of {table.title} are read as {kind}.")
    datum = holes.collar
    if were_elevations:
        # Levels that state no unit were read in that of the depths.
        unit_ratio = (elevation_unit.metres or 1) / (depth_unit.metres or 1)
        top = np.where(levels.top_states_unit, top, top * unit_ratio)
        base = np.where(levels.base_states_unit, base, base * unit_ratio)
        datum, top, base = _elevations_to_depths(holes, cells.hole, top, base, thickness)

    given_roles = {role for roles in cells.column_groups for role in roles if role in INTERVAL_ROLES}
    only_level = None
    if given_roles == {"top"}:
        only_level = "top"
        base = bases_from_next_tops(cells.hole, top, holes.total_depth)
        _warn_of_contiguous_units(table, given="tops", lacking="bases", key="BASE_FIELD")
    elif given_roles == {"base"}:
        only_level = "base"
        top = tops_from_previous_bases(cells.hole, base)
        _warn_of_contiguous_units(table, given="bases", lacking="tops", key="TOP_FIELD")
    elif table.stacks_thicknesses:
        top = stacked_tops(cells.hole, thickness)
    full_top = np.where(np.isnan(top), base - thickness, top)
    full_base = np.where(np.isnan(base), top + thickness, base)
    span = full_base - full_top
    intervals = Intervals(table, cells.row, cells.hole, full_top, full_base, span, datum, were_elevations)
    length = _net_lengths(intervals, thickness)
    return replace(intervals, length=length, only_level=only_level, is_coded_absent=levels.is_coded_absent)


def _level_column_names(table: LogTable, cells: _IntervalCells) -> list[str]:
    names = []
    for roles in cells.column_groups:
        names += [table.names[roles[role][0]] for role in ("top", "base") if role in roles]
    return names


def _read_levels(table: LogTable, cells: _IntervalCells, unit: ThicknessUnit) -> _Levels:
    metres = {role: np.full(len(cells.row), np.nan) for role in INTERVAL_ROLES}
    states_unit = {role: np.zeros(len(cells.row), bool) for role in INTERVAL_ROLES}
    has_code = {role: np.zeros(len(cells.row), bool) for role in INTERVAL_ROLES}
    top = metres["top"]
    base = metres["base"]
    thickness = metres["thickness"]
    for group, roles in enumerate(cells.column_groups):
        in_group = cells.group == group
        rows = cells.row[in_group]
        for role in INTERVAL_ROLES:
            if role in roles:
                column = roles[role][0]
                has_code[role][in_group] = take_absent_codes(table, column)[rows]
                metres[role][in_group] = read_metres(table, column, unit, use_zero_words=role == "thickness")[rows]
                states_unit[role][in_group] = _states_unit(table, column)[rows]
        if "top" in roles:
            top_says_absent = in_group & np.isin(cells.row, zero_word_rows(table, roles["top"][0]))
            thickness[top_says_absent & np.isnan(thickness)] = 0

    # A code for one level beside a number for the other says only that this contact was not seen.
    codes_levels = (has_code["top"] | has_code["base"]) & np.isnan(top) & np.isnan(base) & ~(thickness > 0)
    is_coded_absent = codes_levels | has_code["thickness"]
    thickness[is_coded_absent] = 0
    if table.settings.absent_codes and not is_coded_absent.any():
        table.monitor.warn(f"No top, base or thickness of {table.title} is one of ABSENT_CODES.")

    # Zeros throughout say that the seam is not there, and not that it lies at the collar or at sea level.
    has_only_zeros = (np.nan_to_num(base) == 0) & (np.nan_to_num(thickness) == 0)
    is_absent = (top == 0) & ((base == 0) | (thickness == 0)) & has_only_zeros
    top[is_absent] = np.nan
    base[is_absent] = np.nan
    thickness[is_absent] = 0
    return _Levels(top, base, thickness, states_unit["top"], states_unit["base"], is_coded_absent)


def _states_unit(table: LogTable, column: int) -> Array:
    """Return whether each row's cell states its unit, itself or by its column."""
    if table.sheet.units[column] is not None:
        return np.ones(len(table), bool)
    return np.isfinite(table.sheet.lengths(column).metres_per_unit)


def _are_negative_depths(table: LogTable, level_names: list[str], top: Array, base: Array) -> bool:
    """Return whether the levels are depths that count down from zero, and not elevations below sea level."""
    if table.settings.negative_depths:
        return True
    if table.settings.are_elevations or np.any((top > 0) | (base > 0)):
        return False
    if all(level_kind_of_name(name) == "elevation" for name in level_names):
        return False
    mostly_fall = np.sum(base < top) > np.sum(base > top)
    look_like_depths = np.any(top == 0) or "depth" in "".join(level_names).casefold()
    return bool(mostly_fall and look_like_depths)


def _elevations_to_depths(
    holes: Holes, hole: Array, top: Array, base: Array, thickness: Array
) -> tuple[Array, Array, Array]:
    """Return each hole's datum, and the depths of tops and bases. With no collar, the datum is the highest level."""
    highest = np.full(len(holes.collar), np.nan)
    np.fmax.at(highest, hole, np.fmax(top, base + np.nan_to_num(thickness)))
    datum = np.where(np.isnan(holes.collar), highest, holes.collar)
    return datum, datum[hole] - top, datum[hole] - base


def _warn_of_contiguous_units(table: LogTable, given: str, lacking: str, key: str) -> None:
    table.monitor.warn(
        f"{table.title} has {given} but no {lacking} or thicknesses, so each unit is taken to reach the next, with "
        f"nothing between. If that is wrong, set {key} or THICKNESS_FIELD."
    )


def _net_lengths(intervals: Intervals, thickness: Array) -> Array:
    """Reconcile the stated thickness with the span from top to base. A smaller thickness is net of partings."""
    span = intervals.base - intervals.top

    def describe(interval: int) -> str:
        return f"{thickness[interval]:.6g} m, {intervals.describe(interval)}"

    exceeds_span = thickness > span + _THICKNESS_TOLERANCE + _RELATIVE_THICKNESS_TOLERANCE * np.abs(thickness)
    denies_span = (thickness <= 0) & (span > _THICKNESS_TOLERANCE)
    intervals.report(
        (exceeds_span | denies_span) & intervals.has_depths,
        "A thickness that its top and base do not allow",
        "The top and base are used.",
        describe,
    )
    is_net = (thickness < span - _THICKNESS_TOLERANCE - LEVEL_TOLERANCE) & (thickness > 0)
    intervals.report(
        is_net,
        "A thickness that is less than its top and base span",
        "It is taken as the net thickness, and the rest as parting.",
        describe,
    )
    return np.where(is_net | np.isnan(span), thickness, span)
