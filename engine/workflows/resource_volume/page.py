"""The report on the resource in a thickness raster."""

from __future__ import annotations

from ...report.maps import MapOverlay, Panel, add_maps
from ...report.page import Page
from ...report.resources import add_statement, statement_tiles
from ..common.page_parts import with_notes
from ..common.run_log import RunLog
from .job import RasterResource


def raster_resource_page(result: RasterResource, run_log: RunLog) -> Page:
    counted = result.counted
    raster = counted.raster
    holes = result.holes
    page = Page(f"{raster.name}: resource", f"From a thickness raster in {raster.frame.name}", run_log)
    page.tiles(statement_tiles(counted.statement))
    page.bullets(run_log.warnings, warning=True)
    add_statement(page, counted.statement, [str(result.extrapolation)] if result.extrapolation else [])

    page.heading("Maps")
    panels = [Panel(counted.thickness, f"Thickness ({raster.material.unit.symbol})", "thickness")]
    if holes:
        panels.append(Panel(counted.reliability, "Reliability", "reliability"))
    overlay = MapOverlay(counted.region, holes.on_map if holes else None, raster.frame.unit)
    add_maps(page, panels, overlay, "The ground that is counted.")
    return with_notes(page, run_log)
