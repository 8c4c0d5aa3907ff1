"""The stabilised estimator.

The published method asks a few replicates for the whole distribution. Here the template's linear part, its kriged
normal score, sets the centre and the scale, and the replicates give the shape of what is left. Every sample with
its own nearest neighbours is a replicate, weighted by how well that template matches the target's.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np

from ..arrays import Array, subsample
from ..compute.neighborhoods import Candidates, nearest_sets
from ..compute.threads import chunks
from ..compute.tree import nearest
from ..monitor import Monitor
from ..prediction import Layers, joined
from ..space.thinning import Thinning
from ..stats.normal_scores import NormalScores
from ..variogram.likelihood import MOST_TARGETS
from .regression import Regression, regress
from .replicates import EDGES, Replicates, moments, quantile, share_below
from .templates import TemplateBuilder, Templates
from .tuning import REPLICATES, ReplicateWeighting, Trial

DIRECTIONS = (6, 3, 10)
ORDER = 10
_TUNING_SITES = 2500
_LIMIT = 8.0


class Stabilised:
    def __init__(
        self,
        points: Array,
        values: Array,
        secondary: Sequence[tuple[Array, Array]],
        directions: int | None,
        order: int | None,
        is_tuned: bool,
        monitor: Monitor,
    ) -> None:
        self._scores = NormalScores(values, None, Thinning(points, values, monitor).on_contour)
        self.order = order or ORDER
        self._surprise = float(values.var()) / (len(values) + 1)
        self._table = self._scores.to_values(np.linspace(-_LIMIT, _LIMIT, 16_385))
        others = [(sites, NormalScores(measured).scores) for sites, measured in secondary]
        options = (directions,) if directions else DIRECTIONS
        most = MOST_TARGETS if is_tuned else MOST_TARGETS // 3
        self._surveyor = TemplateBuilder(points, self._scores, others, max(options), most, monitor.part(0, 0.5))
        self._templates = self._surveyor.at_samples(np.arange(len(values)))
        self._regression = regress(self._templates, self._scores.scores)
        self._count = min(REPLICATES, len(values) - 1)

        # One shape for places where the other variables bring no news, and one for places where they do.
        sites = self._surveyor.tree.order[subsample(len(values), _TUNING_SITES)]
        trial = self._without(sites)
        nothing = Regression(0 * self._regression.slopes, 0 * self._regression.explained)
        self._shapes = [
            ReplicateWeighting(
                self._surveyor, trial, nothing, options, self.order, False, is_tuned, monitor.part(0.5, 1)
            )
        ]
        if self._regression.slopes.any():
            self._shapes.append(
                ReplicateWeighting(
                    self._surveyor, trial, self._regression, options, self.order, True, is_tuned, monitor.steady()
                )
            )

    def of_part(self, kept: Array, secondary: Sequence[tuple[Array, Array]], monitor: Monitor) -> Stabilised:
        """For predictions from the ``kept`` samples, at the same settings."""
        part = copy(self)
        count = int(kept.sum())
        others = [(sites, NormalScores(measured).scores) for sites, measured in secondary]
        part._surveyor = self._surveyor.of_part(kept, others, monitor)
        part._count = min(REPLICATES, count - 1)
        part._templates = part._surveyor.at_samples(np.arange(count))
        part._shapes = [shape.of_part(part._surveyor, part._templates) for shape in self._shapes]
        return part

    def expect(self, targets: float) -> None:
        self._surveyor.expect(targets)

    def parameters(self) -> dict[str, float | str]:
        shape = self._shapes[0]
        found: dict[str, float | str] = {"Directions": shape.directions, "Order": self.order, "Replicates": self._count}
        found |= {
            f"Damping, {name}": 2 ** getattr(shape.settings, name) for name in ("centre", "lag", "spread", "node")
        }
        found |= {"Decay": 2**shape.settings.decay, "Pooled weight": 2**shape.settings.pooling}
        found |= {"Calibration factor": shape.factor, "Variogram of scores": str(self._surveyor.variogram)}
        return found | {f"Slope on variable {i + 2}": slope for i, slope in enumerate(self._regression.slopes)}

    def distribution(self, targets: Array) -> tuple[Array, Array]:
        centre, spread, cdf, _ = self._at_targets(targets)
        return self._scores.to_values(centre[:, None] + spread[:, None] * EDGES), cdf

    def predict(self, targets: Array, confidence: float, threshold: float | None) -> Layers:
        return self._layers(*self._at_targets(targets), confidence, threshold)

    def leave_one_out(self, sites: Array, confidence: float, threshold: float | None, monitor: Monitor) -> Layers:
        """The whole site is taken away, with any other variables at it, as for a cell of the map."""
        parts = []
        for part in chunks(len(sites), 5000):
            monitor.check()
            trial = self._without(sites[part])
            templates = self._surveyor.at_samples(sites[part], keep_others=False)
            tables = [shape.replicates_of(trial) for shape in self._shapes]
            found = self._condition(
                self._surveyor.points[sites[part]], templates, Candidates.listed(trial.chosen), tables
            )
            parts.append(self._layers(*found, confidence, threshold))
        return joined(parts)

    def _without(self, sites: Array) -> Trial:
        """Each site's replicates, with the templates that it was part of read again without it."""
        tree = self._surveyor.tree
        if len(tree.order) <= 2 * REPLICATES:  # too few to repay compiling the search by patches
            chosen = nearest(tree, self._surveyor.points[sites], self._count + 1)[1][:, 1:].copy()
        else:
            own = np.argsort(tree.order)[sites]
            chosen = tree.order[nearest_sets(tree, self._surveyor.points[sites], own, self._count)]
        touched = np.zeros(chosen.shape, bool)
        for column in self._surveyor.neighbors.T[:-1]:
            touched |= column[chosen] == sites[:, None]
        rows = chosen[touched]
        total = len(tree.order)
        variants = self._surveyor.at_samples(rows, without=sites[np.nonzero(touched)[0]])
        chosen[touched] = total + np.arange(len(rows))
        return Trial(sites, chosen, np.r_[np.arange(total), rows], Templates.stacked([self._templates, variants]))

    def _at_targets(self, targets: Array) -> tuple[Array, Array, Array, Array]:
        chosen = Candidates.near(self._surveyor.tree, targets, self._count)
        return self._condition(
            targets, self._surveyor.at_targets(targets), chosen, [s.replicates for s in self._shapes]
        )

    def _condition(
        self, targets: Array, templates: Templates, chosen: Candidates, tables: list[Replicates]
    ) -> tuple[Array, Array, Array, Array]:
        centre, spread = self._regression.centre_and_spread(templates)
        informed = templates.shares @ self._regression.explained > self._regression.explained.sum() / 2
        cdf, steps = self._shapes[0].cdf(tables[0], targets, templates, chosen)
        factor = np.full(len(targets), self._shapes[0].factor)
        if informed.any():
            other_cdf, other_steps = self._shapes[-1].cdf(tables[-1], targets, templates, chosen)
            cdf[informed] = other_cdf[informed]
            steps[informed] = other_steps[informed]
            factor[informed] = self._shapes[-1].factor
        return centre, spread * factor, cdf, steps

    def _layers(
        self, centre: Array, spread: Array, cdf: Array, steps: Array, confidence: float, threshold: float | None
    ) -> Layers:
        out = np.empty((2, len(cdf)))
        moments(cdf, EDGES, centre, spread, self._table, _LIMIT, out)
        # Where all replicates tie, one more sample could still be unlike any of them.
        std = np.sqrt(out[1] ** 2 + self._surprise * np.minimum(spread, 1) ** 2)
        layers = {"mean": out[0], "std": std, "fallback": 1.0 * (steps > 0)}
        for name, share in (("lower", (1 - confidence) / 2), ("upper", (1 + confidence) / 2)):
            layers[name] = self._scores.to_values(centre + spread * quantile(cdf, share))
        if threshold is not None:
            layers["probability"] = 1 - share_below(cdf, (self._scores.score_above(threshold) - centre) / spread)
        return layers
