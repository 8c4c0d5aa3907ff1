"""The last step of nested elimination: a few targets finish their kriging systems side by side, one in each lane.

By then they share all but a few of their neighbours. Halving them further would cost more in copying than it saves.
"""

import numpy as np

from ..arrays import Array
from ..compute.jit import inner, optimise_for_size
from ..compute.lanes import LANES, if_less, load, splat, store
from .panel_cholesky import at, stride_of

MAX_LAST_SAMPLES = 20
_PRODUCTS = 5
"""kᵀC⁻¹k, kᵀC⁻¹z, kᵀC⁻¹1, zᵀC⁻¹1 and 1ᵀC⁻¹1, with the target's covariances k and the values z."""
_COLUMNS_AFTER_SAMPLES = 4
"""The values, the ones, the target's covariances, and whether the target uses the sample."""
WORKSPACE = (_PRODUCTS + MAX_LAST_SAMPLES * (MAX_LAST_SAMPLES + _COLUMNS_AFTER_SAMPLES)) * LANES


@inner
def eliminate_last_samples(
    matrix: Array,
    base: int,
    rows: int,
    core: int,
    target_column: int,
    samples: Array,
    use_counts: Array,
    first: int,
    width: int,
    min_pivot: float,
    work: Array,
) -> None:
    """Eliminate, for each of ``width`` targets from ``first`` on, those of the rows after the ``core`` that it uses.

    The matrix is laid out as in ``panel_cholesky``, with the values and ones after the samples' columns, and the
    targets from ``target_column`` on. ``samples`` gives each row's column in ``use_counts``. ``work`` then starts with
    these rows' part of each of the ``_PRODUCTS``, with a lane for each target.
    """
    optimise_for_size()
    stride = stride_of(rows)
    count = rows - core
    start = _PRODUCTS * LANES
    row_length = (count + _COLUMNS_AFTER_SAMPLES) * LANES
    values = count * LANES
    ones = values + LANES
    target = ones + LANES
    is_used = target + LANES
    for i in range(count):
        row = start + i * row_length
        for j in range(i, count + 2):
            store(work, row + j * LANES, matrix[at(base, stride, core + i, core + j)])
        sample = np.uint64(samples[np.uint64(core + i)])
        for lane in range(LANES):
            t = min(lane, width - 1)  # spare lanes repeat the last target
            uses = use_counts[np.uint64(first + t + 1), sample] - use_counts[np.uint64(first + t), sample]
            work[np.uint64(row + target + lane)] = matrix[at(base, stride, core + i, target_column + t)]
            work[np.uint64(row + is_used + lane)] = uses

    target_target = target_values = target_ones = values_ones = ones_ones = splat(0.0)
    for i in range(count):
        row = start + i * row_length
        pivot = load(work, row + i * LANES)
        inverse_pivot = if_less(min_pivot, pivot, load(work, row + is_used) / pivot, 0.0)
        scaled_target = load(work, row + target) * inverse_pivot
        scaled_ones = load(work, row + ones) * inverse_pivot
        target_target += scaled_target * load(work, row + target)
        target_values += scaled_target * load(work, row + values)
        target_ones += scaled_target * load(work, row + ones)
        values_ones += scaled_ones * load(work, row + values)
        ones_ones += scaled_ones * load(work, row + ones)
        for later in range(i + 1, count):
            later_row = start + later * row_length
            multiplier = load(work, row + later * LANES) * inverse_pivot
            for column in range(later * LANES, is_used, LANES):
                store(work, later_row + column, load(work, later_row + column) - multiplier * load(work, row + column))
    store(work, 0, target_target)
    store(work, LANES, target_values)
    store(work, 2 * LANES, target_ones)
    store(work, 3 * LANES, values_ones)
    store(work, 4 * LANES, ones_ones)
