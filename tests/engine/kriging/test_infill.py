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


def dense_error_covariance(holes, nugget):
    """Return the covariance matrix of the ordinary kriging errors at the places, from the bordered system."""
    gamma = spherical(1, 500, nugget)
    n = len(holes)
    system = np.block([[gamma(cdist(holes, holes)), np.ones((n, 1))], [np.ones((1, n)), 0]])
    sides = np.vstack([gamma(cdist(holes, PLACES)), np.ones(len(PLACES))])
    return sides.T @ np.linalg.solve(system, sides) - gamma(cdist(PLACES, PLACES))


@pytest.mark.parametrize(("holes", "nugget", "throw"), [(8, 0.1, 0), (60, 0.0, 0), (150, 0.5, 0), (60, 0.1, 3)])
def test_each_infill_hole_is_nearly_the_best_and_the_estimation_variance_is_that_of_dense_kriging(holes, nugget, throw):
    points = scattered(holes)[0]
    shared = throw * (PLACES.sum(axis=1, keepdims=True) > 1700)
    exact = dense_error_covariance(points, nugget) + shared @ shared.T
    estimation = EstimationVariance(
        ErrorCovariance(points, PLACES, Variogram.spherical(1, 500, nugget), Monitor()), WEIGHTS, 1.0 * shared
    )
    covariance_with_mean = exact @ WEIGHTS - nugget * WEIGHTS
    initial_variance = variance = WEIGHTS @ covariance_with_mean
    assert estimation.variance == pytest.approx(variance, rel=0.06)
    plan = list(islice(best_holes([estimation], WEIGHTS > 0, Monitor()), 25))
    for place, share in plan:
        gains = covariance_with_mean**2 / np.maximum(np.diag(exact), 1e-9)
        assert gains[place] > 0.7 * gains.max()
        column = exact[place] / exact[place, place]
        variance = variance - gains[place]
        covariance_with_mean = covariance_with_mean - column * covariance_with_mean[place]
        exact = exact - np.outer(column, exact[place])
        assert share**0.5 == pytest.approx((variance / initial_variance) ** 0.5, rel=0.03)
    assert not throw or shared[plan[0][0]]


def test_planned_holes_beat_random_ones_and_the_widest_gaps():
    """Under the true variogram. The benchmark drills enough fields to see it in the errors themselves."""
    forecast, _, stds = root_mean_squares(range(6), 150, 20)
    assert stds["planned"] < stds["widest gaps"] < stds["random"] < stds["none"]
    assert forecast == pytest.approx(stds["planned"], rel=0.2)
