"""Reads a field's values at points, and cleans them into one sample for each distinct site."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.sheets.measurements import Cleaning, Columns, read_measurements
from ...monitor import Monitor
from ...notices import Notice, Weight, counted
from ...space.frame import Frame
from ...space.sites import Sites, check_count, merge_repeats, strays
from ...units import THICKNESS_UNITS, ThicknessUnit


@dataclass(frozen=True)
class RawSamples:
    """The samples of one field that have both a place and a value, and how many lacked either."""

    points: Array
    values: Array
    layer: str
    field: str
    unit: ThicknessUnit
    unit_is_stated: bool = False
    blank: int = 0
    unplaced: int = 0
    is_minimum: Array | None = None
    """Where the hole stopped inside the seam."""
    word_count: int = 0
    """How many of the ``blank`` values are text, which has had its own warning."""


@dataclass(frozen=True)
class Samples:
    """One value for each distinct site, in the frame of the work."""

    points: Array
    values: Array
    frame: Frame
    layer: str
    field: str
    facts: dict[str, Any]
    unit: ThicknessUnit
    unit_is_stated: bool
    """Whether the data themselves state the unit."""
    is_minimum: Array | None = None
    """Where the value is only a lower bound."""
    seam: str = ""
    """The seam that was chosen among picks."""
    pinches_out: bool = False
    """The picks themselves say that a zero is an absent seam."""
    eroded_points: Array = dataclasses.field(default_factory=lambda: np.empty((0, 2)))
    """Holes that start below the seam. They are no samples."""

    @property
    def is_measured(self) -> Array:
        """True where the value is a measurement and not a lower bound, so that an estimate can be scored against it."""
        return np.ones(len(self.values), bool) if self.is_minimum is None else ~self.is_minimum


def read_raw_samples(
    points: Array,
    columns: Columns,
    layer: str,
    field: str,
    unplaced: int,
    cleaning: Cleaning,
    monitor: Monitor,
    is_minimum: Array | None = None,
) -> RawSamples:
    """Reads ``field`` as numbers, and keeps the points that have one.

    ``columns`` holds the number, text or None at each point, for the field and for its companions. ``unplaced`` is the
    number of features that had no geometry.
    """
    measured = read_measurements(columns, field, cleaning, monitor)
    values = measured.values
    has_value = np.isfinite(values)
    blank = int(np.sum(~has_value))
    if has_value.sum() < 3:
        texts = [cell for cell in columns[field] if isinstance(cell, str) and cell.strip()]
        example = f' One value is "{texts[0]}".' if texts else ""
        raise InputError(
            f"At least three distinct sites with a value are needed, but of {len(values) + unplaced:,} features "
            f'{unplaced:,} have no geometry and {blank:,} have no number in "{field}".{example}'
        )
    return RawSamples(
        points=points[has_value],
        values=values[has_value],
        layer=layer,
        field=field,
        unit=measured.unit,
        unit_is_stated=measured.is_stated,
        blank=blank,
        unplaced=unplaced,
        is_minimum=None if is_minimum is None else is_minimum[has_value],
        word_count=measured.word_count,
    )


def to_samples(raw: RawSamples, frame: Frame, cleaning: Cleaning, monitor: Monitor) -> Samples:
    """Merges the samples that share a site, and reports what was skipped. The points must already be in ``frame``."""
    field = raw.field
    rule = cleaning.duplicates
    sites = merge_repeats(raw.points, raw.values, rule)
    check_count(len(sites.values))
    sites, is_minimum = _merge_lower_bounds(sites, raw, rule, monitor)
    reasons = []
    if raw.blank > raw.word_count:
        reasons.append(f'{counted(raw.blank, "sample")} with no value in "{field}"')
    if raw.unplaced:
        unplaced = f"{raw.unplaced:,}" if reasons else counted(raw.unplaced, "sample")
        reasons.append(f"{unplaced} with no geometry")
    if reasons:
        monitor.warn(f"Skipped {', and '.join(reasons)}.")
    far = sites.points[strays(sites.points)]
    if len(far):
        monitor.warn(
            Notice(
                f"{counted(len(far), 'hole', 'lies', 'lie')} far from all others, such as ({far[0, 0]:.10g}, "
                f"{far[0, 1]:.10g}).",
                advice="Check their coordinates.",
            )
        )
    merged = f" {counted(sites.repeats, 'repeat', 'was', 'were')} merged by their {rule}." if sites.repeats else ""
    monitor.log(
        f'Using {len(sites.values):,} sites of "{field}" from {raw.layer}, in {frame.name}: '
        f"from {sites.values.min():.6g} to {sites.values.max():.6g}, mean {sites.values.mean():.6g}.{merged}"
    )
    facts = {
        "Layer": raw.layer,
        "Field": field,
        "CRS": frame.name,
        "Distinct sites": len(sites.values),
        f"Repeats merged by their {rule}": sites.repeats,
        "Skipped": raw.blank + raw.unplaced,
    }
    if is_minimum is not None:
        facts["Sites that stopped short"] = int(is_minimum.sum())
    return Samples(sites.points, sites.values, frame, raw.layer, field, facts, raw.unit, raw.unit_is_stated, is_minimum)


def _merge_lower_bounds(sites: Sites, raw: RawSamples, rule: str, monitor: Monitor) -> tuple[Sites, Array | None]:
    """Merges again where holes stopped short. Returns the sites, and which of their values are only lower bounds.

    A full measurement outranks a bound at its site. Among bounds alone, the highest holds.
    """
    stopped_short = raw.is_minimum
    if stopped_short is None:
        return sites, None
    values = np.full(len(sites.values), -np.inf)
    is_minimum = np.ones(len(sites.values), bool)
    np.maximum.at(values, sites.of_row[stopped_short], raw.values[stopped_short])
    is_minimum[sites.of_row[~stopped_short]] = False
    measured = merge_repeats(raw.points[~stopped_short], raw.values[~stopped_short], rule).values
    conflicts = int(np.sum(values[~is_minimum] > measured))
    if conflicts:
        monitor.warn(
            Notice(
                f"At {counted(conflicts, 'site')} a hole that stopped short met more than a full one. The full one is "
                "used.",
                weight=Weight.MINOR,
            )
        )
    values[~is_minimum] = measured
    return replace(sites, values=values), is_minimum


def secondary_variables(
    points: Array, columns: Columns, unplaced: int, cleaning: Cleaning, monitor: Monitor
) -> list[tuple[Array, Array]]:
    """The sites and values of each further field, which may have gaps."""
    variables = []
    as_plain_numbers = replace(cleaning, unit=THICKNESS_UNITS[4])
    for number, (field, cells) in enumerate(columns.items(), 2):
        values = read_measurements({field: cells}, field, as_plain_numbers, monitor).values
        has_value = np.isfinite(values)
        sites = merge_repeats(points[has_value], values[has_value], cleaning.duplicates)
        monitor.info(
            f'Variable {number} is "{field}", at {len(sites.values):,} sites; '
            f"{counted(np.sum(~has_value) + unplaced, 'gap', 'was', 'were')} skipped."
        )
        variables.append((sites.points, sites.values))
    return variables
