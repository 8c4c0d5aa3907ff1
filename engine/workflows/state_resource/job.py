"""The whole job of a statement: map a saved model again, apply the limits of working, and count what is left."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

from ...arrays import Array
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...report.deductions import deduction_sentences
from ...resources.categories import CLASSIFIED, categories_of, category_amounts, rule_sentences
from ...resources.class_polygons import ClassPolygon
from ...resources.classes import ClassRule
from ...resources.peat import carbon
from ...resources.statement import Statement
from ...space.preview import Preview
from ...units import readable
from ..common.deposit import Deposit
from ..common.ranges import RangeSettings, source_of, with_ranges
from ..common.rasters import Rasters
from ..common.saved_model import SavedModel
from ..common.site import SiteReader
from ..common.statements import has_limits, log_statement
from .basis import basis_of, deposit_of
from .classes import ClassedGround, classify_ground
from .counting import count_one_seam, count_stack
from .seam_extents import SeamExtents
from .terms import Terms

_NEGLIGIBLE_SHARE = 0.01


@dataclass(frozen=True)
class StatementJob:
    model: SavedModel
    name: str
    """Of the model's file."""
    terms: Terms = field(default_factory=Terms)
    ranges: RangeSettings = field(default_factory=RangeSettings)


@dataclass(frozen=True)
class StatedResource:
    job: StatementJob
    deposit: Deposit
    statement: Statement
    counted: list[Preview]
    """The thickness that counts of each seam, in the unit of the model's samples."""
    reliability: list[Preview]
    """The class of each seam from 1, where it counts."""
    ground: ClassedGround
    extents: SeamExtents | None

    @property
    def observations(self) -> list[Array]:
        """Each seam's points of observation, on the map."""
        return self.ground.observations

    def class_polygons(self) -> list[ClassPolygon]:
        """The classes within the boundary, where erosion has left each seam. The limits of working do not cut them."""
        return self._class_polygons

    @cached_property
    def _class_polygons(self) -> list[ClassPolygon]:
        seams = range(len(self.counted))
        return self.ground.polygons([self.extents and self.extents.outline(seam) for seam in seams])


def state(job: StatementJob, rasters: Rasters, monitor: Monitor) -> StatedResource:
    """``rasters`` may have the layers "counted" and "reliability"."""
    model = job.model
    terms = job.terms
    deposit = deposit_of(model, terms, monitor)
    basis = basis_of(model, deposit, terms, monitor)
    ground = classify_ground(model, deposit, basis, terms, monitor.part(0, 0.1))
    basis = replace(basis, classification=ground.classification)
    limits = basis.limits
    site_at = SiteReader(deposit, limits, model.seam_model, with_plies=basis.tonnes.has_mining)
    is_simulated = terms.volume_error and has_limits(limits, deposit.samples.values)
    if not is_simulated and job.ranges != RangeSettings():
        monitor.warn(
            Notice(
                "The settings of the realisations are not used: they serve the interval under a limit.",
                names=["REALIZATIONS", "SEED", "BLOCK_SIZE"],
                weight=Weight.NONE,
            )
        )

    confidence = terms.confidence or model.settings.confidence
    settings = replace(model.settings, confidence=confidence, volume_error=terms.volume_error and not is_simulated)
    count = count_stack if model.is_stack else count_one_seam
    counting_share = 0.4 if is_simulated else 0.95
    counted = count(
        model, deposit, basis, ground.observations, settings, site_at, rasters, monitor.part(0.1, counting_share)
    )
    statement = counted.statement
    if is_simulated:
        ranges_monitor = monitor.part(counting_share, 0.95)
        statement = with_ranges(statement, deposit, source_of(model), job.ranges, ranges_monitor, site_at)
    _warn_if_the_map_misleads(statement, monitor)
    _warn_if_nothing_has_a_class(statement, monitor)
    log_statement(statement, monitor)
    _log_categories(statement, monitor)
    for sentence in deduction_sentences(statement):
        monitor.log(sentence)
    return StatedResource(job, deposit, statement, counted.thickness, counted.reliability, ground, counted.extents)


def _log_categories(statement: Statement, monitor: Monitor) -> None:
    if statement.basis.classification.by_reliability:
        amounts = []
        for category in categories_of(statement)[:-1]:
            amount = category_amounts(statement, category)
            text = f"{readable(amount.volume)} m³" if amount.tonnage is None else f"{readable(amount.tonnage)} t"
            amounts.append(f"{category.title} {text}")
        monitor.log(f"{'; '.join(amounts)}.")
        monitor.log(" ".join(rule_sentences(statement)))
    tonnes_of_carbon = carbon(statement)
    if tonnes_of_carbon is not None:
        monitor.log(f"The carbon is {readable(tonnes_of_carbon)} t.")


def _warn_if_nothing_has_a_class(statement: Statement, monitor: Monitor) -> None:
    rule = statement.basis.classification.rule
    if rule is ClassRule.NONE or not statement.amounts().area or category_amounts(statement, CLASSIFIED).area:
        return
    advice = "Check CLASS_POLYGONS." if rule is ClassRule.POLYGONS else "Too few holes are close enough for the rule."
    monitor.warn(Notice("None of the resource is Measured, Indicated or Inferred.", advice=advice, weight=Weight.MAJOR))


def _warn_if_the_map_misleads(statement: Statement, monitor: Monitor) -> None:
    """Warns where the mapped volume lies outside the interval of the true one, by more than a little."""
    total = statement.amounts()
    if total.volume_error is None or total.volume_expected is None:
        return
    low, high = total.volume_error.interval(statement.confidence)
    if (1 - _NEGLIGIBLE_SHARE) * low <= total.volume <= (1 + _NEGLIGIBLE_SHARE) * high:
        return
    unit = statement.basis.units["volume"]
    monitor.warn(
        Notice(
            f"The map has {readable(total.volume / unit.size)} {unit.symbol} within the limits, which is outside the "
            "interval: the ground varies more than the map does. Quote the expected amount, "
            f"{readable(total.volume_expected / unit.size)} {unit.symbol}.",
            effect=total.volume_expected / total.volume - 1 if total.volume else None,
            weight=Weight.MAJOR,
        )
    )
