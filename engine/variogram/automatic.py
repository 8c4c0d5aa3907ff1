"""Automatic variogram fitting by approximate restricted maximum likelihood (REML), with stepwise model selection."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..compute.threads import in_parallel, single_threaded_blas
from ..errors import InputError
from ..monitor import Monitor
from ..space.sites import checked_sites
from .family import DataScales, VariogramFamily
from .likelihood import MAX_LIKELIHOOD_TARGETS, ScoredVariogram, VecchiaLikelihood
from .model import SHAPE_LIMITS, Structure, Variogram
from .spec import VariogramSpec

MIN_SITES_FOR_RICHER_MODELS = 40
"""With fewer sites than this, only a spherical or an exponential structure is tried."""


def fit_variogram(
    coordinates: ArrayLike, values: ArrayLike, spec: VariogramSpec | None = None, monitor: Monitor | None = None
) -> Variogram:
    """Fit a variogram by restricted maximum likelihood, in Vecchia's (1988) approximation.

    ``coordinates`` is (n, d) and ``values`` is (n,). The result is the model under which the samples are best
    predicted from their neighbours. The search starts from a nugget and one structure. A smooth model, a second
    structure and anisotropy are taken only where they clearly improve the predictions of held-out samples.
    What ``spec`` gives stays fixed.
    """
    monitor = monitor or Monitor()
    sites = checked_sites(coordinates, values, monitor)
    with single_threaded_blas():
        return fit_to_sites(sites.points, sites.values, spec or VariogramSpec(), monitor)


def fit_to_sites(
    points: Array, values: Array, spec: VariogramSpec, monitor: Monitor, max_targets: int = MAX_LIKELIHOOD_TARGETS
) -> Variogram:
    """``fit_variogram`` for distinct, checked sites. The likelihood is evaluated at about ``max_targets`` of them."""
    fixed_variogram = spec.complete()
    if fixed_variogram is not None:
        return fixed_variogram
    if np.ptp(values) == 0:
        raise InputError(f"All values are equal ({values[0]:g}), so they have no variogram.")
    likelihood = VecchiaLikelihood(points, values, monitor, max_targets)
    scales = DataScales(likelihood.variance, min_range=likelihood.spacing / 2, max_range=2 * likelihood.diameter)

    def fit(initial_models: list[Variogram], anisotropic: bool = spec.asks_for_anisotropy) -> ScoredVariogram:
        """Optimise from the best of the initial models, which all have the same types of structure."""
        models = tuple(structure.model for structure in initial_models[0].structures)
        family = VariogramFamily(spec, models, anisotropic, scales)
        start = _likeliest(_score_initial_model(family, likelihood, initial) for initial in initial_models)
        return likelihood.maximize(family, start.parameters)

    def fit_each(starts: list[list[Variogram]]) -> list[ScoredVariogram]:
        return in_parallel(fit, starts, monitor.steady())

    has_many_sites = len(values) >= MIN_SITES_FOR_RICHER_MODELS
    if spec.model:
        best = fit(_initial_models(spec.model, likelihood, spec))
    elif has_many_sites:
        models = ("exponential", "spherical", "cubic")  # the slowest goes first
        exponential, spherical, smooth = fit_each([_initial_models(model, likelihood, spec) for model in models])
        best = _select_model(_likeliest([spherical, exponential]), smooth)
    else:
        best = _likeliest(fit(_initial_models(model, likelihood, spec)) for model in ("spherical", "exponential"))
    monitor.progress(0.4)
    if has_many_sites:
        if spec.model is None and not spec.fixes_structure:
            nested = _likeliest(fit_each(_initial_nested_models(best.variogram, likelihood)))
            best = _select_model(best, nested)
        monitor.progress(0.8)
        if not spec.asks_for_anisotropy and not spec.is_isotropic and likelihood.dimensions >= 2:
            best = _select_model(best, fit([best.variogram], anisotropic=True))
    by_range = sorted(best.variogram.structures, key=lambda structure: structure.range)
    return replace(best.variogram, structures=tuple(by_range))


def _likeliest(candidates: Iterable[ScoredVariogram]) -> ScoredVariogram:
    return min(candidates, key=lambda candidate: candidate.loss)


def _initial_models(model: str, likelihood: VecchiaLikelihood, spec: VariogramSpec) -> list[Variogram]:
    """Starting values for one structure: four ranges, two nuggets, and four azimuths if only the ratio is given."""
    shape = 1.0 if model in SHAPE_LIMITS else None
    ratio = spec.ratio or 1
    min_range = 4 * likelihood.spacing
    ranges = np.geomspace(min_range, max(likelihood.diameter, min_range), 4)
    azimuths = (0.0, 45.0, 90.0, 135.0) if spec.azimuth is None and ratio < 1 else (0.0,)
    initial_models = []
    for practical_range, relative_nugget, azimuth in product(ranges, (0.02, 0.4), azimuths):
        structure = Structure(model, likelihood.variance, practical_range, shape)
        initial_models.append(Variogram((structure,), relative_nugget * likelihood.variance, azimuth, ratio))
    return initial_models


def _initial_nested_models(single: Variogram, likelihood: VecchiaLikelihood) -> list[list[Variogram]]:
    """Starting values for two kinds of second structure: a rough one at another scale, and a smooth one."""
    (first,) = single.structures
    rough = []
    for short_range in np.geomspace(likelihood.spacing, max(first.range / 2, likelihood.spacing), 3):
        partial_sill = single.nugget / 2 + 0.05 * float(single(short_range))
        short_structure = Structure("exponential", partial_sill, short_range)
        rough.append(replace(single, structures=(short_structure, first), nugget=single.nugget / 2))
    long_structure = Structure("spherical", first.partial_sill / 3, likelihood.diameter)
    rough.append(replace(single, structures=(first, long_structure)))

    smooth = []
    for sill_share, cubic_range in product((0.5, 0.05), (first.range / 4, first.range)):
        reduced = replace(first, partial_sill=first.partial_sill * sill_share)
        cubic = Structure("cubic", float(single(cubic_range)) / 2, cubic_range)
        smooth.append(replace(single, structures=(reduced, cubic)))
    return [rough, smooth]


def _score_initial_model(family: VariogramFamily, likelihood: VecchiaLikelihood, start: Variogram) -> ScoredVariogram:
    """Score a starting model at the overall variance that suits it, so that starts are compared by their form."""
    member = family(family.vector(start))
    if family.sill_indices:
        return likelihood.with_best_scale(member, family.vector)
    return likelihood.score(member, family.vector(member))


def _select_model(simple: ScoredVariogram, richer: ScoredVariogram) -> ScoredVariogram:
    """Model selection by Akaike's information criterion (AIC), with an allowance for noise.

    The richer model must gain one unit of log-likelihood for each extra parameter, plus one standard error of that
    gain. With no extra parameter, half a standard error is enough.
    """
    gains = simple.losses - richer.losses
    extra_parameters = len(richer.parameters) - len(simple.parameters)
    standard_errors = 1 if extra_parameters else 0.5
    required_gain = extra_parameters + standard_errors * gains.std() * math.sqrt(len(gains))
    return richer if gains.sum() > required_gain else simple
