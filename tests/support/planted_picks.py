"""Planting errors in the logs of a synthetic stack, and counting what the check of its levels finds."""

from dataclasses import replace

import checkout  # noqa: F401
import numpy as np
from shapely.geometry import LineString
from stacks import ground_of

from isopach.engine import Monitor
from isopach.engine.seams.checking.holes import Setting, check_levels
from isopach.engine.seams.picks import ABOVE_COLLAR, ABSENT, INTERSECTED, NOT_REACHED, PARTIAL, Picks
from isopach.engine.seams.synthetic import seam_field

QUIET = Monitor().quiet()
FOOT = 0.3048


def drilled(points, collar, roof, thickness, end=None):
    """The picks of vertical holes through seams whose ``roof`` and ``thickness`` are (holes, seams)."""
    floor = roof - thickness
    end = floor.min(axis=1) - 20 if end is None else end
    top, bottom = collar[:, None], end[:, None]
    status = np.select(
        [floor >= top, roof <= bottom, thickness == 0, (roof > top) | (floor < bottom)],
        [ABOVE_COLLAR, NOT_REACHED, ABSENT, PARTIAL],
        INTERSECTED,
    )
    is_met = np.isin(status, (INTERSECTED, PARTIAL))
    roof = np.where(is_met, np.minimum(roof, top), np.nan).round(2)
    floor = np.where(is_met, np.maximum(floor, bottom), np.nan).round(2)
    places = np.repeat(points[:, None], roof.shape[1], axis=1)
    return Picks(
        holes=[f"H{hole}" for hole in range(len(points))],
        seams=list("ABCDEFGHIJKLMNOPQRST"[: roof.shape[1]]),
        status=status,
        points=places,
        drift=0 * places,
        collar=collar.copy(),
        end=end.copy(),
        roof=roof,
        floor=floor,
        depth=top - roof,
        thickness=np.where(status == ABSENT, 0, roof - floor),
        parting=np.zeros(roof.shape),
    )


def coalfield(seed, holes=150, scale=0.4, throw=0.0):
    """Picks of five seams, the DEM as a function, and a fault across the field with that throw."""
    field = seam_field(5, holes, scale, seed, deep=0.6)
    beds = field.at_holes
    west, south, east, north = field.grid.bounds
    start, stop = np.array([[0.6 * west + 0.4 * east, south - 1], [0.4 * west + 0.6 * east, north + 1]])
    is_down = (field.points - start) @ [stop[1] - start[1], start[0] - stop[0]] > 0
    drop = throw * is_down
    end = beds.ground - field.total_depth - drop
    picks = drilled(field.points, beds.ground, beds.roof.T - drop[:, None], (beds.thickness + beds.parting).T, end)
    return picks, ground_of(field), LineString([start, stop])


def copy_of(picks):
    names = ("status", "points", "collar", "end", "roof", "floor", "depth", "thickness")
    return replace(picks, **{name: getattr(picks, name).copy() for name in names})


def raise_collar(picks, hole, error):
    for levels in (picks.collar, picks.end, picks.roof, picks.floor):
        levels[hole] += error


def rename(picks, hole, names):
    """Logs each seam of a hole as another. A seam that is left with no pick is absent."""
    old, new = list(names), list(names.values())
    for values, nothing in ((picks.status, ABSENT), (picks.thickness, 0)):
        moved = values[hole, old]
        values[hole, old] = nothing
        values[hole, new] = moved
    for values in (picks.roof, picks.floor, picks.depth):
        moved = values[hole, old]
        values[hole, old] = np.nan
        values[hole, new] = moved


def _met(picks, hole):
    return np.flatnonzero(np.isfinite(picks.roof[hole])).tolist()


def _collar_off_by(size):
    def plant(picks, hole, random):
        raise_collar(picks, hole, size * random.choice([-1, 1]))
        return True

    return plant


def _collar_in_feet(picks, hole, random):
    raise_collar(picks, hole, picks.collar[hole] * (1 / FOOT - 1))
    return True


def _moved(picks, hole, random):
    """To another place in the field, at least a kilometre away."""
    place = random.uniform(picks.points.min(axis=(0, 1)), picks.points.max(axis=(0, 1)))
    if np.linalg.norm(place - picks.points[hole, 0]) < 1000:
        return False
    picks.points[hole] = place
    return True


def _depths_in_feet(picks, hole, random):
    for levels in (picks.end, picks.roof, picks.floor):
        levels[hole] = picks.collar[hole] - (picks.collar[hole] - levels[hole]) / FOOT
    picks.thickness[hole] /= FOOT
    picks.depth[hole] /= FOOT
    return True


def _one_name(picks, hole, random):
    met = _met(picks, hole)
    free = [(old, new) for old in met for new in (old - 1, old + 1) if new not in met and 0 <= new < len(picks.seams)]
    if free:
        rename(picks, hole, dict([free[random.integers(len(free))]]))
    return bool(free)


def _swapped(picks, hole, random):
    met = _met(picks, hole)
    if len(met) > 1:
        upper = random.integers(len(met) - 1)
        rename(picks, hole, {met[upper]: met[upper + 1], met[upper + 1]: met[upper]})
    return len(met) > 1


def _shifted(picks, hole, random):
    met = _met(picks, hole)
    shifts = [shift for shift in (-1, 1) if len(met) > 1 and met[0] + shift >= 0 and met[-1] + shift < len(picks.seams)]
    if shifts:
        shift = random.choice(shifts)
        rename(picks, hole, {seam: seam + shift for seam in met})
    return bool(shifts)


ERRORS = {
    "Collar off by 10 m": (_collar_off_by(10), "collar"),
    "Collar off by 30 m": (_collar_off_by(30), "collar"),
    "Collar in feet": (_collar_in_feet, "collar"),
    "Hole moved by over 1 km": (_moved, "coordinates"),
    "Depths in feet": (_depths_in_feet, "depth"),
    "One seam named as the next": (_one_name, "correlation"),
    "Two names swapped": (_swapped, "correlation"),
    "Sequence shifted by one seam": (_shifted, "correlation"),
}


def findings_of(picks, dem=None, **setting):
    dem = np.full(len(picks.holes), np.nan) if dem is None else dem
    return check_levels(picks, Setting(dem, **setting), 4.0, QUIET)


def plant_and_check(picks, dem_at, errors, seed, **setting):
    """Plants each of the errors in one hole that meets a seam. ``dem_at`` gives the DEM at points, or is None.

    Returns for each whether its hole is listed, and whether with the right kind; and how many other holes are listed.
    """
    random = np.random.default_rng(seed)
    picks = copy_of(picks)
    holes = iter(random.permutation(np.flatnonzero(np.isfinite(picks.roof).any(axis=1))).tolist())
    planted = [next(hole for hole in holes if ERRORS[error][0](picks, hole, random)) for error in errors]
    findings = findings_of(picks, dem_at and dem_at(picks.points[:, 0]), **setting)
    kinds = {(finding.hole, finding.kind) for finding in findings}
    listed = {hole for hole, _ in kinds}
    outcomes = [
        (hole in listed, (hole, ERRORS[error][1]) in kinds) for hole, error in zip(planted, errors, strict=True)
    ]
    return np.array(outcomes), len(listed - set(planted))
