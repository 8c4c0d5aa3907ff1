"""Round values, for isopachs and legends."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import InputError

MOST_LEVELS = 1000


@dataclass(frozen=True)
class Levels:
    values: tuple[float, ...] = ()
    interval: float | None = None
    """None for the series 1, 2, 5, 10."""

    @classmethod
    def every(cls, interval: float, low: float, high: float) -> Levels:
        """The multiples of the interval between two limits."""
        if (high - low) / interval > MOST_LEVELS:
            raise InputError(
                f"A CONTOUR_INTERVAL of {interval:g} gives over {MOST_LEVELS:,} levels from {low:.4g} to {high:.4g}. "
                f"It is in the thickness unit: try {round_step((high - low) / 6):g}, or unset it."
            )
        multiples = range(math.floor(low / interval), math.ceil(high / interval) + 1)
        values = sorted({_tidy(multiple * interval) for multiple in multiples})
        return cls(tuple(value for value in values if low < value < high), interval)

    @classmethod
    def by_ratio(cls, low: float, high: float) -> Levels:
        """For values above zero that span orders of magnitude."""
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        return cls(tuple(x for power in powers for lead in (1, 2, 5) if low < (x := float(f"{lead}e{power}")) < high))

    def is_index(self, level: float) -> bool:
        """Every fifth line is drawn heavier, or every fourth where that is the rounder; and so is zero."""
        if self.interval is None:
            return f"{level:e}"[0] in "01"
        return round(level / self.interval) % (4 if f"{self.interval:e}".startswith(("2.50", "5.00")) else 5) == 0


def round_step(size: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most ``size``."""
    power = math.floor(math.log10(size) + 1e-9)
    return max(step for lead in (1, 2, 5) if (step := float(f"{lead}e{power}")) <= size * (1 + 1e-8))


def round_scale(low: float, high: float) -> list[float]:
    """About five to ten evenly spaced round values that span the two limits, or miss one by a sliver of a step."""
    step = round_step((high - low) / 3.5)
    return [_tidy(n * step) for n in range(math.floor(low / step + 0.15), math.ceil(high / step - 0.15) + 1)]


def level_text(level: float) -> str:
    return f"{level:.12g}"


def _tidy(value: float) -> float:
    """So that three times 0.1 is 0.3."""
    return float(f"{value:.15g}")
