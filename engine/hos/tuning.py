"""The weighting of replicates, tuned and calibrated by leave-one-out."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import asdict, astuple, dataclass
from itertools import count

import numpy as np

from ..arrays import Array
from ..compute.neighborhoods import Candidates
from ..compute.optimise import compass_search
from ..compute.threads import chunks, in_parallel
from ..monitor import Monitor
from ..record import Fields, Record
from .regression import Regression
from .replicates import Replicates, cdf_at, quantile
from .templates import TemplateBuilder, Templates

REPLICATES = 256
"""How many of the samples nearest to a target serve as its replicates."""
_MATCHED_NODES = 3  # the nearest nodes are matched one by one, and all of them through their spread


@dataclass(frozen=True)
class WeightingSettings:
    """Base-2 logarithms: the damping of each kind of feature, the decay with distance and the pooled weight."""

    centre: float = -4.0
    lag: float = -1.0
    spread: float = -2.0
    node: float = 0.0
    secondary: float = 1.0
    decay: float = 3.0
    pooling: float = 3.0


_DAMPING_BOUNDS = (-5.0, 3.0)
_BOUNDS = [_DAMPING_BOUNDS] * 5 + [(-2.0, 7.0), (0.0, 9.0)]  # in the order of the settings
_DENSITY_HALF_WIDTH = 0.1  # the density at a residual is measured by the probability within this distance of it


@dataclass(frozen=True)
class LeaveOneOutTable:
    """Held-out sites, and their replicates as rows of a table in which none has seen the site.

    The table has a row for each sample, and then variants of them whose templates do without one held-out site.
    """

    sites: Array
    replicate_rows: Array
    """(sites, replicates): the rows of each site's replicates."""
    sample_of_row: Array
    templates: Templates
    """One for each row."""


class ReplicateWeighting:
    """The weighting of replicates that has the best leave-one-out log score, with its calibration.

    ``directions`` and ``settings`` are the tuned choices. ``calibration_factor`` multiplies the spread, so that the
    95 % interval covers 95 % of the held-out sites.
    """

    def __init__(self, builder: TemplateBuilder, regression: Regression, order: int, with_secondary: bool) -> None:
        """Call ``tune`` or ``adopt`` next."""
        self._builder = builder
        self._regression = regression
        self._order = order
        self._with_secondary = with_secondary
        self.settings = WeightingSettings()

    def tune(self, table: LeaveOneOutTable, directions: Sequence[int], is_tuned: bool, monitor: Monitor) -> None:
        """Choose among the ``directions``, search for the settings if ``is_tuned``, and calibrate."""
        builder = self._builder
        sites = table.sites
        defaults = np.array(astuple(WeightingSettings()))
        centre, spread = self._regression.centre_and_spread(table.templates)
        residuals = (builder.scores - centre[: len(builder.scores)])[sites] / spread[sites]
        targets = builder.points[sites]

        evaluations = count()

        def cdf_of(replicates: Replicates, levels: Array) -> Array:
            def cdf_of_part(part: slice) -> Array:
                return self._cdf(
                    replicates, targets[part], levels[part], Candidates.listed(table.replicate_rows[part])
                )[0]

            return np.vstack(in_parallel(cdf_of_part, chunks(len(sites), 640), monitor.steady()))

        def loss(replicates: Replicates, levels: Array, logs: Sequence[float]) -> float:
            """Adopt the settings, and return minus the log density at the held-out sites, plus a penalty.

            The penalty is a pull towards the default settings that only small data sets feel.
            """
            self.settings = WeightingSettings(*logs)
            tried = next(evaluations)
            monitor.progress(tried / (tried + 30))
            cdf = cdf_of(replicates, levels)
            density = cdf_at(cdf, residuals + _DENSITY_HALF_WIDTH) - cdf_at(cdf, residuals - _DENSITY_HALF_WIDTH)
            penalty = np.sum((np.array(logs) - defaults) ** 2) / 4
            return float(penalty - np.sum(np.log(density + 1e-4)))

        options: list[tuple[float, int, Replicates, Array]] = []
        for node_count in dict.fromkeys(min(r, builder.directions) for r in directions):
            self.directions: int = node_count
            replicates = self.replicates_of(table)
            levels = replicates.levels(self._features(table.templates)[sites])
            handicap = 1 if options else 0  # the first choice stays unless another is clearly better
            options.append((loss(replicates, levels, list(defaults)) + handicap, node_count, replicates, levels))
        _, self.directions, self.replicates, levels = min(options, key=lambda option: option[0])
        if is_tuned:
            best, _ = compass_search(
                lambda logs: loss(self.replicates, levels, logs), list(defaults), _BOUNDS, step=2.0, halvings=1
            )
            self.settings = WeightingSettings(*best)
        self.calibration_factor = self._calibrate(cdf_of(self.replicates, levels), centre[sites], spread[sites], sites)

    def adopt(self, table: LeaveOneOutTable, fitted: Record) -> None:
        """Take the ``fitted_parameters`` of an earlier tuning."""
        self.directions = fitted.integer("directions", 1, self._builder.directions)
        weighting = fitted.record("weighting")
        logs = [weighting.number(name, *bounds) for name, bounds in zip(asdict(self.settings), _BOUNDS, strict=True)]
        self.settings = WeightingSettings(*logs)
        self.calibration_factor = fitted.number("calibration_factor", 0.5, 2)
        self.replicates = self.replicates_of(table)

    def fitted_parameters(self) -> Fields:
        return {
            "directions": self.directions,
            "weighting": asdict(self.settings),
            "calibration_factor": self.calibration_factor,
        }

    def of_part(self, builder: TemplateBuilder, templates: Templates) -> ReplicateWeighting:
        """Return a copy with the same settings, whose replicates are another builder's samples."""
        subset = copy(self)
        rows = np.arange(len(builder.scores))
        subset._builder = builder
        subset.directions = min(self.directions, builder.directions)
        nothing_held_out = LeaveOneOutTable(
            sites=rows[:0], replicate_rows=rows[:0], sample_of_row=rows, templates=templates
        )
        subset.replicates = subset.replicates_of(nothing_held_out)
        return subset

    def replicates_of(self, table: LeaveOneOutTable) -> Replicates:
        centre, spread = self._regression.centre_and_spread(table.templates)
        residuals = (self._builder.scores[table.sample_of_row] - centre) / spread
        points = self._builder.points[table.sample_of_row]
        sample_count = len(self._builder.scores)
        return Replicates(points, self._features(table.templates), residuals, sample_count, self._order)

    def cdf(
        self, replicates: Replicates, targets: Array, templates: Templates, candidates: Candidates
    ) -> tuple[Array, Array]:
        """Return the distribution of each target's standardised residual and its fallback, as ``Replicates.cdf``
        does.
        """
        return self._cdf(replicates, targets, replicates.levels(self._features(templates)), candidates)

    def _cdf(
        self, replicates: Replicates, targets: Array, levels: Array, candidates: Candidates
    ) -> tuple[Array, Array]:
        settings = self.settings
        # One damping time for each of the features, in their order. A farther node need match less well.
        times = [2**settings.centre, 2**settings.lag, 2**settings.spread]
        for rank in range(min(_MATCHED_NODES, self.directions)):
            times.append(2**settings.node * (1 + rank))
        secondary_count = levels.shape[1] - len(times)
        times += [2**settings.secondary] * secondary_count
        return replicates.cdf(
            targets,
            levels,
            candidates,
            max_replicates=min(REPLICATES, len(self._builder.scores) - 1),
            damping_times=times,
            essential_features=1,
            decay=2**settings.decay,
            pooling=2**settings.pooling,
        )

    def _features(self, templates: Templates) -> Array:
        """Return the columns by which templates are matched.

        They are the centre; the kriging variance, which sums up the lags; the spread of the nodes about the centre; the
        nearest nodes; and any secondary variables.
        """
        centre = self._regression.centre_and_spread(templates)[0]
        nodes = templates.nodes[:, : self.directions]
        rank_weights = 1 / np.arange(1, self.directions + 1)
        spread = (nodes - templates.centre[:, None]) ** 2 @ rank_weights
        columns = [centre, templates.variance, spread, nodes[:, :_MATCHED_NODES]]
        if self._with_secondary:
            columns.append(templates.secondary)
        return np.column_stack(columns)

    def _calibrate(self, cdf: Array, centre: Array, spread: Array, sites: Array) -> float:
        """Return the factor on the spread, from ½ to 2, at which the 95 % interval covers 95 % of the sites."""
        low, high = self._builder.stretches[:, sites]  # a tied value is covered if any of its stretch is
        lower = quantile(cdf, 0.025) * spread
        upper = quantile(cdf, 0.975) * spread
        factors = np.geomspace(0.5, 2, 121)
        coverages = []
        for factor in factors:
            is_covered = (centre + factor * lower <= high) & (low <= centre + factor * upper)
            coverages.append(np.mean(is_covered))
        first_enough = int(np.searchsorted(np.maximum.accumulate(coverages), 0.95))
        factor = factors[min(first_enough, len(factors) - 1)]
        # A quantile of few errors is itself noisy, so the factor is shrunk towards 1.
        return float(factor ** (len(sites) / (len(sites) + 100)))
