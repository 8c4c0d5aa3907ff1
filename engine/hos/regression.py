"""The regression of kriging errors on the secondary variables, which turns a template's kriging into cokriging."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .templates import Templates

_RIDGE = 1e-3  # for each sample
_MAX_EXPLAINED = 0.97
_MIN_UNEXPLAINED = 0.03


@dataclass(frozen=True)
class Regression:
    """How the innovations of the secondary variables move the kriged score and shrink its variance."""

    slopes: Array
    """One for each secondary variable."""
    explained: Array
    """The share of the kriging variance that each explains, where it is measured at the place itself."""

    def centre_and_spread(self, templates: Templates) -> tuple[Array, Array]:
        """Return the cokriged normal score and its standard deviation."""
        unexplained = np.clip(1 - templates.variance_reductions @ self.explained, _MIN_UNEXPLAINED, 1)
        centre = templates.centre + templates.innovations @ self.slopes
        return centre, np.sqrt(templates.variance * unexplained)


def regress(templates: Templates, scores: Array) -> Regression:
    """Ridge regression of the standardised kriging errors at the samples on the secondary variables' innovations.

    A slope b with the sampling variance v is shrunk to b - v/b. One within two standard errors of zero is dropped.
    """
    kriging_std = np.sqrt(templates.variance)
    design = templates.innovations / kriging_std[:, None]
    errors = (scores - templates.centre) / kriging_std
    inverse = np.linalg.inv(design.T @ design + _RIDGE * len(scores) * np.eye(design.shape[1]))
    slopes = inverse @ (design.T @ errors)
    slope_variances = inverse.diagonal() * np.mean((errors - design @ slopes) ** 2)
    is_significant = slopes**2 > 4 * slope_variances
    shrunk = slopes - slope_variances / np.where(slopes == 0, 1, slopes)
    slopes = np.where(is_significant, shrunk, 0.0)

    mean_explained = np.maximum(slopes * (design.T @ errors), 0) / (errors @ errors)
    mean_reductions = np.maximum(templates.variance_reductions.mean(axis=0), 1e-9)
    return Regression(slopes, np.minimum(mean_explained / mean_reductions, _MAX_EXPLAINED))
