"""Ordinary kriging in moving neighbourhoods, by nested elimination.

Adjacent targets share most of their neighbours. A patch of targets eliminates the samples that all of them use,
once; then each half of the patch eliminates what its own targets share from the Schur complement, and so on.
Eight targets or fewer finish side by side (``last_samples``). Every target gets exactly its own neighbourhood.

With L the Cholesky factor of a neighbourhood's covariance matrix C, kriging needs only products aᵀC⁻¹b = (L⁻¹a)·(L⁻¹b)
among the values z, the ones 1 and the target's covariances k. Each elimination adds its rows' part to them. Then

    estimate = kᵀC⁻¹z + (1 - kᵀC⁻¹1) zᵀC⁻¹1 / 1ᵀC⁻¹1
    variance = C(0) - kᵀC⁻¹k + (1 - kᵀC⁻¹1)² / 1ᵀC⁻¹1
"""

import numpy as np

from ..arrays import Array
from ..compute.jit import compiled, inline, inner
from ..compute.lanes import LANES, alignment_offset, load, splat, store
from ..compute.neighborhoods import memberships, next_patch
from ..compute.tree import STACK_SIZE, Tree
from ..variogram.covariance import Covariance
from .last_samples import MAX_LAST_SAMPLES, WORKSPACE, eliminate_last_samples
from .panel_cholesky import at, eliminate, fill_covariances, stride_of

MAX_NEIGHBORS = 6000
_LEVELS = 13  # halvings of the largest patch, and one to spare

# What is recorded of the matrix at each level: where it starts in the arena, its rows, how many of those were
# eliminated, its first target, that target's column, and where it ends.
_BASE, _ROWS, _CORE, _FIRST_TARGET, _TARGET_COLUMN, _END = range(6)


@compiled
def krige_locally(
    covariance: Covariance,
    tree: Tree,
    isotropic_points: Array,
    values: Array,
    drift: Array,
    targets: Array,
    isotropic_targets: Array,
    target_drift: Array,
    excluded: Array,
    max_neighbors: int,
    radius: float,
    out: Array,
) -> int:
    """Fill ``out`` (2, m) with estimates and variances from the ``max_neighbors`` nearest samples within ``radius``.

    The search is in plain distances, and covariances are between the isotropic ``isotropic_points`` points, which like
    ``values`` are in tree order. ``excluded`` is a position that each target must do without, or -1.
    ``drift`` and ``target_drift`` have a column for each covariate, whose slope each neighbourhood estimates.
    Returns 0, or the size of a neighbourhood that is too large.
    """
    dimensions = targets.shape[1]
    covariates = drift.shape[1]
    grams = np.empty((_LEVELS, covariates, covariates + 2))
    box = np.empty((3, dimensions))
    candidates = np.empty(len(values), np.int64)
    stack = np.empty(STACK_SIZE, np.int64)
    squares = np.empty(2 * max_neighbors + 2)
    last_work = np.empty(WORKSPACE + LANES)
    last_work = last_work[alignment_offset(last_work) :]
    arena = np.empty(0)
    path = np.empty((3 * _LEVELS, 6), np.int64)
    side_products = np.empty((_LEVELS, 2))  # at each level: zᵀC⁻¹1 and 1ᵀC⁻¹1 so far
    max_patch_size = 128 if max_neighbors < 100 else 2048
    max_candidates = min(8 * max_neighbors + 64, MAX_NEIGHBORS)
    start = np.int64(0)
    size = max_patch_size
    while start < len(targets):
        # Patches start at multiples of their size, where a Hilbert curve's runs are squares.
        stop = min(start + min(2 * size, max_patch_size, start & -start if start else max_patch_size), len(targets))
        stop, count = next_patch(
            tree, targets, start, stop, max_neighbors, radius, max_candidates, box, squares, candidates, stack
        )
        room = (count + 2 * LANES) & -LANES  # whole lanes, with some to spare
        column_room = room + stop - start + covariates + 2 * LANES
        use_counts = np.empty((stop - start + 1, room), np.int32)
        indices = np.empty((_LEVELS + 2, room), np.int64)
        coordinates = np.empty((dimensions, column_room))
        work = np.empty((7 + 2 * covariates, column_room))
        memberships(
            tree,
            candidates,
            count,
            targets,
            excluded,
            start,
            stop,
            max_neighbors,
            radius,
            use_counts,
            coordinates,
            work[0],
            indices[0],
        )
        used_count = 0
        for i in range(count):
            used_count += use_counts[stop - start, i] > 0
        if used_count > MAX_NEIGHBORS:
            return used_count
        needed = _arena_size(used_count, stop - start, covariates)
        if len(arena) < needed:
            arena = np.empty(needed + LANES)
            arena = arena[alignment_offset(arena) :]
        _krige_patch(
            covariance,
            isotropic_points,
            values,
            drift,
            candidates,
            count,
            isotropic_targets,
            target_drift,
            start,
            stop,
            use_counts,
            indices,
            coordinates,
            work,
            path,
            side_products,
            grams,
            last_work,
            arena,
            out,
        )
        size = stop - start
        start = stop
    return 0


@inner
def _arena_size(rows: int, targets: int, covariates: int) -> int:
    """Return the room for the matrices on any path from a patch down to one target. Untouched pages cost nothing."""
    total = 0
    while True:
        total += stride_of(rows) * ((rows + targets + covariates + 2 * LANES) >> 3)
        if targets == 1:
            return total + stride_of(rows)
        targets = _first_half(targets)


@inline
def _first_half(targets: int) -> int:
    """Return the size of the first and larger half. Many targets are parted between two panels."""
    if targets > LANES:
        return (targets + 2 * LANES - 1) // (2 * LANES) * LANES
    return (targets + 1) // 2


@inner
def _krige_patch(
    covariance: Covariance,
    isotropic_points: Array,
    values: Array,
    drift: Array,
    candidates: Array,
    count: int,
    isotropic_targets: Array,
    target_drift: Array,
    start: int,
    stop: int,
    use_counts: Array,
    indices: Array,
    coordinates: Array,
    work: Array,
    path: Array,
    side_products: Array,
    grams: Array,
    last_work: Array,
    arena: Array,
    out: Array,
) -> None:
    """Krige one patch, by walking its halves depth first.

    Each half has a matrix in the ``arena``, laid out as in ``panel_cholesky``. Its rows are the samples that are still
    to be eliminated. Its columns are those samples; the right-hand sides, which are the values, ones and any
    covariates; and its targets. ``use_counts`` is from ``memberships``, and the arrays from ``indices`` to ``arena``
    are workspace.
    """
    size = stop - start
    covariates = drift.shape[1]
    sides = 2 + covariates
    samples = indices[2:]
    parent_rows = indices[0]
    extra_rows = indices[1]
    matrices = path[:_LEVELS]
    pending = path[_LEVELS:]  # the halves still to do: level, first target and end
    inverse_pivots = work[0]
    totals = work[1 : 2 + sides]  # for each target: kᵀC⁻¹k, and then kᵀC⁻¹ × each side, over the rows so far
    products = work[2 + sides :]  # the same for each column, over the rows of one elimination
    room = work.shape[1]
    for k in range(1 + sides):
        for t in range(size):
            totals[k, t] = 0.0
    pending[0, 0] = 0
    pending[0, 1] = 0
    pending[0, 2] = size
    pending_count = 1
    while pending_count:
        pending_count -= 1
        level = pending[pending_count, 0]
        first = pending[pending_count, 1]
        last = pending[pending_count, 2]
        width = last - first

        # 1. Order the parent's remaining samples: first the core that all these targets use, then those that some use.
        core = extras = 0
        for row in range(matrices[level - 1, _CORE] if level else 0, matrices[level - 1, _ROWS] if level else count):
            sample = samples[level - 1, row] if level else row
            users = use_counts[last, sample] - use_counts[first, sample]
            parent_rows[core] = row
            extra_rows[extras] = row
            core += users == width
            extras += (users > 0) & (users < width)
        rows = core + extras
        for i in range(extras):
            parent_rows[core + i] = extra_rows[i]
        for i in range(rows):
            samples[level, i] = samples[level - 1, parent_rows[i]] if level else parent_rows[i]
        base = matrices[level - 1, _END] if level else 0
        stride = stride_of(rows)
        # Targets that fill a panel begin a new one, so that whole panels can be copied to their halves.
        has_own_panels = width >= LANES
        target_column = (rows + sides + LANES - 1) & -LANES if has_own_panels else rows + sides
        columns = target_column + width
        panels = (columns + 7) >> 3

        # 2. Fill the matrix: from the covariance model at the top, and from the parent's Schur complement below it.
        if level == 0:
            for axis in range(len(coordinates)):
                for i in range(panels * LANES):
                    t = start + min(max(i - target_column, 0), size - 1)
                    coordinates[axis, i] = (
                        isotropic_points[candidates[samples[0, i]], axis] if i < rows else isotropic_targets[t, axis]
                    )
            fill_covariances(covariance, coordinates, rows, base, columns, arena, base, arena[len(arena) - stride :])
            for i in range(rows):
                arena[at(base, stride, i, rows)] = values[candidates[samples[0, i]]]
                arena[at(base, stride, i, rows + 1)] = 1.0
                for k in range(covariates):
                    arena[at(base, stride, i, rows + 2 + k)] = drift[candidates[samples[0, i]], k]
            values_ones = ones_ones = 0.0
        else:
            source = matrices[level - 1, _BASE]
            source_rows = matrices[level - 1, _ROWS]
            source_stride = stride_of(source_rows)
            source_column = matrices[level - 1, _TARGET_COLUMN] + first - matrices[level - 1, _FIRST_TARGET]
            for panel in range(panels):
                # Unused entries are zeroed, because stale ones could be slow subnormal numbers.
                is_filled_below = has_own_panels and panel * LANES >= target_column
                for i in range(rows if is_filled_below else 0, stride >> 3):
                    store(arena, base + panel * stride + i * LANES, splat(0.0))
            for j in range(rows):
                b = parent_rows[j]
                for i in range(j + 1):
                    a = parent_rows[i]
                    arena[at(base, stride, i, j)] = arena[at(source, source_stride, min(a, b), max(a, b))]
            for j in range(sides if has_own_panels else sides + width):
                destination = base + ((rows + j) >> 3) * stride + ((rows + j) & 7)
                column = source_rows + j if j < sides else source_column + j - sides
                origin = source + (column >> 3) * source_stride + (column & 7)
                for i in range(rows):
                    arena[np.uint64(destination + i * LANES)] = arena[np.uint64(origin + parent_rows[i] * LANES)]
            for j in range(0, width if has_own_panels else 0, LANES):
                destination = base + ((target_column + j) >> 3) * stride
                origin = source + ((source_column + j) >> 3) * source_stride
                for i in range(rows):
                    store(arena, destination + i * LANES, load(arena, origin + parent_rows[np.uint64(i)] * LANES))
            values_ones = side_products[level - 1, 0]
            ones_ones = side_products[level - 1, 1]
        for k in range(covariates):
            for j in range(sides):
                grams[level, k, j] = grams[level - 1, k, j] if level else 0.0

        # 3. Eliminate the core, and add its rows' part to the products.
        if core:
            eliminate(
                arena, base, inverse_pivots, rows, core, arena, base, np.int64(0), panels, 1e-14 * covariance.variance
            )
            values_column = base + (rows >> 3) * stride + (rows & 7)
            ones_column = base + ((rows + 1) >> 3) * stride + ((rows + 1) & 7)
            for panel in range(rows >> 3, panels):
                with_itself = with_values = with_ones = splat(0.0)
                for p in range(0, core * LANES, LANES):
                    solved = load(arena, base + panel * stride + p)
                    with_itself += solved * solved
                    with_values += solved * arena[np.uint64(values_column + p)]
                    with_ones += solved * arena[np.uint64(ones_column + p)]
                store(products, panel * LANES, with_itself)
                store(products, room + panel * LANES, with_values)
                store(products, 2 * room + panel * LANES, with_ones)
            values_ones += products[2, rows]
            ones_ones += products[2, rows + 1]
            for k in range(covariates):
                for panel in range(rows >> 3, panels):
                    with_covariate = splat(0.0)
                    for i in range(core):
                        solved = load(arena, base + panel * stride + i * LANES)
                        with_covariate += solved * arena[at(base, stride, i, rows + 2 + k)]
                    store(products, (3 + k) * room + panel * LANES, with_covariate)
                for j in range(sides):
                    grams[level, k, j] += products[3 + k, rows + j]
            for k in range(1 + sides):
                for t in range(width):
                    totals[k, np.uint64(first + t)] += products[k, np.uint64(target_column + t)]

        # 4. With few samples left, finish these targets. Otherwise record the matrix, and go on to its halves.
        finishes_in_lanes = 0 < extras <= MAX_LAST_SAMPLES and width <= LANES and not covariates
        if finishes_in_lanes:
            min_pivot = 1e-14 * covariance.variance
            eliminate_last_samples(
                arena, base, rows, core, target_column, samples[level], use_counts, first, width, min_pivot, last_work
            )
            for lane in range(width):
                t = first + lane
                out[0, start + t], out[1, start + t] = _ordinary_kriging(
                    covariance.variance - totals[0, t] - last_work[lane],
                    totals[1, t] + last_work[LANES + lane],
                    totals[2, t] + last_work[2 * LANES + lane],
                    values_ones + last_work[3 * LANES + lane],
                    ones_ones + last_work[4 * LANES + lane],
                )
            continue
        if extras == 0:
            for t in range(first, last):
                out[0, start + t], out[1, start + t] = _ordinary_kriging(
                    covariance.variance - totals[0, t], totals[1, t], totals[2, t], values_ones, ones_ones
                )
            if covariates and ones_ones:
                _add_external_drift(grams[level], values_ones, ones_ones, totals, target_drift, start, first, last, out)
            continue
        matrices[level, _BASE] = base
        matrices[level, _ROWS] = rows
        matrices[level, _CORE] = core
        matrices[level, _FIRST_TARGET] = first
        matrices[level, _TARGET_COLUMN] = target_column
        matrices[level, _END] = base + panels * stride
        side_products[level, 0] = values_ones
        side_products[level, 1] = ones_ones
        middle = first + _first_half(width)
        pending[pending_count, 0] = level + 1
        pending[pending_count, 1] = middle
        pending[pending_count, 2] = last
        pending[pending_count + 1, 0] = level + 1
        pending[pending_count + 1, 1] = first
        pending[pending_count + 1, 2] = middle
        pending_count += 2


@inline
def _ordinary_kriging(
    simple_variance: float, simple_estimate: float, weight_sum: float, values_ones: float, ones_ones: float
) -> tuple[float, float]:
    """Return the estimate and the variance: those of simple kriging about the neighbourhood's estimate of the mean."""
    if not ones_ones:  # an empty neighbourhood
        return np.nan, np.nan
    mean_weight = 1 - weight_sum
    estimate = simple_estimate + mean_weight * values_ones / ones_ones
    return estimate, simple_variance + mean_weight * mean_weight / ones_ones


@inner
def _add_external_drift(
    gram: Array,
    values_ones: float,
    ones_ones: float,
    totals: Array,
    target_drift: Array,
    start: int,
    first: int,
    last: int,
    out: Array,
) -> None:
    """Turn ordinary kriging into kriging with an external drift, by Gram-Schmidt orthogonalisation.

    Each covariate is made orthogonal to the ones and to the covariates before it, and then adds its own term to the
    estimate and the variance. ``gram`` holds the covariates' products with the right-hand sides. A covariate that is
    constant over the neighbourhood has no slope.
    """
    for k in range(len(gram)):
        local_mean = gram[k, 1] / ones_ones
        min_norm = 1e-10 * (gram[k, 2 + k] + ones_ones)
        gram[k, 0] -= local_mean * values_ones
        for j in range(len(gram)):
            gram[k, 2 + j] -= local_mean * gram[j, 1]
        for t in range(first, last):
            totals[3 + k, t] = target_drift[start + t, k] - totals[3 + k, t] - local_mean * (1 - totals[2, t])
        for earlier in range(k):
            projection = gram[k, 2 + earlier] / gram[earlier, 2 + earlier]
            gram[k, 0] -= projection * gram[earlier, 0]
            for j in range(earlier + 1, len(gram)):
                gram[k, 2 + j] -= projection * gram[earlier, 2 + j]
            for t in range(first, last):
                totals[3 + k, t] -= projection * totals[3 + earlier, t]
        if gram[k, 2 + k] <= min_norm:
            gram[k, 2 + k] = np.inf
        for t in range(first, last):
            out[0, start + t] += totals[3 + k, t] * gram[k, 0] / gram[k, 2 + k]
            out[1, start + t] += totals[3 + k, t] ** 2 / gram[k, 2 + k]
