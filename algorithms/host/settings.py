"""The engine's records of settings, from the parameters that algorithms share."""

from __future__ import annotations

from dataclasses import replace

from ...engine.files.sheets.measurements import Cleaning
from ...engine.kriging.base import STD_METHODS
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight
from ...engine.resources.circular891 import DEPTH_BREAKS, RANKS, RELIABILITIES
from ...engine.space.sites import DUPLICATE_RULES
from ...engine.transformed import TRANSFORMS
from ...engine.units import THICKNESS_UNITS, ThicknessUnit
from ...engine.variogram.model import MODELS
from ...engine.variogram.spec import VariogramSpec
from ...engine.workflows.common.criteria import Criteria
from ...engine.workflows.common.deposit import GridSettings, Material
from ...engine.workflows.common.methods import KrigingSettings
from ...engine.workflows.common.thickness_map import EstimationSettings
from .arguments import Arguments
from .crs import frame_of
from .polygons import read_polygons
from .projection import Projection


def read_cleaning(given: Arguments) -> Cleaning:
    """A dialog always gives THICKNESS_UNIT, so only a script can leave it to the data."""
    unit = THICKNESS_UNITS[given.choice("THICKNESS_UNIT")] if "THICKNESS_UNIT" in given else None
    duplicates = DUPLICATE_RULES[given.choice("DUPLICATES")]
    return Cleaning(given.optional_number("MISSING_VALUE"), duplicates, given.words("ZERO_WORDS"), unit)


def read_estimation_settings(given: Arguments) -> EstimationSettings:
    transform = TRANSFORMS[given.choice("TRANSFORM")] if "TRANSFORM" in given else None
    confidence = given.number("CONFIDENCE") / 100
    return EstimationSettings(confidence, given.switch("NON_NEGATIVE"), given.switch("VOLUME_ERROR"), transform)


def read_grid_settings(given: Arguments, projection: Projection) -> GridSettings:
    width = given.optional_number("PIXEL_SIZE")
    height = given.optional_number("PIXEL_SIZE_Y")
    return GridSettings(width, height, given.extent("EXTENT", projection.crs), read_fractional(given))


def read_fractional(given: Arguments) -> bool:
    """Whether a cell counts by the fraction of it that is inside, and not by its centre."""
    return given.choice("EDGE_CELLS") == 1


def read_material(
    given: Arguments, unit: ThicknessUnit, is_stated: bool, projection: Projection, monitor: Monitor
) -> Material:
    """``is_stated`` says that the data name their own unit, so that a CRS in feet raises no suspicion."""
    crs_is_in_feet = "ft" in (projection.frame.unit, frame_of(projection.input_crs).unit)
    if crs_is_in_feet and unit.symbol == "m" and not is_stated:
        monitor.warn(
            Notice(
                "The CRS is in feet, but the thickness is read as metres.",
                advice="If the thickness is in feet too, set THICKNESS_UNIT.",
                weight=Weight.GRAVE,
            )
        )
    return Material(unit, given.optional_number("DENSITY"))


def read_variogram_spec(given: Arguments) -> VariogramSpec:
    model = (None, *MODELS)[given.choice("MODEL")]
    numbers = [given.optional_number(key) for key in ("NUGGET", "PARTIAL_SILL", "RANGE", "SHAPE", "AZIMUTH", "RATIO")]
    return VariogramSpec(model, *numbers)


def read_kriging(given: Arguments) -> KrigingSettings:
    """A zero for MAX_NEIGHBORS or RADIUS is the same as leaving it unset."""
    max_neighbors = given.optional_integer("MAX_NEIGHBORS") or None
    radius = given.optional_number("RADIUS") or None
    std_method = STD_METHODS[given.choice("STD_METHOD")]
    return KrigingSettings(given.file("VARIOGRAM"), read_variogram_spec(given), max_neighbors, radius, std_method)


def read_criteria(given: Arguments, projection: Projection, monitor: Monitor, has_overburden: bool = False) -> Criteria:
    """The classes and limits of depth are read only where the overburden is known."""
    criteria = Criteria(
        rank=(None, *RANKS)[given.choice("RANK")],
        min_thickness=given.optional_number("MIN_THICKNESS"),
        thickness_classes=given.numbers("THICKNESS_CLASSES"),
        distances=tuple(given.number(f"{name.upper()}_DISTANCE") for name in RELIABILITIES[:3]),
        exclusions=read_polygons(given, "EXCLUSIONS", projection, monitor) or (),
        recovery=given.number("RECOVERY") / 100,
        us_units=given.choice("TABLE_UNITS") == 1,
    )
    if not has_overburden:
        return criteria
    return replace(
        criteria,
        overburden_classes=given.numbers("OVERBURDEN_CLASSES") or DEPTH_BREAKS,
        max_depth=given.optional_number("MAX_DEPTH"),
        max_strip_ratio=given.optional_number("MAX_STRIP_RATIO"),
    )
