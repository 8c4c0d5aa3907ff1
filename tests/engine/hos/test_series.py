"""The published estimator against an explicit enumeration of equations 3 and 6 to 10."""

import math
from itertools import product

import numpy as np
import pytest
from numpy.polynomial import Legendre, Polynomial
from textbook import Recorder

from isopach.engine import HOS


def enumerated_density(variables, target, r, omega, tolerance):
    """The conditional density on [-1, 1] as a polynomial, or None with too few replicates."""
    scaled = [2 * (values - values.min()) / np.ptp(values) - 1 for _, values in variables]
    nodes = [
        (v, i) for v, (sites, _) in enumerate(variables) for i in np.argsort(np.linalg.norm(sites - target, axis=1))[:r]
    ]
    replicates = []
    for centre, place in enumerate(variables[0][0]):
        row = [scaled[0][centre]]
        for v, i in nodes:
            lag = variables[v][0][i] - target
            misses = np.linalg.norm(variables[v][0] - (place + lag), axis=1)
            misses[centre] += np.inf if v == 0 else 0
            if misses.min() <= tolerance * np.linalg.norm(lag):
                row.append(scaled[v][misses.argmin()])
        if len(row) == len(nodes) + 1:
            replicates.append(row)
    if len(replicates) < 5:
        return None

    basis = [Legendre.basis(p).convert(kind=Polynomial) * math.sqrt((2 * p + 1) / 2) for p in range(omega + 1)]  # 5
    density = Polynomial([0])
    for orders in (o for o in product(range(omega + 1), repeat=len(nodes) + 1) if sum(o) <= omega):  # 6
        coefficient = sum(  # 8
            math.prod(basis[p].coef[t] for p, t in zip(orders, powers, strict=True))
            * np.mean(np.prod(np.array(replicates) ** powers, axis=1))  # 3
            for powers in product(*(range(p + 1) for p in orders))
        )
        density += (
            coefficient
            * math.prod(basis[p](scaled[v][i]) for p, (v, i) in zip(orders[1:], nodes, strict=True))
            * basis[orders[0]]
        )
    total = density.integ(lbnd=-1)(1)
    return density / total if total > 0 else None


@pytest.mark.parametrize(("dimensions", "count"), [(2, 1), (2, 2), (3, 1)])
def test_legendre_series_conditional_expectation_and_prediction_interval_match_the_enumeration(dimensions, count):
    random = np.random.default_rng(1)
    variables = []
    for _ in range(count):
        sites = random.uniform(0, 10, (250, dimensions))
        variables.append((sites, np.sin(sites[:, 0] / 2) + random.uniform(0, 2, 250)))
    points, values = variables[0]
    targets = random.uniform(2, 8, (8, dimensions))
    model = HOS(estimator="series", directions=2, order=3, lag_tolerance=0.9, threshold=1.2)
    prediction = model.fit(points, values, Recorder(), secondary=variables[1:]).predict(targets, confidence=0.8)

    def unscaled(x):
        return values.min() + (x + 1) * np.ptp(values) / 2

    compared = 0
    for t, target in enumerate(targets):
        density = enumerated_density(variables, target, 2, 3, 0.9)
        assert prediction["fallback"][t] == (density is None)
        if density is not None:
            cdf = density.integ(lbnd=-1)
            compared = compared + 1
            mean = (density * Polynomial([0, 1])).integ(lbnd=-1)(1)  # 9
            assert prediction.mean[t] == pytest.approx(unscaled(np.clip(mean, -1, 1)), abs=1e-9)
            for limit, share in ((prediction.lower, 0.1), (prediction.upper, 0.9)):  # 10
                first = min(x.real for x in (cdf - share).roots() if abs(x.imag) < 1e-12 and x.real >= -1)
                assert limit[t] == pytest.approx(unscaled(first), abs=1e-9)
            if not prediction["negative"][t]:
                assert prediction["probability"][t] == pytest.approx(
                    1 - cdf(2 * (1.2 - values.min()) / np.ptp(values) - 1), abs=1e-9
                )
    assert compared >= 4
