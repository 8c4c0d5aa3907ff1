"""The geological controls of one surface, as plain data."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, as_points
from ..errors import InputError
from ..space.geometry import Geometry
from .fault_traces import fault_lines

Covariate = Callable[[Array], Array]
"""The values at points (m, 2), with NaN where there is none."""


@dataclass(frozen=True)
class Bounds:
    """Sites whose value is only known to lie between two limits, either of which may be infinite.

    They are among the samples too, with any value, and are known by their exact coordinates.
    """

    points: Array
    lower: Array
    upper: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", as_points(self.points, "bounded sites"))
        for name in ("lower", "upper"):
            limits = np.asarray(getattr(self, name), np.float64)
            if limits.shape not in ((), (len(self.points),)) or self.points.shape[1] != 2:
                raise InputError(f"Bounds need points (n, 2), and one {name} limit or n.")
            object.__setattr__(self, name, np.broadcast_to(limits, len(self.points)))
        if not ((self.lower <= self.upper) & (self.lower < np.inf) & (self.upper > -np.inf)).all():
            raise InputError("A lower bound is above its upper bound, or NaN. An open end is infinite.")

    def limits_at(self, points: Array) -> Array:
        """(2, m), with NaN at a point that has no bound. Several bounds of one site all hold."""
        places = np.vstack([points, self.points]) @ [1, 1j]
        sites, site = np.unique(places, return_inverse=True)
        limits = np.full((2, len(sites)), np.nan)
        np.fmax.at(limits[0], site[len(points) :], self.lower)
        np.fmin.at(limits[1], site[len(points) :], self.upper)
        if (limits[0] > limits[1]).any():
            raise InputError("Two bounds of one site contradict each other.")
        return limits[:, site[: len(points)]]


@dataclass(frozen=True)
class Controls:
    faults: Sequence[Geometry] = ()
    """Shapely lines, across which the surface may jump."""
    bounds: Bounds | None = None
    pinches_out: bool = False
    """Zero means that the seam is absent."""
    edge: Geometry | None = None
    """A polygon, on whose outline the thickness falls to zero."""
    covariates: Mapping[str, Covariate] = field(default_factory=dict)
    """What the value follows, by name."""
    area: Geometry | None = None
    """The mapped ground. A fault that ends at its edge was cut off there, and does not die out."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "faults", fault_lines(self.faults))

    def __bool__(self) -> bool:
        return self.has_drift or self.pinches_out or bool(self.bounds and len(self.bounds.points))

    @property
    def has_drift(self) -> bool:
        return bool(len(self.faults) or self.covariates or self.edge is not None)

    def is_measured(self, points: Array) -> Array:
        """False at the sites that have only a bound, against which no estimate can be scored."""
        if self.bounds is None:
            return np.ones(len(points), bool)
        lower, upper = self.bounds.limits_at(points)
        return ~(lower < upper)

    def limits(self, points: Array, values: Array, floor: float = 0.0) -> Array:
        """(2, n): between which the hidden surface lies at each site. ``floor`` is the value of no thickness."""
        if self.pinches_out and values.min() < floor:
            raise InputError(
                f"ZEROS says that zero is a pinch-out, but {np.sum(values < floor):,} value(s) are below zero. Correct "
                "them, or give their code as MISSING_VALUE."
            )
        limits = np.array([np.where(self.pinches_out & (values == floor), -np.inf, values), values])
        if self.bounds is not None:
            given = self.bounds.limits_at(points)
            limits = np.where(np.isnan(given), limits, given)
        if (exact := int(np.isfinite(limits).all(axis=0).sum())) < 3:
            raise InputError(
                f"Only {exact} site(s) have a full measurement, and three are needed. The others are "
                + ("barren, or only bounded." if self.pinches_out else "only bounded.")
            )
        return limits
