"""A raster of any size, as a function of place."""

from __future__ import annotations

import threading
from collections.abc import Callable

from ..arrays import Array
from ..monitor import Monitor
from .codes import CodeCensus
from .raster_sampler import sample
from .raster_source import RasterSource


class RasterField:
    """NaN in a gap. Any thread may call it, since each call opens the raster for itself.

    ``to_raster`` takes points to its CRS, or to NaN.
    """

    def __init__(
        self, opener: Callable[[], RasterSource], what: str, to_raster: Callable[[Array], Array] | None = None
    ) -> None:
        self._opener = opener
        self._what = what
        self._to_raster = to_raster
        self._codes = CodeCensus()
        self._lock = threading.Lock()

    def __call__(self, points: Array) -> Array:
        with self._opener() as source:
            values = sample(source, points if self._to_raster is None else self._to_raster(points), self._note)
        self.judge(Monitor().quiet())
        return values

    def judge(self, monitor: Monitor) -> None:
        """Refuse a code for no data among the cells that were read, or warn of a likely one."""
        with self._lock:
            self._codes.judge(self._what, monitor)

    def _note(self, cells: Array) -> None:
        with self._lock:
            self._codes.add(cells.ravel())
