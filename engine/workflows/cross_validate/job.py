"""Methods side by side on the user's samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...monitor import Monitor
from ...report.summaries import zeros_note
from ...space.distance_matching import random_cells
from ...space.geometry import NamedPolygon, united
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
        """The sites of each split (None for leave-one-out), and the scheme in words."""
        folds = self.folds
        seed = self.seed
        if self.kind == "leave-one-out":
            return None, "Leave-one-out cross-validation"
        if self.kind == "map distances":
            return None, "Validation at the distances from the holes that the map's cells have"
        if self.kind == "k-fold":
            return splits.k_fold(len(points), folds, seed), f"{folds}-fold cross-validation"
        if self.kind == "leave-p-out":
            held = splits.leave_p_out(len(points), self.holdout, self.repeats, seed)
            return held, f"Leave-{len(held[0])}-out cross-validation, {len(held)} times"
        size = self.block_size or splits.default_block_size(points, folds)
        words = f"{folds}-fold cross-validation in blocks of {size:.4g}"
        return splits.spatial_blocks(points, folds, size, seed), words


@dataclass(frozen=True)
class CrossValidation:
    samples: Samples
    scheme: str
    comparison: Comparison
    left_out: Comparison | None = None
    """Plain leave-one-out, beside a comparison at the map's distances."""

    def residuals(self) -> tuple[Array, Table]:
        """A point and a row for each prediction of each method."""
        comparison = self.comparison
        rows = []
        for name, outcome in comparison.outcomes.items():
            p = outcome.predicted
            observed = comparison.observed
            numbers = np.column_stack([observed, p.mean, p.mean - observed, p.std, p.lower, p.upper]).tolist()
            rows += [[name, split + 1, *row] for split, row in zip(comparison.split.tolist(), numbers, strict=True)]
        columns = [Column(key, key) for key in ("observed", "estimate", "error", "std", "lower", "upper")]
        table = Table([Column("method", "", str), Column("split", "", int), *columns], rows)
        if self.left_out is not None:
            weights = np.tile(comparison.counts / comparison.counts.sum(), len(comparison.outcomes)).tolist()
            rows = [[*row, weight] for row, weight in zip(rows, weights, strict=True)]
            table = Table([*table.columns, Column("weight", "weight")], rows)
        return np.tile(comparison.points, (len(comparison.outcomes), 1)), table


def cross_validate(
    samples: Samples,
    methods: Sequence[str],
    kriging: KrigingSettings,
    scheme: Scheme,
    estimates: EstimationSettings,
    monitor: Monitor,
    calibration: bool = True,
    boundary: Sequence[NamedPolygon] | None = None,
    geology: Geology = NO_GEOLOGY,
) -> CrossValidation:
    """``calibration`` adds the coverage at several levels, which only the report shows.

    ``boundary`` is that of the map whose distances are matched. With None it is the samples' convex hull.
    """
    if not methods:
        raise InputError("Choose at least one of METHODS.")
    samples, controls = apply_geology(
        samples, geology, boundary and united(each.geometry for each in boundary), monitor
    )
    makers = method_makers(methods, kriging, samples, monitor, estimates.transform, controls)
    held, words = scheme.held_out(samples.points)
    monitor.log(f"{words}.")
    cut = estimates.cut_at_zero(samples)
    step = monitor.part(0.05, 0.9)
    points = samples.points
    values = samples.values
    confidence = estimates.confidence
    scored = samples.is_measured
    if scheme.kind != "map distances":
        if boundary is not None and controls.edge is None and controls.area is None:
            monitor.warn("BOUNDARY has no part in this SCHEME, and is ignored.")
        comparison = compare(makers, points, values, held, confidence, cut, step, calibration, scored)
        log_comparison(comparison, monitor)
        return CrossValidation(samples, words, comparison)
    region = make_deposit(samples, boundary, GridSettings(), Material(THICKNESS_UNITS[4]), monitor).region
    cells = random_cells(region, seed=scheme.seed)
    validation = MapValidation(points, values, cells, confidence, cut, monitor, calibration, scheme.seed, scored)
    left_out = compare(makers, points, values, None, confidence, cut, step.part(0, 0.6), False, scored)
    comparison = validation.compare(left_out.fitted, step.part(0.6, 1))
    log_comparison(comparison, monitor)
    return CrossValidation(samples, words, comparison, left_out)


def log_comparison(comparison: Comparison, monitor: Monitor) -> None:
    for name, outcome in comparison.outcomes.items():
        scores = outcome.measures
        monitor.log(f"{name}: MAE {scores['mae']:.4g}, RMSE {scores['rmse']:.4g}, coverage {scores['coverage']:.1%}.")
        if missing := len(comparison.observed) - scores["n"]:
            monitor.warn(
                f"{name} has no estimate for {missing:,} held-out site(s). The verdict leaves them out for every "
                "method."
            )
    monitor.log(f"{comparison.verdict()} {zeros_note(comparison.observed)}".strip())
