"""Ordinary kriging in a moving neighbourhood."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..compute.threads import chunks, in_parallel
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..monitor import Monitor
from ..prediction import Layers, in_original_order, joined
from ..stats.trend import ExternalDrift, no_covariates
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .nested_elimination import MAX_NEIGHBORS, krige_locally

MAX_BATCHED_WORK = 2e8
"""Targets × neighbours², up to which each target's system is solved by itself."""
_MAX_BATCHED_NEIGHBORS = 96


class MovingNeighborhood:
    """Ordinary kriging from the ``max_neighbors`` nearest samples within ``radius``, in plain distance as in gstat.

    Covariates in ``external`` make it kriging with an external drift. A target with no sample in reach gets NaN. Small
    jobs solve each target's system by itself, in batches, and large ones use nested elimination.
    """

    def __init__(
        self,
        points: Array,
        values: Array,
        variogram: Variogram,
        max_neighbors: int | None,
        radius: float | None,
        external: ExternalDrift = no_covariates,
    ) -> None:
        self._variogram = variogram
        self._points = points
        self._tree = build_tree(points)
        self._max_neighbors = min(int(max_neighbors or len(values)), len(values))
        self._radius = float(radius or math.inf)
        self._isotropic_points = variogram.isotropic(self._tree.points)
        self._covariance = covariance_of(variogram, self._isotropic_points)
        self._external = external
        self._drift = external(self._tree.points)
        self._mean = values.mean()
        self._position = np.argsort(self._tree.order)
        self._uses_batches = False
        self._values = values[self._tree.order] - self._mean

    def expect(self, targets: float) -> None:
        """Say how many targets ``predict`` will get in all."""
        self._uses_batches = self._suits_batches(targets)

    def predict(self, targets: Array) -> Layers:
        """Krige targets that are in compact runs. Thread-safe."""
        if self._uses_batches:
            return self._krige_in_batches(targets, without_own=False)
        return self._krige_by_nested_elimination(targets, excluded=np.full(len(targets), -1))

    def predict_scattered(self, targets: Array, monitor: Monitor, without_own: bool = False) -> Layers:
        """Krige targets in any order. ``without_own`` leaves out a sample that lies at the target."""
        order = build_tree(targets).order
        targets = targets[order]
        uses_batches = self._suits_batches(len(order))

        def krige_part(part: slice) -> Layers:
            if uses_batches:
                return self._krige_in_batches(targets[part], without_own)
            distances, rows = nearest(self._tree, targets[part], 1)
            is_excluded = without_own & (distances[:, 0] == 0)
            return self._krige_by_nested_elimination(
                targets[part], np.where(is_excluded, self._position[rows[:, 0]], -1)
            )

        parts = in_parallel(krige_part, chunks(len(order), 512), monitor)
        return in_original_order(joined(parts), order)

    def leave_one_out(self, sites: Array, monitor: Monitor) -> Layers:
        return self.predict_scattered(self._points[sites], monitor, without_own=True)

    def _suits_batches(self, targets: float) -> bool:
        """Nested elimination is several times as fast on a grid, but compiling it takes longer than a small job."""
        has_drift = self._drift.shape[1] > 0
        if has_drift or self._max_neighbors > _MAX_BATCHED_NEIGHBORS:
            return False
        return targets * self._max_neighbors**2 <= MAX_BATCHED_WORK

    def _krige_in_batches(self, targets: Array, without_own: bool) -> Layers:
        count = min(self._max_neighbors + int(without_own), len(self._values))
        distances, rows = nearest(self._tree, targets, count)
        is_used = distances <= self._radius
        if without_own:
            # One neighbour too many was sought. It replaces a sample at the target, if there is one.
            is_at_sample = distances[:, :1] == 0
            is_used &= np.where(is_at_sample, distances > 0, np.arange(rows.shape[1]) < self._max_neighbors)
        positions = self._position[rows]
        # Close samples are close in the tree, so a short stretch of it holds them all. The targets follow that stretch.
        stretch = slice(positions.min(initial=len(self._values) - 1), positions.max(initial=0) + 1)
        target_rows = stretch.stop - stretch.start + np.arange(len(rows))
        members = np.column_stack([np.where(is_used, positions - stretch.start, -1), target_rows])
        points = np.vstack([self._isotropic_points[stretch], self._variogram.isotropic(targets)])
        # With a value of zero at a target, its kriging error is its estimate.
        values = np.append(self._values[stretch], np.zeros(len(targets)))
        out = np.empty((3, len(targets)))
        krige_batch(self._covariance, points, values, members, out, np.empty((0, 0)), False)
        estimates, variances, _ = out
        std = np.sqrt(np.where(is_used.any(axis=1), variances, np.nan))
        is_exact = is_used[:, 0] & (distances[:, 0] == 0)
        return {"mean": estimates + self._mean, "std": np.where(is_exact, 0.0, std)}

    def _krige_by_nested_elimination(self, targets: Array, excluded: Array) -> Layers:
        out = np.empty((2, len(targets)))
        oversize = krige_locally(
            self._covariance,
            self._tree,
            self._isotropic_points,
            self._values,
            self._drift,
            targets,
            self._variogram.isotropic(targets),
            self._external(targets),
            excluded,
            self._max_neighbors,
            self._radius,
            out,
        )
        if oversize:
            raise InputError(
                f"A neighbourhood holds {oversize:,} samples, past the limit of {MAX_NEIGHBORS:,}. Lower RADIUS or "
                "MAX_NEIGHBORS, or set both to 0: kriging from all data has no such limit, and is faster."
            )
        estimates, variances = out
        return {"mean": estimates + self._mean, "std": np.sqrt(np.maximum(variances, 0))}
