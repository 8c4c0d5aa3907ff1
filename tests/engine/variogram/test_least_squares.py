import numpy as np
import pytest

from isopach.engine import Variogram, VariogramSpec
from isopach.engine.variogram.empirical import EmpiricalVariogram
from isopach.engine.variogram.least_squares import fit_weighted_least_squares


@pytest.mark.parametrize(
    "truth", [Variogram.spherical(8.05, 29.1, 1.07), Variogram.cubic(3, 20, 0.5), Variogram.gaussian(3, 15, 1)], ids=str
)
def test_weighted_least_squares_recovers_a_model_and_reports_equation_15(truth):
    lags = np.linspace(1, 40, 20)
    gammas = truth(lags) * (1 + 0.002 * (-1) ** np.arange(20))
    fits = fit_weighted_least_squares(
        [EmpiricalVariogram(None, np.full(20, 99), lags, gammas, gammas)], True, VariogramSpec()
    )
    fit = next(fit for fit in fits[:2] if fit.variogram.structures[0].model == truth.structures[0].model)
    np.testing.assert_allclose(fit.variogram(lags), truth(lags), rtol=0.005)
    assert fit.error == pytest.approx(np.sum((fit.variogram(lags) - gammas) ** 2 / fit.variogram(lags) ** 2))
    assert len(fits) == 7
