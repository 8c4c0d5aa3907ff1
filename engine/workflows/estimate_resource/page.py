"""The report on the resource of one seam."""

from __future__ import annotations

from ...report import summaries
from ...report.comparison import add_comparison
from ...report.maps import Panel, add_maps
from ...report.page import Page
from ...report.resources import add_statement, statement_tiles
from ...table import Column, Table
from ..check_holes.suspects_table import add_suspects
from ..common.page_parts import AT_MAP_DISTANCES, add_estimate_maps, add_leave_one_out_scores, overlay_of, with_notes
from ..common.run_log import RunLog
from .job import ResourceEstimate

_MAX_SUSPECTS = 5


def estimate_page(result: ResourceEstimate, run_log: RunLog) -> Page:
    deposit = result.deposit
    samples = deposit.samples
    statement = result.counted.statement
    volumes = _volumes_table(result)
    difference = result.alternatives.difference()
    page = Page(f"{samples.field}: resource estimate", _subtitle(result), run_log)
    page.tiles([*statement_tiles(statement), summaries.error_tile(result.map_scores, deposit.symbol)])
    hole_check = result.check_holes()
    run_log.progress(0.83)
    alarms = hole_check.headline_warnings() if hole_check else ()
    page.bullets([*run_log.warnings, *alarms], warning=True)
    add_statement(page, statement, [str(result.extrapolation)] if result.extrapolation else [])

    add_estimate_maps(page, deposit, result.surface, result.estimator, result.isopachs)
    run_log.progress(0.88)
    panels = [
        Panel(result.counted.reliability, "Reliability", "reliability"),
        Panel(difference, f"SLI minus ordinary kriging ({deposit.symbol})", "difference"),
    ]
    add_maps(page, panels, overlay_of(deposit), "The reliability classes, and where the choice of method matters.")
    run_log.progress(0.92)
    if hole_check:
        add_suspects(page, hole_check, _MAX_SUSPECTS)

    _add_choice_of_method(page, result, volumes)
    run_log.progress(0.97)
    summaries.add_data(page, samples.values, deposit.label, deposit.facts, result.surface.previews["mean"].cells)
    page.heading(f"Parameters of {result.method}")
    page.facts(result.estimator.parameters())
    return with_notes(page, run_log)


def _subtitle(result: ResourceEstimate) -> str:
    samples = result.deposit.samples
    reason = "as chosen" if result.chosen_by_user else "which validation prefers"
    subtitle = f"From {len(samples.values):,} sites of {samples.layer}, mapped by {result.method}, {reason}"
    if result.transform != "none":
        subtitle += f", through the {result.transform}"
    return subtitle


def _add_choice_of_method(page: Page, result: ResourceEstimate, volumes: Table) -> None:
    page.heading("Choice of method")
    page.paragraph(AT_MAP_DISTANCES)
    reason = "" if result.chosen_by_user else result.comparison.preference()
    add_comparison(page, result.comparison, result.deposit.label, detailed=False, remark=reason)
    add_leave_one_out_scores(page, result.leave_one_out)
    text = (
        "Below is the volume by each method, inside the whole boundary and before any exclusion or minimum thickness."
    )
    if result.alternatives.step > 1:
        text += f" The differences are those at one row and column in {result.alternatives.step}."
    page.paragraph(text)
    page.table(volumes)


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
