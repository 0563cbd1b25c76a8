"""Turn a prior's verdict on a candidate into measurements of the scan itself."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from physdewarp.analyse.search.fit import Evidence, Measured, banded, predict
from physdewarp.analyse.search.strip import Strip
from physdewarp.analyse.search.unknowns import TYPICAL, Belief
from physdewarp.analyse.sight import OUTSIDE, PAPER, PICTURE
from physdewarp.errors import UsageError
from physdewarp.physics.surface import Surface
from physdewarp.priors import Prior, Reading
from physdewarp.priors.spectrum import HALF_SEEN, SpectralReading

BANDS = 6
# The error that remains in one band's reading however much print it holds.
FLOOR = {"stretch": 0.025, "slope": 0.004, "blur": 0.08, "contrast": 0.08, "shade": 0.1, "disc": 0.05}
# A typeface biases a whole run of columns alike. Were each to count in full, print far from the spine would
# magnify that bias into a steep angle.
INDEPENDENT = {"stretch": 0.35, "slope": 0.35}
NAMES = (*FLOOR, "blur_along", "blur_across", "light")
WIDEST_FACE = 0.25  # log of a typeface's width over the usual one
CUT_EDGE = 2  # cells at the far side, where the strip cuts through the print
ABSOLUTE = ("blur_along", "blur_across")  # read on the blurred strip, so not errors of the candidate
# A photograph may be blurred or squeezed by nature, but its frame and the page's edge are straight.
STRAIGHT = 0.2  # their weight in the slope, against print


class Judge:
    """`shade` gives the log of the shadow that was taken out of the strip at (u, v)."""

    def __init__(self, strip: Strip, prior: Prior, shade: Callable[[Tensor, Tensor], Tensor]) -> None:
        self.strip, self.prior, self.shade, self.widen = strip, prior, shade, 1.0

    def __call__(self, belief: Belief, sampled: bool = False) -> Evidence:
        """Return what the prior reads in that candidate, or in a `sampled` part of it."""
        zoom, surface = self.strip.zoom, Surface.of(belief.parameters(), self.strip.layout.scan.device)
        trial = self.strip.trial(surface, self.widen, getattr(self.prior, "reads_image", True))
        candidate, point, v, regions = trial.sampled() if sampled else trial
        readings = checked_readings(self.prior.judge(candidate), candidate.paper)
        regions[:, :, -CUT_EDGE:] = 0
        straight = regions[PAPER] + STRAIGHT * (regions[PICTURE] + regions[OUTSIDE])

        measured: dict[str, Measured] = {}
        direct: dict[str, tuple[float, float]] = {}
        for name, (error, weight) in readings.items():
            weight = weight * (straight if name == "slope" else regions[PAPER] ** 2)
            if name == "light":  # the shadow was measured before it was taken out
                continue
            if name.startswith("blur") and belief.held.get("blur") == 0:
                continue
            if name == "disc":
                spread = math.sqrt(1 / (float(weight.sum()) + 1e-9) + FLOOR[name] ** 2)
                direct |= {name: (0.5 + _mean(error, weight), spread)} if spread < TYPICAL[name][1] else {}
                continue
            undone = self.shade(point.u, v) if name == "shade" else predict(name, surface, point, v, belief.height)[0]
            blur, squeeze = name.startswith("blur"), torch.cos(point.theta[0]) / self.widen
            unit = {"slope": 1 / squeeze, "blur_across": squeeze / zoom}.get(name, 1 / zoom if blur else 1.0)
            value = error * unit + (0 if name in ABSOLUTE else undone)
            (u, along, value), total = banded(torch.stack([point.u[0], v[0], value]), weight / unit**2, BANDS)
            floor = FLOOR["blur"] / zoom if blur else FLOOR[name]
            weight = 1 / (1 / total + floor**2)
            half_seen = HALF_SEEN[name] / zoom if isinstance(readings[name], SpectralReading) else 0.0
            measured[name] = Measured(u, along, value, weight, INDEPENDENT.get(name, 1.0), half_seen)
        if "stretch" in readings:
            # Blurred print is read as nearer the usual width than it is, so the next candidate is given that width.
            error, weight = readings["stretch"]
            self.widen *= math.exp(-max(-WIDEST_FACE, min(WIDEST_FACE, _mean(error, weight * regions[PAPER] ** 2))))
        return Evidence(measured, direct)


def checked_readings(readings: dict[str, Reading], like: Tensor) -> dict[str, Reading]:
    """Return them on the device of `like`, which has a value for each cell. A user's prior may give anything."""
    cells = like.shape
    if not isinstance(readings, dict):
        raise UsageError(f"a prior's `judge` must return a dict of readings, not {type(readings).__name__}")
    for name, reading in readings.items():
        if name not in NAMES:
            raise UsageError(f"the prior gave the unknown reading {name!r}; the readings are {', '.join(NAMES)}")
        parts = reading if isinstance(reading, tuple | list) else ()
        if len(parts) != 2 or not all(isinstance(part, Tensor) and _fits(part.shape, cells) for part in parts):
            raise UsageError(f"the reading {name!r} must be two tensors of shape {tuple(cells)}")
    typed = {name: one if isinstance(one, Reading) else Reading(*one) for name, one in readings.items()}
    return {name: reading.to(like.device) for name, reading in typed.items()}


def _fits(shape: torch.Size, cells: torch.Size) -> bool:
    """Whether a tensor of that shape spreads over the cells, and no further."""
    return len(shape) <= len(cells) and all(
        side in (1, count) for side, count in zip(shape[::-1], cells[::-1], strict=False)
    )


def _mean(values: Tensor, weight: Tensor) -> float:
    return float((values * weight).sum() / (weight.sum() + 1e-9))
