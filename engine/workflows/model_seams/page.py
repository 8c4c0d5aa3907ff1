"""The report on a stack of seams."""

from __future__ import annotations

from copy import copy

import numpy as np

from ...arrays import Array
from ...report.map_sheet import add_map_sheet
from ...report.maps import MapOverlay, Panel
from ...report.page import Page
from ...report.resources import add_statement, statement_tiles
from ...resources.tables import class_matrix
from ...seams.picks import STATUSES
from ...space.preview import Preview
from ...table import Column, Table
from ..common.page_parts import with_notes
from ..common.run_log import RunLog
from .job import SeamResource
from .residuals import Residuals
from .structure import ERODED, PINCHED_OUT, SUBCROP, WHOLE, Outlines

_MAX_SEAMS_DRAWN = 30


def seam_page(result: SeamResource, residuals: Residuals, outlines: Outlines | None, run_log: RunLog) -> Page:
    job = result.job
    statement = result.statement
    stack = result.model.stack
    subtitle = f"{len(stack.seams)} seam(s) in {len(job.picks.holes):,} holes, mapped by {result.method}"
    page = Page(f"{job.name}: resource by seam", subtitle, run_log)
    page.tiles(statement_tiles(statement))
    page.bullets(run_log.warnings, warning=True)
    add_statement(page, statement)

    page.heading("Data")
    ground = "The DEM" if job.dem else "A surface through the collars"
    facts = {"CRS": job.frame.name, **result.deposit.facts, "Ground": ground, "Faults": len(job.faults)}
    facts |= {"Reference seam": stack.seams[stack.reference], "Stacked from": stack.datum_name}
    if job.splits:
        facts["Splits"] = "; ".join(f"{split}, shared in {len(split.holes):,} hole(s)" for split in job.splits)
    page.facts(facts)
    page.table(_picks_table(result))
    page.paragraph(
        "Holes by status. An absent seam has pinched out, and a partial one is at least as thick as logged. The error "
        "is the mean absolute one of the thickness, with each hole left out in turn."
    )
    _add_fit_to_holes(page, result, residuals)
    if outlines is not None:
        _add_outline_areas(page, outlines)

    for seam in range(min(len(stack.seams), _MAX_SEAMS_DRAWN)):
        _add_seam(page, result, seam)
    if len(stack.seams) > _MAX_SEAMS_DRAWN:
        page.paragraph(f"Only the first {_MAX_SEAMS_DRAWN} seams are drawn. The rasters and the tables have them all.")
    return with_notes(page, run_log)


def _picks_table(result: SeamResource) -> Table:
    """For each seam, its holes by status, and the mean absolute leave-one-out error of its thickness."""
    picks = result.job.picks
    status_columns = [Column(status, status.capitalize(), int) for status in STATUSES]
    rows = []
    for seam, statuses, validation in zip(picks.seams, picks.status.T, result.leave_one_out, strict=True):
        counts = np.bincount(statuses, minlength=len(STATUSES)).tolist()
        mean_error = float(np.nanmean(np.abs(validation.errors))) if len(validation.errors) else None
        rows.append([seam, *counts, mean_error])
    columns = [Column("seam", "Seam", str), *status_columns, Column("mae", "Error (m)")]
    return Table(columns, rows).without_empty_columns()


def _add_fit_to_holes(page: Page, result: SeamResource, residuals: Residuals) -> None:
    page.heading("The model against its holes")
    page.table(residuals.summary(result.statement.confidence))
    thickness_rule = "So does the thickness."
    if not result.job.honour_holes:
        thickness_rule = "The thickness smooths the scatter between close holes, unless HONOUR_HOLES is set."
    page.paragraph(
        "Gridded is the cell that holds each pick. Roofs and floors pass through the picks, and miss them only by "
        f"their change across a cell or where the ground cuts them. {thickness_rule} Cross-validated is the "
        "estimate from the other holes, which shows what to expect of a new hole. A bias is estimate minus log."
    )
    if not result.hole_volumes:
        return
    columns = [
        Column("seam", "Seam", str),
        Column("reach", "Within (m)"),
        Column("logged", "From its holes (m³)"),
        Column("mapped", "In the model (m³)"),
        Column("share", "Model over holes (%)", int),
    ]
    rows = [[volume.seam, volume.reach, volume.logged, volume.mapped, volume.percent] for volume in result.hole_volumes]
    page.table(Table(columns, rows))
    page.paragraph(
        "Each seam's volume near its holes, before any limit. From its holes, each cell takes the thickness of the "
        "nearest one, or the model's if that is greater and the hole stopped inside the seam."
    )


def _add_outline_areas(page: Page, outlines: Outlines) -> None:
    page.heading("Where the seams are")
    titles = {WHOLE: "Whole", SUBCROP: "Subcrop", PINCHED_OUT: "Probably pinched out", ERODED: "Eroded"}
    columns = [Column("seam", "Seam", str), *(Column(title, f"{title} (m²)") for title in titles.values())]
    rows = [[name, *(outlines.area(seam, zone) for zone in titles)] for seam, name in enumerate(outlines.seams)]
    page.table(Table(columns, rows).without_empty_columns())
    page.paragraph(
        "A seam's outline is where it is whole, and its subcrop. Its area in the resource table also has the ground "
        "where it has probably pinched out, and lacks what the limits and exclusions take."
    )


def _add_seam(page: Page, result: SeamResource, seam: int) -> None:
    """Adds one seam's table of classes, and its maps unless it is eroded everywhere."""
    stack = result.model.stack
    name = stack.seams[seam]
    page.heading(f"Seam {name}")
    page.table(class_matrix(result.statement, seam))
    is_uneroded = np.isfinite(result.previews["overburden"][seam].cells)
    if not is_uneroded.any():
        return
    holes = stack.thickness[seam].points
    overlay = MapOverlay(result.deposit.region, holes if len(holes) else None, result.job.frame.unit, result.job.faults)
    caption = (
        f"{name}. Dots are the holes that measure it. Blank ground is eroded, or for reliability not counted. The "
        "strip ratio is of this seam with all above it, and its highest values share one colour."
    )
    add_map_sheet(page, _seam_panels(result, seam, is_uneroded), overlay, caption)


def _seam_panels(result: SeamResource, seam: int, is_uneroded: Array) -> list[Panel]:
    previews = {layer: bands[seam] for layer, bands in result.previews.items() if bands}

    def where_uneroded(layer: str) -> Preview:
        return _with_cells(previews[layer], np.where(is_uneroded, previews[layer].cells, np.nan))

    isopachs = result.isopachs[seam] if result.isopachs else None
    strip_ratio = previews["strip_ratio"]
    panels = [
        Panel(where_uneroded("mean"), "Thickness (m)", "thickness", isopachs),
        Panel(where_uneroded("std"), "Its standard deviation (m)", "spread"),
        Panel(where_uneroded("roof"), "Roof elevation (m)", "thickness"),
        Panel(previews["overburden"], "Overburden (m)", "spread"),
        Panel(_capped(strip_ratio), f"Strip ratio ({strip_ratio.unit})", "spread"),
        Panel(previews["reliability"], "Reliability", "reliability"),
    ]
    qualities = result.previews["quality"][seam :: len(result.model.stack.seams)]
    for title, preview in zip(result.model.quality_names, qualities, strict=True):
        if preview.high > preview.low:
            panels.append(Panel(preview, title, "spread"))
    return panels


def _capped(strip_ratio: Preview) -> Preview:
    """Caps the strip ratio, which has no limit where the coal thins out and would leave no colours for the rest."""
    known = strip_ratio.cells[np.isfinite(strip_ratio.cells)]
    if not len(known):
        return strip_ratio
    cap = max(3 * np.median(known), np.quantile(known, 0.8))
    return _with_cells(strip_ratio, np.minimum(strip_ratio.cells, cap))


def _with_cells(preview: Preview, cells: Array) -> Preview:
    changed = copy(preview)
    changed.cells = cells
    return changed
