"""Distinct sample sites, in an order that does not depend on the order of the rows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, as_points, subsample
from ..compute.tree import build_tree, nearest
from ..errors import InputError
from ..monitor import Monitor
from ..notices import Notice, Weight, counted

MAX_SAMPLES = 5_000_000
FEW_SITES = 30
DUPLICATE_RULES = ("mean", "median", "minimum", "maximum", "stop")


@dataclass(frozen=True)
class Sites:
    """Distinct sample locations (n, d), each with one value."""

    points: Array
    values: Array
    of_row: Array
    """The site of each row that was given."""

    @property
    def repeats(self) -> int:
        return len(self.of_row) - len(self.values)


def merge_repeats(points: Array, values: Array, rule: str = "mean") -> Sites:
    """Merge the samples that share their coordinates (duplicates) by one of ``DUPLICATE_RULES``.

    The sites are sorted by coordinates.
    """
    if rule not in DUPLICATE_RULES:
        raise InputError(f"The rule for repeats must be one of {', '.join(DUPLICATE_RULES)}, not {rule!r}.")
    if len(values) == 0:
        return Sites(points, values, np.zeros(0, np.int64))
    order = np.lexsort((values, *points.T[::-1]))
    points = points[order]
    values = values[order]
    is_first = np.concatenate([[True], (points[1:] != points[:-1]).any(axis=1)])
    starts = np.flatnonzero(is_first)
    counts = np.diff(starts, append=len(values))
    if rule == "stop" and counts.max() > 1:
        place = ", ".join(f"{x:.10g}" for x in points[starts[counts.argmax()]])
        raise InputError(
            f"{counted(np.sum(counts > 1), 'site', 'has', 'have')} more than one sample, such as ({place}) with "
            f"{counts.max()}. "
            "Remove the repeats, or set DUPLICATES to merge them."
        )
    low = values[starts]
    high = values[starts + counts - 1]
    if rule == "median":
        merged = (values[starts + (counts - 1) // 2] + values[starts + counts // 2]) / 2
    elif rule == "mean":
        merged = np.clip(np.add.reduceat(values, starts) / counts, low, high)  # equal repeats stay exact
    else:
        merged = high if rule == "maximum" else low
    of_row = np.empty(len(order), np.int64)
    of_row[order] = np.cumsum(is_first) - 1
    return Sites(points[starts], merged, of_row)


def checked_sites(coordinates: ArrayLike, values: ArrayLike, monitor: Monitor) -> Sites:
    """Distinct sites from a caller's arrays, with a refusal or a warning for whatever is wrong with them."""
    points = as_points(coordinates)
    values = np.asarray(values, np.float64)
    if values.shape != (len(points),):
        raise InputError(f"{len(points)} points need values of shape ({len(points)},), not {values.shape}.")
    if not np.isfinite(values).all():
        raise InputError("The values hold NaN or infinite numbers. Remove those rows.")
    sites = merge_repeats(points, values)
    check_count(len(sites.values))
    if sites.repeats:
        monitor.warn(
            Notice(
                f"{counted(sites.repeats, 'sample', 'repeats', 'repeat')} a site. Each site takes the mean of its "
                "samples.",
                weight=Weight.MINOR,
            )
        )
    if len(sites.values) < FEW_SITES:
        monitor.warn(
            Notice(
                f"With only {len(sites.values)} sites the fit is weak: treat the map and its error bars as rough.",
                weight=Weight.MAJOR,
            )
        )
    if is_collinear(sites.points):
        monitor.warn(
            Notice(
                "The samples lie on one line, so the fit is weak: nothing is known across that line.",
                weight=Weight.MAJOR,
            )
        )
    return sites


def check_count(sites: int) -> None:
    if sites < 3:
        raise InputError(f"At least three distinct sites with a value are needed, and there are {sites}.")
    if sites > MAX_SAMPLES:
        raise InputError(
            f"{sites:,} samples are past the limit of {MAX_SAMPLES:,}. Thin them, or work on one part at a time."
        )


def median_spacing(points: Array) -> float:
    """The median distance from a site to the nearest other."""
    probes = points[subsample(len(points), 20_000)]
    return float(np.median(nearest(build_tree(points), probes, 2)[0][:, 1]))


def looks_like_degrees(points: Array) -> bool:
    """Whether points (n, 2) are far likelier to be longitudes and latitudes than a local grid.

    As metres they would be a hand's width apart, and a local grid starts near its own origin.
    """
    distinct = np.unique(points[subsample(len(points), 20_000)], axis=0)
    if len(distinct) < 2 or not (np.abs(distinct) <= [360, 90]).all():
        return False
    distance_from_origin = np.abs(np.median(distinct, axis=0)).max()
    return bool(median_spacing(distinct) < 0.2 and distance_from_origin > 2 * np.ptp(distinct, axis=0).max())


def is_collinear(points: Array) -> bool:
    """Whether points of two or more dimensions lie on one line, to a thousandth of its length. Strays aside."""
    if points.shape[1] < 2:
        return False
    eigenvalues = np.linalg.eigvalsh(np.cov(points[~strays(points)].T))
    return bool(eigenvalues[-2] <= 1e-6 * eigenvalues[-1])


def strays(points: Array) -> Array:
    """Mask the points that lie far outside the rest: beyond the box of the central 96 % by over three of its diagonals.

    Among fewer than eight, only one that is a hundred times as far away as the others are apart.
    """
    if len(points) <= 3:
        return np.zeros(len(points), bool)
    if len(points) < 8:
        distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
        second_farthest = np.sort(distances)[-2]
        max_distance = 200 * second_farthest if second_farthest else np.inf
        return distances > max_distance
    trim = max(1, len(points) // 50)
    ordered = np.sort(points, axis=0)
    low = ordered[trim]
    high = ordered[-1 - trim]
    outside = np.maximum(np.maximum(low - points, points - high), 0)
    return np.linalg.norm(outside, axis=1) > 3 * np.linalg.norm(high - low)
