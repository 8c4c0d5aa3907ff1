"""The channel for messages, progress and cancelling."""

from __future__ import annotations

import warnings

from .errors import Cancelled, IsopachWarning


class Monitor:
    """Subclass this to follow a run. By default warnings go to Python's ``warnings`` and the rest is dropped."""

    def info(self, message: str) -> None:
        """Write a message to the log."""

    def log(self, message: str) -> None:
        """Write a message to the log only: a report shows the same fact in its own way, so its notes omit it."""
        self.info(message)

    def warn(self, message: str) -> None:
        """Warn of something that the reader of the result should know."""
        warnings.warn(message, IsopachWarning, stacklevel=3)

    def progress(self, fraction: float) -> None:
        """Report the fraction of the work that is done, from 0 to 1."""

    def cancelled(self) -> bool:
        """Return True to stop the work. Worker threads call this too."""
        return False

    def check(self) -> None:
        """Raise ``Cancelled`` if the work is to stop."""
        if self.cancelled():
            raise Cancelled

    def part(self, start: float, stop: float) -> Monitor:
        """Return a monitor for one step, whose progress from 0 to 1 moves this one from ``start`` to ``stop``."""
        return _StepMonitor(self, start, stop, forwards_messages=True)

    def steady(self) -> Monitor:
        """Return a monitor that passes messages on, and ignores progress."""
        return _StepMonitor(self, 0, 0, forwards_messages=True)

    def quiet(self) -> Monitor:
        """Return a monitor that only cancels: for inner fits, whose messages would mislead."""
        return _StepMonitor(self, 0, 0, forwards_messages=False)


class _StepMonitor(Monitor):
    def __init__(self, parent: Monitor, start: float, stop: float, forwards_messages: bool) -> None:
        self._parent = parent
        self._start = start
        self._stop = stop
        self._forwards_messages = forwards_messages

    def info(self, message: str) -> None:
        if self._forwards_messages:
            self._parent.info(message)

    def log(self, message: str) -> None:
        if self._forwards_messages:
            self._parent.log(message)

    def warn(self, message: str) -> None:
        if self._forwards_messages:
            self._parent.warn(message)

    def progress(self, fraction: float) -> None:
        if self._stop > self._start:
            self._parent.progress(self._start + fraction * (self._stop - self._start))

    def cancelled(self) -> bool:
        return self._parent.cancelled()
