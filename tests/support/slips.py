"""Planting errors among holes, and counting what the check finds."""

import numpy as np

from isopach.engine import Monitor
from isopach.engine.controls.inputs import Controls
from isopach.engine.units import METRES
from isopach.engine.validation.suspects import find_suspects

FACTORS = {10: "Slipped decimal", 3.28: "Feet for metres", 0.1: "Slipped decimal"}


def check(points, values, unit=METRES, **controls):
    return find_suspects(np.asarray(points, float), np.asarray(values, float), unit, Controls(**controls), Monitor())


def plant_and_check(points, values, factor, over, seed, share=0.01):
    """The shares of the planted that are found, and that get the right reason; and of the rest that are flagged."""
    thick = np.flatnonzero(values > over)
    planted = np.random.default_rng(seed).choice(thick, max(1, round(share * len(thick))), replace=False)
    spoilt = values.copy()
    spoilt[planted] *= factor
    found = check(points, spoilt)
    is_planted = np.isin(found.rows, planted)
    is_named = np.array([FACTORS[factor] in reason for reason in found.reasons], bool)
    rest = len(values) - len(planted)
    return is_planted.sum() / len(planted), np.sum(is_planted & is_named) / len(planted), np.sum(~is_planted) / rest
