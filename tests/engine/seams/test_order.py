from itertools import combinations

import numpy as np
import pytest

from isopach.engine.seams.order import out_of_order, seam_effects, top_down

# Seams at 0, -20 and -10 m from each hole's own level. The lowest seam is met only in the highest ground.
LEVELS = np.array([[100, np.nan, 90], [50, np.nan, 40], [np.nan, 480, 490]])


def test_the_stratigraphic_order_follows_the_holes_and_not_the_mean_levels():
    assert top_down(LEVELS) == [0, 2, 1]


def test_the_seam_effects_are_free_of_the_holes_own_levels():
    effects = seam_effects(LEVELS)
    assert effects - effects[0] == pytest.approx([0, -20, -10], abs=0.01)


def test_the_fewest_picks_are_marked_as_out_of_order():
    levels = np.random.default_rng(0).integers(0, 8, (100, 6)).astype(float)
    for hole, is_misplaced in zip(levels, out_of_order(levels), strict=True):
        subsets = [subset for size in range(1, 7) for subset in combinations(hole, size)]
        longest_descent = max(len(subset) for subset in subsets if list(subset) == sorted(subset, reverse=True))
        assert np.sum(~is_misplaced) == longest_descent
        assert (np.diff(hole[~is_misplaced]) <= 0).all()
