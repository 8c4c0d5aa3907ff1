"""A quality, and a limit on it, in a reader's words: "Ni below 1 %" for ``Ni_pct >= 1``."""

from __future__ import annotations

import re

from .limits import QualityLimit

_SPELLINGS = {"pct": "%", "percent": "%", "gpt": "g/t", "g_t": "g/t", "mj_kg": "MJ/kg", "kcal_kg": "kcal/kg"}
_UNITS = "|".join(["%", "ppm", "ppb", "g/t", "MJ/kg", "kcal/kg", "Btu/lb", "t/m³", *_SPELLINGS])
_NAME_AND_UNIT = re.compile(rf"(.+?)(?:[ _(\[]+|(?=%))({_UNITS})[)\]]?", re.IGNORECASE)
_FAILURES = {">=": "below", ">": "at or below", "<=": "above", "<": "at or above"}


def name_and_unit(column_name: str) -> tuple[str, str]:
    """Splits a name such as "Ni_pct" or "Ash (%)". The unit is empty if the name ends in none."""
    match = _NAME_AND_UNIT.fullmatch(column_name)
    if match is None:
        return column_name, ""
    return match[1], _SPELLINGS.get(match[2].casefold(), match[2])


def failure_text(limit: QualityLimit) -> str:
    """What does not meet the limit."""
    name, unit = name_and_unit(limit.name)
    return f"{name} {_FAILURES[limit.comparison]} {limit.value:g} {unit}".rstrip()
