"""The folder in the user's profile that holds what Isopach installed."""

from __future__ import annotations

import importlib
import os
import platform
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

from qgis.core import QgsApplication

from .requirements import SetupError

_DAY_SECONDS = 86_400


def root() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "isopach-packages"


def folder() -> Path:
    """Return the folder for this Python and numpy, which is all that wheels fit. QGIS versions share a profile."""
    numpy = next((distribution.version for distribution in metadata.distributions(name="numpy")), "")
    return root() / f"py3.{sys.version_info.minor}-{platform.machine().lower()}-numpy{numpy}"


def holds(path: str) -> bool:
    """Whether ``path`` is among what Isopach installed."""
    return Path(path).is_relative_to(root())


def host_path() -> list[str]:
    """Return QGIS's module search path, without Isopach's folder."""
    return [os.path.abspath(entry) for entry in sys.path if not holds(str(entry))]


def search_path() -> list[str]:
    return [*host_path(), str(folder())]


def activate() -> None:
    """Put the folder last on the search path, where it can shadow nothing."""
    if os.path.isdir(root()):
        packages = str(folder())
        if os.path.isdir(packages) and packages not in sys.path:
            sys.path.append(packages)
    importlib.invalidate_caches()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Make a folder on the same disk, and remove it afterwards. ``mkdtemp`` can hang on Windows if it may not write."""
    for abandoned in root().glob("tmp-*"):  # by a QGIS that was killed
        if abandoned.stat().st_mtime < time.time() - _DAY_SECONDS:
            shutil.rmtree(abandoned, ignore_errors=True)
    scratch = root() / f"tmp-{uuid.uuid4().hex[:8]}"
    scratch.mkdir(parents=True)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def replace_with(packages: Path) -> None:
    """Swap the whole folder for ``packages``, which is in a scratch folder, or leave it as it was."""
    target = folder()
    old = packages.with_name("old")
    try:
        if target.exists():
            target.rename(old)
    except PermissionError as error:
        raise SetupError(
            f"The packages in {target} are in use. Close every QGIS, start one, and run Check setup first."
        ) from error
    try:
        _rename_with_retries(packages, target)
    except OSError:
        if old.exists():
            old.rename(target)
        raise
    activate()


def _rename_with_retries(source: Path, target: Path) -> None:
    """Rename a folder, trying for ten seconds: on Windows a virus scanner holds new files open for a moment."""
    for _ in range(20):
        with suppress(PermissionError):
            source.rename(target)
            return
        time.sleep(0.5)
    source.rename(target)
