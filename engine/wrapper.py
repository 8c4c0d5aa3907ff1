"""Estimators that are built on another, and fitting an estimator in a context.

A ``Wrapper`` changes the values, fits the inner estimator by ``fit_in_context``, and changes the predictions back. A
model file fits in a context too, which holds the ``fitted_parameters`` to adopt.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .estimator import Estimator, FitContext
from .monitor import Monitor
from .record import Fields, Record
from .space.grid import Grid
from .space.region import Region

Wrapped = TypeVar("Wrapped", bound="Wrapper")


class Wrapper(Estimator):
    """An estimator that is built on another. A subclass fits ``inner``, and reworks its predictions."""

    def __init__(self, inner: Estimator) -> None:
        self.inner = inner
        self.name = inner.name
        self.counters = inner.counters
        self.threshold = inner.threshold

    def fit(
        self: Wrapped, coordinates: ArrayLike, values: ArrayLike, monitor: Monitor | None = None, **options: Any
    ) -> Wrapped:
        """``options`` go to the inner method's ``fit``."""
        self._options = options
        return super().fit(coordinates, values, monitor)

    @property
    def is_seamless(self) -> bool:
        return self.is_flat_ or self.inner.is_seamless

    def remarks(self, counts: dict[str, float], monitor: Monitor) -> None:
        self.inner.remarks(counts, monitor)

    def _prepare_grid(self, grid: Grid, region: Region | None, monitor: Monitor) -> None:
        self.inner.prepare(grid, region, monitor)

    def _prepare_points(self, points: Array, monitor: Monitor) -> None:
        self.inner.prepare_points(points, monitor)

    def _is_automatic(self) -> bool:
        return False

    def _needs_rescale(self) -> bool:
        return self._overrides_rescale()

    def _finds_no_correlation(self, monitor: Monitor) -> bool:
        return False  # the inner method has looked, and said so

    def _validation_fields(self) -> Fields:
        return {}

    def _adopt_validation(self, fitted: Record) -> None:
        """The record's verdicts are the inner method's."""


def fitted_parameters(estimator: Estimator) -> Fields:
    """What a fit has found, for ``FitContext.fitted``. A wrapper's parameters stand beside its inner method's."""
    if estimator.is_flat_ and np.ptp(estimator.values_) == 0:
        return {}
    return estimator._fitted_parameters() | estimator._validation_fields()


def fit_in_context(
    estimator: Estimator, context: FitContext, points: Array, values: Array, monitor: Monitor, **options: Any
) -> None:
    """Fit an estimator as a wrapper's inner one. It goes through the public ``fit``, which a subclass may override."""
    if context.forward is not None and estimator._needs_rescale():
        # A method from outside this package knows only ``rescale``. Its threshold must not be transformed twice.
        estimator.threshold = context.threshold
        estimator.rescale(context.forward)
        context = replace(context, forward=None, threshold=None)
    estimator._incoming_context = context
    try:
        estimator.fit(points, values, monitor, **options)
    finally:
        estimator._incoming_context = FitContext()
