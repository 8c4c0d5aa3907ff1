"""What a user may say about their logs. Whatever is left unset is found from the tables."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..arrays import Array
from ..files.sheets.columns import folded
from ..units import ThicknessUnit
from .picking_settings import PickingSettings


@dataclass(frozen=True)
class LogSettings(PickingSettings):
    files: Mapping[str, str]
    """By kind of table: collars, intervals, surveys and samples. Only the first is needed."""
    sheets: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    """By role: a name or a number, several with semicolons where the tables differ, or "none"."""
    quality: tuple[str, ...] = ()
    density: str = ""
    depth_unit: ThicknessUnit | None = None
    elevation_unit: ThicknessUnit | None = None
    are_elevations: bool | None = None
    missing_value: float | None = None
    zero_words: tuple[str, ...] = ()
    mark: str | None = None
    """The decimal mark."""
    encoding: str = ""
    geographic: bool | None = None
    negative_depths: bool = False
    """Whether the tops and bases are depths with a minus sign."""
    is_in_area: Callable[[Array], bool] | None = None
    """Whether points (n, 2) lie in the area of the CRS. None if there is none."""
    host_reader: Callable[[str], Any] | None = None
    """Returns the sheets of a layer, or of a file that only the host can read. None where it cannot."""

    def has_no_column(self, role: str) -> bool:
        """Return whether the user said that no column has this role."""
        return folded(self.columns.get(role, "")) == "none"
