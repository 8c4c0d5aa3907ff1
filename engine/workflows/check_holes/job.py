"""Which holes disagree with their neighbours, why, and what each does to the volume."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.codes import equals_code
from ...files.sheets.columns import candidates
from ...files.sheets.lengths import read_lengths
from ...files.sheets.measurements import Cleaning, Columns, Measurements, measure
from ...kriging.influence import influences
from ...monitor import Monitor
from ...space.regular_sampling import even_places
from ...table import Column, Table, distinct_names
from ...units import readable
from ...validation.suspects import THRESHOLD, Suspects, coded, find_suspects
from ..common.deposit import Deposit

_ADDED = (
    Column("expected", "Expected"),
    Column("score", "Score"),
    Column("reason", "Likely reason", str),
    Column("effect_m3", "Effect (m³)"),
)


@dataclass(frozen=True)
class HoleRows:
    """The rows that have a place and a value, as they were given: repeats are not merged, and codes are kept."""

    points: Array
    values: Array
    is_full: Array
    """False where the hole stopped short, and so is neither a suspect nor a witness."""
    columns: Columns
    kinds: dict[str, object]


@dataclass(frozen=True)
class HoleCheck:
    deposit: Deposit
    holes: HoleRows
    checked: int
    suspects: Suspects
    """Its ``rows`` are those of ``holes``."""
    effects: Array
    """In m³: the volume with each suspect as it is, less that without it. NaN where the values are no length."""
    volume: float
    """In m³ and roughly, by each hole's own polygon, with every suspect at its expected value."""

    @property
    def points(self) -> Array:
        return self.holes.points[self.suspects.rows]

    @property
    def values(self) -> Array:
        return self.holes.values[self.suspects.rows]

    @property
    def names(self) -> list[object] | None:
        """Of the suspects, if a field looks like one of names."""
        keys = list(self.holes.columns)
        found = candidates(keys, "id")
        return [self.holes.columns[keys[found[0]]][row] for row in self.suspects.rows] if found else None

    @property
    def effect(self) -> float:
        """Of all the suspects."""
        return float(np.nansum(self.effects)) if np.isfinite(self.volume) else np.nan

    def table(self) -> Table:
        """The suspects' own fields, then the findings."""
        own = self.holes.columns
        found = self.suspects
        names = distinct_names(list(own), [column.key for column in _ADDED])
        columns = [Column(name, name, self.holes.kinds[key]) for name, key in zip(names, own, strict=True)]
        added = zip(found.expected.tolist(), found.scores.tolist(), found.reasons, self.effects.tolist(), strict=True)
        rows = [[*(cells[row] for cells in own.values()), *more] for row, more in zip(found.rows, added, strict=True)]
        return Table([*columns, *_ADDED], rows)

    def alarms(self) -> list[str]:
        """For the top of a report, where suspects move the volume by a hundredth."""
        if not np.nansum(np.abs(self.effects)) > 0.01 * self.volume > 0:
            return []
        return [f"{self.summary()} See Suspect holes, below."]

    def summary(self) -> str:
        count = len(self.suspects.rows)
        total = self.effect
        if not count:
            return f"None of the {self.checked:,} holes disagrees with its neighbours."
        verb = "disagrees with its" if count == 1 else "disagree with their"
        said = f"{count:,} of the {self.checked:,} holes {verb} neighbours."
        if not self.volume > 0:
            return said
        size = f"{readable(abs(total), 2)} m³ ({readable(100 * abs(total) / self.volume, 2)} %)"
        return f"{said} That {'raises' if total > 0 else 'lowers'} the volume by about {size}."


def measure_with_codes(
    columns: Columns, field: str, cleaning: Cleaning, monitor: Monitor
) -> tuple[Measurements, Array]:
    """Where other algorithms refuse a code for a missing value, this keeps it. The mask of those is returned too."""
    if not any(type(cell) in (int, float, str) for cell in columns[field]):
        return measure(columns, field, cleaning, monitor), np.zeros(len(columns[field]), bool)
    numbers = read_lengths(
        columns[field], field, "Load the table with Import drill holes, and set its DECIMAL_MARK."
    ).numbers
    if cleaning.missing_value is not None:
        numbers = np.where(equals_code(numbers, cleaning.missing_value), np.nan, numbers)
    is_code = coded(numbers)
    kept = np.flatnonzero(~is_code).tolist()
    measured = measure(
        {name: [cells[row] for row in kept] for name, cells in columns.items()}, field, cleaning, monitor
    )
    values = numbers.copy()
    values[kept] = measured.values
    return replace(measured, values=values), is_code


def check_holes(deposit: Deposit, holes: HoleRows, threshold: float, monitor: Monitor) -> HoleCheck:
    controls = deposit.controls
    rows = np.flatnonzero(holes.is_full)
    points = holes.points[rows]
    values = holes.values[rows]
    found = find_suspects(points, values, deposit.material.unit, controls, monitor.part(0, 0.8), threshold)
    if found.unjudged:
        monitor.warn(
            f"{found.unjudged:,} hole(s) have under three neighbours on their side of the faults, and are not judged."
        )
    effects, volume = _effects(deposit, found, values, monitor.steady())
    result = HoleCheck(
        deposit, holes, len(rows) - found.unjudged, replace(found, rows=rows[found.rows]), effects, volume
    )
    monitor.log(result.summary())
    return result


def check_samples(deposit: Deposit, monitor: Monitor) -> HoleCheck | None:
    """The deposit's own sites, for the report of a study. None where there are too few."""
    samples = deposit.samples
    try:
        return check_holes(
            deposit, HoleRows(samples.points, samples.values, samples.is_measured, {}, {}), THRESHOLD, monitor.quiet()
        )
    except InputError:
        return None


def _effects(deposit: Deposit, found: Suspects, values: Array, monitor: Monitor) -> tuple[Array, float]:
    """Leaving a hole out changes a kriged map by its weight times its leave-one-out error."""
    sites = found.sites
    site = found.sites.of_row[found.rows]
    places = even_places(deposit.region, np.clip(10 * len(sites.values), 20_000, 600_000), monitor)
    if deposit.to_m3 is None or not len(places):
        return np.full(len(site), np.nan), np.nan
    weights, shares = influences(sites.points, site, places, found.variogram, monitor)
    is_sound = np.ones(len(values), bool)
    is_sound[found.rows] = False
    counts = np.bincount(sites.of_row)
    sound = np.bincount(sites.of_row, is_sound)
    means = np.bincount(sites.of_row, np.where(is_sound, values, 0)) / np.maximum(sound, 1)
    means[site] = np.where(sound[site] > 0, means[site], found.expected)
    # Rows that share a site are averaged, so each has its share of the site's area.
    effects = weights / counts[site] * (values[found.rows] - means[site])
    area = deposit.region.area * deposit.to_m3
    return area * effects, area * float(np.nansum(shares * means))
