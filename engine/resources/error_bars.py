"""The error bars of the seams' volumes in one polygon, and of their sum."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..stats.error_bar import ErrorBar
from ..stats.simulated_error_bar import SimulatedErrorBar


@dataclass(frozen=True)
class VolumeErrors:
    """In m³. A seam's error has two independent parts: of its thickness, and of the level at which it lies."""

    seams: list[ErrorBar]
    """Each seam's error bar, with both parts."""
    of_thickness: list[ErrorBar]
    level_covariances: Array
    """Of the volumes that errors of level move across the outcrop and the limits, (seams, seams)."""

    @classmethod
    def of_one_seam(cls, error_bar: ErrorBar) -> VolumeErrors:
        """For a seam whose level is taken as known."""
        return cls([error_bar], [error_bar], np.zeros((1, 1)))

    def total(self, factors: Array, correlations: Array) -> ErrorBar:
        """The error bar of a weighted sum of correlated volumes, Σ fᵢ Vᵢ.

        Its variance is sᵀ R s + fᵀ L f. Here f are the ``factors`` (ones, or densities), sᵢ is fᵢ times the standard
        error of thickness about its own centre, R the ``correlations`` of those errors, and L ``level_covariances``.
        The skew, and the reciprocal of the degrees of freedom, are the seams' means, weighted by s.
        """
        if len(self.seams) == 1:
            return self.seams[0].scaled(factors[0])
        bars = [bar.scaled(factor) for bar, factor in zip(self.of_thickness, factors, strict=True)]
        estimates = np.array([bar.estimate for bar in bars])
        centres = np.array([bar.probabilities @ bar.centres for bar in bars])
        mean_squared_errors = np.array([bar.std for bar in bars]) ** 2
        stds = np.sqrt(np.maximum(mean_squared_errors - (centres - estimates) ** 2, 0))
        variance = stds @ correlations @ stds + factors @ self.level_covariances @ factors

        weights = stds + 1e-300  # they may all be zero
        degrees = float(1 / np.average([1 / bar.degrees for bar in bars], weights=weights))
        skew = float(np.average([bar.skew for bar in bars], weights=weights))
        scale = math.sqrt(max(variance, 0) / student_variance(degrees))
        one = np.ones(1)
        return ErrorBar(float(estimates.sum()), one, one * centres.sum(), one * scale, degrees, True, skew)


@dataclass(frozen=True)
class Realised:
    """What counts in one polygon in each realisation, as (realisations, seams). With no density, a mass is a volume."""

    volumes: Array
    masses: Array

    def error_bars(self, volume: float, mass: float, seam: int | None) -> tuple[ErrorBar, ErrorBar]:
        """Of the mapped ``volume`` and ``mass`` of one seam, or of all."""
        seams = slice(None) if seam is None else slice(seam, seam + 1)
        volumes = self.volumes[:, seams].sum(axis=1)
        masses = self.masses[:, seams].sum(axis=1)
        return SimulatedErrorBar.of(volume, volumes), SimulatedErrorBar.of(mass, masses)


def student_variance(degrees: float) -> float:
    """The variance of Student's distribution, ν / (ν − 2), with ν at least 3 as in ``ErrorBar.std``."""
    return 1 + 2 / (max(degrees, 3) - 2)
