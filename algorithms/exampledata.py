"""isopach:exampledata"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsWkbTypes

from . import parameters
from .base import IsopachAlgorithm
from .declare import POINTS, POLYGONS, layer_output, number, numbers, raster_output

if TYPE_CHECKING:
    from .steps.run import Run


class ExampleDataAlgorithm(IsopachAlgorithm):
    key = "exampledata"
    title = "Example data (synthetic coal field)"
    group_key = "data"
    about = (
        "Makes a synthetic coal field whose true volume is known, to try the other algorithms on.",
        "The thickness is a random field with a mean of 7.83 m and a spherical variogram (partial sill 8.05 m², "
        "range 29.1 km, nugget 1.07 m²), cut at zero. Three quarters of the holes lie in clusters. It is no real "
        "deposit.",
    )

    def definitions(self) -> Iterable[Any]:
        return [
            number("HOLES", "Drill holes", "How many to drill.", 11_416, 3, 5_000_000, whole=True, advanced=False),
            number(
                "SCALE",
                "Scale",
                "Multiplies both sides of the field, which is 80 × 128 km at 1.",
                1,
                0.01,
                4,
                advanced=False,
            ),
            parameters.seed(),
            layer_output(
                "OUTPUT",
                "Synthetic drill holes",
                "With the fields hole_id and thickness, in metres.",
                POINTS,
                usual=True,
            ),
            layer_output("OUTPUT_BOUNDARY", "Synthetic boundary", "One irregular polygon.", POLYGONS, usual=True),
            raster_output("OUTPUT_TRUTH", "True thickness", "The field that the holes sample."),
            *numbers(TRUE_VOLUME="True volume inside the boundary (m³)", AREA="Area inside the boundary (m²)"),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        from ..engine.synthetic import coal_field
        from ..engine.table import Column, Table
        from ..engine.units import readable
        from .steps.layers import LayerOutput, point_geometries
        from .steps.rasters import RasterOutput

        holes, boundary = (LayerOutput(run, "OUTPUT", always=True), LayerOutput(run, "OUTPUT_BOUNDARY", always=True))
        truth = RasterOutput(run, "OUTPUT_TRUTH", "thickness")
        made = coal_field(int(run.amount("HOLES")), run.amount("SCALE"), int(run.amount("SEED")))
        crs = QgsCoordinateReferenceSystem("EPSG:32613")
        truth.write_whole(made.grid, made.truth, crs, {"SOURCE": "Synthetic"})
        rows = [(f"S{number:07d}", value) for number, value in enumerate(made.thickness.tolist(), 1)]
        table = Table([Column("hole_id", "", str), Column("thickness", "")], rows)
        holes.write(table, point_geometries(made.points), QgsWkbTypes.Type.Point, crs)
        outline = QgsGeometry.fromPolygonXY([[QgsPointXY(x, y) for x, y in made.region.rings[0].tolist()]])
        boundary.write(
            Table([Column("name", "", str)], [["Synthetic field"]]), [outline], QgsWkbTypes.Type.Polygon, crs
        )
        run.info(f"The synthetic field has {len(rows):,} holes and a true volume of {readable(made.volume)} m³.")
        return {"TRUE_VOLUME": made.volume, "AREA": made.region.area}
