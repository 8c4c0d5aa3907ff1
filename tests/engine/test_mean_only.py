import numpy as np
import pytest

from isopach.engine import HOS, SLI, Bounds, CDNKriging, Controls, OrdinaryKriging, Transformed
from isopach.engine.controls.model import controlled
from isopach.engine.mean_only import scattered_estimates
from isopach.engine.monitor import Monitor

RNG = np.random.default_rng(4)
POINTS = RNG.uniform(0, 1000, (150, 2))
VALUES = 2 + np.sin(POINTS[:, 0] / 150) + np.cos(POINTS[:, 1] / 200) + RNG.uniform(0.05, 0.3, 150)
BOUNDS = Controls(bounds=Bounds(POINTS[:9], VALUES[:9], np.inf))
METHODS = {
    "SLI": SLI,
    "HOS": HOS,
    "kriging": OrdinaryKriging,
    "all data": lambda: OrdinaryKriging(max_neighbors=None),
    "CDN with a trend": lambda: CDNKriging(trend="linear"),
    "logarithms": lambda: Transformed(OrdinaryKriging()),
    "bounds": lambda: controlled(OrdinaryKriging(), BOUNDS, "none"),
    "pinch-out": lambda: controlled(OrdinaryKriging(), Controls(pinches_out=True), "none"),
}


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("with_sites", [False, True])
def test_the_estimates_are_those_of_the_whole_prediction(name, with_sites):
    targets = np.random.default_rng(5).uniform(-2000, 3000, (300, 2))
    if with_sites:
        targets[:20] = POINTS[:20]
    values = np.maximum(VALUES - 1.5, 0) if name == "pinch-out" else VALUES
    estimator = METHODS[name]().fit(POINTS, values)
    layers = scattered_estimates(estimator, targets, Monitor())
    whole = estimator.predict(targets)
    np.testing.assert_allclose(layers["mean"], whole.mean, rtol=1e-12)
    assert np.isnan(layers["std"]).all()
    if name == "pinch-out":
        np.testing.assert_allclose(layers["presence"], whole["presence"], rtol=1e-12)
