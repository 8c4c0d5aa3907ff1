from dataclasses import replace

import numpy as np
import pytest
from accounting import count_row, seam_cells

from isopach.engine.resources.basis import ReportingBasis
from isopach.engine.resources.classes import Classification
from isopach.engine.resources.error_bars import VolumeErrors
from isopach.engine.resources.limits import MiningLimits
from isopach.engine.resources.statement import Entry, Statement
from isopach.engine.resources.tables import class_matrix, class_table, summary_table
from isopach.engine.stats.error_bar import ErrorBar

BASIS = ReportingBasis(MiningLimits(1, 50, 10), Classification((1, 3), (20,)), density=1.5, recovery=0.5)


def statement_of(basis=BASIS, **stack):
    """Two cells count. One is too thin, one too deep, and one has too high a strip ratio."""
    seam = seam_cells([[2, 4, 0.5, 9, 2]], 1.5, {"ash": [[10, 40, 0, 0, 0]]}, overburden=[[10, 30, 1, 60, 40]])
    account = count_row(basis, seam)
    account.errors = VolumeErrors.of_one_seam(ErrorBar(600, np.ones(1), np.array([600.0]), np.array([10.0])))
    return Statement([Entry("Total", account, excluded_area=7)], basis, **stack)


def test_the_summary_of_a_raster_has_its_released_columns_in_order():
    expected = {
        "area_m2": 200,
        "thickness_m": 3,
        "volume_m3": 600,
        "volume_std_m3": 10,
        "tonnage_t": 900,
        "tonnage_std_t": 15,
        "recoverable_t": 450,
        "thin_m2": 100,
        "excluded_m2": 7,
        "nodata_m2": 0,
        "volume_lower_m3": 580.4,
        "volume_upper_m3": 619.6,
        "tonnage_lower_t": 870.6,
        "tonnage_upper_t": 929.4,
        "deep_m2": 200,
    }
    (row,) = summary_table(statement_of()).records()
    assert list(row) == ["name", *expected]
    assert row.pop("name") == "Total"
    assert row == pytest.approx(expected, rel=1e-5)


def test_a_stack_of_one_states_what_the_raster_does_with_more_detail():
    (of_raster,) = summary_table(statement_of()).records()
    seam, total = summary_table(statement_of(seams=["A"], qualities=["ash"], has_mapped_density=True)).records()
    assert (seam["deep_m2"], seam["strip_m2"], total["deep_m2"]) == (100, 100, None)
    for row in (seam, total):
        assert (row["ash"], row["density_t_m3"]) == pytest.approx((30, 1.5))
        for key in of_raster.keys() - {"deep_m2", "thin_m2"}:
            assert row[key] == pytest.approx(of_raster[key]), key


def test_us_units_are_acres_feet_and_short_tons():
    (row,) = summary_table(statement_of(replace(BASIS, us_units=True))).records()
    figures = [row[key] for key in ("area_acres", "thickness_ft", "volume_acre_ft", "tonnage_short_tons")]
    assert figures == pytest.approx([0.049421, 9.8425, 0.48643, 992.08], rel=1e-4)


def test_a_raster_lists_every_class_above_the_minimum_and_a_stack_those_that_hold_something():
    def listed(statement):
        return [(row["class"], row["overburden"], row["tonnage_t"]) for row in class_table(statement).records()]

    shallow = ("1 to 3 m", "under 20 m", 300)
    deep = ("3 m or more", "20 m or more", 600)
    assert listed(statement_of()) == [shallow, ("1 to 3 m", "20 m or more", 0), ("3 m or more", "under 20 m", 0), deep]
    assert listed(statement_of(seams=["A"], qualities=["ash"])) == [shallow, deep]


def test_the_matrix_has_overburden_down_and_thickness_across():
    assert class_matrix(statement_of()).rows == [
        ["under 20 m", "all", 300, 0, 300],
        ["20 m or more", "all", 0, 600, 600],
        ["Total", "", 300, 600, 900],
    ]
