"""The surfaces that a stack is built of, each fitted by the user's method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..compute.threads import in_parallel
from ..controls.inputs import Bounds, Controls
from ..controls.model import controlled
from ..errors import InputError
from ..estimator import Estimator
from ..kriging.ordinary import OrdinaryKriging
from ..monitor import Monitor
from ..prediction import Layers
from ..space.sites import median_spacing, merge_repeats
from ..variogram.model import Variogram
from .inverse_distance import Plane
from .picks import first_few

_ROUNDING = 1e-7
"""A spread below this share of the values is only the rounding of their digits."""
_STRUCTURAL_KINDS = ("roof", "interburden", "ground")
"""The kinds of surface that set the elevations."""
_MAX_GLOBAL_SITES = 1000
"""Up to this many sites, a structural surface is kriged from all of them."""
_MIN_SITES_FOR_DRIFT = 10
_NO_POINTS = np.empty((0, 2))


@dataclass(frozen=True)
class SurfaceData:
    """What one surface is fitted to. ``kind`` and ``seam`` name it in messages."""

    kind: str
    seam: str
    points: Array
    values: Array
    controls: Controls = field(default_factory=Controls)
    at_least: tuple[Array, Array] = (_NO_POINTS, np.empty(0))
    """Further points, and a lower bound on the value at each."""
    trend_min_r_squared: float | None = 0.9
    """A planar trend is removed first if it explains this share of the variance. None for never."""
    transform: str = "none"
    duplicates: str = "mean"


@dataclass(frozen=True)
class Surface:
    """A planar trend plus an estimator of the residuals. With too few sites for one, it is a constant."""

    points: Array
    values: Array
    """The values at ``points``: the sites that were measured, and not only bounded."""
    plane: Plane
    estimator: Estimator | None
    constant_std: float = 0.0
    """The standard deviation of a constant."""

    def layers(self, points: Array, predict: Callable[[Estimator], Layers]) -> Layers:
        """The layers at the points, with the trend added back. ``predict`` gives an estimator's layers there."""
        if self.estimator is None:
            return {"mean": self.plane(points), "std": np.full(len(points), self.constant_std)}
        layers = predict(self.estimator)
        return layers | {"mean": layers["mean"] + self.plane(points)}

    def at(self, points: Array, monitor: Monitor) -> Array:
        """The estimates at the points."""

        def predict(estimator: Estimator) -> Layers:
            return estimator.predict(points, monitor=monitor.quiet()).layers

        return self.layers(points, predict)["mean"]


def constant(value: float, std: float = 0.0) -> Surface:
    """A surface with one value and one standard deviation everywhere."""
    return Surface(_NO_POINTS, np.empty(0), _horizontal_plane(value), None, std)


def fit_surfaces(
    data: Sequence[SurfaceData], make_estimator: Callable[[], Estimator], monitor: Monitor
) -> list[Surface]:
    """Fits the surfaces in parallel.

    A warning that several fits give is passed on once, with their seams. It stays a warning for a thickness, a roof or
    the ground, and is a note for any other surface.
    """
    collectors = [_WarningCollector(monitor) for _ in data]

    def fit(index: int) -> Surface:
        try:
            return _fit_surface(data[index], make_estimator, collectors[index])
        except InputError as error:
            raise InputError(f"{_subject(data[index].kind, [data[index].seam])}: {error}") from error

    surfaces = in_parallel(fit, range(len(data)), monitor)
    seams_by_warning: dict[tuple[str, str], list[str]] = {}
    for surface_data, collector in zip(data, collectors, strict=True):
        for message in dict.fromkeys(collector.warnings):
            seams_by_warning.setdefault((surface_data.kind, message), []).append(surface_data.seam)
    for (kind, message), seams in seams_by_warning.items():
        report = monitor.warn if kind in ("thickness", "roof", "ground") else monitor.info
        report(f"{_subject(kind, seams)}: {message}")
    return surfaces


def _subject(kind: str, seams: list[str]) -> str:
    """The start of a message, such as "The thickness of A, B"."""
    if not any(seams):
        return f"The {kind}"
    preposition = "below" if kind == "interburden" else "of"
    return f"The {kind} {preposition} {first_few(seams)}"


def _fit_surface(data: SurfaceData, make_estimator: Callable[[], Estimator], monitor: _WarningCollector) -> Surface:
    """Removes any planar trend, and fits an estimator to the residuals and their lower bounds."""
    sites = merge_repeats(data.points, data.values, data.duplicates)
    points = sites.points
    values = sites.values
    if sites.repeats:
        monitor.warn(f"Holes at one site are merged by their {data.duplicates}.")
    if len(values) < 3:
        monitor.warn(f"It is known at {len(values)} site(s), too few to map, and is taken as constant.")
        return _constant_from_few_sites(data.kind, points, values)

    plane = _trend(points, values, data.trend_min_r_squared)
    residuals = values - plane(points)
    bounds = merge_repeats(*data.at_least, "maximum")
    is_unmeasured = ~np.isin(bounds.points @ [1, 1j], points @ [1, 1j])  # as complex numbers, to match x and y at once
    bound_points = bounds.points[is_unmeasured]
    lower_bounds = bounds.values[is_unmeasured] - plane(bound_points)
    lies_on_plane = np.ptp(residuals) <= _ROUNDING * np.abs(values).max()
    if lies_on_plane and not np.any(lower_bounds > residuals.max()):
        if data.kind == "thickness":
            monitor.warn("All values are equal, so the surface is constant.")
        return Surface(points, values, replace(plane, level=plane.level + float(np.median(residuals))), None)

    controls = data.controls
    if controls.pinches_out and np.count_nonzero(values) < 3:
        monitor.warn(
            "Under three holes pass through it, too few to map a pinch-out, so zero is a value like any other."
        )
        controls = Controls()
        bound_points = bound_points[:0]
        lower_bounds = lower_bounds[:0]
    elif len(lower_bounds):
        controls = replace(controls, bounds=Bounds(bound_points, lower_bounds, np.full(len(lower_bounds), np.inf)))
    if len(controls.faults) and plane.gradient.any() and len(values) >= _MIN_SITES_FOR_DRIFT:
        # A throw tilts the plane, so the dip is fitted again beside it, as a linear drift.
        coordinates = {"east": partial(_coordinate, plane.centre, 0), "north": partial(_coordinate, plane.centre, 1)}
        controls = replace(controls, covariates=coordinates)

    def fit_with(method: Estimator) -> Surface:
        estimator = controlled(method, controls, data.transform)
        fitted = estimator.fit(np.vstack([points, bound_points]), np.append(residuals, lower_bounds), monitor)
        return Surface(points, values, plane, fitted)

    method = make_estimator()
    is_structural = data.kind in _STRUCTURAL_KINDS
    neighbours = None if len(values) <= _MAX_GLOBAL_SITES else 32
    if data.kind != "thickness" and isinstance(method, OrdinaryKriging):
        # A level shows every facet of a moving neighbourhood. Among many holes only the roof's standard deviation is
        # worth the cost of calibrating it.
        std_method = "kriging" if neighbours and data.kind != "roof" else "automatic"
        method = OrdinaryKriging(max_neighbors=neighbours if is_structural else 32, std_method=std_method)
    surface = fit_with(method)

    is_pure_nugget = getattr(method, "is_flat_", False)
    if is_structural and is_pure_nugget and np.ptp(residuals) > 0:
        # A mean would be the best guess between the holes, but a seam must be where a hole met it.
        variogram = Variogram.spherical(partial_sill=float(residuals.var()), range=2 * median_spacing(points))
        surface = fit_with(OrdinaryKriging(variogram, neighbours))
        monitor.warnings = [message for message in monitor.warnings if "no spatial correlation" not in message]
        monitor.warn("Beyond its trend it shows no spatial correlation. It meets the holes, and is the trend between.")
    return surface


def _constant_from_few_sites(kind: str, points: Array, values: Array) -> Surface:
    """The mean of up to two values. Its standard deviation is their range, and at least the mean except for a roof."""
    mean = 0.0
    std = 0.0
    if len(values):
        mean = float(values.mean())
        std = float(np.ptp(values))
    if kind != "roof":
        std = max(std, abs(mean))
    return replace(constant(mean, std), points=points, values=values)


def _trend(points: Array, values: Array, min_r_squared: float | None) -> Plane:
    """The least-squares plane if it has a significant dip, and otherwise zero."""
    if min_r_squared is not None:
        plane = Plane.through(points, values, min_r_squared)
        if plane.gradient.any():
            return plane
    return _horizontal_plane(0.0)


def _horizontal_plane(level: float) -> Plane:
    return Plane(np.zeros(2), level, np.zeros(2))


def _coordinate(centre: Array, axis: int, points: Array) -> Array:
    return points[:, axis] - centre[axis]


class _WarningCollector(Monitor):
    """Keeps one fit's warnings, and drops its other messages."""

    def __init__(self, outer: Monitor) -> None:
        self._outer = outer
        self.warnings: list[str] = []

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def cancelled(self) -> bool:
        return self._outer.cancelled()
