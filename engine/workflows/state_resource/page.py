"""The report of a statement."""

from __future__ import annotations

import numpy as np

from ...report.deductions import add_deductions
from ...report.map_sheet import add_map_sheet
from ...report.maps import MapOverlay, Panel, add_maps
from ...report.page import Page
from ...report.resources import add_statement, statement_tiles
from ..common.page_parts import with_notes
from ..common.run_log import RunLog
from .job import StatedResource

_MAX_SEAMS_DRAWN = 30


def statement_page(result: StatedResource, run_log: RunLog) -> Page:
    model = result.job.model
    statement = result.statement
    page = Page(f"{result.job.name}: resource statement", f"From a model mapped by {model.method}", run_log)
    page.tiles(statement_tiles(statement))
    page.bullets(run_log.warnings, warning=True)
    add_deductions(page, statement)
    _add_maps(page, result)
    add_statement(page, statement)
    page.heading("The model")
    page.facts({"CRS": model.frame.name, **result.deposit.facts})
    if model.warnings:
        page.paragraph("The run that made the model gave these warnings.")
        page.bullets(model.warnings)
    return with_notes(page, run_log)


def _add_maps(page: Page, result: StatedResource) -> None:
    model = result.job.model
    deposit = result.deposit
    panels = [
        Panel(preview, f"{name} ({deposit.symbol})", "thickness")
        for name, preview in zip(model.seams, result.counted, strict=True)
        if np.isfinite(preview.cells).any()
    ]
    if not panels:
        return
    page.heading("The thickness that counts")
    overlay = MapOverlay(deposit.region, deposit.samples.points, model.frame.unit, model.faults)
    caption = "Dots are holes. Blank ground is eroded, excluded or beyond a limit."
    if len(panels) < len(model.seams):
        caption += " A seam of which nothing counts has no map."
    if len(panels) > _MAX_SEAMS_DRAWN:
        caption += f" Only the first {_MAX_SEAMS_DRAWN} seams are drawn."
    draw = add_maps if len(panels) <= 2 else add_map_sheet
    draw(page, panels[:_MAX_SEAMS_DRAWN], overlay, caption)
