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
    max_replicates = 40
    damping_times = [0.5, 2.0]
    points = random.uniform(0, 1, (count, 2)) ** 2
    targets = build_tree(random.uniform(-0.2, 1, (3000, 2))).points
    features = random.normal(size=(count, 2))
    residuals = random.normal(size=count)
    replicates = Replicates(points, features, residuals, count, 10)
    sample_levels = replicates.levels(features)
    levels = replicates.levels(random.normal(size=(3000, 2)))
    cdfs, fallbacks = replicates.cdf(
        targets,
        levels,
        Candidates.near(build_tree(points), targets, max_replicates),
        max_replicates,
        damping_times,
        1,
        4,
        0,
    )

    single_candidates = Candidates.listed(np.arange(count)[:, None])
    single_cdfs = replicates.cdf(points + 1, sample_levels, single_candidates, 1, damping_times, 1, 4, 0)[0]
    squares = cdist(targets, points, "sqeuclidean")
    x = squares / np.sort(squares, axis=1)[:, max_replicates - 1 : max_replicates]
    weights = np.where(x <= 1, (1.001 - x**4) / (1 + 4 * x), 0)
    for feature, time in enumerate(damping_times):
        weights *= node_kernel(10, time)[levels[:, feature, None], sample_levels[:, feature]]
    has_no_fallback = fallbacks == 0
    assert has_no_fallback.mean() > 0.5
    assert cdfs[has_no_fallback] == pytest.approx(
        (weights @ single_cdfs / weights.sum(axis=1, keepdims=True))[has_no_fallback], abs=1e-10
    )
