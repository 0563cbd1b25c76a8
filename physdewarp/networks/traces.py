"""Fixed filters that lift the faint traces a blur leaves, so that a small network need not learn them."""

import math

import torch
from torch import Tensor, nn
from torch.nn.functional import conv2d, pad

from physdewarp.filters import box

# σ, in pixels, of the smears that are undone: many across the spine, which is how most run.
ACROSS, ALONG, ROUND = (1.0, 1.4, 1.85, 2.4, 3.1, 4.0), (1.3, 2.2), 1.7
DAMPING, REACH = 0.012, 20
CHANNELS = 3 + len(ACROSS) + len(ALONG)


def _inverses(sigmas: tuple[float, ...]) -> Tensor:
    """(N, 1, 1, taps): the change that undoes a box with soft edges of each σ, by Tikhonov's method."""
    phase = torch.tensor(sigmas)[:, None] * torch.fft.rfftfreq(256)
    transfer = torch.sinc(3.3 * phase) * torch.exp(-2 * (0.3 * math.pi * phase) ** 2)
    taps = torch.fft.irfft((transfer + DAMPING) / (transfer**2 + DAMPING) - 1).roll(REACH, 1)[:, : 2 * REACH + 1]
    taps = taps * torch.hann_window(2 * REACH + 3, periodic=False)[1:-1]
    return (taps - taps.mean(1, keepdim=True))[:, None, None]


def _along_rows(image: Tensor, taps: Tensor) -> Tensor:
    return conv2d(pad(image, (REACH, REACH, 0, 0), "replicate"), taps)


class Traces(nn.Module):
    across: Tensor
    along: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("across", _inverses((*ACROSS, ROUND)), persistent=False)
        self.register_buffer("along", _inverses((*ALONG, ROUND)), persistent=False)

    def forward(self, page: Tensor) -> Tensor:
        """(B, CHANNELS, H, W), each of about unit size, from pixel values with paper at 1."""
        with torch.autocast(page.device.type, enabled=False):
            light = page.float() ** 2
            across, half_round = _along_rows(light, self.across).split(len(ACROSS), 1)
            along = _along_rows(light.mT, self.along[:-1]).mT
            round_ = half_round + _along_rows((light + half_round).mT, self.along[-1:]).mT
            edges = 48 * (page - box(page, 1, 5)), 24 * (page - box(page, 5, 1))
            return torch.cat([*edges, 4 * across, 4 * along, 2 * round_], 1).asinh()
