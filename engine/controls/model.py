"""The entry point: any interpolation method under geological controls.

The wrappers nest as ``ZeroEdgeEstimator(Transformed(ControlledEstimator(method)))``, each only where it is needed.
The edge is outermost, since its samples are zero before a transform. The drift is innermost, since it is added to the
transformed values. The package's docstring gives the model.
"""

from __future__ import annotations

from ..estimator import Estimator
from ..transformed import Transformed, transformed
from .controlled_estimator import ControlledEstimator
from .inputs import Controls
from .residual_model import ResidualModelCache
from .zero_edge import ZeroEdgeEstimator


def controlled(
    estimator: Estimator, controls: Controls, transform: str = "none", shared: ResidualModelCache | None = None
) -> Estimator:
    """An unfitted estimator that honours the controls, or ``estimator`` itself if there are none.

    ``transform`` is one of ``TRANSFORMS``. Faults and covariates act on the transformed values, and so do a given
    variogram's sills. Methods with the same controls and transform may be given one cache, ``shared``, so that the
    latent field is fitted once for all of them.
    """
    if not controls:
        return transformed(estimator, transform)
    core = ControlledEstimator(estimator, controls, shared)
    model = transformed(core, transform)
    if controls.edge is None:
        return model
    return ZeroEdgeEstimator(model, controls, core)


def unwrapped(estimator: Estimator) -> tuple[Estimator, Controls, str]:
    """The method, the controls and the transform that ``controlled`` made an estimator of."""
    controls = Controls()
    transform = "none"
    if isinstance(estimator, ZeroEdgeEstimator):
        estimator = estimator.inner
    if isinstance(estimator, Transformed):
        transform = estimator.transform
        estimator = estimator.inner
    if isinstance(estimator, ControlledEstimator):
        controls = estimator._controls
        estimator = estimator.inner
    return estimator, controls, transform
