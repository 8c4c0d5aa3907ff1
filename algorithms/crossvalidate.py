"""isopach:crossvalidate"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterEnum

from . import parameters
from .base import IsopachAlgorithm
from .declare import POINTS, TABLE, choice, described, layer_output, number, numbers, report_output

if TYPE_CHECKING:
    from .steps.run import Run


class CrossValidateAlgorithm(IsopachAlgorithm):
    key = "crossvalidate"
    title = "Compare methods by cross-validation"
    group_key = "analysis"
    about = (
        "Tests methods side by side on your own holes, names the best, and says when its lead is within noise.",
        "All methods see the same splits. Leave-one-out fits each once; the other schemes refit every parameter on "
        "each training part. Spatial blocks show how a method does across gaps. Repeats of a site are merged first, "
        "so none straddles a split.",
    )

    def definitions(self) -> Iterable[Any]:
        methods = QgsProcessingParameterEnum("METHODS", "Methods", list(parameters.METHODS), True, [0, 1, 2, 3])
        return [
            *parameters.samples(),
            described(methods, "Each runs with its default settings, except for the kriging settings given here."),
            choice(
                "SCHEME",
                "Scheme",
                "How holes are held out.",
                ["Leave-one-out", "K-fold", "Repeated leave-P-out", "Spatial blocks"],
                advanced=False,
            ),
            number("FOLDS", "Folds", "For k-fold and spatial blocks.", 10, 2, whole=True),
            number("HOLDOUT", "Share held out (%)", "For leave-P-out.", 10, 0, 100),
            number("REPEATS", "Repeats", "For leave-P-out.", 10, 1, whole=True),
            number("BLOCK_SIZE", "Block size", "For spatial blocks. Unset: about five blocks a fold.", least=0),
            parameters.seed(),
            *parameters.variogram(advanced=True),
            *parameters.neighborhood(advanced=True),
            *parameters.cleaning(),
            *parameters.intervals(),
            parameters.target_crs(),
            layer_output("OUTPUT", "Measures", "A row for each method.", TABLE, usual=True),
            layer_output(
                "OUTPUT_POINTS", "Residuals", "A point for each prediction of each method.", POINTS, usual=True
            ),
            report_output(),
            QgsProcessingOutputString("BEST_METHOD", "The method with the lowest MAE"),
            QgsProcessingOutputString("VERDICT", "Whether its lead is within noise"),
            *numbers(**parameters.FIT),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        from .steps.validation import cross_validate

        return cross_validate(run)
