"""The report on suspect holes."""

from __future__ import annotations

from ...report.page import Page
from ...report.suspect_holes import add_suspects_map
from ...units import readable
from ..common.page_parts import overlay_of, with_notes
from ..common.run_log import RunLog
from .job import HoleCheck
from .suspects_table import add_suspects

_MAX_ROWS = 200


def check_page(result: HoleCheck, run_log: RunLog) -> Page:
    deposit = result.deposit
    samples = result.deposit.samples
    suspects = result.suspects
    page = Page(f"{samples.field}: suspect holes", f"From {samples.layer}. No data were changed.", run_log)
    tiles = [("Holes checked", f"{result.checked:,}", ""), ("Suspects", f"{len(suspects.rows):,}", "")]
    if len(suspects.rows) and result.volume > 0:
        effect = result.effect
        sign = "+" if effect > 0 else ""
        share = f"{readable(100 * effect / result.volume, 2)} % of about {readable(result.volume, 3)} m³"
        tiles.append(("Their effect on the volume", f"{sign}{readable(effect, 2)} m³", share))
    page.tiles(tiles)
    page.bullets(run_log.warnings, warning=True)
    add_suspects(page, result, _MAX_ROWS)
    if len(suspects.rows):
        add_suspects_map(page, overlay_of(deposit), result.points, result.values, suspects.expected, deposit.label)
    page.heading("Data")
    page.facts(samples.facts)
    return with_notes(page, run_log)
