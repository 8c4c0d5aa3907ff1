import numpy as np
import pytest
from scipy.special import ndtri

from isopach.engine.simulation.bootstrap import draw_warp
from isopach.engine.stats.normal_scores import NormalScores


@pytest.mark.parametrize("count", [3, 15, 400, 20_000])
def test_a_warped_transform_rises_and_gives_each_sample_its_value(count):
    random = np.random.default_rng(count)
    values = np.maximum(random.normal(1, 1, count), 0) + (np.arange(count) == 0)
    weights = random.random(count) + 0.01
    transform = NormalScores(values, weights)
    for _ in range(20):
        warp = draw_warp(weights, random)
        assert (np.diff(warp(np.linspace(-40, 40, 8001))) > 0).all()
        np.testing.assert_allclose(transform.warped(warp).to_values(warp(transform.scores)), values, atol=1e-3)


def test_the_bayesian_bootstrap_varies_as_much_as_the_scores_of_a_real_sample():
    random = np.random.default_rng(0)
    count = 300
    places = np.linspace(-1.5, 1.5, 13)
    samples = np.sort(random.normal(size=(400, count)))
    real = [np.interp(places, sample, ndtri((np.arange(count) + 0.5) / count)) for sample in samples]
    drawn = [draw_warp(np.ones(count), random)(places) for _ in range(400)]
    bumps = [np.sqrt(np.polyfit(places, np.transpose(scores), 1, full=True)[1].mean()) for scores in (real, drawn)]
    assert bumps[1] == pytest.approx(bumps[0], rel=0.1)
