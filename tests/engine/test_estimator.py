"""Properties that every method has."""

import numpy as np
import pytest
from textbook import Recorder, scattered

from isopach.engine import HOS, SLI, Cancelled, CDNKriging, Grid, InputError, Monitor, OrdinaryKriging

METHODS = {
    "sli": SLI,
    "curvature": lambda: SLI(energy="curvature"),
    "fgc": lambda: SLI(energy="fgc"),
    "kriging": OrdinaryKriging,
    "all data": lambda: OrdinaryKriging(max_neighbors=None),
    "cdn": CDNKriging,
    "hos": HOS,
}
every_method = pytest.mark.parametrize("make", METHODS.values(), ids=METHODS)
TARGETS = scattered(60, seed=9)[0]


@every_method
def test_grids_equal_points_whatever_the_tiling_and_the_threads(make, monkeypatch):
    data = scattered()
    grid = Grid(-50, 1050, 8, 8, 140, 131)
    results = []
    for threads in "13":
        monkeypatch.setenv("ISOPACH_THREADS", threads)
        model = make().fit(*data)
        results.append(model.predict_grid(grid))
    np.testing.assert_array_equal(results[0].mean, results[1].mean)
    np.testing.assert_array_equal(results[0].std, results[1].std)
    window = model.predict_grid(Grid(-50 + 8 * 37, 1050 - 8 * 11, 8, 8, 50, 60))
    points = model.predict(grid.centres()[::7])
    for name in ("mean", "std"):
        np.testing.assert_allclose(window[name], results[0][name][11:71, 37:87], rtol=1e-7)
        np.testing.assert_allclose(points[name], results[0][name].ravel()[::7], rtol=1e-7)


@every_method
def test_row_order_changes_nothing_even_with_tied_distances(make):
    points = Grid(0, 120, 10, 10, 12, 12).centres()
    values = np.round(5 + np.sin(points[:, 0] / 25) + np.cos(points[:, 1] / 30), 1)
    order = np.random.default_rng(0).permutation(len(values))
    grid = Grid(-2.5, 122.5, 5, 5, 25, 25)
    first = make().fit(points, values, Recorder())
    second = make().fit(points[order], values[order], Recorder())
    np.testing.assert_array_equal(first.predict_grid(grid).mean, second.predict_grid(grid).mean)
    np.testing.assert_array_equal(first.leave_one_out().mean[order], second.leave_one_out().mean)


@every_method
@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e9, 0), (1, 1e7)])
def test_units_and_origin_change_nothing(make, factor, shift):
    points, values = scattered()
    plain = make().fit(points, values).predict(TARGETS)
    moved = make().fit(points + shift, values * factor).predict(TARGETS + shift)
    np.testing.assert_allclose(moved.mean / factor, plain.mean, rtol=1e-5)
    np.testing.assert_allclose(moved.std / factor, plain.std, rtol=1e-4)


@every_method
def test_noise_gives_the_mean_and_says_so(make):
    points = scattered(400)[0]
    values = np.random.default_rng(3).normal(5, 1, 400)
    log = Recorder()
    prediction = make().fit(points, values, log).predict(TARGETS)
    np.testing.assert_allclose(prediction.mean, values.mean())
    np.testing.assert_allclose(prediction.std, values.std(), rtol=0.01)
    assert any("no spatial correlation" in warning for warning in log.warnings)


@every_method
@pytest.mark.parametrize("seed", range(12))
def test_tiny_and_degenerate_sets_give_finite_ordered_results(make, seed):
    random = np.random.default_rng(seed)
    count = (3, 4, 5, 9, 20, 45)[seed % 6]
    points = random.uniform(0, 1000, (count, 2))
    points[:, 1] = 2 * points[:, 0] if seed % 4 == 1 else points[:, 1]
    points[1] = points[0] + 1e-6 if seed % 3 == 0 else points[1]
    values = np.maximum(np.round(points[:, 0] / 200 + random.normal(0, 0.3, count)) - seed % 2, 0)
    model = make().fit(points, values, Recorder())
    for prediction in (model.predict(TARGETS), model.leave_one_out()):
        assert np.isfinite([prediction.mean, prediction.std]).all()
        assert (prediction.lower <= prediction.upper).all()
        assert np.abs(prediction.mean).max() < 10 * (values.max() + 1)


@pytest.mark.parametrize("method", ["sli", "curvature", "hos"])
def test_fast_leave_one_out_is_within_2_percent_of_really_removing_each_sample(method):
    points, values = scattered(160)
    model = METHODS[method]().fit(points, values)
    if method == "hos":
        remake = HOS
    else:
        strengths = {"c1": model.c1_} if method == "sli" else {"alpha1": model.alpha1_, "alpha2": model.alpha2_}
        settings = {"energy": model.energy, "neighbor_order": model.neighbor_order_, "mu": model.mu_, **strengths}
        remake = lambda: SLI(**settings)  # noqa: E731
    slow = [
        remake().fit(np.delete(points, i, 0), np.delete(values, i), Recorder()).predict(points[[i]]).mean[0]
        for i in range(160)
    ]
    assert np.abs(model.leave_one_out().mean - values).mean() == pytest.approx(np.abs(slow - values).mean(), rel=0.02)


@every_method
def test_cancelling_raises(make):
    class Stop(Monitor):
        def cancelled(self):
            return True

    with pytest.raises(Cancelled):
        make().fit(*scattered(), Stop())
    with pytest.raises(Cancelled):
        make().fit(*scattered()).predict_grid(Grid(0, 1000, 2, 2, 500, 500), monitor=Stop())


@pytest.mark.parametrize(
    ("points", "values", "named"),
    [
        ([0, 1, 2], [1, 2, 3], "shape"),
        ([[0, 0], [1, 1], [2, 0]], [1, 2], "shape"),
        ([[0, 0], [1, 1], [np.nan, 0]], [1, 2, 3], "NaN"),
        ([[0, 0], [1, 1], [2, 0]], [1, np.inf, 3], "NaN"),
        ([[0, 0], [1, 1], [1, 1]], [1, 2, 3], "three distinct sites"),
    ],
)
def test_bad_arrays_are_refused(points, values, named):
    with pytest.raises(InputError, match=named):
        SLI().fit(points, values)


@every_method
def test_awkward_targets(make):
    with pytest.raises(InputError, match="fit"):
        make().predict(TARGETS)
    model = make().fit(*scattered())
    assert model.predict(np.empty((0, 2))).mean.shape == (0,)
    assert np.ptp(model.predict([[5, 5]] * 300).mean) < 1e-12
    assert np.isfinite(model.predict([[1e9, -1e9]]).std).all()
    with pytest.raises(InputError, match="3 coordinates"):
        model.predict([[1, 2, 3]])
