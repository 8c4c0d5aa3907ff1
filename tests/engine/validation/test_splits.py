import numpy as np
import pytest
from textbook import scattered

from isopach.engine import InputError
from isopach.engine.validation import splits


def test_k_fold_spatial_blocks_and_leave_p_out_are_seeded_and_blocks_stay_whole():
    points = scattered(200)[0]
    for make in (lambda seed: splits.k_fold(200, 7, seed), lambda seed: splits.spatial_blocks(points, 5, 200, seed)):
        np.testing.assert_array_equal(np.sort(np.concatenate(make(1))), np.arange(200))
        assert list(make(1)[0]) == list(make(1)[0]) != list(make(2)[0])
    blocks = [
        {tuple(b) for b in (points[held_out] - points.min(axis=0)) // 200}
        for held_out in splits.spatial_blocks(points, 5, 200, 1)
    ]
    assert sum(map(len, blocks)) == len(set.union(*blocks))
    assert [len(set(held_out)) for held_out in splits.leave_p_out(205, 0.1, 3, 0)] == [20] * 3
    with pytest.raises(InputError, match="fewer than three"):
        splits.k_fold(4, 2, 0)
