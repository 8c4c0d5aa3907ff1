import numpy as np
import pytest
from textbook import gaussian_field, spherical

from isopach.engine import Monitor, Variogram
from isopach.engine.variogram.roughness import LocalRoughness, _LeaveOneOutErrors

MODEL = Variogram.spherical(1, 150, 0.1)


def field(count, seed=0):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 1000, (count, 2))
    return points, gaussian_field(points, spherical(1, 150, 0.1), 1.1, random)


def test_it_finds_the_true_scale_on_each_side_and_has_no_steps():
    points, values = field(1200)
    roughness = LocalRoughness(points, values * np.where(points[:, 0] < 500, 0.5, 2), MODEL, Monitor())
    line = np.column_stack([np.linspace(0, 1000, 20_001), np.linspace(100, 900, 20_001)])
    factors = roughness.at(line)
    assert [np.median(factors[:7000]), np.median(factors[-7000:])] == pytest.approx([0.5, 2], rel=0.25)
    assert np.abs(np.diff(np.log(factors))).max() < 0.03


def test_even_ground_is_left_nearly_as_it_is():
    points, values = field(1200)
    factors = LocalRoughness(points, values, MODEL, Monitor()).at(field(500, 1)[0])
    assert np.quantile(factors, [0.05, 0.95]) == pytest.approx([1, 1], abs=0.15)


def test_a_held_out_site_does_not_set_its_own_factor():
    """Its neighbours' errors hold its own, so a wild value would otherwise widen its own interval."""
    points, values = field(300)
    wild = values + 8 * (np.arange(300) == 7)
    before, after = (_LeaveOneOutErrors(points, data, MODEL, Monitor()) for data in (values, wild))
    assert after.with_site[7, 0] - before.with_site[7, 0] > 2
    assert abs(after.without_site[7, 0] - before.without_site[7, 0]) < 0.3
