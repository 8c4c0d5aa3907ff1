"""The methods of a study, fitted and compared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import subsample
from ...compute.threads import in_background
from ...monitor import Monitor
from ...validation.comparison import Comparison, compare
from ...validation.map_distances import MapValidation
from ..common.deposit import Deposit
from ..common.method_names import MAIN_METHODS
from ..common.methods import KrigingSettings, method_makers
from ..common.run_log import DeferredLog
from ..common.thickness_map import EstimationSettings

MOST_SHOWN = 2000
"""Sites in the methods' leave-one-out errors, which only the report shows."""

_HOS = MAIN_METHODS[-1]


def compare_methods(
    deposit: Deposit,
    names: Sequence[str],
    method: str | None,
    estimates: EstimationSettings,
    validation: MapValidation,
    monitor: Monitor,
) -> tuple[Comparison, Comparison]:
    """By leave-one-out, and at the map's distances. ``names`` run from SLI to HOS, and ``method`` is the user's choice.

    With many sites, HOS is tuned only if its map may be used: if it is chosen, or no seamless map is within noise.
    """
    samples = deposit.samples
    cut = estimates.cut_at_zero(deposit.samples)
    measured = np.flatnonzero(samples.is_measured)
    shown = np.zeros(len(samples.values), bool)
    shown[measured[subsample(len(measured), MOST_SHOWN)]] = True

    def tried(names: Sequence[str], is_tuned: bool, step: Monitor) -> list[Comparison]:
        makers = method_makers(names, KrigingSettings(), samples, step, estimates.transform, deposit.controls, is_tuned)
        given = samples.points, samples.values, None, estimates.confidence, cut
        singly = compare(makers, *given, step.part(0, 0.8), False, shown)
        return [singly, validation.compare(singly.fitted, step.part(0.8, 1))]

    is_tuned = method == _HOS or len(samples.values) <= MOST_SHOWN
    if deposit.controls:  # the methods share their groundwork, so none can go ahead
        found = tried(names, is_tuned, monitor)
    else:
        said = DeferredLog(monitor.steady())  # the krigings share a fit, and take as long as SLI and HOS together
        with in_background(lambda: tried([names[0], _HOS], is_tuned, said)) as wait:
            found = _joined(names, tried(names[1:-1], is_tuned, monitor), wait())
        said.publish()
    if not is_tuned and method is None and not found[1].fitted[found[1].preferred].is_seamless:
        found = _joined(names, found, tried([_HOS], True, monitor.quiet()))
    elif not is_tuned:
        monitor.info("HOS was compared in a quick fit, at its usual settings. Choose it as METHOD to have it tuned.")
    return found[0], found[1]


def _joined(names: Sequence[str], first: list[Comparison], second: list[Comparison]) -> list[Comparison]:
    pairs = zip(first, second, strict=True)
    return [replace(a, outcomes={name: (a.outcomes | b.outcomes)[name] for name in names}) for a, b in pairs]
