import numpy as np
import pytest

from isopach.engine.logs.desurvey import HolePaths, Stations


def directions(inclination, azimuth):
    east = np.sin(inclination) * np.sin(azimuth)
    north = np.sin(inclination) * np.cos(azimuth)
    return np.column_stack([east, north, np.cos(inclination)])


@pytest.mark.parametrize("station_count", [2, 3, 11])
def test_minimum_curvature_follows_a_circular_arc_exactly(station_count):
    radius = 200
    azimuth = np.radians(30)
    surveyed = np.linspace(0, 250, station_count)
    paths = HolePaths(1, Stations(np.zeros(station_count, int), surveyed, directions(surveyed / radius, azimuth)))
    depth = np.linspace(0, 250, 38)
    across = radius * (1 - np.cos(depth / radius))
    circle = np.column_stack([across * np.sin(azimuth), across * np.cos(azimuth), radius * np.sin(depth / radius)])
    np.testing.assert_allclose(paths.offset(0, depth), circle, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_minimum_curvature_equals_the_ratio_factor_formula(seed):
    """Each step is L/2 (t₁ + t₂) × (2/β) tan(β/2). The stations of three holes come shuffled."""
    rng = np.random.default_rng(seed)
    depth = np.cumsum(rng.uniform(5, 40, (3, 6)), axis=1)
    inclination = rng.uniform(0.05, 1, (3, 6))
    azimuth = rng.uniform(0, 2 * np.pi, (3, 6))
    tangent = directions(inclination.ravel(), azimuth.ravel())
    order = rng.permutation(18)
    paths = HolePaths(3, Stations(order // 6, depth.ravel()[order], tangent[order]))
    for hole, tangents in enumerate(tangent.reshape(3, 6, 3)):
        position = depth[hole, 0] * tangents[0]
        for i in range(1, 6):
            dogleg = np.arccos(tangents[i - 1] @ tangents[i])
            ratio_factor = 2 / dogleg * np.tan(dogleg / 2)
            position += (depth[hole, i] - depth[hole, i - 1]) / 2 * (tangents[i - 1] + tangents[i]) * ratio_factor
            np.testing.assert_allclose(paths.offset(hole, depth[hole, [i]])[0], position, atol=1e-8)


def test_a_hole_is_straight_beyond_its_stations_and_vertical_with_none():
    paths = HolePaths(2, Stations(np.array([1]), np.array([50.0]), np.array([[0.6, 0, 0.8]])))
    assert paths.is_inclined.tolist() == [False, True]
    offsets = paths.offset(np.array([0, 1, 1]), np.array([70.0, 10, 100]))
    np.testing.assert_allclose(offsets, [[0, 0, 70], [6, 0, 8], [60, 0, 80]])
    np.testing.assert_allclose(paths.vertical_depth(1, np.array([np.nan, 5])), [np.nan, 4])
