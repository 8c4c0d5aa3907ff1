"""The report of a statement. Its appendix is made from the model file alone."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import Array, subsample
from ...errors import required
from ...monitor import Monitor
from ...notices import counted, first_few
from ...report.audit import add_logged_against_modelled
from ...report.maps import MapOverlay
from ...report.page import Masthead, Page
from ...report.part import Part
from ...report.summaries import add_measures, measures_table, scaled_scores
from ...resources.categories import category_table
from ...resources.deductions import deductions_table, with_basis
from ...resources.tables import class_table, summary_table
from ...seams.model import SeamModel
from ...space.preview import Preview
from ...space.region import tiles
from ...validation.measures import measures
from ..common.deposit import Deposit
from ..common.model_audit import (
    add_import_settings,
    add_model_settings,
    add_one_seam_fit,
    add_one_seam_statistics,
    add_stack_fit,
    add_stack_statistics,
)
from ..common.page_parts import finished, overlay_of
from ..common.resource_page import (
    CountedMaps,
    add_other_seam_maps,
    add_seam_maps,
    add_statement_audit,
    resource_page,
    thickness_panel,
)
from ..common.run_log import RunLog
from ..common.saved_model import SavedModel
from ..common.statement_warnings import StatementWarnings, stored_warnings
from ..model_seams.page import add_fit_to_holes
from ..model_seams.residuals import Residuals
from .job import StatedResource

_MAX_HOLES_CHECKED = 1000
_SAMPLED_CELLS = 1000
_SAMPLED_CELLS_ACROSS = 150


def statement_page(result: StatedResource, run_log: RunLog) -> Page:
    model = result.job.model
    statement = result.statement
    maps = CountedMaps(result.counted, result.deposit.material.unit, result.reliability, _overlay(result))
    samples = model.deposit.samples
    hole_count = len(model.picks.holes) if model.picks else 0
    warnings = StatementWarnings.of(statement, [*run_log.warnings, *stored_warnings(model)], model.notes, hole_count)
    page = resource_page(_masthead(result), statement, maps, run_log, warnings, (samples.layer, samples.field))
    add_seam_maps(
        page, statement, maps, [thickness_panel(statement, maps, seam) for seam in range(len(statement.seams))]
    )

    appendix = page.appendix
    add_statement_audit(page, statement, _run_settings(appendix, result))
    add_import_settings(appendix, model)
    add_model_settings(appendix, model)
    cells = _sampled_cells(result.deposit)
    if model.seam_model is None:
        _add_one_seam_audit(appendix, model, cells, run_log.quiet())
    else:
        _add_stack_audit(appendix, model, model.seam_model, cells, run_log.quiet())
    add_other_seam_maps(page, statement, maps)

    page.keep("Resource", lambda: with_basis(summary_table(statement), statement))
    page.keep("Categories", lambda: category_table(statement))
    page.keep("Classes", lambda: with_basis(class_table(statement), statement))
    page.keep("Deductions", lambda: deductions_table(statement))
    return finished(page, run_log, warnings)


def _masthead(result: StatedResource) -> Masthead:
    model = result.job.model
    terms = result.job.terms
    if model.picks is None:
        data = f"From {counted(len(model.deposit.samples.values), 'drill hole')}"
    else:
        data = f"{counted(len(model.seams), 'seam')} in {counted(len(model.picks.holes), 'drill hole')}"
    subtitle = f"{data}, mapped by {model.method}"
    return Masthead("Resource statement", terms.title or result.job.name, subtitle, terms.author, terms.effective_date)


def _overlay(result: StatedResource) -> MapOverlay:
    model = result.job.model
    if model.picks is None:
        return overlay_of(result.deposit)
    deposit = result.deposit
    collars = model.picks.points[:, 0]
    return MapOverlay(deposit.region, collars, model.frame.unit, model.faults, polygons=deposit.polygons)


def _run_settings(part: Part, result: StatedResource) -> dict[str, Any]:
    """The settings that the statement's basis does not hold."""
    deposit = result.deposit
    ranges = result.job.ranges
    settings: dict[str, Any] = {
        "Model file": result.job.name,
        "Boundary": first_few([polygon.name for polygon in deposit.polygons]),
        "Cell size": part.units.setting(deposit.grid.cell_width * deposit.samples.frame.metres, "m"),
        "A cell on the boundary counts": "by the fraction inside" if deposit.fractional else "if its centre is inside",
    }
    if result.statement.is_simulated:
        support = part.wording.reworded("each point, as a hole would find it")
        if ranges.block_size:
            support = f"blocks of {part.units.setting(ranges.block_size, 'm')}"
        settings |= {"Realisations": ranges.realizations, "Seed": str(ranges.seed), "Limits apply to": support}
    return settings


def _sampled_cells(deposit: Deposit) -> Array:
    """The centres (m, 2) of some cells, evenly spread inside the boundary."""
    grid = Preview(deposit.grid, max_pixels=_SAMPLED_CELLS_ACROSS).grid
    centres = []
    for tile in tiles(grid, deposit.region, True):
        rows, columns = tile.cells()
        centres.append(grid.centres(rows + tile.rows.start, columns + tile.columns.start))
    points = np.vstack(centres)
    return points[subsample(len(points), _SAMPLED_CELLS)]


def _add_stack_audit(part: Part, model: SavedModel, seam_model: SeamModel, cells: Array, monitor: Monitor) -> None:
    add_stack_fit(part, seam_model)
    add_stack_statistics(part, seam_model, {name: list(bands) for name, bands in seam_model.at(cells, monitor).items()})
    hole_count = len(seam_model.picks.holes)
    residuals = Residuals.of(seam_model, model.grid, model.splits, monitor, subsample(hole_count, _MAX_HOLES_CHECKED))
    add_fit_to_holes(part, residuals, model.settings.confidence, seam_model.stack.honours_holes)
    part.note(_sampling_note(hole_count))


def _add_one_seam_audit(part: Part, model: SavedModel, cells: Array, monitor: Monitor) -> None:
    deposit = model.deposit
    estimator = required(model.estimator)
    add_one_seam_fit(part, deposit, estimator, required(model.error_model))
    add_one_seam_statistics(part, deposit, model.predict(cells, monitor)["thickness"][0])
    measured = np.flatnonzero(deposit.samples.is_measured)
    rows = measured[subsample(len(measured), _MAX_HOLES_CHECKED)]
    logged = deposit.samples.values[rows]
    predicted = estimator.leave_one_out(model.settings.confidence, monitor, rows)
    if model.settings.cut_at_zero(deposit.samples):
        predicted = predicted.cut_at_zero()
    metres = deposit.material.unit.metres or 1.0
    symbol, factor = part.units.of("m")
    part.heading("The model against its holes")
    scores = {"Leave-one-out": scaled_scores(measures(logged, predicted), metres * factor)}
    add_measures(part, measures_table(scores), logged, predicted.confidence, symbol)
    quantities = {"Thickness (m)": (metres * logged[:, None], metres * predicted.mean[:, None])}
    add_logged_against_modelled(
        part, [""], quantities, "Each hole as the others predict it. On the line, the two agree."
    )
    part.note(_sampling_note(len(measured)))


def _sampling_note(hole_count: int) -> str:
    if hole_count <= _MAX_HOLES_CHECKED:
        return ""
    return f"These are {_MAX_HOLES_CHECKED:,} of the {hole_count:,} holes, drawn at random."
