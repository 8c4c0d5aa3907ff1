"""Infill drilling on a saved model: for the error of what erosion has left of one seam, or of a whole stack."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...compute.threads import single_threaded_blas
from ...errors import InputError
from ...estimator import is_among
from ...monitor import Monitor
from ...seams.model import SeamModel
from ...seams.stack_values import map_values
from ...seams.strata import Strata
from ...space.region import Region
from ..common.model_part import ModelPart
from .classes import MIN_CLASSED_PRESENCE, ClassPlanner
from .discretisation import accessible_points, lattice_count, lattice_points
from .job import DrillPlan, PlanSettings, choose_holes, less_exclusions, likely_hole_count, log_plan, plan_holes
from .prognosis import Prognosis
from .spacing_study import SpacingTrial, max_grid_holes, mean_variance, try_spacings
from .stack_errors import StackVariance, stack_variance
from .stack_volume import stack_volume

_MIN_SEAM_SHARE = 0.05
"""Where seams lie under only a share of the boundary, the lattice is denser by its reciprocal, up to that of this."""
_OUTCROP_MARGINS = (2, 1, 0.5)
_OUTCROP_REACH = 3
"""In standard deviations of a seam's level: how far its errors can add ground to the seam's mapped area."""


def plan_on_model(part: ModelPart, settings: PlanSettings, monitor: Monitor) -> DrillPlan:
    """Plans holes as ``plan_holes`` does, with the model's own volume and standard error."""
    model = part.model
    settings = replace(settings, transform=model.settings.transform or "none")
    if settings.exclusions:
        area, region = less_exclusions(part.area, settings.exclusions, monitor)
        part = replace(part, area=area, deposit=replace(part.deposit, region=region))
    if model.seam_model is None:
        return plan_holes(part.deposit, settings, monitor, model)
    return _plan_in_stack(part, model.seam_model, settings, monitor)


@single_threaded_blas()
def _plan_in_stack(part: ModelPart, model: SeamModel, settings: PlanSettings, monitor: Monitor) -> DrillPlan:
    deposit = part.deposit
    subject = "any seam" if len(part.seams) > 1 else part.seam_names[0]
    mapped = stack_volume(part, model, monitor.part(0, 0.25))
    if not mapped.volume > 0:
        raise InputError(f"Nothing of {subject} is left inside the boundary: it is eroded or absent throughout.")

    hole_count = len(model.picks.holes)
    planner = ClassPlanner(settings.classes, model, deposit, part.model, part.seams, monitor.steady())
    likely_holes = likely_hole_count(settings, planner, hole_count, mapped.std, mapped.volume)
    count = lattice_count(hole_count, likely_holes, 1 / max(mapped.area_share, _MIN_SEAM_SHARE))
    lattice = lattice_points(deposit.region, count, monitor.steady())
    _, strata = map_values(model, lattice, monitor)
    points = np.random.default_rng(0).permutation(lattice[_bears_on_volume(strata, part.seams)])
    if len(points) < 2:
        raise InputError(f"Too little of {subject} is left to plan in. Give a BOUNDARY around what there is.")
    values, strata = map_values(model, points, monitor)
    prognosis = Prognosis.of(values, strata, part.seam_names, part.seams)
    is_target = _is_target(prognosis, strata, part.seams)
    is_open = is_target & accessible_points(deposit.region, count, points, settings.no_access, monitor.steady())
    if not is_open.any():
        raise InputError(f"No ground is open to drilling where {subject} is expected. Check NO_ACCESS and EXCLUSIONS.")
    target_points = points[is_target]
    class_plan = None
    if settings.classes.target is not None:
        is_expected = prognosis.is_expected & (prognosis.presence >= MIN_CLASSED_PRESENCE)
        class_plan = planner.plan(points, is_expected, is_open, settings.no_access, monitor.steady())
        points, is_open = class_plan.placed_among(points)
        values, strata = map_values(model, points, monitor)
        prognosis = Prognosis.of(values, strata, part.seam_names, part.seams)
        is_open &= prognosis.is_expected.any(axis=0)

    variance = stack_variance(values, points, part.seams, prognosis.presence, mapped, monitor.part(0.25, 0.4))
    if not variance.sources:
        raise InputError(
            f"Every hole logs the same thickness of {subject}, so nothing says where the volume is in doubt."
        )
    variance_now = variance.variance
    chosen, errors = choose_holes([variance], is_open, mapped.std, mapped.volume, settings, monitor)

    spacings = []
    if settings.with_spacings:
        max_holes = max_grid_holes(hole_count, len(chosen), len(lattice))
        is_target_on_lattice = is_among(lattice, target_points)
        study = _SpacingStudy(variance, mapped.std**2 / variance_now, lattice, is_target_on_lattice, monitor)
        spacings = study.run(deposit.region, max_holes, monitor.part(0.7, 0.95))
    plan = DrillPlan(
        deposit=deposit,
        settings=settings,
        std_map=mapped.std_map,
        volume=mapped.volume,
        points=points[chosen],
        expected=prognosis.thickness[:, chosen].sum(axis=0),
        errors=np.array(errors),
        spacings=spacings,
        variogram_text="each surface has its own",
        method=part.model.method,
        prognosis=prognosis.table(chosen),
        model_warnings=part.model.warnings,
        class_spacings=planner.spacings,
        upgrade=None if class_plan is None else class_plan.upgrade(points[chosen], monitor),
    )
    log_plan(plan, monitor)
    return plan


def _bears_on_volume(strata: Strata, seams: list[int]) -> Array:
    """The points where one of the seams is mapped as uneroded, or may well be."""
    lowered = strata.erode(-_OUTCROP_REACH * strata.level_std)
    return (lowered.uneroded_share[seams] > 0).any(axis=0)


def _is_target(prognosis: Prognosis, strata: Strata, seams: list[int]) -> Array:
    """Where a seam is expected, and would not be eroded if it lay two standard deviations higher.

    An outcrop is where the level matters most, so without that margin holes would crowd it, and half would miss. The
    margin shrinks until it leaves half of the ground where a seam is expected.
    """
    is_expected = prognosis.is_expected.any(axis=0)
    for margin in _OUTCROP_MARGINS:
        raised = strata.erode(margin * strata.level_std)
        is_safe = (prognosis.is_expected & (raised.uneroded_share[seams] > 0)).any(axis=0)
        if is_safe.sum() >= is_expected.sum() / 2:
            return is_safe
    return is_expected


class _SpacingStudy:
    """The drill-spacing study of a stack. A grid has holes only where the plan could: where a seam is expected."""

    def __init__(
        self, variance: StackVariance, variance_to_m6: float, lattice: Array, is_target: Array, monitor: Monitor
    ) -> None:
        self._variance = variance
        self._variance_to_m6 = variance_to_m6
        self._lattice = cKDTree(lattice)
        self._is_target = is_target
        self._points = cKDTree(variance.sources[0].ground.points)
        self._monitor = monitor

    def run(self, region: Region, max_holes: float, monitor: Monitor) -> list[SpacingTrial]:
        variogram_count = max(len(source.ground.variograms) for source in self._variance.sources)
        return try_spacings(region, max_holes, variogram_count, self._errors_with, monitor, self._holes_on_target)

    def _holes_on_target(self, grid: Array) -> Array:
        return grid[self._is_target[self._lattice.query(grid)[1]]]

    def _errors_with(self, grids: list[Array]) -> tuple[float, float]:
        nearest_points = [self._points.query(grid)[1] for grid in grids]
        stds = np.empty((2, len(self._variance.sources)))
        for index, source in enumerate(self._variance.sources):
            ground = replace(source.ground, common_errors=source.ground.common_errors[:, :0])
            measuring = [grid[ground.is_accessible[near]] for grid, near in zip(grids, nearest_points, strict=True)]
            with_present_holes = mean_variance(ground, source.holes, measuring, self._monitor)
            # A grid that misses a seam is given one of the present holes, since with none the error has no bound.
            known_points = source.holes[:0] if min(map(len, measuring)) else source.holes[:1]
            alone = mean_variance(ground, known_points, measuring, self._monitor)
            stds[:, index] = source.std_at(alone), source.std_at(with_present_holes)
        error_alone, error_with_present_holes = np.sqrt(
            [self._variance_to_m6 * self._variance.combined(row) for row in stds]
        )
        return float(error_alone), float(error_with_present_holes)
