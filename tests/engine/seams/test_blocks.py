import numpy as np
import pytest

from isopach.engine.seams.blocks import Blocks
from isopach.engine.seams.strata import Strata


def test_a_block_keeps_the_volume_the_mass_and_the_ash_that_erosion_leaves():
    """Of three nodes in a block, the second has lost half its 4 m, and the third has no ground. The fourth is alone."""
    ground = np.array([20.0, 8.0, np.nan, 30.0])
    thickness = np.array([[1.0, 4.0, 9.0, 5.0]])
    roof = np.full((1, 4), 10.0)
    density = np.array([[2.0, 1.5, 9.0, 1.0]])
    ash = np.array([[10.0, 21.0, 99.0, 7.0]])
    strata = Strata(ground, ground[None], roof, roof - thickness, thickness, density, {"ash": ash})
    means = Blocks(np.array([0, 0, 0, 1]), np.array([1.0, 3.0, 1.0, 1.0])).mean_strata(strata)
    eroded = means.erode()
    np.testing.assert_allclose(eroded.thickness[0], [7 / 4, 7 / 4, np.nan, 5])
    np.testing.assert_allclose(eroded.overburden[0], [10 / 4, 10 / 4, np.nan, 20])
    assert means.density[0, 0] == pytest.approx((2 + 9) / 7)
    assert means.quality["ash"][0, 0] == pytest.approx((2 * 10 + 9 * 21) / 11)
