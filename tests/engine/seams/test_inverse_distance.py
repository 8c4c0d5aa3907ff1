import numpy as np
import pytest
from scipy.stats import f

from isopach.engine.seams.inverse_distance import Plane, inverse_distance_estimates


def test_inverse_distance_weighting_matches_a_hand_calculation():
    points = np.array([[1.0, 0.0], [0.0, 2.0]])
    (estimate,) = inverse_distance_estimates(points, np.array([10.0, 20.0]), np.zeros((1, 2)))
    assert estimate == pytest.approx((10 / 1 + 20 / 4) / (1 / 1 + 1 / 4))


def test_a_planar_trend_keeps_its_dip_only_if_it_passes_the_f_test():
    rng = np.random.default_rng(0)
    points = np.mgrid[0:4, 0:4].reshape(2, -1).T * 100.0
    design = np.column_stack([np.ones(16), points])
    verdicts = []
    for _ in range(40):
        values = 0.006 * points[:, 0] + rng.normal(size=16)
        coefficients, (residual,), _, _ = np.linalg.lstsq(design, values, rcond=None)
        explained = 16 * values.var() - residual
        is_significant = (explained / 2) / (residual / 13) > f.ppf(0.95, 2, 13)
        expected = coefficients[1:] if is_significant else [0, 0]
        assert Plane.through(points, values).gradient == pytest.approx(expected)
        verdicts.append(is_significant)
    assert 0 < sum(verdicts) < 40
