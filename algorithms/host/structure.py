"""Writes the structure of a stack to OUTPUT_STRUCTURE and OUTPUT_OUTLINES, with their styles."""

from __future__ import annotations

from dataclasses import replace

from ...engine.monitor import Monitor
from ...engine.report.seam_styles import outline_style, structure_style
from ...engine.workflows.model_seams.job import SeamResource
from ...engine.workflows.model_seams.structure import Outlines
from .arguments import Arguments
from .crs import Crs
from .outputs import Outputs
from .sinks import Content


def write_structure_contours(
    given: Arguments, outputs: Outputs, result: SeamResource, crs: Crs, monitor: Monitor
) -> None:
    if "OUTPUT_STRUCTURE" not in outputs:
        return
    interval = given.optional_number("STRUCTURE_INTERVAL")
    if interval is None and "OUTPUT_CONTOURS" not in outputs:
        interval = given.optional_number("CONTOUR_INTERVAL")
    table, lines = result.structure.floor_contours(interval, monitor.steady())
    outputs.write_layer("OUTPUT_STRUCTURE", replace(Content.of_lines(table, lines, crs), has_elevations=True))
    stack = result.model.stack
    outputs.set_style("OUTPUT_STRUCTURE", structure_style(stack.seams, shown=stack.seams[stack.reference]))


def write_outlines(outputs: Outputs, result: SeamResource, crs: Crs, monitor: Monitor) -> Outlines | None:
    """Returns the outlines too, or None if that output is skipped."""
    if "OUTPUT_OUTLINES" not in outputs:
        return None
    outlines = result.structure.outlines(monitor)
    outputs.write_layer("OUTPUT_OUTLINES", Content.of_polygons(*outlines.layer(), crs))
    outputs.set_style("OUTPUT_OUTLINES", outline_style(outlines.seams))
    return outlines
