"""The one amount that a resource report gives to be quoted, and the sentences that must be read with it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..resources.basis import Commodity
from ..resources.categories import CLASSIFIED, categories_of, category_amounts
from ..resources.deductions import density_source
from ..resources.statement import Entry, Statement
from ..resources.steps import MASS, VOLUME, WET
from ..stats.error_bar import ErrorBar
from ..stats.simulated_error_bar import SimulatedErrorBar
from ..units import readable
from .part import Headline
from .quantities import Estimate, ReportUnits
from .summaries import estimate_of

_WIDE_RANGE = 0.5
"""A range is given as a percentage only if it is narrower than this, since a wide one is lopsided."""


class Stated(NamedTuple):
    """An amount on the map: the tonnage, or with no density the volume."""

    name: str
    symbol: str
    amount: Estimate
    error: ErrorBar | None

    @classmethod
    def of(cls, statement: Statement, entry: Entry | None = None, seam: int | None = None) -> Stated:
        amounts = statement.amounts(entry, seam)
        if amounts.tonnage is None:
            error = amounts.volume_error
            return cls("Volume", "m³", estimate_of(amounts.volume, error, statement.confidence), error)
        error = amounts.tonnage_error
        return cls("Tonnage", "t", estimate_of(amounts.tonnage, error, statement.confidence), error)

    @property
    def expected(self) -> float:
        """The mean of the realisations, or with none the map's amount."""
        return self.error.expected if isinstance(self.error, SimulatedErrorBar) else float(self.amount)

    def rounded_alike(self, other: float) -> Estimate:
        """A part of the amount, or an amount in proportion to it, with the same relative margin."""
        if not self.amount or self.amount.margin is None:
            return Estimate(other)
        return Estimate(other, abs(self.amount.margin * other / self.amount))


@dataclass(frozen=True)
class Quoted:
    """The expected amount of the classified ground, or of all that counts where none is classified.

    Only all that counts has an expected amount and a range. The classified part takes its share of them on the map.
    """

    statement: Statement
    units: ReportUnits
    total: Stated
    share: float
    """Of the amount on the map, the part that is quoted."""
    unclassified: float

    @classmethod
    def of(cls, statement: Statement, units: ReportUnits) -> Quoted:
        total = Stated.of(statement)
        if not statement.basis.classification.by_reliability:
            return cls(statement, units, total, 1.0, 0.0)
        masses = statement.total.account.masses
        classified = float(masses[:, CLASSIFIED.classes].sum())
        unclassified = float(masses[:, categories_of(statement)[-2].classes].sum())
        share = classified / (classified + unclassified) if classified > 0 and unclassified > 0 else 1.0
        return cls(statement, units, total, share, unclassified)

    @property
    def differs_from_map(self) -> bool:
        """Whether the expected amount and the map's differ after rounding."""
        return self._text(self.total.expected) != self._text(self.total.amount)

    def headlines(self) -> list[Headline]:
        """The amount, its range, and up to two figures that follow from it. All are of the same ground."""
        statement = self.statement
        scope = "within the limits" if statement.basis.limits.is_set else "in place"
        name = "Coal" if is_coal(statement) else self.total.name
        remarks = ["expected"] if statement.is_simulated else []
        if self.unclassified:
            remarks.append("classified" if self.share < 1 else f"all {self._rest_name}")
        headlines = [Headline(f"{name} {scope}", self._text(self.total.expected), ", ".join(remarks))]
        if self.total.error is not None:
            headlines.append(Headline(f"{100 * statement.confidence:g} % range", self._range(), self._percentage()))
        headlines += self._derived()
        has_room = len(headlines) < 3 or not self.units.is_us  # US units are long
        if has_room and (self.share == 1 or len(statement.seams) <= 1):  # only the total has a footprint
            area = statement.amounts().area if self.share == 1 else category_amounts(statement, CLASSIFIED).area
            remark = "on the map" if self.differs_from_map else ""
            headlines.append(Headline("Area", self.units.text(area, "m²"), remark))
        return headlines

    def table_sentences(self) -> list[str]:
        """How the table, which is read from the map, relates to the headline."""
        sentences = []
        if self.differs_from_map:
            expected = self.total.expected
            gap = f"{readable(100 * abs(self.total.amount / expected - 1), 2)} % " if expected else ""
            if self.total.amount < expected:
                reason = f"{gap}less, since the map shows averages and misses patches that pass the limits"
            else:
                reason = f"{gap}more, since the map shows averages and hides patches that fail the limits"
            sentences.append(f"Quote {self._text(expected)}. The table is read from the map, and totals {reason}.")
        if self.unclassified:
            rest = Estimate(self.unclassified, self.total.amount.margin)
            amount = self.units.text(rest, self.total.symbol, beside=self.total.amount)
            if self.share < 1:
                sentences.append(f"A further {amount} is {self._rest_name}, and is not in the table or the headline.")
            else:
                sentences.append(f"All of it is {self._rest_name}, and so is not in the table.")
        return sentences

    def range_sentences(self) -> list[str]:
        statement = self.statement
        if self.total.error is None:
            return ["No range was worked out, so this report does not say how sure the amount is."]
        uncovered = "errors in the data"
        if statement.basis.carbon_fraction is not None:
            uncovered += ", the density or the carbon fraction"
        elif statement.has_density:
            uncovered += " or the density"
        sentences = [f"The range shows how far the deposit may differ from the map. It does not cover {uncovered}."]
        if self.share < 1:
            sentences.append("It is that of all the ground, scaled to the classified part.")
        if statement.range_note and not statement.is_simulated:
            sentences.append("It takes the ground that passes the limits as given, and so is too narrow.")
        return sentences

    def basis_sentences(self) -> list[str]:
        """The density, the carbon fraction, the water and the strip ratio."""
        statement = self.statement
        basis = statement.basis
        account = statement.total.account
        sentences = []
        if basis.rank and is_coal(statement):
            sentences.append(f"The coal's rank is {basis.rank.title.lower()}.")
        volume = float(account.volumes.sum())
        mass = float(account.masses.sum())
        if not statement.has_density:
            sentences.append("No density was given, so there is no tonnage.")
        elif volume:
            density = self.units.text(mass / volume, "t/m³")
            sentences.append(f"The density is {density}, {density_source(statement)}.")
        if basis.carbon_fraction is not None:
            sentences.append(f"Carbon is taken as {100 * basis.carbon_fraction:g} % of the tonnage.")
        if WET in account.steps and mass:
            wet = float(account.steps[WET][MASS if statement.has_density else VOLUME].sum())
            amount = self.units.text(Estimate(wet, self.total.amount.margin), self.total.symbol, self.total.amount)
            scope = "On the map" if self.share == 1 else f"On the map, with the {self._rest_name} ground"
            sentences.append(f"{scope}, {amount} ({100 * wet / mass:.0f} %) lies below the water table.")
        if statement.waste and mass:
            ratio = self.units.text(statement.waste / mass, "m³/t" if statement.has_density else "m³/m³")
            sentences.append(f"The strip ratio is {ratio}.")
        return sentences

    @property
    def _rest_name(self) -> str:
        return categories_of(self.statement)[-2].title.lower()

    def _estimate(self, amount: float, factor: float = 1.0) -> Estimate:
        """The quoted share of an amount, times ``factor``. It ends at the digit that the tables do."""
        margin = self.total.amount.margin
        return Estimate(amount * self.share * factor, None if margin is None else margin * self.share)

    def _text(self, amount: float, factor: float = 1.0) -> str:
        return self.units.text(self._estimate(amount, factor), self.total.symbol)

    def _range(self, factor: float = 1.0) -> str:
        if self.total.error is None:
            return ""
        limits = self.total.error.interval(self.statement.confidence)
        return self.units.span([self._estimate(limit, factor) for limit in limits], self.total.symbol)

    def _percentage(self) -> str:
        margin = self.total.amount.margin or 0
        expected = self.total.expected
        return f"about ± {100 * margin / expected:.2g} %" if 0 < margin < _WIDE_RANGE * expected else ""

    def _derived(self) -> list[Headline]:
        """The carbon, the recoverable tonnage or the volume, in proportion to the quoted tonnage."""
        basis = self.statement.basis
        amounts = self.statement.amounts()
        if not amounts.tonnage:
            return []
        tonnage = self.total.expected if self.differs_from_map else amounts.tonnage
        if basis.carbon_fraction is not None:
            return [Headline("Carbon", self._text(tonnage, basis.carbon_fraction), self._range(basis.carbon_fraction))]
        if basis.recovery < 1 or basis.tonnes.has_mining:
            factor = (amounts.recoverable_tonnage or 0) / amounts.tonnage
            return [Headline(recoverable_title(self.statement), self._text(tonnage, factor))]
        if self.units.is_us and self.total.error:
            return []
        volume = self.total.rounded_alike(amounts.volume * self.share * tonnage / amounts.tonnage)
        return [Headline("Volume", self.units.text(volume, "m³"))]


def is_coal(statement: Statement) -> bool:
    basis = statement.basis
    return basis.commodity is Commodity.COAL or (basis.commodity is None and basis.rank is not None)


def recoverable_title(statement: Statement) -> str:
    recovery = statement.basis.recovery
    return f"Recoverable at {100 * recovery:g} %" if recovery < 1 else "Recoverable"
