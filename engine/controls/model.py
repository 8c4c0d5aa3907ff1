"""Any method under geological controls."""

from __future__ import annotations

from ..estimator import Estimator
from ..transformed import transformed
from .controlled_estimator import ControlledEstimator
from .inputs import Controls
from .residual_model import ResidualModelCache
from .zero_edge import ZeroEdgeEstimator


def controlled(
    estimator: Estimator, controls: Controls, transform: str = "none", shared: ResidualModelCache | None = None
) -> Estimator:
    """An unfitted estimator that honours the controls, or ``estimator`` itself if there are none.

    ``transform`` is one of ``TRANSFORMS``. Faults and covariates act on the transformed values, and so do a given
    variogram's sills. Methods with the same controls and transform may share their search for the hidden surface.
    """
    if not controls:
        return transformed(estimator, transform)
    core = ControlledEstimator(estimator, controls, shared)
    return (
        transformed(core, transform)
        if controls.edge is None
        else ZeroEdgeEstimator(transformed(core, transform), controls, core)
    )
