"""The weighting of replicates, tuned and calibrated by leave-one-out."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import astuple, dataclass
from itertools import count

import numpy as np

from ..arrays import Array
from ..compute.neighborhoods import Candidates
from ..compute.optimise import compass_search
from ..compute.threads import chunks, in_parallel
from ..monitor import Monitor
from .regression import Regression
from .replicates import Replicates, quantile, share_below
from .templates import TemplateBuilder, Templates

REPLICATES = 256
_MATCHED_NODES = 3  # the nearest nodes are matched one by one, and all of them through their spread


@dataclass(frozen=True)
class Settings:
    """Base-2 logarithms: the damping of each kind of feature, the decay with distance and the pooled weight."""

    centre: float = -4.0
    lag: float = -1.0
    spread: float = -2.0
    node: float = 0.0
    other: float = 1.0
    decay: float = 3.0
    pooling: float = 3.0


_BOUNDS = [(-5.0, 3.0)] * 5 + [(-2.0, 7.0), (0.0, 9.0)]


@dataclass(frozen=True)
class Trial:
    """Held-out sites, and their replicates as rows of a table in which none has seen the site."""

    sites: Array
    chosen: Array
    sample_of_row: Array
    templates: Templates


class ReplicateWeighting:
    """The settings with the best leave-one-out log density, and the factor on the spread that gives 95 % coverage."""

    def __init__(
        self,
        surveyor: TemplateBuilder,
        trial: Trial,
        regression: Regression,
        directions: Sequence[int],
        order: int,
        with_others: bool,
        is_tuned: bool,
        monitor: Monitor,
    ) -> None:
        self._surveyor = surveyor
        self._regression = regression
        self._order = order
        self._with_others = with_others
        self.settings = Settings()
        sites = trial.sites
        start = np.array(astuple(Settings()))
        centre, spread = regression.centre_and_spread(trial.templates)
        residuals = (surveyor.scores - centre[: len(surveyor.scores)])[sites] / spread[sites]
        targets = surveyor.points[sites]

        counter = count()

        def cdf_of(replicates: Replicates, levels: Array) -> Array:
            def work(part: slice) -> Array:
                return self._cdf(replicates, targets[part], levels[part], Candidates.listed(trial.chosen[part]))[0]

            return np.vstack(in_parallel(work, chunks(len(sites), 640), monitor.steady()))

        def loss(replicates: Replicates, levels: Array, logs: Sequence[float]) -> float:
            """Minus the log density, and a pull towards the usual settings that only small data sets feel."""
            self.settings = Settings(*logs)
            tried = next(counter)
            monitor.progress(tried / (tried + 30))
            cdf = cdf_of(replicates, levels)
            density = share_below(cdf, residuals + 0.1) - share_below(cdf, residuals - 0.1)
            return float(np.sum((np.array(logs) - start) ** 2) / 4 - np.sum(np.log(density + 1e-4)))

        options: list[tuple[float, int, Replicates, Array]] = []
        for self.directions in dict.fromkeys(min(r, surveyor.directions) for r in directions):
            replicates = self.replicates_of(trial)
            levels = replicates.levels(self._features(trial.templates)[sites])
            options.append((loss(replicates, levels, list(start)) + bool(options), self.directions, replicates, levels))
        _, self.directions, self.replicates, levels = min(options, key=lambda option: option[0])
        if is_tuned:
            best = compass_search(lambda logs: loss(self.replicates, levels, logs), list(start), _BOUNDS, 2.0, 1)[0]
            self.settings = Settings(*best)
        self.factor = self._calibrate(cdf_of(self.replicates, levels), centre[sites], spread[sites], sites)

    def of_part(self, surveyor: TemplateBuilder, templates: Templates) -> ReplicateWeighting:
        """The same settings, with replicates from another surveyor's samples."""
        part = copy(self)
        rows = np.arange(len(surveyor.scores))
        part._surveyor = surveyor
        part.directions = min(self.directions, surveyor.directions)
        part.replicates = part.replicates_of(Trial(rows[:0], rows[:0], rows, templates))
        return part

    def replicates_of(self, trial: Trial) -> Replicates:
        centre, spread = self._regression.centre_and_spread(trial.templates)
        residuals = (self._surveyor.scores[trial.sample_of_row] - centre) / spread
        points = self._surveyor.points[trial.sample_of_row]
        samples = len(self._surveyor.scores)
        return Replicates(points, self._features(trial.templates), residuals, samples, self._order)

    def cdf(
        self, replicates: Replicates, targets: Array, templates: Templates, chosen: Candidates
    ) -> tuple[Array, Array]:
        return self._cdf(replicates, targets, replicates.levels(self._features(templates)), chosen)

    def _cdf(self, replicates: Replicates, targets: Array, levels: Array, chosen: Candidates) -> tuple[Array, Array]:
        s = self.settings
        nodes = min(_MATCHED_NODES, self.directions)
        times = [2**s.centre, 2**s.lag, 2**s.spread, *(2**s.node * (1 + rank) for rank in range(nodes))]
        times += [2**s.other] * (levels.shape[1] - len(times))
        most = min(REPLICATES, len(self._surveyor.scores) - 1)
        return replicates.cdf(targets, levels, chosen, most, times, 1, 2**s.decay, 2**s.pooling)

    def _features(self, templates: Templates) -> Array:
        """The centre; the kriging variance, which sums up the lags; the spread of the nodes; the nodes; the others."""
        centre = self._regression.centre_and_spread(templates)[0]
        nodes = templates.nodes[:, : self.directions]
        spread = (nodes - templates.centre[:, None]) ** 2 @ (1 / np.arange(1, self.directions + 1))
        others = templates.others if self._with_others else templates.others[:, :0]
        return np.column_stack([centre, templates.variance, spread, nodes[:, :_MATCHED_NODES], others])

    def _calibrate(self, cdf: Array, centre: Array, spread: Array, sites: Array) -> float:
        low, high = self._surveyor.stretches[:, sites]  # a tied value is covered if any of its stretch is
        lower = quantile(cdf, 0.025) * spread
        upper = quantile(cdf, 0.975) * spread
        factors = np.geomspace(0.5, 2, 121)
        covered = np.array([np.mean((centre + f * lower <= high) & (low <= centre + f * upper)) for f in factors])
        found = factors[min(int(np.searchsorted(np.maximum.accumulate(covered), 0.95)), len(factors) - 1)]
        return float(found ** (len(sites) / (len(sites) + 100)))  # a quantile of few errors is itself noisy
