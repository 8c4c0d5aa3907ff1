import numpy as np
import pytest
from honesty import gap_trial, walker_lines, without_thirds
from public_data import glacier

from isopach.engine import HOS, SLI, CDNKriging, OrdinaryKriging


@pytest.mark.parametrize("make", [SLI, OrdinaryKriging, CDNKriging, HOS])
def test_intervals_hold_in_the_glaciers_missing_blocks_near_and_far(make):
    """Every third sounding is used, to be quick. The accuracy benchmark has them all, and three sizes of block."""
    points, values, _ = glacier()
    splits = without_thirds(points[::3], values[::3], 400, seed=0)
    distances, _, held = np.hstack([gap_trial(make, *split) for split in splits])
    is_far = distances > np.median(distances)
    assert 0.92 <= held.mean() <= 0.98
    assert min(held[is_far].mean(), held[~is_far].mean()) >= 0.91


def test_kriging_from_all_data_is_calibrated_between_lines_too():
    """On these lines the fit takes a cubic model, whose own intervals hold under 91 %."""
    _, _, held = gap_trial(CDNKriging, *walker_lines("U", 50, 90))
    assert held.mean() >= 0.93
