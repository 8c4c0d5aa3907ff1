"""The report on a stack of seams."""

from __future__ import annotations

from copy import copy

import numpy as np

from ...arrays import Array
from ...report.maps import MapOverlay, Panel
from ...report.page import Page
from ...report.seams import add_map_sheet, add_seam_statement, seam_tiles
from ...seams.picks import STATUSES
from ...space.preview import Preview
from ...table import Column, Table
from ..common.page_parts import with_notes
from ..common.run_log import RunLog
from .job import SeamResource

_MOST_MAPPED = 30


def seam_page(result: SeamResource, run_log: RunLog) -> Page:
    job = result.job
    statement = result.statement
    stack = result.model.stack
    subtitle = f"{len(stack.seams)} seam(s) in {len(job.picks.holes):,} holes, mapped by {result.method}"
    page = Page(f"{job.name}: resource by seam", subtitle, run_log)
    page.tiles(seam_tiles(statement))
    page.bullets(run_log.warnings, warning=True)
    add_seam_statement(page, statement)
    page.heading("Data")
    ground = "The DEM" if job.dem else "A surface through the collars"
    facts = {"CRS": job.frame.name, **result.deposit.facts, "Ground": ground, "Faults": len(job.faults)}
    page.facts(facts | {"Reference seam": stack.seams[stack.reference]})
    page.table(_picks_table(result))
    page.paragraph(
        "Holes by status. An absent seam has pinched out, and a partial one is at least as thick as logged. The error "
        "is the mean absolute one of the thickness, with each hole left out in turn."
    )
    for seam in range(min(len(stack.seams), _MOST_MAPPED)):
        _add_seam(page, result, seam)
    if len(stack.seams) > _MOST_MAPPED:
        page.paragraph(f"Only the first {_MOST_MAPPED} seams are drawn. The rasters and the tables have them all.")
    return with_notes(page, run_log)


def _picks_table(result: SeamResource) -> Table:
    picks = result.job.picks
    columns = [Column("seam", "Seam", str), *(Column(status, status.capitalize(), int) for status in STATUSES)]
    rows = [
        [
            seam,
            *np.bincount(statuses, minlength=len(STATUSES)).tolist(),
            float(np.nanmean(np.abs(trials.errors))) if len(trials.errors) else None,
        ]
        for seam, statuses, trials in zip(picks.seams, picks.status.T, result.trials, strict=True)
    ]
    return Table([*columns, Column("mae", "Error (m)")], rows).without_empty_columns()


def _add_seam(page: Page, result: SeamResource, seam: int) -> None:
    stack = result.model.stack
    previews = {name: bands[seam] for name, bands in result.previews.items() if bands}
    name = stack.seams[seam]
    holes = stack.thickness[seam].points
    setting = MapOverlay(result.deposit.region, holes if len(holes) else None, result.job.frame.unit, result.job.faults)
    page.heading(f"Seam {name}")
    page.table(result.statement.matrix(seam))
    lines = result.isopachs[seam] if result.isopachs else None
    ratio = previews["strip_ratio"]
    is_there = np.isfinite(previews["overburden"].cells)
    thickness, std, roof = (
        _shown(previews[key], np.where(is_there, previews[key].cells, np.nan)) for key in ("mean", "std", "roof")
    )
    panels = [
        Panel(thickness, "Thickness (m)", "thickness", lines),
        Panel(std, "Its standard deviation (m)", "spread"),
        Panel(roof, "Roof elevation (m)", "thickness"),
        Panel(previews["overburden"], "Overburden (m)", "spread"),
        Panel(_capped(ratio), f"Strip ratio ({ratio.unit})", "spread"),
        Panel(previews["reliability"], "Reliability", "reliability"),
    ]
    bands = zip(result.model.quality_names, result.previews["quality"][seam :: len(stack.seams)], strict=True)
    panels += [Panel(preview, title, "spread") for title, preview in bands if preview.high > preview.low]
    caption = (
        f"{name}. Dots are the holes that measure it. Blank ground is eroded, or for reliability not counted. The "
        "strip ratio is of this seam with all above it, and its highest values share one colour."
    )
    if is_there.any():
        add_map_sheet(page, panels, setting, caption)


def _capped(ratio: Preview) -> Preview:
    """The ratio has no limit where the coal thins out, and would leave no colours for the rest."""
    known = ratio.cells[np.isfinite(ratio.cells)]
    return (
        _shown(ratio, np.minimum(ratio.cells, max(3 * np.median(known), np.quantile(known, 0.8))))
        if len(known)
        else ratio
    )


def _shown(preview: Preview, cells: Array) -> Preview:
    shown = copy(preview)
    shown.cells = cells
    return shown
