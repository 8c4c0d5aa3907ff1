import numpy as np
import pytest
from scipy import stats

from isopach.engine.simulation.local_distributions import LocalDistributions

ERRORS = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
SCORES = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)


def quantiles(samples, means, stds):
    """(errors, places): equally likely values."""
    distributions = LocalDistributions(samples, np.ones(len(samples)), np.array(means), np.array(stds))
    return distributions.values(ERRORS[:, None])


@pytest.mark.parametrize(
    "samples",
    [
        np.exp(SCORES),
        np.maximum(SCORES[::50] - 0.5, 0),
        np.array([0, 0, 0, 0, 1.0, 1.0]),
        np.array([0.1, 0.1, 0.1, 0.6, 2.0]),
        SCORES[::100],
    ],
)
def test_the_mean_and_the_standard_deviation_are_the_maps(samples):
    means = [0.3, 0.6, 0.8, 1.2, 4.0]
    stds = [0.25, 0.0, 0.3, 0.2, 0.1]
    values = quantiles(samples, means, stds)
    assert values.mean(axis=0) == pytest.approx(means, rel=0.01)
    assert values.std(axis=0) == pytest.approx(stds, rel=0.03)
    assert values.min() >= 0 or samples.min() < 0


def test_lognormal_samples_give_lognormal_distributions():
    values = quantiles(np.exp(0.6 * SCORES), [1.5], [0.6])[:, 0]
    log_variance = np.log1p((0.6 / 1.5) ** 2)
    lognormal = 1.5 * np.exp(np.sqrt(log_variance) * ERRORS - log_variance / 2)
    assert values[100:-100] == pytest.approx(lognormal[100:-100], rel=0.02)


def test_a_truncated_gaussian_seam_is_absent_as_often_as_its_latent_field_is_negative():
    centre, spread = 0.3, 0.6
    truncated = np.maximum(centre + spread * ERRORS, 0)
    values = quantiles(np.maximum(0.5 + SCORES, 0), [truncated.mean(), 0.0], [truncated.std(), 0.2])
    assert np.mean(values[:, 0] == 0) == pytest.approx(stats.norm.cdf(-centre / spread), abs=0.04)
    assert not values[:, 1].any()


def test_a_washout_has_no_thin_fringe():
    values = quantiles(np.r_[np.zeros(500), 3 + 0.2 * SCORES], [1.5], [1.5])
    assert np.mean(values == 0) == pytest.approx(0.5, abs=0.03)
    assert np.mean((values > 0) & (values < 2)) < 0.02


def test_a_value_that_most_samples_share_keeps_its_share():
    samples = np.r_[np.linspace(0.3, 0.9, 15), np.ones(75), np.linspace(1.2, 2, 10)]
    values = quantiles(samples, [samples.mean()], [samples.std()])
    assert np.mean(values >= 1 - 1e-9) == pytest.approx(0.85, abs=0.04)
