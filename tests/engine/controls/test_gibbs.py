import numpy as np
import pytest
from scipy import sparse, stats

from isopach.engine import Monitor
from isopach.engine.controls.gibbs import sample_truncated_gaussian


def test_gibbs_draws_of_single_values_have_the_moments_of_the_truncated_normal():
    limits = np.array([[-np.inf, np.inf], [0, np.inf], [6, np.inf], [-np.inf, -3], [-2, 1.5], [0.2, 0.3], [-3, 0.5]]).T
    mean, draws = sample_truncated_gaussian(
        sparse.identity(7, format="csr"), np.zeros(7), limits, np.zeros(7), 900, 0, Monitor()
    )
    stds = stats.truncnorm.std(*limits)
    assert (np.abs(mean - stats.truncnorm.mean(*limits)) < 0.03 * stds).all()
    assert draws.std(axis=1) == pytest.approx(stds, rel=0.15)
    assert ((limits[0, :, None] <= draws) & (draws <= limits[1, :, None])).all()


def test_gibbs_draws_of_correlated_values_agree_with_rejection_sampling():
    places = np.arange(8.0)
    covariance = np.exp(-np.abs(places[:, None] - places) / 30)
    centre = np.linspace(0.5, -0.5, 8)
    free = np.random.default_rng(0).multivariate_normal(centre, covariance, 200_000)
    kept = free[(free <= 0).all(axis=1)]
    precision = np.linalg.inv(covariance)
    limits = np.array([np.full(8, -np.inf), np.zeros(8)])
    mean, draws = sample_truncated_gaussian(
        sparse.csr_matrix(precision), precision @ centre, limits, np.zeros(8), 600, 0, Monitor()
    )
    assert mean == pytest.approx(kept.mean(axis=0), abs=0.05)
    assert draws.std(axis=1) == pytest.approx(kept.std(axis=0), rel=0.15)
