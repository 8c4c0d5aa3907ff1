import numpy as np
import pytest
from scipy.spatial.distance import cdist

from isopach.engine.compute.neighborhoods import Candidates, nearest_sets
from isopach.engine.compute.tree import build_tree, nearest


@pytest.mark.parametrize("seed", range(12))
def test_searches_equal_brute_force_with_ties_to_the_earlier_row(seed):
    random = np.random.default_rng(seed)
    dimensions = 1 + seed % 4
    count = int(random.integers(12, 900))
    points = random.integers(0, 25, (count, dimensions)) * 1.0
    targets = random.integers(-5, 30, (200, dimensions)) * 1.0
    targets = targets[build_tree(targets).order]
    tree = build_tree(points)
    most = int(random.integers(1, 12))
    expected = np.argsort(cdist(targets, points, "sqeuclidean"), axis=1, kind="stable")[:, :most]
    np.testing.assert_array_equal(nearest(tree, targets, most)[1], expected)
    found = tree.order[nearest_sets(tree, targets, np.full(200, -1), most)]
    np.testing.assert_array_equal(np.sort(found), np.sort(expected))


@pytest.mark.parametrize("seed", range(8))
def test_hundreds_of_neighbours_equal_brute_force_among_clusters_and_ties(seed):
    random = np.random.default_rng(seed)
    points = np.vstack([random.integers(0, 60, (900, 2)) * 1.0, random.normal(20, 0.3, (600, 2))])
    tree = build_tree(points)
    most = int(random.integers(100, 400))
    own = np.sort(random.choice(1500, 200, replace=False))
    squares = cdist(tree.points[own], points, "sqeuclidean")
    near = Candidates.near(tree, tree.points[own], most)
    for run in range(len(near.starts) - 1):
        wanted = np.argsort(squares[near.firsts[run] : near.firsts[run + 1]], axis=1, kind="stable")[:, :most]
        assert set(wanted.ravel()) <= set(near.rows[near.starts[run] : near.starts[run + 1]])
    squares[np.arange(200), tree.order[own]] = np.inf
    found = tree.order[nearest_sets(tree, tree.points[own], own, most)]
    np.testing.assert_array_equal(np.sort(found), np.sort(np.argsort(squares, axis=1, kind="stable")[:, :most]))
