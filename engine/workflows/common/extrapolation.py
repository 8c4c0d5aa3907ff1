"""Extrapolation: ground that is too far from the holes for them to tell its thickness."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, subsample
from ...compute.tree import build_tree, nearest
from ...estimator import Estimator
from ...kriging.volume_error import reference_kriging
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...resources.cell_geometry import CellGeometry
from ...space.geometry import Geometry, NamedPolygon, multipoint
from ...space.preview import Preview
from ...units import readable
from ...variogram.model import Variogram

_MAX_CELLS = 20_000
_SLIVER_SHARE = 1e-3
_HOLES_IN_A_BATCH = 64


@dataclass(frozen=True)
class Extrapolation:
    practical_range: float
    """In metres. There the variogram has made 95 % of its rise, so that a hole says no more than the mean."""
    share: float
    """Of the volume, farther than that from every hole."""

    def __str__(self) -> str:
        distance = readable(self.practical_range, 2)
        return (
            f"{100 * self.share:.0f} % of the volume lies beyond the reach of any hole: over {distance} m away, where "
            "a hole says little more than the mean does."
        )


def measure_extrapolation(
    estimator: Estimator, metres: float, thickness: Preview, cell_geometry: CellGeometry, monitor: Monitor
) -> Extrapolation | None:
    """Finds the share of a map's volume beyond the variogram's practical range, and warns if that is most of it.

    The estimator's coordinates are in a unit that is ``metres`` long. Returns None where the values have no spatial
    structure.
    """
    rows, columns = np.nonzero(np.isfinite(thickness.cells) & (thickness.cells != 0))
    if estimator.is_flat_ or not len(rows):
        return None
    kriging = reference_kriging(estimator, monitor)
    if kriging.is_flat_:
        return None
    variogram = kriging.variogram_
    practical_range = _practical_range(variogram, kriging.points_, kriging.values_)

    chosen = subsample(len(rows), _MAX_CELLS)
    rows = rows[chosen]
    columns = columns[chosen]
    grid_rows = rows * thickness.step
    grid_columns = columns * thickness.step
    volumes = np.abs(thickness.cells[rows, columns]) * cell_geometry.areas(grid_rows, grid_columns)
    places = variogram.isotropic(cell_geometry.places(grid_rows, grid_columns) / metres)
    holes = build_tree(variogram.isotropic(kriging.points_))
    distances = nearest(holes, places, 1, monitor)[0][:, 0]

    share = float(np.average(distances > practical_range, weights=volumes))
    extrapolation = Extrapolation(practical_range * metres, share)
    if share > 0.5:
        monitor.warn(
            Notice(
                f"{extrapolation} That part rests on the mean of the holes, and on the deposit going on unchanged.",
                weight=Weight.MAJOR,
            )
        )
    return extrapolation


def warn_of_undrilled_parts(polygons: Sequence[NamedPolygon], holes: Array, monitor: Monitor) -> None:
    """Warns where a polygon, or a separate piece of one, holds no hole. Slivers are passed over."""
    parts = []
    for name, geometry in polygons:
        parts += [NamedPolygon(name, part) for part in getattr(geometry, "geoms", [geometry])]
    if len(parts) < 2:
        return
    holes = holes[np.argsort(holes[:, 0], kind="stable")]
    undrilled = [part for part in parts if not _holds_a_hole(part.geometry, holes)]
    share = sum(part.geometry.area for part in undrilled) / sum(part.geometry.area for part in parts)
    if share > _SLIVER_SHARE:
        largest = max(undrilled, key=lambda part: part.geometry.area)
        x, y = largest.geometry.representative_point().coords[0][:2]
        monitor.warn(
            Notice(
                f"No hole lies in {len(undrilled):,} of the {len(parts):,} parts of the boundary ({100 * share:.2g} % "
                f"of its area), such as that of {largest.name} at ({x:.8g}, {y:.8g}). Their thickness is carried over "
                "from holes outside.",
                weight=Weight.MAJOR if share > Weight.MAJOR.value else Weight.MODERATE,
            )
        )


def _practical_range(variogram: Variogram, points: Array, values: Array) -> float:
    """The lag at which the variogram has made 95 % of its rise from the nugget, up to twice the samples' extent."""
    # A sill that lies far above the samples' own variance is a trend, which no hole carries that far.
    sill = min(variogram.scale_at(points), max(values.var(), 2 * variogram.nugget))
    diagonal = float(np.linalg.norm(np.ptp(points, axis=0)))
    lags = np.geomspace(1e-8, 2, 2000) * diagonal
    index = np.searchsorted(variogram(lags) - variogram.nugget, 0.95 * (sill - variogram.nugget))
    return float(lags[min(index, len(lags) - 1)])


def _holds_a_hole(part: Geometry, holes: Array) -> bool:
    """``holes`` are sorted by x. They are tried in batches, since the first batch nearly always settles it."""
    west, south, east, north = part.bounds
    first = np.searchsorted(holes[:, 0], west)
    last = np.searchsorted(holes[:, 0], east, "right")
    in_box = holes[first:last]
    in_box = in_box[(in_box[:, 1] >= south) & (in_box[:, 1] <= north)]
    batches = math.ceil(len(in_box) / _HOLES_IN_A_BATCH)
    return any(part.intersects(multipoint(in_box[start::batches])) for start in range(batches))
