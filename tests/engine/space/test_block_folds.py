import numpy as np

from isopach.engine import Grid, Monitor
from isopach.engine.space.block_folds import block_folds
from isopach.engine.space.thinning import Thinning


def test_each_size_of_block_holds_every_measured_site_out_once_and_no_drawn_one():
    points = Grid(0, 1000, 5, 125, 200, 8).centres()
    drawn = points[:, 1] < 100
    folds = block_folds(Thinning(points, np.arange(len(points)), Monitor(), drawn))
    assert len(folds) == 6
    for same_size in (folds[:3], folds[3:]):
        np.testing.assert_array_equal(np.sum([~kept for _, kept in same_size], axis=0), ~drawn)
    assert not any(kept[sites].any() for sites, kept in folds)
