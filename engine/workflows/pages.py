"""The report of each workflow, put together from the sections of ``report``."""

from __future__ import annotations

from typing import Any

from ..estimator import Estimator
from ..mapping import Surface
from ..report import sections
from ..report.comparison import add_comparison, add_coverage
from ..report.maps import Panel, Setting, add_maps
from ..report.page import Page
from ..report.resources import add_ensemble, add_statement, statement_tiles
from ..report.variogram import add_variogram
from ..space.contours import Isopachs
from ..table import Column, Table
from ..units import readable, readable_area
from ..validation.comparison import Comparison
from ..variogram.empirical import empirical_variograms
from .cross_validation import CrossValidation
from .deposit import Deposit
from .estimation import ResourceEstimate
from .hole_check import HoleCheck
from .interpolation import Interpolation
from .journal import Journal
from .raster_resource import RasterResource
from .simulation import SimulatedResource
from .surface import seam_area_sentences
from .variography import Variography

_AT_MAP_DISTANCES = (
    "Holes were held out together with their close neighbours, so that they are as far from the rest as the map's "
    "cells are, and each counts for the area that it stands for. Leave-one-out flatters a map of lines or clusters."
)


def interpolation_page(result: Interpolation, journal: Journal) -> Page:
    deposit = result.deposit
    estimator = result.estimator
    samples = result.deposit.samples
    page = Page(f"{samples.field}: {estimator.name}", f"Thickness map and volume from {samples.layer}", journal)
    page.tiles(_interpolation_tiles(result))
    page.paragraph(" ".join(result.sentences()))
    page.bullets(journal.warnings, warning=True)
    _add_surface(page, deposit, result.surface, estimator, result.isopachs)
    page.heading("Cross-validation")
    page.paragraph(_AT_MAP_DISTANCES)
    table = sections.measures_table({"At the map's distances": result.map_scores, "Leave-one-out": result.scores})
    sections.add_measures(page, table, result.observed, result.left_out.confidence)
    add_coverage(page, result.on_map)
    sections.add_leave_one_out(page, result.observed, result.left_out, deposit.label)
    sections.add_data(page, samples.values, deposit.label, deposit.facts, result.surface.previews["mean"].cells)
    page.heading("Parameters")
    page.facts(estimator.parameters())
    return with_notes(page, journal)


def estimate_page(result: ResourceEstimate, journal: Journal) -> Page:
    deposit = result.deposit
    samples = result.deposit.samples
    statement = result.count.statement
    volumes = _volumes_table(result)
    difference = result.alternatives.difference()
    why = "as chosen" if result.was_chosen else "which validation prefers"
    why += "" if result.transform == "none" else f", through the {result.transform}"
    origin = f"From {len(samples.values):,} sites of {samples.layer}, mapped by {result.method}, {why}"
    page = Page(f"{samples.field}: resource estimate", origin, journal)
    page.tiles([*statement_tiles(statement), sections.error_tile(result.map_scores, deposit.symbol)])
    check = result.suspects()
    journal.progress(0.83)
    page.bullets([*journal.warnings, *(check.alarms() if check else ())], warning=True)
    add_statement(page, statement, [str(result.reach)] if result.reach else [])
    _add_surface(page, deposit, result.surface, result.estimator, result.isopachs)
    journal.progress(0.88)
    panels = [
        Panel(result.count.reliability, "Reliability", "reliability"),
        Panel(difference, f"SLI minus ordinary kriging ({deposit.symbol})", "difference"),
    ]
    add_maps(page, panels, setting_of(deposit), "The reliability classes, and where the choice of method matters.")
    journal.progress(0.92)
    if check:
        add_suspects(page, check, 5)
    page.heading("Choice of method")
    page.paragraph(_AT_MAP_DISTANCES)
    reason = "" if result.was_chosen else result.comparison.preference()
    add_comparison(page, result.comparison, deposit.label, detailed=False, remark=reason)
    _add_left_out(page, result.left_out)
    journal.progress(0.97)
    step = result.alternatives.step
    sampled = f" The differences are those at one row and column in {step}." * (step > 1)
    page.paragraph(
        f"Below is the volume by each method, inside the whole boundary and before any exclusion or minimum "
        f"thickness.{sampled}"
    )
    page.table(volumes)
    sections.add_data(page, samples.values, deposit.label, deposit.facts, result.surface.previews["mean"].cells)
    page.heading(f"Parameters of {result.method}")
    page.facts(result.estimator.parameters())
    return with_notes(page, journal)


def raster_resource_page(result: RasterResource, journal: Journal) -> Page:
    thickness = result.thickness
    count = result.count
    holes = result.holes
    page = Page(f"{thickness.name}: resource", f"From a thickness raster in {thickness.frame.name}", journal)
    page.tiles(statement_tiles(count.statement))
    page.bullets(journal.warnings, warning=True)
    add_statement(page, count.statement, [str(result.reach)] if result.reach else [])
    page.heading("Maps")
    panels = [Panel(count.thickness, f"Thickness ({thickness.material.unit.symbol})", "thickness")]
    panels += [Panel(count.reliability, "Reliability", "reliability")] if holes else []
    setting = Setting(count.region, holes.on_map if holes else None, thickness.frame.unit)
    add_maps(page, panels, setting, "The ground that is counted.")
    return with_notes(page, journal)


def simulation_page(result: SimulatedResource, journal: Journal) -> Page:
    deposit = result.deposit
    samples = result.deposit.samples
    subtitle = f"The resource {result.condition}, from {len(result.ensemble.volumes):,} realisations"
    page = Page(f"{samples.field}: simulation", subtitle, journal)
    page.tiles(
        [
            (
                f"{100 * amount.chance:.0f} % chance of at least",
                f"{readable(amount.volume)} m³",
                "" if amount.tonnage is None else f"{readable(amount.tonnage)} t",
            )
            for amount in result.amounts
        ]
    )
    page.bullets(journal.warnings, warning=True)
    page.heading("Maps")
    panels = [
        Panel(result.probability, "Chance of reaching the minimum", "probability"),
        Panel(result.first, f"One realisation of {deposit.label}", "thickness"),
    ]
    add_maps(page, panels, setting_of(deposit), "Each realisation is as likely as any other. Dots are drill holes.")
    mean = Panel(result.mean, f"Mean {deposit.label}", "thickness", result.isopachs)
    add_maps(
        page, [mean], setting_of(deposit), f"The mean of the realisations. {result.isopachs.caption(deposit.symbol)}"
    )
    if deposit.to_m3 is not None:
        add_ensemble(page, result.ensemble, deposit.to_m3, deposit.to_m2, deposit.material.density, deposit.label)
    sections.add_data(page, samples.values, deposit.label, deposit.facts | result.facts)
    return with_notes(page, journal)


def cross_validation_page(result: CrossValidation, journal: Journal) -> Page:
    samples = result.samples
    page = Page(f"{samples.field}: comparison of methods", f"{result.scheme}, on {samples.layer}", journal)
    page.bullets(journal.warnings, warning=True)
    add_comparison(page, result.comparison, samples.field, detailed=True)
    if result.left_out:
        page.heading("Leave-one-out")
        page.paragraph(_AT_MAP_DISTANCES)
        _add_left_out(page, result.left_out)
    sections.add_data(page, samples.values, samples.field, samples.facts)
    return with_notes(page, journal)


def variography_page(result: Variography, journal: Journal) -> Page:
    samples = result.samples
    settings = result.settings
    lag = result.max_lag
    page = Page(f"{samples.field}: variogram", f"From {samples.layer}", journal)
    page.paragraph(
        f"The saved model is the {'weighted fit' if settings.weighted else 'fit for prediction'}. {result.check}"
    )
    page.bullets(journal.warnings, warning=True)
    (close,) = empirical_variograms(samples.points, samples.values, lag / 8, lag / 96, monitor=journal.quiet())
    add_variogram(page, result.variogram, result.empirical, close, result.fits, settings.robust, samples.frame.unit)
    sections.add_data(page, samples.values, samples.field, samples.facts)
    return with_notes(page, journal)


def add_suspects(page: Page, check: HoleCheck, most: int) -> None:
    found = check.suspects
    unit = f" ({check.deposit.symbol})" if check.deposit.symbol else ""
    page.heading("Suspect holes")
    page.paragraph(check.summary())
    if not len(found.rows):
        return
    cells: dict[Column, Any] = {
        Column("rank", "Rank", int): range(1, most + 1),
        Column("hole", "Hole", str): check.names and [None if name is None else str(name) for name in check.names],
        Column("x", "x"): map(sections.coordinate, check.points[:, 0]),
        Column("y", "y"): map(sections.coordinate, check.points[:, 1]),
        Column("value", f"Logged{unit}"): [f"{value:.7g}" for value in check.values],
        Column("expected", f"Expected{unit}"): [readable(value, 3) for value in found.expected],
        Column("score", "Score"): [readable(score, 3) for score in found.scores],
        Column("effect", "Effect (m³)"): check.volume > 0 and [readable(effect, 2) for effect in check.effects],
        Column("reason", "Likely reason", str): found.reasons,
    }
    shown = {column: each for column, each in cells.items() if each}
    page.table(Table(list(shown), list(zip(*shown.values(), strict=False))))
    page.paragraph(
        f"{f'These are the worst {most}; the layer of Check holes has them all. ' * (len(found.rows) > most)}The score "
        "is the departure from the neighbours, or from a twin, in local standard deviations. The effect is the volume "
        "inside the boundary with the hole, less that without it. A suspect may be right: go back to its log."
    )


def _add_left_out(page: Page, left_out: Comparison) -> None:
    titles = {
        key: f"Leave-one-out {title}" for key, title in (("mae", "MAE"), ("rmse", "RMSE"), ("coverage", "coverage"))
    }
    rows = [[name, *(each.measures[key] for key in ("n", *titles))] for name, each in left_out.outcomes.items()]
    columns = [Column("method", "Method", str), Column("n", "Sites tried", int)]
    page.table(Table([*columns, *(Column(*pair) for pair in titles.items())], rows))


def setting_of(deposit: Deposit) -> Setting:
    samples = deposit.samples
    controls = deposit.controls
    barren = samples.points[samples.is_measured & (samples.values == 0)] if controls.pinches_out else None
    short = samples.points[~samples.is_measured]
    return Setting(deposit.region, samples.points, samples.frame.unit, controls.faults, short, barren)


def with_notes(page: Page, journal: Journal) -> Page:
    if journal.notes:
        page.heading("Notes from the run")
        page.bullets(list(dict.fromkeys(journal.notes)))
    return page


def _add_surface(page: Page, deposit: Deposit, surface: Surface, estimator: Estimator, isopachs: Isopachs) -> None:
    page.heading("Maps")
    unit = f" ({deposit.symbol})" if deposit.symbol else ""
    setting = setting_of(deposit)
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


def _interpolation_tiles(result: Interpolation) -> list[tuple[str, str, str]]:
    totals = result.totals
    deposit = result.deposit
    tiles = []
    if totals.volume is not None:
        tiles.append(sections.amount_tile("Volume", totals.volume, totals.error, "m³", totals.confidence))
    if totals.tonnage is not None:
        error = totals.error and totals.error.scaled(deposit.material.density or 0)
        tiles.append(sections.amount_tile("Tonnage", totals.tonnage, error, "t", totals.confidence))
    mean = f"{readable(totals.mean, 3)} {deposit.symbol}", f"from {len(deposit.samples.values):,} sites"
    tiles.append(sections.error_tile(result.map_scores, deposit.symbol))
    return [*tiles, ("Area", readable_area(totals.area), ""), ("Mean", *mean)]


def _volumes_table(result: ResourceEstimate) -> Table:
    unit = result.count.statement.units["volume"]
    base = result.surface.volume
    rows = [
        [
            name,
            volume * (result.deposit.to_m3 or 0) / unit.size,
            "used" if name == result.method else f"{100 * (volume / (base or 1) - bool(base)):+.2f} %",
        ]
        for name, volume in result.alternatives.volumes().items()
    ]
    columns = [Column("volume", f"Volume ({unit.symbol})"), Column("change", "Difference")]
    return Table([Column("method", "Method", str), *columns], rows)
