"""What an estimator returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from .arrays import Array
from .errors import InputError

Layers = dict[str, Array]
"""Arrays of one shape by name: always ``mean`` and ``std``, and whatever else a method gives."""


@dataclass(frozen=True)
class Prediction:
    """Estimates and their uncertainty. NaN marks a place with no estimate."""

    layers: Layers
    confidence: float = 0.95

    @property
    def mean(self) -> Array:
        return self.layers["mean"]

    @property
    def std(self) -> Array:
        return self.layers["std"]

    @property
    def lower(self) -> Array:
        return self["lower"]

    @property
    def upper(self) -> Array:
        return self["upper"]

    def __getitem__(self, name: str) -> Array:
        """A layer. A method that gives no interval of its own has the normal one."""
        if name in ("lower", "upper") and name not in self.layers:
            half_width = normal_quantile(self.confidence) * self.std
            return self.mean - half_width if name == "lower" else self.mean + half_width
        return self.layers[name]

    def __contains__(self, name: str) -> bool:
        return name in self.layers or name in ("lower", "upper")

    def map(self, change: Callable[[Array], Array]) -> Prediction:
        """Apply a function to every layer."""
        return Prediction({name: change(layer) for name, layer in self.layers.items()}, self.confidence)

    def cut_at_zero(self) -> Prediction:
        """Raise negative estimates and limits to zero. The standard deviation stays as it is."""
        clipped = {name: np.maximum(self[name], 0) for name in ("mean", "lower", "upper")}
        return Prediction(self.layers | clipped, self.confidence)


def joined(parts: Sequence[Layers]) -> Layers:
    """Concatenate the layers of consecutive runs of targets."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def in_original_order(layers: Layers, order: Array) -> Layers:
    """Put layers that were computed for ``rows[order]`` back in the order of the rows."""
    inverse = np.empty_like(order)
    inverse[order] = np.arange(len(order))
    return {name: layer[inverse] for name, layer in layers.items()}


def normal_quantile(confidence: float) -> float:
    """The half-width, in standard deviations, of a central normal interval."""
    if not 0 < confidence < 1:
        raise InputError(f"The confidence must lie between 0 and 1, not {confidence:g}.")
    return NormalDist().inv_cdf((1 + confidence) / 2)
