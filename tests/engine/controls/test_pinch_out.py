import numpy as np
import pytest
from geology import CELLS, GRID, Ground, drilled, field, fitted, pinching

from isopach.engine import SLI, Controls, Monitor, map_surface
from isopach.engine.controls.pinch_out import relative_std, truncated_gaussian_moments
from isopach.engine.kriging.volume_error import error_bars


def test_truncated_gaussian_moments_agree_with_sampling():
    random = np.random.default_rng(0)
    means = np.array([-9, -1, 0, 0.4, 9.0])
    stds = np.array([1, 1, 0.3, 2, 1.0])
    offsets = random.gamma(1, 1, (5, 64))
    offsets -= offsets.mean(axis=1, keepdims=True)
    values = np.maximum(
        (means[:, None] + offsets).repeat(5000, 1) + stds[:, None] * random.normal(size=(5, 320_000)), 0
    )
    expected = [(values > 0).mean(axis=1), values.mean(axis=1), values.std(axis=1)]
    assert truncated_gaussian_moments(means, stds, offsets / np.sqrt(63)) == pytest.approx(
        np.array(expected), abs=0.015
    )


def skewed(seed) -> Ground:
    random = np.random.default_rng(seed)
    latent = field(random)
    return drilled(np.maximum(np.expm1(latent - np.quantile(latent, 0.4)), 0), 300, random, Controls(pinches_out=True))


@pytest.mark.parametrize("make", [skewed, lambda seed: pinching(seed, 300, abrupt=True)])
def test_ground_that_is_not_normal_biases_neither_the_volume_nor_the_area(make):
    errors = []
    for ground in map(make, range(8)):
        prediction = fitted(ground).predict(CELLS)
        linear = fitted(ground, controls=Controls()).predict(CELLS)
        errors.append(
            [prediction.mean.sum() / linear.mean.sum() - 1, np.mean(prediction["presence"] - (ground.truth > 0))]
        )
    assert np.abs(np.mean(errors, axis=0)).max() < 0.02


def test_relative_std_agrees_with_sampling():
    latent = np.random.default_rng(0).normal([-7, -1, 0, 1.5, 7], 1, (200_000, 5))
    expected = np.maximum(latent, 0).std(axis=0)
    np.testing.assert_allclose(relative_std(np.mean(latent > 0, axis=0)), expected, atol=0.01)


def test_with_washouts_the_interval_of_a_smoothing_method_is_centred_on_its_calibrated_volume():
    """SLI departs from kriging at the edges. The calibration corrects that, so the interval must not do so again."""
    offsets = []
    for seed in range(4):
        model = fitted(pinching(seed, abrupt=True), SLI)
        surface = map_surface(model, GRID, non_negative=True)
        (bar,) = error_bars(model, [(surface.volume, surface.support)], Monitor())
        offsets.append((bar.probabilities @ bar.centres - surface.volume) / bar.std)
    assert abs(np.mean(offsets)) < 0.4
