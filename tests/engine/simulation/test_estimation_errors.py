import geology
import numpy as np
import pytest
from geology import CELLS, GRID, fitted
from scipy.spatial.distance import cdist
from textbook import Recorder

from isopach.engine import Grid, OrdinaryKriging, Variogram
from isopach.engine.simulation.conditional import cells_in_region
from isopach.engine.simulation.estimation_errors import ErrorSimulation


def simulated_errors(estimator, grid, count):
    rows, columns, _ = cells_in_region(grid, None, False)
    centres = grid.centres(rows, columns)
    std = estimator.predict(centres).std
    simulation = ErrorSimulation(estimator, std, grid, rows, columns, Recorder())
    rng = np.random.default_rng(1)
    return centres, std, np.array([simulation.draw(rng) for _ in range(count)])


def test_the_error_of_a_mean_is_that_of_block_kriging():
    def covariance(first, second):
        lags = np.minimum(cdist(first, second) / 400, 1)
        return 1 - 1.5 * lags + 0.5 * lags**3

    rng = np.random.default_rng(0)
    holes = rng.uniform(0, 1000, (20, 2))
    kriging = OrdinaryKriging(Variogram.spherical(1.0, 400.0)).fit(holes, rng.normal(size=20), Recorder())
    centres, std, errors = simulated_errors(kriging, Grid(0, 1000, 25, 25, 40, 40), 400)

    system = np.block([[covariance(holes, holes), np.ones((20, 1))], [np.ones((1, 20)), np.zeros((1, 1))]])
    to_block = np.append(covariance(holes, centres).mean(axis=1), 1)
    block_std = np.sqrt(covariance(centres, centres).mean() - to_block @ np.linalg.solve(system, to_block))
    assert errors.mean(axis=1).std() == pytest.approx(block_std, rel=0.12)
    assert abs(errors.mean()) < 0.2 * block_std
    assert np.mean((errors / std) ** 2) == pytest.approx(1, abs=0.15)


def test_errors_beside_faults_have_the_surfaces_own_standard_deviation():
    centres, std, errors = simulated_errors(fitted(geology.faulted(0)), GRID, 100)
    assert len(centres) == len(CELLS)
    most_uncertain = std > np.quantile(std, 0.9)
    assert np.mean((errors[:, most_uncertain] / std[most_uncertain]) ** 2) == pytest.approx(1, abs=0.25)
