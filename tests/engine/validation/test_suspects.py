import numpy as np
import pytest
from public_data import columns, oise
from shapely.geometry import LineString
from slips import FACTORS, check, plant_and_check
from textbook import scattered

from isopach.engine import InputError
from isopach.engine.synthetic import coal_field
from isopach.engine.units import THICKNESS_UNITS


@pytest.mark.parametrize("factor", FACTORS)
def test_planted_slips_in_the_example_field_are_found_and_named(factor):
    field = coal_field(seed=1)
    detected, named, others = plant_and_check(field.points, field.thickness, factor, over=5, seed=0)
    assert detected >= named >= 0.8
    assert others < 0.002


def test_the_known_outlier_of_the_coal_ash_comes_first():
    data = columns("data/coalash.csv", "x", "y", "coalash")
    assert data[check(data[:, :2], data[:, 2]).rows[0]].tolist() == [5, 6, 17.61]


def test_real_thicknesses_are_mostly_left_alone():
    points, values = oise()
    detected, _, others = plant_and_check(points, values, 3.28, np.median(values), seed=0, share=0.02)
    assert detected >= 0.8
    assert others < 0.02


@pytest.mark.parametrize("seed", range(6))
def test_bad_holes_side_by_side_neither_hide_each_other_nor_condemn_the_rest(seed):
    points, values = scattered(300, seed)
    nearest = np.argsort(np.linalg.norm(points - points[150 + seed], axis=1))[:4]
    truth = values[nearest]
    values[nearest] *= [1000, 3.28, 3.28, 0.1]
    suspects = check(points, values)
    assert suspects.rows[0] == nearest[0]
    assert set(suspects.rows) == set(nearest)
    np.testing.assert_allclose(suspects.expected[np.argsort(suspects.rows)], truth[np.argsort(nearest)], atol=1.5)


def test_a_departure_is_judged_against_the_local_roughness():
    random = np.random.default_rng(0)
    points = np.vstack([[[150, 500], [850, 500]], random.uniform(0, 1000, (600, 2))])
    values = 10 + points[:, 1] / 200 + random.normal(size=602) * np.where(points[:, 0] < 500, 0.1, 1.0)
    values[:2] = 12.5 + 1.3
    rows = check(points, values).rows.tolist()
    assert 0 in rows
    assert 1 not in rows
    assert len(rows) <= 3


def test_each_reason():
    points, values = scattered(200)
    points = np.vstack([points, points[150], points[160] + 0.1])
    values = np.append(values, values[[150, 160]] + 4)
    values[[100, 110, 120, 130, 140, 145]] = -999, 9999, -values[120], 0, values[140] / 100, values[145] / 0.3048
    suspects = check(points, values)
    expected_reasons = {
        100: "code",
        110: "code",
        120: "Negative",
        130: "Zero",
        140: "decimal",
        145: "Feet for metres",
        200: "twin",
        201: "twin",
    }
    assert set(suspects.rows) == set(expected_reasons)
    assert all(expected_reasons[row] in reason for row, reason in zip(suspects.rows, suspects.reasons, strict=True))
    assert (np.diff(suspects.scores) <= 0).all()
    points, values = scattered(200)
    values[150] *= 0.3048
    assert check(points, values, THICKNESS_UNITS[1]).reasons[0].startswith("Metres for feet")


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_and_the_units_change_nothing(seed):
    points, values = scattered(120, seed)
    values[[5, 90]] *= [10, 0.1]
    order = np.random.default_rng(seed).permutation(120)
    plain = check(points, values)
    for length, size in ((1e4, 1e-6), (1e-2, 1e9)):
        other = check(points[order] * length + 1e7, values[order] * size)
        assert order[other.rows].tolist() == plain.rows.tolist()
        np.testing.assert_allclose(other.scores, plain.scores, rtol=0.01)


def test_a_hole_alone_beyond_a_fault_is_no_suspect_but_a_slip_beside_it_is():
    points, values = scattered(300)
    points = np.vstack([points, [[1020, 500], [990, 500]]])
    values = np.append(values, [15, 10 * values[np.linalg.norm(points[:300] - [990, 500], axis=1).argmin()]])
    assert set(check(points, values).rows) == {300, 301}
    suspects = check(points, values, faults=[LineString([(1005, -500), (1005, 500), (1006, 1500)])])
    assert (suspects.rows.tolist(), suspects.unchecked_count) == ([301], 1)


def test_zero_is_no_suspect_where_the_seam_pinches_out():
    points, values = scattered(200)
    values[150] = 0
    assert check(points, values).rows.tolist() == [150]
    assert not len(check(points, values, pinches_out=True).rows)


def test_level_rounded_barren_and_few_holes():
    points, values = scattered(200)
    level = np.full(200, 2.0)
    assert not len(check(points, level).rows)
    level[7] = 20
    assert check(points, level).reasons == ["Slipped decimal point: 2 would fit"]
    assert not len(check(points, np.round(values / 4)).rows)
    assert len(check(points, np.maximum(values - 8.5, 0)).rows) <= 2
    assert not len(check(points, points[:, 0] / 100 + 3).rows)
    assert check(points[:6], [2.1, 2.3, 1.9, 21, 2.0, 2.2]).rows.tolist() == [3]
    with pytest.raises(InputError, match="5 or more sites"):
        check(points[:4], values[:4])
