import numpy as np
import pytest
from scipy.special import gamma, kv

from isopach.engine import InputError, Structure, Variogram
from isopach.engine.variogram.covariance import covariance_at_squared_distances, covariance_of

STRUCTURES = [Structure(model, 2.0, 50.0) for model in ("spherical", "exponential", "gaussian", "cubic")]
STRUCTURES += [Structure("power", 2.0, 50.0, shape) for shape in (0.3, 1.0, 1.99)]
STRUCTURES += [Structure("general_exponential", 2.0, 50.0, shape) for shape in (0.2, 1.5, 2.0)]
STRUCTURES += [Structure("matern", 2.0, 50.0, shape) for shape in (0.1, 1.0, 2.5, 20.0)]


@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
def test_compiled_covariance_is_the_model_and_is_positive_definite(structure):
    variogram = Variogram((structure,), 0.01)
    points = np.random.default_rng(0).uniform(0, 100, (200, 2))
    covariance = covariance_of(variogram, points)
    lags = np.append(0, np.geomspace(1e-4, 1e5, 400))
    np.testing.assert_allclose(
        covariance.variance - covariance_at_squared_distances(covariance, lags**2),
        variogram(lags),
        rtol=1e-9,
        atol=5e-7,
    )
    assert (
        np.linalg.eigvalsh(
            covariance_at_squared_distances(covariance, np.sum((points[:, None] - points) ** 2, axis=2))
        ).min()
        > 0.009
    )


def test_ranges_are_practical_ranges():
    lags = np.array([10.0, 50, 80])
    np.testing.assert_allclose(Variogram.exponential(1, 50)(lags), 1 - np.exp(-3 * lags / 50))
    np.testing.assert_allclose(Variogram.gaussian(1, 50)(lags), 1 - np.exp(-3 * (lags / 50) ** 2))
    np.testing.assert_allclose(
        Variogram.general_exponential(1, 50, shape=1.5)(lags), 1 - np.exp(-3 * (lags / 50) ** 1.5)
    )
    np.testing.assert_allclose(Variogram.matern(1, 50, shape=0.5)(lags), Variogram.exponential(1, 50)(lags))
    np.testing.assert_allclose(Variogram.cubic(1, 50)([25, 50]), [7 / 4 - 35 / 32 + 7 / 64 - 3 / 512, 1])
    x = 4.749031386012701 * lags / 50  # (1 + x) exp(-x) is exp(-3) there
    np.testing.assert_allclose(Variogram.matern(1, 50, shape=1.5)(lags), 1 - 2**-0.5 / gamma(1.5) * x**1.5 * kv(1.5, x))


def test_the_azimuth_is_the_major_axis_clockwise_from_north():
    variogram = Variogram.spherical(1, 100, azimuth=30, ratio=0.25)
    assert variogram(40, azimuth=30) == pytest.approx(variogram(10, azimuth=120))
    assert variogram(40, azimuth=30) == pytest.approx(1.5 * 0.4 - 0.5 * 0.4**3)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Variogram.spherical(-1, 10), "PARTIAL_SILL"),
        (lambda: Variogram.spherical(1, 0), "RANGE"),
        (lambda: Variogram.spherical(0, 10), "zero everywhere"),
        (lambda: Variogram.power(1, shape=2), "SHAPE"),
        (lambda: Variogram.spherical(1, 10, ratio=0.5) + Variogram.spherical(1, 20), "share"),
    ],
)
def test_impossible_models_are_refused(make, named):
    with pytest.raises(InputError, match=named):
        make()
