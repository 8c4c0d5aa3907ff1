"""What the limits need to know of some cells that depends only on their place, and so serves every realisation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from .ply_profiles import PlyProfiles


@dataclass(frozen=True)
class Site:
    """Arrays are (cells,) in metres, unless said. What no limit needs is None."""

    upper_surface: Array | None = None
    """An elevation, as are the next two. NaN where the raster has none."""
    lower_surface: Array | None = None
    water_surface: Array | None = None
    near_edge: Array | None = None
    """How far inside the boundary a cell begins. Its ground is taken as spread evenly from here to ``far_edge``."""
    far_edge: Array | None = None
    crest_height: Array | None = None
    """How far the ground at the nearest top of the pit's wall lies above the cell's own."""
    is_excluded: Array | None = None
    """(seams, cells)"""
    plies: Mapping[int, PlyProfiles] = field(default_factory=dict)
    """By the index of each seam that has several plies in some hole."""

    def take(self, cells: Array | slice) -> Site:
        arrays = {name: value[..., cells] for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        plies = {seam: profiles.take(cells) for seam, profiles in self.plies.items()}
        return replace(self, plies=plies, **arrays)


NO_SITE = Site()

SiteAt = Callable[[Array], Site]
"""Gives the site of the cells with these centres (cells, 2)."""
