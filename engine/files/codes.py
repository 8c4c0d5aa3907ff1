"""Numbers that are not measurements: codes for no data, and slips of the keyboard. One rule for samples and rasters."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..monitor import Monitor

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
_BETWEEN = (_CODES[1:] + _CODES[:-1]) / 2
_SINGLE = 2e-7  # a code may have passed through Float32
_ABSURD = 1e20
_FAR = 10
"""A code that is this many times any other value is refused."""
_OCTAVES = 2200
_GAP = 5
"""Values that are this many times any other are named."""


def is_code(values: Array) -> Array:
    """Which are a usual code, of either sign: runs of nines, the limits of integers, and anything past 1e20."""
    sizes = np.abs(values)
    found = np.zeros(values.shape, bool)
    large = sizes > 98
    nearest = _CODES[np.searchsorted(_BETWEEN, sizes[large])]
    found[large] = (np.abs(sizes[large] - nearest) <= _SINGLE * nearest) | (sizes[large] >= _ABSURD)
    return found


def equals_code(values: Array, code: float) -> Array:
    """Nobody types all the digits of a code such as -3.4028235e38."""
    return np.abs(values - code) <= abs(code) * (1e-2 if abs(code) >= _ABSURD else _SINGLE)


class CodeCensus:
    """The codes among values that pass by in parts, and the range of the rest."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()
        self._low = np.inf
        self._high = -np.inf
        self._balance = 0

    def add(self, values: Array) -> None:
        values = values[np.isfinite(values)]
        coded = is_code(values)
        codes, counts = np.unique(values[coded], return_counts=True)
        self._counts.update(dict(zip(codes[:100].tolist(), counts.tolist(), strict=False)))
        if len(others := values[~coded]):
            self._low = min(self._low, others.min())
            self._high = max(self._high, others.max())
            self._balance += len(others) - 2 * int(np.sum(others < 0))

    def findings(self) -> list[tuple[float, int, bool]]:
        """Each code that stands apart from the rest, how often it does, and whether that is beyond doubt."""
        found = []
        alone = self._low > self._high
        reach = 0.0 if alone else max(self._high, -self._low)
        for code, count in self._counts.most_common():
            if abs(code) >= _ABSURD:
                certain = True
            elif alone:
                certain = code < 0 or code > 9998
            elif code < 0 and self._balance >= 0:
                certain = self._low > code / _FAR
            else:
                certain = abs(code) > _FAR * reach and not 0 < code < 101  # a seam can be 99 thick
            if certain or alone or abs(code) > 2 * reach:
                found.append((code, count, certain))
        return found

    def judge(self, what: str, monitor: Monitor) -> None:
        for code, count, certain in self.findings():
            message = (
                f"{what} has the value {code:.10g} {count:,} time(s), which looks like a code for no data. "
                f"Set MISSING_VALUE to {code:.10g}, or correct the data."
            )
            if certain:
                raise InputError(message)
            monitor.warn(f"{message} It is used as it is.")


class SizeCensus:
    """The magnitudes of values that pass by in parts, by powers of two."""

    def __init__(self) -> None:
        self._counts, self._sums = np.zeros((2, _OCTAVES))
        self._least = np.full(_OCTAVES, np.inf)
        self._most = np.zeros(_OCTAVES)
        self._extreme = 0.0

    def add(self, values: Array) -> None:
        values = values[np.isfinite(values) & (values != 0)]
        if not len(values):
            return
        sizes = np.abs(values)
        self._extreme = max(self._extreme, float(values[sizes.argmax()]), key=abs)
        sizes.sort()
        octaves = np.frexp(sizes)[1] + _OCTAVES // 2
        first = np.flatnonzero(np.diff(octaves, prepend=-1))
        stop = np.append(first[1:], len(sizes))
        used = octaves[first]
        self._counts[used] += stop - first
        self._sums[used] += np.add.reduceat(sizes, first)
        self._least[used] = np.minimum(self._least[used], sizes[first])
        self._most[used] = np.maximum(self._most[used], sizes[stop - 1])

    def judge(self, what: str, monitor: Monitor) -> None:
        """Name a few values, or one repeated value, far above all the others."""
        used = np.flatnonzero(self._counts)
        total = self._counts.sum()
        for place in range(1, len(used)):
            above = used[place:]
            rest = self._most[used[place - 1]]
            count = int(self._counts[above].sum())
            least = self._least[above[0]]
            share = self._sums[above].sum() / self._sums.sum()
            is_single = least == self._most[above[-1]]
            few = count <= max(total / 10, min(3, total / 3)) or (
                is_single and (count <= total / 2 or least >= 100 * rest)
            )
            if least >= _GAP * rest and few and share >= 0.005:
                named = f"the value {self._extreme:.7g}" if is_single else f"values of up to {self._extreme:.7g}"
                monitor.warn(
                    f"{what} has {named} {count:,} time(s), and no other passes {rest:.4g}. That is {share:.0%} of the "
                    "sum of all values, so it weighs heavily on the volume. Check for a slipped decimal point or a "
                    "code, and correct it or set MISSING_VALUE."
                )
                return
