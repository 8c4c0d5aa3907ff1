"""From the terms of a statement to the classes of each seam's ground, and from those to polygons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from scipy.spatial import cKDTree
from shapely.geometry import JOIN_STYLE, Polygon

from ...arrays import Array
from ...errors import InputError, required
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...resources.basis import Commodity, ReportingBasis
from ...resources.circular891 import CLASSES, DISTANCES
from ...resources.class_polygons import ClassPolygon, OutlineFitter
from ...resources.classes import Classification, ClassRule, zone_classes
from ...space.cell_mask import CellMask
from ...space.geometry import Geometry, union_of_polygons
from ...space.triangulation import HoleTriangles, ground_among
from ...units import readable
from ..common.class_rules import ErrorRule, Rule, SpacingRule
from ..common.deposit import Deposit
from ..common.observations import SeamObservations, observations_of
from ..common.saved_model import SavedModel
from ..common.seam_lattice import seam_lattices
from .given_polygons import given_outlines
from .terms import Terms

_RULES_OF_KEY = {
    "CLASS_POLYGONS": (ClassRule.POLYGONS,),
    "SPACINGS": (ClassRule.SPACING,),
    "PRODUCTION": (ClassRule.ERROR,),
    "EXTRAPOLATION": (ClassRule.SPACING, ClassRule.ERROR),
    "OBSERVATION_FIELD": (ClassRule.DISTANCE, ClassRule.SPACING, ClassRule.ERROR, ClassRule.POLYGONS),
    "MEASURED_DISTANCE": (ClassRule.DISTANCE,),
    "INDICATED_DISTANCE": (ClassRule.DISTANCE,),
    "INFERRED_DISTANCE": (ClassRule.DISTANCE,),
}
_KEY_OF_RULE = {ClassRule.POLYGONS: "CLASS_POLYGONS", ClassRule.SPACING: "SPACINGS", ClassRule.ERROR: "PRODUCTION"}
_CHORD_TOLERANCE = 0.02
"""In cells: how far the outline of a circle may be from its arc."""


@dataclass(frozen=True)
class ClassedGround:
    """The classes of a model's seams over a deposit. Lists are by seam, and geometries are on the map."""

    seams: list[str]
    deposit: Deposit
    classification: Classification
    observations: list[Array]
    outlines: list[list[Geometry]] | None = None
    """For each class. Where they overlap the higher holds. None under the rule of distance, and with no classes."""

    def polygons(self, seam_grounds: Sequence[Geometry | None]) -> list[ClassPolygon]:
        """The classes within the boundary, and within the ground of each seam for which that is given."""
        if not self.classification.by_reliability:
            return []
        fitter = OutlineFitter(self.deposit.grid, self.deposit.samples.frame.metres)
        boundary = self._counted_boundary(fitter)
        polygons = []
        for seam, name in enumerate(self.seams):
            seam_ground = seam_grounds[seam]
            ground = boundary if seam_ground is None else union_of_polygons([boundary.intersection(seam_ground)])
            outlines = []
            for index, outline in enumerate(self._nested_outlines(seam)):
                outlines.append(fitter.fitted(outline, partial(self._reaches_class, seam, index)))
            for category, parts in zip(CLASSES, fitter.separated(outlines, ground), strict=True):
                polygons += [ClassPolygon(name, category, part) for part in parts]
        return polygons

    def _counted_boundary(self, fitter: OutlineFitter) -> Geometry:
        """It holds the centre of every cell that counts, so it is wider where cells count by their fraction."""
        grid = self.deposit.grid
        boundary = _boundary_of(self.deposit)
        if self.deposit.fractional:
            return boundary.buffer(0.75 * max(grid.cell_width, grid.cell_height), join_style=JOIN_STYLE.mitre)
        return fitter.fitted(boundary, CellMask(boundary, grid).holds)

    def _nested_outlines(self, seam: int) -> list[Geometry]:
        """The ground that reaches each class or a higher one."""
        if self.outlines is not None:
            return [union_of_polygons(self.outlines[seam][: index + 1]) for index in range(len(CLASSES))]
        grid = self.deposit.grid
        tolerance = _CHORD_TOLERANCE * min(grid.cell_width, grid.cell_height)
        triangles = HoleTriangles(self.observations[seam])
        metres = self.deposit.samples.frame.metres
        return [triangles.within(distance / metres, tolerance) for distance in self.classification.distances]

    def _reaches_class(self, seam: int, index: int, rows: Array, columns: Array) -> Array:
        classification = self.classification
        if classification.zones is not None:
            return zone_classes(classification.zones[seam], rows, columns) <= index
        metres = self.deposit.samples.frame.metres
        places = self.deposit.grid.centres(rows, columns) * metres
        distances, _ = cKDTree(self.observations[seam] * metres).query(places)
        return classification.reliability_at(distances) <= index


def classify_ground(
    model: SavedModel, deposit: Deposit, basis: ReportingBasis, terms: Terms, monitor: Monitor
) -> ClassedGround:
    rule = _chosen_rule(model, terms, monitor)
    classification = replace(basis.classification, rule=rule)
    seams, marked_count = observations_of(model, terms.observation_field)
    observations = [holes.points for holes in seams]
    if rule is ClassRule.NONE:
        return ClassedGround(model.seams, deposit, replace(classification, by_reliability=False), observations)
    _check_rule_has_its_key(rule, terms, observations, model.frame.metres)

    outlines = None
    drilled_ground = [[ground_among(points)] * len(CLASSES) for points in observations]
    if rule is ClassRule.POLYGONS:
        outlines = given_outlines(model, required(terms.class_polygons), _boundary_of(deposit), monitor)
    elif rule is ClassRule.SPACING:
        by_spacing = SpacingRule(required(terms.spacings), terms.extrapolation, model.frame.metres)
        outlines = _outlines_by([by_spacing] * len(seams), seams, deposit, monitor)
        classes = range(len(CLASSES))
        drilled_ground = [[by_spacing.drilled_ground(index, points) for index in classes] for points in observations]
    elif rule is ClassRule.ERROR:
        by_error = _error_rules(model, deposit, basis, terms, monitor.part(0, 0.4))
        outlines = _outlines_by(by_error, seams, deposit, monitor.part(0.4, 1))

    def masks_of(areas: list[list[Geometry]]) -> list[list[CellMask]]:
        return [[CellMask(area, deposit.grid) for area in of_seam] for of_seam in areas]

    classification = replace(
        classification,
        zones=None if outlines is None else masks_of(outlines),
        drilled_ground=masks_of(drilled_ground),
        spacings=terms.spacings or (),
        extrapolation=terms.extrapolation,
        production=terms.production or 0.0,
        observation_field=terms.observation_field.strip(),
        observation_count=marked_count,
    )
    return ClassedGround(model.seams, deposit, classification, observations, outlines)


def _chosen_rule(model: SavedModel, terms: Terms, monitor: Monitor) -> ClassRule:
    """CLASS_RULE; or else the rule whose key is set; or else distance, unless the deposit is said to be no coal."""
    set_keys = _set_keys(terms)
    implied = [rule for rule, key in _KEY_OF_RULE.items() if key in set_keys]
    has_own_distances = any(terms.distances) or tuple(model.criteria.distances) != DISTANCES
    if terms.class_rule is not None:
        rule = terms.class_rule
    elif len(implied) > 1:
        keys = " and ".join(_KEY_OF_RULE[rule] for rule in implied)
        raise InputError(f"{keys} belong to different rules. Choose one with CLASS_RULE.")
    elif implied:
        rule = implied[0]
    elif terms.commodity in (None, Commodity.COAL) or has_own_distances:
        rule = ClassRule.DISTANCE
    else:
        rule = ClassRule.NONE
        monitor.info("No categories are given, since the usual distances are those of coal. CLASS_RULE chooses a rule.")
    unused = [key for key in set_keys if rule not in _RULES_OF_KEY[key]]
    if unused:
        monitor.warn(
            Notice(
                "Some settings belong to another rule of classes, and are not used.",
                advice=f"Unset {' and '.join(unused)}, or change CLASS_RULE.",
                weight=Weight.NONE,
            )
        )
    return rule


def _set_keys(terms: Terms) -> list[str]:
    values = {
        "CLASS_POLYGONS": terms.class_polygons,
        "SPACINGS": terms.spacings,
        "PRODUCTION": terms.production,
        "EXTRAPOLATION": terms.extrapolation,
        "OBSERVATION_FIELD": terms.observation_field.strip() or None,
        **{f"{name.upper()}_DISTANCE": distance for name, distance in zip(CLASSES, terms.distances, strict=True)},
    }
    return [key for key, value in values.items() if value is not None]


def _check_rule_has_its_key(rule: ClassRule, terms: Terms, observations: list[Array], metres: float) -> None:
    if rule is ClassRule.POLYGONS and terms.class_polygons is None:
        raise InputError("CLASS_RULE asks for your own polygons. Set CLASS_POLYGONS.")
    if rule is ClassRule.ERROR and terms.production is None:
        raise InputError("Classes by error need the tonnes that are mined in a year. Set PRODUCTION.")
    if rule is ClassRule.SPACING and terms.spacings is None:
        spacing = HoleTriangles(max(observations, key=len)).median_spacing
        hint = "" if spacing is None else f" These holes are typically {readable(spacing * metres, 2)} m apart."
        raise InputError(
            f"Classes by spacing need SPACINGS: three, in metres, as in 250, 500, 1000.{hint} Plan holes gives the "
            "spacings that a PRODUCTION needs."
        )


def _error_rules(
    model: SavedModel, deposit: Deposit, basis: ReportingBasis, terms: Terms, monitor: Monitor
) -> list[ErrorRule | None]:
    source = model.seam_model or required(model.estimator)
    lattices = seam_lattices(source, deposit, basis.density, basis.tonnes, monitor)
    return ErrorRule.of_seams(lattices, required(terms.production), terms.extrapolation, model.frame.metres)


def _outlines_by(
    rules: Sequence[Rule | None], seams: list[SeamObservations], deposit: Deposit, monitor: Monitor
) -> list[list[Geometry]]:
    """Each seam's classes by its rule, which is None where it has no ground. They stop halfway to a barren hole."""
    outlines: list[list[Geometry]] = []
    for rule, holes in zip(rules, seams, strict=True):
        monitor.progress(len(outlines) / len(seams))
        if rule is None:
            outlines.append([Polygon()] * len(CLASSES))
            continue
        barren_ground = holes.barren_ground(deposit.grid.bounds)
        of_seam = [rule.outline(index, holes.points, monitor) for index in range(len(CLASSES))]
        outlines.append([outline.difference(barren_ground) for outline in of_seam])
    return outlines


def _boundary_of(deposit: Deposit) -> Geometry:
    return union_of_polygons(polygon.geometry for polygon in deposit.polygons)
