"""The SLI estimator."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from ..arrays import Array, subsample
from ..compute.tree import Tree, build_tree
from ..errors import InputError
from ..estimator import Estimator
from ..monitor import Monitor
from ..notices import Notice, Weight
from ..prediction import Layers
from ..record import Fields, Record
from ..space.anisotropy import check_anisotropy, isotropic
from ..space.thinning import Thinning
from ..stats.trend import TrendBasis
from .calibration import Calibration, calibrate
from .energies import ENERGIES, Energy
from .fitting import MAX_TARGETS, Candidate, fit_by_leave_one_out, left_out_fluctuations
from .interactions import BANDWIDTH, COUNT, LEFT_OUT, NEAREST
from .kernels import KERNELS, support
from .network import KernelWeights, SamplingNetwork

STD_METHODS = ("calibrated", "conditional")
MAX_NEIGHBORS = 10_000
_MAX_FACTORISED = 2_000_000  # estimated couplings up to which positive definiteness is checked in full
_MAX_LEVERAGE = 0.999
_MAX_SAMPLES_FOR_BLOCKS = 200_000  # beyond it, the calibration holds out no blocks
_TRIAL_AZIMUTHS = tuple(15.0 * i for i in range(12))
_TRIAL_RATIOS = (1.0, 0.7, 0.5, 0.35, 0.25)


class SLI(Estimator):
    """Stochastic local interaction: x̂_p = m - Σ_n J_pn (x_n - m) / J_pp, with a sparse precision matrix J.

    No system is solved, so it is the fastest method. It smooths: the map does not pass exactly through the
    samples. A setting left as None is chosen by leave-one-out mean absolute error.

    energy: "gradient" (strength ``c1``), or "curvature" or "fgc" (strengths ``alpha1`` and ``alpha2``).
    kernel: one of ``KERNELS``, or "best".
    neighbor_order, mu: a bandwidth is μ × the distance to the k-th neighbour.
    std_method: "calibrated" on cross-validation errors, or "conditional" as published, which is too small in gaps.
    azimuth, ratio: geometric anisotropy. With one of them given, the other is fitted.
    trend: the degree of a polynomial trend, fitted by least squares.

    Predictions have the extra layers ``bandwidth``, ``neighbors`` and ``guarded``.
    """

    name = "SLI"
    counters = ("guarded",)

    def __init__(
        self,
        *,
        energy: str = "gradient",
        kernel: str = "spherical",
        neighbor_order: int | None = None,
        mu: float | None = None,
        c1: float | None = None,
        alpha1: float | None = None,
        alpha2: float | None = None,
        std_method: str = "calibrated",
        azimuth: float | None = None,
        ratio: float | None = None,
        trend: int = 0,
    ) -> None:
        for key, value, choices in (
            ("energy", energy, ENERGIES),
            ("kernel", kernel, ("best", *KERNELS)),
            ("std_method", std_method, STD_METHODS),
            ("trend", trend, (0, 1, 2)),
        ):
            if value not in choices:
                raise InputError(f"{key} must be one of {', '.join(map(str, choices))}, not {value!r}.")
        for key, number in (("NEIGHBOR_ORDER", neighbor_order), ("MU", mu), ("C1", c1), ("ALPHA1", alpha1)):
            if number is not None and not 0 < number < math.inf:
                raise InputError(f"{key} must be above zero, not {number:g}. Leave it unset to fit it.")
        if alpha2 is not None and not 0 <= alpha2 < math.inf:
            raise InputError(f"ALPHA2 cannot be negative, and is {alpha2:g}. Leave it unset to fit it.")
        check_anisotropy(azimuth, ratio)
        self.energy = energy
        self.kernel = kernel
        self.neighbor_order = neighbor_order
        self.mu = mu
        self.c1 = c1
        self.alpha1 = alpha1
        self.alpha2 = alpha2
        self.std_method = std_method
        self.azimuth = azimuth
        self.ratio = ratio
        self.trend = trend

    def precision_matrix(self) -> Any:
        """Return the precision matrix J as a scipy sparse matrix, with a row and a column for each of ``points_``."""
        from .precision import precision_matrix

        self._check(None, 0.5)
        if self.is_flat_:
            raise InputError("The samples have no spatial structure, so there is no precision matrix.")
        factors = self._energy.coefficients(self._strengths) / self._normalisers
        in_tree_order = precision_matrix(self._kernel_weights, factors)
        return in_tree_order[self._position][:, self._position] / self.lambda_

    def remarks(self, counts: dict[str, float], monitor: Monitor) -> None:
        if counts.get("guarded"):
            monitor.info(
                f"In {counts['guarded']:,.0f} cells the negative curvature terms were scaled down, "
                "to keep the precision positive."
            )

    @property
    def _given_strengths(self) -> tuple[float | None, ...]:
        return (self.c1,) if self.energy == "gradient" else (self.alpha1, self.alpha2)

    def _is_automatic(self) -> bool:
        return self.trend == 0 and self.mu is None and all(given is None for given in self._given_strengths)

    def _needs_variance_inflation(self, thinning: Thinning) -> bool:
        return self.std_method == "calibrated" and thinning.has_lines

    def _has_local_std(self) -> bool:
        return self.std_method == "calibrated"

    def _fit(self, monitor: Monitor) -> None:
        self._warn_of_unused_strengths(monitor)
        self._energy = Energy(self.energy, self.points_.shape[1])
        self._fit_trend()
        fitted = self._context.fitted
        if fitted is None:
            self.azimuth_, self.ratio_ = self._fit_anisotropy(monitor)
            best = self._select_model(self.azimuth_, self.ratio_, monitor.part(0, 0.7))
        else:
            best = self._adopt_model(fitted, monitor)
        self._kernel_weights = best.kernel_weights
        self._strengths = best.strengths
        network = best.kernel_weights.network
        self._position = np.argsort(network.tree.order)  # of each sample in the tree
        self.kernel_ = best.kernel_weights.kernel
        self.neighbor_order_ = network.neighbor_order
        self.mu_ = best.kernel_weights.mu
        self._fit_scale_coefficient(monitor)
        if self.energy == "gradient":
            (self.c1_,) = self._strengths
        else:
            self.alpha1_, self.alpha2_ = self._strengths
        if self.std_method != "calibrated":
            return
        if fitted is None:
            self._calibrate(monitor)
        else:
            self._calibration = Calibration.from_record(fitted.record("calibration"))

    def _fitted_parameters(self) -> Fields:
        return {
            "kernel": self.kernel_,
            "neighbor_order": self.neighbor_order_,
            "mu": self.mu_,
            "strengths": self._strengths,
            "azimuth": self.azimuth_,
            "ratio": self.ratio_,
            "kernel_errors": self.kernel_errors_,
            "calibration": self._calibration.fields() if self.std_method == "calibrated" else None,
        }

    def _adopt_model(self, fitted: Record, monitor: Monitor) -> Candidate:
        """Build the network and its weights at the ``_fitted_parameters`` of an earlier fit."""
        self.azimuth_ = fitted.number("azimuth")
        self.ratio_ = fitted.number("ratio")
        check_anisotropy(self.azimuth_, self.ratio_)
        errors = fitted.record("kernel_errors")
        self.kernel_errors_ = {kernel: errors.number(kernel) for kernel in KERNELS if kernel in errors}
        order = fitted.integer("neighbor_order", 1, len(self.values_) - 2)
        tree = build_tree(isotropic(self.points_, self.azimuth_, self.ratio_))
        network = self._build_network(tree, self._fluctuations, order, monitor)
        mu = fitted.number("mu", 1e-12, 1e12)
        kernel_weights = KernelWeights(network, fitted.text("kernel", KERNELS), mu, self._energy.scales)
        strengths = fitted.numbers("strengths", len(self._given_strengths), 0)
        return Candidate(kernel_weights, strengths, errors=np.empty(0))

    def _warn_of_unused_strengths(self, monitor: Monitor) -> None:
        unused = {"ALPHA1": self.alpha1, "ALPHA2": self.alpha2} if self.energy == "gradient" else {"C1": self.c1}
        for key, value in unused.items():
            if value is not None:
                monitor.warn(
                    Notice(
                        f"A setting has no part in the {self.energy} energy, and is ignored.",
                        names=[key],
                        weight=Weight.NONE,
                    )
                )

    def _fit_trend(self) -> None:
        """Fit the trend by ordinary least squares, and find how it moves at each sample when that is left out."""
        self._basis = TrendBasis(self.points_, self.trend)
        design = self._basis.checked(self.points_)
        inverse = np.linalg.inv(design.T @ design)
        self._coefficients = inverse @ (design.T @ self.values_)
        self._fluctuations = self.values_ - design @ self._coefficients
        leverage = np.minimum(np.sum(design @ inverse * design, axis=1), _MAX_LEVERAGE)
        self._trend_shifts = -self._fluctuations * leverage / (1 - leverage)

    def _fit_anisotropy(self, monitor: Monitor) -> tuple[float, float]:
        """Return the azimuth and the ratio. If only one is given, the other is that of least leave-one-out error."""
        if self.ratio == 1 or (self.ratio is None and self.azimuth is None):
            return 0.0, 1.0
        if self.azimuth is not None and self.ratio is not None:
            return self.azimuth, self.ratio
        azimuths = _TRIAL_AZIMUTHS if self.azimuth is None else (self.azimuth,)
        ratios = _TRIAL_RATIOS if self.ratio is None else (self.ratio,)

        def mean_error(anisotropy: tuple[float, float]) -> float:
            azimuth, ratio = anisotropy
            return self._select_model(azimuth, ratio, monitor.quiet()).errors.mean()

        return min(product(azimuths, ratios), key=mean_error)

    def _select_model(self, azimuth: float, ratio: float, monitor: Monitor) -> Candidate:
        """Model selection: choose the neighbour order with the first kernel, and then the kernel."""
        default_order = self._default_neighbor_order()
        kernels = KERNELS if self.kernel == "best" else (self.kernel,)
        self._check_reach(default_order, kernels)
        tree = build_tree(isotropic(self.points_, azimuth, ratio))
        first = self._select_neighbor_order(tree, default_order, kernels[0], monitor)
        candidates = [first]
        for kernel in kernels[1:]:
            monitor.progress(len(candidates) / len(kernels))
            candidates.append(self._fit_candidate(first.kernel_weights.network, kernel, self.mu, monitor))
        self.kernel_errors_ = {
            candidate.kernel_weights.kernel: float(candidate.errors.mean()) for candidate in candidates
        }
        return min(candidates, key=lambda candidate: candidate.errors.mean())

    def _default_neighbor_order(self) -> int:
        """Return the order that was given, or else the papers'."""
        count = len(self.values_)
        if self.neighbor_order is not None and self.neighbor_order > count - 2:
            raise InputError(f"With {count:,} sites NEIGHBOR_ORDER can be at most {count - 2:,}.")
        published_order = 3 if self.energy == "gradient" else 2
        return int(self.neighbor_order or min(published_order, count - 2))

    def _select_neighbor_order(self, tree: Tree, default_order: int, kernel: str, monitor: Monitor) -> Candidate:
        """Keep the default order, unless the order is free and another is better by two standard errors."""
        network = self._build_network(tree, self._fluctuations, default_order, monitor)
        default = self._fit_candidate(network, kernel, self.mu, monitor)
        if self.neighbor_order is not None or self.mu is not None or not self._energy.adaptive:
            return default
        best = default
        for order in (1, 6):
            if order == default_order or 5 * order >= len(self.values_):
                continue
            # One trial at the same typical bandwidth tells whether this order is worth a search.
            network = self._build_network(tree, self._fluctuations, order, monitor)
            spacing_ratio = ((default_order + 0.5) / (order + 0.5)) ** (1 / self._energy.dimensions)
            trial = self._fit_candidate(network, kernel, default.kernel_weights.mu * spacing_ratio, monitor)
            if not trial.beats(default, standard_errors=0.5):
                continue
            fitted = self._fit_candidate(network, kernel, None, monitor)
            if fitted.beats(default, standard_errors=2) and fitted.beats(best, standard_errors=0):
                best = fitted
        return best

    def _build_network(self, tree: Tree, fluctuations: Array, order: int, monitor: Monitor) -> SamplingNetwork:
        return SamplingNetwork(
            tree, fluctuations, order, self._energy.adaptive, limit_strays=self.mu is None, monitor=monitor
        )

    def _fit_candidate(self, network: SamplingNetwork, kernel: str, mu: float | None, monitor: Monitor) -> Candidate:
        return fit_by_leave_one_out(
            self._energy, network, kernel, mu, self._given_strengths, self._trend_shifts, monitor
        )

    def _check_reach(self, order: int, kernels: tuple[str, ...]) -> None:
        """Refuse bandwidths that take in too many samples. A reach of R spacings holds about k Rᵈ of them."""
        reach = (self.mu or 1) * max(map(support, kernels)) * max(self._energy.scales)
        max_reach = (MAX_NEIGHBORS / order) ** (1 / self.points_.shape[1])
        if len(self.values_) > MAX_NEIGHBORS and reach > max_reach:
            raise InputError(
                f"With this MU and NEIGHBOR_ORDER each estimate would weigh over {MAX_NEIGHBORS:,} samples, which is "
                "the limit. Lower them, or leave them unset."
            )

    def _fit_scale_coefficient(self, monitor: Monitor) -> None:
        """The scale coefficient λ = 2H/N: equation 13 of the coal study.

        The curvature and FGC energies can be negative. A fitted α₂ is then lowered until the precision matrix is
        positive definite. A given one stays, with a warning.
        """
        count = len(self.values_)
        pair_sums, squared_increments, weights = self._kernel_weights.totals(monitor)
        self._normalisers = self._energy.normalisers(pair_sums, count)
        while True:
            factors = self._energy.coefficients(self._strengths) / self._normalisers
            self.lambda_ = float(np.mean(self._fluctuations**2) + factors @ squared_increments) / count
            if self.energy == "gradient" or self._is_positive_definite(factors, weights):
                return
            if self.alpha2 is not None:
                break
            monitor.check()
            alpha1, alpha2 = self._strengths
            # Moving strength from the curvature to the gradient keeps the positive term as it was fitted.
            moved = self._energy.coefficients((0.0, 0.15 * alpha2)).max() / self._energy.dimensions
            if self.alpha1 is None:
                alpha1 += moved
            self._strengths = (alpha1, 0.85 * alpha2)
        if self.lambda_ <= 0:
            raise InputError("With this ALPHA2 the energy of the data is negative. Lower it, or leave it unset.")
        monitor.warn(
            Notice(
                "With this weight of curvature the precision matrix is not positive definite. Each estimate is "
                "guarded, but the conditional standard deviation has no meaning.",
                advice="Lower ALPHA2, or leave it unset.",
                weight=Weight.MAJOR,
            )
        )

    def _is_positive_definite(self, factors: Array, weights: Array) -> bool:
        """Whether the precision matrix is positive definite. For a large one, only λ and the diagonal are checked."""
        from .precision import is_positive_definite, precision_matrix

        if self._strengths[1] == 0 or not self._fluctuations.any():
            return True
        if self.lambda_ <= 0 or (factors @ weights).min() <= -1 / len(self.values_):
            return False
        couplings = len(self.values_) * self.neighbor_order_ * (self.mu_ * self._kernel_weights.max_support) ** 2
        return couplings > _MAX_FACTORISED or is_positive_definite(precision_matrix(self._kernel_weights, factors))

    def _calibrate(self, monitor: Monitor) -> None:
        """Fit the standard deviation to the errors of leave-one-out, of held-out groups, and at the samples."""
        sites = subsample(len(self.values_), MAX_TARGETS)
        sites = sites[np.argsort(self._position[sites])]
        sums, predicted, _ = self._predict_left_out(sites, monitor)
        all_sums = [sums]
        all_errors = [predicted - self._fluctuations[sites]]
        spacing, far_distance = np.quantile(sums[NEAREST], [0.5, 0.7])
        for sums, errors in self._held_out_in_groups(monitor):
            is_far = sums[NEAREST] > far_distance
            all_sums.append(sums[:, is_far])
            all_errors.append(errors[is_far])
        variance = max(self._fluctuations.var(), 1e-24 * self.values_.var())
        calibration = calibrate(np.hstack(all_sums), np.concatenate(all_errors), variance, spacing)

        network = self._kernel_weights.network
        positions = self._position[sites[subsample(len(sites), 2000)]]
        sums = self._kernel_weights.at_targets(network.tree.points[positions])
        smoothed = self._energy.predict_mode(sums, self._strengths, self._normalisers, len(self.values_))[0]
        self._calibration = calibration.widened_at_samples(sums, smoothed - network.values[positions])

    def _held_out_in_groups(self, monitor: Monitor) -> Iterator[tuple[Array, Array]]:
        """Yield kernel sums and errors far from data, which leave-one-out never sees: after thinning, and in gaps."""
        network = self._kernel_weights.network
        rng = np.random.default_rng(0)
        count = len(network.values)
        kept_sets = [rng.random(count) < share for share in (1 / 4, 1 / 16)]
        if count <= _MAX_SAMPLES_FOR_BLOCKS:
            for block_count in (16, 128):
                # Runs of the tree order are compact blocks. A quarter of them are held out.
                block_of_sample = np.arange(count) * block_count // count
                is_block_kept = rng.permutation(block_count) % 4 > 0
                kept_sets.append(is_block_kept[block_of_sample])
        max_held_out = min(MAX_TARGETS, max(count, 200)) // 6
        for kept in kept_sets:
            if not network.neighbor_order + 5 <= kept.sum() < count:
                continue
            held_out = np.flatnonzero(~kept)
            held_out = held_out[subsample(len(held_out), max_held_out)]
            sums, predicted, _ = self._predict_from_subset(held_out, kept, monitor)
            yield sums, predicted - network.values[held_out]

    def _predict_from_subset(self, held_out: Array, kept: Array, monitor: Monitor) -> tuple[Array, Array, Array]:
        """Return the kernel sums, fluctuations and λ J_pp at some positions of the tree, from the ``kept`` ones."""
        network = self._kernel_weights.network
        kept_count = int(kept.sum())
        tree = build_tree(network.tree.points[kept])
        order = min(network.neighbor_order, kept_count - 2)
        thinned = self._build_network(tree, network.values[kept], order, monitor)
        kernel_weights = KernelWeights(thinned, self.kernel_, self.mu_, self._energy.scales)
        sums = kernel_weights.at_targets(network.tree.points[held_out])
        normalisers = self._normalisers * kept_count / len(kept)
        fluctuations, diagonal, _ = self._energy.predict_mode(sums, self._strengths, normalisers, kept_count)
        return sums, fluctuations, diagonal

    def _predict_left_out(self, sites: Array, monitor: Monitor) -> tuple[Array, Array, Array]:
        """Return the kernel sums, fluctuations and λ J_pp at each site, from all the others."""
        sums = self._kernel_weights.at_samples(self._position[sites], LEFT_OUT, monitor)
        fluctuations, diagonal = left_out_fluctuations(
            self._energy, sums, self._strengths, self._normalisers, len(self.values_), self._trend_shifts[sites]
        )
        return sums, fluctuations, diagonal

    def _predict(self, points: Array, confidence: float) -> Layers:
        sums = self._kernel_weights.at_targets(isotropic(points, self.azimuth_, self.ratio_))
        fluctuations, diagonal, guarded = self._energy.predict_mode(
            sums, self._strengths, self._normalisers, len(self.values_)
        )
        extras = {"bandwidth": sums[BANDWIDTH], "neighbors": sums[COUNT], "guarded": guarded}
        return self._layers(points, sums, fluctuations, diagonal) | extras

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        sums, fluctuations, diagonal = self._predict_left_out(sites, monitor)
        return self._layers(self.points_[sites], sums, fluctuations, diagonal)

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        kept_in_tree_order = kept[self._kernel_weights.network.tree.order]
        sums, fluctuations, diagonal = self._predict_from_subset(self._position[sites], kept_in_tree_order, monitor)
        return self._layers(self.points_[sites], sums, fluctuations, diagonal)

    def _layers(self, points: Array, sums: Array, fluctuations: Array, diagonal: Array) -> Layers:
        trend = self._basis(points) @ self._coefficients if self.trend else self._coefficients[0]
        std = self._calibration.std(sums) if self.std_method == "calibrated" else self._conditional_std(diagonal)
        return {"mean": trend + fluctuations, "std": std}

    def _conditional_std(self, diagonal: Array) -> Array:
        """The root of the conditional variance 1 / J_pp (equation 12 of the coal study), from λ J_pp."""
        return np.sqrt(self.lambda_ / diagonal)

    def _parameters(self) -> dict[str, Any]:
        names = ("c1",) if self.energy == "gradient" else ("alpha1", "alpha2")
        parameters: dict[str, Any] = {
            "Energy": self.energy,
            "Kernel": self.kernel_,
            "Neighbour order": self.neighbor_order_,
        }
        parameters |= {"mu": self.mu_, **dict(zip(names, self._strengths, strict=True)), "lambda": self.lambda_}
        if self.energy == "fgc":
            parameters["Bandwidth"] = self.mu_ * self._kernel_weights.network.fixed_spacing
        if self.ratio_ < 1:
            parameters |= {"Azimuth": self.azimuth_, "Ratio": self.ratio_}
        if self.trend:
            parameters["Trend degree"] = self.trend
        if len(self.kernel_errors_) > 1:
            parameters |= {f"MAE, {kernel} kernel": error for kernel, error in self.kernel_errors_.items()}
        return parameters | {"Standard deviation": self.std_method}
