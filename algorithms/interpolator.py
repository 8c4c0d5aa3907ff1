"""The base of the four interpolators, which differ only in their own parameters and their estimator."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import QgsProcessingOutputDefinition

from ..engine.errors import InputError
from ..engine.notices import Notice, Weight
from . import parameters
from .base import IsopachAlgorithm
from .declare import PLACES, POINTS, layer, layer_output, numbers, report_output
from .parameters import geology

if TYPE_CHECKING:
    from ..engine.estimator import Estimator
    from ..engine.monitor import Monitor
    from ..engine.workflows.common.run_log import RunLog
    from ..engine.workflows.common.samples import Samples
    from .host.arguments import Arguments
    from .host.outputs import Outputs


class Interpolator(IsopachAlgorithm):
    """A subclass declares its method's parameters and outputs, and makes its estimator."""

    group_key = "interpolation"
    always = ("OUTPUT", "OUTPUT_POINTS")
    extra_rasters: ClassVar[dict[str, str]] = {}
    """The key of each further layer of the method's predictions."""

    def method_definitions(self) -> Iterable[Any]:
        """Return the parameters and outputs that only this method has."""
        raise NotImplementedError

    def estimator(self, given: Arguments, samples: Samples, monitor: Monitor) -> Estimator:
        """Return the method's estimator, configured and not yet fitted."""
        raise NotImplementedError

    def method_results(self, estimator: Any) -> dict[str, Any]:
        """Return the method's own plain outputs, from the fitted estimator."""
        return {}

    def definitions(self) -> Iterable[Any]:
        method_inputs = []
        method_outputs = []
        for definition in self.method_definitions():
            if isinstance(definition, QgsProcessingOutputDefinition) or definition.isDestination():
                method_outputs.append(definition)
            else:
                method_inputs.append(definition)
        return [
            *parameters.samples(),
            *parameters.area(),
            *method_inputs,
            parameters.transform(),
            *geology.controls(),
            *parameters.cleaning(),
            *parameters.intervals(),
            parameters.volume_error(),
            parameters.contour_interval(),
            layer(
                "TARGETS",
                "Points to predict at",
                "Places such as planned holes, inside the boundary or not.",
                PLACES,
                advanced=True,
            ),
            *parameters.map_outputs(),
            parameters.contour_output(),
            report_output(),
            *parameters.interval_outputs(),
            *geology.presence_outputs(),
            layer_output(
                "OUTPUT_POINTS",
                "Predictions at points",
                "The points in order, with estimate, std, lower and upper.",
                POINTS,
            ),
            *method_outputs,
            *numbers(**parameters.TOTALS, **parameters.FIT),
        ]

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        from ..engine.workflows.interpolate.job import interpolate
        from ..engine.workflows.interpolate.page import interpolation_page
        from .host import results
        from .host.geology import check_presence_output
        from .host.isopachs import read_contouring, write_isopachs
        from .host.samples import read_deposit, read_secondary, read_targets
        from .host.settings import read_estimation_settings

        if "TARGETS" in given and "OUTPUT_POINTS" not in outputs:
            raise InputError("TARGETS is set but OUTPUT_POINTS is skipped. Choose where the predictions at points go.")
        if "TARGETS" not in given and outputs.drop("OUTPUT_POINTS"):
            run_log.warn(
                Notice(
                    "There are no target points to estimate.",
                    advice="OUTPUT_POINTS is not written, because there are no TARGETS.",
                    weight=Weight.NONE,
                )
            )
        check_presence_output(given, outputs)
        deposit, projection = read_deposit(given, run_log)
        targets = read_targets(given, projection, run_log)
        secondary = read_secondary(given, projection, run_log)
        estimator = self.estimator(given, deposit.samples, run_log)
        rasters = outputs.rasters(parameters.MAP_RASTERS | self.extra_rasters)
        settings = read_estimation_settings(given)
        contouring = read_contouring(given, outputs)

        result = interpolate(deposit, estimator, settings, rasters, run_log, targets, secondary, contouring)

        outputs.name_layers(f"{deposit.samples.field} ({estimator.name})")
        write_isopachs(outputs, result.isopachs, projection.crs)
        if result.targets:
            outputs.write_points("OUTPUT_POINTS", result.targets.table, result.targets.points, projection.crs)
        if "REPORT" in outputs:
            interpolation_page(result, run_log).save(outputs.path("REPORT"))
        scores = results.fit_scores(deposit.samples, result.scores) | results.map_scores(result.map_scores)
        scores |= results.seam_area(deposit, result.surface)
        return results.map_totals(result.totals) | scores | self.method_results(estimator)
