"""The variograms that a drilling plan should do well under."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..monitor import Monitor
from ..space.sites import strays
from ..space.thinning import Thinning
from ..variogram.automatic import fit_to_sites
from ..variogram.model import Variogram
from ..variogram.posterior import MAX_POSTERIOR_SITES, VariogramPosterior
from ..variogram.spec import VariogramSpec
from .base import Kriging


def plausible_variograms(kriging: Kriging, max_count: int, monitor: Monitor) -> list[Variogram]:
    """Return the variograms that the volume's error rests on.

    With few samples they are up to ``max_count`` draws from the variogram's posterior. Otherwise there is one.
    """
    points = kriging.points_
    values = kriging.values_
    if not kriging.fits_structure:
        return [kriging.variogram_]
    thinning = Thinning(points, values, monitor)
    is_informative = ~thinning.is_redundant
    if is_informative.sum() <= MAX_POSTERIOR_SITES:
        posterior = VariogramPosterior(
            points[is_informative], values[is_informative], kriging.variogram_, thinning.has_contours
        )
        return posterior.sample(max_count, np.inf)
    if kriging.is_flat_:
        # In noise any hole is as good as another. A trace of structure spreads them out.
        diagonal = float(np.linalg.norm(np.ptp(points[~strays(points)], axis=0)))
        return [Variogram.exponential(0.002 * values.var(), diagonal / 4, values.var())]
    if thinning.has_contours:
        return [fit_to_sites(points, values, VariogramSpec("exponential"), monitor.quiet())]
    return [kriging.variogram_]


def roughness_factors(kriging: Kriging, points: Array) -> Array | float:
    """The factor on the error of a sum at each point, for ground that is rougher or smoother than the variogram."""
    if kriging.is_flat_ or kriging.roughness_ is None or not kriging.roughness_.is_local:
        return 1.0
    return kriging.roughness_.for_sums(points)[0]
