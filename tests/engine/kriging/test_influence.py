import numpy as np
import pytest
from scipy.spatial.distance import cdist
from textbook import Recorder, ordinary_kriging, scattered

from isopach.engine import Variogram
from isopach.engine.kriging.influence import influences

HOLES = scattered(400)[0]
PLACES = np.random.default_rng(1).uniform(-100, 1100, (600, 2))
VARIOGRAM = Variogram.spherical(4, 500, 0.3)


def test_a_holes_influence_is_its_mean_weight_in_textbook_kriging():
    rows = np.array([3, 250, 399, 250])
    distances = cdist(PLACES, HOLES)
    indicators = 1.0 * (rows[:, None] == np.arange(400))
    weights = [
        ordinary_kriging(HOLES[neighbors], indicators[:, neighbors], place[None], VARIOGRAM)[0][:, 0]
        for place, neighbors in zip(PLACES, np.argsort(distances, axis=1)[:, :24], strict=True)
    ]
    mean_weights, polygon_shares = influences(HOLES, rows, PLACES, VARIOGRAM, Recorder())
    np.testing.assert_allclose(mean_weights, np.mean(weights, axis=0), atol=1e-12)
    np.testing.assert_array_equal(polygon_shares, np.bincount(distances.argmin(axis=1), minlength=400) / 600)


def test_polygons_of_influence_sum_to_one_when_no_weight_is_asked_for():
    mean_weights, polygon_shares = influences(HOLES, np.arange(0), PLACES, VARIOGRAM, Recorder())
    assert (len(mean_weights), polygon_shares.sum()) == (0, pytest.approx(1))
