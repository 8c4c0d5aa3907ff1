"""The functions of a fault jump across its trace and nowhere else."""

import numpy as np
import pytest
from geology import BENT, SQUARE
from shapely.geometry import LineString, MultiLineString, Point, box

from isopach.engine import Controls, InputError
from isopach.engine.controls.fault_drift import FaultDrift
from isopach.engine.controls.fault_traces import fault_lines, whole_traces
from isopach.engine.controls.subtended_angle import pack_traces, subtended_angles

HOLES = np.random.default_rng(0).uniform(0, 3000, (400, 2))


def wandering(random, vertices):
    steps = np.exp(1j * np.cumsum(random.normal(0, 0.5, vertices) + random.uniform(0, 7) * (np.arange(vertices) == 0)))
    path = np.cumsum(steps) * random.uniform(300, 2000) / vertices
    return random.uniform(500, 2500, 2) + np.column_stack([path.real, path.imag])


@pytest.mark.parametrize("vertices", [2, 3, 16, 17, 18, 200])
def test_the_subtended_angle_is_the_sum_over_the_segments(vertices):
    random = np.random.default_rng(vertices)
    traces = [wandering(random, vertices) for _ in range(3)]
    traces.append(np.vstack([traces[0], [[0, 0]], traces[0][:1]]))
    for number, trace in enumerate(traces):
        points = random.uniform(0, 3000, (300, 2))
        points[: len(trace), 1] = trace[:, 1]  # level with a vertex, where a ray test can count twice
        rays = trace @ [1, 1j] - (points @ [1, 1j])[:, None]
        expected = np.angle(rays[:, 1:] / rays[:, :-1]).sum(axis=1) / (2 * np.pi)
        assert subtended_angles(pack_traces(traces), np.full(300, number), points) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("count", [1, 5, 150])
def test_along_any_line_the_only_steps_are_at_the_traces(count):
    random = np.random.default_rng(count)
    lines = [LineString(wandering(random, random.integers(2, 30))) for _ in range(count)]
    lines.append(Point(1500, 1500).buffer(400).exterior)
    drift = FaultDrift(fault_lines(lines), HOLES)
    network = MultiLineString([line.coords for line in lines])
    throws = random.uniform(0.5, 1, drift.size)
    crossings = 0
    for tip in [np.array(line.coords[0]) for line in lines[:3]]:
        for through in (tip + 2, random.uniform(1300, 1700, 2)):  # round a tip, and anywhere
            path = through + np.linspace(-1500, 1500, 150_001)[:, None] * np.array([0.8, 0.6])
            steps = np.flatnonzero(np.abs(np.diff(drift(path) @ throws)) > 0.02)
            assert all(LineString(path[i : i + 2]).distance(network) < 1e-6 for i in steps)
            crossings += len(steps)
    assert crossings >= 4


def test_a_fault_in_pieces_is_the_whole_fault():
    a, b, c = BENT
    pieces = [[b, (b + c) / 2], [(a + b) / 2, a], [c, (b + c) / 2 + 0.01], [(a + b) / 2, b]]
    whole = FaultDrift(fault_lines([BENT]), HOLES)
    joined = FaultDrift(fault_lines(pieces), HOLES)
    assert len(joined.traces) == 1
    assert np.abs(joined(HOLES)[:, 0].toarray()) == pytest.approx(np.abs(whole(HOLES)[:, 0].toarray()), abs=1e-3)


def test_at_a_crossing_that_was_noded_each_fault_goes_straight_on():
    arms = [np.array([[0.0, 0], end]) for end in ([5, 0.5], [0.3, 5], [-5, 0], [0, -5])]
    ends = sorted(sorted(map(tuple, trace[[0, -1]].tolist())) for trace in whole_traces(arms, 0.01))
    assert ends == [[(-5, 0), (5, 0.5)], [(0, -5), (0.3, 5)]]


def test_pieces_that_close_a_loop_are_a_ring():
    corners = np.array([[0.0, 0], [4, 0], [4, 4], [0, 4]])
    (ring,) = whole_traces([corners[[0, 1]], corners[[2, 1]], corners[[2, 3, 0]]], 0.01)
    assert len(ring) == 5
    assert (ring[0] == ring[-1]).all()


def test_a_trace_dies_out_at_a_tip_but_not_where_the_boundary_cut_it():
    drift = FaultDrift(fault_lines([[(0, 1500), (2000, 1500)]]), HOLES, SQUARE)
    above, below = (drift(np.array([[1.0, y], [1999.0, y]]))[:, 0].toarray().ravel() for y in (1500.001, 1499.999))
    assert np.abs(above - below) == pytest.approx([1, 0], abs=0.02)


def test_faults_come_in_any_shape_but_a_point():
    assert [len(line.coords) for line in Controls([box(0, 0, 1, 1), [(0, 0), (0, 0), (1, 1)]]).faults] == [5, 2]
    with pytest.raises(InputError, match="not a point"):
        Controls([Point(0, 0)])
