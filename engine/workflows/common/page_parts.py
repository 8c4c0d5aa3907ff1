"""Parts that the reports of several jobs share: the maps, the leave-one-out table and the notes from the run."""

from __future__ import annotations

from ...estimator import Estimator
from ...mapping import MapTotals
from ...monitor import Monitor
from ...report.maps import MapOverlay, Panel, add_maps, scaled_preview
from ...report.page import Page
from ...report.part import Part
from ...report.summaries import scaled_scores
from ...report.warning_lists import new_notes
from ...space.contours import Isopachs
from ...table import Column, Table
from ...validation.comparison import Comparison
from .deposit import Deposit
from .isopachs import choose_levels, draw_isopachs
from .run_log import RunLog
from .statement_warnings import StatementWarnings
from .thickness_map import seam_area_sentences

_MAX_MAPS_HEIGHT = 5.5
"""In inches."""

AT_MAP_DISTANCES = (
    "Holes were held out together with their close neighbours, so that they are as far from the rest as the map's "
    "cells are, and each counts for the area that it stands for. "
    "Leave-one-out tests only at the holes' own spacing, so its error may be smaller or larger."
)


def add_leave_one_out_scores(part: Part, leave_one_out: Comparison, factor: float = 1.0) -> None:
    """Adds a table of each method's leave-one-out scores. ``factor`` puts them in another unit."""
    score_columns = [
        Column("n", "Sites tried", int),
        Column("mae", "Leave-one-out MAE"),
        Column("rmse", "Leave-one-out RMSE"),
        Column("coverage", "Leave-one-out coverage"),
    ]
    rows = []
    for method, outcome in leave_one_out.outcomes.items():
        scores = scaled_scores(outcome.measures, factor)
        rows.append([method, *(scores[column.key] for column in score_columns)])
    part.table(Table([Column("method", "Method", str), *score_columns], rows))


def overlay_of(deposit: Deposit) -> MapOverlay:
    """The boundary, holes and faults that are drawn over each map of a deposit."""
    samples = deposit.samples
    controls = deposit.controls
    barren = samples.points[samples.is_measured & (samples.values == 0)] if controls.pinches_out else None
    stopped_short = samples.points[~samples.is_measured]
    return MapOverlay(
        deposit.region, samples.points, samples.frame.unit, controls.faults, stopped_short, barren, deposit.polygons
    )


def finished(page: Page, run_log: RunLog, known: StatementWarnings | None = None) -> Page:
    """Adds the warnings, and ends the page with the notes. ``known`` has the run's so far, and any of its model."""
    warnings = list(run_log.warnings)
    notes_of_run = list(run_log.notes)
    model_notes: list[str] = []
    if known is not None:
        warnings = [warning for warning in warnings if warning not in known.originals]
        warnings += known.warnings
        notes_of_run = known.without_covered(notes_of_run)
        model_notes = known.without_covered(known.model_notes)
    page.add_warnings(warnings, [*notes_of_run, *model_notes])
    stated = list(warnings)
    for heading, notes in (("Notes from this run", notes_of_run), ("Notes from the model's run", model_notes)):
        shown = new_notes(notes, stated)
        stated += notes
        if shown:
            page.appendix.heading(heading)
            page.appendix.bullets(shown)
    return page


def add_estimate_maps(part: Part, deposit: Deposit, mapped: MapTotals, title: str, isopachs: Isopachs) -> None:
    """Adds the maps of the estimate, under ``title``, and of its standard deviation."""
    symbol, factor = part.units.of(deposit.symbol)
    unit = f" ({symbol})" if symbol else ""
    mean = mapped.previews["mean"]
    std = mapped.previews["std"]
    if factor != 1:
        mean = scaled_preview(mean, factor)
        std = scaled_preview(std, factor)
        isopachs = draw_isopachs(mean, choose_levels(mean, None), None, deposit.controls, Monitor())
    panels = [Panel(mean, f"{title}{unit}", "thickness", isopachs), Panel(std, f"Standard deviation{unit}", "spread")]
    caption = (
        "The estimate, and its standard deviation: how far the truth is likely to be from it. Dots are drill holes. "
        f"{isopachs.caption(symbol)}"
    )
    add_maps(part, panels, overlay_of(deposit), caption, _MAX_MAPS_HEIGHT)


def add_probability_maps(part: Part, deposit: Deposit, mapped: MapTotals, estimator: Estimator) -> None:
    """Adds the map of any probability that was mapped."""
    overlay = overlay_of(deposit)
    if "presence" in mapped.previews:
        panel = Panel(mapped.previews["presence"], "Chance that the seam is present", "probability")
        add_maps(part, [panel], overlay, " ".join(seam_area_sentences(deposit, mapped)), _MAX_MAPS_HEIGHT)
    if "probability" in mapped.previews and estimator.threshold is not None:
        title = f"Chance of more than {part.units.setting(estimator.threshold, deposit.symbol)}"
        panel = Panel(mapped.previews["probability"], title, "probability")
        add_maps(part, [panel], overlay, "The probability of exceeding the threshold.", _MAX_MAPS_HEIGHT)
