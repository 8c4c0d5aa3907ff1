"""Unconditional Gaussian fields on a grid, by circulant embedding (Dietrich and Newsam 1993)."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..arrays import Array
from ..errors import InputError
from ..space.grid import Grid
from ..variogram.covariance import assemble, at_squares
from ..variogram.model import Variogram

_MOST_NODES = 40_000_000
GOOD_ENOUGH = 0.02


class FieldGenerator:
    """Fields with the variogram's structures, and without its nugget.

    A range that is long beside the grid cannot be embedded exactly. The embedding grows until it is close,
    and ``error`` is the largest relative error left in the variogram along the grid's axes and diagonal.
    """

    def __init__(self, variogram: Variogram, grid: Grid, tolerance: float = GOOD_ENOUGH, single: bool = False) -> None:
        """In ``single`` precision, which is twice as quick, a field has about six digits."""
        if not variogram.is_bounded:
            raise InputError("The power model has no sill, so it cannot be simulated. Choose another MODEL.")
        self._variogram = variogram
        self._grid = grid
        self._covariance = assemble(variogram.structures)
        reach = max((structure.reach(3) for structure in variogram.structures), default=0.0)
        sizes = np.array(grid.shape)
        reaches = reach / np.array([grid.cell_height, grid.cell_width])
        for growth in (1, 2, 4, 8):
            padding = np.minimum(np.maximum(reaches, 2 * reaches - sizes), (2 * growth - 1) * sizes)
            self._shape = [fft.next_fast_len(int(n) + 1, real=True) for n in sizes + padding]
            self._embed()
            if self.error <= tolerance or 4 * np.prod(self._shape) > _MOST_NODES:
                break
        self._amplitudes: Array = self._amplitudes.astype(np.float32) if single else self._amplitudes

    @property
    def size(self) -> int:
        """How many numbers it keeps."""
        return int(self._amplitudes.size)

    def draw(self, rng: np.random.Generator) -> Array:
        """One field, (rows, columns)."""
        pairs = rng.standard_normal((*self._amplitudes.shape, 2), self._amplitudes.dtype)
        noise: Array = pairs.view(np.result_type(pairs, np.complex64))[..., 0]
        noise *= self._amplitudes
        rows = fft.ifft(noise, axis=0, overwrite_x=True, norm="forward")[: self._grid.rows]
        return np.ascontiguousarray(fft.irfft(rows, self._shape[1], axis=1, norm="forward")[:, : self._grid.columns])

    def at_points(self, field: Array, points: Array, rng: np.random.Generator) -> Array:
        """The field between cell centres: bilinear, plus noise for the variance that interpolation smooths away."""
        grid = self._grid
        y = np.clip((grid.north - points[:, 1]) / grid.cell_height - 0.5, 0, grid.rows - 1)
        x = np.clip((points[:, 0] - grid.west) / grid.cell_width - 0.5, 0, grid.columns - 1)
        row = y.astype(np.int64)
        column = x.astype(np.int64)
        below = np.minimum(row + 1, grid.rows - 1)
        right = np.minimum(column + 1, grid.columns - 1)
        v = y - row
        u = x - column
        top = field[row, column] * (1 - u) + field[row, right] * u
        bottom = field[below, column] * (1 - u) + field[below, right] * u
        gammas = self._covariance.variance - self._at_lags(np.array([0, 1, 1, 1]), np.array([1, 0, -1, 1]))
        across, down, down_left, down_right = gammas
        p = 2 * u * (1 - u)
        q = 2 * v * (1 - v)
        lost = p * (1 - q) * across + q * (1 - p) * down + p * q * (down_left + down_right) / 2
        return top * (1 - v) + bottom * v + np.sqrt(np.maximum(lost, 0)) * rng.standard_normal(len(points))

    def _at_lags(self, rows: Array, columns: Array) -> Array:
        lags = np.stack(np.broadcast_arrays(columns * self._grid.cell_width, -rows * self._grid.cell_height), axis=-1)
        return at_squares(self._covariance, np.sum(self._variogram.isotropic(lags) ** 2, axis=-1))

    def _embed(self) -> None:
        rows, columns = (np.fft.fftfreq(size, 1 / size) for size in self._shape)
        spectrum = np.maximum(fft.rfft2(self._at_lags(rows[:, None], columns)).real, 0)
        realised = fft.irfft2(spectrum, self._shape)
        share = np.geomspace(1e-3, 0.7, 12)[:, None]
        down = np.ceil(share * [1, 0, 1] * (self._grid.rows - 1)).astype(np.int64)
        across = np.ceil(share * [0, 1, 1] * (self._grid.columns - 1)).astype(np.int64)
        wanted = self._covariance.variance - self._at_lags(down, across)
        misfit = np.abs(realised[0, 0] - realised[down, across] - wanted)
        self.error = float(np.max(misfit / (wanted + self._variogram.nugget + 1e-6 * self._variogram.sill)))
        # The inverse real transform counts each column twice, except those that are their own mirror image.
        spectrum /= 2 * np.prod(self._shape)
        spectrum[:, 0] *= 2
        if self._shape[1] % 2 == 0:
            spectrum[:, -1] *= 2
        self._amplitudes = np.sqrt(spectrum)
