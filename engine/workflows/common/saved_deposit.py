"""The deposit, the criteria and the settings of a study in a model file."""

from __future__ import annotations

from collections.abc import Sequence

from ...model_file.estimators import controls_fields, controls_from
from ...model_file.geometry import frame_fields, frame_from, grid_fields, grid_from, polygons_fields, polygons_from
from ...model_file.rasters import RasterCollection, StoredRaster
from ...record import TINY, Fields, Record
from ...resources.circular891 import RANKS
from ...space.frame import Frame
from ...space.geometry import to_region, union_of_polygons
from ...transformed import TRANSFORMS
from ...units import ThicknessUnit
from .criteria import Criteria
from .deposit import Deposit, Material
from .samples import Samples
from .thickness_map import EstimationSettings

_RANKS = {rank.title.lower(): rank for rank in RANKS}


def deposit_fields(deposit: Deposit, rasters: RasterCollection) -> Fields:
    samples = deposit.samples
    return {
        "crs": frame_fields(samples.frame),
        "grid": grid_fields(deposit.grid),
        "cells_count_by_fraction": bool(deposit.fractional),
        "boundary": polygons_fields(deposit.polygons),
        "thickness_unit": _unit_fields(deposit.material.unit),
        "density": deposit.material.density,
        "samples": _samples_fields(samples),
        "controls": controls_fields(deposit.controls, samples.points, rasters),
    }


def deposit_from(record: Record, rasters: Sequence[StoredRaster]) -> Deposit:
    polygons = polygons_from(record.records("boundary"))
    region = to_region(union_of_polygons(polygon.geometry for polygon in polygons))
    if region is None:
        record.refuse("boundary", "an area")
    return Deposit(
        samples=_samples_from(record.record("samples"), frame_from(record.record("crs"))),
        polygons=polygons,
        region=region,
        grid=grid_from(record.record("grid")),
        fractional=record.flag("cells_count_by_fraction"),
        material=Material(_unit_from(record.record("thickness_unit")), record.optional_number("density")),
        controls=controls_from(record.record("controls"), rasters),
    )


def criteria_fields(criteria: Criteria) -> Fields:
    return {
        "rank": None if criteria.rank is None else criteria.rank.title.lower(),
        "min_thickness": criteria.min_thickness,
        "max_depth": criteria.max_depth,
        "max_strip_ratio": criteria.max_strip_ratio,
        "exclusions": polygons_fields(criteria.exclusions),
        "thickness_classes": criteria.thickness_classes,
        "overburden_classes": criteria.overburden_classes,
        "reliability_distances": criteria.distances,
        "recovery": criteria.recovery,
        "us_units": bool(criteria.us_units),
    }


def criteria_from(record: Record) -> Criteria:
    return Criteria(
        rank=_RANKS[record.text("rank", _RANKS)] if "rank" in record else None,
        min_thickness=record.optional_number("min_thickness"),
        max_depth=record.optional_number("max_depth", 0),
        max_strip_ratio=record.optional_number("max_strip_ratio", 0),
        exclusions=polygons_from(record.records("exclusions")),
        thickness_classes=record.numbers("thickness_classes"),
        overburden_classes=record.numbers("overburden_classes") if "overburden_classes" in record else None,
        distances=record.numbers("reliability_distances", 3),
        recovery=record.number("recovery", 0, 1),
        us_units=record.flag("us_units"),
    )


def settings_fields(settings: EstimationSettings) -> Fields:
    return {
        "confidence": settings.confidence,
        "non_negative": bool(settings.non_negative),
        "volume_error": bool(settings.volume_error),
        "transform": settings.transform or "none",
    }


def settings_from(record: Record) -> EstimationSettings:
    return EstimationSettings(
        confidence=record.number("confidence", TINY, 1 - 1e-16),
        non_negative=record.flag("non_negative"),
        volume_error=record.flag("volume_error"),
        transform=record.text("transform", TRANSFORMS),
    )


def _samples_fields(samples: Samples) -> Fields:
    return {
        "layer": samples.layer,
        "field": samples.field,
        "unit": _unit_fields(samples.unit),
        "unit_is_stated": bool(samples.unit_is_stated),
        "sites": samples.points,
        "values": samples.values,
        "is_minimum": samples.is_minimum,
        "pinches_out": bool(samples.pinches_out),
        "eroded_sites": samples.eroded_points,
        "facts": list(samples.facts.items()),
    }


def _samples_from(record: Record, frame: Frame) -> Samples:
    sites, values = record.samples()
    facts = record.items("facts")
    if not all(isinstance(fact, list) and len(fact) == 2 and isinstance(fact[0], str) for fact in facts):
        record.refuse("facts", "pairs of a title and a value")
    return Samples(
        points=sites,
        values=values,
        frame=frame,
        layer=record.text("layer"),
        field=record.text("field"),
        facts=dict(facts),
        unit=_unit_from(record.record("unit")),
        unit_is_stated=record.flag("unit_is_stated"),
        is_minimum=record.array("is_minimum", (len(sites),), "b") if "is_minimum" in record else None,
        pinches_out=record.flag("pinches_out"),
        eroded_points=record.points("eroded_sites"),
    )


def _unit_fields(unit: ThicknessUnit) -> Fields:
    return {"title": unit.title, "symbol": unit.symbol, "metres": unit.metres}


def _unit_from(record: Record) -> ThicknessUnit:
    return ThicknessUnit(record.text("title"), record.text("symbol"), record.number("metres", TINY))
