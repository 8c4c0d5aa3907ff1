"""From the files of a drilling campaign to picks."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...logs.hole_ids import match_holes
from ...logs.holes import CollarLayout, read_holes
from ...logs.interval_reading import read_long_table, read_wide_table
from ...logs.intervals import Intervals
from ...logs.picking import make_picks
from ...logs.plies import sum_plies
from ...logs.problems import Problems
from ...logs.seam_assignment import assign_seams
from ...logs.settings import LogSettings
from ...logs.sources import find_tables
from ...logs.wide import wide_seam_columns
from ...monitor import Monitor
from ...seams.picks import Picks
from ...space.frame import Frame
from ...table import Table
from .hole_paths import read_hole_paths
from .quality import composite_quality
from .summary import report_summary
from .units import choose_units, warn_if_depths_may_be_feet


@dataclass(frozen=True)
class ImportedLogs:
    picks: Picks
    table: Table
    """The picks, as the rows of their layer."""
    problems: Table


class LogImport:
    """An import in two stages. Making it reads the tables and their ``holes``, and ``pick`` does the rest.

    The caller settles the CRS in between, since the holes' coordinates may say what it is.
    """

    def __init__(self, settings: LogSettings, monitor: Monitor) -> None:
        self._settings = settings
        self._monitor = monitor
        self._problems = Problems(monitor)
        self._tables = find_tables(settings, self._problems, monitor)
        collars = self._tables["collars"]
        self._wide_seams = wide_seam_columns(self._tables["intervals"])
        self._units = choose_units(collars, self._tables["intervals"], self._wide_seams, settings, monitor)
        self.holes = read_holes(collars, self._collar_layout(), self._units.depth, self._units.elevation)
        monitor.progress(0.3)

    def pick(self, frame: Frame) -> ImportedLogs:
        monitor = self._monitor
        tables = self._tables
        units = self._units
        holes = self.holes
        warn_if_depths_may_be_feet(units, frame, monitor)

        intervals = self._read_intervals()
        max_parting = units.depth_in_metres(self._settings.max_parting)
        assignment = assign_seams(intervals, max_parting)
        logged, plies = sum_plies(intervals, assignment, holes, max_parting)
        monitor.progress(0.5)

        paths = read_hole_paths(tables, holes, intervals, units.depth, monitor)
        picks = make_picks(intervals, assignment, holes, logged, plies, paths, frame)
        quality, sampled_shares = composite_quality(tables, holes, intervals, assignment, logged, plies, units.depth)
        picks = replace(picks, quality=quality)
        report_summary(tables, holes, intervals, picks, monitor)
        monitor.progress(0.6)
        return ImportedLogs(picks, picks.table(sampled_shares, logged.remarks.by_pick), self._problems.table())

    def _collar_layout(self) -> CollarLayout:
        if self._tables["collars"] is not self._tables["intervals"]:
            return CollarLayout.SEPARATE
        return CollarLayout.WIDE if self._wide_seams else CollarLayout.LONG

    def _read_intervals(self) -> Intervals:
        table = self._tables["intervals"]
        units = self._units
        hole_of_row = match_holes(table, self.holes, self._tables["collars"])
        if self._wide_seams:
            return read_wide_table(table, self.holes, hole_of_row, self._wide_seams, units.depth, units.elevation)
        return read_long_table(table, self.holes, hole_of_row, units.depth, units.elevation)
