"""However a patch of cells is halved and finished, each cell is kriged from exactly its own neighbours."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from textbook import ordinary_kriging, spherical

from isopach.engine import Variogram
from isopach.engine.kriging.moving_neighborhood import MovingNeighborhood
from isopach.engine.space.grid import Tile


@pytest.mark.parametrize("seed", range(12))
def test_the_cells_match_the_textbook_system_of_their_nearest_samples(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 1000, (500, 2))
    values = rng.normal(3, 1, 500)
    max_neighbors = [1, 3, 12, 32, 61, 130][seed % 6]
    radius = None if seed < 8 else rng.uniform(30, 150)
    # From cells that share nearly all their neighbours to cells that share few, in a patch with ragged halves.
    cell_size = 0.5 * 60 ** rng.uniform()
    rows, columns = Tile(slice(0, rng.integers(9, 24)), slice(0, rng.integers(9, 24))).cells()
    targets = 200 + cell_size * np.column_stack([columns, rows])

    found = MovingNeighborhood(points, values, Variogram.spherical(1, 300, 0.1), max_neighbors, radius).predict(targets)

    expected = np.full((2, len(targets)), np.nan)
    for cell, distances in enumerate(cdist(targets, points)):
        used = np.argsort(distances)[:max_neighbors]
        used = used[distances[used] <= (radius or np.inf)]
        if len(used):
            kriged = ordinary_kriging(points[used], values[used], targets[[cell]], spherical(1, 300, 0.1))
            expected[:, cell] = np.ravel(kriged)
    np.testing.assert_allclose([found["mean"], found["std"]], expected, atol=1e-10)
