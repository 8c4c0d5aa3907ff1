"""Runs an algorithm on a thread with a large stack.

On macOS, QGIS runs an algorithm on a thread with a 512 KB stack. OpenBLAS alone needs more, and overflowing it kills
QGIS. The engine's pool is not affected, because Python gives its own threads 16 MB there.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import QCoreApplication, QThread

STACK_BYTES = 16 * 2**20


def on_a_large_stack(work: Callable[[], Any], context: QgsProcessingContext) -> Any:
    """Return ``work()``, or raise what it raises. The main thread has stack enough, and keeps its work."""
    application = QCoreApplication.instance()
    if application is None or QThread.currentThread() == application.thread():
        return work()
    worker = _Worker(work, context)
    worker.setStackSize(STACK_BYTES)
    context.pushToThread(worker)  # its temporary layers may be made and used only on the thread that owns it
    worker.start()
    worker.wait()
    if worker.errors:
        raise worker.errors.pop()  # left in the worker, it would make a cycle that keeps the run's layers open
    if not worker.results:
        raise MemoryError("No thread could be started.")
    return worker.results.pop()


class _Worker(QThread):
    def __init__(self, work: Callable[[], Any], context: QgsProcessingContext) -> None:
        super().__init__()
        self._work = work
        self._context = context
        self._calling_thread = context.thread()
        self.results: list[Any] = []
        self.errors: list[BaseException] = []

    def run(self) -> None:
        try:
            self.results.append(self._work())
        except BaseException as error:
            self.errors.append(error)
        finally:
            self._context.pushToThread(self._calling_thread)
