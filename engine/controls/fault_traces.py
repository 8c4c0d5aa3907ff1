"""The geometry of faults: from lines as they were digitised to whole traces.

``fault_drift`` lets a throw die out at both ends of a trace. So the ends must be real tips, and not the joints between
digitised pieces (``whole_traces``) or the places where the map's boundary cut the line (``extended_past_area``).
There are no statistics here. A path or a trace is an array of vertices (k, 2), and a ring ends with its first vertex.
"""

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

_FOLD_BACK_COSINE = 0.999


def fault_lines(given: Any) -> list[Geometry]:
    """Plain lines with no repeated vertices, from shapely geometries or arrays (k, 2). A polygon gives its rings."""
    faults = [given] if hasattr(given, "geom_type") else given
    paths = []
    for fault in faults:
        if not hasattr(fault, "geom_type"):
            paths.append(fault)
        elif fault.geom_type in ("Point", "MultiPoint"):
            raise InputError("A fault must be a line, and not a point.")
        else:
            paths += paths_of(fault.boundary if "Polygon" in fault.geom_type else fault)
    checked = [as_points(path, "vertices of a fault") for path in paths]
    if any(path.shape[1] < 2 or len(path) < 2 for path in checked):
        raise InputError("A fault must have at least two vertices, of two coordinates.")
    distinct = [_without_repeats(path[:, :2]) for path in checked]
    return [LineString(path) for path in distinct if len(path) > 1]


def whole_traces(paths: Sequence[Array], snap: float) -> list[Array]:
    """Join the pieces whose ends are within ``snap`` of each other. At a junction the straightest pair goes through.

    The throw dies out at a trace's ends, so a fault that was drawn in pieces would be pinned at each joint.
    """
    traces = [path for path in paths if _is_ring(path)]
    pieces = [path for path in paths if not _is_ring(path)]
    if not pieces:
        return traces
    partner = _pair_ends(pieces, snap)
    is_used = np.zeros(len(pieces), bool)
    for first_end in np.argsort(partner >= 0, kind="stable"):  # from free ends, and then round the loops that are left
        end = first_end
        parts = []
        while end >= 0 and not is_used[end // 2]:
            piece, is_backward = divmod(end, 2)
            is_used[piece] = True
            parts.append(pieces[piece][::-1] if is_backward else pieces[piece])
            far_end = end - 1 if is_backward else end + 1
            end = partner[far_end]
        if not parts:
            continue
        if end == first_end:  # a loop, which is closed
            parts.append(parts[0][:1])
        traces.append(_without_repeats(np.vstack(parts)))
    return traces


def _pair_ends(pieces: list[Array], snap: float) -> Array:
    """For each end, the end that it is joined to, or -1. Piece i starts at end 2i, and stops at end 2i + 1."""
    ends = np.array([(path[0], path[-1]) for path in pieces]).reshape(-1, 2)
    inward = np.array([(path[1], path[-2]) for path in pieces]).reshape(-1, 2) - ends
    inward /= np.linalg.norm(inward, axis=1, keepdims=True)
    pairs = cKDTree(ends).query_pairs(snap, output_type="ndarray")
    cosines = np.sum(inward[pairs[:, 0]] * inward[pairs[:, 1]], axis=1)  # -1 for a straight joint
    partner = np.full(len(ends), -1)
    for cosine, (end, other_end) in sorted(zip(cosines.tolist(), pairs.tolist(), strict=True)):
        piece = end // 2
        closes_short_piece = piece == other_end // 2 and lengths_along(pieces[piece])[-1] < 4 * snap
        folds_back = cosine > _FOLD_BACK_COSINE or closes_short_piece
        if partner[end] < 0 and partner[other_end] < 0 and not folds_back:
            partner[end] = other_end
            partner[other_end] = end
    return partner


def extended_past_area(trace: Array, area: Geometry, snap: float, length: float) -> Array:
    """Extend a trace straight on by ``length`` where it ends on the edge of the mapped ``area``, or beyond.

    It was only cut off there. An extension that would come back into the area is not made.
    """
    if _is_ring(trace):
        return trace
    for _ in range(2):  # one end, and then the other
        tip = trace[-1]
        heading = (trace[-1] - trace[-2]) / np.linalg.norm(trace[-1] - trace[-2])
        extension = LineString([tip + 4 * snap * heading, tip + length * heading])
        is_cut = not area.contains(Point(tip)) or area.boundary.distance(Point(tip)) <= snap
        if is_cut and not area.intersects(extension):
            trace = np.vstack([trace, extension.coords[1]])
        trace = trace[::-1]
    return trace


def limb_through(path: Array, centre: Array, radius: float) -> Array | None:
    """The limb of a path that passes through ``centre``, if another limb comes within ``radius`` too. Otherwise None.

    The two shores of a peninsula, or the limbs of a hairpin, each have a throw of their own.
    """
    offsets = path[:-1] - centre
    segments = np.diff(path, axis=0)
    nearest_fractions = np.clip(-np.sum(offsets * segments, axis=1) / np.diff(lengths_along(path)) ** 2, 0, 1)
    segment_distances = np.linalg.norm(offsets + nearest_fractions[:, None] * segments, axis=1)

    # A path can leave a disc and come back only by a vertex outside, so each such vertex starts a new limb.
    is_far = np.linalg.norm(path - centre, axis=1) > radius
    limb_of_segment = np.cumsum(is_far[:-1])
    if _is_ring(path) and not is_far[0]:
        limb_of_segment %= max(limb_of_segment[-1], 1)  # the last limb runs on into the first
    is_in_limb = limb_of_segment == limb_of_segment[segment_distances.argmin()]
    if not (segment_distances[~is_in_limb] < radius).any():
        return None
    first = int(np.flatnonzero(is_in_limb & ~np.roll(is_in_limb, 1))[0])
    vertices = np.vstack([path[:-1], path]) if _is_ring(path) else path  # twice round a ring
    return vertices[first : first + is_in_limb.sum() + 1]


def points_on_both_sides(path: Array, distances: Array, max_offset: float) -> Array:
    """(2, m, 2): a point on each side of the path, at most ``max_offset`` from it, at these distances along it."""
    along = lengths_along(path)
    stop = np.clip(np.searchsorted(along, distances), 1, len(path) - 1)
    start = stop - 1
    segments = path[stop] - path[start]
    lengths = (along[stop] - along[start])[:, None]
    fractions = np.clip((distances - along[start])[:, None] / lengths, 0.01, 0.99)  # clear of the vertices
    on_path = path[start] + fractions * segments
    normals = segments[:, ::-1] * [1, -1]
    across = normals * np.minimum(max_offset / lengths, 1e-4)
    return np.array([on_path + across, on_path - across])


def points_on_rings(polygon: Geometry, spacing: float) -> Array:
    """Points at even steps of about ``spacing`` along each of a polygon's rings."""
    points = []
    for ring in paths_of(polygon.boundary):
        length = lengths_along(ring)[-1]
        count = max(round(length / spacing), 3)
        points.append(points_along(ring, np.linspace(0, length, count, endpoint=False)))
    return np.vstack(points)


def _is_ring(path: Array) -> bool:
    return bool((path[0] == path[-1]).all())


def _without_repeats(path: Array) -> Array:
    has_moved = (path[1:] != path[:-1]).any(axis=1)
    return path[np.concatenate([[True], has_moved])]
