"""The report on the resource in a thickness raster."""

from __future__ import annotations

from ...report.maps import MapOverlay, Panel, add_maps
from ...report.page import Page
from ...report.resources import add_statement, statement_tiles
from ..common.page_parts import with_notes
from ..common.run_log import RunLog
from .job import RasterResource


def raster_resource_page(result: RasterResource, run_log: RunLog) -> Page:
    thickness = result.thickness
    count = result.count
    holes = result.holes
    page = Page(f"{thickness.name}: resource", f"From a thickness raster in {thickness.frame.name}", run_log)
    page.tiles(statement_tiles(count.statement))
    page.bullets(run_log.warnings, warning=True)
    add_statement(page, count.statement, [str(result.reach)] if result.reach else [])
    page.heading("Maps")
    panels = [Panel(count.thickness, f"Thickness ({thickness.material.unit.symbol})", "thickness")]
    panels += [Panel(count.reliability, "Reliability", "reliability")] if holes else []
    setting = MapOverlay(count.region, holes.on_map if holes else None, thickness.frame.unit)
    add_maps(page, panels, setting, "The ground that is counted.")
    return with_notes(page, run_log)
