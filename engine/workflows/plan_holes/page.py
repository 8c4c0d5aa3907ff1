"""The report on a drilling plan."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...report import summaries
from ...report.drill_plan import add_error_curves, add_plan_map
from ...report.page import Page
from ...table import Column, Table
from ...units import readable
from ..common.page_parts import add_model_warnings, overlay_of, with_notes
from ..common.run_log import RunLog
from .job import DrillPlan

_MAX_ROWS = 200


def plan_page(plan: DrillPlan, run_log: RunLog) -> Page:
    deposit = plan.deposit
    samples = deposit.samples
    subtitle = f"From {len(samples.values):,} sites of {samples.layer}"
    page = Page(f"{samples.field}: where to drill next", subtitle, run_log)
    percent_errors = 100 * plan.errors / plan.volume
    count = len(plan.points)
    noun = "hole" if count == 1 else "holes"
    page.tiles(
        [
            ("Volume", f"{readable(plan.volume)} m³", f"by {plan.method}"),
            ("Standard error now", f"{readable(percent_errors[0], 3)} %", f"{readable(plan.errors[0], 3)} m³"),
            (
                f"After {count:,} more {noun}",
                f"{readable(percent_errors[-1], 3)} %",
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
    note = "" if plan.prognosis is None else "Blank ground inside the boundary is eroded, or has no DEM."
    add_plan_map(page, plan.std_map, deposit.symbol, overlay_of(deposit), plan.points, note)
    _add_spacing_study(page, plan, percent_errors)
    if count:
        _add_planned_holes(page, plan)
    page.heading("Data")
    variogram = plan.variogram_text or "several, since the holes are too few to settle one"
    page.facts(samples.facts | {"Variogram": variogram})
    add_model_warnings(page, plan.model_warnings)
    return with_notes(page, run_log)


def _add_spacing_study(page: Page, plan: DrillPlan, percent_errors: Array) -> None:
    unit = plan.deposit.samples.frame.unit
    rows = []
    for trial in plan.spacings:
        with_present_holes = 100 * trial.error_with_present_holes / plan.volume
        alone = 100 * trial.error_alone / plan.volume
        rows.append([trial.spacing, trial.holes, with_present_holes, alone])
    target = None if plan.settings.target is None else 100 * plan.settings.target
    page.heading("Drill-spacing study")
    add_error_curves(page, percent_errors, np.reshape(rows, (-1, 4)), target, unit)
    titles = (
        f"Spacing of a square grid ({unit})",
        "Its holes",
        "Error with the present holes too (%)",
        "Error of the grid alone (%)",
    )
    page.table(Table([Column(title, title) for title in titles], rows))


def _add_planned_holes(page: Page, plan: DrillPlan) -> None:
    """Adds the plan's table, with each hole's coordinates after its order."""
    page.heading("Planned holes")
    table = plan.table()
    columns = [table.columns[0], Column("x", "x"), Column("y", "y"), *table.columns[1:]]
    rows = []
    for (order, *forecast), (x, y) in zip(table.rows, plan.points, strict=True):
        rows.append([order, summaries.coordinate(x), summaries.coordinate(y), *forecast])
    if plan.prognosis is None:
        page.table(Table(columns, rows[:_MAX_ROWS]))
    else:
        # One table of them all would be wider than the page.
        split = len(columns) - len(plan.prognosis.columns)
        page.table(Table(columns[:split], [row[:split] for row in rows[:_MAX_ROWS]]))
        page.heading("What each hole should meet")
        page.paragraph(
            "A hole is drilled to the floor of its deepest seam, plus two standard deviations of that depth and one "
            "metre. Each seam is listed with its thickness and the depth of its roof."
        )
        page.table(Table([columns[0], *columns[split:]], [[row[0], *row[split:]] for row in rows[:_MAX_ROWS]]))
    if len(rows) > _MAX_ROWS:
        page.paragraph(f"These are the first {_MAX_ROWS} of {len(rows):,}. The layer has them all.")
