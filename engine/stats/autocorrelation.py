"""Moran's I: a test of whether the samples have any spatial correlation to map."""

import numpy as np

from ..arrays import Array, ranks, subsample
from ..compute.tree import build_tree, nearest
from ..monitor import Monitor

SIGNIFICANT_Z_SCORE = 3.0
"""The z-score from which spatial correlation is taken as shown."""


def moran_z_score(points: Array, values: Array, monitor: Monitor) -> float:
    """Moran's I on ranks, as a z-score: the largest over the 1, 4 and 16 nearest neighbours.

    With standardised ranks r, and N pairs of a site and a neighbour, z = Σ (rᵢ rⱼ + 1 / (n - 1)) / √(1.8 N).
    Ranks keep a few wild values from hiding the structure of the rest.
    """
    scores = ranks(values)
    scores = (scores - scores.mean()) / scores.std()
    sites = subsample(len(points), 4000)
    max_neighbors = min(16, (len(points) - 1) // 2)
    neighbors = nearest(build_tree(points), points[sites], max_neighbors + 1, monitor)[1][:, 1:]
    expected_product = -1 / (len(points) - 1)
    products = scores[sites, None] * scores[neighbors] - expected_product
    z_scores = []
    for count in (1, 4, 16):
        nearest_products = products[:, :count]
        # Most pairs of neighbours are mutual, so each product counts about twice.
        standard_error = np.sqrt(1.8 * nearest_products.size)
        z_scores.append(float(nearest_products.sum() / standard_error))
    return max(z_scores)
