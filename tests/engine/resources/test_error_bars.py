import numpy as np
import pytest

from isopach.engine.resources.error_bars import VolumeErrors, student_variance
from isopach.engine.stats.error_bar import ErrorBar

BARS = [
    ErrorBar(volume, np.ones(1), np.array([volume]), np.array([std])) for volume, std in ((100.0, 3.0), (200.0, 4.0))
]


@pytest.mark.parametrize(("correlation", "std"), [(0, 5), (0.5, 37**0.5), (1, 7)])
def test_the_error_of_a_sum_of_correlated_volumes(correlation, std):
    total = VolumeErrors(BARS, BARS, np.zeros((2, 2))).total(np.ones(2), np.array([[1, correlation], [correlation, 1]]))
    assert (total.estimate, total.std) == pytest.approx((300, std))


def test_densities_scale_the_errors_of_thickness_and_of_level():
    total = VolumeErrors(BARS, BARS, np.array([[1, 2], [2, 4]])).total(np.array([2, 1.5]), np.eye(2))
    assert (total.estimate, total.std**2) == pytest.approx((500, 6**2 + 6**2 + (2 * 1 + 1.5 * 2) ** 2))


def test_the_total_of_one_seam_is_that_seam():
    total = VolumeErrors.of_one_seam(BARS[0]).total(np.array([1.5]), np.ones((1, 1)))
    assert (total.estimate, total.std) == pytest.approx((150, 4.5))


def test_students_variance_is_kept_finite():
    assert [student_variance(degrees) for degrees in (1, 3, 10)] == [3, 3, 1.25]
