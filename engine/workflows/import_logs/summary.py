"""The closing messages of an import: holes that lack something, and the statuses."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...files.sheets.columns import quoted_names
from ...logs.holes import Holes
from ...logs.intervals import Intervals
from ...logs.seam_assignment import NO_SEAM, SeamAssignment
from ...logs.table import LogTable
from ...monitor import Monitor
from ...seams.picks import INTERSECTED, PARTIAL, STATUSES, UNKNOWN, Picks

_MAX_SUGGESTED_COLUMNS = 8
_LENGTH_TOLERANCE = 0.05
"""In metres."""


def report_summary(
    tables: dict[str, LogTable], holes: Holes, intervals: Intervals, picks: Picks, monitor: Monitor
) -> None:
    collars = tables["collars"]
    has_intervals = np.isin(np.arange(len(holes.ids)), intervals.hole)
    is_unlogged = ~has_intervals & (picks.status == UNKNOWN).all(axis=1)
    collars.report(holes.first_row[is_unlogged], "A hole with no intervals", "Its seams are unknown.")
    _report_missing_elevations(collars, holes, np.isnan(intervals.datum), is_unlogged)
    _log_status_counts(picks, monitor)


def account_for_logged_length(
    intervals: Intervals, assignment: SeamAssignment, net: Array, picks: Picks, monitor: Monitor
) -> str:
    """Log and return what became of the length that the holes log in the seams. ``net`` is each pick's, along its hole.

    Whatever did not reach a pick has been reported by its row. This gives the sum.
    """
    is_of_seam = (assignment.seam != NO_SEAM) & assignment.is_net
    logged = intervals.length[is_of_seam & (intervals.length > 0)].sum()
    in_picks = np.nansum(net[np.isin(picks.status, (INTERSECTED, PARTIAL))])
    account = f"{in_picks:,.1f} m of {logged:,.1f} m"
    if logged - in_picks > _LENGTH_TOLERANCE:
        account += "; the rest is in unknown picks, in overlaps or outside the working sections"
    monitor.info(f"Of the length that is logged in the seams, the picks hold {account}.")
    return account


def _report_missing_elevations(collars: LogTable, holes: Holes, lacks_elevation: Array, is_unlogged: Array) -> None:
    action = "Such picks have no roof or floor, but a depth, which Model seams takes down from its DEM."
    if not lacks_elevation.all():
        collars.report(holes.first_row[lacks_elevation & ~is_unlogged], "No collar elevation", action)
        return
    unused = [column for column in collars.spare_columns() if column not in collars.used_columns.values()]
    numeric_names = [collars.names[column] for column in unused if collars.is_numeric(column)]
    suggestions = quoted_names(numeric_names[:_MAX_SUGGESTED_COLUMNS])
    hint = f", such as {suggestions}" if suggestions else ""
    collars.monitor.warn(
        f"No column of {collars.title} is named like an elevation. Z_FIELD can name one{hint}. {action}"
    )


def _log_status_counts(picks: Picks, monitor: Monitor) -> None:
    monitor.info(f"{len(picks.holes):,} holes. The seams, from the top down: {'; '.join(picks.seams)}.")
    for seam, statuses in zip(picks.seams, picks.status.T, strict=True):
        counts = np.bincount(statuses, minlength=len(STATUSES))
        phrases = [f"{count:,} {status}" for count, status in zip(counts, STATUSES, strict=True) if count]
        monitor.info(f"{seam}: {', '.join(phrases)}.")
