"""Model selection by cross-validation: the method, and the transform, that a study maps with."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import subsample
from ...compute.threads import in_background
from ...kriging.dual import MAX_SAMPLES
from ...monitor import Monitor
from ...notices import Notice, Weight
from ...validation.comparison import Comparison, compare
from ...validation.map_distances import MapValidation
from ..common.deposit import Deposit
from ..common.map_validation import logarithm_advice, map_validation
from ..common.method_names import MAIN_METHODS
from ..common.methods import KrigingSettings, method_makers
from ..common.run_log import DeferredLog
from ..common.thickness_map import EstimationSettings
from ..cross_validate.job import log_comparison

MAX_LEAVE_ONE_OUT_SITES = 2000
"""In the comparison of the methods' leave-one-out errors, which only the report shows."""

SLI, KRIGING, CDN, HOS = MAIN_METHODS


@dataclass(frozen=True)
class ModelSelection:
    method: str
    transform: str
    comparison: Comparison
    """At the map's distances from the holes. It holds every method, fitted."""
    leave_one_out: Comparison


class _Comparisons(NamedTuple):
    leave_one_out: Comparison
    at_map_distances: Comparison


def select_model(
    deposit: Deposit,
    method: str | None,
    settings: EstimationSettings,
    monitor: Monitor,
    alongside: AbstractContextManager[Any],
) -> ModelSelection:
    """Fits and compares the methods, and takes the user's ``method`` or else the best.

    With no transform set, they are compared again on logarithms if those do clearly better. Only the messages of the
    comparison that stands are logged. ``alongside`` is entered for the first comparison, to share the cores with it.
    """
    names = list(MAIN_METHODS)
    if method != CDN and len(deposit.samples.values) > MAX_SAMPLES:
        names.remove(CDN)
        monitor.info(f"CDN kriging is not compared: it takes at most {MAX_SAMPLES:,} samples.")
    validation = map_validation(deposit, settings, monitor)

    def compare_with(transform: str, step: Monitor) -> _Comparisons:
        return _compare_methods(deposit, names, method, replace(settings, transform=transform), validation, step)

    transform = settings.transform or "none"
    deferred_log = DeferredLog(monitor.part(0.02, 0.45))
    with alongside:
        leave_one_out, comparison = compare_with(transform, deferred_log)
    if transform == "none":
        scores = comparison.outcomes[method or comparison.preferred].measures
        evidence = logarithm_advice(deposit, validation, scores, monitor)
        if evidence and settings.transform is None:
            monitor.warn(f"{evidence} So every method works on logarithms. Set TRANSFORM to choose otherwise.")
            transform = "logarithm"
            deferred_log = DeferredLog(monitor.steady())
            leave_one_out, comparison = compare_with(transform, deferred_log)
        elif evidence:
            monitor.warn(Notice(evidence, advice="Set TRANSFORM to the logarithm.", weight=Weight.MAJOR))
    deferred_log.publish()

    monitor.log("The methods are compared at the distances from the holes that the map's cells have.")
    log_comparison(comparison, monitor)
    reason = "" if method else comparison.preference()
    if reason:
        monitor.log(reason)
    return ModelSelection(method or comparison.preferred, transform, comparison, leave_one_out)


def _compare_methods(
    deposit: Deposit,
    names: Sequence[str],
    method: str | None,
    settings: EstimationSettings,
    validation: MapValidation,
    monitor: Monitor,
) -> _Comparisons:
    """Fits the methods, and compares them by leave-one-out and at the map's distances.

    With many sites, HOS is tuned only if its map may be used: if it is chosen, or no seamless map is within noise.
    """
    samples = deposit.samples
    clip_at_zero = settings.cut_at_zero(samples)
    measured_rows = np.flatnonzero(samples.is_measured)
    is_scored = np.zeros(len(samples.values), bool)
    is_scored[measured_rows[subsample(len(measured_rows), MAX_LEAVE_ONE_OUT_SITES)]] = True

    def fit_and_compare(names: Sequence[str], tune_hos: bool, step: Monitor) -> _Comparisons:
        makers = method_makers(names, KrigingSettings(), samples, step, settings.transform, deposit.controls, tune_hos)
        fitting = step.part(0, 0.8)
        leave_one_out = compare(
            makers, samples.points, samples.values, None, settings.confidence, clip_at_zero, fitting, False, is_scored
        )
        return _Comparisons(leave_one_out, validation.compare(leave_one_out.fitted, step.part(0.8, 1)))

    tune_hos = method == HOS or len(samples.values) <= MAX_LEAVE_ONE_OUT_SITES
    if deposit.controls:  # the methods share the fit of the controls, so none can go ahead
        comparisons = fit_and_compare(names, tune_hos, monitor)
    else:  # the krigings share a fit, and take as long as SLI and HOS together
        krigings = [name for name in names if name in (KRIGING, CDN)]
        deferred_log = DeferredLog(monitor.steady())
        with in_background(lambda: fit_and_compare([SLI, HOS], tune_hos, deferred_log)) as wait:
            comparisons = _merge(names, fit_and_compare(krigings, tune_hos, monitor), wait())
        deferred_log.publish()
    if tune_hos:
        return comparisons

    comparison = comparisons.at_map_distances
    if method is None and not comparison.fitted[comparison.preferred].is_seamless:
        return _merge(names, comparisons, fit_and_compare([HOS], True, monitor.quiet()))
    monitor.info("HOS was compared in a quick fit, at its usual settings. Choose it as METHOD to have it tuned.")
    return comparisons


def _merge(names: Sequence[str], first: _Comparisons, second: _Comparisons) -> _Comparisons:
    """Joins the outcomes, in the order of ``names``. Where both have a method, the second's stands."""

    def merge_one(earlier: Comparison, later: Comparison) -> Comparison:
        outcomes = earlier.outcomes | later.outcomes
        return replace(earlier, outcomes={name: outcomes[name] for name in names})

    return _Comparisons(
        merge_one(first.leave_one_out, second.leave_one_out), merge_one(first.at_map_distances, second.at_map_distances)
    )
