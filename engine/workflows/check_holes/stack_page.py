"""The report on the suspect holes of a stack."""

from __future__ import annotations

from ...notices import counted, first_few
from ...report.maps import MapOverlay
from ...report.page import Masthead, Page
from ...report.part import Headline
from ...report.quantities import Estimate
from ...report.suspect_holes import add_findings_map
from ...table import Column, Table
from ...units import readable
from ..common.page_parts import finished
from ..common.run_log import RunLog
from ..common.statement_warnings import StatementWarnings
from .stack_job import StackCheck

_MAX_ROWS = 200


def stack_check_page(result: StackCheck, name: str, run_log: RunLog) -> Page:
    """``name`` is that of the model."""
    model = result.model
    seams = first_few([result.picks.seams[seam] for seam in result.seams])
    page = Page(Masthead("Suspect holes", name, f"Of {seams}. No data were changed."), run_log)
    headlines = [
        Headline("Holes checked", f"{result.checked:,}"),
        Headline("Suspect holes", f"{result.suspect_count:,}", f"with {counted(len(result.findings), 'finding')}"),
    ]
    if result.effect:
        sign = "+" if result.effect > 0 else ""
        effect = page.units.text(Estimate(result.effect, abs(result.effect)), "m³")
        headlines.append(Headline("Effect on the volume", f"{sign}{effect}", "of the suspect thicknesses"))
    page.answer.headlines(headlines)
    page.answer.paragraph(result.summary())
    if result.findings:
        part = page.part_for_list(len(result.findings))
        part.heading("Findings")
        part.table(_findings_table(result))
        note = f"These are the worst {_MAX_ROWS}; the layer has them all. " if len(result.findings) > _MAX_ROWS else ""
        part.note(
            f"{note}Logged and expected are the thickness in a finding of that kind. In the others they are the "
            "elevation of the first seam's roof, or of the collar where no seam is named. The score is the departure "
            "in local standard deviations. A suspect may be right: go back to its log."
        )
        overlay = MapOverlay(model.deposit.region, result.collars, model.frame.unit, model.faults)
        add_findings_map(page.picture, overlay, result.points, [finding.kind for finding in result.findings])
    return finished(page, run_log, StatementWarnings.unweighed(model.warnings))


def _findings_table(result: StackCheck) -> Table:
    rows = []
    for rank, row in enumerate(result.table().records()[:_MAX_ROWS], 1):
        digits = 3 if abs(row["expected"]) < 10 else 5
        numbers = [readable(row["logged"], 6), readable(row["expected"], digits), readable(row["score"], 3)]
        rows.append([rank, row["hole_id"], row["seam"], row["kind"], *numbers, row["reason"]])
    columns = [Column("rank", "Rank", int), *result.table().columns[:7]]
    return Table(columns, rows)
