"""The report on suspect holes."""

from __future__ import annotations

from ...report.page import Masthead, Page
from ...report.part import Headline
from ...report.quantities import Estimate
from ...report.suspect_holes import add_suspects_map
from ...units import readable
from ..common.page_parts import finished, overlay_of
from ..common.run_log import RunLog
from .job import HoleCheck
from .suspects_table import add_suspects

_MAX_ROWS = 200


def check_page(result: HoleCheck, run_log: RunLog) -> Page:
    deposit = result.deposit
    samples = result.deposit.samples
    suspects = result.suspects
    page = Page(Masthead("Suspect holes", f"{samples.layer}: {samples.field}", "No data were changed."), run_log)
    headlines = [Headline("Holes checked", f"{result.checked:,}"), Headline("Suspects", f"{len(suspects.rows):,}")]
    if len(suspects.rows) and result.volume > 0:
        effect = Estimate(result.effect, abs(result.effect))
        sign = "+" if effect > 0 else ""
        share = f"{readable(100 * effect / result.volume, 2)} % of about {page.units.text(result.volume, 'm³')}"
        headlines.append(Headline("Their effect on the volume", f"{sign}{page.units.text(effect, 'm³')}", share))
    page.answer.headlines(headlines)
    page.answer.paragraph(result.summary())
    if len(suspects.rows):
        overlay = overlay_of(deposit)
        add_suspects_map(page.picture, overlay, result.points, result.values, suspects.expected, deposit.label)
        part = page.part_for_list(len(suspects.rows))
        part.heading("The suspects")
        add_suspects(part, result, _MAX_ROWS)
    page.appendix.heading("The data")
    page.appendix.facts(samples.facts)
    return finished(page, run_log)
