"""isopach:hos"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from .declare import SAMPLES, VALUE, choice, layer, number, raster_output, text
from .host.values import Range
from .interpolator import Interpolator

if TYPE_CHECKING:
    from ..engine.estimator import Estimator
    from ..engine.monitor import Monitor
    from ..engine.workflows.common.samples import Samples
    from .host.arguments import Arguments


class HOSAlgorithm(Interpolator):
    key = "hos"
    title = "Higher-order statistics (HOS)"
    about = (
        "Maps thickness with a whole distribution at each cell, so that skewed data get trustworthy, asymmetric "
        "intervals.",
        "The distribution comes from holes whose pattern of neighbours resembles the cell's. It gives the mean, the "
        "standard deviation, interval limits and the chance of exceeding a threshold. Other variables can help, "
        "above all where they are known at more places.",
        "The stabilised estimator is the default, and is about as accurate as kriging. The truncated series is the "
        "method as Liu et al. published it. On scattered data few holes match its template and its series goes "
        "negative, so it is often worse than the plain mean: use it only to study the paper.",
    )
    extra_rasters: ClassVar = {"probability": "OUTPUT_PROBABILITY"}

    def method_definitions(self) -> Iterable[Any]:
        return [
            number(
                "THRESHOLD",
                "Threshold",
                "The thickness whose chance of being exceeded is mapped.",
                None,
                VALUE,
                advanced=False,
            ),
            layer(
                "SECONDARY_INPUT",
                "Layer of other variables",
                "Points at any sites. Unset: the drill holes.",
                SAMPLES,
                advanced=True,
            ),
            text(
                "SECONDARY_FIELDS",
                "Other variables",
                "Field names, separated by semicolons, of the layer of other variables or else of the drill holes. "
                "Gaps are allowed.",
            ),
            choice(
                "ESTIMATOR",
                "Estimator",
                "Stabilised keeps every density positive and is calibrated by cross-validation. The published series "
                "is neither.",
                ["Stabilised", "Truncated series, as published"],
            ),
            number(
                "DIRECTIONS",
                "Template directions",
                "How many nearest holes form a template. Unset: by leave-one-out.",
                None,
                Range(1, 24),
                whole=True,
            ),
            number(
                "ORDER",
                "Order of the Legendre series",
                "Unset: by leave-one-out for the published series; 10 for the stabilised one, whose damping is "
                "fitted instead.",
                None,
                Range(1, 30),
                whole=True,
            ),
            number(
                "LAG_TOLERANCE",
                "Template tolerance",
                "For the published series: how far a node may be off, as a share of its lag.",
                0.5,
                Range(1e-6, 1e6),
            ),
            raster_output(
                "OUTPUT_PROBABILITY", "Probability of exceeding the threshold", "From 0 to 1. It needs a threshold."
            ),
        ]

    def estimator(self, given: Arguments, samples: Samples, monitor: Monitor) -> Estimator:
        from ..engine.hos import model

        return model.HOS(
            estimator=model.ESTIMATORS[given.choice("ESTIMATOR")],
            directions=given.optional_integer("DIRECTIONS"),
            order=given.optional_integer("ORDER"),
            threshold=given.optional_number("THRESHOLD"),
            lag_tolerance=given.number("LAG_TOLERANCE"),
        )
