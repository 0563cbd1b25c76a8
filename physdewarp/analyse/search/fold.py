"""The two pages of a spread meet at the fold, so they share its height."""

import math
from dataclasses import replace

import numpy as np
import torch

from physdewarp.analyse.search.fit import Measured, fit
from physdewarp.analyse.search.side import Estimate
from physdewarp.analyse.search.unknowns import Belief
from physdewarp.physics.surface import Surface

MEETING = 0.005  # log of the ratio by which the heights may still differ
DISAGREES = 2.5  # standard deviations, beyond which one of the two fits is wrong and must not spoil the other
LOWEST = 1.0  # pixels


def fold_height(belief: Belief) -> tuple[float, float]:
    """The log of the page's height at the spine, and its variance."""
    heights = (Surface(belief.guesses()).shape.z[:, 0] + LOWEST).log()
    return float(heights[0]), float((heights[1:] - heights[0]).square().sum()) + MEETING**2


def at_one_height(sides: dict[int, Estimate]) -> dict[int, Estimate]:
    """Both sides fitted again to their common height. Only a side whose shape was seen has a say in that."""
    seen = [side.belief for side in sides.values() if side.shape_seen]
    if len(sides) == 2 and seen and all(side.evidence and side.paper_seen for side in sides.values()):
        heights, variances = np.array([fold_height(belief) for belief in seen]).T
        if np.ptp(heights) < DISAGREES * math.sqrt(variances.sum()):
            common = float(np.average(heights, weights=1 / variances))
            sides = {sign: _at_height(side, common, 1 / (1 / variances).sum()) for sign, side in sides.items()}
    return sides


def _at_height(side: Estimate, height: float, variance: float) -> Estimate:
    assert side.evidence
    measured, direct = side.evidence
    one = torch.ones(1, 1)

    def refit(belief: Belief, spread: float, steps: int) -> Belief:
        wanted = Measured(0 * one, 0 * one, one * (math.exp(height) - LOWEST), one / (spread * math.exp(height)) ** 2)
        return fit(belief, measured | {"height": wanted}, direct, steps)[0]

    # The loose fit leads up to the tight one, and tells how well the page is known.
    loose = refit(side.belief, math.sqrt(variance), 3)
    return replace(side, belief=replace(refit(loose, MEETING, 4), covariance=loose.covariance))
