"""The quality of the picks, from a table of samples and from the intervals' own columns."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.sheets.columns import folded, quoted_names
from ...logs.composites import (
    SamplePieces,
    composite,
    counted_intervals,
    pieces_of_all_rocks,
    pieces_of_intervals,
    pieces_of_samples,
    without_density_slips,
)
from ...logs.hole_ids import match_holes
from ...logs.holes import Holes
from ...logs.intervals import Intervals
from ...logs.plies import LoggedSeams, Plies
from ...logs.seam_assignment import SeamAssignment
from ...logs.table import LogTable
from ...notices import counted
from ...units import ThicknessUnit

_MIN_SAMPLED_SHARE = 0.999


def composite_quality(
    tables: dict[str, LogTable],
    holes: Holes,
    intervals: Intervals,
    assignment: SeamAssignment,
    logged: LoggedSeams,
    plies: Plies,
    depth_unit: ThicknessUnit,
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return the qualities, and further fields: the sampled shares, and the qualities of the working sections.

    Samples win over the intervals' own values.
    """
    settings = intervals.table.settings
    in_plies = []
    in_sections = []
    if samples := tables.get("samples"):
        hole_of_row = match_holes(samples, holes, tables["collars"])
        of_plies, of_sections = pieces_of_samples(samples, hole_of_row, depth_unit, assignment, logged, plies)
        in_plies.append(of_plies)
        if of_sections:
            in_sections.append(of_sections)
    interval, length = counted_intervals(intervals, assignment, plies)
    logged_quality = without_density_slips(intervals.table, intervals.row, intervals.quality, interval)
    in_plies.append(pieces_of_intervals(intervals, assignment, interval, length, logged_quality))
    quality, further_fields = composite(in_plies, logged.net, settings.density)
    if missing := [name for name in settings.quality if folded(name) not in map(folded, quality)]:
        raise InputError(
            f"QUALITY_FIELDS has {quoted_names(missing)}, which neither the samples nor the intervals have."
        )
    if quality:
        intervals.table.monitor.info(f"Quality is composited for {quoted_names(list(quality))}.")
    if quality and settings.keeps_every_section:
        in_sections.append(pieces_of_all_rocks(intervals, logged_quality, plies.sections(), len(assignment.seams)))
        further_fields |= _mined_quality(quality, in_sections, logged.net, plies, intervals.table)
    return quality, further_fields


def _mined_quality(
    quality: dict[str, Array], sources: list[SamplePieces], net: Array, plies: Plies, table: LogTable
) -> dict[str, Array]:
    """Composite each quality over the working sections, partings and all, as fields such as "mined_ash".

    A pick with partings has a value only if all of it is sampled: unsampled stone would pass for coal.
    """
    sections = plies.sections()
    length = np.bincount(sections.pick, sections.net, net.size).reshape(net.shape)
    length = np.where(np.isnan(net), np.nan, length)
    has_partings = length * _MIN_SAMPLED_SHARE > net
    sampled_names = [name for pieces in sources for name in pieces.values]
    density = table.settings.density if folded(table.settings.density) in map(folded, sampled_names) else "none"
    composites, shares = composite(sources, length, density if table.settings.density else "")
    fields = {}
    is_unsampled = np.zeros(net.shape, bool)
    for name, of_plies in quality.items():
        of_sections = np.full(net.shape, np.nan)
        if name in composites:
            share = shares.get(f"sampled_{name}", shares["sampled"])
            of_sections = np.where(share >= _MIN_SAMPLED_SHARE, composites[name], np.nan)
        fields[f"mined_{name}"] = np.where(has_partings, of_sections, of_plies)
        is_unsampled |= has_partings & np.isnan(of_sections) & np.isfinite(of_plies)
    if is_unsampled.any():
        table.monitor.warn(
            f"In {counted(is_unsampled.sum(), 'pick')} the working sections are not sampled throughout, partings "
            "included, so they lack a mined quality. That of their plies is given."
        )
    return fields
