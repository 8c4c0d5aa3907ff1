"""A fitted stack of seams in a model file: its picks, its ground, how it is stacked, and each of its surfaces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..compute.threads import in_parallel
from ..controls.model import unwrapped
from ..monitor import Monitor
from ..record import Fields, Record
from ..seams.layout import Package, StackLayout
from ..seams.model import SeamModel
from ..seams.stack import Stack
from ..seams.surfaces import Surface, SurfaceData
from ..seams.ties import Ties
from ..seams.topography import Dem, collar_points
from ..space.sites import DUPLICATE_RULES
from ..variogram.stored import variogram_fields, variogram_from
from .estimators import estimator_fields, estimator_from
from .picks import picks_fields, picks_from
from .rasters import RasterCollection, StoredRaster, plane_fields, plane_from


def seam_model_fields(model: SeamModel, rasters: RasterCollection, monitor: Monitor) -> Fields:
    """A DEM is added to ``rasters``."""

    def fields_of(surface: Surface | None) -> Fields | None:
        return None if surface is None else _surface_fields(surface, rasters, monitor)

    picks = model.picks
    stack = model.stack
    ground: Fields
    if isinstance(model.ground, Surface):
        ground = {"surface": fields_of(model.ground)}
    else:
        holes = np.vstack([collar_points(picks, model.metres), picks.points.reshape(-1, 2)])
        ground = {"raster": rasters.add(model.ground, "The DEM", holes)}

    packages = []
    for package, datum in zip(stack.layout.packages, stack.datums, strict=True):
        levels = {"top_level": package.top, "bottom_level": package.bottom, "datum_level": package.datum}
        packages.append(levels | {"hangs_from_ground": bool(package.hangs), "datum": fields_of(datum)})
    seams = []
    for seam, name in enumerate(stack.seams):
        is_lowest = seam == len(stack.seams) - 1
        seams.append(
            {
                "name": name,
                "thickness": fields_of(stack.thickness[seam]),
                "parting": fields_of(stack.parting[seam]),
                "interburden_below": None if is_lowest else fields_of(stack.interburden[seam]),
                "density": None if stack.density is None else fields_of(stack.density[seam]),
                "quality": [{"surface": fields_of(surfaces[seam])} for surfaces in stack.quality.values()],
            }
        )
    return {
        "picks": picks_fields(picks),
        "contacts": model.levels,
        "ground": ground | {"dem_std": model.dem_std},
        "packages": packages,
        "qualities": list(stack.quality),
        "seams": seams,
        "honours_holes": bool(stack.honours_holes),
        "level_std_factors": stack.std_factors,
    }


def seam_model_from(record: Record, metres: float, rasters: Sequence[StoredRaster], monitor: Monitor) -> SeamModel:
    """``metres`` is the unit of the coordinates."""

    def surface(entry: Record, key: str) -> Surface:
        monitor.check()
        return _surface_from(entry.record(key), rasters, monitor)

    def surfaces(entries: list[Record], key: str) -> list[Surface]:
        return in_parallel(lambda entry: surface(entry, key), entries, monitor.steady())

    def optional_surfaces(entries: list[Record], key: str) -> list[Surface | None]:
        return in_parallel(lambda entry: surface(entry, key) if key in entry else None, entries, monitor.steady())

    picks = picks_from(record.record("picks"))
    seams = record.records("seams")
    if not seams or [seam.text("name") for seam in seams] != picks.seams:
        record.refuse("seams", "those of the picks")
    level_count = 2 * len(seams)
    qualities = record.texts("qualities")
    quality = {}
    for position, name in enumerate(qualities):
        entries = [seam.records("quality", len(qualities))[position] for seam in seams]
        quality[name] = optional_surfaces(entries, "surface")
    has_density = any("density" in seam for seam in seams)
    stack = Stack(
        seams=picks.seams,
        layout=_layout_from(record, seams),
        datums=surfaces(record.records("packages"), "datum"),
        thickness=surfaces(seams, "thickness"),
        parting=surfaces(seams, "parting"),
        interburden=optional_surfaces(seams[:-1], "interburden_below"),
        quality=quality,
        density=surfaces(seams, "density") if has_density else None,
        honours_holes=record.flag("honours_holes"),
        std_factors=record.array("level_std_factors", (level_count,)) if "level_std_factors" in record else None,
    )

    stored_ground = record.record("ground")
    ground: Dem | Surface
    if "surface" in stored_ground:
        ground = surface(stored_ground, "surface")
    else:
        ground = rasters[stored_ground.integer("raster", 0, len(rasters) - 1)]
    contacts = record.array("contacts", (len(picks.holes), level_count), finite=False)
    return SeamModel(stack, ground, picks, contacts, metres, stored_ground.number("dem_std", 0))


def _layout_from(record: Record, seams: list[Record]) -> StackLayout:
    """The packages must share out the levels in order, and have an interburden wherever they hold two seams."""
    last_level = 2 * len(seams) - 1
    packages = []
    top = 0
    for entry in record.records("packages"):
        entry.integer("top_level", top, top)
        bottom = entry.integer("bottom_level", top, last_level)
        datum = entry.integer("datum_level", top, bottom)
        packages.append(Package(top, bottom, datum, entry.flag("hangs_from_ground")))
        for seam in range(top // 2, bottom // 2):
            seams[seam].record("interburden_below")
        top = bottom + 1
    if top != last_level + 1:
        record.refuse("packages", "a list that holds every roof and floor")
    return StackLayout(packages)


def _surface_fields(surface: Surface, rasters: RasterCollection, monitor: Monitor) -> Fields:
    fields = {
        "sites": surface.points,
        "values": surface.values,
        "trend": plane_fields(surface.plane),
        "constant_std": surface.constant_std,
    }
    if surface.estimator is not None:
        fields["estimator"] = estimator_fields(surface.estimator, rasters, monitor)
    if surface.data is not None:
        data = surface.data
        fields["data"] = {
            "kind": data.kind,
            "seam": data.seam,
            "lower_bounds": {"sites": data.at_least[0], "values": data.at_least[1]},
            "trend_min_r_squared": data.trend_min_r_squared,
            "duplicates": data.duplicates,
            "given_variogram": None if data.variogram is None else variogram_fields(data.variogram),
            "is_tied": bool(data.is_tied),
        }
    if surface.ties is not None:
        ties = surface.ties
        fields["ties"] = {
            "sites": ties.points,
            "values": ties.values,
            "residuals": ties.residuals,
            "infill": ties.infill,
        }
    return fields


def _surface_from(record: Record, rasters: Sequence[StoredRaster], monitor: Monitor) -> Surface:
    estimator = None
    data = None
    if "estimator" in record:
        fitted_to = record.record("estimator")
        estimator = estimator_from(fitted_to, rasters, monitor)
        _, controls, transform = unwrapped(estimator)
        stored = record.record("data")
        data = SurfaceData(
            stored.text("kind"),
            stored.text("seam"),
            *fitted_to.samples(),
            controls=controls,
            at_least=stored.record("lower_bounds").samples(),
            trend_min_r_squared=stored.optional_number("trend_min_r_squared"),
            transform=transform,
            duplicates=stored.text("duplicates", DUPLICATE_RULES),
            variogram=variogram_from(stored.record("given_variogram")) if "given_variogram" in stored else None,
            is_tied=stored.flag("is_tied"),
        )
    ties = None
    if "ties" in record:
        sites, values = record.record("ties").samples()
        if not len(sites):
            record.refuse("ties", "one or more sites")
        ties = Ties(sites, values, record.record("ties").array("residuals", values.shape))
        if "infill" in record.record("ties"):
            ties = replace(ties, infill=record.record("ties").points("infill"))
    trend = plane_from(record.record("trend"))
    return Surface(*record.samples(), trend, estimator, record.number("constant_std", 0), data, ties)
