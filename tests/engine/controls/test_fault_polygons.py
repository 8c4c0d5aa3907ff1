import numpy as np
import pytest
from shapely.geometry import LineString, MultiLineString, box

from isopach.engine.controls.fault_polygons import centre_lines, open_fault_polygons

ORIGIN = np.array([500_000.0, 5_800_000.0])


def ring_of(polygon):
    return np.array(polygon.exterior.coords)


@pytest.mark.parametrize("seed", range(12))
def test_the_centre_line_of_a_buffered_trace_is_that_trace(seed):
    random = np.random.default_rng(seed)
    headings = random.uniform(0, 7) + np.cumsum(random.normal(0, 0.25, 8))
    trace = LineString(ORIGIN + np.cumsum(300 * np.column_stack([np.cos(headings), np.sin(headings)]), axis=0))
    width = 10 ** random.uniform(-1, 1.8)
    ring = ring_of(trace.buffer(width / 2, cap_style=1 + seed % 3))
    (line,) = centre_lines(ring[:: 1 if seed % 2 else -1])
    assert LineString(line).hausdorff_distance(trace) < width


def test_a_forked_polygon_gives_a_branch():
    traces = MultiLineString([[(0, 0), (2000, 0)], [(800, 0), (1400, 700)]])
    lines = centre_lines(ring_of(traces.buffer(10)))
    assert len(lines) == 2
    assert MultiLineString(list(map(LineString, lines))).hausdorff_distance(traces) < 20


def test_a_lens_runs_from_tip_to_tip():
    (line,) = centre_lines(np.array([[0, 0], [10, 600], [0, 1200], [-10, 600], [0, 0.0]]))
    assert LineString(line).hausdorff_distance(LineString([(0, 0), (0, 1200)])) < 3


def test_a_wide_block_and_a_drilled_graben_stay_closed():
    holes = np.mgrid[25:2000:50, 25:2000:50].reshape(2, -1).T.astype(float)
    block, graben, gap = (ring_of(box(*bounds)) for bounds in [(0, 0, 900, 600), (0, 0, 2000, 150), (0, 30, 2000, 70)])
    paths = open_fault_polygons([block, graben, gap], holes, 50.0)
    assert paths[0] is block
    assert paths[1] is graben
    assert LineString(paths[2]).hausdorff_distance(LineString([(0, 50), (2000, 50)])) < 40
    assert not LineString(paths[2]).is_closed
