"""The geological controls of one surface, as plain data.

Faults, the edge and covariates become the external drift (``drift``). Bounds and pinch-outs become limits on the latent
field Y at the holes (``Controls.limits``):

    a full hole of thickness z           Y = z
    a hole that stopped short at z       Y ≥ z
    a barren hole, with pinch-outs       Y ≤ 0
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, as_points
from ..errors import InputError
from ..notices import counted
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
        is_valid = (self.lower <= self.upper) & (self.lower < np.inf) & (self.upper > -np.inf)
        if not is_valid.all():
            raise InputError("A lower bound is above its upper bound, or NaN. An open end is infinite.")

    def limits_at(self, points: Array) -> Array:
        """The lower and upper limits (2, m), with NaN at a point that has none. Several bounds of one site all hold."""
        # As complex numbers, pairs of coordinates can be compared whole.
        coordinates = np.vstack([points, self.points]) @ [1, 1j]
        sites, site_of_row = np.unique(coordinates, return_inverse=True)
        site_of_point = site_of_row[: len(points)]
        site_of_bound = site_of_row[len(points) :]
        limits = np.full((2, len(sites)), np.nan)
        np.fmax.at(limits[0], site_of_bound, self.lower)
        np.fmin.at(limits[1], site_of_bound, self.upper)
        if (limits[0] > limits[1]).any():
            raise InputError("Two bounds of one site contradict each other.")
        return limits[:, site_of_point]


@dataclass(frozen=True)
class Controls:
    """What a geologist knows besides the values. It is false when it holds no control."""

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
        """The limits (2, n) of the latent field at each site. ``floor`` is the value of no thickness."""
        if self.pinches_out and values.min() < floor:
            raise InputError(
                f"ZEROS says that zero is a pinch-out, but {counted(np.sum(values < floor), 'value', 'is', 'are')} "
                "below zero. Correct "
                "them, or give their code as MISSING_VALUE."
            )
        is_barren = self.pinches_out & (values == floor)
        limits = np.array([np.where(is_barren, -np.inf, values), values])
        if self.bounds is not None:
            given = self.bounds.limits_at(points)
            limits = np.where(np.isnan(given), limits, given)
        measured = int(np.isfinite(limits).all(axis=0).sum())
        if measured < 3:
            others = "barren, or only bounded" if self.pinches_out else "only bounded"
            raise InputError(
                f"Only {counted(measured, 'site', 'has', 'have')} a full measurement, and three are needed. "
                f"The others are {others}."
            )
        return limits
