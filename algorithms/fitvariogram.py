"""isopach:fitvariogram"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterFileDestination

from . import parameters
from .base import IsopachAlgorithm
from .declare import LENGTH, TABLE, choice, described, layer_output, number, numbers, report_output
from .host.values import Range

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs


class FitVariogramAlgorithm(IsopachAlgorithm):
    key = "fitvariogram"
    title = "Fit variogram"
    group_key = "analysis"
    about = (
        "Computes empirical variograms, fits a model, and saves it as a file for the kriging algorithms.",
        "The default fit aims at prediction: it picks the model under which holes are best predicted from their "
        "neighbours. The weighted fit follows the empirical variogram instead. The report shows both, with each "
        "model's fitting error.",
    )
    always = ("OUTPUT",)

    def definitions(self) -> Iterable[Any]:
        model, *model_parameters = parameters.variogram_model()
        return [
            *parameters.samples(),
            model,
            choice(
                "FIT_METHOD",
                "Fit",
                "Which fit is saved. The weighted one is isotropic unless an azimuth or a ratio is given.",
                ["For prediction", "Weighted least squares on the empirical variogram"],
                advanced=False,
            ),
            *model_parameters,
            choice(
                "ESTIMATOR",
                "Estimator for the weighted fit",
                "The robust one resists outliers.",
                ["Classical", "Robust (Cressie and Hawkins)"],
                1,
            ),
            number("MAX_LAG", "Largest lag", "Unset: a third of the diagonal of the holes' box.", None, LENGTH),
            number("LAG_WIDTH", "Lag width", "Unset: a fifteenth of the largest lag.", None, LENGTH),
            number(
                "DIRECTIONS",
                "Directions",
                "How many directional variograms share the half circle. 0: none.",
                4,
                Range(0, 8),
                whole=True,
            ),
            *parameters.cleaning(),
            parameters.target_crs(),
            described(
                QgsProcessingParameterFileDestination("OUTPUT", "Variogram file", "JSON files (*.json)", optional=True),
                "The model, as readable and versioned JSON.",
            ),
            report_output(),
            layer_output(
                "OUTPUT_TABLE",
                "Empirical variogram",
                "A row for each direction and lag. No azimuth means all directions.",
                TABLE,
            ),
            layer_output("OUTPUT_FITS", "Weighted fits", "Each model's parameters and fitting error.", TABLE),
            QgsProcessingOutputString("DESCRIPTION", "The model in words"),
            *numbers(
                NUGGET="Nugget",
                PARTIAL_SILL="Sum of the partial sills",
                RANGE="Longest range",
                AZIMUTH="Azimuth",
                RATIO="Ratio",
                **parameters.FIT,
            ),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.report.variogram import empirical_table, fits_table
        from ..engine.workflows.fit_variogram.job import VariographySettings, study_variogram
        from ..engine.workflows.fit_variogram.page import variography_page
        from .host.results import fit_scores
        from .host.samples import read_samples
        from .host.settings import read_variogram_spec

        settings = VariographySettings(
            spec=read_variogram_spec(given),
            weighted=given.choice("FIT_METHOD") == 1,
            robust=given.choice("ESTIMATOR") == 1,
            max_lag=given.optional_number("MAX_LAG"),
            lag_width=given.optional_number("LAG_WIDTH"),
            directions=given.integer("DIRECTIONS"),
        )
        samples, _ = read_samples(given, run_log, takes_bounds=False)

        result = study_variogram(samples, settings, run_log)

        if "OUTPUT" in outputs:
            result.save(outputs.path("OUTPUT"))
        outputs.write_table("OUTPUT_TABLE", empirical_table(result.empirical))
        outputs.write_table("OUTPUT_FITS", fits_table(result.fits))
        if "REPORT" in outputs:
            variography_page(result, run_log).save(outputs.path("REPORT"))
        variogram = result.variogram
        return fit_scores(samples, result.scores) | {
            "DESCRIPTION": str(variogram),
            "NUGGET": variogram.nugget,
            "PARTIAL_SILL": variogram.sill - variogram.nugget,
            "RANGE": max(structure.range for structure in variogram.structures),
            "AZIMUTH": variogram.azimuth,
            "RATIO": variogram.ratio,
        }
