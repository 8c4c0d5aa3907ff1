"""The report on a conditional simulation."""

from __future__ import annotations

from collections.abc import Sequence

from ...report import summaries
from ...report.maps import Panel, add_maps
from ...report.page import Masthead, Page
from ...report.part import Headline
from ...report.quantities import Estimate, ReportUnits
from ...report.realisations import add_ensemble
from ..common.page_parts import finished, overlay_of
from ..common.run_log import RunLog
from ..common.statement_warnings import StatementWarnings
from .job import ResourceQuantile, SimulatedResource

_MAX_MAPS_HEIGHT = 5
"""In inches."""


def simulation_page(result: SimulatedResource, run_log: RunLog) -> Page:
    deposit = result.deposit
    samples = result.deposit.samples
    subtitle = f"The resource {result.condition}, from {len(result.ensemble.volumes):,} realisations"
    page = Page(Masthead("Simulation", f"{samples.layer}: {samples.field}", subtitle), run_log)
    page.answer.headlines(_headlines(page.units, result.amounts))
    page.answer.paragraph(
        "Each realisation honours the holes, varies as the ground does, and is as likely as any other. Their spread "
        "does not cover errors in the logs, the boundary or the density."
    )
    panels = [
        Panel(result.probability, "Chance of reaching the minimum", "probability"),
        Panel(result.first, f"One realisation of {deposit.label}", "thickness"),
    ]
    overlay = overlay_of(deposit)
    add_maps(page.picture, panels, overlay, "Dots are drill holes.", _MAX_MAPS_HEIGHT)

    body = page.body
    if deposit.to_m3 is not None:
        add_ensemble(page, result.ensemble, deposit.to_m3, deposit.to_m2, deposit.material.density, deposit.label)
    body.heading("The mean of the realisations")
    mean = Panel(result.mean, f"Mean {deposit.label}", "thickness", result.isopachs)
    add_maps(
        body, [mean], overlay, f"Dots are drill holes. {result.isopachs.caption(deposit.symbol)}", _MAX_MAPS_HEIGHT
    )

    appendix = page.appendix
    if result.volumes_by_seam is not None:
        appendix.heading("Beside the model")
        appendix.table(result.volumes_by_seam)
        eroded = "They are of what erosion has left." if result.is_stack else ""
        appendix.note("These volumes have no cutoff, so the mean should be close to the model's.", eroded)
    if result.is_stack:
        appendix.heading("The data")
        appendix.facts(deposit.facts | result.facts)
    else:
        summaries.add_data(appendix, samples.values, deposit.label, deposit.facts | result.facts)
    return finished(page, run_log, StatementWarnings.unweighed(result.model_warnings))


def _headlines(units: ReportUnits, amounts: Sequence[ResourceQuantile]) -> list[Headline]:
    """The quantiles, rounded to their spread."""
    volumes = [amount.volume for amount in amounts]
    margin = (max(volumes, default=0) - min(volumes, default=0)) / 2
    headlines = []
    for amount in amounts:
        tonnage = ""
        if amount.tonnage is not None:
            density = amount.tonnage / amount.volume if amount.volume else 1
            tonnage = units.text(Estimate(amount.tonnage, margin * density), "t")
        volume = units.text(Estimate(amount.volume, margin), "m³")
        headlines.append(Headline(f"{100 * amount.chance:.0f} % chance of at least", volume, tonnage))
    return headlines
