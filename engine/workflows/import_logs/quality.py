"""The quality of the picks, from a table of samples and from the intervals' own columns."""

from __future__ import annotations

from ...arrays import Array
from ...errors import InputError
from ...files.sheets.columns import folded, quoted_names
from ...logs.composites import composite, pieces_of_intervals, pieces_of_samples
from ...logs.hole_ids import match_holes
from ...logs.holes import Holes
from ...logs.intervals import Intervals
from ...logs.plies import LoggedSeams, Plies
from ...logs.seam_assignment import SeamAssignment
from ...logs.table import LogTable
from ...units import ThicknessUnit


def composite_quality(
    tables: dict[str, LogTable],
    holes: Holes,
    intervals: Intervals,
    assignment: SeamAssignment,
    logged: LoggedSeams,
    plies: Plies,
    depth_unit: ThicknessUnit,
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return the qualities and the sampled shares, as ``composite`` does. Samples win over the intervals' values."""
    settings = intervals.table.settings
    sources = []
    if samples := tables.get("samples"):
        hole_of_row = match_holes(samples, holes, tables["collars"])
        sources.append(pieces_of_samples(samples, hole_of_row, depth_unit, assignment, logged, plies))
    sources.append(pieces_of_intervals(plies, intervals.quality))
    quality, sampled_shares = composite(sources, logged.net, settings.density)
    if missing := [name for name in settings.quality if folded(name) not in map(folded, quality)]:
        raise InputError(
            f"QUALITY_FIELDS has {quoted_names(missing)}, which neither the samples nor the intervals have."
        )
    if quality:
        intervals.table.monitor.info(f"Quality is composited for {quoted_names(list(quality))}.")
    return quality, sampled_shares
