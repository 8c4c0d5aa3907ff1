"""The report on the resource in a thickness raster."""

from __future__ import annotations

from typing import Any

from ...notices import first_few
from ...report.maps import MapOverlay
from ...report.page import Masthead, Page
from ..common.page_parts import finished
from ..common.resource_page import CountedMaps, add_statement_audit, extrapolation_remark, resource_page
from ..common.run_log import RunLog
from ..common.statement_warnings import StatementWarnings
from .job import RasterResource


def raster_resource_page(result: RasterResource, run_log: RunLog) -> Page:
    counted = result.counted
    raster = counted.raster
    holes = result.holes
    masthead = Masthead("Resource estimate", raster.name, "From a thickness raster")
    overlay = MapOverlay(counted.region, holes.on_map if holes else None, raster.frame.unit, polygons=raster.polygons)
    maps = CountedMaps([counted.thickness], raster.material.unit, [counted.reliability], overlay)
    remarks = [extrapolation_remark(result.extrapolation)]
    warnings = StatementWarnings.of(counted.statement, run_log.warnings)
    page = resource_page(masthead, counted.statement, maps, run_log, warnings, [raster.name], remarks)
    settings: dict[str, Any] = {"Raster": raster.name, "CRS": raster.frame.name}
    settings["A cell on the boundary counts"] = (
        "by the fraction inside" if raster.fractional else "if its centre is inside"
    )
    settings["Holes"] = len(holes.on_map) if holes else "none"
    if holes and holes.samples:
        settings["Their layer and field"] = f"{holes.samples.layer}: {holes.samples.field}"
    settings["Boundary"] = first_few([polygon.name for polygon in raster.polygons]) or "the whole raster"
    add_statement_audit(page, counted.statement, settings)
    return finished(page, run_log)
