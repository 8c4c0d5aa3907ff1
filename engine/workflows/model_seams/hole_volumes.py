"""A check of each seam's mapped volume against the polygonal estimate from its own holes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...compute.threads import in_parallel
from ...compute.tree import build_tree, nearest
from ...monitor import Monitor
from ...notices import Notice
from ...seams.picks import ABOVE_COLLAR, ABSENT, INTERSECTED, PARTIAL, Picks
from ...space.preview import Preview
from ...space.sites import median_spacing, merge_repeats
from ...units import readable

_TOLERANCE = 0.1
"""A volume within this share of the holes' is never questioned."""
_STANDARD_ERRORS = 2
_MAX_TOLERANCE = 0.25
"""Beyond this share it always is, however few the holes."""
_MIN_HOLES = 3


@dataclass(frozen=True)
class HoleVolume:
    """One seam in the ground near its holes, before any limit. Volumes are in m³."""

    seam: str
    reach: float
    """How far that ground extends from a hole, in metres."""
    logged: float
    mapped: float
    std: float
    """The standard error of their difference."""
    partial_count: int
    """How many of the holes start or end inside the seam."""

    @property
    def percent(self) -> int:
        """The mapped volume as a percentage of the logged one."""
        return round(100 * self.mapped / self.logged)

    @property
    def is_far_off(self) -> bool:
        allowed = np.clip(_STANDARD_ERRORS * self.std, _TOLERANCE * self.logged, _MAX_TOLERANCE * self.logged)
        return bool(abs(self.mapped - self.logged) > allowed)

    @property
    def advice(self) -> str:
        if self.mapped < self.logged:
            return "Check the ground surface against the collars, and try DATUM or HONOUR_HOLES."
        if self.partial_count:
            return f"{self.partial_count:,} of them start or end inside it, and the model takes it on beyond them."
        return "HONOUR_HOLES keeps the map closer to its holes."


def hole_volumes(picks: Picks, thickness_maps: Sequence[Preview], metres: float, monitor: Monitor) -> list[HoleVolume]:
    """Polygonal declustering, for each seam that enough holes on the map pass through.

    Each cell within the median spacing of a hole takes the thickness of the nearest one. With aᵢ the area that hole i
    gets, zᵢ its thickness and mᵢ the map's mean there, the volumes are Σ aᵢ zᵢ and Σ aᵢ mᵢ. The standard error of
    their difference is √(Σ aᵢ² (dᵢ − d̄)²), with d = m − z. A hole that starts below the seam has none of it,
    and a partial pick counts as the greater of zᵢ and mᵢ.
    """
    seams = range(len(thickness_maps))
    volumes = in_parallel(lambda seam: _hole_volume(picks, seam, thickness_maps[seam], metres), seams, monitor)
    return [volume for volume in volumes if volume]


def warn_of_volumes_unlike_holes(volumes: Sequence[HoleVolume], monitor: Monitor) -> None:
    total = sum(max(volume.mapped, volume.logged) for volume in volumes)
    for volume in volumes:
        if volume.is_far_off:
            monitor.warn(
                Notice(
                    f"Within {readable(volume.reach, 3)} m of its holes, the model has {readable(volume.mapped, 3)} "
                    f"m³ of {volume.seam}, where those holes give {readable(volume.logged, 3)} m³: it has "
                    f"{volume.percent} % of that.",
                    advice=f"{volume.advice} OUTPUT_RESIDUALS shows each hole.",
                    effect=(volume.mapped - volume.logged) / total,
                )
            )


def _hole_volume(picks: Picks, seam: int, thickness: Preview, metres: float) -> HoleVolume | None:
    status = picks.status[:, seam]
    is_used = np.isin(status, (INTERSECTED, ABSENT, PARTIAL, ABOVE_COLLAR))
    points = picks.points[is_used, seam]
    sites = merge_repeats(points, np.nan_to_num(picks.thickness[is_used, seam]))
    if len(sites.values) < _MIN_HOLES:
        return None
    is_lower_bound = merge_repeats(points, 1.0 * (status[is_used] == PARTIAL), "minimum").values > 0
    reach = median_spacing(sites.points)
    counts, sums = _sum_by_nearest_site(thickness, sites.points, reach)

    has_cells = counts > 0
    areas = counts[has_cells] * thickness.grid.cell_area * metres**2
    mapped = sums[has_cells] / counts[has_cells]
    logged = sites.values[has_cells]
    if np.count_nonzero(logged[~is_lower_bound[has_cells]]) < _MIN_HOLES:
        return None
    logged = np.where(is_lower_bound[has_cells], np.maximum(logged, mapped), logged)
    differences = mapped - logged
    std = np.linalg.norm(areas * (differences - np.average(differences, weights=areas)))
    return HoleVolume(
        seam=picks.seams[seam],
        reach=reach * metres,
        logged=float(areas @ logged),
        mapped=float(areas @ mapped),
        std=float(std),
        partial_count=int(is_lower_bound[has_cells].sum()),
    )


def _sum_by_nearest_site(thickness: Preview, sites: Array, reach: float) -> tuple[Array, Array]:
    """For each site, the number of mapped cells within reach that are nearest to it, and the sum of their values."""
    rows, columns = np.nonzero(np.isfinite(thickness.cells))
    distances, neighbors = nearest(build_tree(sites), thickness.grid.centres(rows, columns), 1)
    is_near = distances[:, 0] < reach
    counts = np.bincount(neighbors[is_near, 0], minlength=len(sites))
    sums = np.bincount(neighbors[is_near, 0], thickness.cells[rows, columns][is_near], len(sites))
    return counts, sums
