import numpy as np
import pytest
from scipy.spatial.distance import cdist
from shapely.geometry import box
from textbook import Recorder

from isopach.engine import Variogram
from isopach.engine.space.geometry import to_region
from isopach.engine.space.regular_sampling import lattice, regular_points
from isopach.engine.workflows.plan_holes.discretisation import Discretisation
from isopach.engine.workflows.plan_holes.spacing_study import _GRID_OFFSETS, drill_spacing_study

RANGE = 400.0


def spherical_covariance(first, second):
    lags = np.minimum(cdist(first, second) / RANGE, 1)
    return 1 - 1.5 * lags + 0.5 * lags**3


def block_kriging_std(holes, points):
    ones = np.ones((len(holes), 1))
    system = np.block([[spherical_covariance(holes, holes), ones], [ones.T, np.zeros((1, 1))]])
    to_block = np.append(spherical_covariance(holes, points).mean(axis=1), 1)
    return np.sqrt(spherical_covariance(points, points).mean() - to_block @ np.linalg.solve(system, to_block))


def test_the_drill_spacing_study_agrees_with_block_kriging_of_each_grid():
    rng = np.random.default_rng(0)
    region = to_region(box(0, 0, 1000, 1000))
    points = rng.permutation(regular_points(region, 1600, Recorder()))
    holes = rng.uniform(0, 1000, (15, 2))
    count = len(points)
    ground = Discretisation(
        points=points,
        estimates=np.ones(count),
        weights=np.full(count, 1 / count),
        common_errors=np.zeros((count, 0)),
        variograms=[Variogram.spherical(partial_sill=1.0, range=RANGE)],
        zero_edge=points[:0],
        is_accessible=np.ones(count, bool),
    )
    trials = drill_spacing_study(
        region, ground, holes, planned=0, error_now=1.0, variances_now=[1.0], monitor=Recorder()
    )

    with_one_placing = [trial for trial in trials if region.area >= 40 * trial.spacing**2]
    assert len(with_one_placing) >= 3
    for trial in with_one_placing:
        grid = lattice(region, trial.spacing, _GRID_OFFSETS[0], Recorder())
        assert trial.holes == len(grid)
        assert trial.error_alone == pytest.approx(block_kriging_std(grid, points), rel=0.1)
        with_present_holes = block_kriging_std(np.vstack([holes, grid]), points)
        assert trial.error_with_present_holes == pytest.approx(with_present_holes, rel=0.1)
