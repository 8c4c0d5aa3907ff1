"""Detection of missing-value codes, such as -999, and of gross outliers, such as a slipped decimal point.

Samples and rasters follow the same rules. Values are added in batches, since a raster may not fit in memory.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor
from ..notices import Notice, Weight, counted

_NINES = [10.0**digits - 1 for digits in range(2, 13)]
_CODES = np.unique(
    [
        *_NINES,
        *(nines + tail for nines in _NINES[:5] for tail in (0.25, 0.9, 0.99, 0.999, 0.9999)),
        *(255, 8888, 88888, 9998, 99998),
        *(2.0**bits + step for bits in (15, 16, 31, 32, 63, 64) for step in (-1, 0)),
        *(10.0**power for power in range(6, 20)),
    ]
)
_CODE_MIDPOINTS = (_CODES[1:] + _CODES[:-1]) / 2
_FLOAT32_TOLERANCE = 2e-7  # a code may have passed through Float32
_MIN_HUGE_CODE = 1e20
"""Any magnitude from here on is a code."""
_CERTAIN_CODE_RATIO = 10
"""A code that is this many times any other value is refused."""
_EXPONENT_BINS = 2200
"""Enough for every binary exponent of a double."""
_OUTLIER_RATIO = 5
"""Values that are this many times any other get a warning."""
_MIN_OUTLIER_SHARE = 0.005
"""Outliers that make up less of the sum of all magnitudes get none."""


def is_code(values: Array) -> Array:
    """Mark the usual missing-value codes, of either sign: runs of nines, limits of integers, and all past 1e20."""
    magnitudes = np.abs(values)
    is_large = magnitudes > 98  # the smallest code is 99
    candidates = magnitudes[is_large]
    nearest_code = _CODES[np.searchsorted(_CODE_MIDPOINTS, candidates)]
    is_match = np.abs(candidates - nearest_code) <= _FLOAT32_TOLERANCE * nearest_code
    mask = np.zeros(values.shape, bool)
    mask[is_large] = is_match | (candidates >= _MIN_HUGE_CODE)
    return mask


def equals_code(values: Array, code: float) -> Array:
    """Mark the values that equal ``code``. A huge one matches to 1 %: nobody types all the digits of -3.4028235e38."""
    tolerance = 1e-2 if abs(code) >= _MIN_HUGE_CODE else _FLOAT32_TOLERANCE
    return np.abs(values - code) <= abs(code) * tolerance


class MissingCodeDetector:
    """Counts the possible missing-value codes among batches of values, and keeps the range of the other values."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()
        self._low = np.inf
        self._high = -np.inf
        self._sign_balance = 0  # how many of the other values are zero or more, less how many are negative

    def add(self, values: Array) -> None:
        values = values[np.isfinite(values)]
        coded = is_code(values)
        codes, counts = np.unique(values[coded], return_counts=True)
        self._counts.update(dict(zip(codes[:100].tolist(), counts.tolist(), strict=False)))
        others = values[~coded]
        if len(others):
            self._low = min(self._low, others.min())
            self._high = max(self._high, others.max())
            self._sign_balance += len(others) - 2 * int(np.sum(others < 0))

    def suspect_codes(self) -> list[tuple[float, int, bool]]:
        """Return each code that stands apart from the other values, its count, and whether it is certainly a code."""
        suspects = []
        only_codes = self._low > self._high
        max_magnitude = 0.0 if only_codes else max(self._high, -self._low)
        for code, count in self._counts.most_common():
            if abs(code) >= _MIN_HUGE_CODE:
                is_certain = True
            elif only_codes:
                is_certain = code < 0 or code > 9998
            elif code < 0 and self._sign_balance >= 0:
                is_certain = self._low > code / _CERTAIN_CODE_RATIO
            else:
                is_certain = (
                    abs(code) > _CERTAIN_CODE_RATIO * max_magnitude and not 0 < code < 101
                )  # a seam can be 99 thick
            if is_certain or only_codes or abs(code) > 2 * max_magnitude:
                suspects.append((code, count, is_certain))
        return suspects

    def check(self, what: str, monitor: Monitor) -> None:
        """Raise an error for a value that is certainly a code, and warn of one that may be a measurement."""
        for code, count, is_certain in self.suspect_codes():
            finding = f"{what} has the value {code:.10g} {counted(count, 'time')}, which looks like a code for no data."
            advice = f"Set MISSING_VALUE to {code:.10g}, or correct the data."
            if is_certain:
                raise InputError(f"{finding} {advice}")
            monitor.warn(Notice(f"{finding} It is used as it is.", advice=advice, weight=Weight.MAJOR))


class OutlierDetector:
    """A histogram of magnitudes by binary exponent, which finds gross outliers among batches of values."""

    def __init__(self) -> None:
        self._counts = np.zeros(_EXPONENT_BINS)
        self._sums = np.zeros(_EXPONENT_BINS)
        self._minima = np.full(_EXPONENT_BINS, np.inf)
        self._maxima = np.zeros(_EXPONENT_BINS)
        self._extreme = 0.0

    def add(self, values: Array) -> None:
        values = values[np.isfinite(values) & (values != 0)]
        if not len(values):
            return
        magnitudes = np.abs(values)
        self._extreme = max(self._extreme, float(values[magnitudes.argmax()]), key=abs)
        magnitudes.sort()
        bins = np.frexp(magnitudes)[1] + _EXPONENT_BINS // 2
        start = np.flatnonzero(np.diff(bins, prepend=-1))
        stop = np.append(start[1:], len(magnitudes))
        occupied = bins[start]
        self._counts[occupied] += stop - start
        self._sums[occupied] += np.add.reduceat(magnitudes, start)
        self._minima[occupied] = np.minimum(self._minima[occupied], magnitudes[start])
        self._maxima[occupied] = np.maximum(self._maxima[occupied], magnitudes[stop - 1])

    def check(self, what: str, monitor: Monitor) -> None:
        """Warn of a few values, or one repeated value, far above all the others."""
        occupied = np.flatnonzero(self._counts)
        total = self._counts.sum()
        for split in range(1, len(occupied)):
            above = occupied[split:]
            max_below = self._maxima[occupied[split - 1]]
            min_above = self._minima[above[0]]
            count = int(self._counts[above].sum())
            share = self._sums[above].sum() / self._sums.sum()
            is_single = min_above == self._maxima[above[-1]]
            are_few = count <= max(total / 10, min(3, total / 3))
            is_like_a_code = is_single and (count <= total / 2 or min_above >= 100 * max_below)
            stand_apart = min_above >= _OUTLIER_RATIO * max_below
            if stand_apart and (are_few or is_like_a_code) and share >= _MIN_OUTLIER_SHARE:
                named = f"the value {self._extreme:.7g}" if is_single else f"values of up to {self._extreme:.7g}"
                monitor.warn(
                    Notice(
                        f"{what} has {named} {counted(count, 'time')}, and no other passes {max_below:.4g}. That is "
                        f"{share:.0%} of the sum of all values, so it weighs heavily on the volume.",
                        advice="Check for a slipped decimal point or a code, and correct it or set MISSING_VALUE.",
                        effect=share,
                    )
                )
                return
