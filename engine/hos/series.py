"""The estimator as published: equations 3 and 6 to 10, a Legendre series truncated at total degree ω."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..arrays import Array, subsample
from ..compute.jit import compiled
from ..compute.neighborhoods import nearest_sets
from ..compute.threads import chunks, in_parallel
from ..compute.tree import STACK, Tree, build_tree, nearest, search_nearest
from ..monitor import Monitor
from ..prediction import Layers, joined
from .legendre import cumulative_basis, normalised

MOST_CENTRES = 2000
"""The search for replicates is exhaustive up to this many samples, and covers the nearest ones beyond."""
LEAST_REPLICATES = 5

_GRID = np.linspace(-1, 1, 257)


class Variable:
    """Samples of one variable in tree order, scaled to [-1, 1]."""

    def __init__(self, points: Array, values: Array) -> None:
        self.tree = build_tree(points)
        self.middle = (values.max() + values.min()) / 2
        self.half = np.ptp(values) / 2
        self.scaled = (values - self.middle) / self.half


class TruncatedSeries:
    """A template is the offsets from the target to its r nearest samples of each variable.

    A replicate is a sample that has, for each offset, another sample within ``tolerance`` × the lag of it.
    With too few replicates, or a series that cannot be normalised, the farthest node is dropped, step by step.
    """

    def __init__(
        self,
        points: Array,
        values: Array,
        secondary: Sequence[tuple[Array, Array]],
        directions: int | None,
        order: int | None,
        tolerance: float,
        monitor: Monitor,
    ) -> None:
        self._points = points
        self._tolerance = tolerance
        self._variables = [Variable(*pair) for pair in [(points, values), *secondary]]
        most = min(len(variable.scaled) for variable in self._variables) - 1
        options = [
            (min(r, most), w)
            for r in ([directions] if directions else (2, 3, 4))
            for w in ([order] if order else (4, 6, 8))
        ]
        sites = subsample(len(values), 300)
        errors = []
        for self.directions, self.order in options if len(options) > 1 else ():
            errors.append(
                np.abs(self.leave_one_out(sites, 0.95, None, monitor.steady())["mean"] - values[sites]).mean()
            )
            monitor.progress(len(errors) / len(options))
        self.directions, self.order = options[int(np.argmin(errors or [0]))]

    def of_part(self, kept: Array, secondary: Sequence[tuple[Array, Array]], monitor: Monitor) -> TruncatedSeries:
        """For predictions from the ``kept`` samples, at the same settings and scale."""
        part = copy(self)
        primary = copy(self._variables[0])
        primary.tree = build_tree(self._points[kept])
        primary.scaled = primary.scaled[kept]
        part._points = self._points[kept]
        part._variables = [primary, *(Variable(*pair) for pair in secondary)]
        part.directions = min(self.directions, *(len(variable.scaled) - 1 for variable in part._variables))
        return part

    def parameters(self) -> dict[str, float]:
        return {"Directions": self.directions, "Order": self.order, "Lag tolerance": self._tolerance}

    def coefficients(self, targets: Array, held_out: bool = False) -> tuple[Array, Array]:
        """The conditional density as Σ_k c_k P̄_k on [-1, 1], and how many nodes were dropped to get it."""
        primary = self._variables[0]
        r = self.directions
        absent = []
        lags = []
        rows = []
        for variable in self._variables:
            distances, found = nearest(variable.tree, targets, r + 1)
            gone = held_out & (distances[:, 0] == 0)
            absent.append(np.where(gone, found[:, 0], -1))
            lags.append(np.where(gone[:, None], distances[:, 1:], distances[:, :-1]))
            rows.append(np.where(gone[:, None], found[:, 1:], found[:, :-1]))
        positions = np.argsort(primary.tree.order)
        own = np.where(absent[0] < 0, -1, positions[absent[0]])
        count = min(MOST_CENTRES, len(primary.scaled) - held_out)
        centres = primary.tree.order[nearest_sets(primary.tree, targets, own, count)]

        # All variables' samples in one numbering, and each target's nodes by rising lag.
        starts = np.cumsum([0] + [len(variable.scaled) for variable in self._variables])
        basis = normalised(np.concatenate([variable.scaled for variable in self._variables]), self.order)
        by_lag = np.argsort(np.hstack(lags), axis=1, kind="stable")
        nodes = np.take_along_axis(
            np.hstack([row + start for row, start in zip(rows, starts, strict=False)]), by_lag, 1
        )
        sums = np.zeros((len(targets), nodes.shape[1] + 1, self.order + 1))
        matches = np.zeros((len(targets), nodes.shape[1] + 1))
        _add_replicates(
            tuple(variable.tree for variable in self._variables),
            np.vstack([variable.tree.points[np.argsort(variable.tree.order)] for variable in self._variables]),
            np.ascontiguousarray(basis),
            starts,
            targets,
            nodes,
            np.column_stack(absent),
            centres,
            float(self._tolerance),
            sums,
            matches,
        )
        usable = (matches >= LEAST_REPLICATES) & (sums[:, :, 0] > 0)
        usable[:, 0] = True
        dropped = np.argmax(usable[:, ::-1], axis=1)
        chosen = sums[np.arange(len(targets)), nodes.shape[1] - dropped]
        return chosen / (np.sqrt(2) * chosen[:, :1]), dropped

    def distribution(self, targets: Array) -> tuple[Array, Array]:
        primary = self._variables[0]
        cdf = _repaired(self.coefficients(targets)[0] @ cumulative_basis(_GRID, self.order).T)
        return np.broadcast_to(primary.middle + primary.half * _GRID, cdf.shape), cdf

    def predict(self, targets: Array, confidence: float, threshold: float | None, held_out: bool = False) -> Layers:
        primary = self._variables[0]
        series, dropped = self.coefficients(targets, held_out)
        raw = series @ cumulative_basis(_GRID, self.order).T
        cdf = _repaired(raw)
        shares = np.diff(cdf, axis=1)
        middles = (_GRID[1:] + _GRID[:-1]) / 2
        layers = {
            "mean": np.clip(series[:, 1] * np.sqrt(2 / 3), -1, 1),  # equation 9, by orthogonality
            "lower": self._quantile(series, cdf, (1 - confidence) / 2),
            "upper": self._quantile(series, cdf, (1 + confidence) / 2),
        }
        layers = {name: primary.middle + primary.half * layer for name, layer in layers.items()}
        layers["std"] = primary.half * np.sqrt(np.maximum(shares @ middles**2 - (shares @ middles) ** 2, 0))
        layers |= {"fallback": 1.0 * (dropped > 0), "negative": 1.0 * (np.diff(raw, axis=1).min(axis=1) < -1e-12)}
        if threshold is not None:
            x = np.clip((threshold - primary.middle) / primary.half, -1, 1)
            below = np.maximum(
                series @ cumulative_basis(x, self.order)[0], cdf[:, np.searchsorted(_GRID, x, "right") - 1]
            )
            layers["probability"] = 1 - np.minimum(below, 1)
        return layers

    def leave_one_out(self, sites: Array, confidence: float, threshold: float | None, monitor: Monitor) -> Layers:
        def work(part: slice) -> Layers:
            return self.predict(self._points[sites[part]], confidence, threshold, held_out=True)

        return joined(in_parallel(work, chunks(len(sites), 128), monitor))

    def _quantile(self, series: Array, cdf: Array, share: float) -> Array:
        """Equation 10: where the cumulative series first reaches the share."""
        above = np.argmax(cdf >= share, axis=1)
        low = _GRID[above - 1]
        high = _GRID[above]
        for _ in range(32):
            middle = (low + high) / 2
            reached = np.sum(series * cumulative_basis(middle, self.order), axis=1) >= share
            low = np.where(reached, low, middle)
            high = np.where(reached, middle, high)
        return high


def _repaired(cdf: Array) -> Array:
    """A truncated series can go negative. The running maximum of its integral has the same quantiles, and cannot."""
    cdf = np.clip(np.maximum.accumulate(cdf, axis=1), 0, 1)
    cdf[:, 0] = 0
    cdf[:, -1] = 1
    return cdf


@compiled
def _add_replicates(
    trees: tuple[Tree, ...],
    points: Array,
    basis: Array,
    starts: Array,
    targets: Array,
    nodes: Array,
    absent: Array,
    centres: Array,
    tolerance: float,
    sums: Array,
    matches: Array,
) -> None:
    """``sums[t, j, k]`` is the coefficient of P̄_k in equation 6 with the first j nodes, times the replicates.

    For one replicate, the sum over all multi-indices is a product of one polynomial a node, truncated at ω.
    """
    terms = basis.shape[1]
    place = np.empty(points.shape[1])
    product = np.empty(terms)
    stack = np.empty(STACK, np.int64)
    squares = np.empty(3)
    rows = np.empty(3, np.int64)
    for t in range(len(targets)):
        for centre in centres[t]:
            for k in range(terms):
                product[k] = k == 0
            for j in range(nodes.shape[1] + 1):
                matches[t, j] += 1
                total = 0.0
                for k in range(terms):
                    total += product[k]
                    sums[t, j, terms - 1 - k] += total * basis[centre, terms - 1 - k]
                if j == nodes.shape[1]:
                    break
                node = nodes[t, j]
                variable = 0
                lag = 0.0
                while node >= starts[variable + 1]:
                    variable += 1
                for axis in range(len(place)):
                    place[axis] = points[centre, axis] + (points[node, axis] - targets[t, axis])
                    lag += (points[node, axis] - targets[t, axis]) ** 2
                search_nearest(trees[variable], place, len(points), squares, rows, stack)
                i = 0
                while i < 2 and (rows[i] == absent[t, variable] or (variable == 0 and lag > 0 and rows[i] == centre)):
                    i += 1
                if squares[i] > tolerance * tolerance * lag:
                    break
                match = starts[variable] + rows[i]
                for k in range(terms - 1, -1, -1):
                    total = 0.0
                    for degree in range(k + 1):
                        total += product[k - degree] * basis[node, degree] * basis[match, degree]
                    product[k] = total
