"""The decorators that every compiled kernel goes through."""

import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numba.extending
from numba.core import event

from .cache import KernelCache

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Fused multiply-adds only. Sums keep their order, so results do not depend on how work is split.
_FUSED_MULTIPLY_ADD = {"contract"}


def compiled(function: Callable[..., Any]) -> Any:
    """Decorate a kernel that Python calls. It is compiled on first use, and cached on disk where a folder is
    writable.

    numba's cache goes wrong when the same files are imported under another package name, or when a callee in another
    file changes. Both are therefore part of the cache's name.
    """
    function.__qualname__ += "_" + _checksum(function.__module__)
    kernel = numba.njit(fastmath=_FUSED_MULTIPLY_ADD, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder for the cache
        kernel._cache = KernelCache(function)
    return kernel


def inner(function: Callable[..., Any]) -> Any:
    """Decorate a kernel that only other kernels call, and that allocates nothing.

    Without a Python wrapper and reference counts it compiles sooner and costs less to call.
    """
    return numba.njit(no_cpython_wrapper=True, _nrt=False, fastmath=_FUSED_MULTIPLY_ADD, **_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """Decorate an ``inner`` kernel that is always pasted into its caller, so that lanes stay in registers."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, fastmath=_FUSED_MULTIPLY_ADD, **_OPTIONS)(
        function
    )


@numba.extending.intrinsic
def optimise_for_size(_: Any) -> Any:
    """A kernel that starts with this call keeps its loops as they are written, and compiles sooner.

    It suits one that works in lanes, or whose loops are short: unrolling and vectorising those gains nothing.
    """
    return numba.types.void(), lambda context, builder, *_: builder.function.attributes.add("optsize")


def awaits_cache(kernel: Any) -> bool:
    """Whether a ``compiled`` kernel is neither loaded nor on disk, though it can be kept there."""
    if kernel.signatures or kernel.stats.cache_path is None:
        return False
    return not any(Path(kernel.stats.cache_path).glob(f"*.{kernel.py_func.__qualname__}-*.nbi"))


@contextmanager
def announce_compiling(report: Callable[[str], None]) -> Iterator[None]:
    """Tell the user, once, why a first run waits."""
    listener = _CompileListener(report)
    try:
        with event.install_listener("numba:compile", listener):
            yield
    finally:
        if any(listener.gc_was_enabled):  # it heard another run start compiling, and will not hear the end
            gc.enable()


class _CompileListener(event.Listener):
    """Reports the first compilation, and turns the garbage collector off during every one."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._has_reported = False
        self.gc_was_enabled = list[bool]()
        """For each compilation under way, outermost first: whether the collector was on at its start."""

    def on_start(self, _: object) -> None:
        # The compiler makes millions of objects, and the collector would walk all of QGIS's again and again.
        self.gc_was_enabled.append(gc.isenabled())
        gc.disable()
        if not self._has_reported:
            self._has_reported = True
            self._report(
                "Compiling Isopach's numerical code for this computer. This takes some seconds, "
                "and happens only the first time that a method runs."
            )

    def on_end(self, _: object) -> None:
        if self.gc_was_enabled and self.gc_was_enabled.pop():
            gc.enable()


@cache
def _checksum(module_name: str) -> str:
    """Return a hash of the module's name and source, and of every module that it imports a kernel from."""
    module = sys.modules[module_name]
    callees = {value.__module__ for value in vars(module).values() if numba.extending.is_jitted(value)}
    digest = hashlib.sha256(module_name.encode())
    for source in (module.__file__, __file__, Path(__file__).with_name("lanes.py")):
        digest.update(Path(str(source)).read_bytes())
    for callee in sorted(callees - {module_name}):
        digest.update(_checksum(callee).encode())
    return digest.hexdigest()[:10]
