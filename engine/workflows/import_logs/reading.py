"""How the tables were read: the role, unit and reason of each column that was used."""

from __future__ import annotations

from ...files.sheets.columns import quoted_names
from ...logs.column_names import ROLE_TITLES
from ...logs.holes import Holes
from ...logs.intervals import Intervals
from ...logs.table import LogTable
from ...logs.wide import INTERVAL_ROLES
from ...monitor import Monitor
from ...table import Column, Table
from .units import LogUnits

_KEYS = ("table", "column", "role", "unit", "reason")


def describe_reading(
    tables: dict[str, LogTable], holes: Holes, intervals: Intervals, units: LogUnits, monitor: Monitor
) -> Table:
    """Return a row for each column that was used, and say the same in the log."""
    rows = []
    for table in dict.fromkeys(tables.values()):
        uses = list(table.used_columns.items())
        uses += [("quality", column) for column in sorted(table.quality_columns)]
        lines = [f"The columns of {table.title}:"]
        for role, column in uses:
            are_elevations = table is intervals.table and intervals.were_elevations
            title = _role_title(role, are_elevations)
            unit, source_of_unit = _unit(table, role, column, holes, units, are_elevations)
            reason = "; ".join(filter(None, [_reason(table, role), source_of_unit]))
            rows.append((table.title, table.names[column], title, unit, reason))
            in_unit = f", in {unit}" if unit else ""
            lines.append(f'{title} "{table.names[column]}"{in_unit}: {reason}.')
        used = {column for _, column in uses}
        if unused := [name for column, name in enumerate(table.names) if column not in used]:
            lines.append(f"With no role: {quoted_names(unused)}.")
        for line in lines:
            monitor.info(line)
    return Table([Column(key, key, str) for key in _KEYS], rows)


def _kind(role: str) -> str:
    """Return "top" for a wide table's "top of A"."""
    return role.partition(" of ")[0]


def _role_title(role: str, are_elevations: bool) -> str:
    if _kind(role) in ("top", "base"):
        return f"{role} ({'elevation' if are_elevations else 'depth'})"
    return ROLE_TITLES.get(role, role)


def _reason(table: LogTable, role: str) -> str:
    if role != "quality":
        return table.reason(role)
    if table.settings.quality:
        return "QUALITY_FIELDS names it, or it is a density"
    return "it is named like a quality, or is a number of the samples"


def _unit(
    table: LogTable, role: str, column: int, holes: Holes, units: LogUnits, are_elevations: bool
) -> tuple[str, str]:
    """Return a column's unit, and where that comes from if the column does not state it."""
    if role in ("azimuth", "dip") or (role in ("x", "y") and (holes.in_degrees or table.settings.geographic)):
        return "degrees", ""
    if role in ("x", "y"):
        return (holes.coordinate_unit.symbol if holes.coordinate_unit else "the CRS's unit"), ""
    if _kind(role) not in (*INTERVAL_ROLES, "elevation", "total", "at"):
        return "", ""
    if stated := table.sheet.units[column]:
        return stated.symbol, ""
    is_elevation = role == "elevation" or (are_elevations and _kind(role) in ("top", "base"))
    unit = units.elevation if is_elevation else units.depth
    if table.settings.elevation_unit if is_elevation else table.settings.depth_unit:
        source = "ELEVATION_UNIT gives the unit" if is_elevation else "DEPTH_UNIT gives the unit"
    elif units.is_stated:
        source = "the unit follows that of the other lengths"
    else:
        source = "the unit is assumed"
    if table.sheet.first_cells_state_units(column):
        source += ", where a cell states none"
    return unit.symbol, source
