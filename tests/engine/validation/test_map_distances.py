import numpy as np
import pytest
from honesty import glacier_gaps
from textbook import Recorder, gaussian_field, ordinary_kriging, scattered, spherical

from isopach.engine import HOS, SLI, CDNKriging, Estimator, Grid, InputError, OrdinaryKriging, Variogram
from isopach.engine.validation.map_distances import MapValidation
from isopach.engine.validation.measures import measures

POINTS, VALUES = scattered(200)
KEPT = np.linalg.norm(POINTS - 600, axis=1) > 200
HELD_OUT = np.flatnonzero(~KEPT)


@pytest.mark.parametrize(
    "make", [CDNKriging, lambda model: OrdinaryKriging(model, None), lambda model: OrdinaryKriging(model, 199)]
)
def test_kriging_across_a_gap_is_kriging_of_the_rest(make):
    predicted = make(Variogram.spherical(4, 600, 0.1)).fit(POINTS, VALUES).leave_out(HELD_OUT, KEPT)
    expected = ordinary_kriging(POINTS[KEPT], VALUES[KEPT], POINTS[HELD_OUT], spherical(4, 600, 0.1))
    np.testing.assert_allclose([predicted.mean, predicted.std], expected, rtol=1e-6)


@pytest.mark.parametrize("make", [SLI, HOS, lambda: HOS(estimator="series", directions=2, order=4)])
def test_other_methods_across_a_gap_are_close_to_a_fit_to_the_rest(make):
    model = make().fit(POINTS, VALUES)
    refitted = make().fit(POINTS[KEPT], VALUES[KEPT]).predict(POINTS[HELD_OUT]).mean
    predicted = model.leave_out(HELD_OUT, KEPT).mean
    assert np.abs(predicted - refitted).mean() < 0.5 * np.abs(predicted - model.predict(POINTS[HELD_OUT]).mean).mean()
    with pytest.raises(InputError, match="both left out and kept"):
        model.leave_out(HELD_OUT, ~KEPT)


def test_on_lines_it_measures_the_map_and_leave_one_out_does_not():
    random = np.random.default_rng(0)
    points = Grid(0, 1000, 5, 200, 200, 5).centres()
    cells = random.uniform(0, 1000, (1000, 2))
    values, truth = np.split(20 + gaussian_field(np.vstack([points, cells]), spherical(4, 500), 4, random), 2)
    fitted = {make.name: make().fit(points, values, Recorder()) for make in (SLI, OrdinaryKriging, CDNKriging)}
    comparison = MapValidation(points, values, cells, 0.95, True, Recorder()).compare(fitted, Recorder())
    assert comparison.preferred == "CDN kriging"
    for name, model in fitted.items():
        true = measures(truth, model.predict(cells))
        assert comparison.outcomes[name].measures["mae"] == pytest.approx(true["mae"], rel=0.35)
        assert measures(values, model.leave_one_out())["mae"] < true["mae"] / 2.5
    assert measures(truth, fitted[comparison.preferred].predict(cells))["coverage"] > 0.9


def test_the_study_of_the_glacier_picks_a_method_that_bridges_gaps():
    method, truth, predicted = glacier_gaps(0)
    scores = {name: measures(truth, prediction) for name, prediction in predicted.items()}
    assert scores[method]["mae"] <= 1.05 * min(measures["mae"] for measures in scores.values())
    assert scores[method]["coverage"] >= 0.9


def test_a_method_with_only_the_five_hooks_is_refitted_across_a_gap():
    class Plane(Estimator):
        name = "Plane"

        def _fit(self, monitor):
            self.slopes_ = np.linalg.lstsq(np.insert(self.points_, 0, 1, 1), self.values_, rcond=None)[0]

        def _predict(self, points, confidence):
            return {"mean": np.insert(points, 0, 1, 1) @ self.slopes_, "std": np.ones(len(points))}

        def _leave_one_out(self, sites, confidence, monitor):
            return self._predict(self.points_[sites], confidence)

        def _parameters(self):
            return {}

        def _is_automatic(self):
            return False

    expected = Plane().fit(POINTS[KEPT], VALUES[KEPT]).predict(POINTS[HELD_OUT]).mean
    np.testing.assert_allclose(Plane().fit(POINTS, VALUES).leave_out(HELD_OUT, KEPT).mean, expected)
