"""Fault polygons: the thin outlines in which seismic interpreters draw the gap that a fault leaves in a horizon.

Taken as a closed trace, such a polygon would offset only its own inside, and the ground on its two sides not at all. So
it is replaced by its centre line. That is its chordal axis: the outline is triangulated, and the line joins the middles
of the triangles' edges that cross the polygon. A wide polygon, or one with holes drilled in it, is a fault block, and
stays as it is.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import Delaunay
from shapely.geometry import LineString, Polygon

from ..arrays import Array
from ..compute.tree import build_tree, nearest
from ..space.geometry import multipoint
from ..space.section_line import lengths_along, points_along
from ..space.sites import strays

SPACING_RANK = 4
"""The local hole spacing is the distance to the fourth nearest hole."""
_MIN_ELONGATION = 6
"""A thin polygon is at least this many times as long as it is wide."""
_MIN_HOLES_IN_BLOCK = 3
_MIN_BRANCH_WIDTHS = 4
"""A shorter branch of the axis is only a corner of the outline."""
_MAX_OUTLINE_POINTS = 1000


def open_fault_polygons(paths: Sequence[Array], holes: Array, spacing: float) -> list[Array]:
    """Returns the paths, with each thin ring replaced by its centre lines. A ring that forks has several."""
    opened = []
    for path in paths:
        if is_fault_polygon(path, holes, spacing):
            opened += centre_lines(path) or [path]
        else:
            opened.append(path)
    return opened


def hole_spacing(holes: Array) -> float:
    """The usual distance between holes, as faults need it: the median of that to the fourth nearest, strays aside."""
    distances, _ = nearest(build_tree(holes), holes[~strays(holes)], min(SPACING_RANK, len(holes)))
    return float(np.median(distances[:, -1]))


def is_fault_polygon(path: Array, holes: Array, spacing: float) -> bool:
    """Whether the path is a thin ring that is too narrow, or too little drilled, for a block of its own."""
    if len(path) < 4 or (path[0] != path[-1]).any():
        return False
    polygon = Polygon(path)
    width = _mean_width(polygon)
    if not polygon.is_valid or polygon.length / 2 < _MIN_ELONGATION * width:
        return False
    if width < spacing / 2:
        return True
    is_in_box = ((holes >= path.min(axis=0)) & (holes <= path.max(axis=0))).all(axis=1)
    if is_in_box.sum() < _MIN_HOLES_IN_BLOCK:
        return True
    inside = polygon.intersection(multipoint(holes[is_in_box]))
    return len(getattr(inside, "geoms", ())) < _MIN_HOLES_IN_BLOCK


def _mean_width(polygon: Polygon) -> float:
    return float(2 * polygon.area / polygon.length)


def centre_lines(ring: Array) -> list[Array]:
    """The chordal axis of a thin polygon: its longest line from tip to tip, and then each branch from there."""
    polygon = Polygon(ring)
    width = _mean_width(polygon)
    origin = ring[0]
    outline = _outline_points(ring - origin, max(width, polygon.length / _MAX_OUTLINE_POINTS))
    if not polygon.exterior.is_ccw:
        outline = outline[::-1]
    nodes, graph = _chordal_graph(outline)

    lines = []
    _, part_of_node = connected_components(graph, directed=False)
    for start in np.unique(part_of_node, return_index=True)[1]:
        first_tip = _path_to_farthest(graph, [start])[0]
        covered = [first_tip]
        while True:
            path = _path_to_farthest(graph, covered)
            if len(path) < 2 or lengths_along(nodes[path])[-1] < _MIN_BRANCH_WIDTHS * width:
                break
            covered += path[:-1]
            line = LineString(nodes[path]).simplify(width / 8)
            lines.append(np.array(line.coords) + origin)
    return lines


def _outline_points(ring: Array, step: float) -> Array:
    """The ring's own vertices, with more between them so that none is farther than ``step`` from the next."""
    at_vertices = lengths_along(ring)
    distances = []
    for start, stop in pairwise(at_vertices):
        distances.append(np.linspace(start, stop, int(np.ceil((stop - start) / step)), endpoint=False))
    return points_along(ring, np.concatenate(distances))


def _chordal_graph(outline: Array) -> tuple[Array, sparse.csr_matrix]:
    """The axis of an anticlockwise outline, as points (n, 2) and the lengths of the links between them (n, n)."""
    triangles = np.sort(Delaunay(outline).simplices, axis=1)
    first, second, third = outline[triangles.T]
    to_second = second - first
    to_third = third - first
    turn = to_second[:, 0] * to_third[:, 1] - to_second[:, 1] * to_third[:, 0]
    # In the order of the outline, the corners of a triangle inside it run anticlockwise too.
    triangles = triangles[turn > 1e-9 * np.sum(to_third**2, axis=1)]

    # A node is the middle of a pair of the outline's points. A point paired with itself is a tip.
    node_of_pair: dict[tuple[int, int], int] = {}
    links = []
    for a, b, c in triangles.tolist():
        chords = [(i, j) for i, j in ((a, b), (b, c), (a, c)) if 1 < j - i < len(outline) - 1]
        if len(chords) == 1:
            (tip,) = {a, b, c} - set(chords[0])
            chords.append((tip, tip))
        ends = [node_of_pair.setdefault(chord, len(node_of_pair)) for chord in chords]
        links += [(ends[0], end) for end in ends[1:]]
    nodes = outline[np.array(list(node_of_pair), int).reshape(-1, 2)].mean(axis=1)
    starts, stops = np.array(links, int).reshape(-1, 2).T
    lengths = np.linalg.norm(nodes[starts] - nodes[stops], axis=1)
    return nodes, sparse.csr_matrix((lengths, (starts, stops)), (len(nodes), len(nodes)))


def _path_to_farthest(graph: sparse.csr_matrix, sources: list[int]) -> list[int]:
    """The nodes from the one that is farthest from all ``sources``, back to the nearest of them."""
    distances, previous, _ = dijkstra(graph, directed=False, indices=sources, return_predecessors=True, min_only=True)
    path = [int(np.where(np.isfinite(distances), distances, -1).argmax())]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return path
