"""What a user may say about their logs. Whatever is left unset is found from the tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..files.sheets.columns import folded
from ..units import ThicknessUnit


@dataclass(frozen=True)
class LogSettings:
    files: Mapping[str, str]
    """By kind of table: collars, intervals, surveys and samples. Only the first is needed."""
    sheets: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    """By role: a name or a number, several with semicolons where the tables differ, or "none"."""
    seams: tuple[str, ...] = ()
    """From the top down. An entry such as "B = B1 + B2" joins several logged names."""
    lithologies: tuple[str, ...] = ()
    """Those that count in a seam's net thickness."""
    quality: tuple[str, ...] = ()
    density: str = ""
    depth_unit: ThicknessUnit | None = None
    elevation_unit: ThicknessUnit | None = None
    max_parting: float | None = None
    """In the unit of the depths."""
    are_elevations: bool | None = None
    dips_from_vertical: bool | None = None
    infers_missing_seams: bool = True
    """False where a seam that a hole does not log was simply not recorded."""
    missing_value: float | None = None
    zero_words: tuple[str, ...] = ()
    mark: str | None = None
    """The decimal mark."""
    encoding: str = ""
    geographic: bool | None = None

    def has_no_column(self, role: str) -> bool:
        """Return whether the user said that no column has this role."""
        return folded(self.columns.get(role, "")) == "none"


def parse_seam_entry(entry: str) -> tuple[str, list[str]]:
    """Split "B = B1 + B2" into the seam's name and the logged names that make it. A plain name makes itself."""
    name, _, parts = entry.partition("=")
    if not parts:
        return name.strip(), [entry]
    return name.strip(), [part.strip() for part in parts.split("+")]
