import numpy as np
import pytest
from scipy.spatial.distance import cdist

from isopach.engine.compute.neighborhoods import Candidates
from isopach.engine.compute.tree import build_tree
from isopach.engine.hos.legendre import node_kernel
from isopach.engine.hos.replicates import Replicates


@pytest.mark.parametrize("count", [60, 900])
def test_shared_candidates_equal_a_dense_weighting_of_the_nearest_replicates(count):
    random = np.random.default_rng(0)
    most = 40
    times = [0.5, 2.0]
    points = random.uniform(0, 1, (count, 2)) ** 2
    targets = build_tree(random.uniform(-0.2, 1, (3000, 2))).points
    features = random.normal(size=(count, 2))
    residuals = random.normal(size=count)
    replicates = Replicates(points, features, residuals, count, 10)
    own = replicates.levels(features)
    levels = replicates.levels(random.normal(size=(3000, 2)))
    found, fallbacks = replicates.cdf(
        targets, levels, Candidates.near(build_tree(points), targets, most), most, times, 1, 4, 0
    )

    alone = Candidates.listed(np.arange(count)[:, None])
    each = replicates.cdf(points + 1, own, alone, 1, times, 1, 4, 0)[0]
    squares = cdist(targets, points, "sqeuclidean")
    x = squares / np.sort(squares, axis=1)[:, most - 1 : most]
    weights = np.where(x <= 1, (1.001 - x**4) / (1 + 4 * x), 0)
    for feature, time in enumerate(times):
        weights *= node_kernel(10, time)[levels[:, feature, None], own[:, feature]]
    full = fallbacks == 0
    assert full.mean() > 0.5
    assert found[full] == pytest.approx((weights @ each / weights.sum(axis=1, keepdims=True))[full], abs=1e-10)
