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
    source = result.source
    shown = result.cross_sections[:_MAX_SECTIONS]
    if len(result.cross_sections) > len(shown):
        run_log.warn(
            f"The report shows the first {len(shown)} of {len(result.cross_sections):,} sections. The layers have all."
        )
    page = Page(f"{source.name}: sections", f"In {source.frame.name}", run_log)
    page.bullets(run_log.warnings, warning=True)
    for section in shown:
        page.heading(section.line.name)
        if np.isnan(section.thickness).all():
            page.paragraph(f"This line crosses no {source.extent_name}.")
        else:
            add_cross_section(page, section, source.frame.unit, source.unit.symbol, result.confidence)
    page.heading("Where the sections lie")
    holes = np.unique(source.holes.points, axis=0) if len(source.holes.points) else None
    overlay = MapOverlay(region=source.region, holes=holes, unit=source.frame.unit, faults=source.faults)
    add_location_map(page, overlay, [section.line for section in shown])
    return with_notes(page, run_log)
