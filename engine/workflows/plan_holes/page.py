"""The report on a drilling plan."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...notices import counted
from ...report import summaries
from ...report.drill_plan import add_error_curves, add_plan_map
from ...report.page import Masthead, Page
from ...report.part import Headline, Part
from ...report.quantities import Estimate
from ...table import Column, Table
from ...units import readable
from ..common.page_parts import finished, overlay_of
from ..common.run_log import RunLog
from ..common.statement_warnings import StatementWarnings
from .job import DrillPlan

_MAX_ROWS = 200


def plan_page(plan: DrillPlan, run_log: RunLog) -> Page:
    deposit = plan.deposit
    samples = deposit.samples
    subtitle = f"From {len(samples.values):,} sites, mapped by {plan.method}"
    page = Page(Masthead("Where to drill next", f"{samples.layer}: {samples.field}", subtitle), run_log)
    units = page.units
    percent_errors = 100 * plan.errors / plan.volume
    count = len(plan.points)
    page.answer.headlines(
        [
            Headline("Volume", units.text(Estimate(plan.volume, 2 * plan.errors[0]), "m³")),
            Headline("Standard error now", f"{readable(percent_errors[0], 2)} %", units.text(plan.errors[0], "m³")),
            Headline(
                f"After {counted(count, 'more hole')}",
                f"{readable(percent_errors[-1], 2)} %",
                units.text(plan.errors[-1], "m³"),
            ),
        ]
    )
    if plan.upgrade is None:
        page.answer.paragraph(
            "Each hole is the one that most lowers the volume's error, given those before it, so the plan can stop "
            "after any of them."
        )
    else:
        page.answer.paragraph(plan.upgrade.summary(count))
    if plan.class_spacings:
        _add_class_spacings(page.part_for_list(len(plan.class_spacings)), plan)
    page.answer.note(
        "The forecast holds if the undrilled ground varies as the drilled ground does. A 95 % interval reaches about "
        "two standard errors to each side."
    )
    note = "" if plan.prognosis is None else "Blank ground inside the boundary is eroded, or has no DEM."
    add_plan_map(page.picture, plan.std_map, deposit.symbol, overlay_of(deposit), plan.points, note)
    _add_spacing_study(page.body, plan, percent_errors)
    if count:
        _add_planned_holes(page.body, plan)
    page.appendix.heading("The data")
    variogram = plan.variogram_text or "several, since the holes are too few to settle one"
    page.appendix.facts(samples.facts | {"Variogram": variogram})
    return finished(page, run_log, StatementWarnings.unweighed(plan.model_warnings))


def _add_class_spacings(part: Part, plan: DrillPlan) -> None:
    part.heading("The spacing that each category needs")
    part.table(plan.class_spacing_table())
    if any(math.isinf(entry.spacing) for entry in plan.class_spacings):
        part.note("A dash means that any spacing will do.")


def _add_spacing_study(part: Part, plan: DrillPlan, percent_errors: Array) -> None:
    unit = plan.deposit.samples.frame.unit
    rows = []
    for trial in plan.spacings:
        with_present_holes = 100 * trial.error_with_present_holes / plan.volume
        alone = 100 * trial.error_alone / plan.volume
        rows.append([trial.spacing, trial.holes, with_present_holes, alone])
    target = None if plan.settings.target is None else 100 * plan.settings.target
    part.heading("Drill-spacing study")
    add_error_curves(part, percent_errors, np.reshape(rows, (-1, 4)), target, unit)
    titles = (
        f"Spacing of a square grid ({unit})",
        "Its holes",
        "Error with the present holes too (%)",
        "Error of the grid alone (%)",
    )
    part.table(Table([Column(title, title) for title in titles], rows))


def _add_planned_holes(part: Part, plan: DrillPlan) -> None:
    """Adds the plan's table, with each hole's coordinates after its order."""
    part.heading("Planned holes")
    table = plan.table()
    columns = [table.columns[0], Column("x", "x"), Column("y", "y"), *table.columns[1:]]
    rows = []
    for (order, *forecast), (x, y) in zip(table.rows, plan.points, strict=True):
        rows.append([order, summaries.coordinate(x), summaries.coordinate(y), *forecast])
    if plan.prognosis is None:
        part.table(Table(columns, rows[:_MAX_ROWS]))
    else:
        # One table of them all would be wider than the page.
        split = len(columns) - len(plan.prognosis.columns)
        part.table(Table(columns[:split], [row[:split] for row in rows[:_MAX_ROWS]]))
        part.heading("What each hole should meet")
        part.note(
            "A hole is drilled to the floor of its deepest seam, plus two standard deviations of that depth and one "
            "metre. Each seam is listed with its thickness and the depth of its roof."
        )
        part.table(Table([columns[0], *columns[split:]], [[row[0], *row[split:]] for row in rows[:_MAX_ROWS]]))
    if len(rows) > _MAX_ROWS:
        part.note(f"These are the first {_MAX_ROWS} of {len(rows):,}. The layer has them all.")
