"""The report of each workflow, put together from the sections of ``report``."""

from __future__ import annotations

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


def add_left_out(page: Page, left_out: Comparison) -> None:
    titles = {
        key: f"Leave-one-out {title}" for key, title in (("mae", "MAE"), ("rmse", "RMSE"), ("coverage", "coverage"))
    }
    rows = [[name, *(each.measures[key] for key in ("n", *titles))] for name, each in left_out.outcomes.items()]
    columns = [Column("method", "Method", str), Column("n", "Sites tried", int)]
    page.table(Table([*columns, *(Column(*pair) for pair in titles.items())], rows))


def overlay_of(deposit: Deposit) -> MapOverlay:
    samples = deposit.samples
    controls = deposit.controls
    barren = samples.points[samples.is_measured & (samples.values == 0)] if controls.pinches_out else None
    short = samples.points[~samples.is_measured]
    return MapOverlay(deposit.region, samples.points, samples.frame.unit, controls.faults, short, barren)


def with_notes(page: Page, run_log: RunLog) -> Page:
    if run_log.notes:
        page.heading("Notes from the run")
        page.bullets(list(dict.fromkeys(run_log.notes)))
    return page


def add_surface(page: Page, deposit: Deposit, surface: MapTotals, estimator: Estimator, isopachs: Isopachs) -> None:
    page.heading("Maps")
    unit = f" ({deposit.symbol})" if deposit.symbol else ""
    setting = overlay_of(deposit)
    panels = [
        Panel(surface.previews["mean"], deposit.label, "thickness", isopachs),
        Panel(surface.previews["std"], f"Standard deviation{unit}", "spread"),
    ]
    caption = f"{estimator.name}: the estimate and its standard deviation. Dots are drill holes."
    add_maps(page, panels, setting, f"{caption} {isopachs.caption(deposit.symbol)}")
    if "presence" in surface.previews:
        panel = Panel(surface.previews["presence"], "Chance that the seam is present", "probability")
        add_maps(page, [panel], setting, " ".join(seam_area_sentences(deposit, surface)))
    if "probability" in surface.previews:
        title = f"Chance of more than {estimator.threshold:g}{unit}"
        panel = Panel(surface.previews["probability"], title, "probability")
        add_maps(page, [panel], setting, "The probability of exceeding the threshold.")
