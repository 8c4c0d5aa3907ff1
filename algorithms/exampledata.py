"""isopach:exampledata"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import parameters
from .base import IsopachAlgorithm
from .declare import POINTS, POLYGONS, TABLE, layer_output, number, numbers, raster_output
from .host.values import Range

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs

_FOR_IMPORT = "Save it as CSV for Import logs."
_TABLES = {
    "OUTPUT_COLLARS": ("Collar table", _FOR_IMPORT),
    "OUTPUT_INTERVALS": ("Interval table", _FOR_IMPORT),
    "OUTPUT_SAMPLES": ("Ash and density samples", _FOR_IMPORT),
    "OUTPUT_VOLUMES": ("True volumes", "Of each seam, inside the boundary and under the ground."),
}


class ExampleDataAlgorithm(IsopachAlgorithm):
    key = "exampledata"
    title = "Example data (synthetic coal field)"
    group_key = "data"
    about = (
        "Makes a synthetic coal field whose true volume is known, to try the other algorithms on.",
        "The thickness is a random field with a mean of 7.83 m and a spherical variogram (partial sill 8.05 m², "
        "range 29.1 km, nugget 1.07 m²), cut at zero. Three quarters of the holes lie in clusters. It is no real "
        "deposit.",
        "With SEAMS it makes the logs of several seams under hills instead, for Import logs and Model seams. Holes "
        "have mixed depths, the top seam crops out, and the second pinches out.",
    )
    always = ("OUTPUT", "OUTPUT_BOUNDARY")

    def definitions(self) -> Iterable[Any]:
        return [
            number(
                "HOLES", "Drill holes", "How many to drill.", 11_416, Range(3, 5_000_000), whole=True, advanced=False
            ),
            number(
                "SCALE",
                "Scale",
                "Multiplies both sides of the field, which is 80 × 128 km at 1, or 12 × 9 km with SEAMS.",
                1,
                Range(0.01, 4),
                advanced=False,
            ),
            number(
                "SEAMS",
                "Seams",
                "Unset: one thickness a hole, and no logs.",
                None,
                Range(1, 20),
                whole=True,
                advanced=False,
            ),
            parameters.seed(),
            layer_output(
                "OUTPUT",
                "Synthetic drill holes",
                "With the fields hole_id and thickness, in metres. With SEAMS, the collars.",
                POINTS,
                usual=True,
            ),
            layer_output("OUTPUT_BOUNDARY", "Synthetic boundary", "One irregular polygon.", POLYGONS, usual=True),
            raster_output("OUTPUT_TRUTH", "True thickness", "The field that the holes sample: a band a seam."),
            raster_output("OUTPUT_DEM", "Ground surface", "With SEAMS: its elevation in metres."),
            *(layer_output(key, label, f"With SEAMS. {help}", TABLE) for key, (label, help) in _TABLES.items()),
            *numbers(TRUE_VOLUME="True volume inside the boundary (m³)", AREA="Area inside the boundary (m²)"),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.workflows.example_data.job import BOUNDARY, make_example, make_logs
        from .host.crs import Crs, frame_of
        from .host.sinks import Content

        hole_count = given.integer("HOLES")
        scale = given.number("SCALE")
        seed = given.integer("SEED")
        crs = Crs("EPSG:32613")
        if "SEAMS" not in given:
            _drop_outputs_of_seams(outputs, run_log)

        if "SEAMS" in given:
            rasters = outputs.rasters({"mean": "OUTPUT_TRUTH", "ground": "OUTPUT_DEM"})
            logs = make_logs(given.integer("SEAMS"), hole_count, scale, seed, frame_of(crs), rasters, run_log)
            holes = logs.field.collars()
            points = logs.field.points
            region = logs.region
            volume = logs.volumes.sum()
            tables = (holes, *logs.field.logs(), logs.volume_table())
            for key, table in zip(_TABLES, tables, strict=True):
                outputs.write_table(key, table)
        else:
            rasters = outputs.rasters({"mean": "OUTPUT_TRUTH"})
            example = make_example(hole_count, scale, seed, frame_of(crs), rasters, run_log)
            holes = example.holes
            points = example.field.points
            region = example.field.region
            volume = example.field.volume

        outputs.write_points("OUTPUT", holes, points, crs)
        outputs.write_layer("OUTPUT_BOUNDARY", Content.of_outline(BOUNDARY, region.rings[0], crs))
        return {"TRUE_VOLUME": volume, "AREA": region.area}


def _drop_outputs_of_seams(outputs: Outputs, run_log: RunLog) -> None:
    """Skip the outputs that only a stack of seams has, and warn of those that the user asked for."""
    requested = []
    for key in ("OUTPUT_DEM", *_TABLES):
        if outputs.drop(key):
            requested.append(key)
    if requested:
        run_log.warn(f"Not written, because SEAMS is unset: {', '.join(requested)}.")
