"""The report on a drilling plan."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...report import summaries
from ...report.decisions import add_errors, add_plan_map
from ...report.page import Page
from ...table import Column, Table
from ...units import readable
from ..common.page_parts import overlay_of, with_notes
from ..common.run_log import RunLog
from ..section.page import _MOST_ROWS
from .job import DrillPlan


def plan_page(plan: DrillPlan, run_log: RunLog) -> Page:
    deposit = plan.deposit
    samples = plan.deposit.samples
    unit = plan.deposit.samples.frame.unit
    page = Page(
        f"{samples.field}: where to drill next", f"From {len(samples.values):,} sites of {samples.layer}", run_log
    )
    shares = 100 * plan.errors / plan.volume
    count = len(plan.points)
    page.tiles(
        [
            ("Volume", f"{readable(plan.volume)} m³", "by ordinary kriging"),
            ("Standard error now", f"{readable(shares[0], 3)} %", f"{readable(plan.errors[0], 3)} m³"),
            (
                f"After {count:,} more hole{'s' * (count != 1)}",
                f"{readable(shares[-1], 3)} %",
                f"{readable(plan.errors[-1], 3)} m³",
            ),
        ]
    )
    page.bullets(run_log.warnings, warning=True)
    page.paragraph(
        "Each hole is the one that most lowers the volume's error, given those before it, so the plan can stop after "
        "any of them. The forecast holds if the undrilled ground varies as the drilled ground does. A 95 % interval "
        "reaches about two standard errors to each side."
    )
    add_plan_map(page, plan.surface.previews["std"], deposit.symbol, overlay_of(deposit), plan.points)
    page.heading("Drill-spacing study")
    grids = [
        [each.spacing, each.holes, 100 * each.added / plan.volume, 100 * each.alone / plan.volume]
        for each in plan.spacings
    ]
    add_errors(page, shares, np.reshape(grids, (-1, 4)), plan.goal.target and 100 * plan.goal.target, unit)
    titles = (
        f"Spacing of a square grid ({unit})",
        "Its holes",
        "Error with the present holes too (%)",
        "Error of the grid alone (%)",
    )
    page.table(Table([Column(title, title) for title in titles], grids))
    if count:
        page.heading("Planned holes")
        table = plan.table()
        places = [Column("x", "x"), Column("y", "y")]
        rows: list[Any] = [
            [row[0], *map(summaries.coordinate, point), *row[1:]]
            for row, point in zip(table.rows, plan.points, strict=True)
        ]
        page.table(Table([table.columns[0], *places, *table.columns[1:]], rows[:_MOST_ROWS]))
        if count > _MOST_ROWS:
            page.paragraph(f"These are the first {_MOST_ROWS} of {count:,}. The layer has them all.")
    page.heading("Data")
    page.facts(samples.facts | {"Variogram": plan.basis or "several, since the holes are too few to settle one"})
    return with_notes(page, run_log)
