"""From what the geologist says to the controls of one surface."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Array, subsample
from ...compute.tree import build_tree, nearest
from ...controls.inputs import Bounds, Controls, Covariate
from ...errors import InputError
from ...monitor import Monitor
from ...space.geometry import Geometry, convex_hull
from ...space.thinning import Thinning
from .samples import Samples


@dataclass(frozen=True)
class Geology:
    """In the frame of the work. Which holes stopped short is part of the samples."""

    faults: Sequence[Geometry] = ()
    pinches_out: bool = False
    zero_edge: bool = False
    covariates: Mapping[str, Covariate] = field(default_factory=dict)


NO_GEOLOGY = Geology()


def apply_geology(
    samples: Samples, geology: Geology, boundary: Geometry | None, monitor: Monitor
) -> tuple[Samples, Controls]:
    """The samples that can be used, and their controls. With no ``boundary`` the map is the samples' convex hull."""
    if geology.zero_edge and boundary is None:
        raise InputError("ZERO_EDGE says that BOUNDARY is the deposit's own edge. Give a BOUNDARY, or unset it.")
    samples = _with_covariates(samples, geology.covariates, monitor)
    points = samples.points
    values = samples.values
    short = samples.is_minimum
    bounds = None
    if short is not None and short.any():
        bounds = Bounds(points[short], values[short], np.full(short.sum(), np.inf))
        (monitor.warn if short.mean() > 0.6 else monitor.info)(
            f"{short.sum():,} of the {len(short):,} sites stopped inside the seam. Their values are lower bounds, and "
            "no estimate is scored against them."
        )
    area = (convex_hull(points) if boundary is None else boundary) if len(geology.faults) else None
    controls = Controls(
        geology.faults, bounds, geology.pinches_out, boundary if geology.zero_edge else None, geology.covariates, area
    )
    if area is not None and not any(
        fault.intersects(area.union(convex_hull(points)).convex_hull) for fault in controls.faults
    ):
        monitor.warn("No line of FAULTS comes near the holes or the boundary. Check its CRS.")
    if geology.pinches_out and not (values == 0).any():
        monitor.warn("ZEROS says that zero is a pinch-out, but no hole is barren. Are absent seams left empty?")
    elif not geology.pinches_out and samples.unit.metres is not None and _has_barren_patches(points, values, monitor):
        monitor.info(
            f"{np.sum(values == 0):,} holes of zero thickness lie together. If the seam pinches out there, set ZEROS "
            "to say so: the map then gives the chance that the seam is present, and its area."
        )
    return samples, controls


def _with_covariates(samples: Samples, covariates: Mapping[str, Covariate], monitor: Monitor) -> Samples:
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
    short = None if samples.is_minimum is None else samples.is_minimum[kept]
    return replace(samples, points=samples.points[kept], values=samples.values[kept], facts=facts, is_minimum=short)


def _has_barren_patches(points: Array, values: Array, monitor: Monitor) -> bool:
    """Whether many holes are barren, and their neighbours far more often than chance. A drawn shore is no patch."""
    zeros = np.flatnonzero(values == 0)
    share = len(zeros) / len(values)
    if len(zeros) < 5 or not 0.02 <= share < 1 or values.min() < 0:
        return False
    near = nearest(build_tree(points), points[zeros[subsample(len(zeros), 2000)]], 5, monitor)[1][:, 1:]
    lie_together = np.mean(values[near] == 0) > share + 0.2 * (1 - share)
    return bool(lie_together and Thinning(points, values, monitor).on_contour[zeros].mean() < 0.5)
