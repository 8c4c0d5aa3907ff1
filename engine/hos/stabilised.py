"""The stabilised HOS estimator.

The published method asks a few replicates for the whole distribution. Here the template's linear part, its kriged
normal score, sets the centre and the scale, and the replicates give the shape of what is left. Every sample with
its own nearest neighbours is a replicate, weighted by how well that template matches the target's.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from ..arrays import Array, subsample
from ..compute.neighborhoods import Candidates, nearest_sets
from ..compute.threads import chunks
from ..compute.tree import nearest
from ..monitor import Monitor
from ..prediction import Layers, joined
from ..record import Fields, Record
from ..space.thinning import Thinning
from ..stats.normal_scores import NormalScores
from ..variogram.likelihood import MAX_LIKELIHOOD_TARGETS
from ..variogram.stored import variogram_fields, variogram_from
from .regression import Regression, regress
from .replicates import EDGES, Replicates, cdf_at, conditional_moments, quantile
from .templates import TemplateBuilder, Templates
from .tuning import REPLICATES, LeaveOneOutTable, ReplicateWeighting

DIRECTIONS = (6, 3, 10)
"""The numbers of nodes to try. The first is preferred."""
ORDER = 10
_TUNING_SITES = 2500
_MAX_SCORE = 8.0  # the back-transform is tabulated out to this normal score


class StabilisedSeries:
    """The conditional distribution of the normal score as centre + spread × Z, back-transformed to values.

    The centre and the spread come from kriging, or from cokriging where there are secondary variables. The
    distribution of the standardised residual Z is that of the weighted replicates.
    """

    def __init__(
        self,
        points: Array,
        values: Array,
        secondary: Sequence[tuple[Array, Array]],
        directions: int | None,
        order: int | None,
        is_tuned: bool,
        monitor: Monitor,
        fitted: Record | None = None,
    ) -> None:
        """``fitted`` holds the ``fitted_parameters`` of an earlier fit, which are adopted without any tuning."""
        self._normal_scores = NormalScores(values, None, Thinning(points, values, monitor).on_contour)
        self.order = order or ORDER
        self._tie_variance = float(values.var()) / (len(values) + 1)
        self._back_transform = self._normal_scores.to_values(np.linspace(-_MAX_SCORE, _MAX_SCORE, 16_385))
        secondary_scores = _to_normal_scores(secondary)
        options = (directions,) if directions else DIRECTIONS
        max_sites = MAX_LIKELIHOOD_TARGETS if is_tuned else MAX_LIKELIHOOD_TARGETS // 3
        variogram = None if fitted is None else variogram_from(fitted.record("variogram_of_scores"))
        self._template_builder = TemplateBuilder(
            points, self._normal_scores, secondary_scores, max(options), max_sites, monitor.part(0, 0.5), variogram
        )
        self._templates = self._template_builder.at_samples(np.arange(len(values)))
        self._regression = regress(self._templates, self._normal_scores.scores)
        self._replicate_count = min(REPLICATES, len(values) - 1)

        sites = self._template_builder.tree.order[subsample(len(values), _TUNING_SITES)]
        table = self._leave_one_out_table(sites)

        def tune(regression: Regression, with_secondary: bool, monitor: Monitor) -> ReplicateWeighting:
            weighting = ReplicateWeighting(self._template_builder, regression, self.order, with_secondary)
            if fitted is None:
                weighting.tune(table, options, is_tuned, monitor)
            else:
                weighting.adopt(table, fitted)
            return weighting

        # One weighting for places where the secondary variables add nothing, and one for places where they do.
        no_regression = Regression(0 * self._regression.slopes, 0 * self._regression.explained)
        self._weightings = [tune(no_regression, with_secondary=False, monitor=monitor.part(0.5, 1))]
        if self._regression.slopes.any():
            self._weightings.append(tune(self._regression, with_secondary=True, monitor=monitor.steady()))

    def of_part(self, kept: Array, secondary: Sequence[tuple[Array, Array]], monitor: Monitor) -> StabilisedSeries:
        """Return a copy that predicts from the ``kept`` samples, at the same settings."""
        subset = copy(self)
        count = int(kept.sum())
        subset._template_builder = self._template_builder.of_part(kept, _to_normal_scores(secondary), monitor)
        subset._replicate_count = min(REPLICATES, count - 1)
        subset._templates = subset._template_builder.at_samples(np.arange(count))
        subset._weightings = [
            weighting.of_part(subset._template_builder, subset._templates) for weighting in self._weightings
        ]
        return subset

    def expect(self, targets: float) -> None:
        """Say how many targets ``predict`` will get in all."""
        self._template_builder.expect(targets)

    def parameters(self) -> dict[str, float | str]:
        weighting = self._weightings[0]
        settings = weighting.settings
        parameters: dict[str, float | str] = {
            "Directions": weighting.directions,
            "Order": self.order,
            "Replicates": self._replicate_count,
            "Damping, centre": 2**settings.centre,
            "Damping, lag": 2**settings.lag,
            "Damping, spread": 2**settings.spread,
            "Damping, node": 2**settings.node,
            "Decay": 2**settings.decay,
            "Pooled weight": 2**settings.pooling,
            "Calibration factor": weighting.calibration_factor,
            "Variogram of scores": str(self._template_builder.variogram),
        }
        for number, slope in enumerate(self._regression.slopes, start=2):
            parameters[f"Slope on variable {number}"] = slope
        return parameters

    def fitted_parameters(self) -> Fields:
        """Those of a fit with no secondary variable, which has one weighting."""
        (weighting,) = self._weightings
        variogram = variogram_fields(self._template_builder.variogram)
        return {"variogram_of_scores": variogram} | weighting.fitted_parameters()

    def distribution(self, targets: Array) -> tuple[Array, Array]:
        """Return rising values and the probability of not exceeding each, both (m, steps)."""
        centre, spread, cdf, _ = self._at_targets(targets)
        return self._normal_scores.to_values(centre[:, None] + spread[:, None] * EDGES), cdf

    def predict(self, targets: Array, confidence: float, threshold: float | None) -> Layers:
        return self._layers(self._at_targets(targets), confidence, threshold)

    def leave_one_out(self, sites: Array, confidence: float, threshold: float | None, monitor: Monitor) -> Layers:
        """Predict each site with all of it taken away, secondary variables included, as for a cell of the map."""
        parts = []
        for part in chunks(len(sites), 5000):
            monitor.check()
            table = self._leave_one_out_table(sites[part])
            templates = self._template_builder.at_samples(sites[part], keep_secondary=False)
            replicates = [weighting.replicates_of(table) for weighting in self._weightings]
            targets = self._template_builder.points[sites[part]]
            conditional = self._condition(targets, templates, Candidates.listed(table.replicate_rows), replicates)
            parts.append(self._layers(conditional, confidence, threshold))
        return joined(parts)

    def _leave_one_out_table(self, sites: Array) -> LeaveOneOutTable:
        """Return each site's replicates, with the templates that it was part of built again without it."""
        tree = self._template_builder.tree
        sample_count = len(tree.order)
        targets = self._template_builder.points[sites]
        if sample_count <= 2 * REPLICATES:  # too few to repay compiling the search by patches
            rows = nearest(tree, targets, self._replicate_count + 1)[1][:, 1:].copy()
        else:
            positions = np.argsort(tree.order)[sites]
            rows = tree.order[nearest_sets(tree, targets, positions, self._replicate_count)]
        uses_site = np.zeros(rows.shape, bool)
        for neighbor in self._template_builder.neighbors.T[:-1]:
            uses_site |= neighbor[rows] == sites[:, None]
        rebuilt = rows[uses_site]
        variants = self._template_builder.at_samples(rebuilt, without=sites[np.nonzero(uses_site)[0]])
        rows[uses_site] = sample_count + np.arange(len(rebuilt))
        sample_of_row = np.concatenate([np.arange(sample_count), rebuilt])
        return LeaveOneOutTable(sites, rows, sample_of_row, Templates.stacked([self._templates, variants]))

    def _at_targets(self, targets: Array) -> _Conditional:
        candidates = Candidates.near(self._template_builder.tree, targets, self._replicate_count)
        replicates = [weighting.replicates for weighting in self._weightings]
        return self._condition(targets, self._template_builder.at_targets(targets), candidates, replicates)

    def _condition(
        self, targets: Array, templates: Templates, candidates: Candidates, replicates: list[Replicates]
    ) -> _Conditional:
        """Return the conditional distributions. ``replicates`` has an entry for each weighting."""
        centre, spread = self._regression.centre_and_spread(templates)
        plain = self._weightings[0]
        cdf, fallbacks = plain.cdf(replicates[0], targets, templates, candidates)
        factor = np.full(len(targets), plain.calibration_factor)
        # Where the secondary variables explain over half of what they can, the weighting that matches them applies.
        explained = self._regression.explained
        is_informed = templates.variance_reductions @ explained > explained.sum() / 2
        if is_informed.any():
            informed = self._weightings[-1]
            informed_cdf, informed_fallbacks = informed.cdf(replicates[-1], targets, templates, candidates)
            cdf[is_informed] = informed_cdf[is_informed]
            fallbacks[is_informed] = informed_fallbacks[is_informed]
            factor[is_informed] = informed.calibration_factor
        return _Conditional(centre, spread * factor, cdf, fallbacks)

    def _layers(self, conditional: _Conditional, confidence: float, threshold: float | None) -> Layers:
        centre, spread, cdf, fallbacks = conditional
        mean_and_std = np.empty((2, len(cdf)))
        conditional_moments(cdf, EDGES, centre, spread, self._back_transform, _MAX_SCORE, mean_and_std)
        mean, std = mean_and_std
        # Where all replicates tie, one more sample could still be unlike any of them.
        std = np.sqrt(std**2 + self._tie_variance * np.minimum(spread, 1) ** 2)
        layers = {"mean": mean, "std": std, "fallback": (fallbacks > 0).astype(float)}
        for name, probability in (("lower", (1 - confidence) / 2), ("upper", (1 + confidence) / 2)):
            layers[name] = self._normal_scores.to_values(centre + spread * quantile(cdf, probability))
        if threshold is not None:
            threshold_residuals = (self._normal_scores.score_above(threshold) - centre) / spread
            layers["probability"] = 1 - cdf_at(cdf, threshold_residuals)
        return layers


class _Conditional(NamedTuple):
    """The conditional distributions of the normal score at m targets."""

    centre: Array
    spread: Array
    cdf: Array
    """Of the standardised residual, at ``EDGES``."""
    fallbacks: Array


def _to_normal_scores(secondary: Sequence[tuple[Array, Array]]) -> list[tuple[Array, Array]]:
    return [(sites, NormalScores(values).scores) for sites, values in secondary]
