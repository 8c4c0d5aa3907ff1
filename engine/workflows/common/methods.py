"""Estimators and variograms from a user's settings."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field
from functools import partial

from ...controls.inputs import Controls
from ...controls.model import controlled
from ...controls.residual_model import ResidualModelCache
from ...errors import InputError
from ...estimator import Estimator
from ...hos.model import HOS
from ...kriging.base import VariogramCache
from ...kriging.cdn import CDNKriging
from ...kriging.ordinary import OrdinaryKriging
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...sli.model import SLI
from ...units import length_unit
from ...variogram.model import Variogram
from ...variogram.spec import VariogramSpec
from .method_names import METHODS
from .samples import Samples


@dataclass(frozen=True)
class KrigingSettings:
    """A variogram file, or what is fixed of the model; and the neighbourhood of ordinary kriging."""

    path: str | None = None
    spec: VariogramSpec = field(default_factory=VariogramSpec)
    max_neighbors: int | None = 32
    radius: float | None = None
    std_method: str = "automatic"

    def __post_init__(self) -> None:
        fixed = [key.upper() for key, value in asdict(self.spec).items() if value is not None]
        if fixed and self.path:
            raise InputError(
                f"Both a VARIOGRAM file and {', '.join(fixed)} are set. Give the file or the model, not both."
            )

    def variogram(self, samples: Samples, monitor: Monitor) -> Variogram | VariogramSpec:
        return stored_variogram(self.path, samples, monitor) or self.spec


def stored_variogram(path: str | None, samples: Samples, monitor: Monitor) -> Variogram | None:
    """Load a variogram file, converting its sills and ranges where it names other units than the samples have."""
    if not path:
        return None
    variogram, source = Variogram.load_with_source(path)
    if str(source.get("field", samples.field)).casefold() != samples.field.casefold():
        monitor.warn(f'The variogram was fitted to "{source["field"]}", and is used for "{samples.field}".')
    unit = length_unit(str(source.get("unit", "")))
    if unit and unit.metres and samples.unit.metres and unit != samples.unit:
        monitor.warn(
            Notice(
                f"The variogram was fitted to values in {unit}, so its sills are converted to {samples.unit}.",
                weight=Weight.MINOR,
            )
        )
        variogram = variogram.scaled((unit.metres / samples.unit.metres) ** 2)
    metres = source.get("metres_per_unit")
    if isinstance(metres, int | float) and metres > 0 and abs(metres / samples.frame.metres - 1) > 1e-9:
        monitor.info(f"The variogram's ranges are converted to the unit of {samples.frame.name}.")
        return variogram.scaled(1.0, metres / samples.frame.metres)
    return variogram


def method_makers(
    names: Iterable[str],
    settings: KrigingSettings,
    samples: Samples,
    monitor: Monitor,
    transform: str | None = None,
    controls: Controls | None = None,
    is_hos_tuned: bool = True,
) -> dict[str, Callable[[], Estimator]]:
    """For each of these ``METHODS``, a function that makes it unfitted. They share their variogram fits."""
    variogram = settings.variogram(samples, monitor)
    std_method = settings.std_method
    variogram_cache = VariogramCache()
    residual_model_cache = ResidualModelCache()
    ordinary_kriging = partial(OrdinaryKriging, variogram, std_method=std_method, cache=variogram_cache)
    makers: list[Callable[[], Estimator]] = [  # in the order of METHODS
        SLI,
        partial(ordinary_kriging, max_neighbors=settings.max_neighbors, radius=settings.radius),
        partial(CDNKriging, variogram, std_method=std_method, cache=variogram_cache),
        partial(HOS, is_tuned=is_hos_tuned),
        partial(SLI, energy="curvature"),
        partial(SLI, energy="fgc"),
        partial(ordinary_kriging, max_neighbors=None, radius=None),
        partial(HOS, estimator="series", is_tuned=is_hos_tuned),
    ]

    def make(name: str) -> Estimator:
        estimator = makers[METHODS.index(name)]()
        return controlled(estimator, controls or Controls(), transform or "none", residual_model_cache)

    return {name: partial(make, name) for name in names}
