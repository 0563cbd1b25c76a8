"""What the search asks of a prior."""

from typing import NamedTuple, Protocol, runtime_checkable

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.filters import box, ramp
from physdewarp.networks.prior import CELL

PRINTED = (0.02, 0.05)  # spread of the pixels around a cell, as a share of the paper's brightness


class Candidate(NamedTuple):
    """A restored strip, (1, 1, H, W), with the spine at the left and sides that are multiples of 8."""

    image: Tensor  # grey at gamma 2.2, with paper at 1
    sigma: Tensor  # the blur that was undone at each pixel
    blurred: Tensor  # the same strip in linear light, with its blur left in
    paper: Tensor  # (H/8, W/8), the chance that a cell is print on paper, not a picture or the lid
    pitch: float  # pixels from line to line


class Reading(NamedTuple):
    """A signed error in each 8 × 8 cell, (H/8, W/8), and its inverse variance: zero where there is no evidence."""

    error: Tensor
    weight: Tensor

    def to(self, device: torch.device) -> "Reading":
        """Return it on that device, as the same kind of reading."""
        return type(self)(self.error.to(device), self.weight.to(device))


@runtime_checkable
class Prior(Protocol):
    def judge(self, candidate: Candidate) -> dict[str, Reading]:
        """Readings by name, such as `stretch`, `slope` and `blur`; docs/api.md lists them.

        The search compares each with the strip's own flat part, so a constant bias does no harm.
        """
        ...


def printed(image: Tensor) -> Tensor:
    """1 in the cells that hold print or an edge, and 0 in smooth ones."""
    mean, square = (box(avg_pool2d(values, CELL), 3, 1) for values in (image, image**2))
    return ramp((square - mean**2).clamp(min=1e-8).sqrt(), *PRINTED)[0, 0]
