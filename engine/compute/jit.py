"""The decorators that every compiled kernel goes through."""

import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numba.extending
from numba.core import event

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Fused multiply-adds only. Sums keep their order, so results do not depend on how work is split.
_FUSED = {"contract"}


def compiled(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls: compiled on first use, and cached on disk where a folder is writable.

    numba's cache goes wrong when the same files are imported under another package name, or when a callee
    in another file changes. Both are therefore part of the cache's name.
    """
    function.__qualname__ += "_" + _checksum(function.__module__)
    try:
        return numba.njit(cache=True, fastmath=_FUSED, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(fastmath=_FUSED, **_OPTIONS)(function)


def inner(function: Callable[..., Any]) -> Any:
    """A kernel that only other kernels call, and that allocates nothing.

    Without a Python wrapper and reference counts it compiles sooner and costs less to call.
    """
    return numba.njit(no_cpython_wrapper=True, _nrt=False, fastmath=_FUSED, **_OPTIONS)(function)


def inline(function: Callable[..., Any]) -> Any:
    """An ``inner`` kernel that is always pasted into its caller, so that lanes stay in registers."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, fastmath=_FUSED, **_OPTIONS)(function)


@numba.extending.intrinsic
def lean(_: Any) -> Any:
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
def announce_compiling(say: Callable[[str], None]) -> Iterator[None]:
    """Tell the user, once, why a first run waits."""
    announcer = _Announcer(say)
    try:
        with event.install_listener("numba:compile", announcer):
            yield
    finally:
        if any(announcer.collected):  # it heard another run start compiling, and will not hear the end
            gc.enable()


class _Announcer(event.Listener):
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._said = False
        self.collected = list[bool]()

    def on_start(self, _: object) -> None:
        # The compiler makes millions of objects, and the collector would walk all of QGIS's again and again.
        self.collected.append(gc.isenabled())
        gc.disable()
        if not self._said:
            self._said = True
            self._say(
                "Compiling Isopach's numerical code for this computer. This takes some seconds, "
                "and happens only the first time that a method runs."
            )

    def on_end(self, _: object) -> None:
        if self.collected and self.collected.pop():
            gc.enable()


@cache
def _checksum(module_name: str) -> str:
    """Covers the module's name and source, and every module that it imports a kernel from."""
    module = sys.modules[module_name]
    callees = {value.__module__ for value in vars(module).values() if numba.extending.is_jitted(value)}
    digest = hashlib.sha256(module_name.encode())
    for source in (module.__file__, __file__, Path(__file__).with_name("lanes.py")):
        digest.update(Path(str(source)).read_bytes())
    for callee in sorted(callees - {module_name}):
        digest.update(_checksum(callee).encode())
    return digest.hexdigest()[:10]
