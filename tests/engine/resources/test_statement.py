import numpy as np
import pytest
from accounting import count_row, seam_cells

from isopach.engine.resources.basis import ReportingBasis
from isopach.engine.resources.error_bars import VolumeErrors
from isopach.engine.resources.statement import Entry, Statement
from isopach.engine.stats.error_bar import ErrorBar


def normal(volume, std):
    return ErrorBar(volume, np.ones(1), np.array([volume], float), np.array([std], float))


def test_the_amounts_of_each_seam_and_of_all():
    basis = ReportingBasis(recovery=0.8)
    account = count_row(basis, seam_cells([[2, 2], [3, np.nan]], [[1, 2], [2, 2]]))
    bars = [normal(400, 20), normal(300, 20)]
    account.errors = VolumeErrors(bars, bars, np.zeros((2, 2)))
    statement = Statement(
        [Entry("Total", account)], basis, seams=["A", "B"], has_mapped_density=True, correlations=np.eye(2)
    )
    first = statement.amounts(seam=0)
    assert (first.area, first.mean_thickness, first.tonnage, first.tonnage_error.std) == pytest.approx(
        (200, 2, 600, 30)
    )
    total = statement.amounts()
    assert (total.area, total.mean_thickness, total.tonnage, total.recoverable_tonnage) == (200, 3.5, 1200, 960)
    assert total.tonnage_error.std == pytest.approx(50)


def test_without_a_density_there_are_no_tonnes():
    total = Statement([Entry("Total", count_row(ReportingBasis(), seam_cells([[2]])))], ReportingBasis()).amounts()
    assert (total.volume, total.tonnage, total.recoverable_tonnage) == (200, None, None)


def test_ground_mapped_as_barren_still_has_an_error_in_tonnes():
    account = count_row(ReportingBasis(), seam_cells([[0]], 1.5))
    account.errors = VolumeErrors.of_one_seam(normal(0, 10))
    assert Statement(
        [Entry("Total", account)], ReportingBasis(density=1.5)
    ).amounts().tonnage_error.std == pytest.approx(15)


def test_no_data_includes_missing_overburden_and_ground_beyond_the_grid():
    account = count_row(ReportingBasis(), seam_cells([[np.nan, 1, 1]], overburden=[[1, np.nan, 1]]))
    assert Entry("Lease", account, outside_area=7).nodata_area == 207
