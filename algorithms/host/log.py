"""The Processing log and progress bar."""

from __future__ import annotations

import threading

from qgis.core import QgsProcessingFeedback

from ...engine.monitor import Monitor


class Log(Monitor):
    """A monitor that writes to Processing's feedback. Any thread may call it."""

    def __init__(self, feedback: QgsProcessingFeedback | None) -> None:
        self._feedback = feedback or QgsProcessingFeedback()
        self._lock = threading.Lock()
        self._percent = 0

    def info(self, message: str) -> None:
        with self._lock:
            self._feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        with self._lock:
            self._feedback.pushWarning(message)

    def progress(self, fraction: float) -> None:
        with self._lock:
            if int(100 * fraction) > self._percent:
                self._percent = int(100 * fraction)
                self._feedback.setProgress(self._percent)

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())
