"""The network that tells which way up a patch of print is."""

import torch
from torch import Tensor, nn

from physdewarp.networks.blocks import block

PATCH = 96  # pixels to a side
NO_CLUE = 4  # the class after the four turns: tables, figures, pictures and music may be set either way


class UprightNet(nn.Module):
    kind = "upright"

    def __init__(self, width: int = 16) -> None:
        super().__init__()
        self.width = width
        self.body = nn.Sequential(
            block(1, width, 2),
            block(width, 2 * width, 2),
            block(2 * width, 2 * width),
            block(2 * width, 4 * width, 2),
            block(4 * width, 4 * width),
            block(4 * width, 4 * width, 2),
        )
        self.head = nn.Linear(4 * width, NO_CLUE + 1)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, patches: Tensor) -> Tensor:
        """Logits (B, 5) of the clockwise quarter turns that set each of `patches` (B, 1, H, W) upright."""
        mean, spread = patches.mean((2, 3), keepdim=True), patches.std((2, 3), keepdim=True)
        return self.head(self.body((patches - mean) / (spread + 0.03)).mean((2, 3))).float()
