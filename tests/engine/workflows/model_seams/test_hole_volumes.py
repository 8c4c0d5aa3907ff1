"""The polygonal estimate that a seam's map is checked against."""

import numpy as np
import pytest
from stacks import QUIET, picks_of

from isopach.engine import Grid
from isopach.engine.monitor import Monitor
from isopach.engine.seams.reading import Selection, read_picks
from isopach.engine.space.preview import Preview
from isopach.engine.workflows.model_seams.hole_volumes import hole_volumes

GRID = Grid(0, 400, 2, 2, 200, 200)
LATTICE = np.array([(x, y) for x in range(50, 400, 100) for y in range(50, 400, 100)], float)


def checked(points, logged, mapped, metres=1.0, **fields):
    rows = picks_of(points, 100.0, {"A": (50.0, logged)})
    columns = {key: [row[key] for row in rows] for key in ("hole_id", "seam", "thickness")} | fields
    picks = read_picks(points, columns, Selection(), QUIET)
    (volume,) = hole_volumes(picks, [Preview.of(GRID, np.full(GRID.shape, mapped))], metres, Monitor())
    return volume


def test_a_cluster_of_thick_holes_counts_for_its_own_ground_only():
    """Five holes of 10 m share the ground of one, so the mean is (15 × 2 + 10) / 16, where theirs is 4."""
    points = np.vstack([LATTICE, LATTICE[5] + [(-1, 0), (1, 0), (0, 1), (0, -1)]])
    logged = np.where(np.linalg.norm(points - LATTICE[5], axis=1) < 2, 10.0, 2.0)
    volume = checked(points, logged, 2.5)
    assert (volume.logged, volume.mapped) == pytest.approx((400e3, 400e3), rel=0.01)
    assert not volume.is_far_off
    assert checked(points, logged, 4.0).is_far_off


@pytest.mark.parametrize(("mapped", "is_far_off"), [(1.7, True), (1.85, False), (2.15, False), (2.3, True)])
def test_a_tenth_is_allowed(mapped, is_far_off):
    volume = checked(LATTICE, 2.0, mapped, metres=0.5)
    assert (volume.reach, volume.logged, volume.is_far_off) == (50, 80e3, is_far_off)


def test_eroded_holes_have_none_and_partial_ones_at_least_their_log():
    status = ["intersected"] * 8 + ["above collar"] * 4 + ["partial"] * 4
    volume = checked(LATTICE, np.array([2.0] * 12 + [1, 1, 5, 5]), 3.0, status=status)
    assert volume.logged == pytest.approx(1e4 * (8 * 2 + 2 * 3 + 2 * 5))
    assert volume.advice.startswith("4 of them")
