"""The report on a stack of seams."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...notices import counted
from ...report.audit import add_logged_against_modelled
from ...report.maps import MapOverlay, Panel, add_maps, with_cells
from ...report.page import Masthead, Page
from ...report.part import Part
from ...space.preview import Preview
from ...table import Column, Table
from ..common.model_audit import add_import_settings, add_model_settings, add_stack_fit, add_stack_statistics
from ..common.page_parts import finished
from ..common.resource_page import (
    CountedMaps,
    add_other_seam_maps,
    add_seam_maps,
    add_statement_audit,
    resource_page,
    seams_by_size,
    thickness_panel,
)
from ..common.run_log import RunLog
from ..common.statement_warnings import StatementWarnings, import_warnings
from .hole_volumes import HoleVolume
from .job import SeamResource
from .residuals import Residuals
from .saving import saved_model
from .structure import ERODED, PINCHED_OUT, SUBCROP, WHOLE, Outlines

_MAX_QUALITY_MAPS = 5


def seam_page(result: SeamResource, residuals: Residuals, outlines: Outlines | None, run_log: RunLog) -> Page:
    job = result.job
    statement = result.statement
    model = result.model
    holes = counted(len(job.picks.holes), "drill hole")
    subtitle = f"{counted(len(statement.seams), 'seam')} in {holes}, mapped by {result.method}"
    maps = _counted_maps(result)
    saved = saved_model(result, run_log)
    messages = [*run_log.warnings, *import_warnings(job.picks.import_warnings, saved.splits)]
    warnings = StatementWarnings.of(statement, messages, run_log.notes, len(job.picks.holes))
    page = resource_page(Masthead("Resource by seam", job.name, subtitle), statement, maps, run_log, warnings)
    panels = [thickness_panel(statement, maps, seam) for seam in range(len(statement.seams))]
    for seam, isopachs in enumerate(result.isopachs):
        panels[seam] = replace(panels[seam], isopachs=isopachs)
    add_seam_maps(page, statement, maps, panels)

    appendix = page.appendix
    add_statement_audit(page, statement, {})
    add_import_settings(appendix, saved)
    add_model_settings(appendix, saved)
    add_stack_fit(appendix, model)
    layers = {layer: [preview.cells for preview in bands] for layer, bands in result.previews.items()}
    add_stack_statistics(appendix, model, layers)
    add_fit_to_holes(appendix, residuals, statement.confidence, job.honour_holes)
    if result.hole_volumes:
        _add_hole_volumes(appendix, result.hole_volumes)
    if outlines is not None:
        _add_outline_areas(appendix, outlines)
    for seam in seams_by_size(statement)[:1]:
        _add_structure_maps(appendix, result, seam, maps.overlay)
    add_other_seam_maps(page, statement, maps)
    return finished(page, run_log, warnings)


def add_fit_to_holes(part: Part, residuals: Residuals, confidence: float, honours_holes: bool) -> None:
    """Adds the table of the residuals, and plots the cross-validated thickness and roof against the logs."""
    part.heading("The model against its holes")
    summary = residuals.summary(confidence)
    rows = [[seam, part.wording.reworded(quantity), *numbers] for seam, quantity, *numbers in summary.rows]
    part.table(Table(summary.columns, rows), "Residuals", max_rows=len(rows))
    thickness_rule = (
        "So does the thickness." if honours_holes else "The thickness smooths the scatter between close holes."
    )
    part.note(
        "Gridded is the cell that holds each pick. Roofs and floors pass through the picks, and miss them only by "
        f"their change across a cell or where the ground cuts them. {thickness_rule} Cross-validated is the "
        "estimate from the other holes, which shows what to expect of a new hole. A bias is estimate minus log."
    )
    quantities = {}
    for quantity, title in (("thickness", "Thickness (m)"), ("roof", "Roof elevation (m)")):
        validated = residuals.validated[quantity]
        if np.isfinite(validated.logged).any():
            quantities[title] = (validated.logged, validated.estimate)
    if quantities:
        caption = "Each pick as the other holes predict it. On the line, the two agree."
        add_logged_against_modelled(part, residuals.picks.seams, quantities, caption)


def _counted_maps(result: SeamResource) -> CountedMaps:
    reliability = result.previews["reliability"]
    thickness = []
    for mean, classes in zip(result.previews["mean"], reliability, strict=True):
        thickness.append(with_cells(mean, np.where(np.isfinite(classes.cells), mean.cells, np.nan)))
    job = result.job
    deposit = result.deposit
    overlay = MapOverlay(deposit.region, job.picks.points[:, 0], job.frame.unit, job.faults, polygons=deposit.polygons)
    return CountedMaps(thickness, result.deposit.material.unit, reliability, overlay)


def _add_hole_volumes(part: Part, volumes: Sequence[HoleVolume]) -> None:
    part.subheading("Volumes near the holes")
    columns = [
        Column("seam", "Seam", str),
        Column("reach", "Within (m)"),
        Column("logged", "From its holes (m³)"),
        Column("mapped", "In the model (m³)"),
        Column("share", "Model over holes (%)", int),
    ]
    rows = [[volume.seam, volume.reach, volume.logged, volume.mapped, volume.percent] for volume in volumes]
    part.table(Table(columns, rows))
    part.note(
        "Each seam's volume near its holes, before any limit. From its holes, each cell takes the thickness of the "
        "nearest one, or the model's if that is greater and the hole stopped inside the seam."
    )


def _add_outline_areas(part: Part, outlines: Outlines) -> None:
    part.heading("Where the seams are")
    titles = {WHOLE: "Whole", SUBCROP: "Subcrop", PINCHED_OUT: "Probably pinched out", ERODED: "Eroded"}
    columns = [Column("seam", "Seam", str), *(Column(title, f"{title} (m²)") for title in titles.values())]
    rows = [[name, *(outlines.area(seam, zone) for zone in titles)] for seam, name in enumerate(outlines.seams)]
    part.table(Table(columns, rows).without_empty_columns())
    part.note(
        "A seam's outline is where it is whole, and its subcrop. Its area in the resource table also has the ground "
        "where it has probably pinched out, and lacks what the limits and exclusions take."
    )


def _add_structure_maps(part: Part, result: SeamResource, seam: int, overlay: MapOverlay) -> None:
    """Adds the maps of one seam's error, roof, overburden, strip ratio and first qualities."""
    previews = {layer: bands[seam] for layer, bands in result.previews.items() if len(bands) > seam}
    is_uneroded = np.isfinite(previews["overburden"].cells)

    def where_uneroded(layer: str) -> Preview:
        return with_cells(previews[layer], np.where(is_uneroded, previews[layer].cells, np.nan))

    strip_ratio = previews["strip_ratio"]
    panels = [
        Panel(where_uneroded("std"), "Standard deviation (m)", "spread"),
        Panel(where_uneroded("roof"), "Roof elevation (m)", "thickness"),
        Panel(previews["overburden"], "Overburden (m)", "spread"),
        Panel(_capped(strip_ratio), f"Strip ratio ({strip_ratio.unit})", "spread"),
    ]
    seams = result.statement.seams
    quality_panels = []
    for name, preview in zip(result.model.quality_names, result.previews["quality"][seam :: len(seams)], strict=True):
        if preview.high > preview.low:
            title = name if name in result.model.stack.quality else "Density (t/m³)"
            quality_panels.append(Panel(preview, title, "spread"))
    part.heading(f"Maps of {seams[seam]}")
    caption = (
        "The standard deviation is of the thickness. Blank ground is eroded. The strip ratio is of this seam with all "
        "above it, and its highest values share one colour. The rasters have these maps for every seam."
    )
    add_maps(part, panels + quality_panels[:_MAX_QUALITY_MAPS], overlay, caption, max_height=7)


def _capped(strip_ratio: Preview) -> Preview:
    """Caps the strip ratio, which has no limit where the coal thins out and would leave no colours for the rest."""
    known = strip_ratio.cells[np.isfinite(strip_ratio.cells)]
    if not len(known):
        return strip_ratio
    cap = max(3 * np.median(known), np.quantile(known, 0.8))
    return with_cells(strip_ratio, np.minimum(strip_ratio.cells, cap))
