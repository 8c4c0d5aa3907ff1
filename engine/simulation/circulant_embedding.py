"""Unconditional Gaussian fields on a grid, by circulant embedding (Dietrich and Newsam 1993), for synthetic data."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..arrays import Array
from ..space.grid import Grid
from ..variogram.covariance import assemble_covariance, covariance_at_squared_distances
from ..variogram.model import Variogram

_MAX_NODES = 40_000_000
_TOLERANCE = 0.02
"""The relative error that is accepted in the simulated variogram."""


class CirculantEmbedding:
    """Unconditional simulation by circulant embedding, with the variogram's structures and without its nugget.

    The grid is embedded in a larger periodic one, whose covariance matrix the FFT diagonalises. A field is the inverse
    FFT of white noise times the square root of that spectrum.

    A range that is long beside the grid gives negative eigenvalues, which are set to zero. The embedding grows until
    that matters little, and ``error`` is the largest relative error left in the variogram along the grid's axes and
    diagonal.
    """

    def __init__(self, variogram: Variogram, grid: Grid) -> None:
        self._variogram = variogram
        self._grid = grid
        self._covariance = assemble_covariance(variogram.structures)
        reach = max((structure.reach(3) for structure in variogram.structures), default=0.0)
        sizes = np.array(grid.shape)
        reach_in_cells = reach / np.array([grid.cell_height, grid.cell_width])
        for growth in (1, 2, 4, 8):
            needed_padding = np.maximum(reach_in_cells, 2 * reach_in_cells - sizes)
            padding = np.minimum(needed_padding, (2 * growth - 1) * sizes)
            self._embedding_shape = [fft.next_fast_len(int(n) + 1, real=True) for n in sizes + padding]
            self._embed()
            if self.error <= _TOLERANCE or 4 * np.prod(self._embedding_shape) > _MAX_NODES:
                break

    def draw(self, rng: np.random.Generator) -> Array:
        """One field, (rows, columns)."""
        pairs = rng.standard_normal((*self._amplitudes.shape, 2))
        noise: Array = pairs.view(np.complex128)[..., 0]
        noise *= self._amplitudes
        rows = fft.ifft(noise, axis=0, overwrite_x=True, norm="forward")[: self._grid.rows]
        field = fft.irfft(rows, self._embedding_shape[1], axis=1, norm="forward")
        return np.ascontiguousarray(field[:, : self._grid.columns])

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
        interpolated = top * (1 - v) + bottom * v

        # The variance lost is Σ wᵢ wⱼ γᵢⱼ over the four corners, with their bilinear weights w.
        covariances = self._covariance_at_lags(rows=np.array([0, 1, 1, 1]), columns=np.array([1, 0, -1, 1]))
        across, down, down_left, down_right = self._covariance.variance - covariances
        p = 2 * u * (1 - u)
        q = 2 * v * (1 - v)
        lost_variance = p * (1 - q) * across + q * (1 - p) * down + p * q * (down_left + down_right) / 2
        return interpolated + np.sqrt(np.maximum(lost_variance, 0)) * rng.standard_normal(len(points))

    def _covariance_at_lags(self, rows: Array, columns: Array) -> Array:
        """The covariance between cells that are so many rows and columns apart."""
        east = columns * self._grid.cell_width
        north = -rows * self._grid.cell_height
        lags = np.stack(np.broadcast_arrays(east, north), axis=-1)
        return covariance_at_squared_distances(self._covariance, np.sum(self._variogram.isotropic(lags) ** 2, axis=-1))

    def _embed(self) -> None:
        """Set the amplitudes and the ``error`` of an embedding of the present shape."""
        height, width = self._embedding_shape
        row_lags = np.fft.fftfreq(height, 1 / height)
        column_lags = np.fft.fftfreq(width, 1 / width)
        spectrum = np.maximum(fft.rfft2(self._covariance_at_lags(row_lags[:, None], column_lags)).real, 0)
        self.error = self._variogram_error(spectrum)
        # The inverse real transform counts each column twice, except those that are their own mirror image.
        spectrum /= 2 * np.prod(self._embedding_shape)
        spectrum[:, 0] *= 2
        if width % 2 == 0:
            spectrum[:, -1] *= 2
        self._amplitudes = np.sqrt(spectrum)

    def _variogram_error(self, spectrum: Array) -> float:
        """The largest relative error of the spectrum's variogram, at twelve lags down, across and diagonally."""
        covariances = fft.irfft2(spectrum, self._embedding_shape)
        relative_lags = np.geomspace(1e-3, 0.7, 12)[:, None]
        down = np.ceil(relative_lags * [1, 0, 1] * (self._grid.rows - 1)).astype(np.int64)
        across = np.ceil(relative_lags * [0, 1, 1] * (self._grid.columns - 1)).astype(np.int64)
        modelled = self._covariance.variance - self._covariance_at_lags(down, across)
        simulated = covariances[0, 0] - covariances[down, across]
        scale = modelled + self._variogram.nugget + 1e-6 * self._variogram.sill
        return float(np.max(np.abs(simulated - modelled) / scale))
