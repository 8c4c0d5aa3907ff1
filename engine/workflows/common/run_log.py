"""Monitors that keep a run's messages: for its report, or until it is known whether they apply."""

from __future__ import annotations

import threading
from collections.abc import Callable

from ...monitor import Monitor


class RunLog(Monitor):
    """Keeps notes and warnings for the report, and passes everything on to ``outer``, each warning once."""

    def __init__(self, outer: Monitor | None = None) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._outer = outer or Monitor()
        self._lock = threading.Lock()

    def info(self, message: str) -> None:
        self.notes.append(message)
        self._outer.info(message)

    def log(self, message: str) -> None:
        self._outer.log(message)

    def warn(self, message: str) -> None:
        with self._lock:
            if message in self.warnings:
                return
            self.warnings.append(message)
        self._outer.warn(message)

    def progress(self, fraction: float) -> None:
        self._outer.progress(fraction)

    def cancelled(self) -> bool:
        return self._outer.cancelled()


class DeferredLog(Monitor):
    """Holds back the messages of work that may be thrown away."""

    def __init__(self, outer: Monitor) -> None:
        self._outer = outer
        self._pending: list[tuple[Callable[[str], None], str]] = []

    def info(self, message: str) -> None:
        self._pending.append((self._outer.info, message))

    def warn(self, message: str) -> None:
        self._pending.append((self._outer.warn, message))

    def progress(self, fraction: float) -> None:
        self._outer.progress(fraction)

    def cancelled(self) -> bool:
        return self._outer.cancelled()

    def publish(self) -> None:
        """Passes on the messages that were held back, in their order."""
        for send, message in self._pending:
            send(message)
