"""A resource statement: the accounts of the polygons and of their total, with the basis that they rest on."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from ..stats.error_bar import ErrorBar
from ..stats.simulated_error_bar import SimulatedErrorBar
from .account import Account
from .basis import ReportingBasis
from .limits import Deduction
from .polygons import NetPolygon
from .steps import VOLUME, Step

TOTAL = "Total"


@dataclass(frozen=True)
class Statement:
    entries: list[Entry]
    """The polygons, then the total, in which overlaps count once."""
    basis: ReportingBasis
    confidence: float = 0.95
    seams: list[str] = field(default_factory=list)
    """Their names, from the top down. The one seam of a thickness raster has none."""
    qualities: list[str] = field(default_factory=list)
    has_mapped_density: bool = False
    """Whether the density came with the cells. Otherwise it is that of the basis, if any."""
    correlations: Array = field(default_factory=lambda: np.ones((1, 1)))
    """Between the seams' errors of thickness, (seams, seams)."""
    range_note: str = ""
    """Under a limit: how the intervals were found, or what they leave out."""
    seams_with_measured_density: tuple[int, ...] = ()

    @property
    def polygons(self) -> list[Entry]:
        return self.entries[:-1]

    @property
    def total(self) -> Entry:
        return self.entries[-1]

    @property
    def accounts(self) -> list[Account]:
        """Each account once, with the total's last. A lone polygon shares its account with the total."""
        return list(dict.fromkeys(entry.account for entry in self.entries))

    @property
    def by_seam(self) -> bool:
        """Whether the tables name the seams."""
        return bool(self.seams)

    @property
    def is_simulated(self) -> bool:
        """Whether the intervals are from realisations, which also give expected amounts."""
        return self.total.account.realised is not None

    @property
    def has_density(self) -> bool:
        return self.has_mapped_density or self.basis.density is not None

    @property
    def has_depths(self) -> bool:
        """Whether the floors' depths are known, and with them the waste."""
        return self.by_seam or self.basis.starts_at_surface

    @property
    def waste(self) -> float | None:
        """Of the total, in m³."""
        return self.total.account.waste if self.has_depths else None

    def expected(self) -> tuple[float | None, float | None]:
        """The total's expected volume and tonnage. With no limit they are the map's. A limit needs realisations."""
        total = self.amounts()
        if self.basis.limits.is_set and not total.volume_error:
            return None, None
        if self.is_simulated:
            return total.volume_expected, total.tonnage_expected
        return total.volume, total.tonnage

    def volume_of(self, part: Step) -> float | None:
        """Of the total's dry or wet part, in m³. None with no water table."""
        if not self.basis.limits.has_water_table:
            return None
        amounts = self.total.account.steps.get(part)
        return 0.0 if amounts is None else float(amounts[VOLUME].sum())

    def amounts(self, entry: Entry | None = None, seam: int | None = None) -> Amounts:
        """Returns what counts in an entry (by default the total) of one seam (by default all of them)."""
        account = (entry or self.total).account
        if seam is None:
            area = account.footprint
            volume = float(account.volumes.sum())
            mass = float(account.masses.sum())
        else:
            area = float(account.areas[seam].sum())
            volume = float(account.volumes[seam].sum())
            mass = float(account.masses[seam].sum())
        mined_mass = mass + float(account.mining_masses[() if seam is None else seam].sum())
        volume_error, tonnage_error = self._error_bars(account, seam)
        if account.realised is not None:
            volume_error, tonnage_error = account.realised.error_bars(volume, mass, seam)
        if not self.has_density:
            return Amounts(area, volume, volume_error)
        return Amounts(area, volume, volume_error, mass, tonnage_error, mined_mass * self.basis.recovery)

    def densities(self, account: Account) -> Array:
        """Each seam's mean density in t/m³, or 1 with none. A seam with no volume takes the mean of them all."""
        if not self.has_mapped_density:
            return np.full(len(account.volumes), self.basis.density or 1.0)
        volumes = account.volumes.sum(axis=(1, 2, 3))
        masses = account.masses.sum(axis=(1, 2, 3))
        overall = masses.sum() / (volumes.sum() or 1)
        return np.divide(masses, volumes, out=np.full(len(masses), overall), where=volumes > 0)

    def _error_bars(self, account: Account, seam: int | None) -> tuple[ErrorBar | None, ErrorBar | None]:
        """Of the volume, and of the tonnage."""
        errors = account.errors
        if errors is None:
            return None, None
        densities = self.densities(account)
        if seam is not None:
            return errors.seams[seam], errors.seams[seam].scaled(densities[seam])
        ones = np.ones(len(densities))
        return errors.total(ones, self.correlations), errors.total(densities, self.correlations)


@dataclass(frozen=True)
class Entry:
    """One polygon, or the total. Areas are in m²."""

    name: str
    account: Account
    excluded_area: float = 0.0
    outside_area: float = 0.0
    """Beyond the edge of the grid."""

    @classmethod
    def of(cls, polygon: NetPolygon, account: Account) -> Entry:
        return cls(polygon.name, account, polygon.excluded_area, polygon.outside_area)

    @property
    def nodata_area(self) -> float:
        """Where the seam with the least data has none, or the grid does not reach."""
        seams = range(len(self.account.areas))
        reasons = (Deduction.NO_DATA, Deduction.NO_OVERBURDEN)
        return max(self.account.deducted_area(*reasons, seam=seam) for seam in seams) + self.outside_area


@dataclass(frozen=True)
class Amounts:
    """What counts of one seam, or of all, in one entry. In m², m³ and tonnes; with no density there are no tonnes."""

    area: float
    volume: float
    volume_error: ErrorBar | None = None
    tonnage: float | None = None
    tonnage_error: ErrorBar | None = None
    recoverable_tonnage: float | None = None

    @property
    def volume_expected(self) -> float | None:
        """The mean of the realisations. None without them, as is ``tonnage_expected``."""
        return self.volume_error.expected if isinstance(self.volume_error, SimulatedErrorBar) else None

    @property
    def tonnage_expected(self) -> float | None:
        return self.tonnage_error.expected if isinstance(self.tonnage_error, SimulatedErrorBar) else None

    @property
    def mean_thickness(self) -> float | None:
        return self.volume / self.area if self.area else None
