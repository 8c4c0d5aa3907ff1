"""isopach:cdnkriging"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import parameters
from .declare import VALUE, choice, number, numbers, text
from .host.values import Range
from .interpolator import Interpolator

if TYPE_CHECKING:
    from ..engine.estimator import Estimator
    from ..engine.monitor import Monitor
    from ..engine.workflows.common.samples import Samples
    from .host.arguments import Arguments


class CDNKrigingAlgorithm(Interpolator):
    key = "cdnkriging"
    title = "Common-data-neighbourhood (CDN) kriging"
    about = (
        "Maps thickness by simple, ordinary, universal or Bayesian kriging, to a stated accuracy against kriging "
        "from all holes.",
        "The grid is cut into sub-segments that each share one set of holes. Their overlap grows until the error, "
        "measured at probe cells, meets the tolerance. Where the weights of all holes get there sooner, they are "
        "used, and the log says so.",
        "A given overlap or sub-segment size is obeyed, and its error is still reported.",
    )

    def method_definitions(self) -> Iterable[Any]:
        terms = "For the terms 1, x, y, x², xy, y², with x and y running from -1 to 1 over the holes."
        return [
            *parameters.variogram(),
            number(
                "TOLERANCE",
                "Tolerance",
                "The largest difference from all-data kriging, as a share of the square root of the sill: 0.01 is 1 %.",
                0.01,
                Range(1e-7, 1),
                advanced=False,
            ),
            choice(
                "TREND",
                "Trend",
                "It is estimated once from all holes. A known mean is simple kriging; linear and quadratic are "
                "universal kriging.",
                ["Unknown constant", "Known mean", "Linear", "Quadratic"],
                advanced=False,
            ),
            number("MEAN", "Known mean", "For the trend Known mean.", None, VALUE),
            text(
                "PRIOR_MEAN",
                "Prior means of the trend",
                f"For Bayesian kriging, such as 7.5, 0, 0. {terms} Missing ones are 0.",
            ),
            text(
                "PRIOR_STD",
                "Prior standard deviations of the trend",
                f"For Bayesian kriging. {terms} A single one applies to all.",
            ),
            number(
                "OVERLAP",
                "Overlap (ranges)",
                "How far a neighbourhood reaches past its sub-segment. Unset: from the tolerance.",
                None,
                Range(1e-6, 1e6, or_zero=True),
            ),
            number(
                "SEGMENT_SIZE",
                "Sub-segment size (ranges)",
                "Unset: the fastest, by the cost model.",
                None,
                Range(1e-6, 1e6),
            ),
            choice(
                "NEIGHBORHOOD",
                "Neighbourhoods",
                "Adaptive ones reach farther where holes are sparse, and directional ones do so side by side. "
                "Choosing either insists on sub-segments.",
                ["Common", "Adaptive", "Directional adaptive"],
            ),
            parameters.kriging_std(),
            *numbers(APPROXIMATION_ERROR="Largest error against all-data kriging, as a share of σ"),
        ]

    def estimator(self, given: Arguments, samples: Samples, monitor: Monitor) -> Estimator:
        from ..engine.kriging import cdn, segments
        from .host.settings import read_kriging

        kriging = read_kriging(given)
        return cdn.CDNKriging(
            kriging.variogram(samples, monitor),
            given.number("TOLERANCE"),
            overlap=given.optional_number("OVERLAP"),
            segment_size=given.optional_number("SEGMENT_SIZE"),
            neighborhood=segments.NEIGHBORHOODS[given.choice("NEIGHBORHOOD")],
            trend=list(cdn.TRENDS)[given.choice("TREND")],
            mean=given.optional_number("MEAN"),
            prior_mean=given.numbers("PRIOR_MEAN") or None,
            prior_std=given.numbers("PRIOR_STD") or None,
            std_method=kriging.std_method,
        )

    def method_results(self, estimator: Any) -> dict[str, Any]:
        return {"APPROXIMATION_ERROR": estimator.approximation_error_}
