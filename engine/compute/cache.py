"""numba's cache of compiled kernels on disk, made safe against folders that cannot be written and damaged files."""

from __future__ import annotations

import os
import uuid
from contextlib import suppress
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache


class _QuickProbe:
    """Replaces numba's test of whether a folder can be written.

    That test uses ``tempfile``, which on Windows takes a refusal for a clash of names, and retries almost for ever
    (CPython issue 66305). Here a refusal is final, so numba goes on to its next folder: the user's own cache.
    """

    get_cache_path: Any

    def ensure_cache_path(self) -> None:
        folder = self.get_cache_path()
        os.makedirs(folder, exist_ok=True)
        probe = os.path.join(folder, f"probe-{uuid.uuid4().hex[:12]}")
        os.close(os.open(probe, os.O_CREAT | os.O_EXCL | os.O_WRONLY))
        with suppress(OSError):  # a virus scanner may hold it open
            os.remove(probe)


class _CacheImplementation(CompileResultCacheImpl):
    # The names of numba's locators differ between its releases, so they are taken from its own list.
    _locator_classes = tuple(
        type(locator.__name__, (_QuickProbe, locator), {}) for locator in CompileResultCacheImpl._locator_classes
    )


class KernelCache(FunctionCache):
    """The cache of one kernel. Whatever is wrong with its files costs a compilation, and never the run.

    Making it raises a RuntimeError where no folder can be written.
    """

    _impl_class = _CacheImplementation

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:  # unpickling a damaged file can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that could not be replaced
            super().save_overload(signature, compiled)
