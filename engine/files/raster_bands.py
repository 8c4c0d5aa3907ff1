"""The named bands of one raster, to be sampled at any points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import rasterio

from ..arrays import Array
from ..monitor import Monitor
from .raster_field import RasterField


@dataclass(frozen=True)
class Bands:
    """One ``RasterField`` for each band. Their values are multiplied by ``factor``, which converts the unit."""

    fields: Sequence[RasterField]
    names: Sequence[str]
    """Empty for a band that has none."""
    factor: float = 1.0

    def __call__(self, points: Array, monitor: Monitor) -> Array:
        """Sample every band at ``points`` (m, 2). Returns (bands, m), with NaN where there are no data."""
        values = np.empty((len(self.fields), len(points)))
        for band, field in enumerate(self.fields):
            monitor.check()
            values[band] = field(points) * self.factor
        return values

    def check_values(self, monitor: Monitor) -> None:
        """Warn of a likely code for no data among the cells that were read."""
        for field in self.fields:
            field.check_values(monitor)


def band_names(path: str) -> list[str]:
    """Return the description of each band, or "". The raster must be known to open."""
    with rasterio.open(path) as file:
        return [name or "" for name in file.descriptions]
