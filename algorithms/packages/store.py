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

from .needs import SetupError

_DAY = 86_400


def root() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "isopach-packages"


def folder() -> Path:
    """Several QGIS versions share a profile, and wheels fit one Python and one numpy. So each gets its own."""
    numpy = next((found.version for found in metadata.distributions(name="numpy")), "")
    return root() / f"py3.{sys.version_info.minor}-{platform.machine().lower()}-numpy{numpy}"


def holds(path: str) -> bool:
    return Path(path).is_relative_to(root())


def host_path() -> list[str]:
    """QGIS's module search path, without the folder."""
    return [os.path.abspath(entry) for entry in sys.path if not holds(str(entry))]


def search_path() -> list[str]:
    return [*host_path(), str(folder())]


def activate() -> None:
    """Put the folder last on the search path, where it can shadow nothing."""
    if os.path.isdir(root()) and os.path.isdir(place := str(folder())) and place not in sys.path:
        sys.path.append(place)
    importlib.invalidate_caches()


@contextmanager
def workshop() -> Iterator[Path]:
    """A scratch folder on the same disk, removed afterwards. ``mkdtemp`` can hang on Windows where it may not write."""
    for abandoned in root().glob("tmp-*"):  # by a QGIS that was killed
        if abandoned.stat().st_mtime < time.time() - _DAY:
            shutil.rmtree(abandoned, ignore_errors=True)
    scratch = root() / f"tmp-{uuid.uuid4().hex[:8]}"
    scratch.mkdir(parents=True)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def replace_with(packages: Path) -> None:
    """Swap the whole folder for one in the workshop, or leave it as it was."""
    place = folder()
    old = packages.with_name("old")
    try:
        if place.exists():
            place.rename(old)
    except PermissionError as error:
        raise SetupError(
            f"The packages in {place} are in use. Close every QGIS, start one, and run Check setup first."
        ) from error
    try:
        _rename_patiently(packages, place)
    except OSError:
        if old.exists():
            old.rename(place)
        raise
    activate()


def _rename_patiently(source: Path, target: Path) -> None:
    """On Windows a virus scanner holds new files open for a moment, and their folder cannot be renamed meanwhile."""
    for _ in range(20):
        with suppress(PermissionError):
            source.rename(target)
            return
        time.sleep(0.5)
    source.rename(target)
