"""Parts that the reports of several jobs share: the maps, the leave-one-out table and the notes from the run."""

from __future__ import annotations

from collections.abc import Sequence

from ...estimator import Estimator
from ...mapping import MapTotals
from ...report.maps import MapOverlay, Panel, add_maps
from ...report.page import Page
from ...space.contours import Isopachs
from ...table import Column, Table
from ...validation.comparison import Comparison
from .deposit import Deposit
from .run_log import RunLog
from .thickness_map import seam_area_sentences

AT_MAP_DISTANCES = (
    "Holes were held out together with their close neighbours, so that they are as far from the rest as the map's "
    "cells are, and each counts for the area that it stands for. Leave-one-out flatters a map of lines or clusters."
)


def add_leave_one_out_scores(page: Page, leave_one_out: Comparison) -> None:
    """Adds a table of each method's leave-one-out scores."""
    score_columns = [
        Column("n", "Sites tried", int),
        Column("mae", "Leave-one-out MAE"),
        Column("rmse", "Leave-one-out RMSE"),
        Column("coverage", "Leave-one-out coverage"),
    ]
    rows = []
    for method, outcome in leave_one_out.outcomes.items():
        scores = [outcome.measures[column.key] for column in score_columns]
        rows.append([method, *scores])
    page.table(Table([Column("method", "Method", str), *score_columns], rows))


def overlay_of(deposit: Deposit) -> MapOverlay:
    """The boundary, holes and faults that are drawn over each map of a deposit."""
    samples = deposit.samples
    controls = deposit.controls
    barren = samples.points[samples.is_measured & (samples.values == 0)] if controls.pinches_out else None
    stopped_short = samples.points[~samples.is_measured]
    return MapOverlay(deposit.region, samples.points, samples.frame.unit, controls.faults, stopped_short, barren)


def add_model_warnings(page: Page, warnings: Sequence[str]) -> None:
    """Adds the warnings that are stored in a model file, since they bear on whatever is worked out from it."""
    if warnings:
        page.heading("Warnings from the run that made the model")
        page.bullets(warnings)


def with_notes(page: Page, run_log: RunLog) -> Page:
    """Ends the page with the run's notes, each once, and returns it."""
    if run_log.notes:
        page.heading("Notes from the run")
        page.bullets(list(dict.fromkeys(run_log.notes)))
    return page


def add_estimate_maps(
    page: Page, deposit: Deposit, mapped: MapTotals, estimator: Estimator, isopachs: Isopachs
) -> None:
    """Adds the maps of the estimate and its standard deviation, and of any probability that was mapped."""
    page.heading("Maps")
    unit = f" ({deposit.symbol})" if deposit.symbol else ""
    overlay = overlay_of(deposit)
    panels = [
        Panel(mapped.previews["mean"], deposit.label, "thickness", isopachs),
        Panel(mapped.previews["std"], f"Standard deviation{unit}", "spread"),
    ]
    caption = f"{estimator.name}: the estimate and its standard deviation. Dots are drill holes."
    add_maps(page, panels, overlay, f"{caption} {isopachs.caption(deposit.symbol)}")
    if "presence" in mapped.previews:
        panel = Panel(mapped.previews["presence"], "Chance that the seam is present", "probability")
        add_maps(page, [panel], overlay, " ".join(seam_area_sentences(deposit, mapped)))
    if "probability" in mapped.previews:
        title = f"Chance of more than {estimator.threshold:g}{unit}"
        panel = Panel(mapped.previews["probability"], title, "probability")
        add_maps(page, [panel], overlay, "The probability of exceeding the threshold.")
