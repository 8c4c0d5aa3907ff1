"""The variograms that few samples leave open, each with its chance."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array, subsample
from ..space.sites import strays
from .covariance import assemble, at_squares
from .model import Structure, Variogram

FEW = 120
"""Up to this many sites, the variogram is too uncertain to be taken as known."""

_MOST_DRAWN = 100
_RANGES = np.geomspace(0.04, 8, 9)  # in diagonals of the samples' box
_NUGGETS = np.array([0.002, 0.02, 0.1, 0.25, 0.45, 0.7, 0.95])  # shares of the sill
_NUGGET_PRIOR = np.array([0.5, 1, 1, 1, 1, 1, 1])
_MODEL_PRIOR = {"exponential": 1.0, "cubic": 0.3}


@dataclass(frozen=True)
class _Fit:
    """One structure with each of the nuggets, in the eigenvectors of its correlation matrix."""

    structure: Structure
    vectors: Array
    inverse: Array
    ones: Array
    residuals: Array
    means: Array
    sills: Array
    spreads: Array
    """The logarithm of the restricted likelihood's determinant."""


class VariogramPosterior:
    """A grid of models, weighted by restricted likelihood with the mean and the sill integrated out.

    Under each, any linear prediction has Student's distribution with ``degrees`` degrees of freedom (Handcock and
    Stein 1993). ``like`` lends its anisotropy.
    """

    def __init__(self, points: Array, values: Array, like: Variogram | None = None, only_rough: bool = False) -> None:
        self._like = like or Variogram(nugget=1.0)
        self._frame = self._like.isotropic(points)
        self.degrees = len(values) - 1
        self.diagonal = float(np.linalg.norm(np.ptp(self._frame[~strays(points)], axis=0)))
        squares = cdist(self._frame, self._frame, "sqeuclidean")
        models = product(["exponential"] if only_rough else _MODEL_PRIOR, _RANGES)
        self._weigh(
            [_fit(Structure(m, 1.0, float(share * self.diagonal)), squares, values) for m, share in models],
            self.degrees,
        )

    def add_drawn(self, points: Array, values: Array, drawn: Array) -> None:
        """Take these sites instead, of which the ``drawn`` are new. The likelihood is the others', given them."""
        given = np.flatnonzero(drawn)[subsample(int(drawn.sum()), _MOST_DRAWN)]
        rows = np.append(given, np.flatnonzero(~drawn))
        self._frame = self._like.isotropic(points[rows])
        count = len(given)
        squares = cdist(self._frame, self._frame, "sqeuclidean")
        holes = len(rows) - count
        fits = []
        for structure in (fit.structure for fit in self._fits):
            both = _fit(structure, squares, values[rows])
            edge = _fit(structure, squares[:count, :count], values[given])
            sills = np.maximum(both.sills * (len(rows) - 1) - edge.sills * (count - 1), 1e-300) / holes
            fits.append(replace(both, sills=sills, spreads=both.spreads - edge.spreads))
        self._weigh(fits, holes)

    def sample(self, count: int, longest: float) -> list[Variogram]:
        """Models at even steps of their summed chances, among those with a range of at most ``longest``."""
        allowed = np.repeat([fit.structure.range <= longest for fit in self._fits], len(_NUGGETS))
        summed = np.cumsum(np.where(allowed, self.chances + 1e-300, 0))
        return [self._variogram(int(i)) for i in np.searchsorted(summed, (np.arange(count) + 0.5) / count * summed[-1])]

    def _weigh(self, fits: list[_Fit], degrees: int) -> None:
        logs = np.concatenate(
            [
                np.log(_NUGGET_PRIOR * _MODEL_PRIOR[fit.structure.model])
                - (fit.spreads + degrees * np.log(fit.sills)) / 2
                for fit in fits
            ]
        )
        self._fits = fits
        self.chances = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()

    def _variogram(self, index: int) -> Variogram:
        """The model that has ``chances[index]``, with its likeliest sill."""
        fit = self._fits[index // len(_NUGGETS)]
        place = index % len(_NUGGETS)
        sill = float(fit.sills[place])
        share = float(_NUGGETS[place])
        structure = Structure(fit.structure.model, sill * (1 - share), fit.structure.range)
        return Variogram((structure,), sill * share, self._like.azimuth, self._like.ratio)

    def block_means(self, cells: Array, shares: Array) -> tuple[Array, Array]:
        """For each model, the centre and the scale of a weighted mean over the cells. The nugget averages out."""
        cells = self._like.isotropic(cells)
        across = cdist(self._frame, cells, "sqeuclidean")
        among = cdist(cells, cells, "sqeuclidean")
        centres = []
        variances = []
        for fit in self._fits:
            covariance = assemble([fit.structure])
            towards = (1 - _NUGGETS[:, None]) * (at_squares(covariance, across) @ shares @ fit.vectors)
            within = (1 - _NUGGETS) * (shares @ at_squares(covariance, among) @ shares)
            solved = towards * fit.inverse
            of_mean = (1 - solved @ fit.ones) ** 2 / (fit.inverse @ fit.ones**2)
            centres.append(fit.means + np.sum(solved * fit.residuals, axis=1))
            variances.append(fit.sills * (within - np.sum(solved * towards, axis=1) + of_mean))
        return np.concatenate(centres), np.sqrt(np.maximum(np.concatenate(variances), 0))


def _fit(structure: Structure, squares: Array, values: Array) -> _Fit:
    spectrum, vectors = np.linalg.eigh(at_squares(assemble([structure]), squares))
    inverse = 1 / ((1 - _NUGGETS[:, None]) * spectrum + _NUGGETS[:, None])
    ones = vectors.sum(axis=0)
    centred = (values - values.mean()) @ vectors
    degrees = len(values) - 1
    information = inverse @ ones**2
    shifts = inverse @ (ones * centred) / information
    residuals = centred - shifts[:, None] * ones
    sills = np.sum(inverse * residuals**2, axis=1) / degrees
    spreads = np.log(information) - np.log(inverse).sum(axis=1)
    return _Fit(structure, vectors, inverse, ones, residuals, values.mean() + shifts, sills, spreads)
