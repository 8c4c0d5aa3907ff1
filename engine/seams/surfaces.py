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
_LEVELS = ("roof", "interburden", "ground")
_MOST_SEAMLESS = 1000
_LEAST_FOR_DRIFT = 10
_NO_PLACES = np.empty((0, 2))


@dataclass(frozen=True)
class SurfaceData:
    """What one surface is fitted to. ``kind`` and ``seam`` name it in messages."""

    kind: str
    seam: str
    points: Array
    values: Array
    controls: Controls = field(default_factory=Controls)
    at_least: tuple[Array, Array] = (_NO_PLACES, np.empty(0))
    """Further points, and the least that the value can be at each."""
    plane_from: float | None = 0.9
    """A plane is taken out first if it explains this share of the variance. None for never."""
    transform: str = "none"
    duplicates: str = "mean"


@dataclass(frozen=True)
class Surface:
    """A plane plus an estimator of what it leaves. With too few sites for one, a constant."""

    points: Array
    values: Array
    """At the sites that were measured, and not only bounded."""
    plane: Plane
    estimator: Estimator | None
    doubt: float = 0.0
    """The standard deviation of a constant."""

    def layers(self, points: Array, predict: Callable[[Estimator], Layers]) -> Layers:
        if self.estimator is None:
            return {"mean": self.plane(points), "std": np.full(len(points), self.doubt)}
        layers = predict(self.estimator)
        return layers | {"mean": layers["mean"] + self.plane(points)}

    def at(self, points: Array, monitor: Monitor) -> Array:
        return self.layers(points, lambda estimator: estimator.predict(points, monitor=monitor.quiet()).layers)["mean"]


def constant(value: float, doubt: float = 0.0) -> Surface:
    return Surface(_NO_PLACES, np.empty(0), Plane(np.zeros(2), value, np.zeros(2)), None, doubt)


def fit_surfaces(wanted: Sequence[SurfaceData], make: Callable[[], Estimator], monitor: Monitor) -> list[Surface]:
    """All at once. What several fits say alike is said once, and as a warning only of thickness and structure."""
    voices = [_Voice(monitor) for _ in wanted]

    def fit(place: int) -> Surface:
        try:
            return _fit(wanted[place], make, voices[place])
        except InputError as error:
            raise InputError(f"{_subject(wanted[place].kind, [wanted[place].seam])}: {error}") from error

    surfaces = in_parallel(fit, range(len(wanted)), monitor)
    said: dict[tuple[str, str], list[str]] = {}
    for data, voice in zip(wanted, voices, strict=True):
        for message in dict.fromkeys(voice.warnings):
            said.setdefault((data.kind, message), []).append(data.seam)
    for (kind, message), seams in said.items():
        (monitor.warn if kind in ("thickness", "roof", "ground") else monitor.info)(
            f"{_subject(kind, seams)}: {message}"
        )
    return surfaces


def _subject(kind: str, seams: list[str]) -> str:
    return f"The {kind}" + (f" {'below' if kind == 'interburden' else 'of'} {first_few(seams)}" if any(seams) else "")


def _fit(data: SurfaceData, make: Callable[[], Estimator], monitor: _Voice) -> Surface:
    sites = merge_repeats(data.points, data.values, data.duplicates)
    points = sites.points
    values = sites.values
    if sites.repeats:
        monitor.warn(f"Holes at one site are merged by their {data.duplicates}.")
    if len(values) < 3:
        monitor.warn(f"It is known at {len(values)} site(s), too few to map, and is taken as constant.")
        mean = float(values.mean()) if len(values) else 0.0
        doubt = max(float(np.ptp(values)) if len(values) else 0.0, 0.0 if data.kind == "roof" else abs(mean))
        return replace(constant(mean, doubt), points=points, values=values)
    plane = constant(0.0).plane
    if data.plane_from is not None and (found := Plane.through(points, values, data.plane_from)).gradient.any():
        plane = found
    bounds = merge_repeats(*data.at_least, "maximum")
    is_new = ~np.isin(bounds.points @ [1, 1j], points @ [1, 1j])
    bounded = bounds.points[is_new]
    lower = bounds.values[is_new] - plane(bounds.points[is_new])
    left = values - plane(points)
    controls = data.controls
    if np.ptp(left) <= _ROUNDING * np.abs(values).max() and not np.any(lower > left.max()):
        if data.kind == "thickness":
            monitor.warn("All values are equal, so the surface is constant.")
        return Surface(points, values, replace(plane, level=plane.level + float(np.median(left))), None)
    if controls.pinches_out and np.count_nonzero(values) < 3:
        monitor.warn(
            "Under three holes pass through it, too few to map a pinch-out, so zero is a value like any other."
        )
        controls = Controls()
        bounded = bounded[:0]
        lower = lower[:0]
    elif len(lower):
        controls = replace(controls, bounds=Bounds(bounded, lower, np.full(len(lower), np.inf)))

    if len(controls.faults) and plane.gradient.any() and len(values) >= _LEAST_FOR_DRIFT:
        # A throw tilts the plane, so the dip is fitted again beside it.
        axes = {name: partial(_along, plane.centre, axis) for axis, name in enumerate(("east", "north"))}
        controls = replace(controls, covariates=axes)

    def fitted(method: Estimator) -> Surface:
        estimator = controlled(method, controls, data.transform)
        return Surface(
            points, values, plane, estimator.fit(np.vstack([points, bounded]), np.append(left, lower), monitor)
        )

    method = make()
    neighbours = None if len(values) <= _MOST_SEAMLESS else 32
    if data.kind != "thickness" and isinstance(method, OrdinaryKriging):
        # A level shows every facet of a moving neighbourhood. Among many holes only the roof's doubt is worth the
        # cost of calibrating it.
        std_method = "kriging" if neighbours and data.kind != "roof" else "automatic"
        method = OrdinaryKriging(None, neighbours if data.kind in _LEVELS else 32, None, std_method)
    surface = fitted(method)
    if data.kind in _LEVELS and getattr(method, "is_flat_", False) and np.ptp(left) > 0:
        # A mean would be the best guess between the holes, but a seam must be where a hole met it.
        variogram = Variogram.spherical(partial_sill=float(left.var()), range=2 * median_spacing(points))
        surface = fitted(OrdinaryKriging(variogram, neighbours))
        monitor.warnings = [message for message in monitor.warnings if "no spatial correlation" not in message]
        monitor.warn("Beyond its trend it shows no spatial correlation. It meets the holes, and is the trend between.")
    return surface


def _along(centre: Array, axis: int, points: Array) -> Array:
    return points[:, axis] - centre[axis]


class _Voice(Monitor):
    def __init__(self, outer: Monitor) -> None:
        self._outer = outer
        self.warnings: list[str] = []

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def cancelled(self) -> bool:
        return self._outer.cancelled()
