"""Clean samples: what every workflow starts from."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError
from ...files.sheets.measurements import Cleaning, Columns, measure
from ...monitor import Monitor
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
    """By the data themselves."""
    is_minimum: Array | None = None
    """Where the value is only a lower bound."""

    @property
    def is_measured(self) -> Array:
        """Where an estimate can be scored."""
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
    """``columns`` holds the number, text or None at each point, for the field and for its companions."""
    measured = measure(columns, field, cleaning, monitor)
    cells = columns[field]
    values = measured.values
    known = np.isfinite(values)
    blank = int(np.sum(~known))
    if known.sum() < 3:
        example = next((f' One value is "{cell}".' for cell in cells if isinstance(cell, str) and cell.strip()), "")
        raise InputError(
            f"At least three distinct sites with a value are needed, but of {len(values) + unplaced:,} features "
            f'{unplaced:,} have no geometry and {blank:,} have no number in "{field}".{example}'
        )
    short = None if is_minimum is None else is_minimum[known]
    return RawSamples(
        points[known], values[known], layer, field, measured.unit, measured.is_stated, blank, unplaced, short
    )


def to_samples(readings: RawSamples, frame: Frame, cleaning: Cleaning, monitor: Monitor) -> Samples:
    """For readings whose points are in ``frame``."""
    field = readings.field
    rule = cleaning.duplicates
    sites = merge_repeats(readings.points, readings.values, rule)
    check_count(len(sites.values))
    sites, is_minimum = _with_short_holes(sites, readings, rule, monitor)
    if readings.blank or readings.unplaced:
        monitor.warn(
            f'Skipped {readings.blank:,} sample(s) with no value in "{field}", and {readings.unplaced:,} with no '
            "geometry."
        )
    if len(far := sites.points[strays(sites.points)]):
        monitor.warn(
            f"{len(far):,} hole(s) lie far from all others, such as ({far[0, 0]:.10g}, {far[0, 1]:.10g}). Check their "
            "coordinates."
        )
    merged = f" {sites.repeats:,} repeat(s) were merged by their {rule}." if sites.repeats else ""
    monitor.log(
        f'Using {len(sites.values):,} sites of "{field}" from {readings.layer}, in {frame.name}: '
        f"from {sites.values.min():.6g} to {sites.values.max():.6g}, mean {sites.values.mean():.6g}.{merged}"
    )
    facts = {"Layer": readings.layer, "Field": field, "CRS": frame.name, "Distinct sites": len(sites.values)}
    facts |= {f"Repeats merged by their {rule}": sites.repeats, "Skipped": readings.blank + readings.unplaced}
    facts |= {} if is_minimum is None else {"Sites that stopped short": int(is_minimum.sum())}
    return Samples(
        sites.points,
        sites.values,
        frame,
        readings.layer,
        field,
        facts,
        readings.unit,
        readings.unit_is_stated,
        is_minimum,
    )


def _with_short_holes(sites: Sites, readings: RawSamples, rule: str, monitor: Monitor) -> tuple[Sites, Array | None]:
    """A full measurement outranks a bound at its site. Among bounds alone, the highest holds."""
    if (short := readings.is_minimum) is None:
        return sites, None
    values = np.full(len(sites.values), -np.inf)
    is_minimum = np.ones(len(sites.values), bool)
    np.maximum.at(values, sites.of_row[short], readings.values[short])
    is_minimum[sites.of_row[~short]] = False
    measured = merge_repeats(readings.points[~short], readings.values[~short], rule).values
    if passed := int(np.sum(values[~is_minimum] > measured)):
        monitor.warn(f"At {passed:,} site(s) a hole that stopped short met more than a full one. The full one is used.")
    values[~is_minimum] = measured
    return replace(sites, values=values), is_minimum


def secondary_variables(
    points: Array, columns: Columns, unplaced: int, cleaning: Cleaning, monitor: Monitor
) -> list[tuple[Array, Array]]:
    """The sites and values of each further field, which may have gaps."""
    variables = []
    no_length = replace(cleaning, unit=THICKNESS_UNITS[4])
    for number, (field, cells) in enumerate(columns.items(), 2):
        values = measure({field: cells}, field, no_length, monitor).values
        known = np.isfinite(values)
        sites = merge_repeats(points[known], values[known], cleaning.duplicates)
        monitor.info(
            f'Variable {number} is "{field}", at {len(sites.values):,} sites; '
            f"{np.sum(~known) + unplaced:,} gap(s) were skipped."
        )
        variables.append((sites.points, sites.values))
    return variables
