import numpy as np
import pytest
from accounting import count_row, seam_cells

from isopach.engine.resources.basis import ReportingBasis
from isopach.engine.resources.circular891 import RANKS
from isopach.engine.resources.classes import Classification
from isopach.engine.resources.limits import Deduction, MiningLimits

BY_RELIABILITY = Classification(distances=(10, 20, 30), by_reliability=True)


def test_two_seams_against_a_hand_calculation():
    seams = seam_cells(
        [[2, 0.5, 0.5], [3, 1, 0.2]],
        density=[[1.3, 1.3, 1.3], [1.5, 2, 2]],
        quality={"ash": [[10, np.nan, 10], [20, 40, 40]]},
        overburden=[[10, 10, 10], [20, 20, 20]],
        floor_depth=[[12, 10.5, 10.5], [23, 21, 20.2]],
    )
    account = count_row(
        ReportingBasis(MiningLimits(min_thickness=1), rank=RANKS[3]), seams, fractions=np.array([1, 0.5, 1])
    )
    assert account.areas.ravel().tolist() == [100, 150]
    assert account.volumes.ravel().tolist() == [200, 350]
    assert account.masses.ravel() == pytest.approx([260, 450 + 100])
    assert account.quality_masses.ravel() == pytest.approx([2600, 450 * 20 + 100 * 40])
    assert account.reserve_base_masses == pytest.approx([260, 450])
    assert [account.deducted_area(Deduction.TOO_THIN, seam=seam) for seam in (0, 1)] == [150, 100]
    assert (account.footprint, account.cell_count) == (150, 2)
    assert account.waste == 100 * (23 - 5) + 50 * (21 - 1)  # the thin seam above is dug as waste


def test_each_seam_is_as_reliable_as_its_own_holes_make_it():
    seams = seam_cells([[1, np.nan, 3, 4, 5], [1, np.nan, 3, 4, 5]])
    account = count_row(ReportingBasis(classification=BY_RELIABILITY), seams, holes=[[(5, 5)], [(45, 5)]])
    assert account.volumes[:, :, 0, 0].tolist() == [[100, 300, 400, 500], [900, 300, 0, 100]]


def test_negative_values_count_and_are_noted():
    account = count_row(ReportingBasis(), seam_cells([[-1, 3, 3]], overburden=[[1, -2, -2]]))
    assert (account.volumes.sum(), account.negative_thickness_area, account.negative_overburden_area) == (500, 100, 200)


@pytest.mark.parametrize("seed", range(5))
def test_classes_and_deductions_add_up(seed):
    rng = np.random.default_rng(seed)
    thickness, overburden, density = rng.uniform(0.1, 10, (3, 3, 300))
    thickness[rng.random(thickness.shape) < 0.1] = np.nan
    fractions = rng.random(300)
    basis = ReportingBasis(MiningLimits(2, 8), Classification((3, 6), (2, 5), (50, 100, 200), True))
    seams = seam_cells(thickness, density.tolist(), overburden=overburden)
    account = count_row(basis, seams, rng.uniform(0, [3000, 10], (3, 5, 2)), fractions)
    counted = (thickness >= 2) & (overburden <= 8)
    masses = np.where(counted, thickness * density, 0) @ fractions * 100
    assert account.masses.sum(axis=(1, 2, 3)) == pytest.approx(masses)
    assert account.areas.sum(axis=(1, 2, 3)) == pytest.approx(account.areas_by_deduction[:, Deduction.NONE])
    assert account.areas_by_deduction.sum(axis=1) == pytest.approx([100 * fractions.sum()] * 3)
