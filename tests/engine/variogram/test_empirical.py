import numpy as np
import pytest
from public_data import sic, table
from textbook import scattered

from isopach.engine import Variogram, VariogramSpec
from isopach.engine.variogram.empirical import EmpiricalVariogram, empirical_variograms
from isopach.engine.variogram.least_squares import weighted_fits


def test_matches_gstat():
    (found,) = empirical_variograms(*sic("train"), 300e3, 20e3)
    reference = table("reference/gstat_variogram.csv")
    np.testing.assert_array_equal(found.pairs, reference["pairs"])
    np.testing.assert_allclose(
        [found.lags, found.classical], [reference["mean_lag"], reference["classical"]], rtol=1e-10
    )
    np.testing.assert_allclose(found.robust, reference["robust"], rtol=1e-4)


def test_directions_match_a_count_of_all_pairs():
    points, values = scattered(700)
    i, j = np.triu_indices(700, 1)
    east, north = (points[i] - points[j]).T
    chosen = (np.abs((np.degrees(np.arctan2(east, north)) - 60 + 90) % 180 - 90) <= 15) & (np.hypot(east, north) <= 400)
    bins = (np.hypot(east, north)[chosen] // 50).astype(int)
    found = empirical_variograms(points, values, 400, 50, [60], 15)[1]
    np.testing.assert_array_equal(found.pairs, np.bincount(bins))
    np.testing.assert_allclose(
        found.classical, np.bincount(bins, (values[i] - values[j])[chosen] ** 2) / found.pairs / 2
    )


@pytest.mark.parametrize(
    "truth", [Variogram.spherical(8.05, 29.1, 1.07), Variogram.cubic(3, 20, 0.5), Variogram.gaussian(3, 15, 1)], ids=str
)
def test_the_weighted_fit_recovers_a_model_and_reports_equation_15(truth):
    lags = np.linspace(1, 40, 20)
    gammas = truth(lags) * (1 + 0.002 * (-1) ** np.arange(20))
    fits = weighted_fits([EmpiricalVariogram(None, np.full(20, 99), lags, gammas, gammas)], True, VariogramSpec())
    fit = next(fit for fit in fits[:2] if fit.variogram.structures[0].model == truth.structures[0].model)
    np.testing.assert_allclose(fit.variogram(lags), truth(lags), rtol=0.005)
    assert fit.error == pytest.approx(np.sum((fit.variogram(lags) - gammas) ** 2 / fit.variogram(lags) ** 2))
    assert len(fits) == 7
