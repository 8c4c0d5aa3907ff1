"""The second stage of an import: from tables whose holes and units are known, to picks."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...logs.contiguous_units import end_holes_at_last_tops
from ...logs.hole_columns import read_horizons, read_other_columns
from ...logs.hole_ids import match_holes
from ...logs.holes import Holes
from ...logs.interval_reading import read_long_table, read_wide_table
from ...logs.intervals import Intervals
from ...logs.log_extent import LogExtent
from ...logs.organic_horizons import measured_from_ground
from ...logs.picking import Picker
from ...logs.plies import sum_plies
from ...logs.seam_assignment import assign_seams
from ...logs.table import LogTable
from ...logs.total_depths import without_disproved_total_depths
from ...logs.wide import SeamColumns
from ...logs.working_sections import SectionRules
from ...monitor import Monitor
from ...seams.blanks import warn_of_blanks
from ...seams.picks import Picks
from ...space.frame import Frame
from ...table import Table
from .hole_paths import read_hole_paths
from .quality import composite_quality
from .summary import account_for_logged_length
from .units import LogUnits


@dataclass(frozen=True)
class Logs:
    tables: dict[str, LogTable]
    """By kind: collars and intervals, and perhaps surveys and samples."""
    holes: Holes
    wide_seams: dict[str, SeamColumns]
    """Empty unless the intervals are a wide table."""
    units: LogUnits


@dataclass(frozen=True)
class PickedSeams:
    picks: Picks
    table: Table
    """The picks, as the rows of their layer."""
    intervals: Intervals
    surface_units: list[str]
    length_account: str
    """How much of the seams' logged length reached the picks."""


def pick_seams(logs: Logs, frame: Frame, monitor: Monitor) -> PickedSeams:
    tables = logs.tables
    units = logs.units
    intervals = _read_intervals(logs)
    holes = logs.holes
    # Another table's depths would no longer match.
    if "samples" not in tables and "surveys" not in tables:
        intervals, holes = measured_from_ground(intervals, holes)
    holes = without_disproved_total_depths(tables["collars"], holes, intervals)
    rules = _section_rules(intervals.table, units)
    assignment = assign_seams(intervals, rules.max_parting)
    intervals = end_holes_at_last_tops(intervals, assignment, holes)
    paths = read_hole_paths(tables, holes, intervals, assignment, units.depth)
    extent = LogExtent(intervals, assignment, holes)
    logged, plies = sum_plies(intervals, assignment, holes, rules, paths, extent.hole_bottom)
    monitor.progress(0.5)

    picker = Picker(intervals, assignment, holes, paths, extent)
    picks = picker.pick(logged, plies, frame)
    warn_of_blanks(picks, monitor)
    quality, further_fields = composite_quality(tables, holes, intervals, assignment, logged, plies, units.depth)
    horizons = read_horizons(intervals, paths)
    other_columns = read_other_columns(tables["collars"], holes, _columns_of_seams(logs, intervals))
    picks = replace(picks, quality=quality, hole_columns=other_columns | horizons)
    table = picks.table(further_fields, logged.remarks.by_pick)
    length_account = account_for_logged_length(intervals, assignment, logged.net, picks, monitor)
    return PickedSeams(picks, table, intervals, picker.surface_units, length_account)


def _section_rules(table: LogTable, units: LogUnits) -> SectionRules:
    settings = table.settings
    if settings.keeps_every_section and settings.max_parting is None:
        table.monitor.warn("MAX_PARTING is not set, so all the plies of a pick are one working section.")
    return SectionRules(
        max_parting=units.depth_in_metres(settings.max_parting),
        min_section=units.depth_in_metres(settings.min_section),
        keeps_every_section=settings.keeps_every_section,
    )


def _columns_of_seams(logs: Logs, intervals: Intervals) -> list[int]:
    """Return the columns of the collars' table that describe seams, where it holds the intervals too."""
    if logs.tables["collars"] is not intervals.table:
        return []
    columns = [column for column, name in enumerate(intervals.table.names) if name in intervals.quality]
    for roles in logs.wide_seams.values():
        for role_columns in roles.values():
            columns += role_columns
    return columns


def _read_intervals(logs: Logs) -> Intervals:
    table = logs.tables["intervals"]
    units = logs.units
    hole_of_row = match_holes(table, logs.holes, logs.tables["collars"])
    if logs.wide_seams:
        return read_wide_table(table, logs.holes, hole_of_row, logs.wide_seams, units.depth, units.elevation)
    return read_long_table(table, logs.holes, hole_of_row, units.depth, units.elevation)
