import numpy as np
import pytest
from public_data import sic, table
from scipy.spatial.distance import cdist
from textbook import Recorder, ordinary_kriging, scattered, spherical

from isopach.engine import Grid, InputError, OrdinaryKriging, Variogram
from isopach.engine.synthetic import VARIOGRAM, coal_field

SPHERICAL = Variogram.spherical(220, 250e3, 75)
GSTAT_CASES = {
    "all": (SPHERICAL, None, None),
    "nearest16": (SPHERICAL, 16, None),
    "radius40km": (SPHERICAL, None, 40e3),
    "anisotropic": (Variogram.spherical(220, 250e3, 75, azimuth=30, ratio=0.5), None, None),
    "exponential": (Variogram.exponential(220, 250e3, 75), None, None),
    "gaussian": (Variogram.gaussian(220, 250e3, 75), None, None),
    "power": (Variogram.power(0.002, nugget=75, shape=0.9), None, None),
    "nested": (Variogram.spherical(150, 300e3) + Variogram.exponential(70, 60e3, 50), None, None),
}


@pytest.mark.parametrize("case", GSTAT_CASES)
@pytest.mark.usefixtures("either_way")
def test_ordinary_kriging_matches_gstat_by_both_paths(case):
    reference = table("reference/gstat_kriging.csv")
    variogram, max_neighbors, radius = GSTAT_CASES[case]
    for limit in {radius, radius or 1e7}:  # a radius that takes in everything forces the moving neighbourhood
        prediction = OrdinaryKriging(variogram, max_neighbors, limit).fit(*sic("train")).predict(sic("test")[0])
        np.testing.assert_allclose(
            [prediction.mean, prediction.std], [reference[f"{case}_mean"], reference[f"{case}_std"]], rtol=1e-6
        )


@pytest.mark.parametrize("radius", [None, 1e7])
@pytest.mark.usefixtures("either_way")
def test_leave_one_out_matches_gstat(radius):
    prediction = OrdinaryKriging(SPHERICAL, None, radius).fit(*sic("train")).leave_one_out()
    reference = table("reference/gstat_leave_one_out.csv")
    np.testing.assert_allclose([prediction.mean, prediction.std], [reference["mean"], reference["std"]], rtol=1e-6)


@pytest.mark.parametrize(
    ("max_neighbors", "radius"), [(1, None), (7, None), (32, None), (130, None), (None, 60), (None, 400), (12, 90)]
)
@pytest.mark.usefixtures("either_way")
def test_every_cell_gets_exactly_its_own_neighbourhood(max_neighbors, radius):
    points, values = scattered(500)
    grid = Grid(-100, 1100, 7.3, 6.1, 150, 190)
    prediction = (
        OrdinaryKriging(Variogram.spherical(4, 600, 0.1), max_neighbors, radius).fit(points, values).predict_grid(grid)
    )
    for cell in np.random.default_rng(0).choice(150 * 190, 250):
        target = grid.centres()[[cell]]
        distances = cdist(target, points)[0]
        used = np.argsort(distances)[:max_neighbors]
        used = used[distances[used] <= (radius or np.inf)]
        expected = (
            ordinary_kriging(points[used], values[used], target, spherical(4, 600, 0.1))
            if len(used)
            else [[np.nan]] * 2
        )
        np.testing.assert_allclose([[prediction.mean.flat[cell]], [prediction.std.flat[cell]]], expected, rtol=1e-9)


@pytest.mark.parametrize("limits", [(10, None), (None, 25), (None, None)])
@pytest.mark.usefixtures("either_way")
def test_leave_one_out_equals_really_removing_each_sample(limits):
    points = Grid(0, 80, 10, 10, 8, 8).centres()  # tied distances too
    values = np.sin(points[:, 0] / 20) + points[:, 1] / 40
    variogram = Variogram.exponential(2, 90, 0.1)
    fast = OrdinaryKriging(variogram, *limits).fit(points, values).leave_one_out()
    for i in range(64):
        slow = (
            OrdinaryKriging(variogram, *limits).fit(np.delete(points, i, 0), np.delete(values, i)).predict(points[[i]])
        )
        assert (fast.mean[i], fast.std[i]) == pytest.approx((slow.mean[0], slow.std[0]), rel=1e-9)


@pytest.mark.parametrize(("count", "max_neighbors"), [(200, 32), (200, None), (3000, None)])
@pytest.mark.usefixtures("either_way")
def test_samples_are_honoured(count, max_neighbors):
    points, values = scattered(count)
    prediction = OrdinaryKriging(Variogram.spherical(4, 600, 0.1), max_neighbors).fit(points, values).predict(points)
    np.testing.assert_allclose(prediction.mean, values, atol=1e-3)
    assert np.median(prediction.std) < 1e-3


def test_iterative_all_data_map_matches_a_dense_solve_on_11416_samples():
    field = coal_field()
    log = Recorder()
    prediction = OrdinaryKriging(VARIOGRAM, None).fit(field.points, field.thickness, log).predict_grid(field.grid)
    cells = np.arange(0, prediction.mean.size, 601)
    mean, std = ordinary_kriging(
        field.points, field.thickness, field.grid.centres()[cells], spherical(8.05, 29_100, 1.07)
    )
    assert np.abs(prediction.mean.ravel()[cells] - mean).max() <= 0.001 * np.sqrt(9.12)
    np.testing.assert_allclose(prediction.std.ravel()[cells], std, rtol=0.01)
    assert any("local neighbourhoods" in note for note in log.notes)


@pytest.mark.parametrize(
    "variogram",
    [
        Variogram.exponential(4, 900, 0.1, azimuth=50, ratio=0.4),
        Variogram.spherical(0.3, 15, 0.05) + Variogram.cubic(4, 700),
        Variogram.gaussian(4, 500, 0.09),
        Variogram.power(0.01, nugget=0.1, shape=1.1),
        Variogram.matern(4, 600, 0.1, shape=1.2),
        Variogram.spherical(4, 600),
        Variogram(nugget=1),
    ],
    ids=str,
)
def test_iterative_all_data_with_other_models_a_stray_and_far_targets(variogram):
    points, values = scattered(2700)
    points[0] = 40_000, 3000
    targets = np.vstack([scattered(300, 1)[0] * 1.4 - 200, [[39_900, 3000], [-9000, 0]]])
    prediction = OrdinaryKriging(variogram, None).fit(points, values).predict(targets)
    mean, std = ordinary_kriging(variogram.isotropic(points), values, variogram.isotropic(targets), variogram)
    assert np.abs(prediction.mean - mean).max() <= 0.001 * values.std()
    assert np.quantile(np.abs(prediction.std / std - 1), 0.5) <= 0.01


@pytest.mark.parametrize("nugget", [0.001, 0.5, 8])
def test_leaving_out_screened_samples_keeps_the_standard_deviation_among_the_holes(nugget):
    random = np.random.default_rng(0)
    variogram = Variogram.exponential(4, 600, nugget)
    points = random.uniform(0, 1000, (2700, 2))
    targets = random.uniform(100, 900, (500, 2))
    prediction = OrdinaryKriging(variogram, None).fit(points, points[:, 0]).predict(targets)
    errors = np.abs(prediction.std / ordinary_kriging(points, points[:, 0], targets, variogram)[1] - 1)
    assert np.median(errors) <= 2e-4
    assert errors.max() <= 3e-3


@pytest.mark.parametrize("max_neighbors", [32, None])
@pytest.mark.parametrize("model", ["gaussian", "cubic"])
def test_a_smooth_model_without_a_nugget_is_regularised(max_neighbors, model):
    points, values = scattered()
    log = Recorder()
    points[1] = points[0] + 0.01
    prediction = (
        OrdinaryKriging(getattr(Variogram, model)(4, 700), max_neighbors)
        .fit(points, values, log)
        .predict_grid(Grid(0, 1000, 20, 20, 50, 50))
    )
    assert values.min() - 2 < prediction.mean.min() < prediction.mean.max() < values.max() + 2
    assert any("regularised" in warning for warning in log.warnings)


def test_a_neighbourhood_past_the_limit_is_refused():
    with pytest.raises(InputError, match="set both to 0"):
        OrdinaryKriging(Variogram.spherical(4, 600, 0.1), None, 5000).fit(*scattered(6500)).predict([[0, 0]])
