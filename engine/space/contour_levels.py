"""Round contour levels, for isopachs and legends."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import InputError

MAX_LEVELS = 1000


@dataclass(frozen=True)
class ContourLevels:
    """The values to contour, and the contour interval between them."""

    values: tuple[float, ...] = ()
    interval: float | None = None
    """None for the series 1, 2, 5, 10."""

    @classmethod
    def every(cls, interval: float, low: float, high: float) -> ContourLevels:
        """The multiples of the interval between two limits."""
        if (high - low) / interval > MAX_LEVELS:
            raise InputError(
                f"A CONTOUR_INTERVAL of {interval:g} gives over {MAX_LEVELS:,} levels from {low:.4g} to {high:.4g}. "
                f"It is in the thickness unit: try {round_step((high - low) / 6):g}, or unset it."
            )
        multiples = range(math.floor(low / interval), math.ceil(high / interval) + 1)
        values = sorted({_without_rounding_noise(multiple * interval) for multiple in multiples})
        return cls(tuple(value for value in values if low < value < high), interval)

    @classmethod
    def by_ratio(cls, low: float, high: float) -> ContourLevels:
        """The series 1, 2, 5, 10 between two limits above zero, for values that span orders of magnitude."""
        series = []
        for power in range(math.floor(math.log10(low)), math.ceil(math.log10(high))):
            series.extend(_one_two_five(power))
        return cls(tuple(value for value in series if low < value < high))

    def is_index(self, level: float) -> bool:
        """Whether a level is an index contour, which is drawn heavier.

        That is zero and every fifth line, or every fourth where that is the rounder. In the series 1, 2, 5, 10 it is
        the powers of ten.
        """
        if self.interval is None:
            leading_digit = f"{level:e}"[0]
            return leading_digit in "01"
        period = 4 if f"{self.interval:e}".startswith(("2.50", "5.00")) else 5
        return round(level / self.interval) % period == 0


def round_step(size: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most ``size``."""
    power = math.floor(math.log10(size) + 1e-9)
    return max(step for step in _one_two_five(power) if step <= size * (1 + 1e-8))


def round_scale(low: float, high: float) -> list[float]:
    """About five to ten evenly spaced round values that span the two limits, or miss one by a sliver of a step."""
    step = round_step((high - low) / 3.5)
    first = math.floor(low / step + 0.15)
    last = math.ceil(high / step - 0.15)
    return [_without_rounding_noise(multiple * step) for multiple in range(first, last + 1)]


def level_text(level: float) -> str:
    return f"{level:.12g}"


def _one_two_five(power: int) -> list[float]:
    return [float(f"{digit}e{power}") for digit in (1, 2, 5)]


def _without_rounding_noise(value: float) -> float:
    """Round to 15 digits, so that three times 0.1 is 0.3."""
    return float(f"{value:.15g}")
