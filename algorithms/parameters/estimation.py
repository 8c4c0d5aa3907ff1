"""The parameters that any method may take: the transform, intervals, the volume's error, and the random seed."""

from __future__ import annotations

from typing import Any

from ..declare import MAX_INTEGER, choice, number, switch
from ..host.values import Range


def transform(
    remark: str = "A given variogram or mean is that of the transformed values.", default: int | None = 0
) -> Any:
    help = f"For values that span orders of magnitude. Estimates are transformed back without bias. {remark}"
    return choice("TRANSFORM", "Transform", help, ["None", "Logarithm", "Square root"], default, optional=True)


def intervals() -> list[Any]:
    return [
        switch(
            "NON_NEGATIVE", "Cut estimates at zero", "Raise negative estimates to zero, when no sample is negative."
        ),
        confidence(),
    ]


def confidence() -> Any:
    return number(
        "CONFIDENCE",
        "Confidence of intervals (%)",
        "The chance that an interval holds the true value.",
        95,
        Range(1, 99.99),
    )


def volume_error() -> Any:
    return switch(
        "VOLUME_ERROR", "Compute the volume's error", "By block kriging from all the holes, for up to 250,000 of them."
    )


def seed() -> Any:
    return number("SEED", "Random seed", "The same seed gives the same result.", 1, Range(0, MAX_INTEGER), whole=True)
