import numpy as np
import pytest
from accounting import write_raster

from isopach.engine import Monitor, Region
from isopach.engine.files.raster_source import RasterSource
from isopach.engine.resources.basis import ReportingBasis
from isopach.engine.resources.cell_geometry import PlanarCells
from isopach.engine.resources.counting import CellCounter
from isopach.engine.resources.cutting import apply_limits
from isopach.engine.resources.limits import Deduction, MiningLimits
from isopach.engine.resources.raster import RasterCounter, one_seam

NAN = np.nan


def test_a_raster_in_feet_with_fractions_of_cells(tmp_path):
    viewed = []
    with RasterSource(write_raster(tmp_path / "feet.tif", [[10, 1, NAN, 20]])) as source:
        cell_counter = CellCounter(
            ReportingBasis(MiningLimits(min_thickness=1), density=2), PlanarCells(source.grid, 1.0)
        )
        counter = RasterCounter(cell_counter, source, 0.3048, fractional=True)
        account = counter.count(Region.box((0, 0, 35, 10)), Monitor(), lambda tile, *maps: viewed.extend(maps))
        assert not counter.count(None, Monitor()).areas_by_deduction.any()
    assert (account.footprint, account.volumes.sum(), account.masses.sum()) == pytest.approx((150, 609.6, 1219.2))
    assert (account.deducted_area(Deduction.TOO_THIN), account.deducted_area(Deduction.NO_DATA)) == (100, 100)
    np.testing.assert_array_equal(viewed, [[[10, NAN, NAN, 20]], [[4, NAN, NAN, 4]]])


@pytest.mark.parametrize(("minimum", "absent"), [(None, Deduction.ERODED), (0.5, Deduction.TOO_THIN)])
def test_a_missing_overburden_is_missing_data_only_under_some_thickness(minimum, absent):
    basis = ReportingBasis(MiningLimits(min_thickness=minimum))
    seam = one_seam(np.array([0, 2, NAN, 2]), np.array([NAN, NAN, NAN, 5]), basis)
    assert apply_limits(basis.limits, seam).tolist() == [[absent, Deduction.NO_OVERBURDEN, Deduction.NO_DATA, 0]]


def test_the_strip_ratio_of_one_seam_is_by_the_tonne_if_there_is_a_density():
    for density, ratio in ((None, 10), (1.25, 8)):
        seam = one_seam(np.array([2.0]), np.array([20.0]), ReportingBasis(density=density))
        deductions = [
            apply_limits(MiningLimits(max_strip_ratio=limit), seam).item() for limit in (ratio, ratio - 0.001)
        ]
        assert deductions == [Deduction.NONE, Deduction.STRIP_RATIO]
