"""Stacks of the public logs, measured against their own holes and against holes that are held out."""

from dataclasses import dataclass, field

import numpy as np
from public_data import shared
from scipy.spatial import cKDTree
from stacks import QUIET, fitted, read

from isopach.engine import OrdinaryKriging
from isopach.engine.controls.inputs import Bounds, Controls
from isopach.engine.controls.model import controlled
from isopach.engine.logs.settings import LogSettings
from isopach.engine.seams.picks import ABSENT, INTERSECTED, PARTIAL
from isopach.engine.seams.stratigraphic_columns import true_levels
from isopach.engine.space.frame import Frame
from isopach.engine.workflows.import_logs.job import LogImport

LOGS = {
    "Laterite": (
        {"collars": "laterite/collar.csv", "intervals": "laterite/lithology.csv"},
        {"columns": {"seam": "Lithology"}},
    ),
    "Utrecht": ({"collars": "utrecht_logs.csv"}, {"columns": {"id": "nr", "seam": "strat_2003"}}),
    "Utrecht peat": (
        {"collars": "utrecht_logs.csv"},
        {"columns": {"id": "nr", "seam": "none", "lithology": "lith"}, "lithologies": ("V",)},
    ),
    "Kimberlina": ({"collars": "kimberlina.csv"}, {}),
    "Araranguá": ({"collars": "ararangua.xlsx"}, {}),
}
FOLDS = 5


def public_picks(name):
    """The picks as rows with x and y."""
    files, settings = LOGS[name]
    files = {kind: str(shared(f"data/{path}")) for kind, path in files.items()}
    result = LogImport(LogSettings(files=files, **settings), QUIET).pick(Frame())
    places = result.picks.points.reshape(-1, 2).tolist()
    return [row | {"x": x, "y": y} for row, (x, y) in zip(result.table.records(), places, strict=True)]


def whole_thicknesses(picks, seam):
    """The places and thicknesses of the holes that pass through a unit, or show it to be absent."""
    is_whole = np.isin(picks.status[:, seam], (INTERSECTED, ABSENT))
    return picks.points[is_whole, seam], picks.thickness[is_whole, seam]


def plainly_kriged(picks, seam, targets):
    points, values = whole_thicknesses(picks, seam)
    if len(np.unique(points, axis=0)) < 3:
        return np.full(len(targets), values.mean() if len(values) else np.nan)
    return np.maximum(OrdinaryKriging().fit(points, values, QUIET).predict(targets, monitor=QUIET).mean, 0)


def mapped_alone(picks, seam, targets):
    """As a one-seam algorithm maps a seam of picks. NaN where there are too few holes for it."""
    points, values = whole_thicknesses(picks, seam)
    is_partial = picks.status[:, seam] == PARTIAL
    bounds = Bounds(picks.points[is_partial, seam], picks.thickness[is_partial, seam], np.inf)
    if np.count_nonzero(values) < 3:
        return np.full(len(targets), np.nan)
    estimator = controlled(OrdinaryKriging(), Controls(bounds=bounds, pinches_out=not values.all()))
    estimator.fit(np.vstack([points, bounds.points]), np.append(values, bounds.lower), QUIET)
    return np.maximum(estimator.predict(targets, monitor=QUIET).mean, 0)


def kaplan_meier_mean(values, is_bound):
    """The mean of values of which some are only lower bounds. Beyond the greatest value nothing is counted."""
    order = np.lexsort((is_bound, values))
    survival = np.cumprod(1 - ~is_bound[order] / np.arange(len(values), 0, -1))
    return values.min() + survival[:-1] @ np.diff(values[order])


def volume_ratios(model, picks):
    """For each unit that a hole passes through, the model's volume near its holes over that of their own polygons.

    Near is within half the median distance from a hole to the next. The first ratio takes partial picks as lower
    bounds, and the second leaves them out, with the ground that is nearest to them.
    """
    collars = np.unique(picks.points[:, 0], axis=0)
    radius = np.median(cKDTree(collars).query(collars, [2])[0]) / 2
    rng = np.random.default_rng(0)
    ratios = {}
    for seam, name in enumerate(picks.seams):
        if not np.any(picks.status[:, seam] == INTERSECTED):
            continue
        holes = np.flatnonzero(np.isin(picks.status[:, seam], (INTERSECTED, ABSENT, PARTIAL)))
        points = picks.points[holes, seam]
        hole_of_target = np.arange(10 * max(len(holes), 200)) % len(holes)
        offsets = (
            radius * np.sqrt(rng.random(len(hole_of_target))) * np.exp(2j * np.pi * rng.random(len(hole_of_target)))
        )
        targets = points[hole_of_target] + np.column_stack([offsets.real, offsets.imag])
        is_nearest = np.all(points[cKDTree(points).query(targets)[1]] == points[hole_of_target], axis=1)
        nearest_holes = holes[hole_of_target[is_nearest]]
        mapped = model.at(targets[is_nearest], QUIET)["mean"][seam]
        logged = picks.thickness[nearest_holes, seam]
        is_bound = picks.status[nearest_holes, seam] == PARTIAL
        ratios[name] = (
            mapped.mean() / kaplan_meier_mean(logged, is_bound),
            mapped[~is_bound].mean() / logged[~is_bound].mean(),
        )
    return ratios


@dataclass
class HeldOut:
    """The errors at one unit's held-out picks, and whether their 95 % intervals hold them."""

    stacked: list = field(default_factory=list)
    alone: list = field(default_factory=list)
    """Mapped by itself, with its barren holes as a pinch-out and its partial picks as lower bounds."""
    plain: list = field(default_factory=list)
    """Kriged from its whole thicknesses alone."""
    thickness_held: list = field(default_factory=list)
    roof_errors: list = field(default_factory=list)
    roof_held: list = field(default_factory=list)


def held_out(rows, folds=range(FOLDS), **settings):
    """Holds out a fifth of the holes at a time. Returns a ``HeldOut`` for each unit."""
    picks = read(rows)
    roofs, _ = true_levels(picks, QUIET)
    fold_of_hole = np.random.default_rng(0).permutation(len(picks.holes)) % FOLDS
    results = {name: HeldOut() for name in picks.seams}
    for fold in folds:
        is_out = fold_of_hole == fold
        names_out = {picks.holes[hole] for hole in np.flatnonzero(is_out)}
        kept = [row for row in rows if row["hole_id"] not in names_out]
        model = fitted(kept, seams=picks.seams, **settings)
        training = read(kept, picks.seams)
        for seam, result in enumerate(results.values()):
            targets = picks.points[is_out, seam]
            layers = model.at(targets, QUIET)
            logged = picks.thickness[is_out, seam]
            plain = plainly_kriged(training, seam, targets)
            alone = mapped_alone(training, seam, targets)
            alone = np.where(np.isnan(alone), plain, alone)
            is_whole = np.isin(picks.status[is_out, seam], (INTERSECTED, ABSENT)) & np.isfinite(alone)
            errors = (layers["mean"][seam] - logged)[is_whole]
            result.stacked += errors.tolist()
            result.alone += (alone - logged)[is_whole].tolist()
            result.plain += (plain - logged)[is_whole].tolist()
            result.thickness_held += _is_held(errors, layers["std"][seam, is_whole])
            has_roof = np.isfinite(roofs[is_out, seam])
            errors = (layers["roof"][seam] - roofs[is_out, seam])[has_roof]
            result.roof_errors += errors.tolist()
            result.roof_held += _is_held(errors, layers["roof_std"][seam, has_roof])
    return results


def pooled_over_units(results):
    pooled = HeldOut()
    for result in results.values():
        for name, values in vars(result).items():
            getattr(pooled, name).extend(values)
    return pooled


def _is_held(errors, stds):
    return (np.abs(errors) <= 1.96 * stds + 1e-6).tolist()
