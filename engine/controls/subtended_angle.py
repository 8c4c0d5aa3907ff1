"""Functions that jump across a trace and are continuous everywhere else.

The angle that a trace subtends at a place, in turns, jumps by one across it and is smooth round its tips. Times a
smooth bump it is the displacement of a stretch of fault.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inner

RUN = 16
"""Segments that share one range of y, so that a ray passes most of a trace untested."""
_PATCH = 64


class Traces(NamedTuple):
    vertices: Array
    """Each trace's, with the last repeated to fill its last run."""
    runs: Array
    """The first run of each trace, and their total. Run r of trace t starts at vertex r × RUN + t."""
    spans: Array
    """(runs, 2): the least and the greatest y."""
    tips: Array
    """(traces, 2, 2): at each end, the distance over which the jump dies out or 0, and the angle that it leaves."""


class Bumps(NamedTuple):
    """In the order of their traces. Those that share a column add up to a plateau."""

    centres: Array
    radii: Array
    middles: Array
    """The mean of the angles on the two sides, which is taken off."""
    traces: Array
    columns: Array
    is_plateau: Array


def packed(traces: list[Array]) -> Traces:
    """With no dying out at the tips yet."""
    padded = [np.pad(trace, ((0, (1 - len(trace)) % RUN), (0, 0)), "edge") for trace in traces]
    heights = np.vstack([np.column_stack([trace[:-1, 1].reshape(-1, RUN), trace[RUN::RUN, 1]]) for trace in padded])
    runs = np.cumsum([0] + [len(trace) // RUN for trace in padded])
    spans = np.column_stack([heights.min(axis=1), heights.max(axis=1)])
    return Traces(np.vstack(padded), runs, spans, np.zeros((len(traces), 2, 2)))


@compiled
def angles(traces: Traces, numbers: Array, places: Array) -> Array:
    """That of trace ``numbers[i]`` at ``places[i]``."""
    found = np.empty(len(places))
    for i in range(len(places)):
        found[i] = _angle(traces, numbers[i], places[i, 0], places[i, 1])
    return found


@compiled
def design(traces: Traces, bumps: Bumps, places: Array) -> tuple[Array, Array, Array]:
    """Entries, columns and row starts of the sparse matrix of all functions. It is quickest for compact runs."""
    centres, radii, middles, owners, columns, is_plateau = bumps
    starts = np.zeros(len(places) + 1, np.int64)
    near = np.empty(len(radii), np.int64)
    entries = np.empty(0)
    indices = np.empty(0, np.int64)
    size = 0
    for first in range(0, len(places), _PATCH):
        last = min(first + _PATCH, len(places))
        west = np.inf
        east = -np.inf
        south = np.inf
        north = -np.inf
        for i in range(first, last):
            west = min(west, places[i, 0])
            east = max(east, places[i, 0])
            south = min(south, places[i, 1])
            north = max(north, places[i, 1])
        count = 0
        for b in range(len(radii)):
            dx = max(west - centres[b, 0], centres[b, 0] - east, 0.0)
            dy = max(south - centres[b, 1], centres[b, 1] - north, 0.0)
            near[count] = b
            count += dx * dx + dy * dy < radii[b] ** 2
        if len(entries) < size + count * _PATCH:
            old_entries = entries
            old_indices = indices
            entries = np.empty(2 * (size + count * _PATCH))
            indices = np.empty(2 * (size + count * _PATCH), np.int64)
            for i in range(size):
                entries[i] = old_entries[i]
                indices[i] = old_indices[i]
        for i in range(first, last):
            x = places[i, 0]
            y = places[i, 1]
            trace = -1
            angle = 0.0
            total = 0.0
            for k in range(count):
                b = near[k]
                square = ((x - centres[b, 0]) ** 2 + (y - centres[b, 1]) ** 2) / radii[b] ** 2
                if square >= 1:
                    continue
                if owners[b] != trace:
                    trace = owners[b]
                    angle = _angle(traces, owners[b], x, y)
                height = (1 - square) ** 3
                if size == starts[i] or indices[size - 1] != columns[b]:
                    size = size + 1
                    total = 0.0
                if is_plateau[b]:
                    total = min(total + height, 1.0)
                    height = total * (2 - total)
                entries[size - 1] = height * (angle - middles[b])
                indices[size - 1] = columns[b]
            starts[i + 1] = size
    return entries[:size], indices[:size], starts


@inner
def _angle(traces: Traces, trace: int, x: float, y: float) -> float:
    """The bearing of the last vertex less that of the first, and a turn each time that the trace passes due west."""
    vertices, runs, spans, tips = traces
    turns = 0.0
    for run in range(runs[trace], runs[trace + 1]):
        if spans[run, 0] < y <= spans[run, 1]:
            for v in range(run * RUN + trace, (run + 1) * RUN + trace):
                ay = vertices[v, 1] - y
                by = vertices[v + 1, 1] - y
                if (ay < 0) != (by < 0) and ((vertices[v, 0] - x) * by - (vertices[v + 1, 0] - x) * ay) * (by - ay) < 0:
                    turns += 1.0 if by < 0 else -1.0
    first = runs[trace] * RUN + trace
    last = runs[trace + 1] * RUN + trace
    ax = vertices[first, 0] - x
    ay = vertices[first, 1] - y
    bx = vertices[last, 0] - x
    by = vertices[last, 1] - y
    if ax != bx or ay != by:
        turns += (math.atan2(by + 0.0, bx) - math.atan2(ay + 0.0, ax)) / (2 * math.pi)
    for end in range(2):
        square = bx * bx + by * by if end else ax * ax + ay * ay
        if square < tips[trace, end, 0] ** 2:
            turns -= (turns - tips[trace, end, 1]) * (1 - math.sqrt(square) / tips[trace, end, 0]) ** 2
    return turns
