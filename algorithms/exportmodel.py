"""isopach:exportmodel"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFolderDestination

from ..engine.errors import required
from .base import IsopachAlgorithm
from .declare import choice, described, number, numbers, text
from .host.values import Range
from .parameters.model_file import MODEL_FILTER
from .parameters.printing import PRINT_KEYS, printed_map

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from ..engine.workflows.export_model.job import ExportJob, Writer
    from .host.arguments import Arguments
    from .host.model_file import OpenedModel
    from .host.outputs import Outputs

_FORMATS = (
    "Drawing for CAD (DXF)",
    "Surfer grids (.grd)",
    "ESRI ASCII grids (.asc)",
    "XYZ grids (.xyz)",
    "Meshes for QGIS's 3D view (.ply)",
    "Print layout (PDF and template)",
)


class ExportModelAlgorithm(IsopachAlgorithm):
    key = "exportmodel"
    title = "Export model"
    group_key = "resources"
    about = (
        "Hands a model file over to CAD, Surfer, a mine planning program, QGIS's 3D view or paper.",
        "The drawing, model.dxf, has a layer for each seam and surface: 3D faces that break at faults, contours at "
        "their elevations, closed outlines, and the holes with their names. The grids are named like A_roof, A_floor "
        "and A_thickness.",
        "The meshes are added to the project, ready for a new 3D map view. The print layout is a PDF of each seam, "
        "with a template and a small project in which to edit it.",
        "It exports the seams as they are in place: no limit of working is applied. A README file beside them states "
        "the units, the CRS and the tolerances. Your other files in the folder are kept.",
    )
    always = ("OUTPUT",)

    def definitions(self) -> Iterable[Any]:
        return [
            described(
                QgsProcessingParameterFile("MODEL_FILE", "Model file", fileFilter=MODEL_FILTER),
                "From Estimate resource or Model seams. One from Estimate resource has a thickness and no elevations.",
            ),
            text("SEAMS", "Seams", "Their names, such as A; B. Unset: all.", advanced=False),
            choice("FORMAT", "Format", "An ESRI ASCII grid cannot hold oblong cells.", _FORMATS, advanced=False),
            choice(
                "UNITS",
                "Units",
                "Of elevations and thicknesses. Unset: feet if the CRS is in feet, or else metres. Grids keep the x "
                "and y of the CRS. A drawing has one unit, so its x and y are converted too, and then no longer fit "
                "the CRS.",
                ("Metres", "Feet"),
                None,
                advanced=False,
                optional=True,
            ),
            number(
                "TOLERANCE",
                "Thin surfaces to within",
                "The most by which thinning may raise or lower a 3D face, in the units above. Unset: 1 cm, or more for "
                "a surface that would have over 50,000 faces.",
                None,
                Range(0, 1e6),
            ),
            *printed_map(),
            described(
                QgsProcessingParameterFolderDestination("OUTPUT", "Folder"),
                "It is made if it is missing. The files appear only when all of them are written.",
            ),
            *numbers(FILES="Files written"),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.files.export_folder import checksum_of
        from ..engine.workflows.export_model.job import FORMATS, UNITS, ExportJob, export_to_folder
        from .host.model_file import read_model_file

        opened = required(read_model_file(self, given, run_log))
        model = opened.model
        path = Path(given.text("MODEL_FILE"))
        is_one_name = given.text("SEAMS").strip() in model.seams  # which may have a comma in it
        job = ExportJob(
            model=model,
            name=path.stem,
            checksum=checksum_of(path),
            format=FORMATS[given.choice("FORMAT")],
            seams=[given.text("SEAMS").strip()] if is_one_name else given.words("SEAMS"),
            unit=UNITS[given.choice("UNITS")] if "UNITS" in given else None,
            tolerance=given.optional_number("TOLERANCE"),
        )
        destination = Path(outputs.destinations["OUTPUT"])
        write = _writer(job, given, opened, outputs, run_log)
        names = export_to_folder(job, write, Path(outputs.path("OUTPUT")), destination, run_log)
        return {"FILES": len(names)}


def _writer(job: ExportJob, given: Arguments, opened: OpenedModel, outputs: Outputs, run_log: RunLog) -> Writer:
    """Return the writer of the job's format. What it cannot write is refused here, before the mapping."""
    from ..engine.workflows.export_model.meshes import check_has_levels
    from ..engine.workflows.export_model.writers import writer_of
    from .presenting.print_settings import read_print_settings
    from .presenting.printing import write_layouts
    from .presenting.scene import write_scene

    crs = opened.projection.crs
    if job.format == "layout":
        return partial(write_layouts, read_print_settings(given, opened, run_log), crs)
    unused = [key for key in PRINT_KEYS if key in given and given.text(key) != "0"]
    if unused:
        run_log.info(f"Only the print layout uses {', '.join(unused)}.")
    if job.format == "meshes":
        check_has_levels(job.model)
        return partial(write_scene, crs, outputs.context)
    return writer_of(job)
