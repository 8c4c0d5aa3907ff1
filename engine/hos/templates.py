"""Templates for the stabilised estimator: what a place's nearest samples say, linearly and beyond."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..compute.threads import chunks, in_parallel
from ..compute.tree import build_tree, nearest
from ..kriging.moving_neighborhood import MovingNeighborhood
from ..monitor import Monitor
from ..stats.normal_scores import NormalScores
from ..variogram.automatic import fit_to_sites
from ..variogram.batch_kriging import krige_batch
from ..variogram.covariance import covariance_of
from ..variogram.spec import VariogramSpec

LINEAR_NEIGHBORS = 24


@dataclass(frozen=True)
class Templates:
    """One row a place. All values are normal scores."""

    centre: Array
    """The kriged score."""
    variance: Array
    nodes: Array
    """(m, r): the scores of the nearest samples, nearest first."""
    others: Array
    """(m, variables): each other variable, kriged from its own samples."""
    news: Array
    """The part of ``others`` that its values at the principal samples do not foretell."""
    shares: Array
    """The share of the kriging variance that each other variable's own samples remove."""

    @staticmethod
    def stacked(parts: Sequence[Templates]) -> Templates:
        return Templates(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in Templates.__dataclass_fields__)
        )


class TemplateBuilder:
    """Reads the template of any place, or of a sample with itself and perhaps one neighbour taken away.

    Other variables are kriged with the principal one's variogram. Then centre + b × news is cokriging under
    an intrinsic coregionalisation, and the news is zero wherever they were measured at the same sites only.
    """

    def __init__(
        self,
        points: Array,
        transform: NormalScores,
        secondary: Sequence[tuple[Array, Array]],
        directions: int,
        most: int,
        monitor: Monitor,
    ) -> None:
        """The variogram of the scores is fitted at ``most`` of the sites."""
        self.stretches = transform.stretches
        self.variogram = fit_to_sites(points, transform.scores, VariogramSpec(), monitor, most)
        self._survey(points, transform.scores, secondary, directions, monitor)

    def of_part(self, kept: Array, secondary: Sequence[tuple[Array, Array]], monitor: Monitor) -> TemplateBuilder:
        """For the ``kept`` samples, with the same scores and variogram."""
        part = copy(self)
        part._survey(self.points[kept], self.scores[kept], secondary, self.directions, monitor)
        return part

    def _survey(
        self, points: Array, scores: Array, secondary: Sequence[tuple[Array, Array]], directions: int, monitor: Monitor
    ) -> None:
        self.points = points
        self.scores = scores
        self.tree = build_tree(points)
        self._count = min(LINEAR_NEIGHBORS, len(scores) - 1)
        self._monitor = monitor.steady()
        self.directions = min(directions, self._count, len(scores) - 2)
        self._frame = self.variogram.isotropic(points)
        self._covariance = covariance_of(self.variogram, self._frame)
        self._principal = self._kriging(points, scores)
        self._own = [self._kriging(*pair) for pair in secondary]
        self._at_samples = [kriging.predict_scattered(points, self._monitor) for kriging in self._own]
        self._foretold = [self._kriging(points, layers["mean"]) for layers in self._at_samples]
        self.neighbors = np.empty((len(scores), self._count + 1), np.int32)
        for part in chunks(len(scores), 100_000):
            self.neighbors[part] = nearest(self.tree, points[part], self._count + 2, self._monitor)[1][:, 1:]

    def expect(self, targets: float) -> None:
        """Say how many targets ``at_targets`` will get in all."""
        for kriging in (self._principal, *self._own, *self._foretold):
            kriging.expect(targets)

    def at_targets(self, targets: Array) -> Templates:
        kriged = self._principal.predict(targets)
        nodes = self.scores[nearest(self.tree, targets, self.directions)[1]]
        own = [k.predict(targets) for k in self._own]
        foretold = [k.predict(targets)["mean"] for k in self._foretold]
        return self._templates(kriged["mean"], kriged["std"] ** 2, nodes, own, foretold)

    def at_samples(self, sites: Array, without: Array | None = None, keep_others: bool = True) -> Templates:
        """Each site from its neighbours, less ``without``. Other variables at the site count if ``keep_others``."""
        lists = self.neighbors[sites].astype(np.int64)
        gone = np.full(len(sites), self._count) if without is None else np.argmax(lists == without[:, None], axis=1)
        lists = lists[np.arange(self._count + 1) != gone[:, None]].reshape(len(sites), self._count)
        members = np.column_stack([lists, sites])
        centre, variance = self._krige(self.scores, members)
        if keep_others:
            own = [{name: layer[sites] for name, layer in layers.items()} for layers in self._at_samples]
        else:
            own = [kriging.predict_scattered(self.points[sites], self._monitor, True) for kriging in self._own]
        foretold = [self._krige(layers["mean"], members)[0] for layers in self._at_samples]
        return self._templates(centre, variance, self.scores[lists[:, : self.directions]], own, foretold)

    def _kriging(self, points: Array, scores: Array) -> MovingNeighborhood:
        return MovingNeighborhood(points, scores, self.variogram, LINEAR_NEIGHBORS, None)

    def _krige(self, values: Array, members: Array) -> tuple[Array, Array]:
        def work(part: slice) -> Array:
            out = np.empty((3, part.stop - part.start))
            krige_batch(self._covariance, self._frame, values, members[part], out, np.empty((0, 0)), False)
            return out

        error, variance, _ = np.hstack(in_parallel(work, chunks(len(members), 4096), self._monitor))
        return values[members[:, -1]] + error, variance

    @staticmethod
    def _templates(
        centre: Array, variance: Array, nodes: Array, own: list[dict[str, Array]], foretold: list[Array]
    ) -> Templates:
        def columns(arrays: list[Array]) -> Array:
            return np.array(arrays).reshape(len(arrays), len(centre)).T

        variance = np.maximum(variance, 1e-14)
        others = columns([layers["mean"] for layers in own])
        shares = np.maximum(1 - columns([layers["std"] for layers in own]) ** 2 / variance[:, None], 0)
        return Templates(centre, variance, nodes, others, others - columns(foretold), shares)
