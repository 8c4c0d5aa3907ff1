"""The report on the resource of one seam."""

from __future__ import annotations

from ...report import summaries
from ...report.audit import add_logged_against_modelled
from ...report.comparison import add_coverage, add_scores
from ...report.maps import Panel, add_maps
from ...report.page import Masthead, Page
from ...report.part import Part
from ...report.quantities import ReportUnits
from ...table import Column, Table
from ..check_holes.suspects_table import add_suspects
from ..common.model_audit import add_one_seam_fit, add_one_seam_statistics, deposit_settings
from ..common.page_parts import (
    AT_MAP_DISTANCES,
    add_estimate_maps,
    add_leave_one_out_scores,
    add_probability_maps,
    finished,
    overlay_of,
)
from ..common.resource_page import CountedMaps, add_statement_audit, extrapolation_remark, resource_page
from ..common.run_log import RunLog
from ..common.statement_warnings import StatementWarnings
from .job import ResourceEstimate

_MAX_SUSPECTS = 5


def estimate_page(result: ResourceEstimate, run_log: RunLog) -> Page:
    deposit = result.deposit
    samples = deposit.samples
    counted = result.counted
    statement = counted.statement
    masthead = Masthead("Resource estimate", f"{samples.layer}: {samples.field}", _subtitle(result))
    maps = CountedMaps([counted.thickness], deposit.material.unit, [counted.reliability], overlay_of(deposit))
    remarks = [
        summaries.error_sentence(ReportUnits(statement.basis.us_units), result.map_scores, deposit.symbol),
        extrapolation_remark(result.extrapolation),
    ]
    hole_check = result.check_holes()
    run_log.progress(0.85)
    alarms = hole_check.headline_warnings() if hole_check else []
    warnings = StatementWarnings.of(statement, [*run_log.warnings, *alarms])
    page = resource_page(masthead, statement, maps, run_log, warnings, (samples.layer, samples.field), remarks)
    page.body.heading("Maps")
    add_estimate_maps(page.body, deposit, result.surface, "Thickness", result.isopachs)
    add_probability_maps(page.body, deposit, result.surface, result.estimator)

    appendix = page.appendix
    if hole_check and len(hole_check.suspects.rows):
        appendix.heading("Suspect holes")
        if not alarms:
            appendix.paragraph(hole_check.summary())
        add_suspects(appendix, hole_check, _MAX_SUSPECTS)
    add_statement_audit(page, statement, {})
    appendix.heading("Settings of the model")
    appendix.facts(deposit_settings(appendix, deposit, result.method, result.transform))
    if hole_check and not len(hole_check.suspects.rows):
        appendix.paragraph(hole_check.summary())
    add_one_seam_fit(appendix, deposit, result.estimator, result.error_model)
    add_one_seam_statistics(appendix, deposit, result.surface.previews["mean"].cells)
    _add_choice_of_method(appendix, result)
    return finished(page, run_log, warnings)


def _subtitle(result: ResourceEstimate) -> str:
    samples = result.deposit.samples
    reason = "as chosen" if result.chosen_by_user else "which tests as well as any method"
    subtitle = f"From {len(samples.values):,} sites, mapped by {result.method}, {reason}"
    if result.transform != "none":
        subtitle += f", through the {result.transform}"
    return subtitle


def _add_choice_of_method(part: Part, result: ResourceEstimate) -> None:
    deposit = result.deposit
    comparison = result.comparison
    symbol, factor = part.units.of(deposit.symbol)
    part.heading("Choice of method")
    reason = "" if result.chosen_by_user else comparison.preference()
    part.paragraph(AT_MAP_DISTANCES, comparison.verdict(factor), reason, f"Errors are in {symbol}.")
    add_scores(part, comparison, factor, symbol)
    add_coverage(part, comparison)
    add_leave_one_out_scores(part, result.leave_one_out, factor)
    estimates = comparison.outcomes[result.method].predicted.mean
    quantities = {f"Thickness ({deposit.symbol})": (comparison.observed[:, None], estimates[:, None])}
    add_logged_against_modelled(part, [""], quantities, f"Held-out holes as {result.method} predicts them.")

    part.subheading("The volume by each method")
    part.table(_volumes_table(result))
    step = result.alternatives.step
    thinned = f"The methods are compared at one cell in {step**2:,}." if step > 1 else ""
    part.note("Inside the whole boundary, and before any exclusion or minimum thickness.", thinned)
    panel = Panel(result.alternatives.difference(), f"SLI minus ordinary kriging ({deposit.symbol})", "difference")
    add_maps(part, [panel], overlay_of(deposit), "Where the choice of method matters.", max_height=3.6)


def _volumes_table(result: ResourceEstimate) -> Table:
    """Each method's volume, and how far it is from that of the method used."""
    unit = result.counted.statement.basis.units["volume"]
    volume_used = result.surface.volume
    rows = []
    for method, volume in result.alternatives.volumes().items():
        change = volume / volume_used - 1 if volume_used else volume
        change_text = "used" if method == result.method else f"{100 * change:+.2f} %"
        rows.append([method, volume * (result.deposit.to_m3 or 0) / unit.size, change_text])
    columns = [Column("volume", f"Volume ({unit.symbol})"), Column("change", "Difference")]
    return Table([Column("method", "Method", str), *columns], rows)
