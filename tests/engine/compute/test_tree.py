import numpy as np
import pytest
from scipy.spatial.distance import cdist

from isopach.engine.compute.neighborhoods import Candidates, nearest_sets
from isopach.engine.compute.tree import build_tree, nearest
from isopach.engine.space.grid import Tile


@pytest.mark.parametrize("seed", range(12))
def test_searches_equal_brute_force_with_ties_to_the_earlier_row(seed):
    random = np.random.default_rng(seed)
    dimensions = 1 + seed % 4
    count = int(random.integers(12, 900))
    points = random.integers(0, 25, (count, dimensions)) * 1.0
    targets = random.integers(-5, 30, (200, dimensions)) * 1.0
    targets = targets[build_tree(targets).order]
    tree = build_tree(points)
    max_neighbors = int(random.integers(1, 12))
    expected = np.argsort(cdist(targets, points, "sqeuclidean"), axis=1, kind="stable")[:, :max_neighbors]
    np.testing.assert_array_equal(nearest(tree, targets, max_neighbors)[1], expected)
    rows = tree.order[nearest_sets(tree, targets, np.full(200, -1), max_neighbors)]
    np.testing.assert_array_equal(np.sort(rows), np.sort(expected))


@pytest.mark.parametrize("seed", range(8))
def test_hundreds_of_neighbours_equal_brute_force_among_clusters_and_ties(seed):
    random = np.random.default_rng(seed)
    points = np.vstack([random.integers(0, 60, (900, 2)) * 1.0, random.normal(20, 0.3, (600, 2))])
    tree = build_tree(points)
    max_neighbors = int(random.integers(100, 400))
    positions = np.sort(random.choice(1500, 200, replace=False))
    squares = cdist(tree.points[positions], points, "sqeuclidean")
    candidates = Candidates.near(tree, tree.points[positions], max_neighbors)
    for patch in range(len(candidates.row_starts) - 1):
        expected = np.argsort(
            squares[candidates.target_starts[patch] : candidates.target_starts[patch + 1]], axis=1, kind="stable"
        )[:, :max_neighbors]
        assert set(expected.ravel()) <= set(
            candidates.rows[candidates.row_starts[patch] : candidates.row_starts[patch + 1]]
        )
    squares[np.arange(200), tree.order[positions]] = np.inf
    rows = tree.order[nearest_sets(tree, tree.points[positions], positions, max_neighbors)]
    np.testing.assert_array_equal(np.sort(rows), np.sort(np.argsort(squares, axis=1, kind="stable")[:, :max_neighbors]))


@pytest.mark.parametrize("count", [1, 5, 33])
def test_the_cells_of_a_map_share_searches_and_get_the_same_neighbours(count):
    random = np.random.default_rng(count)
    # Holes on a grid tie with each other, and a cluster has too many candidates.
    points = np.vstack([random.integers(-30, 40, (1000, 2)) * 10.0, random.integers(20, 30, (200, 2))])
    rows, columns = Tile(slice(0, 50), slice(0, 51)).cells()
    targets = np.column_stack([columns, rows]) * 1.0
    all_distances = cdist(targets, points)
    distances, neighbors = nearest(build_tree(points), targets, count)
    np.testing.assert_array_equal(neighbors, np.argsort(all_distances, axis=1, kind="stable")[:, :count])
    np.testing.assert_allclose(distances, np.sort(all_distances, axis=1)[:, :count])
