"""The automatic variogram, which aims at prediction."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..compute.threads import single_threaded_blas
from ..errors import InputError
from ..monitor import Monitor
from ..space.sites import checked_sites
from .family import Family, Scales
from .likelihood import MOST_TARGETS, Scored, VecchiaLikelihood
from .model import SHAPE_LIMITS, Structure, Variogram
from .spec import VariogramSpec

LEAST_FOR_EXTRAS = 40
"""With fewer sites than this, only a spherical or an exponential structure is tried."""


def fit_variogram(
    coordinates: ArrayLike, values: ArrayLike, spec: VariogramSpec | None = None, monitor: Monitor | None = None
) -> Variogram:
    """The variogram under which samples are best predicted from their neighbours.

    It starts from a nugget and one structure. A smooth model, a second structure and anisotropy are taken only where
    they clearly improve the predictions of held-out samples. What ``spec`` gives stays fixed.
    """
    monitor = monitor or Monitor()
    sites = checked_sites(coordinates, values, monitor)
    with single_threaded_blas():
        return fit_to_sites(sites.points, sites.values, spec or VariogramSpec(), monitor)


def fit_to_sites(
    points: Array, values: Array, spec: VariogramSpec, monitor: Monitor, most: int = MOST_TARGETS
) -> Variogram:
    """From the errors at ``most`` of them."""
    if complete := spec.complete():
        return complete
    if np.ptp(values) == 0:
        raise InputError(f"All values are equal ({values[0]:g}), so they have no variogram.")
    trials = VecchiaLikelihood(points, values, monitor, most)
    scales = Scales(trials.variance, trials.spacing / 2, 2 * trials.diameter)
    told = (spec.azimuth is not None or spec.ratio is not None) and not spec.is_isotropic

    def fit(starts: list[Variogram], anisotropic: bool) -> Scored:
        family = Family(spec, tuple(s.model for s in starts[0].structures), anisotropic, scales)
        start = min((_rescaled(family, trials, start) for start in starts), key=lambda scored: scored.loss)
        return trials.improve(family, start.parameters)

    models = (spec.model,) if spec.model else ("spherical", "exponential")
    best = min((fit(_starts(model, trials, spec), told) for model in models), key=lambda scored: scored.loss)
    monitor.progress(0.4)
    if len(values) >= LEAST_FOR_EXTRAS:
        if spec.model is None:
            best = _preferred(best, fit(_starts("cubic", trials, spec), told))
        if spec.model is None and not spec.fixes_structure:
            nested = [fit(starts, told) for starts in _nested_starts(best.variogram, trials)]
            best = _preferred(best, min(nested, key=lambda scored: scored.loss))
        monitor.progress(0.8)
        if not told and not spec.is_isotropic and trials.dimensions >= 2:
            best = _preferred(best, fit([best.variogram], True))
    return replace(best.variogram, structures=tuple(sorted(best.variogram.structures, key=lambda s: s.range)))


def _starts(model: str, trials: VecchiaLikelihood, spec: VariogramSpec) -> list[Variogram]:
    shape = 1.0 if model in SHAPE_LIMITS else None
    ranges = np.geomspace(4 * trials.spacing, max(trials.diameter, 4 * trials.spacing), 4)
    azimuths = (0.0, 45.0, 90.0, 135.0) if spec.azimuth is None and (spec.ratio or 1) < 1 else (0.0,)
    return [
        Variogram(
            (Structure(model, trials.variance, length, shape),), share * trials.variance, azimuth, spec.ratio or 1
        )
        for length in ranges
        for share in (0.02, 0.4)
        for azimuth in azimuths
    ]


def _nested_starts(single: Variogram, trials: VecchiaLikelihood) -> list[list[Variogram]]:
    """Two kinds of second structure: a rough one at another scale, and a smooth one."""
    (first,) = single.structures
    rough = [
        replace(single, structures=(Structure("exponential", sill, length), first), nugget=single.nugget / 2)
        for length in np.geomspace(trials.spacing, max(first.range / 2, trials.spacing), 3)
        for sill in [single.nugget / 2 + 0.05 * float(single(length))]
    ]
    rough.append(replace(single, structures=(first, Structure("spherical", first.partial_sill / 3, trials.diameter))))
    smooth = [
        replace(single, structures=(replace(first, partial_sill=first.partial_sill * kept), cubic))
        for kept in (0.5, 0.05)
        for length in (first.range / 4, first.range)
        for cubic in [Structure("cubic", float(single(length)) / 2, length)]
    ]
    return [rough, smooth]


def _rescaled(family: Family, trials: VecchiaLikelihood, start: Variogram) -> Scored:
    """A start with the overall variance that suits it, so that starts are compared by their form."""
    member = family(family.vector(start))
    if family.scaling:
        return trials.with_best_scale(member, family.vector)
    return trials.score(member, family.vector(member))


def _preferred(simple: Scored, richer: Scored) -> Scored:
    """The richer model only if its gain passes Akaike's penalty by one standard error, or half if it is no larger."""
    gains = simple.losses - richer.losses
    extra = len(richer.parameters) - len(simple.parameters)
    return richer if gains.sum() > extra + (1 if extra else 0.5) * gains.std() * math.sqrt(len(gains)) else simple
