"""Infill drilling: the places where new holes most lower the standard error of the volume."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from ...arrays import Array
from ...compute.threads import single_threaded_blas
from ...controls.model import controlled
from ...errors import InputError
from ...estimator import Estimator
from ...kriging.block import check_size
from ...kriging.infill import DrillableVariance, best_holes
from ...kriging.ordinary import OrdinaryKriging
from ...kriging.volume_error import error_bars, reference_kriging
from ...mapping import map_surface
from ...monitor import Monitor
from ...notices import Notice, Weight, counted
from ...space.geometry import Geometry, NamedPolygon, to_region, union_of_polygons
from ...space.preview import Preview
from ...space.region import Region
from ...space.triangulation import polygons_of_influence
from ...table import Column, Table
from ...units import readable, readable_area
from ..common.deposit import Deposit
from ..common.map_validation import spans_orders_of_magnitude
from ..common.methods import stored_variogram
from ..common.saved_model import SavedModel
from .classes import (
    MIN_CLASSED_PRESENCE,
    ClassPlanner,
    ClassSettings,
    ClassSpacing,
    ClassUpgrade,
    class_spacing_table,
    spacing_sentences,
)
from .discretisation import discretise
from .eroded_ground import may_be_eroded
from .spacing_study import SpacingTrial, drill_spacing_study

MAX_HOLES = 2000
DEFAULT_HOLES = 10


@dataclass(frozen=True)
class PlanSettings:
    """When to stop adding holes, where they may go, and how the deposit is kriged."""

    count: int | None = None
    target: float | None = None
    """The standard error to reach, as a share of the volume. With a count too, whichever comes first ends the plan."""
    exclusions: Sequence[NamedPolygon] = ()
    """Ground that is neither counted nor drilled."""
    transform: str = "none"
    variogram_path: str | None = None
    with_spacings: bool = False
    """Whether to add the drill-spacing study."""
    no_access: Sequence[NamedPolygon] = ()
    """Ground whose volume counts, but where no hole can go."""
    classes: ClassSettings = field(default_factory=ClassSettings)

    def __post_init__(self) -> None:
        if self.target is not None and self.classes.target is not None:
            raise InputError("TARGET_ERROR and TARGET_CLASS are both set, and a plan has one aim. Unset one of them.")

    @property
    def max_holes(self) -> int:
        if self.count:
            return self.count
        return DEFAULT_HOLES if self.target is None and self.classes.target is None else MAX_HOLES


@dataclass(frozen=True)
class DrillPlan:
    """The planned holes in the order of drilling, and the forecast of the volume's error."""

    deposit: Deposit
    """Its region is without the exclusions."""
    settings: PlanSettings
    std_map: Preview
    """The standard deviation of the thickness now."""
    volume: float
    """In m³."""
    points: Array
    expected: Array
    """The kriged thickness at each planned hole."""
    errors: Array
    """The volume's standard error in m³: now, and after each hole."""
    spacings: list[SpacingTrial]
    variogram_text: str
    """Empty where the plan is over several plausible variograms."""
    method: str = "ordinary kriging"
    """What mapped the volume."""
    prognosis: Table | None = None
    """In a stack, further columns: what each planned hole should meet, and how deep it must go."""
    model_warnings: Sequence[str] = ()
    class_spacings: Sequence[ClassSpacing] = ()
    upgrade: ClassUpgrade | None = None
    """Set where the holes are planned for a class."""

    def class_spacing_table(self) -> Table:
        return class_spacing_table(self.class_spacings)

    def table(self) -> Table:
        columns = [
            Column("order", "Order", int),
            Column("expected", f"Expected {self.deposit.label}"),
            Column("std_m3", "Standard error after it (m³)"),
            Column("std_pct", "As a share of the volume (%)"),
        ]
        errors_after = self.errors[1:]
        numbers = np.column_stack([self.expected, errors_after, 100 * errors_after / self.volume])
        rows = [[order, *row] for order, row in enumerate(numbers.tolist(), 1)]
        if self.prognosis is not None:
            columns += self.prognosis.columns
            rows = [[*row, *expected] for row, expected in zip(rows, self.prognosis.rows, strict=True)]
        return Table(columns, rows)

    def summary(self) -> str:
        now = f"The volume is {readable(self.volume)} m³, with a standard error of {self._error_text(self.errors[0])}."
        if self.upgrade is not None:
            return f"{self.upgrade.summary(len(self.points))} {now}"
        if not len(self.points):
            return f"{now} That meets TARGET_ERROR already, so no hole is planned."
        after = self._error_text(self.errors[-1])
        return f"{now} With {counted(len(self.points), 'more hole')} that is forecast to fall to {after}."

    def _error_text(self, error: float) -> str:
        return f"{readable(error, 3)} m³ ({readable(100 * error / self.volume, 3)} %)"


@single_threaded_blas()
def plan_holes(
    deposit: Deposit, settings: PlanSettings, monitor: Monitor, model: SavedModel | None = None
) -> DrillPlan:
    """Plans infill holes by greedy minimisation of the volume's estimation variance.

    The error now is that of a saved ``model`` of one seam, or else of ordinary kriging, and the forecast scales it:

        error after k holes = error now × √(estimation variance after k holes / estimation variance now)

    The forecast holds only if the undrilled ground varies as the drilled ground does. With a model, the deposit's
    region must already be without the exclusions.
    """
    samples = deposit.samples
    to_m3 = deposit.to_m3
    if to_m3 is None:
        raise InputError("Holes are planned for the error of a volume, so THICKNESS_UNIT must be a length.")
    if np.ptp(samples.values) == 0:
        raise InputError(f"All values are equal ({samples.values[0]:g}), so nothing says where the volume is in doubt.")
    check_size(len(samples.values))
    if model is None and settings.transform == "none" and spans_orders_of_magnitude(samples.values):
        monitor.warn("The values span orders of magnitude. If you map their logarithms, set TRANSFORM here too.")
    if model is None:
        deposit = replace(deposit, region=_counted_region(deposit, settings.exclusions, monitor))

    estimator, error_model = _estimators(deposit, settings, model, monitor)
    non_negative = bool(samples.values.min() >= 0) if model is None else model.settings.cut_at_zero(samples)
    mapped = map_surface(
        estimator,
        deposit.grid,
        deposit.region,
        fractional=deposit.fractional,
        non_negative=non_negative,
        monitor=monitor.part(0.2, 0.3),
    )
    if not mapped.volume > 0:
        raise InputError(
            "The volume is not above zero, so it has no relative error. If the values are depths, change their sign."
        )
    (error_bar,) = error_bars(error_model, [(mapped.volume, mapped.support)], monitor.steady())
    error_now = error_bar.std * to_m3
    volume = mapped.volume * to_m3
    holes = reference_kriging(estimator, monitor).points_

    planner = ClassPlanner(settings.classes, estimator, deposit, model, [0], monitor.steady())
    ground = discretise(
        deposit.region,
        estimator,
        settings.transform,
        settings.no_access,
        likely_hole_count(settings, planner, len(holes), error_now, volume),
        monitor.steady(),
        avoids_barren_ground=model is not None or samples.pinches_out,
    )
    is_open = ground.is_accessible
    eroded_holes = samples.eroded_points
    if eroded_holes is not None and len(eroded_holes):
        is_surely_there = is_open & ~may_be_eroded(ground.points, samples.points, eroded_holes)
        is_open = is_surely_there if is_surely_there.any() else is_open
    class_plan = None
    if settings.classes.target is not None:
        presence = estimator.predict(ground.points, monitor=monitor.quiet()).layers.get("presence", 1)
        is_expected = (ground.estimates > 0) & (presence >= MIN_CLASSED_PRESENCE)
        class_plan = planner.plan(ground.points, is_expected[None], is_open, settings.no_access, monitor.part(0.3, 0.4))
        points, is_open = class_plan.placed_among(ground.points)
        ground = replace(ground, points=points, estimates=estimator.predict(points, monitor=monitor.quiet()).mean)
    forecasts = [ground.estimation_variance(holes, variogram, monitor) for variogram in ground.variograms]
    variances_now = [forecast.variance for forecast in forecasts]  # choosing holes lowers them in place
    chosen, errors = choose_holes(forecasts, is_open, error_now, volume, settings, monitor)

    spacings = []
    if settings.with_spacings:
        spacings = drill_spacing_study(
            deposit.region, ground, holes, len(chosen), error_now, variances_now, monitor.part(0.7, 0.95)
        )
    plan = DrillPlan(
        deposit=deposit,
        settings=settings,
        std_map=mapped.previews["std"],
        volume=volume,
        points=ground.points[chosen],
        expected=np.maximum(ground.estimates[chosen], 0 if non_negative else -np.inf),
        errors=np.array(errors),
        spacings=spacings,
        variogram_text=str(ground.variograms[0]) if len(ground.variograms) == 1 else "",
        method="ordinary kriging" if model is None else model.method,
        model_warnings=() if model is None else model.warnings,
        class_spacings=planner.spacings,
        upgrade=None if class_plan is None else class_plan.upgrade(ground.points[chosen], monitor),
    )
    log_plan(plan, monitor)
    return plan


def log_plan(plan: DrillPlan, monitor: Monitor) -> None:
    report = monitor.log if len(plan.points) else monitor.info
    report(plan.summary())
    for sentence in spacing_sentences(plan.class_spacings):
        monitor.log(sentence)


def likely_hole_count(
    settings: PlanSettings, planner: ClassPlanner, holes: int, error_now: float, volume: float
) -> float:
    """A target that is far off may need many new holes, and those need close places to choose from."""
    if settings.classes.target is not None:
        count = planner.likely_hole_count()
        if count > holes + MAX_HOLES:
            raise InputError(
                f"That class needs about {readable(count, 2)} holes in this ground, and a plan has at most "
                f"{MAX_HOLES:,}. Give a smaller BOUNDARY."
            )
        return count
    if settings.target is None:
        return settings.max_holes
    return min(settings.max_holes, holes * (error_now / volume / settings.target) ** 2)


def choose_holes(
    forecasts: Sequence[DrillableVariance],
    is_accessible: Array,
    error_now: float,
    volume: float,
    settings: PlanSettings,
    monitor: Monitor,
) -> tuple[list[int], list[float]]:
    """Returns the chosen points of the discretisation in order, and the standard error now and after each."""
    max_holes = settings.max_holes
    target_error = (settings.target or 0) * volume
    chosen = []
    errors = [error_now]
    candidates = islice(best_holes(forecasts, is_accessible, monitor), max_holes)
    while errors[-1] > target_error:
        best = next(candidates, None)
        if best is None:
            break
        point, variance_ratio = best
        chosen.append(point)
        errors.append(error_now * math.sqrt(variance_ratio))
        monitor.progress(0.4 + 0.3 * len(chosen) / max_holes)

    if errors[-1] > target_error and settings.classes.target is None:
        if len(chosen) < max_holes:
            monitor.warn(f"The ground that is open to drilling has room for only {counted(len(chosen), 'hole')}.")
        elif settings.target:
            remedy = "Raise COUNT, or unset it." if max_holes < MAX_HOLES else "No more can be planned at once."
            monitor.warn(
                Notice(
                    f"The error that was asked for is not reached with {counted(len(chosen), 'hole')}.",
                    advice=f"TARGET_ERROR is not reached. {remedy}",
                    weight=Weight.MAJOR,
                )
            )
    return chosen, errors


def less_exclusions(area: Geometry, exclusions: Sequence[NamedPolygon], monitor: Monitor) -> tuple[Geometry, Region]:
    """What the exclusions leave of an area, as a geometry and as a region."""
    counted = area.difference(union_of_polygons(polygon.geometry for polygon in exclusions))
    region = to_region(counted)
    if region is None:
        raise InputError("EXCLUSIONS cover all of the boundary, so there is nowhere to drill.")
    if counted.area > (1 - 1e-9) * area.area:
        monitor.warn(Notice("The exclusions cover none of the boundary.", advice="Check the CRS of EXCLUSIONS."))
    return counted, region


def _counted_region(deposit: Deposit, exclusions: Sequence[NamedPolygon], monitor: Monitor) -> Region:
    """The boundary less the exclusions, and less the ground that is nearest to a hole that starts below the seam."""
    area = union_of_polygons(polygon.geometry for polygon in deposit.polygons)
    region = deposit.region
    if exclusions:
        area, region = less_exclusions(area, exclusions, monitor)
    eroded_holes = deposit.samples.eroded_points
    if eroded_holes is None or not len(eroded_holes):
        return region
    uneroded = to_region(area.difference(polygons_of_influence(eroded_holes, deposit.samples.points, region.bounds)))
    if uneroded is None:
        raise InputError("All of the boundary is nearest to holes that start below the seam, so it is eroded there.")
    area_text = readable_area(max(region.area - uneroded.area, 0) * deposit.to_m2)
    monitor.warn(
        Notice(
            f"{counted(len(eroded_holes), 'hole', 'starts', 'start')} below the seam, so the nearest {area_text} is "
            "taken as eroded: it gets no hole, and holds no volume.",
            advice="To follow the erosion between the holes, write a model file with Model seams, and give it as "
            "MODEL_FILE.",
            weight=Weight.MAJOR,
        )
    )
    return uneroded


def _estimators(
    deposit: Deposit, settings: PlanSettings, model: SavedModel | None, monitor: Monitor
) -> tuple[Estimator, Estimator]:
    """The fitted estimator that maps the volume, and the one that its error bar rests on."""
    if model is not None and model.estimator is not None:
        return model.estimator, model.error_model or model.estimator
    samples = deposit.samples
    kriging = OrdinaryKriging(stored_variogram(settings.variogram_path, samples, monitor))
    estimator = controlled(kriging, deposit.controls, settings.transform)
    estimator.fit(samples.points, samples.values, monitor.part(0, 0.2))
    return estimator, estimator
