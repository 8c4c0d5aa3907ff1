"""isopach:ordinarykriging"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import parameters
from .interpolator import Interpolator

if TYPE_CHECKING:
    from ..engine.estimator import Estimator
    from ..engine.monitor import Monitor
    from ..engine.workflows.common.samples import Samples
    from .host.arguments import Arguments


class OrdinaryKrigingAlgorithm(Interpolator):
    key = "ordinarykriging"
    title = "Ordinary kriging"
    about = (
        "Maps thickness and its standard deviation by ordinary kriging, and gives the volume with its error.",
        "With no settings it fits a variogram that aims at prediction, and uses the 32 nearest holes. Set the "
        "nearest holes to 0 for a seamless map from all of them.",
        "The standard deviation includes the nugget, and follows the local roughness when the variogram is fitted. "
        "With a given variogram and the same neighbourhood, results equal gstat's.",
    )

    def method_definitions(self) -> Iterable[Any]:
        return [*parameters.variogram(), *parameters.neighborhood(), parameters.kriging_std()]

    def estimator(self, given: Arguments, samples: Samples, monitor: Monitor) -> Estimator:
        from ..engine.kriging.ordinary import OrdinaryKriging
        from .host.settings import read_kriging

        kriging = read_kriging(given)
        variogram = kriging.variogram(samples, monitor)
        return OrdinaryKriging(variogram, kriging.max_neighbors, kriging.radius, kriging.std_method)
