"""Which packages Isopach needs, and what can be wrong with one."""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum

MIN_VERSIONS = {
    "numpy": "1.22",
    "scipy": "1.9",
    "numba": "0.56",
    "rasterio": "1.3",
    "shapely": "1.8",
    "matplotlib": "3.5",
    "threadpoolctl": "3",
}
"""Every package, with its oldest supported version."""

OPTIONAL = {"matplotlib": "reports have no figures", "threadpoolctl": "some methods are slower"}
"""The packages that a run can do without, and at what cost."""

REQUIRED = tuple(name for name in MIN_VERSIONS if name not in OPTIONAL)


class SetupError(Exception):
    """The check or the installation could not be done. The message names the cause."""


class State(Enum):
    WORKS = "works"
    MISSING = "is missing"
    BROKEN = "is broken"
    CRASHES = "crashes Python"


@dataclass(frozen=True)
class Finding:
    """What trying one package showed."""

    name: str
    state: State
    version: str = ""
    folder: str = ""
    """The entry of the module search path that holds it."""
    reason: str = ""

    @property
    def works(self) -> bool:
        return self.state is State.WORKS

    @property
    def too_old(self) -> bool:
        version = release(self.version)
        return bool(version) and version < release(MIN_VERSIONS[self.name])

    def __str__(self) -> str:
        title = f"{self.name} {self.version}".strip()
        place = f" (in {self.folder})" if self.folder and not self.works else ""
        ending = f": {self.reason}" if self.reason else "."
        return f"{title} {self.state.value}{place}{ending}"


def release(version: str) -> tuple[int, ...]:
    """Return the first two numbers of a version, for comparing. Empty if it has none."""
    return tuple(int(number) for number in re.findall(r"\d+", version)[:2])
