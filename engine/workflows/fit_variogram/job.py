"""Variography: empirical variograms, fitted models, and a leave-one-out check of the chosen model."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ...kriging.ordinary import OrdinaryKriging
from ...monitor import Monitor
from ...space.sites import strays
from ...validation.comparison import left_out_rows
from ...validation.measures import measures
from ...variogram.automatic import fit_to_sites
from ...variogram.empirical import EmpiricalVariogram, empirical_variograms
from ...variogram.least_squares import WeightedFit, fit_weighted_least_squares
from ...variogram.model import Variogram
from ...variogram.spec import VariogramSpec
from ..common.samples import Samples


@dataclass(frozen=True)
class VariographySettings:
    spec: VariogramSpec = field(default_factory=VariogramSpec)
    weighted: bool = False
    """Whether the weighted least-squares fit is chosen, and not the fit for prediction."""
    robust: bool = True
    """Whether the weighted fits are to Cressie's robust estimator, and not to the classical one."""
    max_lag: float | None = None
    lag_width: float | None = None
    directions: int = 4


@dataclass(frozen=True)
class Variography:
    """The chosen variogram and the evidence for it.

    ``empirical`` has the omnidirectional variogram first, then one for each direction. ``scores`` are of leave-one-out
    kriging with ``variogram``.
    """

    samples: Samples
    settings: VariographySettings
    variogram: Variogram
    max_lag: float
    empirical: list[EmpiricalVariogram]
    fits: list[WeightedFit]
    scores: dict[str, float]

    @property
    def check(self) -> str:
        """The leave-one-out scores in words."""
        return (
            f"Kriging from 32 neighbours with it has a leave-one-out MAE of {self.scores['mae']:.4g} and RMSE of "
            f"{self.scores['rmse']:.4g}."
        )

    def save(self, path: str) -> None:
        """Writes the variogram to a file, with a record of the data that it was fitted to."""
        samples = self.samples
        source = {
            "field": samples.field,
            "sites": len(samples.values),
            "crs": samples.frame.code,
            "metres_per_unit": samples.frame.metres,
        }
        if samples.unit_is_stated:
            source["unit"] = samples.unit.symbol
        if samples.seam:
            source["seam"] = samples.seam
        self.variogram.save(path, source)


def study_variogram(samples: Samples, settings: VariographySettings, monitor: Monitor) -> Variography:
    """Computes the empirical variograms, fits a model, and checks it by leave-one-out kriging.

    By default there are 15 lags, out to a third of the diagonal of the drilled area.
    """
    points = samples.points
    values = samples.values
    spec = settings.spec
    if np.ptp(values) == 0:
        raise InputError(f"All values are equal ({values[0]:g}), so they have no variogram.")

    max_lag = settings.max_lag
    if max_lag is None:
        diagonal = float(np.linalg.norm(np.ptp(points[~strays(points)], axis=0)))
        max_lag = diagonal / 3
    lag_width = max_lag / 15 if settings.lag_width is None else settings.lag_width
    directions = settings.directions
    azimuths = [180 * i / directions for i in range(directions)]
    angle_tolerance = 90 / max(directions, 1)
    empirical = empirical_variograms(
        points, values, max_lag, lag_width, azimuths, angle_tolerance, monitor.part(0.05, 0.5)
    )

    try:
        fits = fit_weighted_least_squares(empirical, settings.robust, spec)
    except InputError as error:
        if settings.weighted:
            raise
        monitor.warn(f"There are no weighted fits. {error}")
        fits = []
    if settings.weighted:
        chosen = next(fit.variogram for fit in fits if spec.model in (None, fit.variogram.structures[0].model))
    else:
        chosen = fit_to_sites(points, values, spec, monitor.part(0.5, 0.8))

    kriging = OrdinaryKriging(chosen).fit(points, values, monitor.steady())
    rows = left_out_rows(samples.is_measured, monitor)
    predicted = kriging.leave_one_out(monitor=monitor.part(0.8, 0.9), rows=rows)
    scores = measures(values[rows], predicted)
    result = Variography(samples, settings, kriging.variogram_, max_lag, empirical, fits, scores)
    monitor.log(f"The variogram is {result.variogram}. {result.check}")
    return result
