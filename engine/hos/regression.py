"""What other variables add to the linear part of a template."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .templates import Templates


@dataclass(frozen=True)
class Regression:
    """How the other variables' news moves the centre and shrinks the variance."""

    slopes: Array
    explained: Array

    def centre_and_spread(self, templates: Templates) -> tuple[Array, Array]:
        kept = np.clip(1 - templates.shares @ self.explained, 0.03, 1)
        return templates.centre + templates.news @ self.slopes, np.sqrt(templates.variance * kept)


def regress(templates: Templates, scores: Array) -> Regression:
    """Least squares, with each slope shrunk by its own uncertainty. One within two standard errors is dropped."""
    scale = np.sqrt(templates.variance)
    news = templates.news / scale[:, None]
    residuals = (scores - templates.centre) / scale
    inverse = np.linalg.inv(news.T @ news + 1e-3 * len(scores) * np.eye(news.shape[1]))
    slopes = inverse @ (news.T @ residuals)
    doubt = inverse.diagonal() * np.mean((residuals - news @ slopes) ** 2)
    slopes = np.where(slopes**2 > 4 * doubt, slopes - doubt / np.where(slopes == 0, 1, slopes), 0.0)
    explained = np.maximum(slopes * (news.T @ residuals), 0) / (residuals @ residuals)
    return Regression(slopes, np.minimum(explained / np.maximum(templates.shares.mean(axis=0), 1e-9), 0.97))
