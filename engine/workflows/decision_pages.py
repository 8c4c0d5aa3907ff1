"""The reports on suspect holes, a drilling plan and sections."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..report import sections
from ..report.decisions import add_errors, add_plan_map, add_section_map, add_suspects_map
from ..report.maps import Setting
from ..report.page import Page
from ..report.profiles import add_profile
from ..table import Column, Table
from ..units import readable
from .cross_section import Sections
from .drill_plan import DrillPlan
from .hole_check import HoleCheck
from .journal import Journal
from .pages import add_suspects, setting_of, with_notes

_MOST_ROWS = 200
_MOST_SECTIONS = 40


def check_page(result: HoleCheck, journal: Journal) -> Page:
    deposit = result.deposit
    samples = result.deposit.samples
    found = result.suspects
    page = Page(f"{samples.field}: suspect holes", f"From {samples.layer}. No data were changed.", journal)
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
    page.bullets(journal.warnings, warning=True)
    add_suspects(page, result, _MOST_ROWS)
    if len(found.rows):
        add_suspects_map(page, setting_of(deposit), result.points, result.values, found.expected, deposit.label)
    page.heading("Data")
    page.facts(samples.facts)
    return with_notes(page, journal)


def plan_page(plan: DrillPlan, journal: Journal) -> Page:
    deposit = plan.deposit
    samples = plan.deposit.samples
    unit = plan.deposit.samples.frame.unit
    page = Page(
        f"{samples.field}: where to drill next", f"From {len(samples.values):,} sites of {samples.layer}", journal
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
    page.bullets(journal.warnings, warning=True)
    page.paragraph(
        "Each hole is the one that most lowers the volume's error, given those before it, so the plan can stop after "
        "any of them. The forecast holds if the undrilled ground varies as the drilled ground does. A 95 % interval "
        "reaches about two standard errors to each side."
    )
    add_plan_map(page, plan.surface.previews["std"], deposit.symbol, setting_of(deposit), plan.points)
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
            [row[0], *map(sections.coordinate, point), *row[1:]]
            for row, point in zip(table.rows, plan.points, strict=True)
        ]
        page.table(Table([table.columns[0], *places, *table.columns[1:]], rows[:_MOST_ROWS]))
        if count > _MOST_ROWS:
            page.paragraph(f"These are the first {_MOST_ROWS} of {count:,}. The layer has them all.")
    page.heading("Data")
    page.facts(samples.facts | {"Variogram": plan.basis or "several, since the holes are too few to settle one"})
    return with_notes(page, journal)


def sections_page(result: Sections, journal: Journal) -> Page:
    rasters = result.rasters
    shown = result.profiles[:_MOST_SECTIONS]
    if len(result.profiles) > len(shown):
        journal.warn(
            f"The report shows the first {len(shown)} of {len(result.profiles):,} sections. The layers have all."
        )
    page = Page(f"{rasters.name}: sections", f"In {rasters.frame.name}", journal)
    page.bullets(journal.warnings, warning=True)
    for profile in shown:
        page.heading(profile.line.name)
        if np.isnan(profile.thickness).all():
            page.paragraph("This line crosses no data of the thickness raster.")
        else:
            add_profile(page, profile, rasters.frame.unit, rasters.unit.symbol, result.confidence)
    page.heading("Where the sections lie")
    add_section_map(
        page,
        Setting(None, result.holes if len(result.holes) else None, rasters.frame.unit, result.faults),
        [profile.line for profile in shown],
    )
    return with_notes(page, journal)
