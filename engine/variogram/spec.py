"""The parameters of a variogram that the user has fixed."""

from __future__ import annotations

from dataclasses import dataclass

from ..space.anisotropy import check_anisotropy
from .model import SHAPE_LIMITS, Structure, Variogram, check_parameters


@dataclass(frozen=True)
class VariogramSpec:
    """A partly specified variogram. Parameters that are None are fitted, and the rest stay as given.

    A given range makes the model isotropic, unless an azimuth or a ratio is given too.
    """

    model: str | None = None
    nugget: float | None = None
    partial_sill: float | None = None
    range: float | None = None
    shape: float | None = None
    azimuth: float | None = None
    ratio: float | None = None

    def __post_init__(self) -> None:
        check_parameters(self.model, self.nugget, self.partial_sill, self.range, self.shape)
        check_anisotropy(self.azimuth, self.ratio)
        if self.model == "power" and self.range is None and self.partial_sill is not None:
            object.__setattr__(self, "range", 1.0)  # the partial sill is then the coefficient of h^shape

    @property
    def is_isotropic(self) -> bool:
        return self.ratio == 1 or (self.range is not None and self.azimuth is None and self.ratio is None)

    @property
    def asks_for_anisotropy(self) -> bool:
        return not self.is_isotropic and (self.azimuth is not None or self.ratio is not None)

    @property
    def fixes_structure(self) -> bool:
        return self.partial_sill is not None or self.range is not None

    def complete(self) -> Variogram | None:
        """The variogram, if nothing is left to fit."""
        if self.model is None or self.nugget is None or self.partial_sill is None or self.range is None:
            return None
        if self.shape is None and self.model in SHAPE_LIMITS:
            return None
        if not self.is_isotropic and (self.azimuth is None or self.ratio is None):
            return None
        structure = Structure(self.model, self.partial_sill, self.range, self.shape)
        return Variogram((structure,), self.nugget, self.azimuth or 0.0, self.ratio or 1.0)
