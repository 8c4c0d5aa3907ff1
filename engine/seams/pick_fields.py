"""The fields of a picks layer by their standard names, and the units that its lengths are in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, factorised
from ..errors import InputError
from ..files.sheets.columns import folded
from ..monitor import Monitor
from ..notices import Notice, Weight, first_few
from ..units import FOOT, METRES, ThicknessUnit, length_unit, split_unit
from .picks import EXTRAS, FIELDS, UNIT_FIELDS

_THICKNESSES = ("thickness", "parting", "log_length", "mined")
LENGTHS = ("collar", "hole_end", "roof", "floor", "depth", "drift_x", "drift_y", *_THICKNESSES)
_FEET = ThicknessUnit("Feet", "ft", FOOT)


def standard_fields(names: Sequence[str]) -> dict[str, str]:
    """Returns the layer's name for each field of the picks that it has. That of a length may end in a unit."""
    fields = {folded(name): name for name in names if folded(name) in (*FIELDS, *EXTRAS)}
    for name in names:
        stem, unit = split_unit(name)
        if unit and stem.strip() in LENGTHS:
            fields.setdefault(stem.strip(), name)
    return fields


class PickUnits:
    """The unit of each length: the one in its field's name, or else in a field of units, or else the user's.

    With none of those, a field follows the others that state feet or inches, and is otherwise in metres.
    """

    def __init__(
        self,
        fields: Mapping[str, str],
        columns: Mapping[str, Sequence[Any]],
        user_unit: ThicknessUnit | None,
        monitor: Monitor,
    ) -> None:
        units = {key: split_unit(name)[1] for key, name in fields.items() if key in LENGTHS}
        self._stated = {key: unit for key, unit in units.items() if unit}
        unstated = [fields[key] for key, unit in units.items() if not unit]
        converted = [f'"{fields[key]}" from {unit}' for key, unit in self._stated.items() if unit != METRES]
        if converted:
            monitor.info(f"The picks are converted to metres: {first_few(converted)}.")
        is_imperial = any(unit.symbol in ("ft", "in") for unit in self._stated.values())
        default = user_unit or (_FEET if is_imperial else METRES)
        self._default: Array | float = default.metres or 1.0

        unit_field = next((name for name in columns if folded(name) in UNIT_FIELDS), None)
        by_row = None if unit_field is None else _metres_by_row(columns[unit_field], unit_field)
        if by_row is not None:
            self._default = np.where(np.isnan(by_row), self._default, by_row)
            monitor.info(f'The lengths of the picks are read in the unit that "{unit_field}" gives.')
        elif unstated and converted and not user_unit:
            monitor.warn(
                Notice(
                    f"{first_few(unstated)} state no unit, though other fields of the picks do, and are read in "
                    f"{default}.",
                    advice="Set PICK_UNIT if that is wrong.",
                    weight=Weight.MAJOR,
                )
            )

    def metres(self, key: str) -> Array | float:
        """Returns the size of the unit of the field ``key``, for all rows or for each."""
        if key in self._stated:
            return self._stated[key].metres or 1.0
        return self._default


def _metres_by_row(cells: Sequence[Any], name: str) -> Array | None:
    """Returns the size of each row's unit, with NaN for a blank. None unless some row says feet.

    A field of this name may as well hold rock units, whose codes can spell a length, as CM does.
    """
    distinct, of_row = factorised(cells)
    texts = [cell.strip() if isinstance(cell, str) else "" for cell in distinct]
    units = [length_unit(text) for text in texts]
    if _FEET not in units:
        return None
    others = [f'"{text}"' for text, unit in zip(texts, units, strict=True) if text and not unit]
    if others:
        raise InputError(f'"{name}" has units of length, and also {first_few(others, 5)}. Correct it, or rename it.')
    return np.array([unit.metres if unit else np.nan for unit in units])[of_row]
