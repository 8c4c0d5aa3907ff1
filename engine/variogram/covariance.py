"""A variogram as a covariance that compiled kernels can evaluate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..compute.elementary import decay
from ..compute.jit import compiled, inner, lean
from ..compute.lanes import LANES, if_less, load, root, store
from ..compute.threads import chunks
from .model import MODELS, Structure, Variogram

FEW_SAMPLES = 200
"""Up to this many, whole matrices of covariances are nearly as quick as a kernel, and need no compiling."""

_NODES = 8192


class Covariance(NamedTuple):
    """C(h) = constant + Σ partial sill × ρ(h), plus the nugget where h = 0."""

    terms: Array
    """A row for each structure: its place in MODELS, partial sill, 1/range, and the shape or the table's scale."""
    tables: Array
    nugget: float
    constant: float
    variance: float
    """C(0)."""


def covariance_of(variogram: Variogram, points: Array) -> Covariance:
    """The covariance for samples at these isotropic points.

    The power model has none, but K - γ is one on a ball if K is large enough (Gneiting, Sasvári and Schlather
    2001), and kriging with an unknown mean does not depend on K.
    """
    constant = 0.0
    for structure in variogram.structures:
        if structure.model == "power" and structure.shape is not None:
            d = points.shape[1]
            half = structure.shape / 2
            diameter = float(np.linalg.norm(np.ptp(points, axis=0)))
            factor = math.gamma(half + d / 2) * math.gamma(1 - half) / math.gamma(d / 2)
            constant += structure.partial_sill * factor * (diameter / structure.range) ** structure.shape
    return assemble(variogram.structures, variogram.nugget, constant)


def assemble(structures: Sequence[Structure], nugget: float = 0.0, constant: float = 0.0) -> Covariance:
    terms = np.zeros((len(structures), 4))
    tabled = any(s.model in ("general_exponential", "matern") for s in structures)
    tables = np.zeros((len(structures), _NODES + 4 if tabled else 1))
    for i, structure in enumerate(structures):
        terms[i] = (MODELS.index(structure.model), structure.partial_sill, 1 / structure.range, structure.shape or 0)
        if structure.model in ("general_exponential", "matern"):
            terms[i, 3], tables[i] = _table(structure.model, structure.shape)
    return Covariance(terms, tables, float(nugget), float(constant), float(nugget + constant + terms[:, 1].sum()))


def at_squares(covariance: Covariance, squares: Array) -> Array:
    """C at these squared distances."""
    work = np.append(squares, np.zeros(-squares.size % LANES))
    out = np.empty_like(work)
    _evaluate(covariance, work, out)
    return out[: squares.size].reshape(squares.shape)


def covariance_blocks(covariance: Covariance, targets: Array, points: Array) -> Iterator[Array]:
    """(targets, points), in blocks of rows that fit in the cache."""
    for part in chunks(len(targets), 256):
        yield at_squares(covariance, cdist(targets[part], points, "sqeuclidean"))


@lru_cache(maxsize=16)
def _table(model: str, shape: float) -> tuple[float, Array]:
    """ρ at equal steps of the fourth root of u, which resolves the cusp. Cubic interpolation is good to 1e-7."""
    unit = Structure(model, 1.0, 1.0, shape)
    step = unit.reach(digits=16) ** 0.25 / _NODES
    return 1 / step, unit.correlation((np.arange(-1, _NODES + 3) * step) ** 4)


@inner
def evaluate(covariance: Covariance, squares: Array, out: Array, count: int) -> None:
    """``out[:count]`` = C at ``squares[:count]``, which become plain distances. The count is a multiple of 8."""
    lean()
    terms, tables, nugget, constant, _ = covariance
    for i in range(0, count, LANES):
        square = load(squares, i)
        store(out, i, if_less(0.0, square, constant, constant + nugget))
        store(squares, i, root(square))
    for s in range(len(terms)):
        model = terms[s, 0]
        sill = terms[s, 1]
        scale = terms[s, 2]
        shape = terms[s, 3]
        if model < 4:
            for i in range(0, count, LANES):
                u = load(squares, i) * scale
                if model == 1 or model == 2:
                    correlation = decay(3.0 * u if model == 1 else 3.0 * u * u)
                else:
                    u = if_less(u, 1.0, u, 1.0)
                    v = u * u
                    correlation = 1.0 + (
                        u * (0.5 * v - 1.5) if model == 0 else v * (u * (8.75 + v * (0.75 * v - 3.5)) - 7.0)
                    )
                store(out, i, load(out, i) + sill * correlation)
        elif model == 4:
            for i in range(count):
                out[i] += sill * (1.0 - (squares[i] * scale) ** shape)
        else:
            for i in range(count):
                x = min(math.sqrt(math.sqrt(squares[i] * scale)) * shape, _NODES)
                node = int(x)
                t = x - node
                a = tables[s, node]
                b = tables[s, node + 1]
                c = tables[s, node + 2]
                d = tables[s, node + 3]
                bend = (a - 2 * b + c) * (2 - t) + (b - 2 * c + d) * (1 + t)
                out[i] += sill * (b + t * (c - b - (1 - t) * bend * (1 / 6)))


@compiled
def _evaluate(covariance: Covariance, squares: Array, out: Array) -> None:
    lean()
    evaluate(covariance, squares, out, len(squares))
