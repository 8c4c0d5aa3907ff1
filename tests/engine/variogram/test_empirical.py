import numpy as np
import pytest
from public_data import sic, table
from textbook import scattered

from isopach.engine.variogram.empirical import empirical_variograms


def test_the_classical_and_cressie_robust_estimators_match_gstat():
    (empirical,) = empirical_variograms(*sic("train"), 300e3, 20e3)
    reference = table("reference/gstat_variogram.csv")
    np.testing.assert_array_equal(empirical.pairs, reference["pairs"])
    np.testing.assert_allclose(
        [empirical.lags, empirical.classical], [reference["mean_lag"], reference["classical"]], rtol=1e-10
    )
    np.testing.assert_allclose(empirical.robust, reference["robust"], rtol=1e-4)


def test_cressie_robust_estimator_by_hand():
    """The two pairs at lag 1 differ by 1 and 9, so the mean of their square roots is 2."""
    (empirical,) = empirical_variograms(np.array([[0.0, 0], [1, 0], [2, 0]]), np.array([0.0, 1, 10]), 1, 1)
    assert empirical.robust == pytest.approx([0.5 * 2**4 / (0.457 + 0.494 / 2 + 0.045 / 4)])


def test_directions_match_a_count_of_all_pairs():
    points, values = scattered(700)
    i, j = np.triu_indices(700, 1)
    east, north = (points[i] - points[j]).T
    chosen = (np.abs((np.degrees(np.arctan2(east, north)) - 60 + 90) % 180 - 90) <= 15) & (np.hypot(east, north) <= 400)
    bins = (np.hypot(east, north)[chosen] // 50).astype(int)
    empirical = empirical_variograms(points, values, 400, 50, [60], 15)[1]
    np.testing.assert_array_equal(empirical.pairs, np.bincount(bins))
    np.testing.assert_allclose(
        empirical.classical, np.bincount(bins, (values[i] - values[j])[chosen] ** 2) / empirical.pairs / 2
    )
