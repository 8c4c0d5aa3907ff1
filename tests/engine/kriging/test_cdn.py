import numpy as np
import pytest
from experiments import coal_basin
from public_data import oise, oise_boundary, sic, table
from scipy.spatial.distance import cdist
from textbook import Recorder, dual_kriging, gaussian_field, scattered, spherical

from isopach.engine import CDNKriging, Grid, InputError, Region, Variogram

SPHERICAL = Variogram.spherical(220, 250e3, 75)


@pytest.mark.parametrize(
    ("case", "variogram", "settings"),
    [
        ("all", SPHERICAL, {}),
        ("simple", SPHERICAL, {"trend": "known", "mean": 96}),
        ("linear_drift", SPHERICAL, {"trend": "linear"}),
        ("anisotropic", Variogram.spherical(220, 250e3, 75, azimuth=30, ratio=0.5), {}),
        ("simple", SPHERICAL, {"trend": "linear", "prior_mean": [96], "prior_std": [1e-5]}),
        ("linear_drift", SPHERICAL, {"trend": "linear", "prior_mean": [96, 5, -5], "prior_std": [1e6]}),
    ],
)
@pytest.mark.usefixtures("either_way")
def test_cdn_kriging_matches_gstat_when_the_overlap_takes_in_all_data(case, variogram, settings):
    reference = table("reference/gstat_kriging.csv")
    prediction = (
        CDNKriging(variogram, overlap=10, segment_size=0.5, **settings).fit(*sic("train")).predict(sic("test")[0])
    )
    np.testing.assert_allclose(
        [prediction.mean, prediction.std], [reference[f"{case}_mean"], reference[f"{case}_std"]], rtol=1e-6
    )


def test_bayesian_kriging_is_simple_kriging_with_the_prior_in_the_covariance():
    points, values = scattered(40)
    targets = scattered(20, 1)[0] * 2
    gamma = spherical(4, 300, 0.1)
    between = 4.1 + 0.25 - gamma(cdist(points, points))
    towards = 4.1 + 0.25 - gamma(cdist(points, targets))
    weights = np.linalg.solve(between, towards)
    prediction = (
        CDNKriging(Variogram.spherical(4, 300, 0.1), 1e-6, prior_mean=[5], prior_std=[0.5])
        .fit(points, values)
        .predict(targets)
    )
    np.testing.assert_allclose(prediction.mean, 5 + (values - 5) @ weights, rtol=1e-6)
    np.testing.assert_allclose(prediction.std**2, 4.35 - np.sum(weights * towards, axis=0), rtol=1e-9)


def test_a_sub_segment_is_simple_kriging_from_its_own_square():
    points, values = scattered(300)
    gamma = spherical(4, 200, 0.1)
    target = np.array([[610.0, 420]])
    model = CDNKriging(Variogram.spherical(4, 200, 0.1), overlap=0.5, segment_size=1, trend="known", mean=8).fit(
        points, values
    )
    corner = points.min(axis=0) + (target - points.min(axis=0)) // 200 * 200
    used = ((points >= corner - 100) & (points <= corner + 300)).all(axis=1)
    dual = np.linalg.solve(4.1 - gamma(cdist(points[used], points[used])), values[used] - 8)
    assert model.predict(target, monitor=Recorder()).mean == pytest.approx(
        8 + (4.1 - gamma(cdist(target, points[used]))) @ dual
    )


@pytest.fixture(scope="module")
def paper_setting():
    """The paper's samples and range, on every fifth cell of its grid."""
    random = np.random.default_rng(0)
    grid = Grid(0, 1000, 5, 5, 200, 200)
    variogram = Variogram.exponential(1, 150)
    points = random.uniform(0, 1000, (2000, 2))
    values = gaussian_field(points, variogram, 1, random)
    return points, values, variogram, grid, dual_kriging(points, values, grid.centres(), variogram).reshape(grid.shape)


def assert_honest(model, true_error):
    assert true_error <= model.tolerance
    small = max(true_error, model.approximation_error_) < model.tolerance / 10
    assert small or true_error / 2 <= model.approximation_error_ <= true_error * 2


@pytest.mark.parametrize("tolerance", [0.05, 0.01, 0.001])
@pytest.mark.parametrize(
    "settings", [{}, {"segment_size": 1}, {"neighborhood": "adaptive"}, {"neighborhood": "directional"}], ids=str
)
def test_the_true_error_is_within_the_tolerance(paper_setting, tolerance, settings):
    points, values, variogram, grid, exact = paper_setting
    model = CDNKriging(variogram, tolerance, **settings).fit(points, values)
    assert_honest(model, np.abs(model.predict_grid(grid).mean - exact).max())
    assert not settings or model.overlap_ is not None


@pytest.mark.parametrize("tolerance", [0.05, 0.01, 0.001])
def test_the_true_error_on_oise(tolerance):
    model = CDNKriging(tolerance=tolerance).fit(*oise(), Recorder())
    region = Region.from_geojson(oise_boundary())
    grid = Grid.snapped(region.bounds, 500, 500)
    variogram = model.variogram_
    exact = dual_kriging(
        variogram.isotropic(model.points_), model.values_, variogram.isotropic(grid.centres()), variogram
    )
    estimates = model.predict_grid(grid).mean.ravel()
    assert_honest(model, np.abs(estimates - exact).max() / variogram.sill**0.5)


def test_a_given_overlap_is_obeyed_and_its_error_reported(paper_setting):
    points, values, variogram, grid, exact = paper_setting
    errors = []
    for overlap in (0.1, 0.4, 1):
        model = CDNKriging(variogram, overlap=overlap).fit(points, values)
        log = Recorder()
        errors.append(np.abs(model.predict_grid(grid, monitor=log).mean - exact).max())
        assert model.overlap_ == overlap
        assert model.approximation_error_ == pytest.approx(errors[-1], rel=0.3)
        assert bool(log.warnings) == (model.approximation_error_ > 0.01)
    assert errors[0] > 3 * errors[1] > 9 * errors[2]


def test_sub_segments_with_no_samples_or_with_thousands():
    random = np.random.default_rng(0)
    points = np.vstack([random.uniform(0, 100, (3000, 2)), random.uniform(900, 1000, (30, 2))])
    values = 5 + np.sin(points[:, 0] / 20) + random.normal(0, 0.1, 3030)
    gamma = spherical(1, 100, 0.05)
    model = CDNKriging(Variogram.spherical(1, 100, 0.05), overlap=1, segment_size=2).fit(points, values)
    targets = np.vstack([random.uniform(0, 100, (50, 2)), [[500, 500], [950, 950]]])
    np.testing.assert_allclose(model.predict(targets).mean, dual_kriging(points, values, targets, gamma), atol=1e-3)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"trend": "known"}, "MEAN"),
        ({"mean": 3}, "MEAN"),
        ({"tolerance": 5}, "TOLERANCE"),
        ({"prior_mean": [1]}, "PRIOR_STD"),
        ({"prior_mean": [1, 2], "prior_std": [1]}, "1 coefficient"),
        ({"variogram": Variogram.power(1, shape=1), "trend": "known", "mean": 3}, "no sill"),
    ],
)
def test_bad_settings_are_named(settings, named):
    with pytest.raises(InputError, match=named):
        CDNKriging(**settings).fit(*scattered())


def test_adaptive_sub_segments_keep_the_tolerance_between_dense_clusters_and_empty_ground():
    points, values, variogram, _ = coal_basin(holes=2400)
    grid = Grid(0, 420_000, 3000, 3000, 80, 140)
    log = Recorder()
    model = CDNKriging(variogram, neighborhood="adaptive").fit(points, values)
    estimates = model.predict_grid(grid, monitor=log).mean.ravel()
    assert_honest(model, np.abs(estimates - dual_kriging(points, values, grid.centres(), variogram)).max())
    assert model.overlap_ is not None
    assert any("overlaps from" in note for note in log.notes)
