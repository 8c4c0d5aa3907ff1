"""isopach:checkholes"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import parameters
from .base import IsopachAlgorithm
from .declare import POINTS, layer_output, number, numbers, report_output
from .host.values import Range
from .parameters import geology
from .parameters.model_file import model_file

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.model_file import OpenedModel
    from .host.outputs import Outputs


class CheckHolesAlgorithm(IsopachAlgorithm):
    key = "checkholes"
    title = "Check holes"
    group_key = "data"
    about = (
        "Lists the holes that disagree with their neighbours, worst first, with a likely reason. It changes no data.",
        "Each hole is kriged from the trusted holes around it, and the difference is measured against how rough the "
        "ground is there. One bad hole neither hides another nor condemns its neighbours.",
        "It recognises a slipped decimal point, feet for metres, a code for a missing value and conflicting twins. A "
        "suspect may still be right, as in a washout: go back to its log.",
        "No hole is judged by those across a fault. One that stopped short is no suspect, nor is a zero where the "
        "seam pinches out.",
        "Given the model file of a stack, it checks the thickness of every seam, and also finds wrong collars, "
        "coordinates and depths, and seams that are logged under the wrong name.",
    )
    always = ("OUTPUT",)

    def definitions(self) -> Iterable[Any]:
        return [
            *parameters.samples(optional=True),
            model_file(),
            parameters.boundary(),
            parameters.thickness_unit(),
            geology.faults(advanced=True),
            geology.minimum_field(),
            geology.zeros(),
            number(
                "MIN_SCORE",
                "Least score of a suspect",
                "In local standard deviations. Three quarters of it is enough where a slip explains the "
                "value, and more is needed among few holes.",
                4,
                Range(1, 100),
            ),
            *(definition for definition in parameters.cleaning() if definition.name() != "DUPLICATES"),
            parameters.target_crs(),
            layer_output(
                "OUTPUT",
                "Suspect holes",
                "Worst first, with their own fields and expected, score, reason, and effect_m3: the volume with the "
                "hole less that without it. A stack gives a row for each finding, with hole_id, seam, kind, logged and "
                "likely_seam in place of their own fields.",
                POINTS,
                usual=True,
            ),
            report_output(),
            *numbers(
                SUSPECTS="Suspect holes",
                SAMPLES="Holes checked",
                VOLUME_EFFECT="The suspects' effect on the volume (m³)",
            ),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.workflows.check_holes.job import check_holes, hole_rows_of
        from ..engine.workflows.check_holes.page import check_page
        from .host.hole_rows import read_hole_rows
        from .host.model_file import read_model_file

        opened = read_model_file(self, given, run_log)
        if opened is None:
            holes, deposit, projection = read_hole_rows(given, run_log)
        elif opened.model.is_stack:
            return _check_stack(opened, given, outputs, run_log)
        else:
            holes = hole_rows_of(opened.model)
            deposit = opened.model.deposit
            projection = opened.projection

        result = check_holes(deposit, holes, given.number("MIN_SCORE"), run_log)

        outputs.name_layers(deposit.samples.field)
        outputs.style_layer("OUTPUT", "suspects")
        outputs.write_points("OUTPUT", result.table(), result.points, projection.crs)
        if "REPORT" in outputs:
            check_page(result, run_log).save(outputs.path("REPORT"))
        return {"SUSPECTS": len(result.points), "SAMPLES": result.checked, "VOLUME_EFFECT": result.effect}


def _check_stack(opened: OpenedModel, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
    from ..engine.workflows.check_holes.stack_job import check_stack
    from ..engine.workflows.check_holes.stack_page import stack_check_page

    result = check_stack(opened.model, opened.seam, given.number("MIN_SCORE"), run_log)

    name = Path(given.file("MODEL_FILE") or "").stem
    outputs.name_layers(name)
    outputs.style_layer("OUTPUT", "suspects")
    outputs.write_points("OUTPUT", result.table(), result.points, opened.projection.crs)
    if "REPORT" in outputs:
        stack_check_page(result, name, run_log).save(outputs.path("REPORT"))
    return {"SUSPECTS": len(result.findings), "SAMPLES": result.checked, "VOLUME_EFFECT": result.effect}
