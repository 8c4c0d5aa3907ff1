"""Reads CONTOUR_INTERVAL, and writes the isopachs to OUTPUT_CONTOURS."""

from __future__ import annotations

from ...engine.space.contours import Isopachs
from ...engine.workflows.common.isopachs import Contouring
from .arguments import Arguments
from .crs import Crs
from .outputs import Outputs
from .sinks import Content


def read_contouring(given: Arguments, outputs: Outputs) -> Contouring:
    return Contouring(given.optional_number("CONTOUR_INTERVAL"), "OUTPUT_CONTOURS" in outputs, "REPORT" in outputs)


def write_isopachs(outputs: Outputs, isopachs: Isopachs, crs: Crs) -> None:
    if "OUTPUT_CONTOURS" in outputs:
        outputs.write_layer("OUTPUT_CONTOURS", Content.of_lines(isopachs.table, isopachs.lines, crs))
