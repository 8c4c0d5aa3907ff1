"""The report on the resource of one seam."""

from __future__ import annotations

from ...report import summaries
from ...report.comparison import add_comparison
from ...report.maps import Panel, add_maps
from ...report.page import Page
from ...report.resources import add_statement, statement_tiles
from ...table import Column, Table
from ..check_holes.suspects_table import add_suspects
from ..common.page_parts import AT_MAP_DISTANCES, add_left_out, add_surface, overlay_of, with_notes
from ..common.run_log import RunLog
from .job import ResourceEstimate


def estimate_page(result: ResourceEstimate, run_log: RunLog) -> Page:
    deposit = result.deposit
    samples = result.deposit.samples
    statement = result.count.statement
    volumes = _volumes_table(result)
    difference = result.alternatives.difference()
    why = "as chosen" if result.was_chosen else "which validation prefers"
    why += "" if result.transform == "none" else f", through the {result.transform}"
    origin = f"From {len(samples.values):,} sites of {samples.layer}, mapped by {result.method}, {why}"
    page = Page(f"{samples.field}: resource estimate", origin, run_log)
    page.tiles([*statement_tiles(statement), summaries.error_tile(result.map_scores, deposit.symbol)])
    check = result.suspects()
    run_log.progress(0.83)
    page.bullets([*run_log.warnings, *(check.alarms() if check else ())], warning=True)
    add_statement(page, statement, [str(result.reach)] if result.reach else [])
    add_surface(page, deposit, result.surface, result.estimator, result.isopachs)
    run_log.progress(0.88)
    panels = [
        Panel(result.count.reliability, "Reliability", "reliability"),
        Panel(difference, f"SLI minus ordinary kriging ({deposit.symbol})", "difference"),
    ]
    add_maps(page, panels, overlay_of(deposit), "The reliability classes, and where the choice of method matters.")
    run_log.progress(0.92)
    if check:
        add_suspects(page, check, 5)
    page.heading("Choice of method")
    page.paragraph(AT_MAP_DISTANCES)
    reason = "" if result.was_chosen else result.comparison.preference()
    add_comparison(page, result.comparison, deposit.label, detailed=False, remark=reason)
    add_left_out(page, result.left_out)
    run_log.progress(0.97)
    step = result.alternatives.step
    sampled = f" The differences are those at one row and column in {step}." * (step > 1)
    page.paragraph(
        f"Below is the volume by each method, inside the whole boundary and before any exclusion or minimum "
        f"thickness.{sampled}"
    )
    page.table(volumes)
    summaries.add_data(page, samples.values, deposit.label, deposit.facts, result.surface.previews["mean"].cells)
    page.heading(f"Parameters of {result.method}")
    page.facts(result.estimator.parameters())
    return with_notes(page, run_log)


def _volumes_table(result: ResourceEstimate) -> Table:
    unit = result.count.statement.units["volume"]
    base = result.surface.volume
    rows = [
        [
            name,
            volume * (result.deposit.to_m3 or 0) / unit.size,
            "used" if name == result.method else f"{100 * (volume / (base or 1) - bool(base)):+.2f} %",
        ]
        for name, volume in result.alternatives.volumes().items()
    ]
    columns = [Column("volume", f"Volume ({unit.symbol})"), Column("change", "Difference")]
    return Table([Column("method", "Method", str), *columns], rows)
