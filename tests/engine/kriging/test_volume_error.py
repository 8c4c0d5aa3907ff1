import numpy as np
import pytest
from honesty import lease_coverage, regional_coverage
from scipy import stats
from scipy.spatial.distance import cdist
from textbook import Recorder, scattered

from isopach.engine import (
    HOS,
    SLI,
    Grid,
    InputError,
    OrdinaryKriging,
    Variogram,
    map_surface,
    volume_error,
    volume_interval,
)
from isopach.engine.space.support import Support
from isopach.engine.stats.error_bar import ErrorBar
from isopach.engine.variogram.posterior import VariogramPosterior

GRID = Grid(0, 1000, 20, 20, 50, 50)


def mapped(model, points, values):
    surface = map_surface(model.fit(points, values, Recorder()), GRID, non_negative=True)
    return model, surface.volume, surface.support


def test_a_given_variogram_gives_the_normal_interval():
    model, volume, support = mapped(OrdinaryKriging(Variogram.spherical(4, 600, 0.1)), *scattered(12))
    assert volume_interval(model, volume, support, 0.9) == pytest.approx(
        volume + np.array([-1, 1]) * 1.644854 * volume_error(model, volume, support)
    )
    with pytest.raises(InputError, match="between 0 and 1"):
        volume_interval(model, volume, support, 90)


def test_each_model_of_the_posterior_is_dense_block_kriging_weighted_by_its_restricted_likelihood():
    points, values = scattered(10)
    cells = Grid(0, 1000, 100, 100, 10, 10).centres()
    posterior = VariogramPosterior(points, values)
    ones = np.ones(10)
    logs = []
    centres, scales = posterior.krige_block(cells, np.full(100, 0.01))
    for index in (9, 31, 59):
        model = posterior._variogram(index)
        (structure,) = model.structures

        def covariance(a, b, structure=structure):
            return structure.partial_sill * np.exp(-3 * cdist(a, b) / structure.range)

        matrix = covariance(points, points) + model.nugget * np.eye(10)
        towards = covariance(points, cells).mean(axis=1)
        weights = np.linalg.solve(np.block([[matrix, ones[:, None]], [ones, 0]]), np.append(towards, 1))
        variance = covariance(cells, cells).mean() - weights @ np.append(towards, 1)
        assert (centres[index], scales[index] ** 2) == pytest.approx((weights[:-1] @ values, variance))
        contrasts = np.diff(np.eye(10), axis=0)
        logs.append(stats.multivariate_normal(cov=contrasts @ matrix @ contrasts.T).logpdf(contrasts @ values))
    np.testing.assert_allclose(np.diff(np.log(posterior.probabilities[[9, 31, 59]])), np.diff(logs), rtol=1e-6)


def test_the_interval_of_a_mixture_is_that_of_draws_from_it():
    random = np.random.default_rng(0)
    draws = np.where(random.random(400_000) < 0.3, 9 + 3 * (t := random.standard_t(7, 400_000)), 10.5 + t)
    bar = ErrorBar(10.0, np.array([0.3, 0.7]), np.array([9, 10.5]), np.array([3.0, 1.0]), 7)
    assert bar.interval(0.9) == pytest.approx(np.quantile(draws, [0.05, 0.95]), rel=0.01)
    assert bar.std == pytest.approx(np.sqrt(np.mean((draws - 10) ** 2)), rel=0.01)


@pytest.mark.parametrize("make", [OrdinaryKriging, SLI, HOS])
@pytest.mark.parametrize("count", [3, 4, 6])
def test_very_few_holes_give_a_finite_interval_that_stays_above_zero(make, count):
    model, volume, support = mapped(make(), scattered(count)[0], np.append(np.zeros(count - 1), 3.0))
    low, high = volume_interval(model, volume, support, 0.99)
    assert 0 == low < volume < high < np.inf
    assert 0 < volume_error(model, volume, support) < np.inf


def test_without_correlation_a_small_polygon_is_less_sure_than_the_whole():
    model, volume, support = mapped(SLI(), scattered(400)[0], np.random.default_rng(3).normal(5, 1, 400))
    small = Support(support.points[:4], support.areas[:4])
    assert volume_error(model, volume / 625, small) * 625 > 5 * volume_error(model, volume, support)


@pytest.mark.parametrize(("kind", "holes"), [("Walker V", 5), ("synthetic", 8)])
def test_few_holes_cover_the_truth(kind, holes):
    """The quick version: 100 leases. A true rate of 91 % falls outside these limits once in 100 times."""
    assert 0.84 <= lease_coverage(kind, holes, range(100)) <= 0.98


def test_cells_and_polygons_are_covered_in_smooth_and_in_rough_ground():
    shares = regional_coverage("synthetic", 1500, range(4))
    assert ((shares[:4] >= 0.92) & (shares[:4] <= 0.975)).all()
    assert (shares[4:] >= 0.8).all()  # of 40 squares each
    plain = regional_coverage("synthetic", 1500, range(1), lambda: OrdinaryKriging(std_method="kriging"))
    assert plain[2] > 0.99 > 0.88 > plain[3]


def test_a_stray_hole_hardly_changes_the_interval():
    points, values = scattered(25)
    with_stray = np.vstack([points, [-5e5, -49e5]]), np.append(values, values.mean())
    plain, strayed = (
        np.diff(volume_interval(*mapped(OrdinaryKriging(), *data))) for data in ((points, values), with_stray)
    )
    assert strayed == pytest.approx(plain, rel=0.15)


@pytest.mark.parametrize("count", [12, 200])
def test_the_interval_holds_an_estimate_that_kriging_disagrees_with(count):
    model, volume, support = mapped(SLI(), *scattered(count))
    for other in (0.5 * volume, 2 * volume):
        low, high = volume_interval(model, other, support)
        assert low < min(other, volume) < max(other, volume) < high
