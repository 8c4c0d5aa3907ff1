"""The terms of a statement as the user gives them, and the reading of those that are written as text."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError
from ...resources.basis import Commodity
from ...resources.circular891 import Rank
from ...resources.class_polygons import ClassPolygon
from ...resources.classes import ClassRule
from ...resources.limits import Batter, Elevations, QualityLimit
from ...space.geometry import NamedPolygon

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_QUALITY_LIMIT = re.compile(rf"([^<>=]+?)\s*(<=|>=|<|>)\s*({_NUMBER})\s*%?")
_NAMED_NUMBER = re.compile(rf"(.+?)\s*=\s*({_NUMBER})")
_MAX_BATTER = 20
"""A flatter wall is an angle in degrees."""


@dataclass(frozen=True)
class Terms:
    """What None leaves unset is as in the run that made the model, or else absent.

    Lengths are in metres, but for the thicknesses of ``min_thickness`` and ``thickness_classes``: those are in the unit
    of the model's samples. Each field is the parameter of ``isopach:stateresource`` that has its name in capitals.
    """

    boundary: Sequence[NamedPolygon] | None = None
    pixel_size: float | None = None
    fractional: bool | None = None
    clear_limits: bool = False
    at_surface: bool = False

    min_thickness: float | None = None
    max_depth: float | None = None
    max_strip_ratio: float | None = None
    max_ash: float | None = None
    quality_limits: str = ""
    upper_surface: Elevations | None = None
    upper_depth: float | None = None
    lower_surface: Elevations | None = None
    lower_level: float | None = None
    lower_depth: float | None = None
    water_surface: Elevations | None = None
    water_level: float | None = None
    standoff: float | None = None
    batter: str = ""
    exclusions: Sequence[NamedPolygon] | None = None
    """Of every seam."""
    seam_exclusions: Sequence[NamedPolygon] = ()
    """Each is named after its seam, or after several with semicolons between them."""

    rank: Rank | None = None
    clear_rank: bool = False
    """Whether RANK is given as none."""
    density: float | None = None
    densities: str = ""
    moisture: float | None = None
    lab_moisture: str = ""
    """A number, or the name of a quality."""
    loss: float | None = None
    dilution: float | None = None
    dilution_density: float | None = None
    dilution_qualities: str = ""
    recovery: float | None = None
    """A share."""

    thickness_classes: tuple[float, ...] | None = None
    overburden_classes: tuple[float, ...] | None = None
    distances: tuple[float | None, ...] = (None, None, None)
    class_rule: ClassRule | None = None
    observation_field: str = ""
    spacings: tuple[float, ...] | None = None
    extrapolation: float | None = None
    production: float | None = None
    """In tonnes a year."""
    class_polygons: Sequence[ClassPolygon] | None = None
    """Their seams and classes are as the user wrote them."""

    material: Commodity | None = None
    carbon_fraction: float | None = None
    title: str = ""
    author: str = ""
    effective_date: str = ""
    us_units: bool | None = None
    confidence: float | None = None
    volume_error: bool = True

    @property
    def commodity(self) -> Commodity | None:
        """``material``, which a carbon fraction makes peat if it is unset."""
        return Commodity.PEAT if self.material is None and self.carbon_fraction is not None else self.material


def read_quality_limits(text: str) -> list[QualityLimit]:
    limits = []
    for entry in entries_of(text):
        match = _QUALITY_LIMIT.fullmatch(entry.replace("≤", "<=").replace("≥", ">="))
        if not match or not math.isfinite(float(match[3])):
            raise InputError(
                f'QUALITY_LIMITS has "{entry}". Write what counts as in ash <= 33; Ni >= 0.8, with decimal points.'
            )
        limits.append(QualityLimit(match[1], match[2], float(match[3])))
    return list(dict.fromkeys(limits))


def read_named_numbers(text: str, key: str, example: str) -> list[tuple[str, float]]:
    pairs = []
    for entry in entries_of(text):
        match = _NAMED_NUMBER.fullmatch(entry)
        if not match or "=" in match[1] or not math.isfinite(float(match[2])):
            raise InputError(f'{key} has "{entry}". Write it as in {example}, with decimal points.')
        pairs.append((match[1], float(match[2])))
    return pairs


def read_batter(text: str) -> Batter | None:
    entries = entries_of(text)
    if not entries:
        return None
    if len(entries) > 2 or not all(is_number(entry) and 0 <= float(entry) <= _MAX_BATTER for entry in entries):
        raise InputError(
            f'BATTER is "{text}". Give the metres across for each metre down, from 0 to {_MAX_BATTER} and not an '
            "angle: as 2, or as 2; 1.5 for the waste and the seam."
        )
    return Batter(float(entries[0]), float(entries[-1]))


def is_number(text: str) -> bool:
    return bool(re.fullmatch(_NUMBER, text.strip()))


def entries_of(text: str) -> list[str]:
    """Splits a list at its semicolons."""
    return [entry.strip() for entry in text.split(";") if entry.strip()]
