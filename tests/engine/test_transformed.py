import numpy as np
import pytest
from honesty import CORRELATIONS, drill, grid_of, normal_raster, walker
from scipy import stats
from textbook import Recorder, ordinary_kriging, scattered, spherical

from isopach.engine import HOS, SLI, InputError, OrdinaryKriging, Transformed, Variogram, map_surface, volume_interval

POINTS, VALUES = scattered()
TARGETS = scattered(40, seed=9)[0]


@pytest.mark.parametrize(("transform", "back"), [("logarithm", np.exp), ("square root", np.square)])
def test_lognormal_and_square_root_kriging_have_the_moments_of_the_back_transformed_normal(transform, back):
    model = Transformed(OrdinaryKriging(Variogram.spherical(1, 600, 0.05), None), transform).fit(
        POINTS, back(VALUES / 2)
    )
    centre, std = ordinary_kriging(POINTS, VALUES / 2, TARGETS, spherical(1, 600, 0.05))
    model.kappa_ = 1.0
    prediction = model.predict(TARGETS)
    draws = back(centre + std * stats.norm.ppf(np.arange(0.5, 20_000) / 20_000)[:, None])
    np.testing.assert_allclose([prediction.mean, prediction.std], [draws.mean(axis=0), draws.std(axis=0)], rtol=2e-3)
    np.testing.assert_allclose(
        [prediction.lower, prediction.upper], np.quantile(draws, [0.025, 0.975], axis=0), rtol=2e-3
    )


@pytest.mark.parametrize(
    ("kind", "transform"), [("lognormal", "logarithm"), ("Walker U", "logarithm"), ("Walker U", "square root")]
)
def test_volumes_are_unbiased_and_inside_their_intervals(kind, transform):
    """Walker U has zeros, and its logarithm is far from normal: the textbook correction would double its volume."""
    ratios = []
    is_covered = []
    for random in map(np.random.default_rng, range(30)):
        scores = normal_raster((100, 100), CORRELATIONS[0], 40, 0.1, random)
        raster = np.exp(1.3 * scores) if kind == "lognormal" else walker("U")
        model = Transformed(OrdinaryKriging(), transform).fit(*drill(raster, 200, random), Recorder())
        surface = map_surface(model, grid_of(raster, 5))
        low, high = volume_interval(model, surface.volume, surface.support)
        ratios.append(surface.volume / raster.sum())
        is_covered.append(low < raster.sum() < high)
    assert np.mean(ratios) == pytest.approx(1, abs=0.08)
    assert sum(is_covered) >= 24


def test_a_threshold_stays_in_the_unit_of_the_values():
    plain, logged = (make(HOS(threshold=8)).fit(POINTS, VALUES).predict(TARGETS) for make in (lambda m: m, Transformed))
    np.testing.assert_allclose(logged["probability"], plain["probability"], atol=0.02)


def test_constant_values_stay_and_an_unknown_transform_is_refused():
    np.testing.assert_array_equal(Transformed(SLI()).fit(POINTS, 0 * VALUES, Recorder()).predict(TARGETS).mean, 0)
    with pytest.raises(InputError, match="transform must be one of"):
        Transformed(SLI(), "cube root")
