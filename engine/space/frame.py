"""The coordinate reference system (CRS) in which the work is done."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Frame:
    """What the engine knows of a CRS. It never reprojects."""

    name: str = "no CRS"
    code: str = ""
    """Such as EPSG:32613."""
    wkt: str = ""
    metres: float = 1.0
    """Metres in one unit of the coordinates."""
    geographic: bool = False

    @property
    def unit(self) -> str:
        if self.geographic:
            return "°"
        if self.metres == 1:
            return "m"
        is_foot = abs(self.metres - 0.3048) < 1e-3  # the international or the US survey foot
        return "ft" if is_foot else "map units"
