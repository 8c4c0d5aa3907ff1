"""Residuals that are added to a map, so that it passes through its holes."""

import numpy as np
import pytest

from isopach.engine.seams.ties import Ties


def spread(sites, residuals, points):
    return Ties.through(sites, residuals, residuals).apply(np.asarray(points, float), np.zeros(len(points)))[0]


def test_a_residual_reaches_the_next_holes_and_makes_no_bulls_eye():
    sites = 100.0 * np.argwhere(np.ones((5, 5)))
    residuals = 1.0 * np.all(sites == 200, axis=1)
    assert spread(sites, residuals, [(200, 200), (225, 200), (200, 150), (100, 200)]) == pytest.approx(
        [1, 0.75, 0.5, 0]
    )


def test_a_value_that_kriging_has_at_its_site_already_is_not_added_again():
    ties = Ties(np.array([[0.0, 0], [100, 0]]), values=np.array([5.0, 3]), residuals=np.array([1.0, -1]))
    assert ties.apply(np.array([[0.0, 0], [0.01, 0]]), np.array([5.0, 4]))[0] == pytest.approx([5, 5], abs=1e-3)


def test_twinned_holes_that_differ_raise_no_wall_between_them_and_the_next_hole():
    sites = np.vstack([100.0 * np.argwhere(np.ones((5, 5))), (202, 200)])
    residuals = np.zeros(26)
    residuals[[12, 25]] = -1, 1
    across = np.column_stack([np.arange(190, 210, 0.1), np.full(200, 240)])
    assert np.ptp(spread(sites, residuals, across)) < 0.1


@pytest.mark.parametrize("seed", range(6))
def test_residuals_never_overshoot_and_die_out_far_from_the_holes(seed):
    rng = np.random.default_rng(seed)
    sites = rng.uniform(0, 1000, (rng.integers(2, 60), 2)) * (1, seed % 3 > 0)  # some lie on one line
    sites = np.vstack([sites, sites[:1] + np.array([0.5, 0])]) + np.array([500_000, 9_000_000])
    residuals = rng.normal(size=len(sites))
    np.testing.assert_allclose(spread(sites, residuals, sites + 1e-4), residuals, atol=0.01)
    between = spread(sites, residuals, sites.mean(axis=0) + rng.normal(0, 500, (2000, 2)))
    assert min(residuals.min(), 0) - 1e-9 <= between.min() <= between.max() <= max(residuals.max(), 0) + 1e-9
    assert not spread(sites, residuals, sites + 5000).any()
