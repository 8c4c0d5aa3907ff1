"""The SLI estimator."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Array, subsample
from ..compute.tree import build_tree
from ..errors import InputError
from ..estimator import Estimator
from ..monitor import Monitor
from ..prediction import Layers
from ..space.anisotropy import check_anisotropy, isotropic
from ..space.thinning import Thinning
from ..stats.trend import Basis
from .calibration import calibrate
from .energies import ENERGIES, Energy
from .fitting import MOST_TARGETS, Candidate, fit_candidate, left_out_fluctuations
from .interactions import BANDWIDTH, COUNT, LEFT_OUT, NEAREST
from .kernels import KERNELS, support
from .network import Kernels, Network

STD_METHODS = ("calibrated", "conditional")
MOST_NEIGHBORS = 10_000
_MOST_FACTORISED = 2_000_000  # estimated couplings up to which positive definiteness is checked in full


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
        """J as a scipy sparse matrix, with a row and a column for each of ``points_``."""
        from .precision import precision_matrix

        self._check(None, 0.5)
        if self.is_flat_:
            raise InputError("The samples have no spatial structure, so there is no precision matrix.")
        factors = self._energy.coefficients(self._strengths) / self._normalisers
        return precision_matrix(self._kernels, factors)[self._position][:, self._position] / self.lambda_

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

    def _needs_margin(self, thinning: Thinning) -> bool:
        return self.std_method == "calibrated" and thinning.has_lines

    def _fit(self, monitor: Monitor) -> None:
        unused = {"ALPHA1": self.alpha1, "ALPHA2": self.alpha2} if self.energy == "gradient" else {"C1": self.c1}
        for key in (key for key, value in unused.items() if value is not None):
            monitor.warn(f"{key} has no part in the {self.energy} energy, and is ignored.")
        self._energy = Energy(self.energy, self.points_.shape[1])
        self._fit_trend()
        self.azimuth_, self.ratio_ = self._fit_anisotropy(monitor)
        best = self._select(self.azimuth_, self.ratio_, monitor.part(0, 0.7))
        self._kernels = best.kernels
        self._strengths = best.strengths
        network = best.kernels.network
        self._position = np.argsort(network.tree.order)
        self.kernel_ = best.kernels.kernel
        self.neighbor_order_ = network.order
        self.mu_ = best.kernels.mu
        self._fit_scale(monitor)
        if self.energy == "gradient":
            (self.c1_,) = self._strengths
        else:
            self.alpha1_, self.alpha2_ = self._strengths
        if self.std_method == "calibrated":
            self._calibrate(monitor)

    def _fit_trend(self) -> None:
        self._basis = Basis(self.points_, self.trend)
        design = self._basis.checked(self.points_)
        inverse = np.linalg.inv(design.T @ design)
        self._coefficients = inverse @ (design.T @ self.values_)
        self._fluctuations = self.values_ - design @ self._coefficients
        leverage = np.minimum(np.sum(design @ inverse * design, axis=1), 0.999)
        self._shifts = -self._fluctuations * leverage / (1 - leverage)

    def _fit_anisotropy(self, monitor: Monitor) -> tuple[float, float]:
        if self.ratio == 1 or (self.ratio is None and self.azimuth is None):
            return 0.0, 1.0
        if self.azimuth is not None and self.ratio is not None:
            return self.azimuth, self.ratio
        azimuths = [15.0 * i for i in range(12)] if self.azimuth is None else [self.azimuth]
        ratios = [1.0, 0.7, 0.5, 0.35, 0.25] if self.ratio is None else [self.ratio]
        frames = [(azimuth, ratio) for azimuth in azimuths for ratio in ratios]
        return min(frames, key=lambda frame: self._select(frame[0], frame[1], monitor.quiet()).errors.mean())

    def _select(self, azimuth: float, ratio: float, monitor: Monitor) -> Candidate:
        """The papers' neighbour order, unless another is clearly better; then the best kernel."""
        count = len(self.values_)
        if self.neighbor_order is not None and self.neighbor_order > count - 2:
            raise InputError(f"With {count:,} sites NEIGHBOR_ORDER can be at most {count - 2:,}.")
        usual = int(self.neighbor_order or min(3 if self.energy == "gradient" else 2, count - 2))
        free = self.neighbor_order is None and self.mu is None and self._energy.adaptive
        others = [k for k in (1, 6) if free and k != usual and 5 * k < count]
        kernels = KERNELS if self.kernel == "best" else (self.kernel,)
        self._check_reach(usual, kernels)
        tree = build_tree(isotropic(self.points_, azimuth, ratio))

        def fit(network: Network, kernel: str, mu: float | None = self.mu) -> Candidate:
            return fit_candidate(self._energy, network, kernel, mu, self._given_strengths, self._shifts, monitor)

        best = first = fit(
            Network(tree, self._fluctuations, usual, self._energy.adaptive, self.mu is None, monitor), kernels[0]
        )
        for order in others:
            # One trial at the same typical bandwidth tells whether this order is worth a search.
            network = Network(tree, self._fluctuations, order, True, self.mu is None, monitor)
            alike = first.kernels.mu * ((usual + 0.5) / (order + 0.5)) ** (1 / self._energy.dimensions)
            if fit(network, kernels[0], alike).beats(first, 0.5):
                trial = fit(network, kernels[0])
                best = trial if trial.beats(first, 2) and trial.beats(best, 0) else best
        trials = [best]
        for kernel in kernels[1:]:
            monitor.progress(len(trials) / len(kernels))
            trials.append(fit(best.kernels.network, kernel))
        self.kernel_errors_ = {trial.kernels.kernel: float(trial.errors.mean()) for trial in trials}
        return min(trials, key=lambda trial: trial.errors.mean())

    def _check_reach(self, order: int, kernels: tuple[str, ...]) -> None:
        reach = (self.mu or 1) * max(map(support, kernels)) * max(self._energy.scales)
        if len(self.values_) > MOST_NEIGHBORS and reach > (MOST_NEIGHBORS / order) ** (1 / self.points_.shape[1]):
            raise InputError(
                f"With this MU and NEIGHBOR_ORDER each estimate would weigh over {MOST_NEIGHBORS:,} samples, which is "
                "the limit. Lower them, or leave them unset."
            )

    def _fit_scale(self, monitor: Monitor) -> None:
        """λ = 2H/N (equation 13 of the coal study), once the energy is known to be positive."""
        count = len(self.values_)
        pair_sums, increments, weights = self._kernels.totals(monitor)
        self._normalisers = self._energy.normalisers(pair_sums, count)
        while True:
            factors = self._energy.coefficients(self._strengths) / self._normalisers
            self.lambda_ = float(np.mean(self._fluctuations**2) + factors @ increments) / count
            if self.energy == "gradient" or self._is_positive(factors, weights):
                return
            if self.alpha2 is not None:
                break
            monitor.check()
            alpha1, alpha2 = self._strengths
            # Moving strength from the curvature to the gradient keeps the positive term as it was fitted.
            moved = self._energy.coefficients((0.0, 0.15 * alpha2)).max() / self._energy.dimensions
            self._strengths = (alpha1 + moved if self.alpha1 is None else alpha1, 0.85 * alpha2)
        if self.lambda_ <= 0:
            raise InputError("With this ALPHA2 the energy of the data is negative. Lower it, or leave it unset.")
        monitor.warn(
            "With this ALPHA2 the precision matrix is not positive definite. Each estimate is guarded, "
            "but the conditional standard deviation has no meaning. Lower ALPHA2, or leave it unset."
        )

    def _is_positive(self, factors: Array, weights: Array) -> bool:
        from .precision import is_positive_definite, precision_matrix

        if self._strengths[1] == 0 or not self._fluctuations.any():
            return True
        if self.lambda_ <= 0 or (factors @ weights).min() <= -1 / len(self.values_):
            return False
        couplings = len(self.values_) * self.neighbor_order_ * (self.mu_ * self._kernels.widest) ** 2
        return couplings > _MOST_FACTORISED or is_positive_definite(precision_matrix(self._kernels, factors))

    def _calibrate(self, monitor: Monitor) -> None:
        sites = subsample(len(self.values_), MOST_TARGETS)
        sites = sites[np.argsort(self._position[sites])]
        sums, predicted, _ = self._left_out(sites, monitor)
        all_sums = [sums]
        errors = [predicted - self._fluctuations[sites]]
        spacing, far = np.quantile(sums[NEAREST], [0.5, 0.7])
        for sums, error in self._held_out_in_groups(monitor):
            all_sums.append(sums[:, sums[NEAREST] > far])
            errors.append(error[sums[NEAREST] > far])
        variance = max(self._fluctuations.var(), 1e-24 * self.values_.var())
        calibration = calibrate(np.hstack(all_sums), np.concatenate(errors), variance, spacing)
        network = self._kernels.network
        beside = self._position[sites[subsample(len(sites), 2000)]]
        sums = self._kernels.at_targets(network.tree.points[beside])
        smoothed = self._energy.solve(sums, self._strengths, self._normalisers, len(self.values_))[0]
        self._calibration = calibration.holding_at_samples(sums, smoothed - network.values[beside])

    def _held_out_in_groups(self, monitor: Monitor) -> Iterator[tuple[Array, Array]]:
        """Kernel sums and errors far from data, which leave-one-out never sees: after thinning, and in gaps."""
        network = self._kernels.network
        rng = np.random.default_rng(0)
        count = len(network.values)
        kept_sets = [rng.random(count) < share for share in (1 / 4, 1 / 16)]
        for blocks in (16, 128) if count <= 200_000 else ():
            # Runs of the tree order are compact blocks.
            kept_sets.append((rng.permutation(blocks) % 4 > 0)[np.arange(count) * blocks // count])
        for kept in kept_sets:
            if not network.order + 5 <= kept.sum() < count:
                continue
            held = np.flatnonzero(~kept)
            held = held[subsample(len(held), min(MOST_TARGETS, max(count, 200)) // 6)]
            sums, predicted, _ = self._from_part(held, kept, monitor)
            yield sums, predicted - network.values[held]

    def _from_part(self, held: Array, kept: Array, monitor: Monitor) -> tuple[Array, Array, Array]:
        """Kernel sums, fluctuations and λ J_pp at some positions of the tree, from the ``kept`` ones."""
        network = self._kernels.network
        size = int(kept.sum())
        tree = build_tree(network.tree.points[kept])
        order = min(network.order, size - 2)
        thinned = Network(tree, network.values[kept], order, self._energy.adaptive, self.mu is None, monitor)
        sums = Kernels(thinned, self.kernel_, self.mu_, self._energy.scales).at_targets(network.tree.points[held])
        return sums, *self._energy.solve(sums, self._strengths, self._normalisers * size / len(kept), size)[:2]

    def _left_out(self, sites: Array, monitor: Monitor) -> tuple[Array, Array, Array]:
        sums = self._kernels.at_samples(self._position[sites], LEFT_OUT, monitor)
        count = len(self.values_)
        shifts = self._shifts[sites]
        return sums, *left_out_fluctuations(self._energy, sums, self._strengths, self._normalisers, count, shifts)

    def _predict(self, points: Array, confidence: float) -> Layers:
        sums = self._kernels.at_targets(isotropic(points, self.azimuth_, self.ratio_))
        fluctuations, diagonal, guarded = self._energy.solve(
            sums, self._strengths, self._normalisers, len(self.values_)
        )
        extras = {"bandwidth": sums[BANDWIDTH], "neighbors": sums[COUNT], "guarded": guarded}
        return self._layers(points, sums, fluctuations, diagonal) | extras

    def _leave_one_out(self, sites: Array, confidence: float, monitor: Monitor) -> Layers:
        return self._layers(self.points_[sites], *self._left_out(sites, monitor))

    def _leave_out(self, sites: Array, kept: Array, confidence: float, monitor: Monitor) -> Layers:
        found = self._from_part(self._position[sites], kept[self._kernels.network.tree.order], monitor)
        return self._layers(self.points_[sites], *found)

    def _layers(self, points: Array, sums: Array, fluctuations: Array, diagonal: Array) -> Layers:
        trend = self._basis(points) @ self._coefficients if self.trend else self._coefficients[0]
        std = self._calibration.std(sums) if self.std_method == "calibrated" else np.sqrt(self.lambda_ / diagonal)
        return {"mean": trend + fluctuations, "std": std}

    def _parameters(self) -> dict[str, Any]:
        names = ("c1",) if self.energy == "gradient" else ("alpha1", "alpha2")
        found: dict[str, Any] = {"Energy": self.energy, "Kernel": self.kernel_, "Neighbour order": self.neighbor_order_}
        found |= {"mu": self.mu_, **dict(zip(names, self._strengths, strict=True)), "lambda": self.lambda_}
        if self.energy == "fgc":
            found["Bandwidth"] = self.mu_ * self._kernels.network.fixed
        if self.ratio_ < 1:
            found |= {"Azimuth": self.azimuth_, "Ratio": self.ratio_}
        if self.trend:
            found["Trend degree"] = self.trend
        if len(self.kernel_errors_) > 1:
            found |= {f"MAE, {kernel} kernel": error for kernel, error in self.kernel_errors_.items()}
        return found | {"Standard deviation": self.std_method}
