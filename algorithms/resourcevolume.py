"""isopach:resourcevolume"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterBand, QgsProcessingParameterRasterLayer

from . import parameters
from .base import IsopachAlgorithm
from .declare import AREAS, SAMPLES, described, field, layer, numbers, ranged, report_output
from .host.values import Range
from .parameters import overburden

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs


class ResourceVolumeAlgorithm(IsopachAlgorithm):
    key = "resourcevolume"
    title = "Resource table from a thickness raster"
    group_key = "resources"
    about = (
        "Gives area, mean thickness, volume and tonnage for each polygon and in total, from any thickness raster.",
        "Rasters in degrees or Web Mercator get their true cell areas. Any part of a polygon without data is reported.",
        "With the drill holes, the resource is split into the reliability classes of USGS Circular 891. With their "
        "thickness field too, each polygon gets an error bar. With an overburden raster it is split by depth too, and "
        "can be limited by depth or strip ratio.",
    )
    always = ("OUTPUT",)

    def definitions(self) -> Iterable[Any]:
        return [
            described(
                QgsProcessingParameterRasterLayer("INPUT", "Thickness raster"),
                "From Isopach or not. Nodata, scale and offset are honoured.",
            ),
            layer("BOUNDARY", "Polygons", "Leases or blocks, in any CRS. Unset: the whole raster.", AREAS),
            parameters.thickness_unit(),
            parameters.density(),
            *parameters.resource_rules(),
            layer("HOLES", "Drill holes", "For reliability classes.", SAMPLES),
            field("FIELD", "Thickness field of the holes", "For error bars. It is in the raster's unit.", "HOLES"),
            parameters.seam(),
            ranged(
                QgsProcessingParameterBand("BAND", "Band", 1, "INPUT", optional=True),
                "The band that holds the thickness.",
                Range(1, 65_535),
                advanced=True,
            ),
            described(
                QgsProcessingParameterRasterLayer("OVERBURDEN", "Overburden raster", optional=True),
                "The depth of the seam's roof, on any grid. It gives overburden classes, and the limits below.",
            ),
            ranged(
                QgsProcessingParameterBand(
                    "OVERBURDEN_BAND", "Band of the overburden", None, "OVERBURDEN", optional=True
                ),
                "Unset: the same as BAND, or the only one.",
                Range(1, 65_535),
                advanced=True,
            ),
            overburden.level_unit("OVERBURDEN"),
            *overburden.limits(),
            parameters.variogram_file("For the error bars. Unset: fitted.", advanced=True),
            parameters.transform("Here it serves the error bars: choose what the raster was mapped with."),
            parameters.edge_cells(),
            *parameters.cleaning(),
            parameters.confidence(),
            parameters.volume_error(),
            *parameters.resource_outputs("OUTPUT"),
            report_output(),
            *numbers(**parameters.RESOURCE_TOTALS),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.resources.tables import class_table, summary_table
        from ..engine.workflows.resource_volume.job import resource_of_raster
        from ..engine.workflows.resource_volume.page import raster_resource_page
        from .host.results import resource_totals
        from .host.settings import read_criteria, read_estimation_settings
        from .host.thickness_raster import open_thickness_raster

        rasters = outputs.rasters({"reliability": "OUTPUT_RELIABILITY"})
        with open_thickness_raster(given, run_log) as (raster, holes, projection):
            criteria = read_criteria(given, projection, run_log, has_overburden=raster.overburden_at is not None)
            result = resource_of_raster(raster, holes, criteria, read_estimation_settings(given), rasters, run_log)

        statement = result.counted.statement
        outputs.write_table("OUTPUT", summary_table(statement))
        outputs.write_table("OUTPUT_CLASSES", class_table(statement))
        if "REPORT" in outputs:
            raster_resource_page(result, run_log).save(outputs.path("REPORT"))
        return resource_totals(statement, raster.unit_metres)
