"""Warm-up of the numba kernels: on the first run of Estimate resource, a child process compiles some of them."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..engine.compute.threads import in_background, thread_count
from ..engine.errors import Cancelled
from ..engine.monitor import Monitor
from ..engine.workflows.estimate_resource import warm_up
from .packages import store
from .packages.interpreter import find_interpreter
from .packages.requirements import SetupError

# The cache is kept by the package's name, which is that of the folder that QGIS found it in.
_CHILD = """
import gc, importlib, importlib.util, os, sys
gc.disable()
name, root = sys.argv[1:]
spec = importlib.util.spec_from_file_location(name, os.path.join(root, "__init__.py"))
sys.modules[name] = importlib.util.module_from_spec(spec)
importlib.import_module(name + ".engine.workflows.estimate_resource.warm_up").compile_second_share()
os._exit(0)
"""
_CHILD_TIMEOUT_SECONDS = 30


@contextmanager
def compiling_on_two_cores(monitor: Monitor) -> Iterator[None]:
    """Compile kernels in a child process while the block reads the inputs, then the rest here, and wait for both.

    If the child process fails, its kernels compile here when they are needed.
    """
    if thread_count() == 1 or not warm_up.needs_compiling():
        yield
        return
    child_monitor = _ChildMonitor(monitor)
    with in_background(lambda: _compile_in_child(child_monitor)) as wait:
        try:
            yield
            warm_up.compile_first_share(monitor)
            wait()
        finally:
            child_monitor.stopped.set()


def _compile_in_child(monitor: Monitor) -> None:
    package = __name__.rsplit(".", 2)[0]
    path = store.search_path()
    with suppress(SetupError, Cancelled):
        arguments = ["-c", _CHILD, package, str(Path(__file__).parents[1])]
        find_interpreter(path, monitor).run(arguments, path, timeout=_CHILD_TIMEOUT_SECONDS)


class _ChildMonitor(Monitor):
    """Ends the child when the run is cancelled, or fails."""

    def __init__(self, run: Monitor) -> None:
        self._run = run
        self.stopped = threading.Event()

    def cancelled(self) -> bool:
        return self.stopped.is_set() or self._run.cancelled()
