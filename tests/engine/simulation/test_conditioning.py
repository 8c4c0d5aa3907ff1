"""Sequential Gaussian simulation is linear in its noise, so unit noises give its covariances with no sampling error."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from textbook import Recorder

from isopach.engine import Grid, Variogram
from isopach.engine.simulation.conditional import cells_in_region
from isopach.engine.simulation.conditioning import SimulationGrid
from isopach.engine.variogram.model import Structure

CORRELATIONS = {
    "exponential": lambda u: np.exp(-3 * u),
    "gaussian": lambda u: np.exp(-3 * u**2),
    "spherical": lambda u: np.where(u < 1, 1 - 1.5 * u + 0.5 * u**3, 0),
}


class GivenNoise:
    def __init__(self, noise, site_count):
        self.at_sites, self.at_grid, self.at_cells = np.split(noise, [2 * site_count, site_count + len(noise) // 2])

    def on_sites(self, sites, rng):
        return self.at_sites.reshape(2, -1)

    def on_grid(self, count, rng):
        return self.at_grid

    def on_cells(self, count, rng):
        return self.at_cells


@pytest.mark.parametrize(
    ("model", "length", "nugget", "ratio", "hole_count", "shape"),
    [
        ("exponential", 400, 0.2, 1, 15, (27, 34)),
        ("spherical", 300, 0.0, 0.3, 60, (27, 34)),
        ("gaussian", 300, 0.05, 1, 60, (27, 34)),
        ("exponential", 20_000, 0.6, 1, 450, (27, 34)),
        ("spherical", 300, 0.1, 1, 450, (27, 34)),
        ("exponential", 400, 0.1, 1, 15, (1, 300)),
        ("exponential", 400, 0.1, 1, 15, (1, 1)),
    ],
)
def test_sequential_simulation_has_the_mean_and_covariances_of_ordinary_kriging(
    model, length, nugget, ratio, hole_count, shape
):
    rng = np.random.default_rng(0)
    holes = rng.uniform(0, [750, 1000], (hole_count, 2))
    holes[: hole_count // 2] = rng.normal(300, 40, (hole_count // 2, 2))
    grid = Grid(0, 1000, 1000 / shape[1], 1000 / shape[0], shape[1], shape[0])
    rows, columns, _ = cells_in_region(grid, None, False)
    cells = grid.centres(rows, columns)
    variogram = Variogram((Structure(model, 1 - nugget, length),), nugget, 90, ratio)
    simulation_grid = SimulationGrid(grid, rows, columns, holes)
    [conditioner] = simulation_grid.conditioners([variogram], Recorder())

    def covariance(first, second):
        scale = np.array([length, length * ratio])
        distances = cdist(first / scale, second / scale)
        return (1 - nugget) * CORRELATIONS[model](distances) + nugget * (distances == 0)

    ones = np.ones((hole_count, 1))
    system = np.block([[covariance(holes, holes), ones], [ones.T, np.zeros((1, 1))]])
    to_cells = np.vstack([covariance(holes, cells), np.ones(len(cells))])
    weights = np.linalg.solve(system, to_cells)
    expected = covariance(cells, cells) - weights.T @ to_cells

    units = np.eye(2 * hole_count + 2 * len(cells), dtype=np.float32)
    responses = np.array([conditioner.error(np.zeros(hole_count), rng, GivenNoise(unit, hole_count)) for unit in units])
    relative_errors = np.linalg.norm(responses, axis=0) / np.sqrt(np.diag(expected)) - 1
    assert np.abs(relative_errors).mean() < 0.015
    assert np.abs(relative_errors).max() < 0.1
    for in_block in (cells[:, 0] > 0, cells[:, 0] <= 500, cells[:, 0] >= 0.8 * cells[:, 0].max()):
        block_std = np.sqrt(expected[np.ix_(in_block, in_block)].sum())
        assert np.linalg.norm(responses[:, in_block].sum(axis=1)) == pytest.approx(block_std, rel=0.06)

    values = 3 + np.linalg.cholesky(covariance(holes, holes)) @ rng.normal(size=hole_count)
    kriged = conditioner.error(values, rng, GivenNoise(0 * units[0], hole_count))
    assert np.sqrt(np.mean((kriged - values @ weights[:-1]) ** 2 / np.diag(expected))) < 0.15
