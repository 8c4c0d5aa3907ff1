"""The paths of inclined holes, by minimum curvature: a circular arc from each survey station to the next."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..files.sheets.columns import simplified
from ..units import ThicknessUnit
from .table import LogTable

Stations = tuple[Array, Array, Array]
"""The hole, the depth, and the direction as a unit vector east, north and down."""


class Paths:
    """A hole runs straight from its collar to its first station, and on from its last. With none it is vertical."""

    def __init__(self, holes: int, stations: Stations | None = None) -> None:
        hole, depth, direction = stations or (np.zeros(0, int), np.zeros(0), np.zeros((0, 3)))
        order = np.lexsort((depth, hole))
        surveyed, first = np.unique(hole[order], return_index=True)
        at_collar = np.tile([0.0, 0.0, 1.0], (holes, 1))
        at_collar[surveyed] = direction[order[first]]
        hole = np.append(np.arange(holes), hole)
        depth = np.append(np.zeros(holes), depth)
        order = np.lexsort((depth, hole))
        self._hole = hole[order]
        self._depth = depth[order]
        self._direction = np.vstack([at_collar, direction])[order]
        self._next = np.arange(len(order)) + np.append(np.diff(self._hole) == 0, False)
        every = np.arange(len(order))
        steps = self._along(every, self._depth[self._next] - self._depth)
        before = np.cumsum(steps, axis=0) - steps
        self._place = before - before[np.searchsorted(self._hole, self._hole)]
        self.is_inclined = np.bincount(self._hole, self._direction[:, 2] < 1 - 1e-12, holes) > 0

    def at(self, hole: Array, depth: Array) -> Array:
        """Metres east of, north of and below the collar, along a last axis. ``depth`` may be NaN."""
        hole, depth = np.broadcast_arrays(hole, depth)
        places = np.stack([np.zeros(depth.shape), np.zeros(depth.shape), depth], axis=-1)
        bent = self.is_inclined[hole] & (depth > 0)
        station = np.searchsorted(self._hole + 1j * self._depth, hole[bent] + 1j * depth[bent], "right") - 1
        places[bent] = self._place[station] + self._along(station, depth[bent] - self._depth[station])
        return places

    def _along(self, station: Array, length: Array) -> Array:
        start = self._direction[station]
        end = self._direction[self._next[station]]
        span = self._depth[self._next[station]] - self._depth[station]
        cosine = np.sum(start * end, axis=1)
        across = end - cosine[:, None] * start
        sine = np.linalg.norm(across, axis=1)
        turn = np.arctan2(sine, cosine) * length / np.where(span > 0, span, np.inf)
        across /= np.maximum(sine, 1e-300)[:, None]
        # sin(turn) / turn and (1 - cos(turn)) / turn, in forms that hold for a straight run too
        forward = np.sinc(turn / np.pi)
        sideways = turn / 2 * np.sinc(turn / (2 * np.pi)) ** 2
        return length[:, None] * (forward[:, None] * start + sideways[:, None] * across)


def read_stations(table: LogTable, of_row: Array, unit: ThicknessUnit, has_depths: bool) -> Stations:
    """Without ``has_depths`` the table is of collars, and gives each hole one direction."""
    column = table.need("dip")
    dip = table.read(column).numbers
    azimuth = table.read(table.need("azimuth")).numbers
    at = table.find("at") if has_depths else None
    if has_depths and at is None and np.bincount(of_row[of_row >= 0]).max() > 1:
        table.need("at")
    depth = np.zeros(len(table)) if at is None else table.metres(at, unit)
    sizes = np.abs(dip[np.isfinite(dip)])
    from_vertical = table.settings.dips_from_vertical
    if from_vertical is None:
        usual_limit = 10 if simplified(table.names[column]) in ("dip", "plunge") else 45
        from_vertical = bool(len(sizes) and np.median(sizes) < usual_limit and not np.any(dip < 0))
        is_doubtful = len(sizes) and not np.any(dip < 0) and (from_vertical or usual_limit == 45)
        (table.monitor.warn if is_doubtful else table.monitor.info)(
            f'"{table.names[column]}" is read as degrees from the {"vertical" if from_vertical else "horizontal"}. '
            "Set DIPS if that is wrong."
        )
    if not from_vertical:
        against = dip > 0 if np.sum(dip < 0) >= np.sum(dip > 0) else dip < 0
        table.report(against & (of_row >= 0), "A dip with the other sign", "The hole is taken to go down.")
    tilt = np.abs(dip) if from_vertical else 90 - np.abs(dip)
    azimuth = np.where(tilt == 0, 0, azimuth)
    sound = (tilt >= 0) & (tilt < 90) & (np.abs(azimuth) <= 360) & (depth >= 0)
    is_blank = np.isnan(dip) & np.isnan(azimuth) & (not has_depths)
    table.report(
        ~sound & ~is_blank & (of_row >= 0),
        "A survey that lacks a number, or that does not point down",
        "It is left out.",
        lambda row: f"depth {depth[row]:.6g} m, azimuth {azimuth[row]:g}, dip {dip[row]:g}",
    )
    kept = sound & (of_row >= 0)
    tilt = np.radians(tilt[kept])
    azimuth = np.radians(azimuth[kept])
    direction = np.column_stack([np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)])
    hole = of_row[kept]
    depth = depth[kept]
    rows = np.flatnonzero(kept)
    order = np.lexsort((depth, hole))
    turns = np.sum(direction[order[1:]] * direction[order[:-1]], axis=1) < np.cos(np.radians(30))
    sharp = turns & (np.diff(hole[order]) == 0)
    table.report(rows[order[1:][sharp]], "A turn of over 30° from the last survey", "It is used as logged.")
    return hole, depth, direction
