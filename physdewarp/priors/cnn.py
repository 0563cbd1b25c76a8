"""The learned prior."""

from pathlib import Path

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.filters import box, ramp
from physdewarp.networks import weights
from physdewarp.networks.prior import CELL, READINGS, PriorNet
from physdewarp.priors.protocol import Candidate, Reading
from physdewarp.priors.spectrum import spectral_readings

# Neighbouring cells see the same print, so about this many make one independent look.
OVERLAP = 8
BLUR_SHARE = 0.03
UNRELIABLE = ("disc", "gamma")  # read no better than chance in validation


def printed(image: Tensor) -> Tensor:
    """1 in the cells that hold print or an edge, and 0 in smooth ones."""
    mean, square = (box(avg_pool2d(values, CELL), 3, 1) for values in (image, image**2))
    return ramp((square - mean**2).clamp(min=0).sqrt(), 0.02, 0.05)[0, 0]


class CnnPrior:
    """Reads a candidate's errors with the shipped network, or with the one in `checkpoint`."""

    def __init__(self, checkpoint: Path | str | None = None, device: str = "cpu") -> None:
        self.network = weights.choose(PriorNet, (Path(checkpoint),) if checkpoint else (), device)

    @torch.no_grad()
    def judge(self, candidate: Candidate) -> dict[str, Reading]:
        mean, log_variance = self.network(candidate.image, candidate.sigma)
        # A blank cell beside print would repeat that print's verdict in the wrong place.
        has_print = printed(candidate.image) / OVERLAP
        readings = {}
        for (name, spread), error, variance in zip(READINGS.items(), mean[0], log_variance[0].exp(), strict=True):
            if name in UNRELIABLE:
                continue
            # Dividing out the training distribution leaves the evidence alone, not shrunk toward zero.
            learned = (1 - variance).clamp(min=0)
            weight = has_print * learned / (variance * spread**2)
            readings[name] = Reading(spread * error / learned.clamp(min=0.4), weight)
        # The network shrinks a blur toward the one undone and cannot see its form; the spectrum does better.
        readings["blur"] = Reading(readings["blur"].error, BLUR_SHARE * readings["blur"].weight)
        return readings | spectral_readings(candidate)
