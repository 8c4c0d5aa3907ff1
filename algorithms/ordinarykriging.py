"""isopach:ordinarykriging"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import parameters
from .interpolator import Interpolator

if TYPE_CHECKING:
    from ..engine.estimator import Estimator
    from .steps.run import Run
    from .steps.study import Study


class OrdinaryKrigingAlgorithm(Interpolator):
    key = "ordinarykriging"
    title = "Ordinary kriging"
    about = (
        "Maps thickness and its standard deviation by ordinary kriging, and gives the volume with its error.",
        "With no settings it fits a variogram that aims at prediction, and uses the 32 nearest holes. Set the "
        "nearest holes to 0 for a seamless map from all of them.",
        "The standard deviation includes the nugget. With the same variogram and neighbourhood, results equal gstat's.",
    )

    def method_definitions(self) -> Iterable[Any]:
        return [*parameters.variogram(), *parameters.neighborhood()]

    def fitted(self, run: Run, study: Study) -> Estimator:
        from .steps.methods import chosen_variogram, ordinary_kriging

        kriging = ordinary_kriging(run, chosen_variogram(run, study.samples))
        return kriging.fit(study.samples.points, study.samples.values, run.part(0.05, 0.3))
