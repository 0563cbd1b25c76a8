"""The blur's constant, allowing for how little of a narrow blur the print's spectrum shows.

It is settled last. In the full fit, that steep response would let the blur's noise into the angle.
"""

from dataclasses import replace

import torch

from physdewarp.analyse.search.fit import Evidence, misfit, predict, softened
from physdewarp.analyse.search.unknowns import NAMES, Belief
from physdewarp.physics.surface import Surface

FACTORS = torch.linspace(1, 1.8, 41)  # on the fitted constant
STEEPNESS = 4


def with_narrow_blur(belief: Belief, evidence: Evidence) -> Belief:
    """A blur σ is read as σ / (1 + (h / σ)⁴), where h is the reading's `half_seen`."""
    if "blur" in belief.held:
        return belief
    surface = Surface.of(belief.parameters())
    costs = torch.zeros_like(FACTORS)
    for name, data in evidence.measured.items():
        if data.half_seen:
            point = surface.under_scan(data.u[None], data.v[None])
            sigma = FACTORS[:, None, None] * predict(name, surface, point, data.v[None], belief.height) + 1e-6
            read = sigma / (1 + (data.half_seen / sigma) ** STEEPNESS)
            costs += softened(misfit(name, data, read)).square().sum((1, 2))
    mean = belief.mean.copy()
    # The costs are jagged, so their least jumps about; the mean by likelihood does not.
    mean[NAMES.index("blur")] *= float((-costs / 2).softmax(0) @ FACTORS)
    return replace(belief, mean=mean)
