"""Predictions at the user's own points."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from ...engine.errors import InputError
from ...engine.estimator import Estimator
from ...engine.table import Column, Table, distinct_names
from .layers import LayerOutput, point_geometries
from .run import Run
from .samples import Samples, point_features, points_of


class Targets:
    """Each point of TARGETS in order, with its attributes. A feature with no geometry keeps its row."""

    def __init__(self, run: Run, samples: Samples, output: LayerOutput) -> None:
        self._run, self._samples, self._output = run, samples, output
        if not output.wanted:
            raise InputError("TARGETS is set but OUTPUT_POINTS is skipped. Choose where the predictions at points go.")
        source = run.source("TARGETS")
        self._fields, self._rows, places = source.fields(), [], []
        for feature in point_features(run, "TARGETS"):
            for place in points_of(feature) or [(np.nan, np.nan)]:
                self._rows.append(feature.attributes())
                places.append(place)
        self._points = np.array(places).reshape(-1, 2)
        self._placed = np.isfinite(self._points[:, 0])
        self._points[self._placed] = samples.projection.points(
            self._points[self._placed], source.sourceCrs(), "TARGETS"
        )

    def write(self, estimator: Estimator, confidence: float) -> None:
        run = self._run
        predicted = estimator.predict(self._points[self._placed], confidence, run.quiet())
        predicted = predicted.cut_at_zero() if self._samples.non_negative(run) else predicted
        layers = {"estimate": "mean", "std": "std", "lower": "lower", "upper": "upper"}
        layers |= {} if estimator.threshold is None else {"probability": "probability"}
        found = np.full((len(self._rows), len(layers)), np.nan)
        found[self._placed] = np.column_stack([predicted[name] for name in layers.values()])
        if blank := int(np.isnan(found[:, 0]).sum()):
            run.warn(f"{blank:,} of TARGETS have no estimate, for want of a geometry or of a sample within RADIUS.")
        names = distinct_names(self._fields.names(), list(layers))
        columns = [Column(name, name, field) for name, field in zip(names, self._fields, strict=True)]
        rows = [[*row, *numbers] for row, numbers in zip(self._rows, found.tolist(), strict=True)]
        table = Table(columns + [Column(name, name) for name in layers], rows)
        self._output.write(table, point_geometries(self._points), QgsWkbTypes.Type.Point, self._samples.projection.crs)
