import numpy as np
import pytest
from scipy import stats
from scipy.spatial import cKDTree
from textbook import Recorder

from isopach.engine import Grid, Variogram
from isopach.engine.simulation.conditional import cells_in_region
from isopach.engine.simulation.conditioning import SimulationGrid
from isopach.engine.simulation.shared_noise import CommonFactors, factor_loadings, white_noise


@pytest.mark.parametrize("count", [1, 2, 4, 7])
def test_factor_loadings_reproduce_any_valid_correlations(count):
    correlations = np.atleast_2d(np.corrcoef(np.random.default_rng(count).normal(size=(count, count + 3))))
    loadings = factor_loadings(correlations)
    is_pair = ~np.eye(count, dtype=bool)
    assert (loadings @ loadings.T)[is_pair] == pytest.approx(correlations[is_pair], abs=1e-9)
    assert np.all(np.sum(loadings**2, axis=1) <= 1 + 1e-12)


def test_many_equally_correlated_fields_need_few_factors():
    loadings = factor_loadings(0.4 + 0.6 * np.eye(30))
    assert (loadings @ loadings.T)[~np.eye(30, dtype=bool)] == pytest.approx(0.4, abs=1e-9)


def test_contradictory_correlations_leave_no_negative_variance():
    loadings = factor_loadings(np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]))
    assert np.all(np.sum(loadings**2, axis=1) <= 1 + 1e-12)


@pytest.mark.parametrize("correlation", [0.7, -0.5])
def test_fields_with_unlike_holes_keep_their_variogram_and_are_correlated(correlation):
    variogram = Variogram.spherical(partial_sill=2.0, range=6.0, nugget=0.5)
    grid = Grid(0, 30, 1, 1, 41, 30)
    rows, columns, _ = cells_in_region(grid, None, False)
    rng = np.random.default_rng(0)
    holes = rng.uniform(0, 3, (5, 2))
    tree = cKDTree(holes)
    counts = (5, 4)
    grids = [SimulationGrid(grid, rows, columns, holes[-count:]) for count in counts]
    conditioners = [next(each.conditioners([variogram], Recorder())) for each in grids]
    loadings = factor_loadings(np.array([[1, correlation], [correlation, 1]]))
    fields = np.empty((2, 150, *grid.shape))
    for number in range(150):
        factors = CommonFactors(1, grid, len(rows), len(holes), rng)
        for index, count in enumerate(counts):
            shared = factors.shared_by(loadings[index], tree)
            fields[index, number, rows, columns] = conditioners[index].error(np.zeros(count), rng, shared)

    first, second = (fields[..., 2:] - fields[..., :-2])[..., 10:]
    semivariance = 0.5 + 2 * (0.5 - 0.5 / 27)
    assert np.mean(first * second) / 2 / semivariance == pytest.approx(correlation, abs=0.02)
    assert [np.mean(first**2) / 2, np.mean(second**2) / 2] == pytest.approx([semivariance] * 2, rel=0.03)


def test_white_noise_is_standard_normal_and_uncorrelated():
    noise = white_noise(200_001, np.random.default_rng(0))
    assert len(noise) == 200_001
    assert stats.kstest(noise, "norm").pvalue > 0.01
    assert [np.mean(noise[lag:] * noise[:-lag]) for lag in (1, 2, 3, 4)] == pytest.approx([0] * 4, abs=0.01)
