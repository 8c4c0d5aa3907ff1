"""Pauses in Python's collection of reference cycles, which stops every thread while it walks the objects."""

from __future__ import annotations

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 10**9

_lock = threading.Lock()
_earlier_thresholds: list[tuple[int, int, int]] = []


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """The collector would walk a million rows again and again as they pile up, and they hold no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def without_full_collections() -> Iterator[None]:
    """Collect only young objects. A full collection walks all those of QGIS, numba and matplotlib, and frees none.

    The thresholds are the whole process's, so the last of several runs puts them back.
    """
    with _lock:
        young, middle, old = gc.get_threshold()
        _earlier_thresholds.append((young, middle, old))
        gc.set_threshold(young, middle, _NEVER)
    try:
        yield
    finally:
        with _lock:
            gc.set_threshold(*_earlier_thresholds.pop())
