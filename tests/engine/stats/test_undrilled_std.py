import numpy as np
import pytest
from textbook import Recorder, gaussian_field, spherical

from isopach.engine import HOS, SLI, CDNKriging, Grid, Monitor, OrdinaryKriging, Variogram
from isopach.engine.stats.undrilled_std import fit_undrilled_std

every_method = pytest.mark.parametrize("make", [SLI, OrdinaryKriging, CDNKriging, HOS])


def clusters():
    """Three synthetic clusters of holes, 120 m wide and 600 m or more apart, of which the first is the roughest."""
    random = np.random.default_rng(0)
    cluster = np.arange(240) % 3
    points = np.array([[200, 200], [800, 250], [450, 800]])[cluster] + random.uniform(-60, 60, (240, 2))
    scores = gaussian_field(points, spherical(1, 150, 0.05), 1.05, random)
    return points, 10 + np.array([2.0, 1.0, 0.5])[cluster] * scores


def ring(radius):
    """Points a tenth of a degree apart, round the middle of the clusters."""
    angles = np.radians(np.arange(0, 360, 0.1))
    return [480, 420] + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def largest_step(model):
    """Of the logarithm of the standard deviation, between the clusters and outside them."""
    return max(np.abs(np.diff(np.log(model.predict(ring(radius)).std))).max() for radius in (120, 700))


@every_method
def test_there_are_no_steps_in_undrilled_ground_and_the_estimates_stay(make, monkeypatch):
    smoothed = make().fit(*clusters(), Recorder())
    smoothed_step = largest_step(smoothed)
    monkeypatch.setattr(make, "_has_local_std", lambda _: False)
    faceted = make().fit(*clusters(), Recorder())
    assert smoothed_step < 0.004
    assert largest_step(faceted) > 3 * smoothed_step
    np.testing.assert_array_equal(smoothed.predict(ring(700)).mean, faceted.predict(ring(700)).mean)

    points, _ = clusters()
    np.testing.assert_array_equal(smoothed.predict(points).std, faceted.predict(points).std)


@every_method
def test_far_from_all_holes_it_is_the_regional_value_in_every_direction(make):
    points, values = clusters()
    std = make().fit(points, values, Recorder()).predict(ring(2000)).std
    assert std.max() / std.min() < 1.1
    assert 0.8 < std.mean() / values.std() < 2


def test_a_smooth_standard_deviation_is_nearly_kept():
    points, values = clusters()
    kriging = OrdinaryKriging(Variogram.exponential(1, 900, 0.05), None).fit(points, values)
    undrilled = fit_undrilled_std(points, values, lambda probes: kriging.predict(probes).std, Monitor())
    cells = Grid(-200, 1200, 20, 20, 70, 70).centres()
    exact = kriging.predict(cells)
    ratios = undrilled.blended(exact.layers, cells)["std"] / exact.std
    assert np.mean(ratios != 1) > 0.8
    assert np.abs(ratios - 1).max() < 0.15
    assert np.abs(ratios - 1).mean() < 0.02


def test_an_interval_follows_but_a_limit_on_the_least_sample_stays():
    points, _ = clusters()
    undrilled = fit_undrilled_std(points, np.arange(240.0), lambda probes: np.ones(len(probes)), Monitor())
    layers = {"mean": np.full(2, 4.0), "std": np.full(2, 2.0), "lower": np.array([0.0, 1.0]), "upper": np.full(2, 10.0)}
    blended = undrilled.blended(layers, ring(700)[:2])
    np.testing.assert_allclose([blended[name] for name in ("std", "lower", "upper")], [[1, 1], [0, 2], [7, 7]])


def test_holes_on_a_regular_pattern_are_left_as_they_are():
    points = Grid(0, 1000, 50, 50, 20, 20).centres()
    undrilled = fit_undrilled_std(points, np.arange(400.0), lambda probes: np.ones(len(probes)), Monitor())
    cells = Grid(0, 1000, 10, 10, 100, 100).centres()
    layers = {"mean": np.zeros(len(cells)), "std": np.full(len(cells), 2.0)}
    np.testing.assert_array_equal(undrilled.blended(layers, cells)["std"], 2)
