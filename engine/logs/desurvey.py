"""Desurveying by minimum curvature: the path of a hole is a circular arc from each survey station to the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array

_STRAIGHT_DOWN = (0.0, 0.0, 1.0)
_MIN_VERTICAL_COSINE = 1 - 1e-12
_TANGENT_STEP = 0.01


class Stations(NamedTuple):
    """One element a survey station, in any order."""

    hole: Array
    depth: Array
    """In metres along the hole."""
    direction: Array
    """(stations, 3): unit vectors east, north and down."""


class HolePaths:
    """Minimum-curvature paths of all holes.

    A hole runs straight from its collar to its first station, and on from its last. With none it is vertical. One that
    ``lacks_azimuth`` has its vertical depths, and stays under its collar.
    """

    def __init__(self, hole_count: int, stations: Stations | None = None, lacks_azimuth: Array | None = None) -> None:
        self.lacks_azimuth = np.zeros(hole_count, bool) if lacks_azimuth is None else lacks_azimuth
        if stations is None:
            stations = Stations(np.zeros(0, int), np.zeros(0), np.zeros((0, 3)))
        self._hole, self._depth, self._direction = _with_collar_stations(hole_count, stations)
        station = np.arange(len(self._hole))
        has_next = np.append(np.diff(self._hole) == 0, False)
        self._next = station + has_next  # a hole's last station is its own next
        steps = self._minimum_curvature_step(station, self._depth[self._next] - self._depth)
        running_offset = np.cumsum(steps, axis=0) - steps
        collar_station = np.searchsorted(self._hole, self._hole)
        self._offset = running_offset - running_offset[collar_station]
        is_tilted = self._direction[:, 2] < _MIN_VERTICAL_COSINE
        self.is_inclined = np.bincount(self._hole, weights=is_tilted, minlength=hole_count) > 0

    def offset(self, hole: Array, depth: Array) -> Array:
        """Return metres east of, north of and below the collar, along a last axis. ``depth`` may be NaN."""
        hole, depth = np.broadcast_arrays(hole, depth)
        offsets = np.stack([np.zeros(depth.shape), np.zeros(depth.shape), depth], axis=-1)
        inclined = self.is_inclined[hole] & (depth > 0)
        station = self._station_above(hole[inclined], depth[inclined])
        past_station = depth[inclined] - self._depth[station]
        offsets[inclined] = self._offset[station] + self._minimum_curvature_step(station, past_station)
        offsets[self.lacks_azimuth[hole], :2] = 0
        return offsets

    def direction(self, hole: Array, depth: Array) -> Array:
        """Return the unit vector east, north and down, along a last axis, over the next centimetre of the hole."""
        hole, depth = np.broadcast_arrays(hole, np.maximum(depth, 0))
        directions = np.tile(_STRAIGHT_DOWN, (*depth.shape, 1))
        inclined = self.is_inclined[hole]
        station = self._station_above(hole[inclined], depth[inclined])
        past_station = depth[inclined] - self._depth[station]
        step = self._minimum_curvature_step(station, past_station + _TANGENT_STEP)
        step -= self._minimum_curvature_step(station, past_station)
        directions[inclined] = step / np.linalg.norm(step, axis=1, keepdims=True)
        return directions

    def vertical_depth(self, hole: Array, depth: Array) -> Array:
        """Return the true vertical depth below the collar of a depth along the hole."""
        return self.offset(hole, depth)[..., 2]

    def _station_above(self, hole: Array, depth: Array) -> Array:
        # Complex numbers sort by their real part first, so this is a search by hole and then by depth.
        return np.searchsorted(self._hole + 1j * self._depth, hole + 1j * depth, "right") - 1

    def _minimum_curvature_step(self, station: Array, length: Array) -> Array:
        """Return the displacement, (n, 3), over ``length`` metres of the arc from each station towards the next.

            step = s [t sin(θ) / θ + n (1 − cos θ) / θ],  θ = β s / L

        Here s is the length, t the direction at the station, n the unit normal towards the next direction, β the
        dogleg angle between the two directions, and L the distance between the stations along the hole.
        """
        tangent = self._direction[station]
        next_tangent = self._direction[self._next[station]]
        spacing = self._depth[self._next[station]] - self._depth[station]
        dogleg_cosine = np.sum(tangent * next_tangent, axis=1)
        normal = next_tangent - dogleg_cosine[:, None] * tangent
        dogleg_sine = np.linalg.norm(normal, axis=1)
        normal /= np.maximum(dogleg_sine, 1e-300)[:, None]
        dogleg = np.arctan2(dogleg_sine, dogleg_cosine)
        turn = dogleg * length / np.where(spacing > 0, spacing, np.inf)
        # sin(θ) / θ and (1 − cos θ) / θ, in forms that hold for a straight run too
        forward = np.sinc(turn / np.pi)
        sideways = turn / 2 * np.sinc(turn / (2 * np.pi)) ** 2
        return length[:, None] * (forward[:, None] * tangent + sideways[:, None] * normal)


def _with_collar_stations(hole_count: int, stations: Stations) -> Stations:
    """Add a station at each collar, with the direction of the hole's first, and sort all by hole and depth."""
    down_holes = np.lexsort((stations.depth, stations.hole))
    surveyed, first = np.unique(stations.hole[down_holes], return_index=True)
    collar_direction = np.tile(_STRAIGHT_DOWN, (hole_count, 1))
    collar_direction[surveyed] = stations.direction[down_holes[first]]
    hole = np.append(np.arange(hole_count), stations.hole)
    depth = np.append(np.zeros(hole_count), stations.depth)
    direction = np.vstack([collar_direction, stations.direction])
    order = np.lexsort((depth, hole))
    return Stations(hole[order], depth[order], direction[order])
