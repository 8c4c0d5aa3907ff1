"""Reads CLASS_POLYGONS, and writes OUTPUT_CLASS_POLYGONS."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.errors import InputError
from ...engine.files.sheets.cells import text_of
from ...engine.monitor import Monitor
from ...engine.notices import first_few
from ...engine.report.seam_styles import class_style
from ...engine.resources.class_polygons import ClassPolygon, class_polygon_table
from ...engine.space.geometry import Parts, nest_rings, valid_polygons
from .arguments import Arguments
from .crs import Crs, crs_of_layer
from .features import attribute, features
from .outputs import Outputs
from .polygons import split_geometry
from .projection import Projection
from .sinks import Content

_KEY = "CLASS_POLYGONS"


def read_class_polygons(given: Arguments, projection: Projection, monitor: Monitor) -> list[ClassPolygon] | None:
    """Return each feature's seam, class and repaired area, in the CRS of the work. None if the parameter is unset."""
    if _KEY not in given:
        return None
    vector = given.vector(_KEY)
    labels = []
    shapes = []
    for source in vector.sources:
        class_index = _class_field(source)
        seam_index = source.fields().lookupField("seam")
        drawn: list[Parts] = []
        for feature in features(source, _KEY, vector.path, monitor):
            seam = _text(attribute(feature, seam_index)) if seam_index >= 0 else ""
            labels.append((seam, _text(attribute(feature, class_index))))
            polygons, closed_lines, _ = split_geometry(feature.geometry())
            drawn.append([*polygons, *nest_rings(closed_lines)])
        shapes += _projected(drawn, source, vector.path, projection, monitor)
    areas = valid_polygons([(str(number), parts) for number, parts in enumerate(shapes)], _KEY, monitor)
    return [ClassPolygon(*labels[int(area.name)], area.geometry) for area in areas]


def write_class_polygons(outputs: Outputs, polygons: list[ClassPolygon], crs: Crs) -> None:
    geometries = [polygon.geometry for polygon in polygons]
    outputs.write_layer("OUTPUT_CLASS_POLYGONS", Content.of_polygons(class_polygon_table(polygons), geometries, crs))
    outputs.set_style("OUTPUT_CLASS_POLYGONS", class_style(list(dict.fromkeys(polygon.seam for polygon in polygons))))


def _class_field(source: Any) -> int:
    index = int(source.fields().lookupField("class"))
    if index < 0 and source.featureCount():
        raise InputError(
            f'{_KEY} needs a field "class", with measured, indicated or inferred. Its fields are: '
            f"{first_few(source.fields().names()) or 'none'}."
        )
    return index


def _projected(drawn: list[Parts], source: Any, path: str, projection: Projection, monitor: Monitor) -> list[Parts]:
    """Move only the vertices, as QGIS does when it exports a layer, so that exported polygons come back the same."""
    rings = [ring for parts in drawn for part in parts for ring in part]
    if not rings:
        return drawn
    vertices = np.vstack(rings)
    crs = crs_of_layer(source.sourceCrs(), path, vertices, _KEY, monitor)
    ends = np.cumsum([len(ring) for ring in rings])
    projected_rings = iter(np.split(projection.points(vertices, crs, _KEY), ends))
    return [[[next(projected_rings) for _ in part] for part in parts] for parts in drawn]


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    return text_of(cell) if isinstance(cell, float) else str(cell)
