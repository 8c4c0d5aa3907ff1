"""A second core for the compiling that a first study waits for."""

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
from .packages.needs import SetupError

# The cache is kept by the package's name, which is that of the folder that QGIS found it in.
_CHILD = """
import gc, importlib, importlib.util, os, sys
gc.disable()
name, root = sys.argv[1:]
spec = importlib.util.spec_from_file_location(name, os.path.join(root, "__init__.py"))
sys.modules[name] = importlib.util.module_from_spec(spec)
importlib.import_module(name + ".engine.workflows.estimate_resource.warm_up").second_share()
os._exit(0)
"""
_PATIENCE = 30


@contextmanager
def compiling_on_two_cores(monitor: Monitor) -> Iterator[None]:
    """Around the reading of a study's inputs. If the child process fails, its kernels compile here when needed."""
    if thread_count() == 1 or not warm_up.is_due():
        yield
        return
    leash = _Leash(monitor)
    with in_background(lambda: _in_a_child(leash)) as wait:
        try:
            yield
            warm_up.first_share(monitor)
            wait()
        finally:
            leash.pulled.set()


def _in_a_child(monitor: Monitor) -> None:
    package = __name__.rsplit(".", 2)[0]
    path = store.search_path()
    with suppress(SetupError, Cancelled):
        arguments = ["-c", _CHILD, package, str(Path(__file__).parents[1])]
        find_interpreter(path, monitor).run(arguments, path, patience=_PATIENCE)


class _Leash(Monitor):
    """Ends the child when the run is cancelled, or fails."""

    def __init__(self, run: Monitor) -> None:
        self._run = run
        self.pulled = threading.Event()

    def cancelled(self) -> bool:
        return self.pulled.is_set() or self._run.cancelled()
