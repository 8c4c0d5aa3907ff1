"""What the two kriging estimators share: the variogram, and the calibration of its standard deviations."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ..arrays import Array
from ..errors import InputError, required
from ..estimator import Estimator, FitContext
from ..monitor import Monitor
from ..prediction import Layers, normal_quantile
from ..record import Fields, Record
from ..space.thinning import Thinning
from ..stats.trend import ExternalDrift, no_covariates
from ..variogram.automatic import fit_to_sites
from ..variogram.model import Variogram
from ..variogram.nugget_floor import with_nugget_floor
from ..variogram.roughness import LocalRoughness
from ..variogram.spec import VariogramSpec
from ..variogram.stored import variogram_fields, variogram_from

STD_METHODS = ("automatic", "kriging", "calibrated")


@dataclass(frozen=True)
class KrigingContext(FitContext):
    """What the geological controls hand a kriging, besides what they tell any method."""

    variogram_fit: tuple[Variogram, LocalRoughness | None] | None = None
    """A variogram and its calibration to use without fitting, since the kriged values are smoother than the ground."""
    external_drift: ExternalDrift | None = None
    """Covariates whose coefficients the kriging system is to solve for."""


@dataclass
class VariogramCache:
    """The last fit of some krigings that have the same settings, so that the same samples are fitted once."""

    points: Array | None = None
    values: Array | None = None
    variogram: Variogram | None = None
    roughness: LocalRoughness | None = None

    def matches(self, points: Array, values: Array) -> bool:
        if self.points is None or self.values is None:
            return False
        return np.array_equal(self.points, points) and np.array_equal(self.values, values)


class Kriging(Estimator):
    """The base of ordinary and CDN kriging. A subclass gives the estimate and the kriging standard deviation σ_K.

    The calibrated standard deviation is σ_K × r(x) × t/z. The local factor r(x) comes from the cross-validation errors
    of nearby samples (``LocalRoughness``). Student's t over the normal z, both at 97.5 %, allows for an estimated sill.
    """

    external: ExternalDrift = staticmethod(no_covariates)
    """The external drift: a column for each covariate at some points. By default there is none."""

    def __init__(
        self, variogram: Variogram | VariogramSpec | None, std_method: str, cache: VariogramCache | None = None
    ) -> None:
        if not isinstance(variogram, Variogram | VariogramSpec | None):
            raise InputError(f"The variogram must be a Variogram, a VariogramSpec or None, not {variogram!r}.")
        if std_method not in STD_METHODS:
            raise InputError(f"std_method must be one of {', '.join(STD_METHODS)}, not {std_method!r}.")
        self.variogram = variogram
        self.std_method = std_method
        self._cache = cache

    @property
    def fits_structure(self) -> bool:
        """Whether the sill and the range are left to the samples."""
        if isinstance(self.variogram, VariogramSpec):
            return not self.variogram.fixes_structure
        return self.variogram is None

    @property
    def takes_external_drift(self) -> bool:
        """Whether it solves for the slopes of ``external`` itself, and so gives gstat's numbers."""
        return self._given_variogram() is not None

    def calibration(
        self, points: Array, values: Array, variogram: Variogram, monitor: Monitor
    ) -> LocalRoughness | None:
        """Fit the local factors on the kriging standard deviation. None where that stays as it is."""
        return fit_calibration(self, points, values, variogram, self._context.is_edge(points), monitor)

    @abstractmethod
    def _krige(self, points: Array) -> Layers:
        """The kriging estimate and standard deviation at points in compact runs."""

    @abstractmethod
    def _krige_left_out(self, sites: Array, kept: Array | None, monitor: Monitor) -> Layers:
        """Krige each site from those that are ``kept``, or with None from all the others."""

    @abstractmethod
    def _kriging_std(self, points: Array, monitor: Monitor) -> Layers:
        """Like ``_krige``, but with nothing prepared. Only the standard deviation need be right."""

    def _given_variogram(self) -> Variogram | None:
        """The user's variogram, if it leaves nothing to fit."""
        return self.variogram.complete() if isinstance(self.variogram, VariogramSpec) else self.variogram

    def _external_drift(self) -> ExternalDrift:
        if isinstance(self._context, KrigingContext) and self._context.external_drift is not None:
            return self._context.external_drift
        return self.external

    def _fit_variogram(self, values: Array, monitor: Monitor) -> None:
        fitted = self._context.fitted
        if isinstance(self._context, KrigingContext) and self._context.variogram_fit is not None:
            self.variogram_, self.roughness_ = self._context.variogram_fit
        elif fitted is not None:
            self.variogram_ = variogram_from(fitted.record("variogram"))
            self.roughness_ = stored_calibration(fitted, self.points_, values, self.variogram_, self.is_edge_, monitor)
        else:
            self.variogram_, self.roughness_ = self._cached_variogram_fit(values, monitor)
        # A sill that few samples gave is itself uncertain.
        self._student_factor = float(stdtrit(len(values) - 1, 0.975)) / normal_quantile(0.95)

    def _cached_variogram_fit(self, values: Array, monitor: Monitor) -> tuple[Variogram, LocalRoughness | None]:
        cache = self._cache or VariogramCache()
        if cache.variogram is None or not cache.matches(self.points_, values):
            variogram = self._given_variogram()
            if variogram is None:
                spec = self.variogram if isinstance(self.variogram, VariogramSpec) else VariogramSpec()
                variogram = fit_to_sites(self.points_, values, spec, monitor)
            variogram = with_nugget_floor(variogram, self.points_, values, monitor)
            roughness = self.calibration(self.points_, values, variogram, monitor)
            cache.points = self.points_
            cache.values = values
            cache.variogram = variogram
            cache.roughness = roughness
        return cache.variogram, cache.roughness

    def _predict(self, points: Array, confidence: float) -> Layers:
        layers = self._krige(points)
        if self.roughness_ is None:
            return layers
        return self._calibrated(layers, self.roughness_.at(points))

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        return self._leave_out(sites, None, confidence, monitor)

    def _leave_out(self, sites: Array, kept: Array | None, confidence: float, monitor: Monitor) -> Layers:
        layers = self._krige_left_out(sites, kept, monitor)
        if self.roughness_ is None:
            return layers
        return self._calibrated(layers, self.roughness_.at_held_out(sites, kept))

    def _calibrated(self, layers: Layers, local_factors: Array) -> Layers:
        return layers | {"std": layers["std"] * local_factors * self._student_factor}

    def _parameters(self) -> dict[str, Any]:
        kind = "the kriging variance's" if self.roughness_ is None else "calibrated"
        return self.variogram_.parameters() | {"Standard deviation": kind}

    def _fitted_parameters(self) -> Fields:
        if isinstance(self._context, KrigingContext) and self._context.variogram_fit is not None:
            return {}  # the controls hold them
        return variogram_fit_fields(self.variogram_, self.roughness_)

    def _needs_variance_inflation(self, thinning: Thinning) -> bool:
        # Between lines, the variogram's form near the origin sets the variance, and the data hardly decide that form.
        return self.roughness_ is not None and thinning.has_lines

    def _predict_across_gap(self, sites: Array, kept: Array, thinning: Thinning, monitor: Monitor) -> Layers:
        layers = self._krige_left_out(sites, kept, monitor)
        if thinning.has_contours:  # the standard deviation earns no credit there
            return layers
        # The local factors have seen the errors all along the held-out lines, so they are found again without those.
        roughness = required(self.roughness_).of_part(kept, monitor)
        return self._calibrated(layers, roughness.at(self.points_[sites]))

    def _has_local_std(self) -> bool:
        if self.roughness_ is None or self._external_drift() is not no_covariates:
            return False
        return self.roughness_.is_local or not self.is_seamless

    def _probe(self, points: Array, monitor: Monitor) -> Layers:
        layers = self._kriging_std(points, monitor)
        return self._calibrated(layers, required(self.roughness_).at(points))

    def _fits_constant(self) -> bool:
        return self._given_variogram() is not None

    def _is_automatic(self) -> bool:
        return self.fits_structure


def fit_calibration(
    kriging: Kriging, points: Array, values: Array, variogram: Variogram, is_edge: Array | None, monitor: Monitor
) -> LocalRoughness | None:
    """Fit the local factors, if the kriging's ``std_method`` asks for them. Points of a zero edge take no part."""
    if kriging.std_method == "automatic":
        is_wanted = kriging._given_variogram() is None
    else:
        is_wanted = kriging.std_method == "calibrated"
    if is_wanted and np.ptp(values) > 0:
        return LocalRoughness(points, values, variogram, monitor, is_edge)
    return None


def variogram_fit_fields(variogram: Variogram, roughness: LocalRoughness | None) -> Fields:
    exponents = None if roughness is None else roughness.exponents.tolist()
    return {"variogram": variogram_fields(variogram), "roughness_exponents": exponents}


def stored_calibration(
    fitted: Record, points: Array, values: Array, variogram: Variogram, is_edge: Array | None, monitor: Monitor
) -> LocalRoughness | None:
    """The local factors at the exponents that ``variogram_fit_fields`` gave. None where there were none."""
    if "roughness_exponents" not in fitted:
        return None
    exponents = np.array(fitted.numbers("roughness_exponents", 3))
    return LocalRoughness(points, values, variogram, monitor, is_edge, exponents)
