"""A wrapper hands its inner estimator what it needs for one fit, and takes a user's own estimator as it is."""

import geology
import numpy as np
import pytest
from scipy.special import ndtr
from textbook import Recorder, scattered

from isopach.engine import (
    HOS,
    SLI,
    Bounds,
    CDNKriging,
    Controls,
    Estimator,
    OrdinaryKriging,
    Transformed,
    Variogram,
    controlled,
)

POINTS, VALUES = scattered()
TARGETS = scattered(40, seed=9)[0]
VARIOGRAM = Variogram.spherical(4, 600, 0.1)


class Plane(Estimator):
    """A user's method, with only the five hooks. It reads ``threshold`` in the unit of its values."""

    name = "Plane"

    def _fit(self, monitor):
        self.slopes_ = np.linalg.lstsq(np.insert(self.points_, 0, 1, 1), self.values_, rcond=None)[0]

    def _predict(self, points, confidence):
        layers = {"mean": np.insert(points, 0, 1, 1) @ self.slopes_, "std": np.full(len(points), 0.1)}
        if self.threshold is not None:
            layers["probability"] = ndtr((layers["mean"] - self.threshold) / 0.1)
        return layers

    def _leave_one_out(self, sites, confidence, monitor):
        return self._predict(self.points_[sites], confidence)

    def _parameters(self):
        return {}

    def _is_automatic(self):
        return True


class CappedPlane(Plane):
    """It overrides ``fit``, with an option, and ``rescale``, for a setting in the unit of the values."""

    def __init__(self, cap):
        self.cap = cap

    def fit(self, coordinates, values, monitor=None, *, label=None):
        self.label = label
        return super().fit(coordinates, values, monitor)

    def rescale(self, forward):
        super().rescale(forward)
        self.cap = float(forward(np.array(self.cap)))

    def _predict(self, points, confidence):
        layers = super()._predict(points, confidence)
        return layers | {"mean": np.minimum(layers["mean"], self.cap)}


def log_plane(points):
    return 1 + points[:, 0] / 1000


def test_a_users_threshold_is_transformed_once_however_often_it_is_fitted():
    plane = Plane()
    plane.threshold = np.exp(1.5)
    model = Transformed(plane)
    for _ in range(2):
        model.fit(POINTS, np.exp(log_plane(POINTS)))
        assert model.predict(TARGETS)["probability"] == pytest.approx(ndtr((log_plane(TARGETS) - 1.5) / 0.1))
    kept = np.arange(len(VALUES)) >= 20
    refitted = model.leave_out(np.arange(20), kept)
    assert refitted["probability"] == pytest.approx(ndtr((log_plane(POINTS[:20]) - 1.5) / 0.1))


def test_a_users_fit_and_rescale_are_called_under_a_transform():
    plane = CappedPlane(np.exp(1.5))
    model = Transformed(plane).fit(POINTS, np.exp(log_plane(POINTS)), label="seam A")
    prediction = model.predict(TARGETS)
    assert plane.label == "seam A"
    assert np.sqrt(prediction.lower * prediction.upper) == pytest.approx(np.exp(np.minimum(log_plane(TARGETS), 1.5)))


def test_a_users_fit_is_told_that_its_values_are_residuals():
    """Uncorrelated residuals are no cause for a warning, or for a flat map. Uncorrelated values are."""
    noise = np.random.default_rng(3).normal(0, 0.1, len(VALUES))
    controls = Controls(covariates={"wave": lambda points: np.sin(points[:, 0] / 100)})
    plane = CappedPlane(np.inf)
    log = Recorder()
    model = controlled(plane, controls).fit(POINTS, 5 + 2 * np.sin(POINTS[:, 0] / 100) + noise, log, label="seam B")
    assert plane.label == "seam B"
    assert not plane.is_flat_
    assert not log.warnings
    assert model.predict(TARGETS).mean == pytest.approx(5 + 2 * np.sin(TARGETS[:, 0] / 100), abs=0.1)
    assert plane.fit(POINTS, 5 + noise, Recorder()).is_flat_


def test_a_subclass_of_a_built_in_method_has_its_rescale_called():
    class HalvedThreshold(HOS):
        def rescale(self, forward):
            self.threshold = self.threshold / 2
            super().rescale(forward)

    halved = Transformed(HalvedThreshold(threshold=16)).fit(POINTS, VALUES).predict(TARGETS)
    plain = Transformed(HOS(threshold=8)).fit(POINTS, VALUES).predict(TARGETS)
    np.testing.assert_array_equal(halved["probability"], plain["probability"])


@pytest.mark.parametrize("make", [lambda: OrdinaryKriging(VARIOGRAM), CDNKriging, SLI, HOS])
def test_an_estimator_that_was_under_controls_fits_like_a_new_one(make):
    ground = geology.everything(0)
    used = make()
    controlled(used, ground.controls, "square root").fit(ground.points, ground.values, Recorder())
    again = used.fit(POINTS, VALUES).predict(TARGETS)
    new = make().fit(POINTS, VALUES).predict(TARGETS)
    np.testing.assert_array_equal([again.mean, again.std], [new.mean, new.std])


def test_a_transform_leaves_the_threshold_of_hos_as_it_was_given():
    hos = HOS(threshold=8)
    Transformed(hos).fit(POINTS, VALUES)
    assert hos.threshold == 8


def test_rescale_called_by_hand_converts_a_threshold_and_bounds():
    hos = HOS(threshold=9)
    hos.rescale(np.sqrt)
    assert hos.threshold == 3

    by_hand = controlled(OrdinaryKriging(VARIOGRAM), Controls(bounds=Bounds(POINTS[:5], 100, np.inf)))
    by_hand.rescale(np.sqrt)
    converted = controlled(OrdinaryKriging(VARIOGRAM), Controls(bounds=Bounds(POINTS[:5], 10, np.inf)))
    np.testing.assert_array_equal(
        by_hand.fit(POINTS, VALUES).predict(TARGETS).mean, converted.fit(POINTS, VALUES).predict(TARGETS).mean
    )


def test_an_external_drift_that_is_set_by_hand_is_followed():
    kriging = OrdinaryKriging(VARIOGRAM)
    kriging.external = lambda points: np.sin(points[:, :1] / 30)
    kriging.fit(POINTS, 5 + np.sin(POINTS[:, 0] / 30), Recorder())
    assert kriging.predict(TARGETS).mean == pytest.approx(5 + np.sin(TARGETS[:, 0] / 30), abs=1e-5)
