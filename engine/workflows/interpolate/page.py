"""The report on one method's map."""

from __future__ import annotations

from ...report import summaries
from ...report.comparison import add_coverage
from ...report.page import Page
from ...units import readable, readable_area
from ..common.page_parts import AT_MAP_DISTANCES, add_estimate_maps, with_notes
from ..common.run_log import RunLog
from .job import Interpolation


def interpolation_page(result: Interpolation, run_log: RunLog) -> Page:
    deposit = result.deposit
    estimator = result.estimator
    samples = result.deposit.samples
    page = Page(f"{samples.field}: {estimator.name}", f"Thickness map and volume from {samples.layer}", run_log)
    page.tiles(_interpolation_tiles(result))
    page.paragraph(" ".join(result.sentences()))
    page.bullets(run_log.warnings, warning=True)
    add_estimate_maps(page, deposit, result.surface, estimator, result.isopachs)
    page.heading("Cross-validation")
    page.paragraph(AT_MAP_DISTANCES)
    table = summaries.measures_table({"At the map's distances": result.map_scores, "Leave-one-out": result.scores})
    summaries.add_measures(page, table, result.observed, result.leave_one_out.confidence)
    add_coverage(page, result.at_map_distances)
    summaries.add_leave_one_out(page, result.observed, result.leave_one_out, deposit.label)
    summaries.add_data(page, samples.values, deposit.label, deposit.facts, result.surface.previews["mean"].cells)
    page.heading("Parameters")
    page.facts(estimator.parameters())
    return with_notes(page, run_log)


def _interpolation_tiles(result: Interpolation) -> list[tuple[str, str, str]]:
    totals = result.totals
    deposit = result.deposit
    tiles = []
    if totals.volume is not None:
        tiles.append(summaries.amount_tile("Volume", totals.volume, totals.error, "m³", totals.confidence))
    if totals.tonnage is not None:
        error = None if totals.error is None else totals.error.scaled(deposit.material.density or 0)
        tiles.append(summaries.amount_tile("Tonnage", totals.tonnage, error, "t", totals.confidence))
    tiles.append(summaries.error_tile(result.map_scores, deposit.symbol))
    tiles.append(("Area", readable_area(totals.area), ""))
    mean = f"{readable(totals.mean, 3)} {deposit.symbol}"
    tiles.append(("Mean", mean, f"from {len(deposit.samples.values):,} sites"))
    return tiles
