import numba
import numpy as np

from isopach.engine.compute.elementary import exp_negative
from isopach.engine.compute.lanes import LANES, load, store


@numba.njit
def exponentials(xs):
    out = np.empty_like(xs)
    for i in range(0, len(xs), LANES):
        store(out, i, exp_negative(load(xs, i)))
    return out


def test_the_exponential_matches_the_c_library_and_is_exact_at_zero():
    xs = np.append(np.linspace(0, 40, 80_000), np.geomspace(1e-300, 1, 8000))
    found = exponentials(xs)
    np.testing.assert_allclose(found, np.exp(-xs), rtol=2e-14)
    assert found[0] == 1
    assert found.max() == 1
    np.testing.assert_allclose(exponentials(np.array([41, 1e3, 1e300, np.inf] * 2)), np.exp(-40), rtol=2e-14)
