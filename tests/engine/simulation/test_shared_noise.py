import numpy as np
import pytest
from scipy.spatial import cKDTree

from isopach.engine import Grid, Variogram
from isopach.engine.simulation.circulant_embedding import CirculantEmbedding
from isopach.engine.simulation.shared_noise import CommonFactors, factor_loadings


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
def test_fields_on_differently_padded_grids_keep_their_variogram_and_are_correlated(correlation):
    variogram = Variogram.spherical(partial_sill=2.0, range=6.0)
    grid = Grid(0, 30, 1, 1, 41, 30)
    wider = Grid(-7, 33, 1, 1, 52, 39)
    generators = [CirculantEmbedding(variogram, each, single_precision=True) for each in (grid, wider)]
    loadings = factor_loadings(np.array([[1, correlation], [correlation, 1]]))
    no_holes = cKDTree(np.zeros((1, 2)))
    rng = np.random.default_rng(0)
    pairs = []
    for _ in range(150):
        factors = CommonFactors(1, grid, 1, 1, rng)
        first = generators[0].draw_correlated(factors.shared_by(loadings[0], no_holes), rng)
        second = generators[1].draw_correlated(factors.shared_by(loadings[1], no_holes), rng)
        pairs.append([first, second[3:33, 7:48]])
    first, second = np.swapaxes(pairs, 0, 1)

    assert np.mean(first * second) / 2 == pytest.approx(correlation, abs=0.04)
    for fields in (first, second):
        assert np.mean(fields**2) == pytest.approx(2, rel=0.05)
        assert np.mean((fields[:, :, 2:] - fields[:, :, :-2]) ** 2) / 2 == pytest.approx(2 * (0.5 - 0.5 / 27), rel=0.03)
