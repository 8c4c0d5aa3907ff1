import numpy as np
import pytest

from isopach.engine import Variogram
from isopach.engine.variogram.batch_kriging import krige_batch
from isopach.engine.variogram.covariance import covariance_of


def test_simple_and_ordinary_kriging_match_the_textbook_systems():
    random = np.random.default_rng(0)
    points = random.uniform(0, 100, (7, 2))
    values = random.normal(size=7)
    variogram = Variogram.exponential(2, 80, 0.3)
    out = np.empty((3, 1))
    weights = np.empty((1, 6))
    krige_batch(covariance_of(variogram, points), points, values, np.arange(7).reshape(1, 7), out, weights, True)

    distances = np.linalg.norm(points[:, None] - points, axis=2)
    covariances = 2 * np.exp(-3 * distances / 80) + 0.3 * np.eye(7)
    among, to_target = covariances[:6, :6], covariances[:6, 6]
    system = np.block([[among, np.ones((6, 1))], [np.ones((1, 6)), np.zeros((1, 1))]])
    right_side = np.append(to_target, 1)
    solution = np.linalg.solve(system, right_side)
    error = solution[:6] @ values[:6] - values[6]
    ordinary_variance = 2.3 - solution @ right_side
    simple_variance = 2.3 - to_target @ np.linalg.solve(among, to_target)
    assert weights[0] == pytest.approx(solution[:6])
    assert out[:, 0] == pytest.approx([error, ordinary_variance, simple_variance])
