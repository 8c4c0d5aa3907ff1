import numpy as np
import pytest
from scipy.spatial import cKDTree
from textbook import scattered

from isopach.engine import Grid, Monitor, Region
from isopach.engine.space.distance_matching import match_distances, random_cells
from isopach.engine.space.thinning import Thinning

LINES = Grid(0, 1000, 4, 125, 250, 8).centres()
SQUARE = Region.box((0, 0, 1000, 1000))


def thinning(points, values=None):
    return Thinning(points, np.arange(len(points), dtype=float) if values is None else values, Monitor())


@pytest.mark.parametrize("points", [LINES, scattered(1500)[0]], ids=["lines", "clusters"])
def test_held_out_sites_are_as_far_from_the_rest_as_the_cells_are(points):
    cells = random_cells(SQUARE)
    trials = match_distances(thinning(points), cells, Monitor())
    trial_distances = []
    for site, fold in zip(trials.sites, trials.folds, strict=True):
        kept = trials.kept[fold - 1] if fold else np.arange(len(points)) != site
        trial_distances.append(np.linalg.norm(points[kept] - points[site], axis=1).min())
    shares = [0.5, 0.75, 0.95]
    cell_distances = np.quantile(cKDTree(points).query(cells)[0], shares)
    np.testing.assert_allclose(np.quantile(np.repeat(trial_distances, trials.counts), shares), cell_distances, rtol=0.3)


def test_cells_fill_the_part_of_the_region_in_the_window():
    cells = random_cells(Region([[[(0, 0), (900, 0), (0, 900)]]]), (0, 300, 2000, 2000))
    assert cells.mean(axis=0) == pytest.approx([200, 500], abs=8)
