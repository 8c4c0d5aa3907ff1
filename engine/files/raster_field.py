"""A raster of any size, as a function of coordinates."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass

from ..arrays import Array
from ..monitor import Monitor
from .missing_values import MissingCodeDetector
from .raster_sampler import Cells, sample, sample_levels

Opener = Callable[[], AbstractContextManager[Cells]]
ToRaster = Callable[[Array], Array]
"""Transforms points (m, 2) from the CRS of the work to a raster's."""


@dataclass(frozen=True)
class RasterLevels:
    """Samples a raster of elevations or depths, whose unit is ``metres`` long, at points (m, 2). It gives metres.

    ``what`` names the raster in messages.
    """

    opener: Opener
    metres: float
    what: str
    to_raster: ToRaster | None = None

    def __call__(self, points: Array) -> Array:
        raster_points = points if self.to_raster is None else self.to_raster(points)
        with self.opener() as source:
            return sample_levels(source, raster_points, self.metres, self.what)


class RasterField:
    """Samples a raster bilinearly at points (m, 2), with NaN where it has no data.

    Any thread may call it, since each call opens the raster for itself. ``what`` names the raster in messages.
    ``to_raster`` transforms points to the raster's CRS, or to NaN where it cannot.
    """

    def __init__(self, opener: Opener, what: str, to_raster: ToRaster | None = None) -> None:
        self.opener = opener
        self.what = what
        self.to_raster = to_raster
        self._codes = MissingCodeDetector()
        self._lock = threading.Lock()

    def __call__(self, points: Array) -> Array:
        with self.opener() as source:
            raster_points = points if self.to_raster is None else self.to_raster(points)
            values = sample(source, raster_points, check=self._count_codes)
        self.check_values(
            Monitor().quiet()
        )  # a certain code stops the run at once; warnings wait for the caller's check
        return values

    def check_values(self, monitor: Monitor) -> None:
        """Refuse a code for no data among the cells that were read, or warn of a likely one."""
        with self._lock:
            self._codes.check(self.what, monitor)

    def _count_codes(self, cells: Array) -> None:
        with self._lock:
            self._codes.add(cells.ravel())
