"""isopach:sli"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar

from . import parameters
from .declare import STRENGTH, choice, number, raster_output
from .host.values import Range
from .interpolator import Interpolator

if TYPE_CHECKING:
    from ..engine.estimator import Estimator
    from ..engine.monitor import Monitor
    from ..engine.workflows.common.samples import Samples
    from .host.arguments import Arguments

KERNELS = {
    "Spherical": "1 − 1.5u + 0.5u³",
    "Triangular": "1 − u",
    "Epanechnikov": "(1 − u)²",
    "Quadratic": "1 − u²",
    "Quartic": "(1 − u²)²",
    "Tricube": "(1 − u³)³",
    "Truncated Cauchy": "1/(1 + u²)",
    "Uniform": "1",
    "Exponential": "exp(−u)",
    "Gaussian": "exp(−u²)",
}


class SLIAlgorithm(Interpolator):
    key = "sli"
    title = "Stochastic local interaction (SLI)"
    about = (
        "Maps thickness and its standard deviation with the stochastic local interaction model, and gives the volume "
        "with its error.",
        "SLI weighs nearby holes with kernels whose width follows the drilling density. It needs no variogram and "
        "solves no equations, so it is the fastest method. The map is smooth, and does not pass exactly through the "
        "holes.",
        "The holes and the thickness field are enough: unset numbers are chosen by leave-one-out cross-validation.",
    )
    extra_rasters: ClassVar = {"bandwidth": "OUTPUT_BANDWIDTH", "neighbors": "OUTPUT_NEIGHBORS"}

    def method_definitions(self) -> Iterable[Any]:
        formulas = "; ".join(f"{name} {formula}" for name, formula in KERNELS.items())
        return [
            choice(
                "ENERGY",
                "Energy",
                "The gradient energy suits most seams. Curvature can sharpen smooth surfaces. FGC has one bandwidth "
                "everywhere, so it suits even drilling.",
                ["Gradient", "Gradient and curvature", "FGC mode predictor"],
            ),
            choice(
                "KERNEL",
                "Kernel",
                f"The weight at u = distance / bandwidth, named as in Hristopulos et al. (2021): {formulas}. "
                "The last two are cut at 1e-10, and the others at u = 1.",
                ["Best by cross-validation", *KERNELS],
                default=1,
            ),
            number(
                "NEIGHBOR_ORDER",
                "Neighbour order k",
                "A bandwidth is μ × the distance to the k-th neighbour. Unset: 3, or 2 with curvature, unless 1 or 6 "
                "is clearly better.",
                None,
                Range(1, 500),
                whole=True,
            ),
            number(
                "MU", "Bandwidth factor μ", "A larger μ gives a smoother map. Unset: fitted.", None, Range(1e-3, 1e4)
            ),
            number(
                "C1",
                "Rigidity c₁",
                "Of the gradient energy. A small c₁ pulls the map to the mean. Unset: fitted.",
                None,
                STRENGTH,
            ),
            number(
                "ALPHA1", "Gradient strength α₁", "Of the curvature and FGC energies. Unset: fitted.", None, STRENGTH
            ),
            number(
                "ALPHA2",
                "Curvature strength α₂",
                "Of the curvature and FGC energies. Unset: fitted.",
                None,
                STRENGTH._replace(or_zero=True),
            ),
            choice(
                "STD_METHOD",
                "Standard deviation",
                "The calibrated one matches cross-validation errors and grows away from the holes. The published one "
                "is too small in gaps.",
                ["Calibrated", "Conditional, as published"],
            ),
            *parameters.anisotropy("Both unset: isotropic. With one of azimuth and ratio given, the other is fitted."),
            choice(
                "TREND_DEGREE",
                "Trend",
                "A polynomial in x and y, fitted by least squares and removed first.",
                ["Constant", "Linear", "Quadratic"],
            ),
            raster_output("OUTPUT_BANDWIDTH", "Bandwidth", "Each cell's kernel bandwidth, in map units."),
            raster_output("OUTPUT_NEIGHBORS", "Neighbour count", "How many holes interact with each cell."),
        ]

    def estimator(self, given: Arguments, samples: Samples, monitor: Monitor) -> Estimator:
        from ..engine.sli import energies, kernels, model

        return model.SLI(
            energy=energies.ENERGIES[given.choice("ENERGY")],
            kernel=("best", *kernels.KERNELS)[given.choice("KERNEL")],
            neighbor_order=given.optional_integer("NEIGHBOR_ORDER"),
            mu=given.optional_number("MU"),
            c1=given.optional_number("C1"),
            alpha1=given.optional_number("ALPHA1"),
            alpha2=given.optional_number("ALPHA2"),
            std_method=model.STD_METHODS[given.choice("STD_METHOD")],
            azimuth=given.optional_number("AZIMUTH"),
            ratio=given.optional_number("RATIO"),
            trend=given.choice("TREND_DEGREE"),
        )
