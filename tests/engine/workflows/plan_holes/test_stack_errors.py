import numpy as np
import pytest
from scipy.spatial.distance import cdist
from textbook import Recorder

from isopach.engine import Grid, Variogram
from isopach.engine.kriging.infill import best_holes
from isopach.engine.workflows.plan_holes.discretisation import Discretisation
from isopach.engine.workflows.plan_holes.stack_errors import ErrorSource, StackVariance

POINTS = np.random.default_rng(0).permutation(Grid(0, 1000, 50, 50, 20, 20).centres())


def block_kriging_std(holes, weights, length):
    def covariance(first, second):
        return np.exp(-3 * cdist(first, second) / length)

    ones = np.ones((len(holes), 1))
    system = np.block([[covariance(holes, holes), ones], [ones.T, np.zeros((1, 1))]])
    to_block = np.append(covariance(holes, POINTS) @ weights, 1)
    return np.sqrt(weights @ covariance(POINTS, POINTS) @ weights - to_block @ np.linalg.solve(system, to_block))


def test_the_forecast_for_two_seams_is_that_of_block_kriging_each_where_it_is_not_eroded():
    rng = np.random.default_rng(1)
    is_there = [POINTS[:, 0] > 500, np.ones(len(POINTS), bool)]
    holes = [rng.uniform([500, 0], 1000, (6, 2)), rng.uniform(0, 1000, (12, 2))]
    lengths = [400.0, 900.0]
    stds = [3.0, 5.0]
    sources = []
    for seam in range(2):
        weights = is_there[seam] / is_there[seam].sum()
        variograms = [Variogram.exponential(1.0, lengths[seam])]
        ground = Discretisation(POINTS, weights, weights, POINTS[:, :0], variograms, POINTS[:0], is_there[seam])
        sources.append(ErrorSource.of(holes[seam], ground, stds[seam], Recorder()))
    variance = StackVariance(sources, np.array([[1, 0.6], [0.6, 1]]))
    assert variance.variance == pytest.approx(9 + 25 + 2 * 0.6 * 15)

    def dense_variance(places):
        after = []
        for seam, source in enumerate(sources):
            new_holes = POINTS[[place for place in places if is_there[seam][place]]]
            weights = source.ground.weights
            std_after = block_kriging_std(np.vstack([holes[seam], new_holes]), weights, lengths[seam])
            after.append(stds[seam] * std_after / block_kriging_std(holes[seam], weights, lengths[seam]))
        return after[0] ** 2 + after[1] ** 2 + 2 * 0.6 * after[0] * after[1]

    plan = best_holes([variance], is_there[1], Recorder())
    places = [next(plan)[0] for _ in range(6)]
    assert variance.variance == pytest.approx(dense_variance(places), rel=0.05)
    assert dense_variance(places) < min(dense_variance(rng.choice(400, 6, replace=False)) for _ in range(10))
