"""The external drift of faults: functions that jump across a fault trace, and whose coefficients are throws.

A faulted surface is taken as a continuous one plus a displacement, Σ βⱼ fⱼ(x). Each function is

    fⱼ(x) = wⱼ(x) (θ(x) − θⱼ)

θ is the angle that the trace subtends at x, in turns (``subtended_angle``). It jumps by one across the trace, and is
continuous everywhere else. Within about a hole spacing of a tip it is tapered, so that the jump dies out there. θⱼ
centres it, so that one side goes up and the other down. The window wⱼ says which part of the fault the function belongs
to, and is built of bump functions: smooth radial functions that fall from one to zero at their radius.

- A trace's *mean throw* has a window of one all along the trace, its plateau. Among a few traces that window has no
  end. Among many it is a sum of overlapping bumps that is capped at one, so that each trace touches only nearby holes.
- A *stretch*, or segment of the trace, has a single bump, and lets the throw differ from the mean there. A trace is cut
  into halves, quarters and so on, for as long as a stretch has holes along it.

Away from its tips, the throw at a point of a trace is thus Σ βⱼ wⱼ. On a map of thickness it is a step in thickness.
``posterior`` estimates the βⱼ by generalised least squares, under prior variances from ``latent_field``.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..space.contours import paths_of
from ..space.geometry import Geometry
from ..space.section_line import lengths_along, points_along
from ..space.sites import strays
from .fault_polygons import SPACING_RANK, hole_spacing, open_fault_polygons
from .fault_traces import extended_past_area, limb_through, points_on_both_sides, whole_traces
from .subtended_angle import Bumps, fault_design, pack_traces, subtended_angles

MAX_TRACES = 3000
_MAX_STRETCHES = 700
_MIN_STRETCH_FRACTION = 1 / 512
_MIN_STRETCH_RADIUS = 1.2
"""Over the local hole spacing. A shorter stretch has too few holes along it."""
_SNAP_FRACTION = 0.02
"""Ends of lines are joined within this share of the usual hole spacing."""
_MAX_UNWINDOWED_TRACES = 8
_INFINITE_RADIUS = 1e100
_PROBES_PER_TRACE = 33


class FaultDrift:
    """The fault functions: for each trace one column for its mean throw, and then one for each of its stretches.

    For each column, ``trace_of_column`` is its trace, ``is_mean_throw`` its kind, and ``relative_variances`` a factor
    on its prior variance.
    """

    def __init__(self, lines: Sequence[Geometry], points: Array, area: Geometry | None = None) -> None:
        """``points`` are the holes. ``area`` is the mapped ground, at whose edge a trace does not die out."""
        self._holes_tree = build_tree(points)
        main_holes = points[~strays(points)]
        spacing = hole_spacing(points)
        snap = _SNAP_FRACTION * spacing
        side_offset = 1e-4 * snap
        digitised = [path for line in lines for path in paths_of(line)]
        self.traces = whole_traces(open_fault_polygons(digitised, points, spacing), snap)
        if not 0 < len(self.traces) <= MAX_TRACES:
            raise InputError(
                f"There are {len(self.traces):,} fault traces, and 1 to {MAX_TRACES:,} can be used. Keep those that "
                "are longer than the holes are apart."
            )
        self._lengths = np.array([lengths_along(trace)[-1] for trace in self.traces])

        trace_of_bump, along, radii, is_plateau = self._place_bumps()
        sides = self._sides_of_bumps(trace_of_bump, along, side_offset)

        # A path is a line whose angle is taken: a whole trace, or one limb of a trace that doubles back.
        paths = list(self.traces)
        if area is not None:
            diagonal = float(np.linalg.norm(np.ptp(main_holes, axis=0)))
            paths = [extended_past_area(trace, area, snap, 10 * diagonal) for trace in self.traces]
        trace_of_path = list(range(len(paths)))
        path_of_bump = trace_of_bump.copy()
        for bump in np.flatnonzero(~is_plateau):
            limb = limb_through(paths[trace_of_bump[bump]], sides[0, bump], radii[bump])
            if limb is not None:
                path_of_bump[bump] = len(paths)
                paths.append(limb)
                trace_of_path.append(trace_of_bump[bump])
        self._paths = pack_traces(paths)
        self._paths = self._paths._replace(tips=self._tips(paths, trace_of_path, side_offset))

        # The bumps of a plateau add up to one function, so they share one middle angle: their trace's mean.
        middle_angles = self._middle_angles(path_of_bump, sides)
        is_on_whole_trace = path_of_bump == trace_of_bump
        angle_sums = np.bincount(trace_of_bump, middle_angles * is_on_whole_trace)
        mean_angles = angle_sums / np.bincount(trace_of_bump, is_on_whole_trace)
        middle_angles[is_plateau] = mean_angles[trace_of_bump[is_plateau]]

        is_first_of_trace = np.diff(trace_of_bump, prepend=-1) > 0
        starts_column = ~is_plateau | is_first_of_trace
        column_of_bump = np.cumsum(starts_column) - 1
        self._bumps = Bumps(sides.mean(axis=0), radii, middle_angles, path_of_bump, column_of_bump, is_plateau)
        self.trace_of_column = trace_of_bump[starts_column]
        self.is_mean_throw = is_plateau[starts_column]
        self.size = len(self.trace_of_column)
        # The throw wanders along a trace like Brownian motion, so a stretch's variance grows with its length.
        relative_lengths = np.minimum(radii[starts_column] / self._lengths[self.trace_of_column], 1)
        self.relative_variances = np.where(self.is_mean_throw, 1.0, relative_lengths)

    def __call__(self, points: Array) -> sparse.csr_matrix:
        """The functions at points, (m, ``size``). It is quickest for points in compact runs."""
        return sparse.csr_matrix(fault_design(self._paths, self._bumps, points), (len(points), self.size))

    def _distance_to_hole(self, points: Array, rank: int) -> Array:
        """From each point to its ``rank``-th nearest hole."""
        distances, _ = nearest(self._holes_tree, points, min(rank, len(self._holes_tree.order)))
        return distances[:, -1]

    def _place_bumps(self) -> tuple[Array, Array, Array, Array]:
        """Each bump's trace, distance along it, radius, and whether it is part of a plateau. Sorted by trace."""
        plateau_bumps = self._plateau_bumps()
        traces, along, radii = np.vstack([plateau_bumps, self._stretch_bumps()]).T
        order = np.argsort(traces, kind="stable")
        is_plateau = order < len(plateau_bumps)
        return traces[order].astype(int), along[order], radii[order], is_plateau

    def _sides_of_bumps(self, trace_of_bump: Array, along: Array, offset: float) -> Array:
        """(2, bumps, 2): a point on each side of the trace at every bump's centre."""
        along_by_trace = np.split(along, np.flatnonzero(np.diff(trace_of_bump)) + 1)
        sides = [
            points_on_both_sides(trace, distances, offset)
            for trace, distances in zip(self.traces, along_by_trace, strict=True)
        ]
        return np.concatenate(sides, axis=1)

    def _middle_angles(self, paths: Array, sides: Array) -> Array:
        """The mean of the angles that each of these paths subtends at its two ``sides``, (2, k, 2)."""
        angles = subtended_angles(self._paths, np.tile(paths, 2), sides.reshape(-1, 2))
        return angles.reshape(2, -1).mean(axis=0)

    def _tips(self, paths: list[Array], trace_of_path: list[int], offset: float) -> Array:
        """``Traces.tips``. Where a path ends at a tip of its trace, the throw dies out over about a hole spacing."""
        ends = np.array([path[[0, -1]] for path in paths])
        tips = np.array([self.traces[number][[0, -1]] for number in trace_of_path])
        ends_at_tip = (ends == tips).all(axis=2)
        # The two tips of a ring that is left open are close, and each must leave the other its own angle.
        tip_to_tip = np.linalg.norm(tips[:, 1] - tips[:, 0], axis=1)
        max_tapers = np.minimum(self._lengths[trace_of_path] / 3, tip_to_tip)
        hole_spacings = self._distance_to_hole(ends.reshape(-1, 2), SPACING_RANK).reshape(-1, 2)
        tapers = np.where(ends_at_tip, np.minimum(hole_spacings, max_tapers[:, None]), 0.0)
        both_ends = np.array([0, np.inf])
        sides = np.concatenate([points_on_both_sides(path, both_ends, offset) for path in paths], axis=1)
        middle_angles = self._middle_angles(np.repeat(np.arange(len(paths)), 2), sides).reshape(-1, 2)
        return np.stack([tapers, middle_angles], axis=2)

    def _plateau_bumps(self) -> Array:
        """The windows of the mean throws, as rows of a trace, a distance along it and a radius.

        With few faults the window is one everywhere. But far from a fault the variogram can take up its smooth flanks.
        So with many, each reaches only as far as a few times its share of the holes, which bounds the work.
        """
        trace_count = len(self.traces)
        if trace_count <= _MAX_UNWINDOWED_TRACES:
            return np.array([(number, length / 2, _INFINITE_RADIUS) for number, length in enumerate(self._lengths)])
        holes_in_reach = max(64, 2 * len(self._holes_tree.order) / trace_count)
        rows = []
        for number, (trace, length) in enumerate(zip(self.traces, self._lengths, strict=True)):
            probes = (np.arange(_PROBES_PER_TRACE) + 0.5) / _PROBES_PER_TRACE * length
            # The number of holes in a disc grows as the square of its radius.
            reaches = self._distance_to_hole(points_along(trace, probes), 16) * math.sqrt(holes_in_reach / 16)
            radii = np.clip(reaches, length / 64, 3 * length)
            # Bumps are set about half a radius apart.
            bumps_so_far = np.concatenate([[0], np.cumsum(length / _PROBES_PER_TRACE / (0.5 * radii))])
            even_steps = np.linspace(0, bumps_so_far[-1], math.ceil(bumps_so_far[-1]) + 1)
            along = np.interp(even_steps, bumps_so_far, np.linspace(0, length, _PROBES_PER_TRACE + 1))
            for distance, radius in zip(along, np.interp(along, probes, radii), strict=True):
                rows.append((number, distance, radius))
        return np.array(rows)

    def _stretch_bumps(self) -> Array:
        """The windows of the stretches, in the same rows. Where there are too many, the best drilled are kept."""
        levels = []
        traces = np.arange(len(self.traces))
        # A stretch's width and centre are fractions of its trace's length.
        width = 1.0
        centres = np.full(len(self.traces), 0.5)
        while len(traces) and width > _MIN_STRETCH_FRACTION:
            traces = np.repeat(traces, 2)
            centres = (centres[:, None] + np.array([-1, 1]) * width / 4).ravel()
            width = width / 2
            along = centres * self._lengths[traces]
            radii = 1.5 * width * self._lengths[traces]
            radii_in_spacings = radii / self._distance_to_hole(self._points_on_traces(traces, along), SPACING_RANK)
            is_drilled = radii_in_spacings > _MIN_STRETCH_RADIUS
            # The first halves need no holes, so that the throw is not taken as constant. Only the cap below drops them.
            is_kept = is_drilled | (width == 0.5)
            levels.append(np.column_stack([traces, along, radii, radii_in_spacings])[is_kept])
            traces = traces[is_drilled]
            centres = centres[is_drilled]
        stretches = np.vstack(levels)
        best_drilled = np.argsort(-stretches[:, 3], kind="stable")[:_MAX_STRETCHES]
        return stretches[np.sort(best_drilled), :3]

    def _points_on_traces(self, traces: Array, along: Array) -> Array:
        """The points at these distances along these traces, whose numbers are sorted."""
        numbers, starts = np.unique(traces, return_index=True)
        by_trace = zip(numbers, np.split(along, starts[1:]), strict=True)
        return np.vstack([points_along(self.traces[number], distances) for number, distances in by_trace])
