"""The report that every resource shares, whether it is of a raster, one seam or a stack."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ...monitor import Monitor
from ...report.deductions import add_left_out
from ...report.maps import MapOverlay, Panel, add_maps, scaled_preview, with_cells
from ...report.page import Masthead, Page
from ...report.part import Part
from ...report.quantities import ReportUnits
from ...report.resource_summary import add_summary
from ...report.resources import add_breakdown, add_certainty, correlation_sentence
from ...report.statement_settings import statement_settings
from ...report.warning_lists import MAX_CHIEF_WARNINGS
from ...report.wording import BURIED_PEAT_WORDS, LAYER_WORDS, MINERAL_WORDS, PEAT_WORDS, Wording
from ...resources.basis import Commodity
from ...resources.categories import categories_of
from ...resources.statement import Statement
from ...resources.tables import class_matrix
from ...space.preview import Preview
from ...units import ThicknessUnit
from .deposit import DEFAULT_BOUNDARY_NAME
from .extrapolation import Extrapolation
from .statement_warnings import StatementWarnings

_MAX_SEAMS_IN_BODY = 2
_MAX_SEAMS_IN_APPENDIX = 12

# In inches of a figure: the room for the first page's map, and what each other thing on that page takes from it.
_PICTURE_HEIGHT = 8.2
_LINE_HEIGHT = 0.22
_WARNING_HEIGHT = 0.5
_SIGNATURE_HEIGHT = 0.7
_MIN_ROOM = 0.9
"""With less, the map opens the body."""
_MIN_PICTURE_HEIGHT = 2.1
_MAX_PICTURE_HEIGHT = 5.0


@dataclass(frozen=True)
class CountedMaps:
    """The maps of what counts, with a preview for each seam."""

    thickness: Sequence[Preview]
    unit: ThicknessUnit
    reliability: Sequence[Preview]
    overlay: MapOverlay


def resource_page(
    masthead: Masthead,
    statement: Statement,
    maps: CountedMaps,
    monitor: Monitor,
    warnings: StatementWarnings,
    names: Collection[str] = (),
    remarks: Sequence[str] = (),
) -> Page:
    """Returns a page with its first page, and its body up to the heading of the maps.

    The first page leaves room for its share of the ``warnings``. ``names`` are the user's own,
    and ``remarks`` say more of how sure the amount is.
    """
    page = Page(masthead, monitor, _wording(statement, names))
    has_no_boundary = [entry.name for entry in statement.polygons] == [DEFAULT_BOUNDARY_NAME]
    outline = "No boundary was given, so the outline joins the outer holes." if has_no_boundary else ""
    line_count = add_summary(page.answer, statement, warnings.category_caveat, outline)
    warning_count = min(len(warnings.warnings), MAX_CHIEF_WARNINGS)
    room = _PICTURE_HEIGHT - _LINE_HEIGHT * line_count - _WARNING_HEIGHT * warning_count
    if masthead.author:
        room -= _SIGNATURE_HEIGHT
    if room < _MIN_ROOM:
        _add_first_map(page.body, statement, maps, _MAX_PICTURE_HEIGHT / 2)
    else:
        _add_first_map(page.picture, statement, maps, min(max(room, _MIN_PICTURE_HEIGHT), _MAX_PICTURE_HEIGHT))
    add_certainty(page.body, statement, remarks)
    add_left_out(page.body, statement)
    add_breakdown(page.body, statement)
    return page


def add_seam_maps(page: Page, statement: Statement, maps: CountedMaps, thickness: Sequence[Panel]) -> None:
    """Adds the ``thickness`` and the categories of the largest seams to the body. One seam has had its maps."""
    largest = seams_by_size(statement)[:_MAX_SEAMS_IN_BODY]
    if len(statement.seams) < 2 or not largest:
        return
    panels = []
    for seam in largest:
        panels.append(thickness[seam])
        if statement.basis.classification.by_reliability:
            panels.append(_category_panel(statement, maps.reliability[seam], f"{statement.seams[seam]}: category"))
    caption = "Blank ground does not count."
    if len(seams_by_size(statement)) > len(largest):
        masses = statement.total.account.masses
        share = masses[largest].sum() / masses.sum()
        caption = f"The two largest seams, which hold {100 * share:.0f} % of what counts. {caption}"
    page.body.heading("Maps")
    add_maps(page.body, panels, maps.overlay, caption, max_height=7.5)


def add_other_seam_maps(page: Page, statement: Statement, maps: CountedMaps) -> None:
    """Adds to the appendix the thickness of the seams that the body has no map of."""
    others = seams_by_size(statement)[_MAX_SEAMS_IN_BODY:]
    if not others:
        return
    panels = [thickness_panel(statement, maps, seam) for seam in sorted(others[:_MAX_SEAMS_IN_APPENDIX])]
    caption = "The thickness that counts. A seam of which nothing counts has no map."
    if len(others) > len(panels):
        caption += f" The {len(others) - len(panels):,} smallest are only in the rasters."
    page.appendix.heading("The other seams")
    add_maps(page.appendix, panels, maps.overlay, caption)


def add_statement_audit(page: Page, statement: Statement, more_settings: dict[str, object]) -> None:
    """Adds to the appendix the settings of the statement, and its classes in full."""
    appendix = page.appendix
    appendix.heading("Settings of the statement")
    appendix.facts(statement_settings(statement, page.wording) | more_settings)
    appendix.note("A limit that is not listed was not applied.")
    if statement.total.account.errors and not statement.is_simulated and len(statement.seams) > 1:
        appendix.paragraph(correlation_sentence(statement))
    classification = statement.basis.classification
    if classification.thickness_breaks and classification.overburden_breaks:
        appendix.heading("By overburden, category and thickness")
        appendix.table(class_matrix(statement), has_total=True)


def extrapolation_remark(extrapolation: Extrapolation | None) -> str:
    """How much lies beyond the holes' reach, unless that is so much that a warning says it."""
    if extrapolation is None or extrapolation.share > 0.5:
        return ""
    if extrapolation.share < 0.005:
        return "Almost all of the ground is near enough to a hole for that to guide the estimate."
    return str(extrapolation)


def thickness_panel(statement: Statement, maps: CountedMaps, seam: int) -> Panel:
    return Panel(
        maps.thickness[seam], f"{statement.seams[seam]}: thickness ({maps.unit.symbol})", "thickness", is_amount=True
    )


def seams_by_size(statement: Statement) -> list[int]:
    """The seams of which anything counts, the largest first."""
    masses = statement.total.account.masses.sum(axis=(1, 2, 3))
    return [seam for seam in np.argsort(-masses, kind="stable").tolist() if masses[seam] > 0]


def _wording(statement: Statement, names: Collection[str]) -> Wording:
    basis = statement.basis
    words: dict[str, str] = {}
    if basis.commodity is Commodity.PEAT:
        is_buried = statement.by_seam and bool(statement.waste)
        words = BURIED_PEAT_WORDS if is_buried else PEAT_WORDS
    elif basis.commodity is Commodity.MINERAL:
        words = MINERAL_WORDS
    elif basis.commodity is Commodity.OTHER:
        words = LAYER_WORDS
    units = ReportUnits(basis.us_units, areas_in_hectares=basis.commodity is Commodity.PEAT)
    own_names = {*names, *statement.seams, *statement.qualities, *(entry.name for entry in statement.polygons)}
    return Wording(words, units, own_names)


def _add_first_map(part: Part, statement: Statement, maps: CountedMaps, height: float) -> None:
    """Of one seam, its thickness beside its categories. Of several, the sum of their thicknesses."""
    is_counted = np.any([np.isfinite(preview.cells) for preview in maps.thickness], axis=0)
    if not is_counted.any():
        return
    if len(maps.thickness) == 1:
        in_metres = scaled_preview(maps.thickness[0], maps.unit.metres or 1.0)
        panels = [Panel(in_metres, "Thickness (m)", "thickness", is_amount=True)]
        if statement.basis.classification.by_reliability:
            panels.append(_category_panel(statement, maps.reliability[0], "Category"))
    else:
        summed = np.nansum([preview.cells for preview in maps.thickness], axis=0)
        total = with_cells(maps.thickness[0], np.where(is_counted, summed, np.nan))
        panels = [Panel(total, f"Thickness of all seams ({maps.unit.symbol})", "thickness", is_amount=True)]
    holes = "" if maps.overlay.holes is None else " Dots are drill holes."
    add_maps(part, panels, maps.overlay, f"The ground that counts.{holes}", height)


def _category_panel(statement: Statement, reliability: Preview, title: str) -> Panel:
    names = [category.title for category in categories_of(statement) if category.key != "measured_indicated"]
    return Panel(reliability, title, "reliability", class_names=names[:-1])
