"""The report on cross-sections."""

from __future__ import annotations

import numpy as np

from ...report.cross_sections import add_cross_section, add_location_map
from ...report.maps import MapOverlay
from ...report.page import Page
from ..common.page_parts import with_notes
from ..common.run_log import RunLog
from .job import Sections

_MAX_SECTIONS = 40


def sections_page(result: Sections, run_log: RunLog) -> Page:
    rasters = result.rasters
    shown = result.cross_sections[:_MAX_SECTIONS]
    if len(result.cross_sections) > len(shown):
        run_log.warn(
            f"The report shows the first {len(shown)} of {len(result.cross_sections):,} sections. The layers have all."
        )
    page = Page(f"{rasters.name}: sections", f"In {rasters.frame.name}", run_log)
    page.bullets(run_log.warnings, warning=True)
    for section in shown:
        page.heading(section.line.name)
        if np.isnan(section.thickness).all():
            page.paragraph("This line crosses no data of the thickness raster.")
        else:
            add_cross_section(page, section, rasters.frame.unit, rasters.unit.symbol, result.confidence)
    page.heading("Where the sections lie")
    holes = result.holes if len(result.holes) else None
    overlay = MapOverlay(region=None, holes=holes, unit=rasters.frame.unit, faults=result.faults)
    add_location_map(page, overlay, [section.line for section in shown])
    return with_notes(page, run_log)
