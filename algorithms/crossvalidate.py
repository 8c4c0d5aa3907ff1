"""isopach:crossvalidate"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterEnum

from ..engine.workflows.common.method_names import METHODS
from . import parameters
from .base import IsopachAlgorithm
from .declare import (
    AREAS,
    LENGTH,
    POINTS,
    TABLE,
    choice,
    described,
    layer,
    layer_output,
    number,
    numbers,
    report_output,
)
from .host.values import Range
from .parameters import geology

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs


class CrossValidateAlgorithm(IsopachAlgorithm):
    key = "crossvalidate"
    title = "Compare methods by cross-validation"
    group_key = "analysis"
    about = (
        "Tests methods side by side on your own holes, names the best, and says when its lead is within noise.",
        "All methods see the same splits. Leave-one-out fits each once; the next three schemes refit every parameter "
        "on each training part. Spatial blocks show how a method does across gaps. Repeats of a site are merged first, "
        "so none straddles a split.",
        "The map's distances is the scheme that measures a map: after one fit, holes are held out with their close "
        "neighbours, so that they are as far from the rest as the cells inside the boundary are. Use it for survey "
        "lines, contours and clusters.",
    )
    always = ("OUTPUT",)

    def definitions(self) -> Iterable[Any]:
        methods = QgsProcessingParameterEnum(
            "METHODS", "Methods", list(METHODS), allowMultiple=True, defaultValue=[0, 1, 2, 3]
        )
        return [
            *parameters.samples(),
            described(methods, "Each runs with its default settings, except for the kriging settings given here."),
            choice(
                "SCHEME",
                "Scheme",
                "How holes are held out.",
                ["Leave-one-out", "K-fold", "Repeated leave-P-out", "Spatial blocks", "The map's distances"],
                advanced=False,
            ),
            number("FOLDS", "Folds", "For k-fold and spatial blocks.", 10, Range(2, 1000), whole=True),
            number("HOLDOUT", "Share held out (%)", "For leave-P-out.", 10, Range(1e-6, 100)),
            number("REPEATS", "Repeats", "For leave-P-out.", 10, Range(1, 1000), whole=True),
            number(
                "BLOCK_SIZE",
                "Block size",
                "For spatial blocks. Unset: about five blocks a fold.",
                None,
                LENGTH._replace(or_zero=True),
            ),
            layer(
                "BOUNDARY",
                "Boundary",
                "For the map's distances, and ZERO_EDGE. Unset: the holes' convex hull.",
                AREAS,
                advanced=True,
            ),
            parameters.seed(),
            *parameters.variogram(advanced=True),
            *parameters.neighborhood(advanced=True),
            parameters.transform(),
            *geology.controls(advanced=True),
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

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.report.comparison import comparison_table
        from ..engine.workflows.cross_validate.job import SCHEMES, Scheme, cross_validate
        from ..engine.workflows.cross_validate.page import cross_validation_page
        from .host.geology import read_geology
        from .host.polygons import read_polygons
        from .host.results import fit_scores, map_scores
        from .host.samples import read_samples
        from .host.settings import read_estimation_settings, read_kriging

        methods = [METHODS[position] for position in given.choices("METHODS")]
        kriging = read_kriging(given)
        scheme = Scheme(
            kind=SCHEMES[given.choice("SCHEME")],
            folds=given.integer("FOLDS"),
            holdout=given.number("HOLDOUT") / 100,
            repeats=given.integer("REPEATS"),
            block_size=given.optional_number("BLOCK_SIZE"),
            seed=given.integer("SEED"),
        )
        samples, projection = read_samples(given, run_log)
        boundary = read_polygons(given, "BOUNDARY", projection, run_log)
        settings = read_estimation_settings(given)
        controls = read_geology(given, samples.points, boundary, projection, run_log)

        with_report = "REPORT" in outputs
        result = cross_validate(samples, methods, kriging, scheme, settings, run_log, with_report, boundary, controls)

        samples = result.samples
        comparison = result.comparison
        outputs.write_table("OUTPUT", comparison_table(comparison))
        if "OUTPUT_POINTS" in outputs:
            points, residuals = result.residuals()
            outputs.write_points("OUTPUT_POINTS", residuals, points, projection.crs)
        if "REPORT" in outputs:
            cross_validation_page(result, run_log).save(outputs.path("REPORT"))
        best_measures = comparison.outcomes[comparison.best].measures
        if result.leave_one_out:  # the scheme was the map's distances, and leave-one-out was run beside it
            leave_one_out_measures = result.leave_one_out.outcomes[comparison.best].measures
            scores = fit_scores(samples, leave_one_out_measures) | map_scores(best_measures)
        else:
            scores = fit_scores(samples, best_measures) | {"MAP_MAE": None, "MAP_RMSE": None}
        return {"BEST_METHOD": comparison.best, "VERDICT": comparison.verdict(), **scores}
