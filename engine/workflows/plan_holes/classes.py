"""Resource classes in a drilling plan: the spacing that each needs, and the holes that bring the ground up to one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ...errors import InputError, required
from ...estimator import Estimator, is_among
from ...monitor import Monitor
from ...notices import Notice, counted
from ...resources.circular891 import CLASSES
from ...resources.classes import ERROR_CRITERIA
from ...resources.tonnes import Tonnes
from ...seams.model import SeamModel
from ...space.edge_distance import are_inside
from ...space.geometry import Geometry, NamedPolygon, nest_rings, union_of_polygons, valid_polygons
from ...table import Column, Table
from ...units import readable
from ..common.class_rules import ErrorRule, Rule, SpacingRule
from ..common.deposit import Deposit
from ..common.observations import SeamObservations, observations_of
from ..common.saved_model import SavedModel
from ..common.seam_lattice import seam_lattices
from .class_infill import ClassInfill

MIN_CLASSED_PRESENCE = 0.5
"""Ground where a seam is less likely than this is not drilled for its class."""
_NEARBY_POINTS = 16
_NEARLY_ALL = 0.98


@dataclass(frozen=True)
class ClassSettings:
    """The rule is that of ``spacings`` if they are given, and else that of the error at this ``production``."""

    target: int | None = None
    """The index of the class to plan for."""
    production: float | None = None
    density: float | None = None
    """It takes the place of a model's."""
    spacings: tuple[float, ...] = ()
    extrapolation: float | None = None
    observation_field: str = ""

    def __post_init__(self) -> None:
        if self.target is not None and self.production is None and not self.spacings:
            raise InputError("TARGET_CLASS needs a rule. Set PRODUCTION for classes by error, or else SPACINGS.")
        if self.target is None and (self.spacings or self.extrapolation is not None or self.observation_field):
            raise InputError(
                "SPACINGS, EXTRAPOLATION and OBSERVATION_FIELD serve a plan for a class. Set TARGET_CLASS."
            )


@dataclass(frozen=True)
class ClassSpacing:
    seam: str
    category: str
    period: str
    panel_area: float
    """In m²."""
    spacing: float
    """Of a square grid, in metres. It is infinite if any will do."""


@dataclass(frozen=True)
class ClassUpgrade:
    """The share of the seams' ground that is in a class or a higher one: now, and with the planned holes."""

    category: str
    share_now: float
    share_after: float

    def summary(self, hole_count: int) -> str:
        category = self.category.capitalize()
        now = f"Of the ground where a seam is likely, {100 * self.share_now:.0f} % is {category} or better now."
        if not hole_count:
            return f"{now} No hole is planned."
        return f"{now} With {counted(hole_count, 'more hole')}, {100 * self.share_after:.0f} % is forecast to be."


def class_spacing_table(spacings: Sequence[ClassSpacing]) -> Table:
    columns = [
        Column("seam", "Seam", str),
        Column("class", "Category", str),
        Column("period", "Production of", str),
        Column("panel_area_m2", "Its area (m²)"),
        Column("spacing_m", "Widest square grid (m)"),
    ]
    rows = []
    for entry in spacings:
        spacing = entry.spacing if math.isfinite(entry.spacing) else None
        rows.append([entry.seam, entry.category.capitalize(), entry.period, entry.panel_area, spacing])
    return Table(columns, rows)


def closest_spacing(spacings: Sequence[ClassSpacing], category: str) -> float | None:
    """Of all the seams. None if any spacing will do."""
    closest = min((entry.spacing for entry in spacings if entry.category == category), default=math.inf)
    return closest if math.isfinite(closest) else None


def spacing_sentences(spacings: Sequence[ClassSpacing]) -> list[str]:
    by_seam: dict[str, list[str]] = {}
    for entry in spacings:
        spacing = f"{readable(entry.spacing, 3)} m" if math.isfinite(entry.spacing) else "any spacing"
        by_seam.setdefault(entry.seam, []).append(f"{spacing} for {entry.category.capitalize()}")
    return [f"The widest square grid in {seam} is {', '.join(texts)}." for seam, texts in by_seam.items()]


class ClassPlanner:
    """The rules of some ``seams``, by their indices, over the deposit's region. Without a ``model`` there is one."""

    def __init__(
        self,
        settings: ClassSettings,
        source: SeamModel | Estimator,
        deposit: Deposit,
        model: SavedModel | None,
        seams: Sequence[int],
        monitor: Monitor,
    ) -> None:
        self._settings = settings
        self._deposit = deposit
        self._metres = deposit.samples.frame.metres
        names = [deposit.samples.field] if model is None else model.seams
        by_error = self._error_rules(source, len(names), monitor)
        self.spacings = []
        for seam in seams:
            self.spacings += _class_spacings(names[seam], by_error[seam])

        self._rules: list[Rule | None] = [by_error[seam] for seam in seams]
        if settings.spacings:
            self._rules = [SpacingRule(settings.spacings, settings.extrapolation, self._metres)] * len(seams)
        if model is not None:
            of_all_seams, _ = observations_of(model, settings.observation_field)
            self._observations = [of_all_seams[seam] for seam in seams]
        elif settings.observation_field:
            raise InputError("OBSERVATION_FIELD is read from a model file. Give MODEL_FILE in place of INPUT.")
        else:
            self._observations = [SeamObservations.of_samples(deposit.samples)]

    def likely_hole_count(self) -> float:
        return self._deposit.region.area / self._spacing() ** 2

    def plan(
        self, points: Array, is_expected: Array, is_open: Array, no_access: Sequence[NamedPolygon], monitor: Monitor
    ) -> ClassPlan:
        """``points`` (m, 2) stand for the ground, and ``is_expected`` (seams, m) says where each seam is likely."""
        target = required(self._settings.target)
        region = self._deposit.region
        (area,) = valid_polygons([("", nest_rings(region.rings))], "BOUNDARY", monitor.quiet())
        open_area = area.geometry.difference(union_of_polygons(polygon.geometry for polygon in no_access))
        barren_grounds = [holes.barren_ground(region.bounds) for holes in self._observations]
        is_target = is_expected & ~np.array([_holds(ground, points) for ground in barren_grounds])
        if not is_target.any():
            raise InputError(
                "No ground here can earn a class: the seams are unlikely, or it is nearest to barren holes."
            )
        tree = cKDTree(points)

        def in_class(new_holes: Array, with_margin: bool = False) -> Array:
            """A new hole is taken to be a point of observation of each seam that is expected there."""
            meets_seam = is_expected[:, tree.query(new_holes)[1]]
            is_in_class = np.zeros(is_target.shape, bool)
            for seam, rule in enumerate(self._rules):
                monitor.check()
                if rule is not None and is_target[seam].any():
                    holes = np.vstack([self._observations[seam].points, new_holes[meets_seam[seam]]])
                    is_in_class[seam] = _holds(rule.outline(target, holes, monitor, with_margin), points)
            return is_in_class & is_target

        def share_with(new_holes: Array) -> float:
            return float(in_class(new_holes).sum() / is_target.sum())

        is_in_class_now = in_class(points[:0])

        def safely_in_class(new_holes: Array) -> Array:
            return is_in_class_now | in_class(new_holes, with_margin=True)

        infill = ClassInfill(points, is_open, open_area, self._common_holes(), self._spacing(), safely_in_class)
        return ClassPlan(CLASSES[target], infill.plan(monitor), share_with)

    def _error_rules(self, source: SeamModel | Estimator, seam_count: int, monitor: Monitor) -> list[ErrorRule | None]:
        settings = self._settings
        if settings.production is None:
            return [None] * seam_count
        tonnes = Tonnes() if settings.density is None else Tonnes(dict.fromkeys(range(seam_count), settings.density))
        lattices = seam_lattices(source, self._deposit, self._deposit.material.density, tonnes, monitor)
        return ErrorRule.of_seams(lattices, settings.production, settings.extrapolation, self._metres)

    def _spacing(self) -> float:
        """On the map: the closest that any seam needs for the target, and at most about half the ground's width."""
        target = required(self._settings.target)
        spacings = [rule.spacing(target) / self._metres for rule in self._rules if rule is not None]
        return min([*spacings, math.sqrt(self._deposit.region.area) / 2])

    def _common_holes(self) -> Array:
        """The points of observation that all the seams share."""
        holes = self._observations[0].points
        for other in self._observations[1:]:
            holes = holes[is_among(holes, other.points)]
        return holes


@dataclass(frozen=True)
class ClassPlan:
    category: str
    holes: Array
    share_with: Callable[[Array], float]
    """The share of the ground that is in the class, with some new holes."""

    def upgrade(self, drilled: Array, monitor: Monitor) -> ClassUpgrade:
        """What some or all of the holes bring. It warns if that is not all of the ground."""
        upgrade = ClassUpgrade(self.category, self.share_with(self.holes[:0]), self.share_with(drilled))
        percent_short = 100 * (1 - upgrade.share_after)
        shortfall = f"The plan leaves {percent_short:.0f} % of the ground short of {self.category.capitalize()}"
        if len(drilled) < len(self.holes):
            statement = (
                f"{shortfall}, since it has only {len(drilled):,} of the {len(self.holes):,} holes that are needed."
            )
            monitor.warn(Notice(statement, advice="Raise COUNT, or unset it."))
        elif upgrade.share_after < _NEARLY_ALL:
            monitor.warn(Notice(f"{shortfall}: that part is too thin, too rough or too far from where a hole can go."))
        return upgrade

    def placed_among(self, points: Array) -> tuple[Array, Array]:
        """Moves a nearby point onto each hole, so that the volume's error can be forecast there. Also marks those."""
        moved = points.copy()
        is_hole = np.zeros(len(points), bool)
        tree = cKDTree(points)
        for hole in self.holes:
            nearby = tree.query(hole, list(range(1, min(_NEARBY_POINTS, len(points)) + 1)))[1]
            free = nearby[~is_hole[nearby]]
            place = free[0] if len(free) else np.argmin(is_hole)
            moved[place] = hole
            is_hole[place] = True
        return moved, is_hole


def _class_spacings(seam: str, rule: ErrorRule | None) -> list[ClassSpacing]:
    if rule is None:
        return []
    return [
        ClassSpacing(seam, CLASSES[index], criterion.period, rule.panel_area(index), rule.spacing(index))
        for index, criterion in enumerate(ERROR_CRITERIA)
    ]


def _holds(area: Geometry, points: Array) -> Array:
    return np.zeros(len(points), bool) if area.is_empty else are_inside(area, points)
