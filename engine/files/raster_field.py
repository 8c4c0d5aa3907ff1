"""A raster of any size, as a function of coordinates."""

from __future__ import annotations

import threading
from collections.abc import Callable

from ..arrays import Array
from ..monitor import Monitor
from .missing_values import MissingCodeDetector
from .raster_sampler import sample
from .raster_source import RasterSource


class RasterField:
    """Samples a raster bilinearly at points (m, 2), with NaN where it has no data.

    Any thread may call it, since each call opens the raster for itself. ``what`` names the raster in messages.
    ``to_raster`` transforms points to the raster's CRS, or to NaN where it cannot.
    """

    def __init__(
        self, opener: Callable[[], RasterSource], what: str, to_raster: Callable[[Array], Array] | None = None
    ) -> None:
        self._opener = opener
        self._what = what
        self._to_raster = to_raster
        self._codes = MissingCodeDetector()
        self._lock = threading.Lock()

    def __call__(self, points: Array) -> Array:
        with self._opener() as source:
            raster_points = points if self._to_raster is None else self._to_raster(points)
            values = sample(source, raster_points, check=self._count_codes)
        self.check_values(
            Monitor().quiet()
        )  # a certain code stops the run at once; warnings wait for the caller's check
        return values

    def check_values(self, monitor: Monitor) -> None:
        """Refuse a code for no data among the cells that were read, or warn of a likely one."""
        with self._lock:
            self._codes.check(self._what, monitor)

    def _count_codes(self, cells: Array) -> None:
        with self._lock:
            self._codes.add(cells.ravel())
