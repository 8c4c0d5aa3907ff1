"""The model file, as the output of a study and as the input of the algorithms that work on its model."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFile, QgsProcessingParameterFileDestination

from ..declare import described
from .drill_holes import seam as seam_of_picks

MODEL_FILTER = "Isopach models (*.isopach)"


def model_file() -> Any:
    parameter = QgsProcessingParameterFile("MODEL_FILE", "Model file", optional=True, fileFilter=MODEL_FILTER)
    return described(
        parameter,
        "From Estimate resource or Model seams, in place of the input and its settings. It brings its own holes, "
        "boundary, grid, faults and ground.",
    )


def seam() -> Any:
    """SEAM, for an algorithm that takes a model file and no drill holes."""
    return described(seam_of_picks(), "The seam of the model file to take. Unset: the whole stack.")


def model_output() -> Any:
    parameter = QgsProcessingParameterFileDestination(
        "OUTPUT_MODEL", "Model file", MODEL_FILTER, optional=True, createByDefault=False
    )
    return described(
        parameter,
        "The fitted model with its holes and settings, in one file. State resource, Simulate thickness, Plan holes, "
        "Check holes and Cross-section take it.",
    )
