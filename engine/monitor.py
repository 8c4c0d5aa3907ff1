"""The channel for messages, progress and cancelling."""

from __future__ import annotations

import warnings

from .errors import Cancelled, IsopachWarning


class Monitor:
    """Subclass this to follow a run. By default warnings go to Python's ``warnings`` and the rest is dropped."""

    def info(self, message: str) -> None:
        """A fact for the log."""

    def log(self, message: str) -> None:
        """A fact that a report shows in its own way, and so does not repeat among its notes."""
        self.info(message)

    def warn(self, message: str) -> None:
        """Something that the reader of the result should know."""
        warnings.warn(message, IsopachWarning, stacklevel=3)

    def progress(self, fraction: float) -> None:
        """The share of the work that is done."""

    def cancelled(self) -> bool:
        """True to stop the work. Worker threads call this too."""
        return False

    def check(self) -> None:
        if self.cancelled():
            raise Cancelled

    def part(self, start: float, stop: float) -> Monitor:
        """A monitor for the step that takes this one from ``start`` to ``stop``."""
        return _Part(self, start, stop, speaks=True)

    def steady(self) -> Monitor:
        """A monitor for a step that reports no progress."""
        return _Part(self, 0, 0, speaks=True)

    def quiet(self) -> Monitor:
        """A monitor that only cancels: for inner fits, whose messages would mislead."""
        return _Part(self, 0, 0, speaks=False)


class _Part(Monitor):
    def __init__(self, whole: Monitor, start: float, stop: float, speaks: bool) -> None:
        self._whole = whole
        self._start = start
        self._stop = stop
        self._speaks = speaks

    def info(self, message: str) -> None:
        if self._speaks:
            self._whole.info(message)

    def log(self, message: str) -> None:
        if self._speaks:
            self._whole.log(message)

    def warn(self, message: str) -> None:
        if self._speaks:
            self._whole.warn(message)

    def progress(self, fraction: float) -> None:
        if self._stop > self._start:
            self._whole.progress(self._start + fraction * (self._stop - self._start))

    def cancelled(self) -> bool:
        return self._whole.cancelled()
