"""The angle that a fault trace subtends: a function that jumps across the trace, and is continuous elsewhere.

A fault that dies out cannot be modelled as two separate blocks, since one can walk round its tip from one side to the
other. The angle that the trace subtends at a point x does just what is needed. In turns, it is

    θ(x) = (bearing of the last vertex − bearing of the first) / 2π + signed crossings of the ray due west from x

It jumps by one across the trace and is smooth round the tips. For a closed trace it is the winding number.
Near a tip it is blended into a constant, so that the throw tapers to nothing.

The drift functions of ``fault_drift`` are θ, less a constant, times a window. A window is made of bumps (1 − d²/r²)³,
where d is the distance from a bump's centre and r its radius. This module holds the kernels that evaluate them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inner

SEGMENTS_PER_RUN = 16
"""Segments that share one range of y, so that a ray passes most of a trace untested."""
_POINTS_PER_PATCH = 64


class Traces(NamedTuple):
    """All traces in flat arrays, for the kernels."""

    vertices: Array
    """Each trace's vertices, with the last repeated to fill its last run."""
    runs: Array
    """The first run of each trace, and then their total. Run r of trace t starts at r × SEGMENTS_PER_RUN + t."""
    y_ranges: Array
    """(runs, 2): the smallest and the largest y of each run."""
    tips: Array
    """(traces, 2, 2): at each end, the distance over which the jump tapers (or 0), and the angle at the tip."""


class Bumps(NamedTuple):
    """The windows' bumps, in the order of their traces. Those that share a column add up to a plateau."""

    centres: Array
    radii: Array
    middle_angles: Array
    """The mean of the angles on the two sides, which is taken off."""
    traces: Array
    columns: Array
    is_plateau: Array


def pack_traces(traces: list[Array]) -> Traces:
    """Put traces into flat arrays, with no taper at the tips yet."""
    padded = []
    run_ys = []
    for trace in traces:
        missing_vertices = (1 - len(trace)) % SEGMENTS_PER_RUN
        vertices = np.pad(trace, ((0, missing_vertices), (0, 0)), "edge")
        padded.append(vertices)
        segment_start_ys = vertices[:-1, 1].reshape(-1, SEGMENTS_PER_RUN)
        run_end_ys = vertices[SEGMENTS_PER_RUN::SEGMENTS_PER_RUN, 1]
        run_ys.append(np.column_stack([segment_start_ys, run_end_ys]))
    ys = np.vstack(run_ys)
    runs = np.cumsum([0] + [len(trace) // SEGMENTS_PER_RUN for trace in padded])
    y_ranges = np.column_stack([ys.min(axis=1), ys.max(axis=1)])
    return Traces(np.vstack(padded), runs, y_ranges, np.zeros((len(traces), 2, 2)))


@compiled
def subtended_angles(traces: Traces, numbers: Array, points: Array) -> Array:
    """The angle in turns that trace ``numbers[i]`` subtends at ``points[i]``."""
    angles = np.empty(len(points))
    for i in range(len(points)):
        angles[i] = _angle(traces, numbers[i], points[i, 0], points[i, 1])
    return angles


@compiled
def fault_design(traces: Traces, bumps: Bumps, points: Array) -> tuple[Array, Array, Array]:
    """The fault functions at points, as the entries, columns and row starts of a sparse matrix.

    Points are taken in patches, and each tests only the bumps that reach its bounding box. Compact runs are quickest.
    """
    centres, radii, middle_angles, bump_traces, columns, is_plateau = bumps
    row_starts = np.zeros(len(points) + 1, np.int64)
    near_bumps = np.empty(len(radii), np.int64)
    entries = np.empty(0)
    indices = np.empty(0, np.int64)
    entry_count = 0
    for first in range(0, len(points), _POINTS_PER_PATCH):
        last = min(first + _POINTS_PER_PATCH, len(points))
        west = np.inf
        east = -np.inf
        south = np.inf
        north = -np.inf
        for i in range(first, last):
            west = min(west, points[i, 0])
            east = max(east, points[i, 0])
            south = min(south, points[i, 1])
            north = max(north, points[i, 1])
        # List the bumps that reach the patch. Each is written, and kept only if it does, which spares a branch.
        near_count = 0
        for bump in range(len(radii)):
            dx = max(west - centres[bump, 0], centres[bump, 0] - east, 0.0)
            dy = max(south - centres[bump, 1], centres[bump, 1] - north, 0.0)
            near_bumps[near_count] = bump
            near_count += dx * dx + dy * dy < radii[bump] ** 2
        # Make room for the most entries that the patch can have.
        if len(entries) < entry_count + near_count * _POINTS_PER_PATCH:
            old_entries = entries
            old_indices = indices
            entries = np.empty(2 * (entry_count + near_count * _POINTS_PER_PATCH))
            indices = np.empty(2 * (entry_count + near_count * _POINTS_PER_PATCH), np.int64)
            for i in range(entry_count):
                entries[i] = old_entries[i]
                indices[i] = old_indices[i]
        for i in range(first, last):
            x = points[i, 0]
            y = points[i, 1]
            trace = -1
            angle = 0.0
            plateau_sum = 0.0
            for k in range(near_count):
                bump = near_bumps[k]
                squared_ratio = ((x - centres[bump, 0]) ** 2 + (y - centres[bump, 1]) ** 2) / radii[bump] ** 2
                if squared_ratio >= 1:
                    continue
                if bump_traces[bump] != trace:
                    trace = bump_traces[bump]
                    angle = _angle(traces, bump_traces[bump], x, y)
                window = (1 - squared_ratio) ** 3
                if entry_count == row_starts[i] or indices[entry_count - 1] != columns[bump]:
                    # This bump is the first of its column in this row.
                    entry_count = entry_count + 1
                    plateau_sum = 0.0
                if is_plateau[bump]:
                    # A plateau's bumps add up, and level off smoothly at one.
                    plateau_sum = min(plateau_sum + window, 1.0)
                    window = plateau_sum * (2 - plateau_sum)
                entries[entry_count - 1] = window * (angle - middle_angles[bump])
                indices[entry_count - 1] = columns[bump]
            row_starts[i + 1] = entry_count
    return entries[:entry_count], indices[:entry_count], row_starts


@inner
def _angle(traces: Traces, trace: int, x: float, y: float) -> float:
    """θ of the module's docstring, for one trace at one point."""
    vertices, runs, y_ranges, tips = traces
    turns = 0.0
    for run in range(runs[trace], runs[trace + 1]):
        if y_ranges[run, 0] < y <= y_ranges[run, 1]:
            for vertex in range(run * SEGMENTS_PER_RUN + trace, (run + 1) * SEGMENTS_PER_RUN + trace):
                ay = vertices[vertex, 1] - y
                by = vertices[vertex + 1, 1] - y
                if (ay < 0) != (by < 0):  # the segment from a to b crosses the point's y
                    cross_product = (vertices[vertex, 0] - x) * by - (vertices[vertex + 1, 0] - x) * ay
                    if cross_product * (by - ay) < 0:  # and does so to the west of the point
                        turns += 1.0 if by < 0 else -1.0
    first = runs[trace] * SEGMENTS_PER_RUN + trace
    last = runs[trace + 1] * SEGMENTS_PER_RUN + trace
    ax = vertices[first, 0] - x
    ay = vertices[first, 1] - y
    bx = vertices[last, 0] - x
    by = vertices[last, 1] - y
    if ax != bx or ay != by:
        # Adding 0.0 turns a negative zero positive, to agree with the test of crossings.
        turns += (math.atan2(by + 0.0, bx) - math.atan2(ay + 0.0, ax)) / (2 * math.pi)
    for end in range(2):  # taper towards each tip
        squared_distance = bx * bx + by * by if end else ax * ax + ay * ay
        if squared_distance < tips[trace, end, 0] ** 2:
            turns -= (turns - tips[trace, end, 1]) * (1 - math.sqrt(squared_distance) / tips[trace, end, 0]) ** 2
    return turns
