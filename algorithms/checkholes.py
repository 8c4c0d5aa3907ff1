"""isopach:checkholes"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import parameters
from .base import IsopachAlgorithm
from .declare import POINTS, layer_output, number, numbers, report_output
from .host.values import Range
from .parameters import geology

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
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
    )
    always = ("OUTPUT",)

    def definitions(self) -> Iterable[Any]:
        return [
            *parameters.samples(),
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
                "hole less that without it.",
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
        from ..engine.workflows.check_holes.job import check_holes
        from ..engine.workflows.check_holes.page import check_page
        from .host.hole_rows import read_hole_rows

        holes, deposit, projection = read_hole_rows(given, run_log)

        result = check_holes(deposit, holes, given.number("MIN_SCORE"), run_log)

        outputs.name_layers(deposit.samples.field)
        outputs.style_layer("OUTPUT", "suspects")
        outputs.write_points("OUTPUT", result.table(), result.points, projection.crs)
        if "REPORT" in outputs:
            check_page(result, run_log).save(outputs.path("REPORT"))
        return {"SUSPECTS": len(result.points), "SAMPLES": result.checked, "VOLUME_EFFECT": result.effect}
