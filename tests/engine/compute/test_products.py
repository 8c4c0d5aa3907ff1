import numpy as np
import pytest

from isopach.engine.compute.products import matrix_product

LAYOUTS = {
    "by rows": np.ascontiguousarray,
    "by columns": np.asfortranarray,
    "strided": lambda matrix: np.repeat(matrix, 2, axis=-1)[..., ::2],
    "single": lambda matrix: matrix.astype(np.float32),
}


@pytest.mark.parametrize("left_layout", LAYOUTS)
@pytest.mark.parametrize("right_layout", LAYOUTS)
def test_the_product_matches_the_sum_of_terms(left_layout, right_layout):
    rng = np.random.default_rng(0)
    for leading, inner, columns in [((5,), 7, 3), ((2, 4), 3, 6), ((), 4, 2), ((1,), 1, 1), ((0,), 3, 2), ((3,), 0, 2)]:
        left = LAYOUTS[left_layout](rng.normal(size=(*leading, inner)))
        right = LAYOUTS[right_layout](rng.normal(size=(inner, columns)))
        expected = np.sum(left[..., None].astype(float) * right, axis=-2)
        found = matrix_product(left, right)
        assert found.shape == expected.shape
        assert found.flags.c_contiguous
        np.testing.assert_allclose(found, expected, atol=1e-13)
