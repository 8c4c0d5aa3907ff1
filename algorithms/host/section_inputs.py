"""From the layers of a section to its rasters, lines and holes."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsWkbTypes

from ...engine.errors import InputError
from ...engine.files.raster_bands import Bands, band_names
from ...engine.files.raster_field import RasterField
from ...engine.files.sheets.measurements import choose_unit
from ...engine.monitor import Monitor
from ...engine.notices import Notice, Weight, counted
from ...engine.seams.cross_section import SectionHoles
from ...engine.seams.picks import MAX_SEAMS
from ...engine.space.section_line import SectionLine
from ...engine.units import METRES, THICKNESS_UNITS, ThicknessUnit
from ...engine.workflows.section.holes import logged_holes
from ...engine.workflows.section.rasters import SeamRasters
from .arguments import Arguments
from .crs import Crs, crs_of_layer, frame_of, without_placeholder
from .features import attribute, features, field_index, simple_parts
from .points import all_fields, read_points
from .projection import Projection, choose_projection
from .rasters import raster_opener
from .settings import read_cleaning

_LEVELS = ("ROOF", "FLOOR", "DEM")


def read_seam_rasters(given: Arguments, monitor: Monitor) -> tuple[SeamRasters, Projection]:
    """Open the rasters of a section. The work is in the thickness raster's CRS, if distances are true in that."""
    layer = given.raster("INPUT")
    fractions = np.array([0.1, 0.5, 0.9])
    with raster_opener(layer, 1, None, "INPUT")() as source:
        grid = source.grid
        stated_unit = source.unit
    probes = grid.centres(fractions * (grid.rows - 1), fractions * (grid.columns - 1))
    projection = choose_projection(probes, without_placeholder(layer.crs()), Crs(), given.transforms, monitor)
    unit = choose_unit(stated_unit, read_cleaning(given).unit, "INPUT", monitor)
    # The middle cell's centre, and those one cell east and one cell north of it.
    centres = projection.input_points(probes[1] + np.array([[0, 0], [grid.cell_width, 0], [0, grid.cell_height]]))
    cell_size = float(np.linalg.norm(centres[1:] - centres[0], axis=1).min())

    def optional_bands(key: str) -> Bands | None:
        return _read_bands(given, key, stated_unit, projection) if key in given else None

    thickness = _read_bands(given, "INPUT", stated_unit, projection)
    std = optional_bands("STD")
    roof = optional_bands("ROOF")
    floor = optional_bands("FLOOR")
    ground = optional_bands("DEM")
    rasters = SeamRasters(layer.name(), projection.frame, unit, cell_size, thickness, std, roof, floor, ground)
    return rasters, projection


def read_section_lines(given: Arguments, projection: Projection, monitor: Monitor) -> list[SectionLine]:
    """Return a section line for each part of each feature of LINES."""
    vector = given.vector("LINES")
    name_field = given.text("NAME_FIELD")
    lines = []
    skipped = 0
    for source in vector.sources:
        index = field_index(source, name_field, "LINES") if name_field else source.fields().lookupField("name")
        names = []
        paths = []
        for number, feature in enumerate(features(source, "LINES", vector.path, monitor), 1):
            parts = simple_parts(feature.geometry(), math.radians(2))
            parts = [
                part for part in parts if part.type() == QgsWkbTypes.GeometryType.LineGeometry and part.length() > 0
            ]
            name = attribute(feature, index) if index >= 0 else None
            name = f"Line {number}" if name in (None, "") else str(name)
            names += [name if len(parts) == 1 else f"{name}, part {part + 1}" for part in range(len(parts))]
            paths += [np.array([(vertex.x(), vertex.y()) for vertex in part.vertices()]) for part in parts]
            if not parts:
                skipped += 1
        crs = crs_of_layer(source.sourceCrs(), vector.path, np.vstack([np.empty((0, 2)), *paths]), "LINES", monitor)
        for name, path in zip(names, paths, strict=True):
            # Only its own vertices are moved: a section is straight between them in the frame of the work.
            vertices = projection.points(path, crs, "LINES")
            differs_from_previous = np.append(True, np.diff(vertices, axis=0).any(axis=1))
            lines.append(SectionLine(name, vertices[differs_from_previous]))
    if not lines:
        raise InputError("LINES has no line with a length. Check its selection or filter, or draw one.")
    if skipped:
        monitor.warn(f"Skipped {counted(skipped, 'feature')} of LINES with no length.")
    return lines


def read_section_holes(
    given: Arguments, rasters: SeamRasters, projection: Projection, monitor: Monitor
) -> SectionHoles:
    """Read the picks or the thicknesses of HOLES. There are no holes if it is unset."""
    cleaning = replace(read_cleaning(given), unit=rasters.unit)
    seams = rasters.thickness.names
    if "HOLES" not in given:
        return logged_holes(np.empty((0, 2)), {}, "", seams, cleaning, monitor)
    field = given.text("FIELD")
    point_layer = read_points(given.vector("HOLES"), "HOLES", monitor, field, all_fields, cleaning.zero_words)
    coordinates, columns = point_layer.placed()
    if point_layer.unplaced:
        monitor.warn(f"Skipped {counted(point_layer.unplaced, 'feature')} of HOLES with no geometry.")
    points = projection.points(coordinates, point_layer.crs, "HOLES")
    if field:
        field = next(iter(columns))  # as the layer spells it
    return logged_holes(points, columns, field, seams, cleaning, monitor)


def _read_bands(given: Arguments, key: str, thickness_unit: ThicknessUnit | None, projection: Projection) -> Bands:
    """Open a raster's bands. Levels are converted to metres, and the rest to the thickness raster's stated unit."""
    layer = given.raster(key)
    code = given.optional_number("MISSING_VALUE")
    monitor = projection.monitor
    count = 1 if key == "DEM" else layer.bandCount()
    crs = without_placeholder(layer.crs())
    if count > MAX_SEAMS:
        raise InputError(f"{key} has {count:,} bands, and a section takes at most {MAX_SEAMS} seams.")
    openers = [raster_opener(layer, band, code, key) for band in range(1, count + 1)]
    with openers[0]() as source:
        stated_unit = source.unit
    target_unit = METRES if key in _LEVELS else thickness_unit
    if f"{key}_UNIT" in given:
        stated_unit = THICKNESS_UNITS[given.choice(f"{key}_UNIT")]
    elif key in _LEVELS and not stated_unit and frame_of(crs).unit == "ft":
        monitor.warn(
            Notice(
                f"The CRS of {key} is in feet, but its values are read as metres.",
                advice=f"If not, set {key}_UNIT.",
                weight=Weight.MAJOR,
            )
        )
    factor = 1.0
    if stated_unit and target_unit:
        factor = (stated_unit.metres or 1) / (target_unit.metres or 1)
    if factor != 1:
        monitor.info(f"{key} is converted from {stated_unit} to {target_unit}.")
    fields = [RasterField(opener, key, partial(projection.inverse_points, crs=crs, what=key)) for opener in openers]
    return Bands(fields, band_names(layer.source())[:count], factor)
