"""The HOS estimator as published: equations 3 and 6 to 10 of Liu et al. (2015).

The conditional density is a Legendre series, truncated at total degree ω. On scattered data few replicates match a
template, skewed values crowd one end of [-1, 1], and the series can go negative.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..arrays import Array, subsample
from ..compute.jit import compiled
from ..compute.neighborhoods import nearest_sets
from ..compute.products import matrix_product
from ..compute.threads import chunks, in_parallel
from ..compute.tree import STACK_SIZE, Tree, build_tree, nearest, search_nearest
from ..monitor import Monitor
from ..prediction import Layers, joined
from .legendre import cumulative_basis, normalised_legendre

MAX_CENTRES = 2000
"""The search for replicates is exhaustive up to this many samples, and covers the nearest ones beyond."""
MIN_REPLICATES = 5

_GRID = np.linspace(-1, 1, 257)  # the scaled values at which distributions are tabulated
_TRIAL_DIRECTIONS = (2, 3, 4)
_TRIAL_ORDERS = (4, 6, 8)
_VALIDATION_SITES = 300
_BISECTIONS = 32


class Variable:
    """The samples of one variable: their k-d tree, and their values scaled to [-1, 1]."""

    def __init__(self, points: Array, values: Array) -> None:
        self.tree = build_tree(points)
        self.midrange = (values.max() + values.min()) / 2
        self.half_range = np.ptp(values) / 2
        self.scaled = (values - self.midrange) / self.half_range


class TruncatedSeries:
    """The conditional distribution as a truncated Legendre series, whose coefficients are spatial moments.

    A template is the offsets from the target to its r nearest samples of each variable.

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
        max_directions = min(len(variable.scaled) for variable in self._variables) - 1
        trial_directions = (directions,) if directions else _TRIAL_DIRECTIONS
        trial_orders = (order,) if order else _TRIAL_ORDERS
        options = [(min(r, max_directions), omega) for r in trial_directions for omega in trial_orders]
        self.directions, self.order = options[0]
        if len(options) > 1:
            self._cross_validate(options, values, monitor)

    def _cross_validate(self, options: list[tuple[int, int]], values: Array, monitor: Monitor) -> None:
        """Adopt the directions and order of least leave-one-out mean absolute error."""
        sites = subsample(len(values), _VALIDATION_SITES)
        mean_errors = []
        for option in options:
            self.directions, self.order = option
            estimates = self.leave_one_out(sites, 0.95, None, monitor.steady())["mean"]
            mean_errors.append(np.abs(estimates - values[sites]).mean())
            monitor.progress(len(mean_errors) / len(options))
        self.directions, self.order = options[int(np.argmin(mean_errors))]

    def of_part(self, kept: Array, secondary: Sequence[tuple[Array, Array]], monitor: Monitor) -> TruncatedSeries:
        """Return a copy that predicts from the ``kept`` samples, at the same settings and scale."""
        subset = copy(self)
        primary = copy(self._variables[0])
        primary.tree = build_tree(self._points[kept])
        primary.scaled = primary.scaled[kept]
        subset._points = self._points[kept]
        subset._variables = [primary, *(Variable(*pair) for pair in secondary)]
        subset.directions = min(self.directions, *(len(variable.scaled) - 1 for variable in subset._variables))
        return subset

    def parameters(self) -> dict[str, float]:
        return {"Directions": self.directions, "Order": self.order, "Lag tolerance": self._tolerance}

    def legendre_coefficients(self, targets: Array, held_out: bool = False) -> tuple[Array, Array]:
        """The conditional density as Σ_k c_k P̄_k on [-1, 1]: equations 6 and 8.

        Returns c, (m, ω + 1), and how many nodes each target dropped to get it. With ``held_out``, a sample at the
        target itself takes no part.
        """
        primary = self._variables[0]
        # All variables' samples share one numbering, in which each variable begins at its start.
        starts = np.cumsum([0] + [len(variable.scaled) for variable in self._variables])
        nodes, held_out_rows = self._template_nodes(targets, starts, held_out)
        node_count = nodes.shape[1]

        positions = np.argsort(primary.tree.order)
        excluded = np.where(held_out_rows[:, 0] < 0, -1, positions[held_out_rows[:, 0]])
        centre_count = min(MAX_CENTRES, len(primary.scaled) - int(held_out))
        centres = primary.tree.order[nearest_sets(primary.tree, targets, excluded, centre_count)]

        trees = tuple(variable.tree for variable in self._variables)
        points = np.vstack([tree.points[np.argsort(tree.order)] for tree in trees])
        scaled = np.concatenate([variable.scaled for variable in self._variables])
        basis = np.ascontiguousarray(normalised_legendre(scaled, self.order))
        sums = np.zeros((len(targets), node_count + 1, self.order + 1))
        matches = np.zeros((len(targets), node_count + 1))
        _sum_spatial_moments(
            trees, points, basis, starts, targets, nodes, held_out_rows, centres, float(self._tolerance), sums, matches
        )

        # Each target keeps as many nodes as it can. With none, the density is that of the centres themselves.
        is_usable = (matches >= MIN_REPLICATES) & (sums[:, :, 0] > 0)
        is_usable[:, 0] = True
        dropped = np.argmax(is_usable[:, ::-1], axis=1)
        unnormalised = sums[np.arange(len(targets)), node_count - dropped]
        integrals = np.sqrt(2) * unnormalised[:, :1]
        return unnormalised / integrals, dropped

    def _template_nodes(self, targets: Array, starts: Array, held_out: bool) -> tuple[Array, Array]:
        """Return each target's nodes by rising lag, and the row that it holds out of each variable, or -1."""
        held_out_rows = []
        lags = []
        nodes = []
        for variable, start in zip(self._variables, starts[:-1], strict=True):
            distances, rows = nearest(variable.tree, targets, self.directions + 1)
            skips_first = held_out & (distances[:, 0] == 0)
            held_out_rows.append(np.where(skips_first, rows[:, 0], -1))
            lags.append(np.where(skips_first[:, None], distances[:, 1:], distances[:, :-1]))
            nodes.append(np.where(skips_first[:, None], rows[:, 1:], rows[:, :-1]) + start)
        by_lag = np.argsort(np.hstack(lags), axis=1, kind="stable")
        return np.take_along_axis(np.hstack(nodes), by_lag, axis=1), np.column_stack(held_out_rows)

    def distribution(self, targets: Array) -> tuple[Array, Array]:
        """Return rising values and the probability of not exceeding each, both (m, steps)."""
        primary = self._variables[0]
        series, _ = self.legendre_coefficients(targets)
        cdf = _monotone_cdf(matrix_product(series, cumulative_basis(_GRID, self.order).T))
        return np.broadcast_to(primary.midrange + primary.half_range * _GRID, cdf.shape), cdf

    def predict(self, targets: Array, confidence: float, threshold: float | None, held_out: bool = False) -> Layers:
        """The conditional expectation (equation 9), the prediction interval (equation 10), and the other layers."""
        primary = self._variables[0]
        series, dropped = self.legendre_coefficients(targets, held_out)
        raw_cdf = matrix_product(series, cumulative_basis(_GRID, self.order).T)
        cdf = _monotone_cdf(raw_cdf)
        scaled_layers = {
            "mean": np.clip(series[:, 1] * np.sqrt(2 / 3), -1, 1),  # by orthogonality only P̄_1 has a mean
            "lower": self._quantile(series, cdf, (1 - confidence) / 2),
            "upper": self._quantile(series, cdf, (1 + confidence) / 2),
        }
        layers = {name: primary.midrange + primary.half_range * layer for name, layer in scaled_layers.items()}

        probabilities = np.diff(cdf, axis=1)
        middles = (_GRID[1:] + _GRID[:-1]) / 2
        scaled_variance = probabilities @ middles**2 - (probabilities @ middles) ** 2
        layers["std"] = primary.half_range * np.sqrt(np.maximum(scaled_variance, 0))
        layers["fallback"] = (dropped > 0).astype(float)
        goes_negative = np.diff(raw_cdf, axis=1).min(axis=1) < -1e-12
        layers["negative"] = goes_negative.astype(float)
        if threshold is not None:
            scaled_threshold = np.clip((threshold - primary.midrange) / primary.half_range, -1, 1)
            by_series = series @ cumulative_basis(scaled_threshold, self.order)[0]
            at_step_below = cdf[:, np.searchsorted(_GRID, scaled_threshold, "right") - 1]
            layers["probability"] = 1 - np.minimum(np.maximum(by_series, at_step_below), 1)
        return layers

    def leave_one_out(self, sites: Array, confidence: float, threshold: float | None, monitor: Monitor) -> Layers:
        def predict_part(part: slice) -> Layers:
            return self.predict(self._points[sites[part]], confidence, threshold, held_out=True)

        return joined(in_parallel(predict_part, chunks(len(sites), 128), monitor))

    def _quantile(self, series: Array, cdf: Array, probability: float) -> Array:
        """Return the scaled value at which the cumulative series first reaches the probability, by bisection."""
        above = np.argmax(cdf >= probability, axis=1)
        low = _GRID[above - 1]
        high = _GRID[above]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            reached = np.sum(series * cumulative_basis(middle, self.order), axis=1) >= probability
            low = np.where(reached, low, middle)
            high = np.where(reached, middle, high)
        return high


def _monotone_cdf(cdf: Array) -> Array:
    """Return the running maximum of a cumulative series, from 0 to 1.

    A truncated series can go negative, and then its integral falls. This has the same quantiles, and cannot fall.
    """
    cdf = np.clip(np.maximum.accumulate(cdf, axis=1), 0, 1)
    cdf[:, 0] = 0
    cdf[:, -1] = 1
    return cdf


@compiled
def _sum_spatial_moments(
    trees: tuple[Tree, ...],
    points: Array,
    basis: Array,
    starts: Array,
    targets: Array,
    nodes: Array,
    held_out_rows: Array,
    centres: Array,
    tolerance: float,
    sums: Array,
    matches: Array,
) -> None:
    """Sum the higher-order spatial moments (equation 3) over the replicates, in Legendre form (equation 8).

    ``sums[t, j, k]`` becomes the coefficient of P̄_k in equation 6 for target t with its first j nodes, times the
    number of replicates, which is ``matches[t, j]``. ``basis`` is P̄_k at each sample's value.

    For one replicate, the sum over all multi-indices is a product of one polynomial a node, truncated at ω.
    ``product[k]`` is that product's part of total degree k.
    """
    term_count = basis.shape[1]
    place = np.empty(points.shape[1])
    product = np.empty(term_count)
    stack = np.empty(STACK_SIZE, np.int64)
    squares = np.empty(3)
    rows = np.empty(3, np.int64)
    for t in range(len(targets)):
        for centre in centres[t]:
            for k in range(term_count):
                product[k] = k == 0
            for j in range(nodes.shape[1] + 1):
                matches[t, j] += 1
                total = 0.0
                for k in range(term_count):
                    total += product[k]
                    sums[t, j, term_count - 1 - k] += total * basis[centre, term_count - 1 - k]
                if j == nodes.shape[1]:
                    break
                # Match the next node: the sample nearest to the centre plus the node's offset from the target.
                node = nodes[t, j]
                variable = 0
                squared_lag = 0.0
                while node >= starts[variable + 1]:
                    variable += 1
                for axis in range(len(place)):
                    place[axis] = points[centre, axis] + (points[node, axis] - targets[t, axis])
                    squared_lag += (points[node, axis] - targets[t, axis]) ** 2
                search_nearest(trees[variable], place, len(points), squares, rows, stack)
                i = 0
                # Neither the held-out sample nor the centre itself may be the match.
                while i < 2 and (
                    rows[i] == held_out_rows[t, variable] or (variable == 0 and squared_lag > 0 and rows[i] == centre)
                ):
                    i += 1
                if squares[i] > tolerance * tolerance * squared_lag:
                    break
                match = starts[variable] + rows[i]
                for k in range(term_count - 1, -1, -1):
                    total = 0.0
                    for degree in range(k + 1):
                        total += product[k - degree] * basis[node, degree] * basis[match, degree]
                    product[k] = total
