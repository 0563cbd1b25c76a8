"""The learned prior."""

import contextlib
from pathlib import Path
from typing import Any

from torch import Tensor

from physdewarp.filters import erode
from physdewarp.networks import weights
from physdewarp.networks.precision import in_native_precision
from physdewarp.networks.prior import OVERLAP, READINGS, PriorNet
from physdewarp.parameters import GAMMA
from physdewarp.physics.light import encode
from physdewarp.priors.protocol import Candidate, Reading, printed
from physdewarp.priors.score import score
from physdewarp.priors.spectrum import spectral_readings

LEAST_LEARNED = 0.4  # a cell that knows less is not scaled up any further
WHOLE_LETTERS = 5  # cells of unbroken print, in the middle of which its width can be read


class CnnPrior:
    """Reads a candidate's errors with the shipped network, or with the one in `checkpoint`."""

    def __init__(self, checkpoint: Path | str | None = None, device: str = "cpu") -> None:
        self.network = weights.choose(PriorNet, (Path(checkpoint),) if checkpoint else (), device)
        self.device = device

    @property
    def reads_image(self) -> bool:
        """If not, the search saves itself undoing each candidate's blur."""
        return type(self).judge is not CnnPrior.judge

    def judge(self, candidate: Candidate) -> dict[str, Reading]:
        """The network's readings, but for the blur: its width and form show better in the print's spectrum."""
        return self._read(candidate) | spectral_readings(candidate)

    def score(self, image: Any) -> Any:
        """The network's one number for a PIL image, an array or a tensor with a vertical spine. Lower is cleaner.

        It is a float, unless the image is a tensor that needs a gradient.
        """
        return score(self._read, image, self.device)

    def _read(self, candidate: Candidate) -> dict[str, Reading]:
        readings = _readings(self.network, encode(candidate.blurred, GAMMA).to(self.device))
        return {name: reading.to(candidate.blurred.device) for name, reading in readings.items()}


def _readings(network: PriorNet, image: Tensor) -> dict[str, Reading]:
    with contextlib.nullcontext() if image.requires_grad else in_native_precision(image.device):
        (means,), (log_variances,) = network(image)
    has_print = printed(image)
    readings = {}
    inside = erode(has_print[None, None], 1, WHOLE_LETTERS)[0, 0]
    for (name, (usual, spread)), mean, variance in zip(READINGS.items(), means, log_variances.exp(), strict=True):
        if name == "light":
            readings[name] = Reading(spread * mean, 1 / (variance * spread**2))  # its cells do not overlap
        else:
            error, weight = _evidence(mean, variance, spread, inside if name == "stretch" else has_print)
            readings[name] = Reading(usual + error, weight)
    return readings


def _evidence(mean: Tensor, variance: Tensor, spread: float, has_print: Tensor) -> Reading:
    """Dividing out the training distribution leaves the evidence alone, not shrunk toward what is usual."""
    learned = (1 - variance).clamp(min=0)
    # A blank cell beside print would repeat that print's verdict in the wrong place.
    weight = has_print * learned / (OVERLAP * variance * spread**2)
    return Reading(spread * mean / learned.clamp(min=LEAST_LEARNED), weight)
