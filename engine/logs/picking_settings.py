"""What a user may say about the geology of their logs: which intervals make a seam, and what a missing one means."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class PickingSettings:
    seams: tuple[str, ...] = ()
    """From the top down. An entry such as "B = B1 + B2" joins several logged names."""
    lithologies: tuple[str, ...] = ()
    """Those that count in a seam's net thickness."""
    max_parting: float | None = None
    """In the unit of the depths."""
    min_section: float | None = None
    """The thinnest working section, in the unit of the depths."""
    keeps_every_section: bool = False
    """False keeps only each pick's thickest group of plies."""
    dips_from_vertical: bool | None = None
    infers_missing_seams: bool = True
    """False where a seam that a hole does not log was simply not recorded."""
    absent_codes: tuple[str, ...] = ()
    """Words or numbers that stand in place of a level or a thickness where a seam is eroded or absent."""
    surface_units: tuple[str, ...] = ()
    """The seams that lie at the surface, or just "none". Empty: they are found from the holes."""


def parse_seam_entry(entry: str) -> tuple[str, list[str]]:
    """Split "B = B1 + B2" into the seam's name and the logged names that make it. A plain name makes itself."""
    name, _, parts = entry.partition("=")
    if not parts:
        return name.strip(), [entry]
    return name.strip(), [part.strip() for part in parts.split("+")]
