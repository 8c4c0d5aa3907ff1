"""Reads the terms of a statement: the limits of working, the tonnes, the classes and the realisations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...engine.resources.basis import Commodity
from ...engine.resources.circular891 import RANKS, RELIABILITIES
from ...engine.resources.classes import ClassRule
from ...engine.space.geometry import NamedPolygon
from ...engine.workflows.common.ranges import DEFAULT_REALIZATIONS, RangeSettings
from ...engine.workflows.state_resource.terms import Terms
from .arguments import Arguments
from .class_polygons import read_class_polygons
from .levels import open_levels
from .polygons import read_polygons
from .projection import Projection

_NUMBERS = (
    *("PIXEL_SIZE", "MIN_THICKNESS", "MAX_DEPTH", "MAX_STRIP_RATIO", "MAX_ASH", "STANDOFF"),
    *("UPPER_DEPTH", "LOWER_LEVEL", "LOWER_DEPTH", "WATER_LEVEL"),
    *("DENSITY", "MOISTURE", "LOSS", "DILUTION", "DILUTION_DENSITY"),
    *("EXTRAPOLATION", "PRODUCTION", "CARBON_FRACTION"),
)
_TEXTS = (
    *("QUALITY_LIMITS", "BATTER", "DENSITIES", "LAB_MOISTURE", "DILUTION_QUALITIES"),
    *("OBSERVATION_FIELD", "TITLE", "AUTHOR", "EFFECTIVE_DATE"),
)
_LISTS = ("THICKNESS_CLASSES", "OVERBURDEN_CLASSES", "SPACINGS")
_SWITCHES = ("CLEAR_LIMITS", "AT_SURFACE", "VOLUME_ERROR")
_SURFACES = ("UPPER_SURFACE", "LOWER_SURFACE", "WATER_SURFACE")
_UNNAMED = re.compile(r"\s*|Polygon -?\d+")
"""What a polygon is called whose field is empty."""


@contextmanager
def open_terms(given: Arguments, projection: Projection, monitor: Monitor) -> Iterator[Terms]:
    """The rasters of the surfaces stay open for as long as the terms are used."""
    for key, layer in (("NAME_FIELD", "BOUNDARY"), ("EXCLUSION_SEAM_FIELD", "EXCLUSIONS")):
        if given.text(key) and layer not in given:
            raise InputError(f"{key} is a field of {layer}, which is not set.")
    fields: dict[str, Any] = {key.lower(): given.optional_number(key) for key in _NUMBERS}
    fields |= {key.lower(): given.text(key) for key in _TEXTS}
    fields |= {key.lower(): given.switch(key) for key in _SWITCHES}
    fields |= {key.lower(): given.numbers(key) or None for key in _LISTS}
    fields |= {key.lower(): given.number(key) / 100 for key in ("RECOVERY", "CONFIDENCE") if key in given}
    exclusions, seam_exclusions = _read_exclusions(given, projection, monitor)
    with ExitStack() as rasters:
        for key in _SURFACES:
            fields[key.lower()] = rasters.enter_context(open_levels(given, key, 1, projection, monitor))
        yield Terms(
            boundary=read_polygons(given, "BOUNDARY", projection, monitor, given.text("NAME_FIELD")),
            fractional=given.choice("EDGE_CELLS") == 1 if "EDGE_CELLS" in given else None,
            exclusions=exclusions,
            seam_exclusions=seam_exclusions,
            rank=(None, *RANKS)[given.choice("RANK")],
            clear_rank="RANK" in given and not given.choice("RANK"),
            distances=tuple(given.optional_number(f"{name.upper()}_DISTANCE") for name in RELIABILITIES[:3]),
            class_rule=list(ClassRule)[given.choice("CLASS_RULE")] if "CLASS_RULE" in given else None,
            class_polygons=read_class_polygons(given, projection, monitor),
            material=list(Commodity)[given.choice("MATERIAL")] if "MATERIAL" in given else None,
            us_units=given.choice("TABLE_UNITS") == 1 if "TABLE_UNITS" in given else None,
            **fields,
        )


def read_range_settings(given: Arguments) -> RangeSettings:
    realizations = given.optional_integer("REALIZATIONS") or DEFAULT_REALIZATIONS
    return RangeSettings(realizations, given.optional_integer("SEED") or 0, given.optional_number("BLOCK_SIZE"))


def _read_exclusions(
    given: Arguments, projection: Projection, monitor: Monitor
) -> tuple[list[NamedPolygon] | None, list[NamedPolygon]]:
    """Those of every seam, or None if EXCLUSIONS is unset, and those that are named after their seams."""
    seam_field = given.text("EXCLUSION_SEAM_FIELD")
    polygons = read_polygons(given, "EXCLUSIONS", projection, monitor, seam_field)
    if polygons is None or not seam_field:
        return polygons, []
    of_every_seam = [polygon for polygon in polygons if _UNNAMED.fullmatch(polygon.name)]
    return of_every_seam, [polygon for polygon in polygons if not _UNNAMED.fullmatch(polygon.name)]
