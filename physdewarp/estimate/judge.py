"""Turn a prior's verdict on a candidate into measurements of the scan itself."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from physdewarp.estimate.fit import Measured, banded, misfit, predict, softened
from physdewarp.estimate.strip import Strip
from physdewarp.estimate.unknowns import Belief
from physdewarp.filters import box, ramp
from physdewarp.networks.layout import OUTSIDE, PAPER, PICTURE
from physdewarp.physics.surface import Surface
from physdewarp.priors import Candidate, Prior, Reading

BANDS = 6
# The error that remains in one band's reading however much print it holds.
FLOOR = {"stretch": 0.012, "slope": 0.004, "blur": 0.08, "contrast": 0.08, "shade": 0.1}
CUT_EDGE = 2  # cells at the far side, where the strip cuts through the print
ABSOLUTE = ("blur_along", "blur_across")  # read on the blurred strip, so not errors of the candidate
REHEARSED = ("stretch", "contrast")


@dataclass(frozen=True)
class Verdict:
    measured: dict[str, Measured]
    direct: dict[str, tuple[float, float]]  # a parameter's own value and spread
    score: float  # squared error of the candidate's gutter against its own flat part


class Judge:
    """`shade` gives the log of the shadow that was taken out of the strip at (u, v)."""

    def __init__(self, strip: Strip, prior: Prior, shade: Callable[[Tensor, Tensor], Tensor]) -> None:
        self.strip, self.prior, self.shade = strip, prior, shade
        self._bias: dict[str, Tensor] = {}

    def __call__(self, belief: Belief, rehearse: bool) -> Verdict:
        zoom, surface = self.strip.zoom, Surface.of(belief.parameters(), self.strip.layout.scan.device)
        candidate, point, v, regions = self.strip.trial(surface)
        readings = self.prior.judge(candidate)
        if rehearse:
            self._bias = self._rehearse(surface, candidate, readings)
        # A photograph may be blurred or squeezed by nature, but its frame and the page's edge are straight.
        straight = regions[PAPER] + 0.2 * regions[PICTURE] + 0.2 * regions[OUTSIDE]

        straight[:, -CUT_EDGE:] = regions[PAPER, :, -CUT_EDGE:] = 0

        measured, direct, score = {}, {}, 0.0
        for name, (error, weight) in readings.items():
            weight = weight * (straight if name == "slope" else regions[PAPER] ** 2)
            if name in self._bias:
                error = error - pad(self._bias[name], (0, error.shape[1] - len(self._bias[name])))
            if name == "disc":
                direct[name] = (0.5 + _mean(error, weight), math.sqrt(1 / (float(weight.sum()) + 1e-9) + 0.05**2))
                continue
            undone = self.shade(point.u, v) if name == "shade" else predict(name, surface, point, v, belief.height)[0]
            blur, squeeze = name.startswith("blur"), torch.cos(point.theta[0])
            unit = {"slope": 1 / squeeze, "blur_across": squeeze / zoom}.get(name, 1 / zoom if blur else 1.0)
            value = error * unit + (0 if name in ABSOLUTE else undone)
            (u, along, value, undone), total = banded(
                torch.stack([point.u[0], v[0], value, undone]), weight / unit**2, BANDS
            )
            floor = FLOOR["blur"] / zoom if blur else FLOOR[name]
            measured[name] = Measured(u, along, value, 1 / (1 / total + floor**2))
            if name not in ("shade", "contrast"):
                score += float(softened(misfit(name, measured[name], undone[None])).square().sum())
        return Verdict(measured, direct, score)

    def _rehearse(self, surface: Surface, candidate: Candidate, readings: dict[str, Reading]) -> dict[str, Tensor]:
        """What the prior would read, column by column, if this candidate were exactly right.

        Deblurred print looks wider and paler than sharp print, by an amount that depends on the typeface.
        """
        first = round(0.45 * candidate.paper.shape[1])
        names = [name for name in REHEARSED if name in readings]
        if not names or first < 6:
            return {}
        again, bias = self.prior.judge(self.strip.rehearsal(surface, candidate, first)), {}
        for name in set(names) & again.keys():
            error, weight = (values[:, first:] for values in readings[name])
            weight = torch.minimum(weight, again[name].weight) * candidate.paper[:, first:]
            sums = box(torch.stack([(again[name].error - error) * weight, weight]).sum(1)[None, :, None], 1, 3)[0, :, 0]
            columns = torch.arange(len(sums[0]), device=sums.device)
            bias[name] = sums[0] / (sums[1] + 20) * ramp(columns, len(columns) - 2, len(columns) - 7)
        return bias


def _mean(values: Tensor, weight: Tensor) -> float:
    return float((values * weight).sum() / (weight.sum() + 1e-9))
