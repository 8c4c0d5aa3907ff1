from itertools import islice

import numpy as np
import pytest
from drilling import root_mean_squares
from scipy.spatial.distance import cdist
from textbook import scattered, spherical

from isopach.engine import Monitor, Variogram
from isopach.engine.kriging.error_covariance import ErrorCovariance
from isopach.engine.kriging.infill import EstimationVariance, best_holes

PLACES = np.random.default_rng(0).permutation(np.mgrid[12.5:1000:25, 12.5:1000:25].reshape(2, -1).T)
WEIGHTS = np.full(len(PLACES), 1 / len(PLACES))


def covariances(holes, nugget):
    """Of the ordinary kriging errors at the places, from the bordered system."""
    gamma = spherical(1, 500, nugget)
    n = len(holes)
    system = np.block([[gamma(cdist(holes, holes)), np.ones((n, 1))], [np.ones((1, n)), 0]])
    sides = np.vstack([gamma(cdist(holes, PLACES)), np.ones(len(PLACES))])
    return sides.T @ np.linalg.solve(system, sides) - gamma(cdist(PLACES, PLACES))


@pytest.mark.parametrize(("holes", "nugget", "throw"), [(8, 0.1, 0), (60, 0.0, 0), (150, 0.5, 0), (60, 0.1, 3)])
def test_each_hole_is_nearly_the_best_and_the_forecast_is_that_of_dense_kriging(holes, nugget, throw):
    points = scattered(holes)[0]
    shared = throw * (PLACES.sum(axis=1, keepdims=True) > 1700)
    exact = covariances(points, nugget) + shared @ shared.T
    outlook = EstimationVariance(
        ErrorCovariance(points, PLACES, Variogram.spherical(1, 500, nugget), Monitor()), WEIGHTS, 1.0 * shared
    )
    with_mean = exact @ WEIGHTS - nugget * WEIGHTS
    first = variance = WEIGHTS @ with_mean
    assert outlook.variance == pytest.approx(variance, rel=0.06)
    plan = list(islice(best_holes([outlook], WEIGHTS > 0, Monitor()), 25))
    for place, share in plan:
        gains = with_mean**2 / np.maximum(np.diag(exact), 1e-9)
        assert gains[place] > 0.7 * gains.max()
        column = exact[place] / exact[place, place]
        variance = variance - gains[place]
        with_mean = with_mean - column * with_mean[place]
        exact = exact - np.outer(column, exact[place])
        assert share**0.5 == pytest.approx((variance / first) ** 0.5, rel=0.03)
    assert not throw or shared[plan[0][0]]


def test_planned_holes_beat_random_ones_and_the_widest_gaps():
    """Under the true variogram. The benchmark drills enough fields to see it in the errors themselves."""
    forecast, _, stds = root_mean_squares(range(6), 150, 20)
    assert stds["planned"] < stds["widest gaps"] < stds["random"] < stds["none"]
    assert forecast == pytest.approx(stds["planned"], rel=0.2)
