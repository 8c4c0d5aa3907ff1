"""The logged intervals of all holes, as depths along the hole."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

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
    wide_holes: Array | None = None
    """Of a wide table: the holes that it has a row for, even if all of the row's seams are blank."""
    only_level: str | None = None
    """Of a table with no thicknesses and only one level: "top" or "base". The other is that of the next unit."""
    is_coded_absent: Array | None = None
    """The interval is only a code that says that its seam is eroded or absent."""
    is_lost: Array | None = None
    """The interval has no depths, and stands for a row with an unmatched id that may belong to this hole."""
    share: Array | None = None
    """The lithology's fraction of an interval that it shares with others, or NaN where it has the whole."""
    ends_hole: Array | None = None
    """The interval is a last top, at which a hole of unknown depth is taken to end."""

    @property
    def is_wide(self) -> bool:
        return self.wide_holes is not None

    @property
    def has_depths(self) -> Array:
        """Whether each has a top and a base, in the right order."""
        return self.base >= self.top

    @property
    def has_length_only(self) -> Array:
        """Whether each has a thickness, but neither a top nor a base."""
        return np.isnan(self.top) & np.isnan(self.base) & (self.length >= 0)

    def select(self, chosen: Array) -> Intervals:
        """Return these intervals, which are a mask or indices."""
        names = ("row", "hole", "top", "base", "length", "is_coded_absent", "is_lost", "share", "ends_hole")
        changes = {name: getattr(self, name)[chosen] for name in names if getattr(self, name) is not None}
        for name in ("seam_names", "lithologies"):
            labels = getattr(self, name)
            if labels is not None:
                changes[name] = Labels(labels.texts, labels.codes[chosen])
        return replace(self, quality={name: values[chosen] for name, values in self.quality.items()}, **changes)

    def with_lost_rows(self, row: Array, hole: Array) -> Intervals:
        """Append an interval with no depths for each pair of a row and a hole. Labels and qualities come later."""
        if not len(row):
            return self
        no_depths = np.full(len(row), np.nan)
        not_coded = np.zeros(len(row), bool)
        return replace(
            self,
            row=np.append(self.row, row),
            hole=np.append(self.hole, hole),
            top=np.append(self.top, no_depths),
            base=np.append(self.base, no_depths),
            length=np.append(self.length, no_depths),
            is_coded_absent=None if self.is_coded_absent is None else np.append(self.is_coded_absent, not_coded),
            is_lost=np.arange(len(self.row) + len(row)) >= len(self.row),
        )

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
