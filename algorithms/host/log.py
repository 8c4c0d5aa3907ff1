"""The Processing log and progress bar."""

from __future__ import annotations

import threading

from qgis.core import QgsApplication, QgsProcessingFeedback
from qgis.PyQt.QtCore import QCoreApplication

from ...engine.monitor import Monitor


class Log(Monitor):
    """A monitor that writes to Processing's feedback. Any thread may call it."""

    def __init__(self, feedback: QgsProcessingFeedback | None) -> None:
        self._feedback = feedback or QgsProcessingFeedback()
        self._lock = threading.Lock()
        self._percent = 0
        self._is_command_line = QgsApplication.platform() == "qgis_process"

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
        # qgis_process learns of Ctrl-C from an event. It looks at those only as its bar moves, and never with --json.
        if self._is_command_line and threading.current_thread() is threading.main_thread():
            QCoreApplication.processEvents()
        return bool(self._feedback.isCanceled())
