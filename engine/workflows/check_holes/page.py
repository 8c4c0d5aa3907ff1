"""The report on suspect holes."""

from __future__ import annotations

from ...report.decisions import add_suspects_map
from ...report.page import Page
from ...units import readable
from ..common.page_parts import overlay_of, with_notes
from ..common.run_log import RunLog
from ..section.page import _MOST_ROWS
from .job import HoleCheck
from .suspects_table import add_suspects


def check_page(result: HoleCheck, run_log: RunLog) -> Page:
    deposit = result.deposit
    samples = result.deposit.samples
    found = result.suspects
    page = Page(f"{samples.field}: suspect holes", f"From {samples.layer}. No data were changed.", run_log)
    tiles = [("Holes checked", f"{result.checked:,}", ""), ("Suspects", f"{len(found.rows):,}", "")]
    if len(found.rows) and result.volume > 0:
        total = result.effect
        tiles.append(
            (
                "Their effect on the volume",
                f"{'+' * (total > 0)}{readable(total, 2)} m³",
                f"{readable(100 * total / result.volume, 2)} % of about {readable(result.volume, 3)} m³",
            )
        )
    page.tiles(tiles)
    page.bullets(run_log.warnings, warning=True)
    add_suspects(page, result, _MOST_ROWS)
    if len(found.rows):
        add_suspects_map(page, overlay_of(deposit), result.points, result.values, found.expected, deposit.label)
    page.heading("Data")
    page.facts(samples.facts)
    return with_notes(page, run_log)
