"""The ground that no hole speaks for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, subsample
from ...compute.tree import build_tree, nearest
from ...estimator import Estimator
from ...kriging.volume_error import reference_kriging
from ...monitor import Monitor
from ...resources.cell_geometry import CellGeometry
from ...space.geometry import Geometry, NamedPolygon, cloud
from ...space.preview import Preview
from ...units import readable


@dataclass(frozen=True)
class Extrapolation:
    metres: float
    """The distance at which the variogram has made 95 % of its rise, so that a hole says no more than the mean."""
    share: float
    """Of the volume, farther than that from every hole."""

    def __str__(self) -> str:
        return (
            f"{100 * self.share:.0f} % of the volume lies beyond the reach of any hole: over {readable(self.metres, 2)}"
            " m away, where a hole says little more than the mean does."
        )


def measure_extrapolation(
    estimator: Estimator, metres: float, thickness: Preview, ground: CellGeometry, monitor: Monitor
) -> Extrapolation | None:
    """``metres`` is the unit of the estimator's coordinates. None where there is no structure to reach with."""
    rows, columns = np.nonzero(np.isfinite(thickness.cells) & (thickness.cells != 0))
    if estimator.is_flat_ or not len(rows) or (kriging := reference_kriging(estimator, monitor)).is_flat_:
        return None
    variogram = kriging.variogram_
    diagonal = float(np.linalg.norm(np.ptp(kriging.points_, axis=0)))
    # A sill that lies far above the samples' own variance is a trend, which no hole carries that far.
    rise = min(variogram.scale_at(kriging.points_), max(kriging.values_.var(), 2 * variogram.nugget)) - variogram.nugget
    lags = np.geomspace(1e-8, 2, 2000) * diagonal
    reach = float(lags[min(np.searchsorted(variogram(lags) - variogram.nugget, 0.95 * rise), len(lags) - 1)])
    chosen = subsample(len(rows), 20_000)
    rows = rows[chosen]
    columns = columns[chosen]
    amounts = np.abs(thickness.cells[rows, columns]) * ground.areas(rows * thickness.step, columns * thickness.step)
    places = variogram.isotropic(ground.places(rows * thickness.step, columns * thickness.step) / metres)
    distances = nearest(build_tree(variogram.isotropic(kriging.points_)), places, 1, monitor)[0][:, 0]
    found = Extrapolation(reach * metres, float(np.average(distances > reach, weights=amounts)))
    if found.share > 0.5:
        monitor.warn(f"{found} That part rests on the mean of the holes, and on the deposit going on unchanged.")
    return found


def warn_of_undrilled_parts(polygons: Sequence[NamedPolygon], holes: Array, monitor: Monitor) -> None:
    """Each polygon, and each separate piece of one, should hold a hole. Slivers are passed over."""
    parts = [(name, part) for name, geometry in polygons for part in getattr(geometry, "geoms", [geometry])]
    if len(parts) < 2:
        return
    holes = holes[np.argsort(holes[:, 0], kind="stable")]
    empty = [(name, part) for name, part in parts if not _holds_a_hole(part, holes)]
    share = sum(part.area for _, part in empty) / sum(part.area for _, part in parts)
    if share > 1e-3:
        name, largest = max(empty, key=lambda pair: pair[1].area)
        x, y = largest.representative_point().coords[0][:2]
        monitor.warn(
            f"No hole lies in {len(empty):,} of the {len(parts):,} parts of the boundary ({100 * share:.2g} % of its "
            f"area), such as that of {name} at ({x:.8g}, {y:.8g}). Their thickness is carried over from holes outside."
        )


def _holds_a_hole(part: Geometry, holes: Array) -> bool:
    """``holes`` are sorted by x."""
    west, south, east, north = part.bounds
    boxed = holes[np.searchsorted(holes[:, 0], west) : np.searchsorted(holes[:, 0], east, "right")]
    boxed = boxed[(boxed[:, 1] >= south) & (boxed[:, 1] <= north)]
    batches = -(-len(boxed) // 64)
    return any(part.intersects(cloud(boxed[start::batches])) for start in range(batches))
