import numpy as np
import pytest
from accounting import seam_cells

from isopach.engine import InputError
from isopach.engine.resources.circular891 import RANKS
from isopach.engine.resources.cutting import apply_limits
from isopach.engine.resources.limits import Deduction, MiningLimits, is_counted, is_in_reserve_base

NAN = np.nan


def test_the_first_reason_to_leave_a_seam_out_is_given():
    seams = seam_cells(
        [[2, NAN, 0, 0.5, 0.5, 2, 2, 2]],
        uneroded_share=[[1, 0, 0, 1, 1, 1, 1, 1]],
        overburden=[[10, NAN, NAN, NAN, 99, 99, 20, 20]],
        quality={"ash": [[10, 50, 50, 50, 50, 50, 50, 10]]},
    )
    limits = MiningLimits(min_thickness=1, max_depth=30, max_strip_ratio=8, max_ash=33, ash_field="ash")
    reasons = ("NONE", "NO_DATA", "ERODED", "NO_OVERBURDEN", "TOO_THIN", "TOO_DEEP", "ASH", "STRIP_RATIO")
    assert apply_limits(limits, seams).tolist() == [[Deduction[name] for name in reasons]]
    assert is_counted(apply_limits(MiningLimits(), seams)).tolist() == [
        [True, False, False, False, True, True, True, True]
    ]


def test_a_float32_cell_that_equals_a_limit_meets_it():
    seams = seam_cells([[np.float32(0.7), 0.6999, 1]], overburden=[[np.float32(30.1), 1, 30.101]])
    assert seams.thickness[0, 0] < 0.7
    assert seams.overburden[0, 0] > 30.1
    deductions = apply_limits(MiningLimits(min_thickness=0.7, max_depth=30.1), seams)
    assert deductions.tolist() == [[Deduction.NONE, Deduction.TOO_THIN, Deduction.TOO_DEEP]]


@pytest.mark.parametrize("seed", range(5))
def test_limits_together_keep_of_one_seam_what_each_keeps_alone(seed):
    thickness, overburden = np.random.default_rng(seed).uniform(0, 10, (2, 1, 800))
    ratio = overburden / thickness
    counted = is_counted(apply_limits(MiningLimits(3, 8, 1.5), seam_cells(thickness, overburden=overburden)))
    np.testing.assert_array_equal(counted, (thickness >= 3) & (overburden <= 8) & (ratio <= 1.5))


def test_the_reserve_base_of_lignite_is_60_inches_thick_and_500_feet_deep():
    in_base = is_in_reserve_base(RANKS[3], np.array([1.524, 1.52, 2]), np.array([152.4, 10, 152.5]))
    assert in_base.tolist() == [True, False, False]


def test_limits_that_cannot_apply_are_refused():
    for limits in ({"max_depth": -1}, {"max_strip_ratio": NAN}):
        with pytest.raises(InputError, match="below zero"):
            MiningLimits(**limits)
    with pytest.raises(InputError, match="need the depth"):
        apply_limits(MiningLimits(max_depth=5), seam_cells([[1]]))
