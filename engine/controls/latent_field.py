"""The surface behind the samples: continuous once the drift is taken off, and below zero where the seam is absent.

The variogram and the unknowns depend on each other, so they are found in turn. The variogram is always fitted to a
draw of the unknowns, since their means are too smooth (stochastic EM; Celeux and Diebolt 1985).
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..kriging.solver import predecessors
from ..monitor import Monitor
from ..space.sites import median_spacing
from ..variogram.automatic import fit_to_sites
from ..variogram.likelihood import MOST_TARGETS
from ..variogram.model import Variogram
from ..variogram.nugget_floor import with_nugget_floor
from ..variogram.spec import VariogramSpec
from .drift import Drift
from .inputs import Controls
from .posterior import DriftPosterior, GeneralisedLeastSquares

MOST_SAMPLES = 250_000
_WANDER = 0.15  # the usual variance of a throw along its trace, over its square


class LatentField:
    """For distinct sites. A value of ``floor`` is a pinch-out, if the controls say so.

    The sites that are also in ``edge`` were drawn, and not measured. They tell nothing of the variogram.
    """

    def __init__(
        self,
        controls: Controls,
        points: Array,
        values: Array,
        floor: float,
        edge: Array,
        variogram: Variogram | VariogramSpec,
        monitor: Monitor,
    ) -> None:
        if points.shape[1] != 2 or len(points) > MOST_SAMPLES:
            raise InputError(f"Geological controls take at most {MOST_SAMPLES:,} samples, with two coordinates each.")
        self.points = points
        self.is_drawn = np.isin(points @ [1, 1j], edge @ [1, 1j])
        self.limits = np.array([values, values])
        self._holes = points[~self.is_drawn]
        self.limits[:, ~self.is_drawn] = controls.limits(self._holes, values[~self.is_drawn], floor)
        bounds = controls.bounds
        if bounds and (lost := len(np.unique(bounds.points, axis=0)) - np.sum(~np.isnan(bounds.limits_at(points)[0]))):
            monitor.warn(f"{lost:,} bound(s) are at no sample's site, and have no effect.")
        self.drift = Drift(controls, self._holes)
        self.design = self.drift.anywhere(points)
        self._precisions = np.zeros(self.drift.size)
        self._rng = np.random.default_rng(0)
        start = np.clip(values, *self.limits)
        members = _members(points, monitor)
        self._scale, typical = float(start.var()) or 1.0, self._first_residuals(start)
        self._precisions[self.drift.shapes] = 1 / (np.mean((start[~self.is_drawn] - floor) ** 2) or 1.0)
        given = variogram.complete() if isinstance(variogram, VariogramSpec) else variogram
        rounds = self._rounds(variogram if isinstance(variogram, VariogramSpec) and not given else None)
        for number, spec in enumerate(rounds, 1):
            is_last = number == len(rounds)
            found = (
                self._fitted(typical[~self.is_drawn], spec, is_last, monitor.quiet())
                if spec
                else given or Variogram(nugget=1.0)
            )
            self.variogram = with_nugget_floor(found, points, typical, monitor if is_last else monitor.quiet())
            evidence = GeneralisedLeastSquares(points, members, self.design, self.variogram, monitor.steady())
            self._learn_throws(evidence, start)
            self.unknowns = evidence.infer(start, self.limits, self._precisions, 64 if is_last else 8, number)
            start = self.unknowns.values
            typical = self.residuals(*self.unknowns.draw(-1, self._rng))
            monitor.progress(number / len(rounds))
        self.typical = typical
        """Residuals that are as rough as the true ones."""
        self.allowance = 1.0 if given else self._allowance()
        """A factor on a cell's variance, and on a volume's error: the drift and the variogram had the same sites."""

    def residuals(self, values: Array, coefficients: Array) -> Array:
        return values - self.design @ coefficients

    def parameters(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        drift = self.drift
        coefficients = self.unknowns.coefficients
        stds = np.linalg.norm(self.unknowns.root, axis=1)
        if drift.jumps:
            throws, doubts = (np.abs(each[drift.throws][drift.jumps.is_mean]) for each in (coefficients, stds))
            found["Fault traces"] = len(throws)
            found["Traces with a clear throw"] = int(np.sum(throws > 2 * doubts))
            found["Largest mean throw"] = float(throws.max())
        slopes = np.array([coefficients, stds])[:, drift.slopes] / drift.covariates.stds
        for number, (name, (slope, std)) in enumerate(zip(drift.covariates.names, slopes.T, strict=True), 1):
            found |= {f"Covariate {number}": name, f"Slope {number}": float(slope), f"Slope error {number}": float(std)}
        return found | ({"Bounded or barren sites": len(self.unknowns.bounded)} if len(self.unknowns.bounded) else {})

    def without(self, kept: Array, monitor: Monitor) -> DriftPosterior:
        """The unknowns from the ``kept`` sites alone, at the fitted parameters."""
        points = self.points[kept]
        limits = self.limits[:, kept]
        precisions = self._precisions.copy()
        precisions[self.drift.slopes] = 1e-4 / self._scale  # a covariate may be constant over what is left
        evidence = GeneralisedLeastSquares(
            points, _members(points, monitor), self.design[kept], self.variogram, monitor
        )
        return evidence.infer(self.unknowns.values[kept], limits, precisions, 32)

    def _allowance(self) -> float:
        """The degrees of freedom, over those that the drift leaves. A coefficient counts as far as the sites fix it."""
        used = np.sum(1 - self._precisions[1:] * np.sum(self.unknowns.root[1:] ** 2, axis=1))
        return 1 / (1 - float(np.clip(used / (len(self._holes) - 1), 0, 0.5)))

    def _rounds(self, spec: VariogramSpec | None) -> list[VariogramSpec | None]:
        """What is fixed of each round's variogram. The first rounds make do with a plain one, which is quicker."""
        is_bounded = bool((self.limits[0] < self.limits[1]).any())
        early = 3 if is_bounded else 2 if self.drift.slopes.start > 1 else 1
        if spec is None:
            return [None] * (2 if is_bounded else 1)
        plain = replace(spec, model=spec.model or "exponential")
        plain = replace(plain, ratio=1.0) if spec.azimuth is None and spec.ratio is None else plain
        return [*[plain] * early, spec]

    def _first_residuals(self, values: Array) -> Array:
        slopes = self.design[:, self.drift.throws.stop :].toarray()
        return values - slopes @ np.linalg.lstsq(slopes, values - values.mean(), rcond=None)[0]

    def _fitted(self, residuals: Array, spec: VariogramSpec, is_last: bool, monitor: Monitor) -> Variogram:
        if residuals.var() <= 1e-14 * self._scale:  # the drift explains everything
            return Variogram.exponential(1e-14 * self._scale, median_spacing(self.points), 1e-14 * self._scale)
        return fit_to_sites(self._holes, residuals, spec, monitor, MOST_TARGETS if is_last else MOST_TARGETS // 4)

    def _learn_throws(self, evidence: GeneralisedLeastSquares, values: Array) -> None:
        """Each trace's prior variances, by MacKay's (1992) updates. One that few holes see takes after the others."""
        if (jumps := self.drift.jumps) is None:
            return
        throws = self.drift.throws
        count = len(jumps.traces)
        least = float(self.variogram(median_spacing(self.points)))
        if not self._precisions[throws].any():
            self._precisions[throws] = 1 / (self._scale * jumps.shares * np.where(jumps.is_mean, 1, _WANDER))
        group = jumps.trace_of + count * ~jumps.is_mean
        for _ in range(4):
            coefficients, root = evidence.regress(values, self._precisions)
            known = 1 - np.sum(root[throws] ** 2, axis=1) * self._precisions[throws]
            squares = np.bincount(group, coefficients[throws] ** 2 / jumps.shares, 2 * count).reshape(2, -1)
            seen = np.bincount(group, np.maximum(known, 0), 2 * count).reshape(2, -1)
            usual = (squares[0].sum() + least) / (seen[0].sum() + 1)
            of_mean = (squares[0] + 0.5 * usual) / (seen[0] + 0.5)
            wander = (np.sum(squares[1] / of_mean) + 2 * _WANDER) / (seen[1].sum() + 2)
            of_change = (squares[1] + 2 * wander * of_mean) / (seen[1] + 2)
            self._precisions[throws] = 1 / (np.concatenate([of_mean, of_change])[group] * jumps.shares)


def _members(points: Array, monitor: Monitor) -> Array:
    return predecessors(points, 30 if len(points) <= 2000 else 16, monitor.steady())
