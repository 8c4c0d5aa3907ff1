"""From the geologist's class polygons, as they were drawn and labelled, to the outline of each seam's classes."""

from __future__ import annotations

from collections.abc import Sequence

from shapely.geometry import Polygon

from ...errors import InputError
from ...files.sheets.columns import folded
from ...monitor import Monitor
from ...notices import Notice, counted
from ...resources.circular891 import CLASSES
from ...resources.class_polygons import CLEARANCE, ClassPolygon
from ...resources.classes import NO_CLASS
from ...space.geometry import Geometry, union_of_polygons
from ...units import readable_area
from ..common.saved_model import SavedModel
from .names import seams_named
from .terms import entries_of

_WORDS_FOR_NO_CLASS = ("hypothetical", "unclassified", "none")
_HAIRLINE = 5 * CLEARANCE
"""In metres. A narrower overlap comes of rounding the coordinates of edges that touch."""


def given_outlines(
    model: SavedModel, polygons: Sequence[ClassPolygon], boundary: Geometry, monitor: Monitor
) -> list[list[Geometry]]:
    """For each seam, the ground of each class. A polygon with no seam is of them all."""
    drawn: list[list[list[Geometry]]] = [[[] for _ in range(NO_CLASS + 1)] for _ in model.seams]
    for polygon in polygons:
        if polygon.category.strip():
            for seam in _seams_of(model, polygon.seam):
                drawn[seam][_class_index(polygon.category)].append(polygon.geometry)
    unlabelled = sum(not polygon.category.strip() for polygon in polygons)
    if unlabelled:
        monitor.warn(
            Notice(
                f"{counted(unlabelled, 'class polygon', 'has no class, and gives', 'have no class, and give')} none.",
                advice='Fill in the field "class" of CLASS_POLYGONS.',
            )
        )
    outside = sum(not polygon.geometry.intersects(boundary) for polygon in polygons)
    if outside:
        monitor.warn(
            Notice(
                f"{counted(outside, 'class polygon', 'lies', 'lie')} outside the boundary.",
                advice="Check the CRS and the place of CLASS_POLYGONS.",
            )
        )
    outlines = [[union_of_polygons(geometries) for geometries in of_seam] for of_seam in drawn]
    _warn_of_overlaps(model, outlines, monitor)
    without = [name for name, of_seam in zip(model.seams, drawn, strict=True) if not any(of_seam)]
    if polygons and without:
        monitor.info(Notice("These seams have no class polygon, and so no class.", names=without))
    return [of_seam[:NO_CLASS] for of_seam in outlines]


def _seams_of(model: SavedModel, label: str) -> list[int]:
    names = [label] if label in model.seams else entries_of(label)
    if not names:
        return list(range(len(model.seams)))
    return [seam for name in names for seam in seams_named(model, name, "A polygon of CLASS_POLYGONS")]


def _class_index(label: str) -> int:
    word = folded(label)
    if word in _WORDS_FOR_NO_CLASS:
        return NO_CLASS
    if word not in CLASSES:
        raise InputError(
            f'A polygon of CLASS_POLYGONS has the class "{label}". Give measured, indicated, inferred or unclassified.'
        )
    return CLASSES.index(word)


def _warn_of_overlaps(model: SavedModel, outlines: list[list[Geometry]], monitor: Monitor) -> None:
    metres = model.frame.metres
    areas = {}
    for name, of_seam in zip(model.seams, outlines, strict=True):
        higher = Polygon()
        overlaps = []
        for outline in of_seam:
            overlaps.append(outline.intersection(higher))
            higher = higher.union(outline)
        overlap = union_of_polygons(overlaps)
        if not overlap.buffer(-_HAIRLINE / metres).is_empty:
            areas[name] = overlap.area * metres**2
    if areas:
        monitor.warn(
            Notice(
                f"Polygons of different classes overlap by {readable_area(sum(areas.values()))}, where the more "
                "confident class holds.",
                names=areas if len(model.seams) > 1 else (),
                advice="To lower the class of that ground, cut it out of the other polygon.",
            )
        )
