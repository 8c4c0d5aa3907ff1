"""Runs a step on QGIS's main thread. A print layout is a graphics scene, which no other thread may make or draw."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, wait
from time import monotonic
from typing import Any

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ...engine.errors import Cancelled, InputError
from ...engine.monitor import Monitor

MAX_WAIT_SECONDS = 120.0
"""For the main thread to begin. It never does while a script blocks it to wait for this very run."""


def on_main_thread(work: Callable[[], Any], monitor: Monitor) -> Any:
    """Return ``work()``, or raise what it raises. A step that has begun is awaited even after a cancel."""
    monitor.check()
    main_thread = QCoreApplication.instance().thread()
    if QThread.currentThread() == main_thread:
        return work()
    call = _Call(work)
    outcome = call.outcome
    call.moveToThread(main_thread)
    _PENDING.add(call)
    call.requested.emit()
    deadline = monotonic() + MAX_WAIT_SECONDS
    while not wait([outcome], timeout=0.1).done:
        if monitor.cancelled() and outcome.cancel():
            raise Cancelled
        if monotonic() > deadline and outcome.cancel():
            raise InputError(
                "Print layouts are drawn on QGIS's main thread, which is not answering. In a script, run the "
                "algorithm on that thread, or process its events while you wait."
            )
    return outcome.result()


class _Call(QObject):
    requested = pyqtSignal()

    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__()
        self._work = work
        self.outcome: Future[Any] = Future()
        self.requested.connect(self._run, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot()
    def _run(self) -> None:
        _PENDING.discard(self)
        if not self.outcome.set_running_or_notify_cancel():
            return
        try:
            self.outcome.set_result(self._work())
        except BaseException as error:
            self.outcome.set_exception(error)


_PENDING: set[_Call] = set()  # Qt holds no reference to the receiver of a queued signal
