"""The plies of the picks, and their stored form: a text such as "0 to 1, 1.2 to 2; 5.7 to 6.6 (0.4)".

Each ply is a top and a base, in metres vertically below the pick's roof. A number in brackets is the net thickness of a
ply that is partly stone. A comma parts the plies of one working section, and a semicolon the sections.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array

_NUMBER = r"(\d+(?:\.\d+)?)"
_PLY = re.compile(rf"\s*{_NUMBER} to {_NUMBER}(?: \({_NUMBER}\))?\s*")
_DECIMALS = 4


@dataclass(frozen=True)
class PickPlies:
    """One element a ply, with those of a pick together and from the top down. A pick of one ply is not listed."""

    hole: Array
    seam: Array
    top: Array
    """In metres vertically below the pick's roof, as is ``base``."""
    base: Array
    net: Array
    section: Array
    """The ply's working section within its pick, from 0 at the top."""

    @classmethod
    def from_texts(cls, texts: Mapping[tuple[int, int], str]) -> PickPlies:
        """Read the text of each (hole, seam). One that is not in the stored form gives no plies."""
        rows = []
        for (hole, seam), text in texts.items():
            rows += [(hole, seam, *ply) for ply in _parse_plies(text)]
        hole_of_ply, seam_of_ply, top, base, net, section = np.array(rows, float).reshape(-1, 6).T
        return cls(hole_of_ply.astype(int), seam_of_ply.astype(int), top, base, net, section.astype(int))

    def texts(self) -> dict[tuple[int, int], str]:
        """Return the stored form of each (hole, seam)."""
        texts: dict[tuple[int, int], str] = {}
        previous_section = 0
        columns = (self.hole, self.seam, self.top, self.base, self.net, self.section)
        for hole, seam, top, base, net, section in zip(*(column.tolist() for column in columns), strict=True):
            text = f"{_decimal(top)} to {_decimal(base)}"
            if base - top - net > 10**-_DECIMALS:
                text += f" ({_decimal(net)})"
            if (hole, seam) in texts:
                separator = ", " if section == previous_section else "; "
                text = texts[hole, seam] + separator + text
            texts[hole, seam] = text
            previous_section = section
        return texts

    def select(self, chosen: Array) -> PickPlies:
        return PickPlies(**{name: values[chosen] for name, values in vars(self).items()})

    def select_seams(self, seams: Sequence[int], seam_count: int) -> PickPlies:
        """Return the plies of these seams, which are renumbered in this order."""
        new_number = np.full(seam_count, -1)
        new_number[list(seams)] = np.arange(len(seams))
        renumbered = replace(self, seam=new_number[self.seam])
        return renumbered.select(renumbered.seam >= 0)

    def sum_by_pick(self, values: Array, shape: tuple[int, ...]) -> Array:
        """Sum a value of each ply into an array (holes, seams)."""
        sums = np.zeros(shape)
        np.add.at(sums, (self.hole, self.seam), values)
        return sums

    def gross_thickness(self, shape: tuple[int, ...]) -> Array:
        """Return the base of each pick's lowest ply as (holes, seams), with zero where none is listed."""
        gross = np.zeros(shape)
        np.maximum.at(gross, (self.hole, self.seam), self.base)
        return gross


def _decimal(metres: float) -> str:
    return f"{metres:.{_DECIMALS}f}".rstrip("0").rstrip(".")


def _parse_plies(text: str) -> list[tuple[float, float, float, int]]:
    """Return the top, base, net thickness and section of each ply, or nothing if any is unreadable or out of order."""
    plies = []
    previous_base = 0.0
    for section, section_text in enumerate(text.split(";")):
        for ply_text in section_text.split(","):
            match = _PLY.fullmatch(ply_text)
            if not match:
                return []
            top = float(match[1])
            base = float(match[2])
            if not previous_base <= top <= base:
                return []
            net = float(match[3]) if match[3] else base - top
            plies.append((top, base, net, section))
            previous_base = base
    return plies
