"""The report on cross-sections."""

from __future__ import annotations

import numpy as np

from ...notices import counted
from ...report.cross_sections import add_cross_section, add_holes_table, add_location_map
from ...report.maps import MapOverlay
from ...report.page import Masthead, Page
from ..common.page_parts import finished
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
    subtitle = f"{counted(len(result.cross_sections), 'section')}, in {source.frame.name}"
    page = Page(Masthead("Cross-sections", source.name, subtitle), run_log)
    for index, section in enumerate(shown):
        # The first section is the answer.
        part = page.body if index else page.picture
        part.heading(section.line.name)
        if np.isnan(section.thickness).all():
            part.paragraph(f"This line crosses no {source.extent_name}.")
            continue
        add_cross_section(part, section, source.frame.unit, source.unit.symbol, result.confidence)
        if len(section.along):
            page.appendix.heading(f"The holes of {section.line.name}")
            add_holes_table(page.appendix, section, source.frame.unit, source.unit.symbol)
    page.body.heading("Where the sections lie")
    holes = np.unique(source.holes.points, axis=0) if len(source.holes.points) else None
    overlay = MapOverlay(region=source.region, holes=holes, unit=source.frame.unit, faults=source.faults)
    add_location_map(page.body, overlay, [section.line for section in shown])
    return finished(page, run_log, source.warnings)
