"""From fault lines as they were digitised to whole traces."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Point

from ..arrays import Array, as_points
from ..errors import InputError
from ..space.contours import paths_of
from ..space.geometry import Geometry
from ..space.section_line import lengths_along, points_along


def fault_lines(given: Any) -> list[Geometry]:
    """Plain lines with no repeated vertices, from shapely geometries or arrays (k, 2). A polygon gives its rings."""
    paths = []
    for each in [given] if hasattr(given, "geom_type") else given:
        if hasattr(each, "geom_type"):
            paths += paths_of(each.boundary if "Polygon" in each.geom_type else each)
            if each.geom_type in ("Point", "MultiPoint"):
                raise InputError("A fault must be a line, and not a point.")
        else:
            paths.append(each)
    checked = [as_points(path, "vertices of a fault") for path in paths]
    if any(path.shape[1] < 2 or len(path) < 2 for path in checked):
        raise InputError("A fault must have at least two vertices, of two coordinates.")
    return [LineString(path) for path in (_distinct(path[:, :2]) for path in checked) if len(path) > 1]


def whole_traces(paths: Sequence[Array], snap: float) -> list[Array]:
    """Pieces whose ends are within ``snap`` are one trace. At a junction the straightest pair goes through.

    The throw dies out at a trace's ends, so a fault that was drawn in pieces would be pinned at each joint.
    """
    rings = [path for path in paths if (path[0] == path[-1]).all()]
    pieces = [path for path in paths if (path[0] != path[-1]).any()]
    if not pieces:
        return rings
    ends = np.array([(path[0], path[-1]) for path in pieces]).reshape(-1, 2)
    inward = np.array([(path[1], path[-2]) for path in pieces]).reshape(-1, 2) - ends
    inward /= np.linalg.norm(inward, axis=1, keepdims=True)
    pairs = cKDTree(ends).query_pairs(snap, output_type="ndarray")
    bends = np.sum(inward[pairs[:, 0]] * inward[pairs[:, 1]], axis=1)
    partner = np.full(len(ends), -1)
    for (a, b), bend in sorted(zip(pairs.tolist(), bends.tolist(), strict=True), key=lambda pair: pair[::-1]):
        folds_back = bend > 0.999 or (a // 2 == b // 2 and lengths_along(pieces[a // 2])[-1] < 4 * snap)
        if partner[a] < 0 and partner[b] < 0 and not folds_back:
            partner[a] = b
            partner[b] = a

    traces = rings
    used = np.zeros(len(pieces), bool)
    for first in np.argsort(partner >= 0, kind="stable"):  # from free ends, and then round the loops that are left
        end = first
        parts = []
        while end >= 0 and not used[end // 2]:
            used[end // 2] = True
            parts.append(pieces[end // 2][:: -1 if end % 2 else 1])
            end = partner[end ^ 1]
        if parts:
            traces.append(_distinct(np.vstack([*parts, parts[0][:1]] if end == first else parts)))
    return traces


def carried_outward(trace: Array, area: Geometry, snap: float, reach: float) -> Array:
    """A trace that ends on the edge of the mapped ``area``, or beyond, was only cut off there. It goes straight on."""
    if (trace[0] == trace[-1]).all():
        return trace
    for _ in range(2):
        tip = trace[-1]
        heading = (trace[-1] - trace[-2]) / np.linalg.norm(trace[-1] - trace[-2])
        onward = LineString([tip + 4 * snap * heading, tip + reach * heading])
        is_cut = not area.contains(Point(tip)) or area.boundary.distance(Point(tip)) <= snap
        trace = (np.vstack([trace, onward.coords[1]]) if is_cut and not area.intersects(onward) else trace)[::-1]
    return trace


def limb_of(path: Array, centre: Array, radius: float) -> Array | None:
    """The part that passes through ``centre``, if another part comes within ``radius`` too.

    The two shores of a peninsula, or the limbs of a hairpin, each have a throw of their own.
    """
    along = lengths_along(path)
    is_ring = (path[0] == path[-1]).all()
    offsets = path[:-1] - centre
    steps = np.diff(path, axis=0)
    shares = np.clip(-np.sum(offsets * steps, axis=1) / np.diff(along) ** 2, 0, 1)
    gaps = np.linalg.norm(offsets + shares[:, None] * steps, axis=1)
    is_far = np.linalg.norm(path - centre, axis=1) > radius
    limbs = np.cumsum(is_far[:-1])  # each segment's: a path can leave a disc and come back only by a vertex outside
    if is_ring and not is_far[0]:
        limbs %= max(limbs[-1], 1)
    own = limbs == limbs[gaps.argmin()]
    if not (gaps[~own] < radius).any():
        return None
    first = int(np.flatnonzero(own & ~np.roll(own, 1))[0])
    return (
        np.vstack([path[:-1], path])[first : first + own.sum() + 1] if is_ring else path[first : first + own.sum() + 1]
    )


def straddling(path: Array, distances: Array, step: float) -> Array:
    """(2, m, 2): a point on each side of the path, at most ``step`` from it, at these distances along it."""
    along = lengths_along(path)
    segment = np.clip(np.searchsorted(along, distances), 1, len(path) - 1)
    heading = path[segment] - path[segment - 1]
    size = (along[segment] - along[segment - 1])[:, None]
    on = path[segment - 1] + np.clip((distances - along[segment - 1])[:, None] / size, 0.01, 0.99) * heading
    across = heading[:, ::-1] * [1, -1] * np.minimum(step / size, 1e-4)
    return np.array([on + across, on - across])


def around(polygon: Geometry, spacing: float) -> Array:
    """Points at even steps of about ``spacing`` along each of its rings."""
    rings = [(ring, lengths_along(ring)[-1]) for ring in paths_of(polygon.boundary)]
    steps = [np.linspace(0, length, max(round(length / spacing), 3), endpoint=False) for _, length in rings]
    return np.vstack([points_along(ring, along) for (ring, _), along in zip(rings, steps, strict=True)])


def _distinct(path: Array) -> Array:
    return path[np.concatenate([[True], (path[1:] != path[:-1]).any(axis=1)])]
