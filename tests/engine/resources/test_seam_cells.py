import numpy as np
from accounting import seam_cells

from isopach.engine.resources.seam_cells import strip_ratio


def test_strip_ratio_is_waste_over_mineral():
    ratios = strip_ratio(np.array([20, -1, 5, np.nan, 5]), np.array([2.5, 2, 0, 0, np.nan]))
    np.testing.assert_array_equal(ratios, [8, 0, np.inf, np.nan, np.nan])


def test_taking_cells_takes_them_from_every_array():
    seams = seam_cells([[1, 2, 3]], 1.3, {"ash": [[10, 20, 30]]}, overburden=[[4, 5, 6]]).take(np.array([2, 0]))
    assert seams.thickness.tolist() == [[3, 1]]
    assert seams.overburden.tolist() == [[6, 4]]
    assert seams.quality["ash"].tolist() == [[30, 10]]
    assert (seams.density, seams.floor_depth) == (1.3, None)
