"""The report on a conditional simulation."""

from __future__ import annotations

from ...report import summaries
from ...report.maps import Panel, add_maps
from ...report.page import Page
from ...report.realisations import add_ensemble
from ...units import readable
from ..common.page_parts import add_model_warnings, overlay_of, with_notes
from ..common.run_log import RunLog
from .job import ResourceQuantile, SimulatedResource


def simulation_page(result: SimulatedResource, run_log: RunLog) -> Page:
    deposit = result.deposit
    samples = result.deposit.samples
    subtitle = f"The resource {result.condition}, from {len(result.ensemble.volumes):,} realisations"
    page = Page(f"{samples.field}: simulation", subtitle, run_log)
    page.tiles([_amount_tile(amount) for amount in result.amounts])
    page.bullets(run_log.warnings, warning=True)
    page.heading("Maps")
    panels = [
        Panel(result.probability, "Chance of reaching the minimum", "probability"),
        Panel(result.first, f"One realisation of {deposit.label}", "thickness"),
    ]
    overlay = overlay_of(deposit)
    add_maps(page, panels, overlay, "Each realisation is as likely as any other. Dots are drill holes.")
    mean = Panel(result.mean, f"Mean {deposit.label}", "thickness", result.isopachs)
    add_maps(page, [mean], overlay, f"The mean of the realisations. {result.isopachs.caption(deposit.symbol)}")
    if deposit.to_m3 is not None:
        add_ensemble(page, result.ensemble, deposit.to_m3, deposit.to_m2, deposit.material.density, deposit.label)
    if result.volumes_by_seam is not None:
        page.heading("Beside the model")
        eroded = " They are of what erosion has left." if result.is_stack else ""
        page.paragraph(f"These volumes have no cutoff, so the mean should be close to the model's.{eroded}")
        page.table(result.volumes_by_seam)
    if result.is_stack:
        page.heading("Data")
        page.facts(deposit.facts | result.facts)
    else:
        summaries.add_data(page, samples.values, deposit.label, deposit.facts | result.facts)
    add_model_warnings(page, result.model_warnings)
    return with_notes(page, run_log)


def _amount_tile(amount: ResourceQuantile) -> tuple[str, str, str]:
    tonnage = "" if amount.tonnage is None else f"{readable(amount.tonnage)} t"
    return f"{100 * amount.chance:.0f} % chance of at least", f"{readable(amount.volume)} m³", tonnage
