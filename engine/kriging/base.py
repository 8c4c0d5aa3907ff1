"""What the two kriging estimators share: the variogram, and the calibration of its standard deviations."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ..arrays import Array
from ..errors import InputError
from ..estimator import Estimator
from ..monitor import Monitor
from ..prediction import Layers, normal_quantile
from ..space.thinning import Thinning
from ..stats.trend import External, no_covariates
from ..variogram.automatic import fit_to_sites
from ..variogram.model import Variogram
from ..variogram.nugget_floor import with_nugget_floor
from ..variogram.roughness import Roughness
from ..variogram.spec import VariogramSpec

STD_METHODS = ("automatic", "kriging", "calibrated")


@dataclass
class VariogramCache:
    """The last fit of some krigings that have the same settings, so that the same samples are fitted once."""

    points: Array | None = None
    values: Array | None = None
    variogram: Variogram | None = None
    roughness: Roughness | None = None

    def is_of(self, points: Array, values: Array) -> bool:
        return all(a is not None and np.array_equal(a, b) for a, b in ((self.points, points), (self.values, values)))


class Kriging(Estimator):
    """A subclass gives the plain kriging standard deviation, which is calibrated here."""

    shared: VariogramCache | None = None
    lent: tuple[Variogram, Roughness | None] | None = None
    """A fit to take in place of its own, where the values that it kriges are smoother than the ground."""
    external: External = staticmethod(no_covariates)

    def __init__(self, variogram: Variogram | VariogramSpec | None, std_method: str) -> None:
        if not isinstance(variogram, Variogram | VariogramSpec | None):
            raise InputError(f"The variogram must be a Variogram, a VariogramSpec or None, not {variogram!r}.")
        if std_method not in STD_METHODS:
            raise InputError(f"std_method must be one of {', '.join(STD_METHODS)}, not {std_method!r}.")
        self.variogram = variogram
        self.std_method = std_method

    @property
    def fits_structure(self) -> bool:
        """Whether the sill and the range are left to the samples."""
        return self.variogram is None or (
            isinstance(self.variogram, VariogramSpec) and not self.variogram.fixes_structure
        )

    @property
    def takes_external_drift(self) -> bool:
        """Whether it solves for the slopes of ``external`` itself, and so gives gstat's numbers."""
        return self._given() is not None

    def calibration(self, points: Array, values: Array, variogram: Variogram, monitor: Monitor) -> Roughness | None:
        """None where the standard deviation stays that of the kriging variance."""
        is_wanted = self.std_method == "calibrated" or (self.std_method, self._given()) == ("automatic", None)
        return (
            Roughness(points, values, variogram, monitor, self.is_drawn) if is_wanted and np.ptp(values) > 0 else None
        )

    @abstractmethod
    def _krige(self, points: Array) -> Layers: ...

    @abstractmethod
    def _krige_left_out(self, sites: Array, kept: Array | None, monitor: Monitor) -> Layers:
        """Each site from those that are ``kept``, or with None from all the others."""

    def _given(self) -> Variogram | None:
        return self.variogram.complete() if isinstance(self.variogram, VariogramSpec) else self.variogram

    def _fit_variogram(self, values: Array, monitor: Monitor) -> None:
        self.variogram_, self.roughness_ = self.lent or self._own_fit(values, monitor)
        # A sill that few samples gave is itself uncertain.
        self._student = float(stdtrit(len(values) - 1, 0.975)) / normal_quantile(0.95)

    def _own_fit(self, values: Array, monitor: Monitor) -> tuple[Variogram, Roughness | None]:
        fit = self.shared or VariogramCache()
        if fit.variogram is None or not fit.is_of(self.points_, values):
            spec = self.variogram if isinstance(self.variogram, VariogramSpec) else VariogramSpec()
            variogram = self._given() or fit_to_sites(self.points_, values, spec, monitor)
            variogram = with_nugget_floor(variogram, self.points_, values, monitor)
            roughness = self.calibration(self.points_, values, variogram, monitor)
            fit.points = self.points_
            fit.values = values
            fit.variogram = variogram
            fit.roughness = roughness
        return fit.variogram, fit.roughness

    def _predict(self, points: Array, confidence: float) -> Layers:
        layers = self._krige(points)
        return layers if self.roughness_ is None else self._scaled(layers, self.roughness_.at(points))

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        return self._leave_out(sites, None, confidence, monitor)

    def _leave_out(self, sites: Array, kept: Array | None, confidence: float, monitor: Monitor) -> Layers:
        layers = self._krige_left_out(sites, kept, monitor)
        return layers if self.roughness_ is None else self._scaled(layers, self.roughness_.without(sites, kept))

    def _scaled(self, layers: Layers, factors: Array) -> Layers:
        return layers | {"std": layers["std"] * factors * self._student}

    def _parameters(self) -> dict[str, Any]:
        kind = "the kriging variance's" if self.roughness_ is None else "calibrated"
        return self.variogram_.parameters() | {"Standard deviation": kind}

    def _needs_margin(self, thinning: Thinning) -> bool:
        return self.roughness_ is not None and thinning.has_contours

    def _fits_constant(self) -> bool:
        return self._given() is not None

    def _is_automatic(self) -> bool:
        return self.fits_structure
