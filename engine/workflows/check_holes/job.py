"""Which holes disagree with their neighbours, why, and what each does to the volume."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.missing_values import equals_code
from ...files.sheets.columns import candidate_columns
from ...files.sheets.lengths import read_lengths
from ...files.sheets.measurements import Cleaning, Columns, Measurements, read_measurements
from ...kriging.influence import influences
from ...monitor import Monitor
from ...notices import Notice, Weight, counted
from ...space.regular_sampling import regular_points
from ...table import Column, Table, distinct_names
from ...units import readable
from ...validation.suspects import THRESHOLD, Suspects, find_suspects, missing_code_mask
from ..common.deposit import Deposit
from ..common.saved_model import SavedModel

_FINDING_COLUMNS = (
    Column("expected", "Expected"),
    Column("score", "Score"),
    Column("reason", "Likely reason", str),
    Column("effect_m3", "Effect (m³)"),
)


@dataclass(frozen=True)
class HoleRows:
    """The rows that have a place and a value, as they were given: repeats are not merged, and codes are kept.

    ``columns`` are the layer's fields, and ``kinds`` their types.
    """

    points: Array
    values: Array
    is_full: Array
    """False where the hole stopped short, and so is neither checked nor used to check others."""
    columns: Columns
    kinds: dict[str, object]


@dataclass(frozen=True)
class HoleCheck:
    """The suspects among the ``checked`` holes, worst first, and their effect on the volume."""

    deposit: Deposit
    holes: HoleRows
    checked: int
    suspects: Suspects
    """Its ``rows`` are those of ``holes``."""
    effects: Array
    """In m³: the volume with each suspect as it is, less that without it. NaN where the values are no length."""
    volume: float
    """A rough volume in m³, by polygons of influence, with every suspect at its expected value."""

    @property
    def points(self) -> Array:
        return self.holes.points[self.suspects.rows]

    @property
    def values(self) -> Array:
        return self.holes.values[self.suspects.rows]

    @property
    def names(self) -> list[object] | None:
        """The suspects' ids, or None if no field is named like a hole id."""
        fields = list(self.holes.columns)
        id_fields = candidate_columns(fields, "id")
        if not id_fields:
            return None
        ids = self.holes.columns[fields[id_fields[0]]]
        return [ids[row] for row in self.suspects.rows]

    @property
    def effect(self) -> float:
        """The net effect of all the suspects on the volume, in m³."""
        return float(np.nansum(self.effects)) if np.isfinite(self.volume) else np.nan

    def table(self) -> Table:
        """A row for each suspect: the user's fields, then the findings."""
        fields = self.holes.columns
        suspects = self.suspects
        names = distinct_names(list(fields), [column.key for column in _FINDING_COLUMNS])
        columns = [Column(name, name, self.holes.kinds[key]) for name, key in zip(names, fields, strict=True)]
        findings = zip(
            suspects.expected.tolist(), suspects.scores.tolist(), suspects.reasons, self.effects.tolist(), strict=True
        )
        rows = []
        for row, finding in zip(suspects.rows, findings, strict=True):
            attributes = [cells[row] for cells in fields.values()]
            rows.append([*attributes, *finding])
        return Table([*columns, *_FINDING_COLUMNS], rows)

    def headline_warnings(self) -> list[str]:
        """A warning for the top of a report, if the suspects' effects add up to over 1 % of the volume."""
        gross_effect = np.nansum(np.abs(self.effects))
        if self.volume > 0 and gross_effect > 0.01 * self.volume:
            return [Notice(self.summary(), advice="See Suspect holes.", effect=self.effect / self.volume)]
        return []

    def summary(self) -> str:
        count = len(self.suspects.rows)
        effect = self.effect
        if not count:
            return f"None of the {self.checked:,} holes disagrees with its neighbours."
        verb = "disagrees with its" if count == 1 else "disagree with their"
        sentence = f"{count:,} of the {self.checked:,} holes {verb} neighbours."
        if not self.volume > 0:
            return sentence
        size = f"{readable(abs(effect), 2)} m³ ({readable(100 * abs(effect) / self.volume, 2)} %)"
        direction = "raises" if effect > 0 else "lowers"
        return f"{sentence} That {direction} the volume by about {size}."


def measure_with_codes(
    columns: Columns, field: str, cleaning: Cleaning, monitor: Monitor
) -> tuple[Measurements, Array]:
    """Reads a field's values, and keeps the codes for a missing value that other algorithms refuse.

    Returns the measurements, and a mask of the codes among them.
    """
    if not any(type(cell) in (int, float, str) for cell in columns[field]):
        return read_measurements(columns, field, cleaning, monitor), np.zeros(len(columns[field]), bool)
    advice = "Load the table with Import drill holes, and set its DECIMAL_MARK."
    numbers = read_lengths(columns[field], field, advice).numbers
    if cleaning.missing_value is not None:
        numbers = np.where(equals_code(numbers, cleaning.missing_value), np.nan, numbers)
    is_code = missing_code_mask(numbers)
    kept = np.flatnonzero(~is_code).tolist()
    without_codes = {name: [cells[row] for row in kept] for name, cells in columns.items()}
    measured = read_measurements(without_codes, field, cleaning, monitor)
    values = numbers.copy()
    values[kept] = measured.values
    return replace(measured, values=values), is_code


def check_holes(deposit: Deposit, holes: HoleRows, threshold: float, monitor: Monitor) -> HoleCheck:
    """Finds the holes whose score is beyond ``threshold``, and works out what each does to the volume."""
    controls = deposit.controls
    full_rows = np.flatnonzero(holes.is_full)
    points = holes.points[full_rows]
    values = holes.values[full_rows]
    suspects = find_suspects(points, values, deposit.material.unit, controls, monitor.part(0, 0.8), threshold)
    if suspects.unchecked_count:
        monitor.warn(
            Notice(
                f"{counted(suspects.unchecked_count, 'hole', 'has', 'have')} under three neighbours on their side of "
                "the faults, and so cannot be judged.",
                weight=Weight.MINOR,
            )
        )
    point_count = np.clip(10 * len(suspects.sites.values), 20_000, 600_000)
    places = regular_points(deposit.region, point_count, monitor.steady())
    effects, volume = effects_on_volume(suspects, values, places, deposit.region.area, deposit.to_m3, monitor.steady())
    checked = len(full_rows) - suspects.unchecked_count
    suspects = replace(suspects, rows=full_rows[suspects.rows])  # numbered among all the holes, not only the full ones
    result = HoleCheck(deposit, holes, checked, suspects, effects, volume)
    monitor.log(result.summary())
    return result


def hole_rows_of(model: SavedModel) -> HoleRows:
    """The rows that a model of one seam was made from, or its merged sites if it kept no rows."""
    holes = model.holes
    if holes is None:
        return _sites_as_rows(model.deposit)
    return HoleRows(holes.points, holes.values, holes.is_full, holes.columns, holes.kinds)


def check_samples(deposit: Deposit, monitor: Monitor) -> HoleCheck | None:
    """Checks the deposit's merged sites, for a resource's report. None where there are too few."""
    try:
        return check_holes(deposit, _sites_as_rows(deposit), THRESHOLD, monitor.quiet())
    except InputError:
        return None


def _sites_as_rows(deposit: Deposit) -> HoleRows:
    samples = deposit.samples
    return HoleRows(samples.points, samples.values, samples.is_measured, columns={}, kinds={})


def effects_on_volume(
    suspects: Suspects, values: Array, places: Array, area: float, to_m3: float | None, monitor: Monitor
) -> tuple[Array, float]:
    """The influence of each suspect on the kriged volume, and a rough volume to compare it with, both in m³.

    Leaving a hole out changes a kriged map by its weight times its leave-one-out error, so

        effect = area × mean kriging weight × (logged value − expected value)

    Where other holes at the same site are sound, their mean stands for the expected value. ``places`` fill the
    ``area`` evenly, and ``to_m3`` is as in ``Deposit``.
    """
    sites = suspects.sites
    suspect_sites = sites.of_row[suspects.rows]
    if to_m3 is None or not len(places):
        return np.full(len(suspect_sites), np.nan), np.nan
    kriging_weights, polygon_shares = influences(sites.points, suspect_sites, places, suspects.variogram, monitor)

    is_sound = np.ones(len(values), bool)
    is_sound[suspects.rows] = False
    sound_counts = np.bincount(sites.of_row, weights=is_sound)
    sound_sums = np.bincount(sites.of_row, weights=np.where(is_sound, values, 0))
    site_values = sound_sums / np.maximum(sound_counts, 1)
    has_sound_twin = sound_counts[suspect_sites] > 0
    site_values[suspect_sites] = np.where(has_sound_twin, site_values[suspect_sites], suspects.expected)

    # Rows that share a site are averaged, so each has its share of the site's weight.
    rows_at_site = np.bincount(sites.of_row)
    row_weights = kriging_weights / rows_at_site[suspect_sites]
    effects_on_mean = row_weights * (values[suspects.rows] - site_values[suspect_sites])
    polygonal_mean = float(np.nansum(polygon_shares * site_values))
    m3_per_unit_thickness = area * to_m3
    return m3_per_unit_thickness * effects_on_mean, m3_per_unit_thickness * polygonal_mean
