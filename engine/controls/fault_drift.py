"""The displacement by faults, as a sum of functions whose coefficients are throws."""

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
from .fault_traces import carried_outward, limb_of, straddling, whole_traces
from .subtended_angle import Bumps, angles, design, packed

MOST_TRACES = 3000
_MOST_STRETCHES = 700
_SNAP = 0.02  # of the usual distance between holes
_ENDLESS = 1e100


class FaultDrift:
    """One column for each trace's mean throw, then columns for its changes over ever shorter stretches.

    A stretch is kept while it is long enough to have holes along it, the best drilled first.
    """

    def __init__(self, lines: Sequence[Geometry], points: Array, area: Geometry | None = None) -> None:
        """``area`` is the mapped ground, at whose edge a trace does not die out."""
        self._tree = build_tree(points)
        core = points[~strays(points)]
        self._diagonal, snap = (
            float(np.linalg.norm(np.ptp(core, axis=0))),
            _SNAP * float(np.median(self._to_hole(core, 4))),
        )
        self.traces = whole_traces([path for line in lines for path in paths_of(line)], snap)
        if not 0 < len(self.traces) <= MOST_TRACES:
            raise InputError(
                f"There are {len(self.traces):,} fault traces, and 1 to {MOST_TRACES:,} can be used. Keep those that "
                "are longer than the holes are apart."
            )
        self._lengths = np.array([lengths_along(trace)[-1] for trace in self.traces])
        plateaus = self._plateaus()
        stretches = self._stretches()
        trace, along, radius = np.vstack([plateaus, stretches]).T
        order = np.argsort(trace, kind="stable")
        trace = trace[order].astype(int)
        along = along[order]
        radius = radius[order]
        is_plateau = order < len(plateaus)
        opens = ~is_plateau | (np.diff(trace, prepend=-1) > 0)
        groups = np.flatnonzero(np.diff(trace)) + 1
        straddles = [straddling(*pair, 1e-4 * snap) for pair in zip(self.traces, np.split(along, groups), strict=True)]
        straddle = np.concatenate(straddles, axis=1)

        paths = [t if area is None else carried_outward(t, area, snap, 10 * self._diagonal) for t in self.traces]
        owners = trace.copy()
        parents = list(range(len(paths)))
        for row in np.flatnonzero(~is_plateau):
            if (limb := limb_of(paths[trace[row]], straddle[0, row], radius[row])) is not None:
                owners[row] = len(paths)
                paths = [*paths, limb]
                parents = [*parents, trace[row]]
        self._paths = packed(paths)
        self._paths = self._paths._replace(tips=self._tips(paths, parents, 1e-4 * snap))
        middles = self._middles(owners, straddle)
        middles[is_plateau] = (np.bincount(trace, middles * (owners == trace)) / np.bincount(trace, owners == trace))[
            trace[is_plateau]
        ]
        self._bumps = Bumps(straddle.mean(axis=0), radius, middles, owners, np.cumsum(opens) - 1, is_plateau)
        self.trace_of = trace[opens]
        self.is_mean = is_plateau[opens]
        self.shares = np.where(self.is_mean, 1.0, np.minimum(radius[opens] / self._lengths[self.trace_of], 1))
        """Of each column's variance: the throw wanders along a trace like Brownian motion."""

    def __call__(self, points: Array) -> sparse.csr_matrix:
        """A row for each point. Runs of points should be compact."""
        return sparse.csr_matrix(design(self._paths, self._bumps, points), (len(points), len(self.shares)))

    def _to_hole(self, places: Array, rank: int) -> Array:
        return nearest(self._tree, places, min(rank, len(self._tree.order)))[0][:, -1]

    def _middles(self, owners: Array, straddle: Array) -> Array:
        return angles(self._paths, np.tile(owners, 2), straddle.reshape(-1, 2)).reshape(2, -1).mean(axis=0)

    def _tips(self, paths: list[Array], parents: list[int], step: float) -> Array:
        """A path dies out where it ends at a tip of its trace."""
        ends = np.array([path[[0, -1]] for path in paths])
        tips = np.array([self.traces[n][[0, -1]] for n in parents])
        # The two tips of a ring that is left open are close, and each must leave the other its own angle.
        longest = np.minimum(self._lengths[parents] / 3, np.linalg.norm(tips[:, 1] - tips[:, 0], axis=1))
        reaches = np.minimum(self._to_hole(ends.reshape(-1, 2), 4).reshape(-1, 2), longest[:, None])
        straddle = np.concatenate([straddling(path, np.array([0, np.inf]), step) for path in paths], axis=1)
        middles = self._middles(np.repeat(np.arange(len(paths)), 2), straddle).reshape(-1, 2)
        return np.stack([reaches * (ends == tips).all(axis=2), middles], axis=2)

    def _plateaus(self) -> Array:
        """A trace, a distance along it and a radius for each bump.

        Far from a fault the variogram can take up its smooth flanks. So with many faults each reaches only as far as
        a few times its share of the holes, which bounds the work.
        """
        rows = []
        holes = len(self._tree.order)
        count = len(self.traces)
        for number, (trace, length) in enumerate(zip(self.traces, self._lengths, strict=True)):
            if count <= 8:
                rows.append((number, length / 2, _ENDLESS))
                continue
            probes = (np.arange(33) + 0.5) / 33 * length
            reaches = self._to_hole(points_along(trace, probes), 16) * math.sqrt(max(64, 2 * holes / count) / 16)
            radii = np.clip(reaches, length / 64, 3 * length)
            steps = np.concatenate([[0], np.cumsum(length / 33 / (0.5 * radii))])
            along = np.interp(np.linspace(0, steps[-1], math.ceil(steps[-1]) + 1), steps, np.linspace(0, length, 34))
            rows += [(number, *bump) for bump in zip(along, np.interp(along, probes, radii), strict=True)]
        return np.array(rows)

    def _stretches(self) -> Array:
        found = []
        width = 1.0
        numbers = np.arange(len(self.traces))
        shares = np.full(len(self.traces), 0.5)
        while len(numbers) and width > 1 / 512:
            numbers = np.repeat(numbers, 2)
            shares = (shares[:, None] + np.array([-1, 1]) * width / 4).ravel()
            width = width / 2
            each, starts = np.unique(numbers, return_index=True)
            along = shares * self._lengths[numbers]
            radii = 1.5 * width * self._lengths[numbers]
            parts = zip(each, np.split(along, starts[1:]), strict=True)
            merits = radii / self._to_hole(np.vstack([points_along(self.traces[n], part) for n, part in parts]), 4)
            # The first halves are kept however few holes they have, so that the throw is never taken as constant.
            found.append(np.column_stack([numbers, along, radii, merits])[(merits > 1.2) | (width == 0.5)])
            numbers = numbers[merits > 1.2]
            shares = shares[merits > 1.2]
        table = np.vstack(found)
        return table[np.sort(np.argsort(-table[:, 3], kind="stable")[:_MOST_STRETCHES]), :3]
