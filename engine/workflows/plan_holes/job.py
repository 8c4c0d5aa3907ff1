"""Where to drill next, and what a regular grid of holes would achieve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice

import numpy as np

from ...arrays import Array
from ...compute.threads import chunks, in_parallel, single_threaded_blas
from ...controls.controlled_estimator import ControlledEstimator
from ...controls.model import controlled
from ...controls.zero_edge import ZeroEdgeEstimator
from ...errors import InputError
from ...estimator import Estimator, Wrapper
from ...kriging.block import check_size
from ...kriging.error_covariance import ErrorCovariance
from ...kriging.infill import EstimationVariance, best_holes
from ...kriging.ordinary import OrdinaryKriging
from ...kriging.plausible import plausible_variograms
from ...kriging.volume_error import error_bars, reference_kriging
from ...mapping import MapTotals, map_surface
from ...monitor import Monitor
from ...space.geometry import NamedPolygon, to_region, united
from ...space.region import Region
from ...space.regular_sampling import even_places, lattice, least_spacing
from ...table import Column, Table
from ...units import readable
from ...variogram.model import Variogram
from ..common.deposit import Deposit
from ..common.map_validation import spans_orders_of_magnitude
from ..common.methods import stored_variogram

MOST_HOLES = 2000
USUAL_HOLES = 10
_PLACES = (4000, 400_000)
_SPACINGS = 7
_OFFSETS = ((0.43, 0.61), (0.19, 0.13), (0.79, 0.89))


@dataclass(frozen=True)
class PlanSettings:
    count: int | None = None
    target: float | None = None
    """The standard error as a share of the volume. With a count too, whichever comes first."""
    exclusions: Sequence[NamedPolygon] = ()
    transform: str = "none"
    variogram_path: str | None = None
    with_spacings: bool = False
    no_access: Sequence[NamedPolygon] = ()
    """Ground whose volume counts, but where no hole can go."""

    @property
    def most(self) -> int:
        return self.count or (USUAL_HOLES if self.target is None else MOST_HOLES)


@dataclass(frozen=True)
class Spacing:
    """A square grid, and the volume's standard error in m³ with it."""

    spacing: float
    holes: int
    alone: float
    added: float
    """To the holes that there are."""


@dataclass(frozen=True)
class DrillPlan:
    deposit: Deposit
    """Its region is without the exclusions."""
    goal: PlanSettings
    surface: MapTotals
    volume: float
    points: Array
    expected: Array
    errors: Array
    """The volume's standard error in m³: now, and after each hole."""
    spacings: list[Spacing]
    basis: str

    def table(self) -> Table:
        columns = [Column("order", "Order", int), Column("expected", f"Expected {self.deposit.label}")]
        columns += [Column("std_m3", "Standard error after it (m³)"), Column("std_pct", "As a share of the volume (%)")]
        numbers = np.column_stack([self.expected, self.errors[1:], 100 * self.errors[1:] / self.volume])
        return Table(columns, [[order, *row] for order, row in enumerate(numbers.tolist(), 1)])

    def summary(self) -> str:
        now, after = (f"{readable(e, 3)} m³ ({readable(100 * e / self.volume, 3)} %)" for e in self.errors[[0, -1]])
        said = f"The volume is {readable(self.volume)} m³, with a standard error of {now}."
        if not len(self.points):
            return f"{said} That meets TARGET_ERROR already, so no hole is planned."
        return f"{said} With {len(self.points):,} more hole(s) that is forecast to fall to {after}."


@dataclass(frozen=True)
class _Ground:
    """Places that stand for the counted ground, in a random order, and how much an error at each counts."""

    places: Array
    estimates: Array
    weights: Array
    shared: Array
    variograms: list[Variogram]
    edge: Array
    """Where the thickness is known to be zero, whatever is drilled."""
    is_open: Array

    def outlook(self, holes: Array, variogram: Variogram, monitor: Monitor) -> EstimationVariance:
        return EstimationVariance(ErrorCovariance(holes, self.places, variogram, monitor), self.weights, self.shared)


@single_threaded_blas()
def plan_holes(deposit: Deposit, goal: PlanSettings, monitor: Monitor) -> DrillPlan:
    """The error now is that of ordinary kriging. The forecast is that error times the share that the holes leave."""
    samples = deposit.samples
    to_m3 = deposit.to_m3
    if to_m3 is None:
        raise InputError("Holes are planned for the error of a volume, so THICKNESS_UNIT must be a length.")
    if np.ptp(samples.values) == 0:
        raise InputError(f"All values are equal ({samples.values[0]:g}), so nothing says where the volume is in doubt.")
    check_size(len(samples.values))
    if goal.transform == "none" and spans_orders_of_magnitude(samples.values):
        monitor.warn("The values span orders of magnitude. If you map their logarithms, set TRANSFORM here too.")
    deposit = replace(deposit, region=_counted_region(deposit, goal.exclusions, monitor))
    kriging = OrdinaryKriging(stored_variogram(goal.variogram_path, samples, monitor))
    estimator = controlled(kriging, deposit.controls, goal.transform)
    estimator.fit(samples.points, samples.values, monitor.part(0, 0.2))
    cut = bool(samples.values.min() >= 0)
    surface = map_surface(estimator, deposit.grid, deposit.region, non_negative=cut, monitor=monitor.part(0.2, 0.3))
    if not surface.volume > 0:
        raise InputError(
            "The volume is not above zero, so it has no relative error. If the values are depths, change their sign."
        )
    error = error_bars(estimator, [(surface.volume, surface.support)], monitor.steady())[0].std * to_m3
    volume = surface.volume * to_m3
    holes = reference_kriging(estimator, monitor).points_

    # A target that is far off may need many holes, and those need close places to choose from.
    likely = goal.most if goal.target is None else min(goal.most, len(holes) * (error / volume / goal.target) ** 2)
    ground = _ground(deposit, estimator, goal, likely, monitor.steady())
    outlooks = [ground.outlook(holes, variogram, monitor) for variogram in ground.variograms]
    before = [outlook.variance for outlook in outlooks]
    chosen = []
    errors = [error]
    coming = islice(best_holes(outlooks, ground.is_open, monitor), goal.most)
    while errors[-1] > (goal.target or 0) * volume and (found := next(coming, None)):
        chosen.append(found[0])
        errors.append(error * math.sqrt(found[1]))
        monitor.progress(0.4 + 0.3 * len(chosen) / goal.most)
    if len(chosen) < goal.most and errors[-1] > (goal.target or 0) * volume:
        monitor.warn(f"The ground that is open to drilling has room for only {len(chosen):,} hole(s).")
    elif goal.target and errors[-1] > goal.target * volume:
        remedy = "Raise COUNT, or unset it." if goal.most < MOST_HOLES else "No more can be planned at once."
        monitor.warn(f"TARGET_ERROR is not reached with {len(chosen):,} hole(s). {remedy}")

    spacings = []
    if goal.with_spacings:
        # Three variograms are enough here, and a grid is taken to settle the throws of faults.
        some = slice(1, None, 2) if len(before) > 3 else slice(None)
        plain = replace(ground, shared=ground.shared[:, :0], variograms=ground.variograms[some])
        spacings = _spacing_study(
            deposit, plain, holes, len(chosen), error**2 / float(np.mean(before[some])), monitor.part(0.7, 0.95)
        )
    basis = str(ground.variograms[0]) if len(ground.variograms) == 1 else ""
    expected = np.maximum(ground.estimates[chosen], 0 if cut else -np.inf)
    plan = DrillPlan(deposit, goal, surface, volume, ground.places[chosen], expected, np.array(errors), spacings, basis)
    (monitor.log if chosen else monitor.info)(plan.summary())
    return plan


def _counted_region(deposit: Deposit, exclusions: Sequence[NamedPolygon], monitor: Monitor) -> Region:
    if not exclusions:
        return deposit.region
    boundary, excluded = (united(each.geometry for each in polygons) for polygons in (deposit.polygons, exclusions))
    region = to_region(boundary.difference(excluded))
    if region is None:
        raise InputError("EXCLUSIONS cover all of the boundary, so there is nowhere to drill.")
    if region.area > (1 - 1e-9) * deposit.region.area:
        monitor.warn("EXCLUSIONS cover none of the boundary. Check their CRS.")
    return region


def _ground(deposit: Deposit, estimator: Estimator, goal: PlanSettings, planned: float, monitor: Monitor) -> _Ground:
    kriging = reference_kriging(estimator, monitor)
    count = np.clip(8 * len(kriging.points_) + 20 * planned, *_PLACES)
    places = even_places(deposit.region, count, monitor)
    if len(places) < 20:
        raise InputError("The boundary is too thin a part of its box to plan in. Plan for one polygon at a time.")
    predicted = estimator.predict(places, monitor=monitor)
    known = np.isfinite(predicted.mean)
    places = places[known]
    predicted = predicted.map(lambda layer: layer[known])
    # An error counts for more where the ground is rough, and through a transform where the seam is thick.
    power = {"logarithm": 1, "square root": 0.5}.get(goal.transform, 0)
    weights = np.maximum(predicted.mean, 1e-3 * predicted.mean.max()) ** power
    weights *= predicted.layers.get("presence", 1) + 1e-9
    if not kriging.is_flat_ and kriging.roughness_ is not None and kriging.roughness_.is_local:
        weights *= kriging.roughness_.of_sums(places)[0]
    order = np.random.default_rng(0).permutation(len(places))
    shared = _shared_errors(estimator, places, monitor)
    variograms = plausible_variograms(kriging, 7 if planned <= 200 else 3, monitor)
    is_open = np.ones(len(places), bool)
    if closed := to_region(united(each.geometry for each in goal.no_access)):
        is_open = ~np.isin(places @ [1, 1j], even_places(deposit.region, count, monitor, closed) @ [1, 1j])
        if not is_open.any():
            raise InputError("NO_ACCESS covers all of the ground, so there is nowhere to drill.")
    edge = estimator.edge_ if isinstance(estimator, ZeroEdgeEstimator) else places[:0]
    return _Ground(
        places[order],
        predicted.mean[order],
        weights[order] / weights.sum(),
        shared[order],
        variograms,
        edge,
        is_open[order],
    )


def _shared_errors(estimator: Estimator, places: Array, monitor: Monitor) -> Array:
    """Those of throws, slopes and bounded values, which a hole in the right place settles for all the ground."""
    while not isinstance(estimator, ControlledEstimator):
        if not isinstance(estimator, Wrapper):
            return np.zeros((len(places), 0))
        estimator = estimator.inner
    core = estimator
    return np.vstack(in_parallel(lambda part: core.shared_errors(places[part]), chunks(len(places), 2048), monitor))


def _spacing_study(
    deposit: Deposit, ground: _Ground, holes: Array, planned: int, scale: float, monitor: Monitor
) -> list[Spacing]:
    """From a grid with more holes than there will be, to one of a few. ``scale`` turns variances into m⁶."""
    region = deposit.region
    variograms = ground.variograms
    found = []
    most = min(max(2 * len(holes) + 3 * planned, 200), len(ground.places) / 6)
    closest = max(math.sqrt(region.area / most), least_spacing(region))
    widest = min(math.sqrt(region.area / 6), 8 * closest)
    spacings = sorted({_round_up(size) for size in np.geomspace(closest, max(widest, closest), _SPACINGS)})
    for number, spacing in enumerate(spacings):
        monitor.progress(number / len(spacings))
        # Where a grid has few holes, it matters where they fall. Each variogram gets one of those placings.
        trials = max(len(variograms), len(_OFFSETS) if region.area < 40 * spacing**2 else 1)
        grids = [lattice(region, spacing, offset, monitor) for offset in _OFFSETS[:trials]]
        if min(map(len, grids)) >= 2:
            variances = [
                [
                    ground.outlook(np.vstack([kept, grid]), each, monitor).variance
                    for grid, each in zip(grids, cycle(variograms))
                ]
                for kept in (ground.edge, holes)
            ]
            errors = np.sqrt(scale * np.mean(variances, axis=1)).tolist()
            found.append(Spacing(spacing, round(float(np.mean(list(map(len, grids))))), *errors))
    return found


def _round_up(size: float) -> float:
    power = math.floor(math.log10(size))
    return next(
        step for lead in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if (step := float(f"{lead}e{power}")) >= size
    )
