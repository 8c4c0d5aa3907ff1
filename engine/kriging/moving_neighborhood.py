"""A moving neighbourhood over a set of samples."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..compute.threads import chunks, in_parallel
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..monitor import Monitor
from ..prediction import Layers, joined, unsorted
from ..stats.trend import External, no_covariates
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.model import Variogram
from .nested_elimination import MOST_NEIGHBORS, krige_locally

MOST_BATCHED = 2e8
"""Targets × neighbours², up to which each target's system is solved by itself."""


class MovingNeighborhood:
    """Ordinary kriging from the ``most`` nearest samples within ``radius``, in plain distance as in gstat."""

    def __init__(
        self,
        points: Array,
        values: Array,
        variogram: Variogram,
        most: int | None,
        radius: float | None,
        external: External = no_covariates,
    ) -> None:
        self._variogram = variogram
        self._points = points
        self._tree = build_tree(points)
        self._most = min(int(most or len(values)), len(values))
        self._radius = float(radius or math.inf)
        self._frame = variogram.isotropic(self._tree.points)
        self._covariance = covariance_of(variogram, self._frame)
        self._external = external
        self._drift = external(self._tree.points)
        self._mean = values.mean()
        self._position = np.argsort(self._tree.order)
        self._is_small = False
        self._values = values[self._tree.order] - self._mean

    def expect(self, targets: float) -> None:
        """Say how many targets ``predict`` will get in all."""
        self._is_small = self._suits_batches(targets)

    def predict(self, targets: Array) -> Layers:
        """For targets in compact runs. Thread-safe."""
        return self._in_batches(targets, False) if self._is_small else self._nested(targets, np.full(len(targets), -1))

    def predict_scattered(self, targets: Array, monitor: Monitor, without_own: bool = False) -> Layers:
        """For targets in any order. ``without_own`` takes away a sample that lies at the target."""
        order = build_tree(targets).order
        targets = targets[order]
        is_small = self._suits_batches(len(order))

        def work(part: slice) -> Layers:
            if is_small:
                return self._in_batches(targets[part], without_own)
            distances, rows = nearest(self._tree, targets[part], 1)
            return self._nested(targets[part], np.where(without_own & (distances == 0), self._position[rows], -1)[:, 0])

        return unsorted(joined(in_parallel(work, chunks(len(order), 512), monitor)), order)

    def leave_one_out(self, sites: Array, monitor: Monitor) -> Layers:
        return self.predict_scattered(self._points[sites], monitor, without_own=True)

    def _suits_batches(self, targets: float) -> bool:
        """Nested elimination is several times as fast on a grid, but compiling it takes longer than a small job."""
        return self._most <= 96 and not self._drift.shape[1] and targets * self._most**2 <= MOST_BATCHED

    def _in_batches(self, targets: Array, without_own: bool) -> Layers:
        distances, rows = nearest(self._tree, targets, min(self._most + without_own, len(self._values)))
        used = distances <= self._radius
        if without_own:
            used &= np.where(distances[:, :1] == 0, distances > 0, np.arange(rows.shape[1]) < self._most)
        positions = self._position[rows]
        # Close samples are close in the tree, so a short stretch of it holds them all.
        sites = slice(positions.min(initial=len(self._values) - 1), positions.max(initial=0) + 1)
        own = sites.stop - sites.start + np.arange(len(rows))
        members = np.column_stack([np.where(used, positions - sites.start, -1), own])
        places = np.vstack([self._frame[sites], self._variogram.isotropic(targets)])
        out = np.empty((3, len(targets)))
        values = np.append(self._values[sites], np.zeros(len(targets)))
        krige_batch(self._covariance, places, values, members, out, np.empty((0, 0)), False)
        is_exact = used[:, 0] & (distances[:, 0] == 0)
        return {
            "mean": out[0] + self._mean,
            "std": np.where(is_exact, 0.0, np.sqrt(np.where(used.any(axis=1), out[1], np.nan))),
        }

    def _nested(self, targets: Array, own: Array) -> Layers:
        out = np.empty((2, len(targets)))
        excess = krige_locally(
            self._covariance,
            self._tree,
            self._frame,
            self._values,
            self._drift,
            targets,
            self._variogram.isotropic(targets),
            self._external(targets),
            own,
            self._most,
            self._radius,
            out,
        )
        if excess:
            raise InputError(
                f"A neighbourhood holds {excess:,} samples, past the limit of {MOST_NEIGHBORS:,}. Lower RADIUS or "
                "MAX_NEIGHBORS, or set both to 0: kriging from all data has no such limit, and is faster."
            )
        return {"mean": out[0] + self._mean, "std": np.sqrt(np.maximum(out[1], 0))}
