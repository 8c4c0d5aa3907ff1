"""Templates for the stabilised HOS estimator: the kriged normal score of a place, and the scores of its nodes."""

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
from ..variogram.model import Variogram
from ..variogram.spec import VariogramSpec

LINEAR_NEIGHBORS = 24


@dataclass(frozen=True)
class Templates:
    """The templates of m places, one a row. All values are normal scores."""

    centre: Array
    """The kriged score."""
    variance: Array
    """The kriging variance."""
    nodes: Array
    """(m, r): the scores of the nearest samples, nearest first."""
    secondary: Array
    """(m, variables): each secondary variable, kriged from its own samples."""
    innovations: Array
    """(m, variables): ``secondary``, less what is kriged from its values at the principal samples."""
    variance_reductions: Array
    """(m, variables): the share of the kriging variance that each secondary variable's own samples remove."""

    @staticmethod
    def stacked(parts: Sequence[Templates]) -> Templates:
        columns = {}
        for name in Templates.__dataclass_fields__:
            columns[name] = np.concatenate([getattr(part, name) for part in parts])
        return Templates(**columns)


class TemplateBuilder:
    """Builds the template of any place, or of a sample with itself and perhaps one neighbour left out.

    Secondary variables are kriged with the principal one's variogram. Then centre + b × innovation is cokriging under
    an intrinsic coregionalisation, and the innovation is zero wherever they were measured at the same sites only.
    """

    def __init__(
        self,
        points: Array,
        transform: NormalScores,
        secondary: Sequence[tuple[Array, Array]],
        directions: int,
        max_sites: int,
        monitor: Monitor,
        variogram: Variogram | None = None,
    ) -> None:
        """Unless it is given, the ``variogram`` of the scores is fitted at ``max_sites`` of the sites."""
        self.stretches = transform.stretches
        self.variogram = variogram or fit_to_sites(points, transform.scores, VariogramSpec(), monitor, max_sites)
        self._set_samples(points, transform.scores, secondary, directions, monitor)

    def of_part(self, kept: Array, secondary: Sequence[tuple[Array, Array]], monitor: Monitor) -> TemplateBuilder:
        """Return a copy for the ``kept`` samples, with the same scores and variogram."""
        subset = copy(self)
        subset._set_samples(self.points[kept], self.scores[kept], secondary, self.directions, monitor)
        return subset

    def _set_samples(
        self, points: Array, scores: Array, secondary: Sequence[tuple[Array, Array]], directions: int, monitor: Monitor
    ) -> None:
        self.points = points
        self.scores = scores
        self.tree = build_tree(points)
        self._neighbor_count = min(LINEAR_NEIGHBORS, len(scores) - 1)
        self._monitor = monitor.steady()
        self.directions = min(directions, self._neighbor_count, len(scores) - 2)
        self._isotropic_points = self.variogram.isotropic(points)
        self._covariance = covariance_of(self.variogram, self._isotropic_points)
        self._principal_kriging = self._make_kriging(points, scores)
        self._secondary_krigings = [self._make_kriging(sites, site_scores) for sites, site_scores in secondary]
        self._secondary_at_samples = [
            kriging.predict_scattered(points, self._monitor) for kriging in self._secondary_krigings
        ]
        # Each secondary variable again, as if it were known only at the principal samples.
        self._collocated_krigings = [
            self._make_kriging(points, layers["mean"]) for layers in self._secondary_at_samples
        ]
        # Each sample's nearest others, with one to spare for when a neighbour is left out.
        self.neighbors = np.empty((len(scores), self._neighbor_count + 1), np.int32)
        for part in chunks(len(scores), 100_000):
            self.neighbors[part] = nearest(self.tree, points[part], self._neighbor_count + 2, self._monitor)[1][:, 1:]

    def expect(self, targets: float) -> None:
        """Say how many targets ``at_targets`` will get in all."""
        for kriging in (self._principal_kriging, *self._secondary_krigings, *self._collocated_krigings):
            kriging.expect(targets)

    def at_targets(self, targets: Array) -> Templates:
        kriged = self._principal_kriging.predict(targets)
        nodes = self.scores[nearest(self.tree, targets, self.directions)[1]]
        secondary_layers = [kriging.predict(targets) for kriging in self._secondary_krigings]
        collocated_means = [kriging.predict(targets)["mean"] for kriging in self._collocated_krigings]
        return self._assemble(kriged["mean"], kriged["std"] ** 2, nodes, secondary_layers, collocated_means)

    def at_samples(self, sites: Array, without: Array | None = None, keep_secondary: bool = True) -> Templates:
        """Return the leave-one-out template of each site, which also does without its neighbour in ``without``.

        With ``keep_secondary``, the secondary variables measured at the site itself still count.
        """
        neighbors = self.neighbors[sites].astype(np.int64)
        if without is None:
            dropped_column = np.full(len(sites), self._neighbor_count)
        else:
            dropped_column = np.argmax(neighbors == without[:, None], axis=1)
        is_kept = np.arange(self._neighbor_count + 1) != dropped_column[:, None]
        neighbors = neighbors[is_kept].reshape(len(sites), self._neighbor_count)
        members = np.column_stack([neighbors, sites])
        centre, variance = self._krige(self.scores, members)
        if keep_secondary:
            secondary_layers = [
                {"mean": layers["mean"][sites], "std": layers["std"][sites]} for layers in self._secondary_at_samples
            ]
        else:
            secondary_layers = [
                kriging.predict_scattered(self.points[sites], self._monitor, without_own=True)
                for kriging in self._secondary_krigings
            ]
        collocated_means = [self._krige(layers["mean"], members)[0] for layers in self._secondary_at_samples]
        return self._assemble(
            centre, variance, self.scores[neighbors[:, : self.directions]], secondary_layers, collocated_means
        )

    def _make_kriging(self, points: Array, scores: Array) -> MovingNeighborhood:
        return MovingNeighborhood(points, scores, self.variogram, LINEAR_NEIGHBORS, radius=None)

    def _krige(self, values: Array, members: Array) -> tuple[Array, Array]:
        """Return the ordinary kriging estimate and variance at the last sample of each row, from the others in it."""

        def krige_part(part: slice) -> Array:
            out = np.empty((3, part.stop - part.start))
            krige_batch(self._covariance, self._isotropic_points, values, members[part], out, np.empty((0, 0)), False)
            return out

        error, variance, _ = np.hstack(in_parallel(krige_part, chunks(len(members), 4096), self._monitor))
        return values[members[:, -1]] + error, variance

    @staticmethod
    def _assemble(
        centre: Array,
        variance: Array,
        nodes: Array,
        secondary_layers: list[dict[str, Array]],
        collocated_means: list[Array],
    ) -> Templates:
        def columns(arrays: list[Array]) -> Array:
            return np.array(arrays).reshape(len(arrays), len(centre)).T

        variance = np.maximum(variance, 1e-14)
        secondary = columns([layers["mean"] for layers in secondary_layers])
        secondary_variances = columns([layers["std"] for layers in secondary_layers]) ** 2
        reductions = np.maximum(1 - secondary_variances / variance[:, None], 0)
        return Templates(centre, variance, nodes, secondary, secondary - columns(collocated_means), reductions)
