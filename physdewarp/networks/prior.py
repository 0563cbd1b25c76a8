"""The network that judges a candidate restoration."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool2d, max_pool2d, relu

from physdewarp.filters import box
from physdewarp.networks.blocks import Residual, fast_asinh

CELL = 8  # pixels to a side of one verdict
LINE_PITCH = 22  # pixels from line to line at which pages are judged
LARGEST_SIGMA = 4.5  # the widest blur that a candidate has undone, in pixels
DAMPING = 0.01  # of that linear deblurring
OVERLAP = 8  # neighbouring cells see the same print, so about this many make one independent look
BLACK = 0.01  # keeps logs of pixel values finite


class Scale(NamedTuple):
    usual: float
    spread: float


# What it reads in each cell, and how that quantity is distributed in training.
READINGS = {
    "stretch": Scale(0, 0.15),  # log of the print's width over its true width
    "slope": Scale(0, 0.06),  # of the lines
    "blur_across": Scale(1.0, 1.05),  # σ in pixels, the print's own included; negative where too much was undone
    "blur_along": Scale(0.7, 0.75),
    "light": Scale(0, 0.02),  # rise of the light from one cell to the next, in log pixel values
}


class PriorNet(nn.Module):
    """Signed errors of a candidate, each with a variance that says how much evidence the cell holds."""

    kind = "prior"

    def __init__(self, width: int = 16) -> None:
        super().__init__()
        self.width = width
        middle = 2 * width
        wide = 4 * width
        self.stem = nn.Sequential(
            nn.Conv2d(1, width, 6, 2, 2),
            nn.ReLU(inplace=True),
            nn.Conv2d(width, middle, 4, 2, 1),
            Residual(middle),
            nn.Conv2d(middle, wide, 2, 2),
        )
        self.tones = nn.Conv2d(5, wide, 1)
        self.context = nn.Sequential(*(Residual(wide) for _ in range(3)))
        self.head = nn.Conv2d(wide, 2 * len(READINGS), 1)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, image: Tensor) -> tuple[Tensor, Tensor]:
        """Mean and log variance (B, 5, H/8, W/8) in each reading's `Scale`, of `image` (B, 1, H, W) with paper at 1."""
        rises, tones = _rises(image)
        features = self.stem((4 * (1 - image.clamp(0, 1.5))).contiguous(memory_format=torch.channels_last))
        features = self.context(features + self.tones(tones))
        with torch.autocast(image.device.type, enabled=False):  # bfloat16 is coarser than the readings
            mean, log_variance = self.head(relu(features.float())).chunk(2, 1)
        # The light is one of two measured rises or between them, so it cannot shrink toward the candidate's.
        light = torch.lerp(rises[:, :1], rises[:, 1:], mean[:, -1:].sigmoid()) / READINGS["light"].spread
        return torch.cat([mean[:, :-1], light], 1), 8 * torch.tanh(log_variance / 8)


def _rises(image: Tensor) -> tuple[Tensor, Tensor]:
    """How each cell's mean and brightest tones rise across; and signs of roughness, which no shadow changes."""
    image = image.float().clamp(min=0) + BLACK
    levels = torch.cat([avg_pool2d(image, CELL), max_pool2d(avg_pool2d(image, 2), CELL // 2)], 1).log()
    down, rises = torch.gradient(levels, dim=(2, 3))
    rough = torch.cat([down, rises - box(rises, 5, 1)], 1)
    return rises, torch.cat([fast_asinh(150 * rough).abs() / 2, levels[:, :1]], 1)
