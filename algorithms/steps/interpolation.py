"""The one path from layers to results that all four interpolators take."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from ...engine.errors import InputError
from ...engine.estimator import Estimator
from ...engine.kriging.block import volume_error
from ...engine.mapping import Surface, map_surface
from ...engine.monitor import Monitor
from ...engine.report import sections
from ...engine.report.maps import Panel, add_maps
from ...engine.report.page import Page, as_text
from ...engine.units import readable, readable_area
from ...engine.validation.comparison import left_out_rows
from ...engine.validation.measures import measures
from .layers import LayerOutput
from .rasters import RasterOutput
from .run import Run
from .study import Study, read_study
from .targets import Targets

if TYPE_CHECKING:
    from ..interpolator import Interpolator


def interpolate(algorithm: Interpolator, run: Run) -> dict[str, Any]:
    rasters = claim_rasters(run) | {
        name: RasterOutput(run, key, ramp) for key, (name, ramp) in algorithm.extra_rasters.items()
    }
    if "probability" in rasters and rasters["probability"].path and not run.is_set("THRESHOLD"):
        raise InputError("OUTPUT_PROBABILITY needs a THRESHOLD. Set one, or skip that output.")
    if run.is_set("OUTPUT_POINTS") and not run.is_set("TARGETS"):
        run.warn("OUTPUT_POINTS is not written, because there are no TARGETS.")
    points = LayerOutput(run, "OUTPUT_POINTS", always=True) if run.is_set("TARGETS") else None
    report, confidence = run.report_path(), run.amount("CONFIDENCE") / 100
    study = read_study(run)
    targets = Targets(run, study.samples, points) if points else None

    estimator = algorithm.fitted(run, study)
    if targets:
        targets.write(estimator, confidence)
    surface = map_to_rasters(run, study, estimator, rasters, run.part(0.3, 0.8))
    rows = left_out_rows(len(study.samples.values), run)
    observed, predicted = (study.samples.values[rows], estimator.leave_one_out(confidence, run.part(0.8, 0.85), rows))
    predicted = predicted.cut_at_zero() if study.samples.non_negative(run) else predicted
    scores = measures(observed, predicted)
    run.say(
        f"Leave-one-out: MAE {readable(scores['mae'])}, RMSE {readable(scores['rmse'])}; the {100 * confidence:g} % "
        f"interval covers {readable(100 * scores['coverage'], 3)} % of {scores['n']:,} sites."
    )
    totals, sentences = _totals(run, study, estimator, surface, confidence)
    for sentence in sentences:
        run.say(sentence)

    if report:
        page = Page(
            f"{study.samples.field}: {estimator.name}", f"Thickness map and volume from {study.samples.layer}", run
        )
        page.tiles(_tiles(study, totals))
        page.paragraph(" ".join(sentences))
        page.bullets(run.warnings, warning=True)
        add_surface_maps(page, study, surface, estimator)
        sections.add_data(page, study.samples.values, study.label, study.facts, surface.previews["mean"].cells)
        page.heading("Parameters")
        page.facts(estimator.parameters())
        page.heading("Cross-validation")
        sections.add_measures(page, sections.measures_table({estimator.name: scores}), observed, confidence)
        sections.add_leave_one_out(page, observed, predicted, study.label)
        finish_report(run, page, report)
    fit = {"SAMPLES": len(study.samples.values), "CV_MAE": scores["mae"], "CV_RMSE": scores["rmse"]}
    return totals | fit | algorithm.method_results(estimator)


def claim_rasters(run: Run, always: tuple[str, ...] = ("OUTPUT",)) -> dict[str, RasterOutput]:
    outputs = {"mean": "OUTPUT", "std": "OUTPUT_STD", "lower": "OUTPUT_LOWER", "upper": "OUTPUT_UPPER"}
    return {
        name: RasterOutput(run, key, "spread" if name == "std" else "thickness", key in always)
        for name, key in outputs.items()
    }


def map_to_rasters(
    run: Run, study: Study, estimator: Estimator, rasters: Mapping[str, RasterOutput], monitor: Monitor
) -> Surface:
    estimator.prepare(study.grid, study.region, monitor.steady())
    parameters, confidence = estimator.parameters(), run.amount("CONFIDENCE") / 100
    run.say(f"{estimator.name}: " + "; ".join(f"{name} = {as_text(value)}" for name, value in parameters.items()) + ".")
    tags = {
        "METHOD": estimator.name,
        "FIELD": study.samples.field,
        "UNIT": study.unit.symbol,
        "CONFIDENCE": 100 * confidence,
    }
    tags |= {name.upper().replace(",", "").replace(" ", "_"): value for name, value in parameters.items()}
    wanted = {name: output for name, output in rasters.items() if output.path}
    with ExitStack() as stack:
        crs = study.samples.projection.crs
        writers = {name: stack.enter_context(output.writer(study.grid, crs, tags)) for name, output in wanted.items()}
        surface = map_surface(
            estimator,
            study.grid,
            study.region,
            writers,
            confidence=confidence,
            non_negative=study.samples.non_negative(run),
            fractional=study.fractional,
            monitor=monitor,
            prepared=True,
        )
    for name, output in wanted.items():
        output.style(surface.previews[name])
    if surface.cut_cells:
        monitor.info(f"{surface.cut_cells:,} negative estimate(s) were raised to zero.")
    if surface.missing_area:
        share = 100 * surface.missing_area / (surface.missing_area + surface.area)
        monitor.warn(
            f"{readable_area(surface.missing_area * study.to_m2)} ({share:.3g} % of the area) has no sample within "
            "RADIUS. It is nodata, and missing from the volume."
        )
    return surface


def add_surface_maps(page: Page, study: Study, surface: Surface, estimator: Estimator) -> None:
    page.heading("Maps")
    unit = f" ({study.unit.symbol})" if study.unit.symbol else ""
    panels = [
        Panel(surface.previews["mean"], study.label, "thickness"),
        Panel(surface.previews["std"], f"Standard deviation{unit}", "spread"),
    ]
    add_maps(
        page, panels, study.setting, f"{estimator.name}: the estimate and its standard deviation. Dots are drill holes."
    )
    if "probability" in surface.previews:
        panel = Panel(
            surface.previews["probability"], f"Chance of more than {estimator.threshold:g}{unit}", "probability"
        )
        add_maps(page, [panel], study.setting, "The probability of exceeding the threshold.")


def finish_report(run: Run, page: Page, path: str) -> None:
    if run.notes:
        page.heading("Notes from the run")
        page.bullets(list(dict.fromkeys(run.notes)))
    page.save(path)


def _totals(
    run: Run, study: Study, estimator: Estimator, surface: Surface, confidence: float
) -> tuple[dict[str, Any], list[str]]:
    area, mean = surface.area * study.to_m2, surface.volume / surface.area
    totals: dict[str, Any] = {"AREA": area, "CELLS": surface.cells, "MEAN_THICKNESS": mean}
    totals |= dict.fromkeys(("VOLUME", "VOLUME_STD", "TONNAGE"))
    sentences = [
        f"The mean is {readable(mean)} {study.unit.symbol} over {readable_area(area)} ({surface.cells:,} cells)."
    ]
    if study.to_m3 is None:
        return totals, [*sentences, "The values are not a length, so there is no volume."]
    volume, std = surface.volume * study.to_m3, None
    if run.switch("VOLUME_ERROR"):
        try:
            std = volume_error(estimator, surface.volume, surface.support, run.steady()) * study.to_m3
        except InputError as error:
            run.warn(f"VOLUME_STD is left out. {error}")
    run.progress(0.95)
    totals |= {"VOLUME": volume, "VOLUME_STD": std}
    sentences += sections.volume_sentences(volume, std, "m³", confidence)
    if study.density is not None:
        totals["TONNAGE"] = volume * study.density
        sentences.append(f"At {study.density:g} t/m³ the tonnage is {readable(totals['TONNAGE'])} t.")
    return totals, sentences


def _tiles(study: Study, totals: dict[str, Any]) -> list[tuple[str, str, str]]:
    tiles, std = [], totals["VOLUME_STD"]
    if totals["VOLUME"] is not None:
        tiles.append(sections.amount_tile("Volume", totals["VOLUME"], std, "m³"))
    if totals["TONNAGE"] is not None:
        tiles.append(
            sections.amount_tile("Tonnage", totals["TONNAGE"], None if std is None else std * study.density, "t")
        )
    mean = f"{readable(totals['MEAN_THICKNESS'], 3)} {study.unit.symbol}"
    return [
        *tiles,
        ("Area", readable_area(totals["AREA"]), ""),
        ("Mean", mean, f"from {len(study.samples.values):,} sites"),
    ]
