"""What the two kriging estimators share: the variogram."""

from __future__ import annotations

from ..arrays import Array
from ..errors import InputError
from ..estimator import Estimator
from ..monitor import Monitor
from ..variogram.automatic import fit_to_sites
from ..variogram.model import Variogram
from ..variogram.regularise import regularised
from ..variogram.spec import VariogramSpec


class Kriging(Estimator):
    def __init__(self, variogram: Variogram | VariogramSpec | None) -> None:
        if not isinstance(variogram, Variogram | VariogramSpec | None):
            raise InputError(f"The variogram must be a Variogram, a VariogramSpec or None, not {variogram!r}.")
        self.variogram = variogram

    def _given(self) -> Variogram | None:
        return self.variogram.complete() if isinstance(self.variogram, VariogramSpec) else self.variogram

    def _fit_variogram(self, values: Array, monitor: Monitor) -> None:
        spec = self.variogram if isinstance(self.variogram, VariogramSpec) else VariogramSpec()
        variogram = self._given() or fit_to_sites(self.points_, values, spec, monitor)
        self.variogram_ = regularised(variogram, self.points_, values, monitor)

    def _fits_constant(self) -> bool:
        return self._given() is not None

    def _is_automatic(self) -> bool:
        return self.variogram is None or (
            isinstance(self.variogram, VariogramSpec) and not self.variogram.fixes_structure
        )
