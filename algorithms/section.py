"""isopach:section"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterRasterLayer

from ..engine.errors import InputError
from . import parameters
from .base import IsopachAlgorithm
from .declare import (
    LENGTH,
    LINES,
    PLACES,
    POINTS,
    POLYGONS,
    described,
    field,
    layer,
    layer_output,
    number,
    numbers,
    report_output,
)
from .host.values import Range
from .parameters import overburden
from .parameters.model_file import model_file, seam

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs

_RASTERS = {
    "STD": ("Standard deviation", "Of the thickness, with the same bands. It gives the uncertainty band."),
    "ROOF": ("Roof", "Elevations, with the same bands. For ice or a cover, give the ground surface."),
    "FLOOR": ("Floor", "Elevations. With only a roof or a floor, the other follows from the thickness."),
    "DEM": ("Ground surface", "Elevations, in any CRS."),
}


class SectionAlgorithm(IsopachAlgorithm):
    key = "section"
    title = "Cross-section"
    group_key = "analysis"
    about = (
        "Draws the seams, the ground, their uncertainty and nearby holes along each line of a layer.",
        "With a model file it needs only the lines: the seams, the ground, the holes, the faults and the standard "
        "deviations of thickness and elevation all come from the model.",
        "Or give the rasters of Model seams, which have a band for each seam, or any one thickness raster. With a roof "
        "or a floor the seams stand at their elevations. Without, the section shows the thickness alone.",
    )
    always = ("OUTPUT", "REPORT")

    def definitions(self) -> Iterable[Any]:
        return [
            layer(
                "LINES",
                "Section lines",
                "Straight or bent, in any CRS. Each is read from its start.",
                [LINES],
                optional=False,
            ),
            described(
                QgsProcessingParameterRasterLayer("INPUT", "Thickness", optional=True),
                "A raster with a band for each seam, top down. Leave it and the other rasters unset with a model file.",
            ),
            model_file(),
            seam(),
            *(
                described(QgsProcessingParameterRasterLayer(key, label, optional=True), help)
                for key, (label, help) in _RASTERS.items()
            ),
            layer("HOLES", "Drill holes", "Picks from Import logs, or points with a thickness.", PLACES),
            field(
                "FIELD", "Thickness field of the holes", "In the raster's unit. Unset: one called thickness.", "HOLES"
            ),
            number(
                "CORRIDOR",
                "Show holes within",
                "To each side of a line, in the unit of the CRS. Unset: about half the distance between holes.",
                None,
                LENGTH,
                advanced=False,
            ),
            parameters.thickness_unit(),
            layer(
                "FAULTS",
                "Faults",
                "Lines, which are marked where a section crosses them.",
                [LINES, POLYGONS],
                advanced=True,
            ),
            field(
                "NAME_FIELD", "Line name field", "Unset: a field called name, or else a number.", "LINES", advanced=True
            ),
            *map(overburden.level_unit, ("ROOF", "FLOOR", "DEM")),
            parameters.missing_value(),
            parameters.zero_words(),
            parameters.confidence(),
            layer_output(
                "OUTPUT",
                "Section in 3D",
                "Lines with Z, for the 3D view or, as .dxf, for CAD. The field kind is ground, roof, floor, hole or "
                "pick; or lower or upper, for the roof at the limits of the thickness. With no roof or floor, Z is the "
                "thickness.",
                LINES,
                usual=True,
            ),
            report_output(),
            layer_output(
                "OUTPUT_POINTS",
                "Stations",
                "A point for each seam at each step along a line: distance, ground, roof, floor, thickness, std, lower "
                "and upper. A model file adds roof_std and floor_std.",
                POINTS,
            ),
            layer_output(
                "OUTPUT_FLAT",
                "Section laid flat",
                "Lines with the distance as x and the elevation as y, both in the unit of the CRS, with a labelled "
                "grid. Save it as .dxf for CAD. Several sections lie side by side.",
                LINES,
            ),
            number(
                "EXAGGERATION",
                "Vertical exaggeration of the flat section",
                "Its y is the elevation times this. Unset: 1.",
                None,
                Range(0.01, 1e4),
            ),
            *numbers(SECTIONS="Sections drawn"),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.workflows.section.flat import flat_lines
        from ..engine.workflows.section.job import SectionSettings
        from ..engine.workflows.section.model import cut_model
        from ..engine.workflows.section.page import sections_page
        from ..engine.workflows.section.rasters import cut_rasters
        from .host.crs import Crs
        from .host.geology import read_faults
        from .host.model_file import read_model_file
        from .host.section_inputs import read_seam_rasters, read_section_holes, read_section_lines
        from .host.sinks import Content

        settings = SectionSettings(given.number("CONFIDENCE") / 100, given.optional_number("CORRIDOR"))
        opened = read_model_file(self, given, run_log)
        if opened:
            projection = opened.projection
            lines = read_section_lines(given, projection, run_log)
            name = Path(given.file("MODEL_FILE") or "").stem
            result = cut_model(opened.model, name, opened.seam, lines, settings, run_log)
        else:
            if given.text("SEAM"):
                raise InputError(
                    "SEAM chooses among the seams of a MODEL_FILE. Unset it: every band of INPUT is drawn."
                )
            rasters, projection = read_seam_rasters(given, run_log)
            lines = read_section_lines(given, projection, run_log)
            holes = read_section_holes(given, rasters, projection, run_log)
            faults = read_faults(given, projection, run_log)
            result = cut_rasters(rasters, lines, holes, faults, settings, run_log)

        line_table, lines_3d = result.lines()
        in_space = Content.of_lines(line_table, lines_3d, projection.crs, with_z=True)
        has_levels = any(section.has_levels for section in result.cross_sections)
        outputs.write_layer("OUTPUT", replace(in_space, has_elevations=has_levels))
        if "OUTPUT_FLAT" in outputs:
            flat = Content.of_lines(*flat_lines(result, given.optional_number("EXAGGERATION") or 1.0), Crs())
            outputs.write_layer("OUTPUT_FLAT", replace(flat, metres=result.source.frame.metres))
        if "OUTPUT_POINTS" in outputs:
            station_table, stations = result.stations()
            outputs.write_points("OUTPUT_POINTS", station_table, stations, projection.crs)
        if "REPORT" in outputs:
            sections_page(result, run_log).save(outputs.path("REPORT"))
        return {"SECTIONS": len(result.cross_sections)}
