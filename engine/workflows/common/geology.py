"""Turns the user's geological settings (faults, pinch-outs, a zero edge, covariates) into the controls of a surface."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Array, subsample
from ...compute.tree import build_tree, nearest
from ...controls.fault_polygons import hole_spacing, is_fault_polygon
from ...controls.inputs import Bounds, Controls, Covariate
from ...errors import InputError
from ...monitor import Monitor
from ...notices import Notice, Weight, counted
from ...space.geometry import Geometry, close_slivers, convex_hull
from ...space.thinning import Thinning
from ...units import readable
from .samples import Samples

_SLIVER_SHARE = 1e-3
"""A gap is a sliver if it is narrower than this share of the deposit's width, and than ``_MAX_SLIVER_METRES``."""
_MAX_SLIVER_METRES = 5.0


@dataclass(frozen=True)
class Geology:
    """What the user knows besides the samples, in the samples' frame. Which holes stopped short is part of the samples.

    With ``pinches_out``, a thickness of zero means that the seam is absent. With ``zero_edge``, the thickness falls to
    zero at the boundary.
    """

    faults: Sequence[Geometry] = ()
    pinches_out: bool = False
    zero_edge: bool = False
    covariates: Mapping[str, Covariate] = field(default_factory=dict)


NO_GEOLOGY = Geology()


def apply_geology(
    samples: Samples, geology: Geology, boundary: Geometry | None, monitor: Monitor
) -> tuple[Samples, Controls]:
    """Returns the samples that can be used, and their controls. With no ``boundary``, the convex hull is mapped."""
    if geology.zero_edge and boundary is None:
        raise InputError("ZERO_EDGE says that BOUNDARY is the deposit's own edge. Give a BOUNDARY, or unset it.")
    samples = _drop_sites_in_gaps(samples, geology.covariates, monitor)
    points = samples.points
    values = samples.values
    bounds = _lower_bounds(samples, monitor)
    edge = None
    if geology.zero_edge and boundary is not None:
        edge = _edge_without_slivers(boundary, samples.frame.metres, monitor)
    pinches_out = geology.pinches_out or samples.pinches_out
    mapped_area = None
    if len(geology.faults):
        mapped_area = convex_hull(points) if boundary is None else boundary
    controls = Controls(geology.faults, bounds, pinches_out, edge, geology.covariates, mapped_area)

    if mapped_area is not None:
        surroundings = mapped_area.union(convex_hull(points)).convex_hull
        if not any(fault.intersects(surroundings) for fault in controls.faults):
            monitor.warn(Notice("No fault comes near the holes or the boundary.", advice="Check the CRS of FAULTS."))
        _report_fault_polygons(controls.faults, points, monitor)
    if pinches_out:
        if not (values == 0).any():
            monitor.warn(
                Notice(
                    "A thickness of zero is taken as a pinch-out, but no hole is barren. Are absent seams left empty?",
                    advice="ZEROS has no effect here.",
                )
            )
    elif samples.unit.metres is not None and _has_barren_patches(points, values, monitor):
        monitor.info(
            f"{np.sum(values == 0):,} holes of zero thickness lie together. If the seam pinches out there, set ZEROS "
            "to say so: the map then gives the chance that the seam is present, and its area."
        )
    return samples, controls


def _edge_without_slivers(boundary: Geometry, metres: float, monitor: Monitor) -> Geometry:
    """The deposit's edge. The gaps that digitising leaves between neighbouring polygons are no part of it."""
    max_width = min(_SLIVER_SHARE * math.sqrt(boundary.area), _MAX_SLIVER_METRES / metres)
    edge = close_slivers(boundary, max_width)
    if edge is not boundary:
        monitor.warn(
            Notice(
                f"BOUNDARY has gaps of under {readable(max_width * metres, 2)} m between its polygons. They "
                "are taken as slivers, and not as the deposit's edge.",
                weight=Weight.MINOR,
            )
        )
    return edge


def _report_fault_polygons(faults: Sequence[Geometry], holes: Array, monitor: Monitor) -> None:
    rings = [np.array(fault.coords) for fault in faults if fault.is_closed]
    if not rings:
        return
    spacing = hole_spacing(holes)
    thin_count = sum(is_fault_polygon(ring, holes, spacing) for ring in rings)
    if thin_count:
        monitor.info(f"FAULTS has {counted(thin_count, 'thin polygon')}. Each is a fault along its centre line.")


def _lower_bounds(samples: Samples, monitor: Monitor) -> Bounds | None:
    """The holes that stopped inside the seam, as inequality data. None if there are none."""
    is_minimum = samples.is_minimum
    if is_minimum is None or not is_minimum.any():
        return None
    bounds = Bounds(samples.points[is_minimum], samples.values[is_minimum], np.full(is_minimum.sum(), np.inf))
    report = monitor.warn if is_minimum.mean() > 0.6 else monitor.info
    report(
        f"{is_minimum.sum():,} of the {len(is_minimum):,} sites stopped inside the seam. Their values are lower "
        "bounds, and no estimate is scored against them."
    )
    return bounds


def _drop_sites_in_gaps(samples: Samples, covariates: Mapping[str, Covariate], monitor: Monitor) -> Samples:
    """Leaves out, with a warning, the sites where a covariate has no value."""
    kept = np.ones(len(samples.values), bool)
    for name, covariate in covariates.items():
        known = np.isfinite(covariate(samples.points))
        if known.sum() < min(4, len(known)):
            raise InputError(
                f'The covariate "{name}" has a value at only {known.sum()} of the {len(known):,} sites. Check its CRS '
                "and its extent."
            )
        if not known.all():
            x, y = samples.points[~known][0]
            monitor.warn(
                f'The covariate "{name}" has no value at {np.sum(~known):,} of the {len(known):,} sites, such as '
                f"({x:.10g}, {y:.10g}). They are not used."
            )
        kept &= known
    if kept.all():
        return samples
    facts = samples.facts | {"Distinct sites": int(kept.sum()), "Sites in a covariate's gaps": int(np.sum(~kept))}
    is_minimum = None if samples.is_minimum is None else samples.is_minimum[kept]
    return replace(
        samples, points=samples.points[kept], values=samples.values[kept], facts=facts, is_minimum=is_minimum
    )


def _has_barren_patches(points: Array, values: Array, monitor: Monitor) -> bool:
    """Whether many holes are barren, and their neighbours are barren far more often than by chance.

    Zeros along a digitised contour, such as a shore, do not count as a patch.
    """
    barren = np.flatnonzero(values == 0)
    barren_share = len(barren) / len(values)
    if len(barren) < 5 or not 0.02 <= barren_share < 1 or values.min() < 0:
        return False
    tested = barren[subsample(len(barren), 2000)]
    _, neighbors = nearest(build_tree(points), points[tested], 5, monitor)
    share_among_neighbors = np.mean(values[neighbors[:, 1:]] == 0)  # the first is the hole itself
    lie_together = share_among_neighbors > barren_share + 0.2 * (1 - barren_share)
    if not lie_together:
        return False
    share_on_contours = Thinning(points, values, monitor).on_contour[barren].mean()
    return bool(share_on_contours < 0.5)
