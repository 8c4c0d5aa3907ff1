import numpy as np
import pytest
from scipy import stats
from textbook import Recorder

from isopach.engine import Variogram
from isopach.engine.simulation.ties import TiedScoreSampler
from isopach.engine.stats.normal_scores import NormalScores


@pytest.mark.parametrize("tied_value", [0.0, 1.5, 3.0])
def test_the_gibbs_sampler_draws_unrelated_ties_from_the_truncated_normal(tied_value):
    rng = np.random.default_rng(0)
    values = np.append(np.full(200, tied_value), rng.uniform(1, 2, 200))
    transform = NormalScores(values)
    sampler = TiedScoreSampler(rng.uniform(0, 1000, (400, 2)), transform, Recorder())
    sampler.set_variogram(Variogram.spherical(1.0, 1e-3))
    drawn = np.array([sampler.redrawn(transform.scores, 1, rng) for _ in range(100)])

    assert (drawn[:, 200:] == transform.scores[200:]).all()
    low, high = stats.norm.ppf([np.mean(values < tied_value), np.mean(values <= tied_value)])
    assert stats.kstest(drawn[:, :200].ravel(), stats.truncnorm(low, high).cdf).statistic < 0.012
