"""The logged intervals of all holes, as depths along the hole."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array
from .table import Labels, LogTable


@dataclass(frozen=True)
class Intervals:
    """One element an interval, in metres, with NaN for none."""

    table: LogTable
    row: Array
    hole: Array
    top: Array
    base: Array
    length: Array
    """The net length. It may be known without the depths, and be less than they span."""
    datum: Array
    """For each hole, the elevation from which depths count: its collar, if that is known."""
    were_elevations: bool
    seam_names: Labels | None = None
    lithologies: Labels | None = None
    quality: dict[str, Array] = field(default_factory=dict)
    is_wide: bool = False

    @property
    def has_depths(self) -> Array:
        """Whether each has a top and a base, in the right order."""
        return self.base >= self.top

    def report(self, chosen: Array, problem: str, action: str, detail: Callable[[int], str] | None = None) -> None:
        """Record a problem in the ``chosen`` intervals, which are a mask or indices."""
        indices = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        describe = detail or self.describe
        cases = (self.table.case(self.row[interval], describe(interval)) for interval in indices.tolist())
        self.table.problems.add(self.table.title, problem, action, cases)

    def describe(self, interval: int) -> str:
        name = self.seam_names.texts[self.seam_names.codes[interval]] if self.seam_names else ""
        description = f"{name} from {self.top[interval]:.6g} to {self.base[interval]:.6g} m"
        return description.replace(" nan ", " ? ").strip()

    def row_number(self, interval: int) -> int:
        """Return the number of the interval's row, as the user's editor shows it."""
        return int(self.table.sheet.row_numbers[self.row[interval]])
