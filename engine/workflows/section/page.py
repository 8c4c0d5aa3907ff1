"""The reports on suspect holes, a drilling plan and sections."""

from __future__ import annotations

import numpy as np

from ...report.cross_sections import add_profile
from ...report.decisions import add_section_map
from ...report.maps import MapOverlay
from ...report.page import Page
from ..common.page_parts import with_notes
from ..common.run_log import RunLog
from .job import Sections

_MOST_ROWS = 200
_MOST_SECTIONS = 40


def sections_page(result: Sections, run_log: RunLog) -> Page:
    rasters = result.rasters
    shown = result.profiles[:_MOST_SECTIONS]
    if len(result.profiles) > len(shown):
        run_log.warn(
            f"The report shows the first {len(shown)} of {len(result.profiles):,} sections. The layers have all."
        )
    page = Page(f"{rasters.name}: sections", f"In {rasters.frame.name}", run_log)
    page.bullets(run_log.warnings, warning=True)
    for profile in shown:
        page.heading(profile.line.name)
        if np.isnan(profile.thickness).all():
            page.paragraph("This line crosses no data of the thickness raster.")
        else:
            add_profile(page, profile, rasters.frame.unit, rasters.unit.symbol, result.confidence)
    page.heading("Where the sections lie")
    add_section_map(
        page,
        MapOverlay(None, result.holes if len(result.holes) else None, rasters.frame.unit, result.faults),
        [profile.line for profile in shown],
    )
    return with_notes(page, run_log)
