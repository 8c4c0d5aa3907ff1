"""From the files of a drilling campaign to picks."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...compute.garbage import without_garbage_collection
from ...logs.holes import CollarLayout, read_holes
from ...logs.problems import Problems
from ...logs.settings import LogSettings
from ...logs.sources import find_tables
from ...logs.wide import wide_seam_columns
from ...monitor import Monitor
from ...seams.picks import Picks
from ...space.frame import Frame
from ...table import Table
from .audit import describe_settings
from .picks import Logs, pick_seams
from .plausibility import warn_of_implausible_outcome
from .reading import describe_reading
from .summary import report_summary
from .units import choose_units, warn_if_depths_may_be_feet


@dataclass(frozen=True)
class ImportedLogs:
    picks: Picks
    table: Table
    """The picks, as the rows of their layer."""
    problems: Table
    columns: Table
    """The role, unit and reason of each column that was used."""


class LogImport:
    """An import in two stages. Making it reads the tables and their ``holes``, and ``pick`` does the rest.

    The caller settles the CRS in between, since the holes' coordinates may say what it is.
    """

    @without_garbage_collection()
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

    @without_garbage_collection()
    def pick(self, frame: Frame, crs_name: str = "") -> ImportedLogs:
        monitor = self._monitor
        warn_if_depths_may_be_feet(self._units, self._tables.values(), self.holes, frame, crs_name, monitor)
        picked = pick_seams(Logs(self._tables, self.holes, self._wide_seams, self._units), frame, monitor)
        columns = describe_reading(self._tables, self.holes, picked.intervals, self._units, monitor)
        report_summary(self._tables, self.holes, picked.intervals, picked.picks, monitor)
        warn_of_implausible_outcome(picked.intervals, picked.picks, self._units, monitor)
        monitor.progress(0.6)
        settings = describe_settings(self._tables, columns, self._units, picked)
        picks = replace(picked.picks, import_settings=settings)
        return ImportedLogs(picks, picked.table, self._problems.table(), columns)

    def _collar_layout(self) -> CollarLayout:
        if self._tables["collars"] is not self._tables["intervals"]:
            return CollarLayout.SEPARATE
        return CollarLayout.WIDE if self._wide_seams else CollarLayout.LONG
