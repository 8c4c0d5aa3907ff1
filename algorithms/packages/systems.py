"""The kinds of QGIS installation: which wheels are safe in each, and how packages otherwise get there."""

from __future__ import annotations

import os
import platform
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from .requirements import MIN_VERSIONS

# numpy is never installed, because QGIS's own modules are built against one version of it.
_ALL_WHEELS = frozenset(MIN_VERSIONS) - {"numpy"}
# On Linux the wheels of rasterio and shapely bind to the GDAL and GEOS inside QGIS, and crash or give wrong results.
_LINUX_WHEELS = _ALL_WHEELS - {"rasterio", "shapely"}


@dataclass(frozen=True)
class System:
    safe_wheels: frozenset[str]
    how_to_add: str
    """A sentence with a place for the packages' names."""
    prefix: str = ""
    """What the system's packages have before those names."""

    def advice(self, names: Sequence[str]) -> str:
        return self.how_to_add.format(" ".join(self.prefix + name for name in names))


WINDOWS = System(
    _ALL_WHEELS, "Open OSGeo4W Setup in QGIS's Start menu folder, choose Advanced Install, and select: {}", "python3-"
)
MACOS = System(
    _ALL_WHEELS,
    "macOS can forbid the signed QGIS app to load added packages, or to compile code. conda's QGIS has no such "
    "limits. Install Miniforge, and run: conda create -n qgis -c conda-forge qgis " + " ".join(MIN_VERSIONS),
)
CONDA = System(frozenset(), "In QGIS's conda environment, run: conda install -c conda-forge {}")
OTHER = System(_LINUX_WHEELS, "From the source that QGIS came from, install the Python packages: {}")
DISTRIBUTIONS = {
    "debian": System(_LINUX_WHEELS, "In a terminal, run: sudo apt install {}", "python3-"),
    "fedora": System(_LINUX_WHEELS, "In a terminal, run: sudo dnf install {}", "python3-"),
    "suse": System(_LINUX_WHEELS, "In a terminal, run: sudo zypper install {}", "python3-"),
    "arch": System(_LINUX_WHEELS, "In a terminal, run: sudo pacman -S {}", "python-"),
}


def this_system() -> System:
    if os.path.isdir(os.path.join(sys.prefix, "conda-meta")):
        return CONDA
    if sys.platform == "win32":
        return WINDOWS
    if sys.platform == "darwin":
        return MACOS
    try:
        os_release = platform.freedesktop_os_release()
    except OSError:
        return OTHER
    family = f"{os_release['ID']} {os_release.get('ID_LIKE', '')}".split()
    return next((DISTRIBUTIONS[name] for name in family if name in DISTRIBUTIONS), OTHER)
