import numpy as np
import pytest
from scipy.spatial.distance import cdist
from textbook import scattered, spherical

from isopach.engine import Variogram
from isopach.engine.kriging.fast_summation import COARSE, EXACT, FINE, FastSummation
from isopach.engine.variogram.covariance import covariance_of


@pytest.mark.parametrize(("level", "tolerance"), [(COARSE, 1e-3), (FINE, 1e-4), (EXACT, 1e-10)])
def test_fast_summation_matches_the_sum_over_all_pairs(level, tolerance):
    points = scattered(300)[0]
    targets = scattered(100, 1)[0]
    weights = np.random.default_rng(2).normal(size=300)
    variogram = Variogram.spherical(1, 800)
    summation = FastSummation(variogram, covariance_of(variogram, points), points, level)
    assert summation.is_exact == (level == EXACT)
    expected = (1 - spherical(1, 800)(cdist(targets, points))) @ weights
    np.testing.assert_allclose(summation.field(weights, targets)(targets), expected, atol=tolerance)
