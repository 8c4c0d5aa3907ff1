"""The triangulation on which a surface's residuals are interpolated. Surfaces with the same holes share one."""

from __future__ import annotations

import threading
from weakref import WeakValueDictionary

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ..arrays import Array
from ..compute.lazy import lazy_property
from ..compute.threads import single_threaded_blas
from ..compute.tree import build_tree, nearest

SAME_SITE_REACHES = 1e-7
_REACH_NEIGHBOUR = 6
_REACH_FACTOR = 1.5
"""A hole's residual reaches up to so many times the distance of its sixth neighbour: on a square grid, two spacings."""
_BEARINGS = np.radians(np.arange(10, 360, 45))
"""Of the points round a hole at which its residual has died out. They are askew, so as not to line up on a grid."""
_DIRECTIONS = np.column_stack([np.sin(_BEARINGS), np.cos(_BEARINGS)])
_CROWDED_REACHES = 0.125
_MAX_RINGS = 14

_lock = threading.Lock()
_meshes_in_use: WeakValueDictionary[tuple[bytes, bytes], TieMesh] = WeakValueDictionary()


class TieMesh:
    """Two or more distinct sites, a rim of nodes in undrilled ground round them, and further nodes of ``infill``.

    The triangles' coordinates are relative to the first site.
    """

    def __init__(self, sites: Array, infill: Array) -> None:
        self._infill = infill
        self.tree = build_tree(sites)
        self.half_spacing = float(np.median(nearest(self.tree, sites, 2)[0][:, 1])) / 2
        reaches = site_reaches(sites)[:, None]
        self.same_site_distance = SAME_SITE_REACHES * float(reaches.min())
        rings = sites[:, None] + reaches[..., None] * _DIRECTIONS
        distances, _ = nearest(self.tree, rings.reshape(-1, 2), 1)
        is_undrilled = distances.reshape(rings.shape[:2]) > 0.9 * reaches
        self.sites_and_rim = np.vstack([sites, rings[is_undrilled]])

    @lazy_property
    def triangles(self) -> Delaunay:
        nodes = np.vstack([self.sites_and_rim, self._infill]) - self.sites_and_rim[0]
        triangles = Delaunay(nodes)
        # The first search solves a 2 × 2 system for each triangle. Threads must not do that at once, and BLAS's own
        # threads make it many times slower on a busy machine.
        with single_threaded_blas():
            triangles.find_simplex(nodes[:1])
        return triangles


def shared_mesh(sites: Array, infill: Array) -> TieMesh:
    """The mesh that another surface has for these nodes, or else a new one."""
    key = sites.tobytes(), infill.tobytes()
    mesh = _meshes_in_use.get(key) or TieMesh(sites, infill)
    with _lock:
        return _meshes_in_use.setdefault(key, mesh)


def infill_nodes(sites: Array) -> Array:
    """Nodes round any of three or more sites that lie close together.

    Without them the difference of two such holes would run as a wall down a thin triangle, to the next far hole.
    """
    tree = cKDTree(sites)
    reaches = site_reaches(sites)
    separations = tree.query(sites, [2])[0][:, 0]
    is_crowded = separations < _CROWDED_REACHES * reaches
    rings = [np.empty((0, 2))]
    for halving in range(1, _MAX_RINGS + 1):
        radius = reaches.max() / 2**halving
        centres = sites[is_crowded & (separations < radius) & (radius < 0.6 * reaches)]
        ring = (centres[:, None] + radius * _DIRECTIONS).reshape(-1, 2)
        pitch = 0.7 * radius  # of a lattice, on which the holes of a cluster share their nodes
        ring = _distinct(np.round(ring / pitch)) * pitch
        rings.append(ring[tree.query(ring)[0] > pitch])
    return _distinct(np.vstack(rings))


def site_reaches(sites: Array) -> Array:
    """How far each site's residual extends into undrilled ground. In a tight cluster it is that of a typical site."""
    distances, _ = cKDTree(sites).query(sites, [min(_REACH_NEIGHBOUR + 1, len(sites))])
    return _REACH_FACTOR * np.maximum(distances[:, 0], np.median(distances))


def _distinct(points: Array) -> Array:
    """The distinct points, sorted. As complex numbers they sort several times as fast as rows do."""
    numbers = np.unique(points[:, 0] + 1j * points[:, 1])
    return np.column_stack([numbers.real, numbers.imag])
