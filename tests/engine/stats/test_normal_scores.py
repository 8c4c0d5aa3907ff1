from statistics import NormalDist

import numpy as np
import pytest

from isopach.engine.stats.normal_scores import NormalScores


@pytest.mark.parametrize("count", [3, 50, 20_000])
def test_a_whole_map_is_transformed_as_single_scores_are(count):
    random = np.random.default_rng(count)
    transform = NormalScores(random.lognormal(size=count).round(1) + np.arange(count) % 2, random.random(count))
    scores = np.append(random.normal(0, 3, 120_000), [-50, -40, -5, 5, 40, 50])
    singly = np.concatenate([transform.to_values(part) for part in np.array_split(scores, 4)])
    assert transform.to_values(scores) == pytest.approx(singly, abs=1e-9)


def test_normal_score_transform_is_the_normal_quantile_of_the_weighted_rank():
    values = np.array([7.0, 1.0, 3.0, 3.0])
    transform = NormalScores(values, np.array([4.0, 1.0, 2.0, 3.0]))
    # The middles of the shares 0 to 0.1, 0.1 to 0.6 for the tie, and 0.6 to 1.
    expected = [NormalDist().inv_cdf(share) for share in (0.8, 0.05, 0.35, 0.35)]
    assert transform.scores == pytest.approx(expected)
    assert transform.to_values(transform.scores) == pytest.approx(values)
