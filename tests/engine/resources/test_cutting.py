from dataclasses import replace

import numpy as np
import pytest
from accounting import seam_cells

from isopach.engine.resources import steps
from isopach.engine.resources.cutting import cut_seams
from isopach.engine.resources.limits import Batter, Deduction, MiningLimits, QualityLimit
from isopach.engine.resources.ply_profiles import PlyProfiles
from isopach.engine.resources.site import Site


def column(roofs, thicknesses, **given):
    """One cell of seams with no partings, under ground at 100 m."""
    roof = np.array(roofs, float)[:, None]
    thickness = np.array(thicknesses, float)[:, None]
    return seam_cells(thickness, overburden=roof, floor_depth=roof + thickness, ground=[[100]], **given)


def counted(limits, seams, **site):
    return cut_seams(limits, seams, Site(**site)).thickness[:, 0].tolist()


def test_the_strip_ratio_sets_the_floor_of_the_pit():
    seams = column([30, 33, 100], [1, 6, 1])  # the cumulative ratios are 30, 32 / 7 and 93 / 8
    assert counted(MiningLimits(max_strip_ratio=5), seams) == [1, 6, 0]
    assert counted(MiningLimits(max_strip_ratio=4.5), seams) == [0, 0, 0]
    assert counted(MiningLimits(max_strip_ratio=12), seams) == [1, 6, 1]


def test_a_seam_that_is_waste_does_not_pay_for_the_one_below():
    seams = column([30, 33], [1, 6], quality={"ash": [[50], [10]]})
    assert counted(MiningLimits(min_thickness=2, max_strip_ratio=5), seams) == [0, 0]
    assert counted(MiningLimits(min_thickness=2, max_strip_ratio=5.5), seams) == [0, 6]
    assert counted(MiningLimits(max_strip_ratio=5, quality=(QualityLimit("ash", "<=", 33),)), seams) == [0, 0]


def test_a_seam_that_is_absent_is_not_the_floor_of_the_pit():
    cut = cut_seams(MiningLimits(max_strip_ratio=10), column([5, 15], [4, 0]), with_steps=True)
    assert cut.waste[:, 0].tolist() == [5, 0]


def test_limits_cut_the_net_thickness_in_proportion():
    seams = seam_cells([[8]], overburden=[[10]], floor_depth=[[20]], ground=[[100]])
    assert counted(MiningLimits(upper_depth=12, lower_level=83), seams) == pytest.approx([0.8 * 5])
    assert counted(MiningLimits(min_thickness=4.5, upper_depth=12, lower_level=83), seams) == [0]
    assert counted(MiningLimits(lower_surface=len, lower_level=80), seams, lower_surface=np.array([85.0])) == [4]
    assert counted(MiningLimits(lower_surface=len), seams, lower_surface=np.array([np.nan])) == [0]


def test_plies_are_cut_where_they_lie():
    """From a depth of 10 m: 1 m of coal, 6 m of stone and 3 m of coal."""
    one = np.ones(1)
    top, base, net = np.array([[[0, 0.7]], [[0.1, 1]], [[0.25, 0.75]]])
    plies = {0: PlyProfiles(top, base, net, one, one, np.zeros((1, 1), int), np.ones((1, 1)))}
    seams = seam_cells([[4]], overburden=[[10]], floor_depth=[[20]], ground=[[100]])
    assert counted(MiningLimits(lower_depth=18), seams, plies=plies) == pytest.approx([2])
    assert counted(MiningLimits(max_depth=17), seams, plies=plies) == pytest.approx([4])
    cut = cut_seams(MiningLimits(max_depth=16), seams, Site(plies=plies), with_steps=True)
    assert (cut.thickness.item(), cut.waste.item()) == pytest.approx((1, 10))
    eroded = seam_cells([[3]], uneroded_share=[[0.5]], overburden=[[0]], floor_depth=[[5]])
    assert counted(MiningLimits(lower_depth=3), eroded, plies=plies) == pytest.approx([1])


def test_a_wall_descends_from_the_height_of_its_crest():
    edge = {"near_edge": np.array([9.99]), "far_edge": np.array([10.01])}
    limits = MiningLimits(batter=Batter(2, 1.5))
    assert counted(limits, column([2], [6]), **edge) == pytest.approx([4])
    assert counted(limits, column([2], [6]), crest_height=np.array([1.5]), **edge) == pytest.approx([2])


@pytest.mark.parametrize(("comparison", "met"), [("<=", [1, 1, 0, 0]), ("<", [1, 0, 0, 0]), (">=", [0, 1, 1, 0])])
def test_a_quality_that_is_not_known_meets_no_limit(comparison, met):
    assert QualityLimit("Ni", comparison, 0.8).is_met(np.array([0.5, 0.8, 1, np.nan])).tolist() == met


def random_case(seed):
    rng = np.random.default_rng(seed)
    shape = (4, 300)
    thickness = rng.uniform(0, 5, shape) * (rng.random(shape) > 0.1)
    gross = thickness + rng.uniform(0, 1, shape)
    floor_depth = np.cumsum(gross + rng.uniform(0, 8, shape), axis=0)
    seams = seam_cells(thickness, None, {"ash": rng.uniform(5, 40, shape)}, floor_depth=floor_depth)
    seams = replace(seams, overburden=floor_depth - gross, ground=rng.uniform(95, 105, (1, 300)), density=1.4)
    near_edge = rng.uniform(0, 90, 300)
    water = rng.uniform(70, 100, 300)
    site = Site(None, None, water, near_edge, near_edge + 10, rng.normal(0, 1, 300), rng.random(shape) < 0.1)
    limits = MiningLimits(
        min_thickness=rng.uniform(0, 1.5),
        max_depth=rng.uniform(15, 30),
        max_strip_ratio=rng.uniform(1, 4),
        quality=(QualityLimit("ash", "<=", 33),),
        upper_depth=rng.uniform(0, 6),
        lower_level=rng.uniform(70, 85),
        standoff=rng.uniform(1, 20),
        batter=Batter(*rng.uniform(0, 3, 2)),
        seam_exclusions={0: None},
        water_surface=len,
    )
    return limits, seams, site


@pytest.mark.parametrize("seed", range(10))
def test_each_step_only_takes_away_and_the_last_is_what_counts(seed):
    limits, seams, site = random_case(seed)
    cut = cut_seams(limits, seams, site, with_steps=True)
    left = np.array([layer.thickness for step, layer in cut.steps.items() if step.kind == "limit"])
    assert len(left) == 10
    np.testing.assert_array_equal(left[0], seams.thickness)
    assert np.all(np.diff(left, axis=0) <= 1e-12)
    np.testing.assert_array_equal(left[-1], cut.thickness)
    np.testing.assert_array_equal(cut_seams(limits, seams, site).thickness, cut.thickness)
    np.testing.assert_allclose(cut.steps[steps.DRY].thickness + cut.steps[steps.WET].thickness, left[-1], atol=1e-12)
    assert cut.thickness.any()
    assert not cut.thickness[cut.deductions != Deduction.NONE].any()


@pytest.mark.parametrize("seed", range(10))
def test_no_cell_is_mined_above_the_greatest_strip_ratio(seed):
    limits, seams, site = random_case(seed)
    cut = cut_seams(replace(limits, batter=None), seams, site, with_steps=True)
    assert np.all(cut.waste.sum(axis=0) <= limits.max_strip_ratio * 1.4 * cut.thickness.sum(axis=0) + 1e-5)
