"""Working sections: plies are joined across thin partings, and each group that is thick enough is mined as one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..notices import first_few

THICKNESS_TOLERANCE = 1e-9
"""In metres, so that round-off takes no thickness of exactly a limit past it."""


@dataclass(frozen=True)
class SectionRules:
    """Lengths are in metres, and None is no limit."""

    max_parting: float | None = None
    min_section: float | None = None
    keeps_every_section: bool = False
    """False keeps only the group with the greatest net thickness."""

    def starts_group(self, parting_above: Array) -> Array:
        """Return whether each ply starts a group. The parting above a pick's first ply is infinite."""
        if self.max_parting is None:
            return np.isinf(parting_above)
        return parting_above > self.max_parting + THICKNESS_TOLERANCE

    def kept_groups(self, pick: Array, net: Array, gross: Array, is_cut_short: Array) -> Array:
        """Return a mask of the groups that count. Arrays have one element a group, in order down each pick.

        ``gross`` is the vertical thickness with the partings. A group that ``is_cut_short`` by the end of its hole may
        be thicker than it seems, so it is never too thin. Of equally thick groups the upper is taken.
        """
        is_thick_enough = (gross >= (self.min_section or 0) - THICKNESS_TOLERANCE) | is_cut_short
        if self.keeps_every_section:
            return is_thick_enough
        best_first = np.lexsort((-np.round(net, 6), ~is_thick_enough, pick))
        starts_pick = np.append(True, np.diff(pick[best_first]) != 0)
        return is_thick_enough & np.isin(np.arange(len(pick)), best_first[starts_pick])

    def warn_of_share_left_out(
        self, seams: list[str], seam: Array, net: Array, is_kept: Array, monitor: Monitor
    ) -> None:
        """Warn of the share of each seam's logged thickness that does not count. Arrays have one element a ply."""
        logged = np.bincount(seam, net, len(seams))
        left_out = np.bincount(seam[~is_kept], net[~is_kept], len(seams))
        shares = [
            f"{100 * left_out[number] / logged[number]:.3g} % of {seams[number]}" for number in np.flatnonzero(left_out)
        ]
        if not shares:
            return
        if self.keeps_every_section or self.max_parting is None:
            monitor.warn(f"Groups of plies thinner than MIN_SECTION are left out: {first_few(shares)}, as logged.")
        else:
            monitor.warn(
                f"Only each pick's thickest group of plies is kept, which leaves out {first_few(shares)}, as logged. "
                "Set SECTIONS to every working section to keep the others."
            )
