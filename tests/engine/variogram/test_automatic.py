import numpy as np
import pytest
from experiments import held_out
from public_data import kriging_cases
from textbook import Recorder, gaussian_field, scattered, spherical

from isopach.engine import OrdinaryKriging, Variogram, VariogramSpec, fit_variogram
from isopach.engine.variogram.model import MODELS

# Held-out RMSE of gstat 2.1-0's fit.variogram with nmax = 32, as printed by: scripts/benchmark accuracy kriging
GSTAT = {
    "SIC 2004 normal": 12.456,
    "Jura Cd": 0.74801,
    "Jura Co": 2.4891,
    "Jura Cr": 9.1131,
    "Jura Cu": 25.165,
    "Jura Ni": 6.2358,
    "Jura Pb": 38.153,
    "Jura Zn": 33.525,
    "Walker V": 146.49,
    "Oise": 2.4964,
}


def field(stretch, seed, gamma=None):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 1000, (1200, 2))
    return points, gaussian_field(points * stretch, gamma or spherical(4, 250, 0.5), 4.5, random)


@pytest.mark.parametrize("seed", range(3))
def test_recovers_the_short_lags_and_invents_no_anisotropy(seed):
    fitted = fit_variogram(*field(1, seed))
    lags = np.array([15.0, 40, 80])
    np.testing.assert_allclose(fitted(lags), spherical(4, 250, 0.5)(lags), rtol=0.2)
    assert fitted.ratio == 1


def test_finds_anisotropy():
    fitted = fit_variogram(*field([0.6, 2], 0))
    assert fitted.azimuth == pytest.approx(90, abs=8)
    assert fitted.ratio == pytest.approx(0.3, abs=0.08)


def test_finds_a_second_structure():
    short = spherical(2, 30)
    long = spherical(2.5, 400)
    fitted = fit_variogram(*field(1, 0, lambda h: short(h) + long(h)))
    lags = np.array([8.0, 30, 100])
    assert len(fitted.structures) == 2
    np.testing.assert_allclose(fitted(lags), short(lags) + long(lags), rtol=0.25)


@pytest.mark.parametrize("model", MODELS)
def test_every_model_can_be_fitted(model):
    points, values = scattered(300)
    kriging = OrdinaryKriging(VariogramSpec(model)).fit(points, values, Recorder())
    left_out = kriging.leave_one_out()
    assert kriging.variogram_.structures[0].model == model
    assert np.std(left_out.mean - values) < 0.45
    assert np.std((left_out.mean - values) / left_out.std) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(
    "given",
    [
        {"nugget": 0.2},
        {"partial_sill": 3.0},
        {"range": 700.0},
        {"azimuth": 20.0},
        {"ratio": 0.5},
        {"nugget": 0.0, "range": 300.0},
    ],
)
def test_given_parameters_stay_fixed(given):
    fitted = fit_variogram(*scattered(), VariogramSpec(**given))
    for name, value in given.items():
        assert getattr(fitted if hasattr(fitted, name) else fitted.structures[0], name) == value


def test_40000_holes_from_a_decimetre_to_28_km_apart_with_a_trend():
    random = np.random.default_rng(0)
    centres = random.uniform(0, [400e3, 100e3], (60, 2))
    points = centres[random.integers(60, size=40_000)] + random.normal(0, 1, (40_000, 2)) * random.lognormal(
        7, 1, (40_000, 1)
    )
    points[:500] = points[500:1000] + 0.07
    waves = random.normal(0, 1 / 1500, (2, 40))
    values = (
        5 + points[:, 0] / 20e3 + np.cos(points @ waves + np.arange(40)).sum(axis=1) / 4 + random.normal(0, 0.2, 40_000)
    )
    left_out = OrdinaryKriging().fit(points, values).leave_one_out()
    errors = left_out.mean - values
    # Waves with normal wave numbers have a Gaussian covariance, which the automatic fit does not even try.
    true_model = OrdinaryKriging(Variogram.gaussian(1.25, 1500 * 6**0.5, 0.04)).fit(points, values)
    assert np.abs(errors).mean() < 1.03 * np.abs(true_model.leave_one_out().mean - values).mean()
    assert np.mean(np.abs(errors) < 1.96 * left_out.std) == pytest.approx(0.95, abs=0.02)


def test_predicts_as_well_as_gstat_on_public_data():
    ratios = [held_out(OrdinaryKriging, splits)["rmse"] / GSTAT[name] for name, splits in kriging_cases().items()]
    assert np.mean(ratios) < 1
    assert max(ratios) <= 1.05
