"""The base of the four interpolators, which differ only in their own parameters and their estimator."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from . import parameters
from .base import IsopachAlgorithm
from .declare import POINTS, layer, layer_output, numbers, report_output

if TYPE_CHECKING:
    from ..engine.estimator import Estimator
    from .steps.run import Run
    from .steps.study import Study


class Interpolator(IsopachAlgorithm):
    group_key = "interpolation"
    extra_rasters: ClassVar[dict[str, tuple[str, str]]] = {}
    """The method's own raster outputs: for each key, the layer of the prediction and the colour ramp."""

    def method_definitions(self) -> Iterable[Any]:
        raise NotImplementedError

    def fitted(self, run: Run, study: Study) -> Estimator:
        raise NotImplementedError

    def method_results(self, estimator: Any) -> dict[str, Any]:
        return {}

    def definitions(self) -> Iterable[Any]:
        own = list(self.method_definitions())
        outputs = [d for d in own if not hasattr(d, "isDestination") or d.isDestination()]
        return [
            *parameters.samples(),
            *parameters.area(),
            *(definition for definition in own if definition not in outputs),
            *parameters.cleaning(),
            *parameters.intervals(),
            parameters.volume_error(),
            layer(
                "TARGETS",
                "Points to predict at",
                "Places such as planned holes, inside the boundary or not.",
                POINTS,
                advanced=True,
            ),
            *parameters.map_outputs(),
            report_output(),
            *parameters.interval_outputs(),
            layer_output(
                "OUTPUT_POINTS",
                "Predictions at points",
                "The points in order, with estimate, std, lower and upper.",
                POINTS,
            ),
            *outputs,
            *numbers(**parameters.TOTALS, **parameters.FIT),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        from .steps.interpolation import interpolate

        return interpolate(self, run)
