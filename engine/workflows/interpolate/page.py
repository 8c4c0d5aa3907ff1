"""The report on one method's map."""

from __future__ import annotations

from ...report import summaries
from ...report.comparison import add_coverage
from ...report.page import Masthead, Page
from ...report.part import Headline
from ...report.quantities import ReportUnits
from ..common.page_parts import AT_MAP_DISTANCES, add_estimate_maps, add_probability_maps, finished
from ..common.resource_page import extrapolation_remark
from ..common.run_log import RunLog
from .job import Interpolation


def interpolation_page(result: Interpolation, run_log: RunLog) -> Page:
    deposit = result.deposit
    estimator = result.estimator
    samples = result.deposit.samples
    subtitle = f"From {len(samples.values):,} sites, mapped by {estimator.name}"
    kind = "Map" if deposit.to_m3 is None else "Thickness map and volume"
    page = Page(Masthead(kind, f"{samples.layer}: {samples.field}", subtitle), run_log)
    page.answer.headlines(_headlines(page.units, result))
    page.answer.paragraph(*_sentences(page.units, result))
    add_estimate_maps(page.picture, deposit, result.surface, samples.field, result.isopachs)

    body = page.body
    body.heading("Cross-validation")
    body.paragraph(AT_MAP_DISTANCES)
    table = summaries.measures_table({"At the map's distances": result.map_scores, "Leave-one-out": result.scores})
    summaries.add_measures(body, table, result.observed, result.leave_one_out.confidence)
    add_coverage(body, result.at_map_distances)
    summaries.add_leave_one_out(body, result.observed, result.leave_one_out, deposit.label)
    if result.surface.previews.keys() & {"presence", "probability"}:
        body.heading("Probabilities")
        add_probability_maps(body, deposit, result.surface, estimator)

    appendix = page.appendix
    summaries.add_data(appendix, samples.values, deposit.label, deposit.facts, result.surface.previews["mean"].cells)
    appendix.heading("Parameters")
    appendix.facts(estimator.parameters())
    return finished(page, run_log)


def _headlines(units: ReportUnits, result: Interpolation) -> list[Headline]:
    totals = result.totals
    deposit = result.deposit
    headlines = []
    if totals.volume is not None:
        headlines.append(
            summaries.amount_headline(units, "Volume", totals.volume, totals.error, "m³", totals.confidence)
        )
    if totals.tonnage is not None:
        error = None if totals.error is None else totals.error.scaled(deposit.material.density or 0)
        headlines.append(summaries.amount_headline(units, "Tonnage", totals.tonnage, error, "t", totals.confidence))
    headlines.append(Headline("Mean", units.text(totals.mean, deposit.symbol)))
    headlines.append(Headline("Area", units.text(totals.area, "m²"), f"{totals.cells:,} cells"))
    return headlines


def _sentences(units: ReportUnits, result: Interpolation) -> list[str]:
    totals = result.totals
    sentences = []
    if totals.volume is None:
        sentences.append("The values are not a length, so there is no volume.")
    elif totals.error is not None:
        sentences.append(summaries.chances_sentence(units, totals.error, "m³"))
    if totals.tonnage is not None:
        sentences.append(f"The density is {result.deposit.material.density:g} t/m³.")
    sentences.append(summaries.error_sentence(units, result.map_scores, result.deposit.symbol))
    return [*sentences, extrapolation_remark(result.extrapolation)]
