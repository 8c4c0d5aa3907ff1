"""The covariance function of a variogram, C(h) = C(0) - γ(h), in a form that compiled kernels can evaluate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..compute.elementary import exp_negative
from ..compute.jit import compiled, inline, inner, optimise_for_size
from ..compute.lanes import LANES, Lanes, if_less, lane_sqrt, load, store
from ..compute.threads import chunks
from .model import MODELS, Structure, Variogram

FEW_SAMPLES = 200
"""Up to this many, whole matrices of covariances are nearly as quick as a kernel, and need no compiling."""

_TABLE_STEPS = 8192
_TABULATED_MODELS = ("general_exponential", "matern")

# The kernel knows a model by its index in MODELS.
_SPHERICAL = MODELS.index("spherical")
_EXPONENTIAL = MODELS.index("exponential")
_GAUSSIAN = MODELS.index("gaussian")
_POWER = MODELS.index("power")


class Covariance(NamedTuple):
    """C(h) = constant + Σ partial sill × ρ(h), plus the nugget where h = 0."""

    terms: Array
    """A row for each structure: its index in MODELS, partial sill, 1/range, and the shape or the table's scale."""
    tables: Array
    """A row for each structure: its tabulated correlation, if the formula is too slow to evaluate."""
    nugget: float
    constant: float
    variance: float
    """C(0)."""


def covariance_of(variogram: Variogram, points: Array) -> Covariance:
    """The covariance function for samples at ``points``, which are (n, d) in the variogram's isotropic frame.

    The power model has none, but K - γ is a covariance on a ball if K is large enough (Gneiting, Sasvári and Schlather
    2001), and kriging with an unknown mean does not depend on K. With the exponent α and the points' diameter D,
    K = γ(D) × Γ(α/2 + d/2) Γ(1 - α/2) / Γ(d/2).
    """
    constant = 0.0
    for structure in variogram.structures:
        if structure.model == "power" and structure.shape is not None:
            d = points.shape[1]
            half_exponent = structure.shape / 2
            diameter = float(np.linalg.norm(np.ptp(points, axis=0)))
            factor = math.gamma(half_exponent + d / 2) * math.gamma(1 - half_exponent) / math.gamma(d / 2)
            constant += structure.partial_sill * factor * (diameter / structure.range) ** structure.shape
    return assemble_covariance(variogram.structures, variogram.nugget, constant)


def assemble_covariance(structures: Sequence[Structure], nugget: float = 0.0, constant: float = 0.0) -> Covariance:
    """Pack nested structures into the arrays that the kernels read."""
    terms = np.zeros((len(structures), 4))
    needs_tables = any(structure.model in _TABULATED_MODELS for structure in structures)
    tables = np.zeros((len(structures), _TABLE_STEPS + 4 if needs_tables else 1))
    for i, structure in enumerate(structures):
        terms[i] = (MODELS.index(structure.model), structure.partial_sill, 1 / structure.range, structure.shape or 0)
        if structure.model in _TABULATED_MODELS:
            terms[i, 3], tables[i] = _correlation_table(structure.model, structure.shape)
    variance = nugget + constant + terms[:, 1].sum()
    return Covariance(terms, tables, float(nugget), float(constant), float(variance))


def covariance_at_squared_distances(covariance: Covariance, squares: Array) -> Array:
    """The covariance at these squared distances, in an array of their shape."""
    padded = np.append(squares, np.zeros(-squares.size % LANES))
    out = np.empty_like(padded)
    _evaluate(covariance, padded, out)
    return out[: squares.size].reshape(squares.shape)


def covariance_blocks(covariance: Covariance, targets: Array, points: Array) -> Iterator[Array]:
    """Yield the (targets, points) covariance matrix in blocks of rows that fit in the cache."""
    for part in chunks(len(targets), 256):
        yield covariance_at_squared_distances(covariance, cdist(targets[part], points, "sqeuclidean"))


@lru_cache(maxsize=16)
def _correlation_table(model: str, shape: float) -> tuple[float, Array]:
    """Tabulate ρ at equal steps of the fourth root of u = h / range, which resolves the cusp at the origin.

    Returns the steps per unit of that root, and the table. Cubic interpolation in it is good to 1e-7.
    """
    unit = Structure(model, 1.0, 1.0, shape)
    step = unit.reach(digits=16) ** 0.25 / _TABLE_STEPS
    return 1 / step, unit.correlation((np.arange(-1, _TABLE_STEPS + 3) * step) ** 4)


@inner
def evaluate(covariance: Covariance, squares: Array, out: Array, count: int) -> None:
    """Write the covariance at the squared distances ``squares[:count]`` to ``out[:count]``.

    The squares are overwritten with plain distances. ``count`` must be a multiple of ``LANES``.
    """
    optimise_for_size()
    terms, tables, nugget, constant, _ = covariance
    # The first structure shares the loop of the square roots, since the processor works on both at the same time.
    model = terms[0, 0] if len(terms) else _POWER
    is_first_done = model < _POWER
    partial_sill = terms[0, 1] if is_first_done else 0.0
    inverse_range = terms[0, 2] if is_first_done else 0.0
    for i in range(0, count, LANES):
        square = load(squares, i)
        distance = lane_sqrt(square)
        store(squares, i, distance)
        at_origin = if_less(0.0, square, constant, constant + nugget)
        store(out, i, at_origin + partial_sill * _correlation(model, distance * inverse_range))
    for s in range(int(is_first_done), len(terms)):
        model = terms[s, 0]
        partial_sill = terms[s, 1]
        inverse_range = terms[s, 2]
        shape = terms[s, 3]
        if model < _POWER:
            for i in range(0, count, LANES):
                store(out, i, load(out, i) + partial_sill * _correlation(model, load(squares, i) * inverse_range))
        elif model == _POWER:
            for i in range(count):
                out[i] += partial_sill * (1.0 - (squares[i] * inverse_range) ** shape)
        else:  # cubic interpolation between four entries of the table, whose scale stands in for the shape
            for i in range(count):
                position = min(math.sqrt(math.sqrt(squares[i] * inverse_range)) * shape, _TABLE_STEPS)
                node = int(position)
                t = position - node
                a = tables[s, node]
                b = tables[s, node + 1]
                c = tables[s, node + 2]
                d = tables[s, node + 3]
                curvature = (a - 2 * b + c) * (2 - t) + (b - 2 * c + d) * (1 + t)
                out[i] += partial_sill * (b + t * (c - b - (1 - t) * curvature * (1 / 6)))


@inline
def _correlation(model: float, u: Lanes) -> Lanes:
    """ρ of a spherical, exponential, Gaussian or cubic structure, at distances ``u`` in ranges."""
    if model == _EXPONENTIAL or model == _GAUSSIAN:  # noqa: SIM109 (a kernel builds no tuple)
        return exp_negative(3.0 * u if model == _EXPONENTIAL else 3.0 * u * u)
    u = if_less(u, 1.0, u, 1.0)
    u2 = u * u
    if model == _SPHERICAL:
        return 1.0 + u * (0.5 * u2 - 1.5)
    return 1.0 + u2 * (u * (8.75 + u2 * (0.75 * u2 - 3.5)) - 7.0)


@compiled
def _evaluate(covariance: Covariance, squares: Array, out: Array) -> None:
    optimise_for_size()
    evaluate(covariance, squares, out, len(squares))
