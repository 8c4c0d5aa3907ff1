"""The second stage of an import: from tables whose holes and units are known, to picks."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...logs.hole_ids import match_holes
from ...logs.holes import Holes
from ...logs.interval_reading import read_long_table, read_wide_table
from ...logs.intervals import Intervals
from ...logs.picking import make_picks
from ...logs.plies import sum_plies
from ...logs.seam_assignment import assign_seams
from ...logs.table import LogTable
from ...logs.wide import SeamColumns
from ...monitor import Monitor
from ...seams.picks import Picks
from ...space.frame import Frame
from ...table import Table
from .hole_paths import read_hole_paths
from .quality import composite_quality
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


def pick_seams(logs: Logs, frame: Frame, monitor: Monitor) -> PickedSeams:
    tables = logs.tables
    holes = logs.holes
    units = logs.units
    intervals = _read_intervals(logs)
    max_parting = units.depth_in_metres(intervals.table.settings.max_parting)
    assignment = assign_seams(intervals, max_parting)
    logged, plies = sum_plies(intervals, assignment, holes, max_parting)
    monitor.progress(0.5)

    paths = read_hole_paths(tables, holes, intervals, units.depth, monitor)
    picks = make_picks(intervals, assignment, holes, logged, plies, paths, frame)
    quality, sampled_shares = composite_quality(tables, holes, intervals, assignment, logged, plies, units.depth)
    picks = replace(picks, quality=quality)
    return PickedSeams(picks, picks.table(sampled_shares, logged.remarks.by_pick), intervals)


def _read_intervals(logs: Logs) -> Intervals:
    table = logs.tables["intervals"]
    units = logs.units
    hole_of_row = match_holes(table, logs.holes, logs.tables["collars"])
    if logs.wide_seams:
        return read_wide_table(table, logs.holes, hole_of_row, logs.wide_seams, units.depth, units.elevation)
    return read_long_table(table, logs.holes, hole_of_row, units.depth, units.elevation)
