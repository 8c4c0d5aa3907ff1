"""Cross-validation of several methods on the user's samples, all with the same sites held out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, Weight, counted
from ...report.summaries import zeros_note
from ...space.distance_matching import random_cells
from ...space.geometry import NamedPolygon, union_of_polygons
from ...table import Column, Table
from ...units import THICKNESS_UNITS
from ...validation import splits
from ...validation.comparison import Comparison, compare
from ...validation.map_distances import MapValidation
from ..common.deposit import GridSettings, Material, make_deposit
from ..common.geology import NO_GEOLOGY, Geology, apply_geology
from ..common.methods import KrigingSettings, method_makers
from ..common.samples import Samples
from ..common.thickness_map import EstimationSettings

SCHEMES = ("leave-one-out", "k-fold", "leave-p-out", "blocks", "map distances")


@dataclass(frozen=True)
class Scheme:
    """How sites are held out. ``kind`` is one of ``SCHEMES``."""

    kind: str = SCHEMES[0]
    folds: int = 10
    holdout: float = 0.1
    repeats: int = 10
    block_size: float | None = None
    seed: int = 1

    def held_out(self, points: Array) -> tuple[list[Array] | None, str]:
        """Returns the sites that each split holds out, and the scheme in words.

        The splits are None for leave-one-out and for map distances, which choose their own.
        """
        folds = self.folds
        seed = self.seed
        if self.kind == "leave-one-out":
            return None, "Leave-one-out cross-validation"
        if self.kind == "map distances":
            return None, "Validation at the distances from the holes that the map's cells have"
        if self.kind == "k-fold":
            return splits.k_fold(len(points), folds, seed), f"{folds}-fold cross-validation"
        if self.kind == "leave-p-out":
            held_out = splits.leave_p_out(len(points), self.holdout, self.repeats, seed)
            return held_out, f"Leave-{len(held_out[0])}-out cross-validation, {len(held_out)} times"
        size = self.block_size or splits.default_block_size(points, folds)
        description = f"{folds}-fold cross-validation in blocks of {size:.4g}"
        return splits.spatial_blocks(points, folds, size, seed), description


@dataclass(frozen=True)
class CrossValidation:
    """The methods' scores under one scheme, which ``scheme`` describes in words."""

    samples: Samples
    scheme: str
    comparison: Comparison
    leave_one_out: Comparison | None = None
    """Plain leave-one-out, beside a comparison at the map's distances."""

    def residuals(self) -> tuple[Array, Table]:
        """A point and a row for each prediction of each method. The error is the estimate minus the observation."""
        comparison = self.comparison
        observed = comparison.observed
        method_count = len(comparison.outcomes)
        columns = [Column("method", "", str), Column("split", "", int)]
        columns += [Column(key, key) for key in ("observed", "estimate", "error", "std", "lower", "upper")]
        rows = []
        for method, outcome in comparison.outcomes.items():
            predicted = outcome.predicted
            errors = predicted.mean - observed
            numbers = np.column_stack(
                [observed, predicted.mean, errors, predicted.std, predicted.lower, predicted.upper]
            )
            for split, row in zip(comparison.split.tolist(), numbers.tolist(), strict=True):
                rows.append([method, split + 1, *row])
        if self.leave_one_out is not None:
            # At the map's distances, a prediction counts for the share of the area that it stands for.
            weights = np.tile(comparison.counts / comparison.counts.sum(), method_count).tolist()
            rows = [[*row, weight] for row, weight in zip(rows, weights, strict=True)]
            columns.append(Column("weight", "weight"))
        return np.tile(comparison.points, (method_count, 1)), Table(columns, rows)


def cross_validate(
    samples: Samples,
    methods: Sequence[str],
    kriging: KrigingSettings,
    scheme: Scheme,
    settings: EstimationSettings,
    monitor: Monitor,
    calibration: bool = True,
    boundary: Sequence[NamedPolygon] | None = None,
    geology: Geology = NO_GEOLOGY,
) -> CrossValidation:
    """Predicts the held-out sites with each of the ``methods``, and scores the predictions.

    ``calibration`` adds the coverage at several levels, which only the report shows. ``boundary`` is that of the map
    whose distances are matched. With None it is the samples' convex hull.
    """
    if not methods:
        raise InputError("Choose at least one of METHODS.")
    outline = None if boundary is None else union_of_polygons(polygon.geometry for polygon in boundary)
    samples, controls = apply_geology(samples, geology, outline, monitor)
    makers = method_makers(methods, kriging, samples, monitor, settings.transform, controls)
    held_out, description = scheme.held_out(samples.points)
    monitor.log(f"{description}.")
    clip_at_zero = settings.cut_at_zero(samples)
    progress = monitor.part(0.05, 0.9)
    points = samples.points
    values = samples.values
    confidence = settings.confidence
    is_scored = samples.is_measured

    if scheme.kind != "map distances":
        if boundary is not None and controls.edge is None and controls.area is None:
            monitor.warn(
                Notice(
                    "BOUNDARY has no part in this way of holding out holes, and is ignored.",
                    advice="Another SCHEME uses it.",
                    weight=Weight.NONE,
                )
            )
        comparison = compare(
            makers, points, values, held_out, confidence, clip_at_zero, progress, calibration, is_scored
        )
        log_comparison(comparison, monitor)
        return CrossValidation(samples, description, comparison)

    not_a_length = Material(THICKNESS_UNITS[4])
    region = make_deposit(samples, boundary, GridSettings(), not_a_length, monitor).region
    cells = random_cells(region, seed=scheme.seed)
    validation = MapValidation(
        points, values, cells, confidence, clip_at_zero, monitor, calibration, scheme.seed, is_scored
    )
    # Leave-one-out fits each method once, and the validation at the map's distances uses those fits.
    leave_one_out = compare(
        makers, points, values, None, confidence, clip_at_zero, progress.part(0, 0.6), False, is_scored
    )
    comparison = validation.compare(leave_one_out.fitted, progress.part(0.6, 1))
    log_comparison(comparison, monitor)
    return CrossValidation(samples, description, comparison, leave_one_out)


def log_comparison(comparison: Comparison, monitor: Monitor) -> None:
    """Logs each method's scores and the verdict, and warns of sites that a method could not estimate."""
    for name, outcome in comparison.outcomes.items():
        scores = outcome.measures
        monitor.log(f"{name}: MAE {scores['mae']:.4g}, RMSE {scores['rmse']:.4g}, coverage {scores['coverage']:.1%}.")
        missing = len(comparison.observed) - scores["n"]
        if missing:
            monitor.warn(
                f"{name} has no estimate for {counted(missing, 'held-out site')}. The verdict leaves them out for "
                "every method."
            )
    monitor.log(f"{comparison.verdict()} {zeros_note(comparison.observed)}".strip())
