"""The thread pool. Kernels release the GIL; numba's own ``parallel=True`` can abort QGIS and is never used."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from ..errors import InputError
from ..monitor import Monitor

Item = TypeVar("Item")
Result = TypeVar("Result")

_FEW_AHEAD = 4
"""So that only a few results are in memory."""
_MANY_AHEAD = 64
"""Where all results are kept anyway: so that one slow item does not leave the other threads idle."""

_thread_state = threading.local()
_blas_lock = threading.Lock()
_blas_limits: list[Any] = []


def thread_count() -> int:
    """Return the environment variable ``ISOPACH_THREADS``, or the number of cores that this process may use."""
    given = os.environ.get("ISOPACH_THREADS")
    if given:
        if not given.isdecimal() or int(given) < 1:
            raise InputError(f"ISOPACH_THREADS must be a whole number from 1 up, not {given!r}.")
        return int(given)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def stream(
    work: Callable[[Item], Result], items: Iterable[Item], monitor: Monitor, ahead: int = _FEW_AHEAD
) -> Generator[Result, None, None]:
    """Yield ``work(item)`` in order, with each thread at most so many items ``ahead``. Nested calls stay on theirs."""

    def checked(item: Item) -> Result:
        monitor.check()
        return work(item)

    threads = thread_count()
    with single_threaded_blas():
        if threads == 1 or _is_in_pool():
            yield from map(checked, items)
            return
        pool = ThreadPoolExecutor(threads, thread_name_prefix="isopach", initializer=_mark_as_in_pool)
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(checked, item))
                if len(pending) > ahead * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item], monitor: Monitor) -> list[Result]:
    """Return all of ``stream``'s results as a list, and report progress."""
    items = list(items)
    if len(items) == 1:
        monitor.check()
        return [work(items[0])]
    results = []
    for result in stream(work, items, monitor, _MANY_AHEAD):
        results.append(result)
        monitor.progress(len(results) / len(items))
    return results


@contextmanager
def in_background(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start ``work`` on a thread of its own, to fill the cores that serial steps leave idle.

    Yields a function that waits for the result and returns it.
    """
    if thread_count() == 1 or _is_in_pool():
        result = work()
        yield lambda: result
        return
    with ThreadPoolExecutor(1, "isopach") as pool:
        yield pool.submit(work).result


def chunks(count: int, size: int) -> list[slice]:
    """Return slices that cover ``range(count)``. They never depend on the thread count, so neither do results."""
    return [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS from starting threads inside ours. The last of several concurrent runs lifts the limit."""
    with _blas_lock:
        controller = _blas_controller()
        if controller is not None and not _blas_limits:
            _blas_limits.append(controller.limit(limits=1, user_api="blas"))
        else:
            _blas_limits.append(None)
    try:
        yield
    finally:
        with _blas_lock:
            limit = _blas_limits.pop()
            if limit is not None:
                limit.restore_original_limits()


def _mark_as_in_pool() -> None:
    _thread_state.in_pool = True


def _is_in_pool() -> bool:
    return getattr(_thread_state, "in_pool", False)


@cache
def _blas_controller() -> Any:
    """Return threadpoolctl's controller, or None where that is absent or broken, as in some QGIS builds.

    Without it results are the same, only slower.
    """
    import scipy.linalg  # noqa: F401  (loads scipy's BLAS, so that the controller finds it)

    try:
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController()
    except Exception:
        return None
