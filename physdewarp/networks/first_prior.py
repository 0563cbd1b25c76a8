"""The prior network of release 0.1.0, so that its checkpoints still run. It reads horizontal print only."""

import torch
from torch import Tensor, nn

from physdewarp.networks.blocks import block

# What it reads in each cell, with the spread of that quantity in training.
READINGS = {
    "stretch": 0.2,  # log of the print's width over its true width
    "slope": 0.08,  # of the lines
    "blur": 0.7,  # σ of the scan less the σ undone, in pixels
    "disc": 0.42,  # share of disc in the blur, less 0.5
    "contrast": 0.3,  # log contrast of the ink, plus 0.3
    "gamma": 0.15,  # log of the true gamma over the one assumed
}
UNSKILLED = ("disc", "gamma")  # read no better than chance


class FirstPriorNet(nn.Module):
    """Signed errors of a candidate, each with a variance that says how much evidence the cell holds."""

    kind = "prior"

    def __init__(self, width: int = 16) -> None:
        super().__init__()
        self.width = width
        self.stem = nn.Sequential(
            block(2, width, 2), block(width, 2 * width, 2), block(2 * width, 2 * width), block(2 * width, 4 * width, 2)
        )
        self.context = nn.ModuleList(block(4 * width, 4 * width, dilation=step) for step in (1, 1, 2))
        self.head = nn.Conv2d(4 * width, 2 * len(READINGS), 1)

    def forward(self, candidate: Tensor, sigma: Tensor) -> tuple[Tensor, Tensor]:
        """Mean and log variance (B, 6, H/8, W/8), in units of each reading's spread.

        `candidate` (B, 1, H, W) has paper at 1; `sigma` is the blur that was undone at each pixel.
        """
        inputs = torch.cat([3 * (1 - candidate.clamp(0, 1.3)), sigma / 2], 1)
        features = self.stem(inputs.contiguous(memory_format=torch.channels_last))
        for layer in self.context:
            features = features + layer(features)
        mean, log_variance = self.head(features).chunk(2, 1)
        return mean, 6 * torch.tanh(log_variance / 6)
