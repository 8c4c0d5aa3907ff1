"""The surfaces that a stack is built of, each fitted by the user's method."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..compute.lazy import lazy_property
from ..compute.threads import in_parallel
from ..controls.inputs import Bounds, Controls
from ..controls.model import controlled
from ..errors import InputError, required
from ..estimator import Estimator
from ..kriging.base import Kriging
from ..kriging.ordinary import OrdinaryKriging
from ..mean_only import scattered_estimates
from ..monitor import Monitor
from ..notices import Notice, Weight, counted, first_few
from ..prediction import Layers
from ..space.sites import median_spacing, merge_repeats
from ..variogram.model import Variogram
from .inverse_distance import Plane, nonzero_share
from .layout import SIDES
from .ties import NEGLIGIBLE_RESIDUAL, Ties, beside

_ROUNDING = 1e-7
"""A spread below this share of the values is only the rounding of their digits."""
_STRUCTURAL_KINDS = ("roof", "floor", "depth", "interburden", "ground")
"""The kinds of surface that set elevations and nothing else."""
_MAIN_KINDS = ("thickness", "roof", "floor", "ground")
"""Those whose warnings the user must see."""
_GAP_KINDS = ("depth", "interburden")
_MIN_CONTACTS = 3
_MIN_OPEN_SHARE = 0.1
"""A gap closes where less than this share of the nearby holes show it."""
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
    variogram: Variogram | None = None
    """One that the user gave."""
    is_tied: bool = True
    """Whether the surface is to pass through its sites, nugget or not."""


@dataclass(frozen=True)
class Coordinate:
    """The easting (axis 0) or northing (axis 1) from a centre, as a covariate."""

    centre: Array
    axis: int

    def __call__(self, points: Array) -> Array:
        return points[:, self.axis] - self.centre[self.axis]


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
    data: SurfaceData | None = None
    """What the estimator was fitted to: values less the plane, with bounded sites last, and the controls as used."""
    ties: Ties | None = None
    """What makes it pass through its sites. None where it does so already, or need not."""

    def layers(self, points: Array, predict: Callable[[Estimator], Layers]) -> Layers:
        """The layers at the points, with the trend added back. ``predict`` gives an estimator's layers there.

        "mean" is the best estimate, and "tied" the one that passes through the holes. That is continuous, so towards a
        hole the nugget leaves its "tied_std", and "tie_error" fades: the error that it adds by departing from the mean.
        """
        layers = self._with_trend(points, predict)
        mean = layers["mean"]
        std = layers["std"] * self._trend_inflation(points)
        kind = self.data.kind if self.data else None
        zero_count = int(np.sum(self.values == 0))
        if kind == "thickness" and zero_count and "presence" not in layers:  # too few holes to map a pinch-out
            layers["presence"] = nonzero_share(self.points, self.values, points)
        if self.ties is None:
            return layers | {"std": std, "tied": mean, "tied_std": std, "tie_error": np.zeros(len(points))}

        tied, sites, closeness = self.ties.apply(points, mean)
        if kind in _GAP_KINDS and zero_count >= _MIN_CONTACTS:
            # Units that touch in all the nearby holes touch between and beyond them.
            tied *= np.minimum(nonzero_share(self.ties.points, self.ties.values, points) / _MIN_OPEN_SHARE, 1)
        closeness *= self._is_tie_measured[sites]
        nugget = np.minimum(std**2, np.mean(self.ties.residuals**2))
        tied_std = np.sqrt(std**2 - closeness * nugget)
        tie_error = (tied - mean) * np.sqrt(1 - closeness)
        return layers | {"std": std, "tied": tied, "tied_std": tied_std, "tie_error": tie_error}

    def at(self, points: Array, monitor: Monitor, layer: str = "tied") -> Array:
        """The layer "tied" or "mean" at the points."""
        return self.layers(points, _mean_predictor(points, monitor))[layer]

    def cross_validated(self, places: Array, usual_place: int, monitor: Monitor) -> Layers:
        """The mean and standard deviation at each hole, without that hole. ``places`` (holes, k, 2) are its picks'.

        They are for the pick ``usual_place``, even if the hole is a site by another of its picks.
        """
        points = places[:, usual_place]
        if self.estimator is None or self.data is None:
            return self._with_trend(points, predictor(points, monitor))
        rows_by_place = _rows_of(places, self.data.points)
        rows = rows_by_place[:, usual_place]
        rows = np.where(rows >= 0, rows, rows_by_place.max(axis=1))
        is_site = rows >= 0
        layers = {"mean": np.empty(len(points)), "std": np.empty(len(points))}
        elsewhere = self.estimator.predict(points[~is_site], monitor=monitor.quiet())
        for name, values in layers.items():
            values[~is_site] = elsewhere[name]
        if is_site.any():
            left_out = self.estimator.leave_one_out(monitor=monitor.quiet(), rows=rows[is_site])
            for name, values in layers.items():
                values[is_site] = left_out[name]
        sites = np.where(is_site[:, None], self.data.points[rows], points)
        layers["mean"] += self.plane(sites)
        is_aside = np.any(sites != points, axis=1)
        layers["mean"][is_aside] += self.at(points[is_aside], monitor) - self.at(sites[is_aside], monitor)
        return layers

    def tied_to(self, points: Array, values: Array, monitor: Monitor) -> Surface:
        """The same surface, passing through these values too. They replace any others at their sites."""
        sites = merge_repeats(points, values)
        earlier = self.ties or self
        is_kept = _rows_of(earlier.points, sites.points) < 0
        points = np.vstack([earlier.points[is_kept], sites.points])
        values = np.append(earlier.values[is_kept], sites.values)
        return self._tied(points, values, np.zeros(len(values), bool), monitor)

    @lazy_property
    def _is_tie_measured(self) -> Array:
        return _rows_of(required(self.ties).points, self.points) >= 0

    def _tied(self, points: Array, values: Array, is_bound: Array, monitor: Monitor) -> Surface:
        """Ties it to values at distinct sites. A lower bound moves it only where it falls short."""
        nearby = beside(points)
        estimates = self._with_trend(nearby, _mean_predictor(nearby, monitor))["mean"]
        values = np.where(is_bound, np.maximum(values, estimates), values)
        residuals = values - estimates
        if np.all(np.abs(residuals) < NEGLIGIBLE_RESIDUAL):
            return replace(self, ties=None)
        return replace(self, ties=Ties.through(points, values, residuals))

    def _trend_inflation(self, points: Array) -> Array | float:
        """The factor on a standard deviation for the error of the plane's dip, as in regression.

        It is √((1 + h) (n − 1) / (n − 3)) for n sites, where h = dᵀ (DᵀD)⁻¹ d is the leverage of a point's offset d
        from the centre, among the sites' offsets D. It matters with few holes, and far beyond them.
        """
        count = len(self.points)
        has_drift = self.data is not None and bool(self.data.controls.covariates)  # which has this error already
        if count <= 3 or has_drift or not self.plane.gradient.any():
            return 1.0
        site_offsets = self.points - self.plane.centre
        offsets = points - self.plane.centre
        leverage = np.sum(offsets @ np.linalg.pinv(site_offsets.T @ site_offsets, 1e-4) * offsets, axis=1)
        return np.sqrt((1 + leverage) * (count - 1) / (count - 3))

    def _with_trend(self, points: Array, predict: Callable[[Estimator], Layers]) -> Layers:
        if self.estimator is None:
            return {"mean": self.plane(points), "std": np.full(len(points), self.constant_std)}
        layers = predict(self.estimator)
        return layers | {"mean": layers["mean"] + self.plane(points)}


def predictor(points: Array, monitor: Monitor) -> Callable[[Estimator], Layers]:
    """A function that gives an estimator's layers at these scattered points."""
    return lambda estimator: estimator.predict(points, monitor=monitor.quiet()).layers


def _mean_predictor(points: Array, monitor: Monitor) -> Callable[[Estimator], Layers]:
    """The same with no standard deviation."""
    return lambda estimator: scattered_estimates(estimator, points, monitor.quiet())


def constant(value: float, std: float = 0.0) -> Surface:
    """A surface with one value and one standard deviation everywhere."""
    return Surface(_NO_POINTS, np.empty(0), _horizontal_plane(value), None, std)


def fit_surfaces(
    data: Sequence[SurfaceData], make_estimator: Callable[[], Estimator], monitor: Monitor
) -> list[Surface]:
    """Fits the surfaces in parallel.

    A warning that several fits give is passed on once, with their seams. It stays a warning for a thickness, a datum or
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
        report = monitor.warn if kind in _MAIN_KINDS else monitor.info
        report(Notice.of(message).about(_subject(kind, seams)))
    return surfaces


def _subject(kind: str, seams: list[str]) -> str:
    """The start of a message, such as "The thickness of A, B"."""
    if not any(seams):
        return f"The {kind}"
    preposition = "below" if kind == "interburden" else "of"
    return f"The {kind} {preposition} {first_few(seams)}"


def _fit_surface(data: SurfaceData, make_estimator: Callable[[], Estimator], monitor: _WarningCollector) -> Surface:
    """Merges repeated sites, fits the surface, and ties it to its sites and their lower bounds."""
    sites = merge_repeats(data.points, data.values, data.duplicates)
    if sites.repeats:
        monitor.warn(Notice(f"Holes at one site are merged by their {data.duplicates}.", weight=Weight.MINOR))
    bounds = merge_repeats(*data.at_least, "maximum")
    is_unmeasured = _rows_of(bounds.points, sites.points) < 0
    at_least = (bounds.points[is_unmeasured], bounds.values[is_unmeasured])
    data = replace(data, points=sites.points, values=sites.values, at_least=at_least)
    surface = _fit_to_sites(data, make_estimator, monitor)
    points = np.vstack([data.points, at_least[0]])
    if not data.is_tied or not len(points):
        return surface
    is_bound = np.arange(len(points)) >= len(data.points)
    return surface._tied(points, np.append(data.values, at_least[1]), is_bound, monitor)


def _fit_to_sites(data: SurfaceData, make_estimator: Callable[[], Estimator], monitor: _WarningCollector) -> Surface:
    """Removes any planar trend, and fits an estimator to the residuals and their lower bounds."""
    points = data.points
    values = data.values
    if len(values) < 3:
        monitor.warn(
            Notice(
                f"It is known at {counted(len(values), 'site')}, too few to map, and is taken as constant.",
                weight=Weight.MAJOR,
            )
        )
        return _constant_from_few_sites(data.kind, points, values)

    plane = _trend(points, values, data.trend_min_r_squared)
    residuals = values - plane(points)
    bound_points, lower_bounds = data.at_least
    lower_bounds = lower_bounds - plane(bound_points)
    lies_on_plane = np.ptp(residuals) <= _ROUNDING * np.abs(values).max()
    if lies_on_plane and data.variogram is None and not np.any(lower_bounds > residuals.max()):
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
        coordinates = {"east": Coordinate(plane.centre, 0), "north": Coordinate(plane.centre, 1)}
        controls = replace(controls, covariates=coordinates)

    method = _method_for(data, make_estimator(), monitor)
    fitted_data = replace(
        data, points=np.vstack([points, bound_points]), values=np.append(residuals, lower_bounds), controls=controls
    )

    def fit_with(method: Estimator) -> Estimator:
        return controlled(method, controls, data.transform).fit(fitted_data.points, fitted_data.values, monitor)

    estimator = fit_with(method)
    if data.kind in _STRUCTURAL_KINDS and getattr(method, "is_flat_", False) and np.ptp(residuals) > 0:
        if data.kind not in _GAP_KINDS:
            # Ties alone would give an elevation all its shape, and its contours would show their triangles.
            variogram = Variogram.spherical(partial_sill=float(residuals.var()), range=2 * median_spacing(points))
            estimator = fit_with(OrdinaryKriging(variogram, None if len(values) <= _MAX_GLOBAL_SITES else 32))
        monitor.warnings = [message for message in monitor.warnings if "no spatial correlation" not in message]
        monitor.warn("Nearby holes do not predict the rises and dips, so between holes it is taken as an even slope.")
    return Surface(points, values, plane, estimator, data=fitted_data)


def _method_for(data: SurfaceData, method: Estimator, monitor: Monitor) -> Estimator:
    """Adapts the user's method to one surface."""
    if data.variogram is not None:
        if not isinstance(method, Kriging):
            monitor.warn(
                Notice(
                    f"{method.name} takes no variogram, so ordinary kriging is used with the one given.",
                    weight=Weight.NONE,
                )
            )
            method = OrdinaryKriging()
        method.variogram = data.variogram
    if data.kind == "thickness" or not isinstance(method, OrdinaryKriging):
        return method
    # A level shows every facet of a moving neighbourhood. Among many holes only the datum's standard deviation is
    # worth the cost of calibrating it.
    is_large = len(data.values) > _MAX_GLOBAL_SITES
    std_method = "kriging" if is_large and data.kind not in SIDES else "automatic"
    uses_all_sites = data.kind in _STRUCTURAL_KINDS and not is_large
    return OrdinaryKriging(max_neighbors=None if uses_all_sites else 32, std_method=std_method)


def _constant_from_few_sites(kind: str, points: Array, values: Array) -> Surface:
    """The mean of up to two values. Its standard deviation is their range, and at least the mean if no level."""
    mean = 0.0
    std = 0.0
    if len(values):
        mean = float(values.mean())
        std = float(np.ptp(values))
    if kind not in SIDES:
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


def _rows_of(points: Array, sites: Array) -> Array:
    """For points (..., 2), the row of the site with exactly their coordinates, or -1."""
    if not len(sites):
        return np.full(points.shape[:-1], -1)
    # As complex numbers, pairs of coordinates can be compared whole.
    keys = points @ [1, 1j]
    site_keys = sites @ [1, 1j]
    order = np.argsort(site_keys)
    rows = order[np.minimum(np.searchsorted(site_keys[order], keys), len(order) - 1)]
    return np.where(site_keys[rows] == keys, rows, -1)


class _WarningCollector(Monitor):
    """Keeps one fit's warnings, and drops its other messages."""

    def __init__(self, outer: Monitor) -> None:
        self._outer = outer
        self.warnings: list[str] = []

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def cancelled(self) -> bool:
        return self._outer.cancelled()
