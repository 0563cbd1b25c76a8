"""The network that finds the book in a thumbnail."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import interpolate

from physdewarp.networks.blocks import block

THUMBNAIL = (128, 256)
PAPER, PICTURE, OUTSIDE = range(3)


class LayoutLogits(NamedTuple):
    """Logits."""

    present: Tensor  # (B,), of there being a spine
    columns: Tensor  # (B, H/2, W/2), of its column in each row
    regions: Tensor  # (B, 3, H/2, W/2)
    camera: Tensor  # (B,), of the image being a photo taken from aslant


class LayoutNet(nn.Module):
    """Looks for a roughly vertical spine; a horizontal one is found in the transposed image."""

    kind = "layout"

    def __init__(self, width: int = 16) -> None:
        super().__init__()
        self.width = width
        widths = [width, 3 * width // 2, 2 * width, 3 * width, 4 * width]
        self.down = nn.ModuleList(
            nn.Sequential(block(before, after, 2), *([block(after, after)] if level else []))
            for level, (before, after) in enumerate(zip([3, *widths], widths, strict=False))
        )
        self.whole = nn.Sequential(nn.Linear(widths[-1] * THUMBNAIL[1] // 32, 96), nn.ReLU())
        self.hint = nn.Linear(96, widths[-1] * THUMBNAIL[1] // 32)
        self.narrow = nn.ModuleList(nn.Conv2d(a, b, 1) for b, a in zip(widths[1:], widths[2:], strict=False))
        self.up = nn.ModuleList(block(count, count) for count in widths[1:-1])
        self.maps = nn.Sequential(nn.Conv2d(widths[1], 16, 1), nn.PixelShuffle(2))
        self.presence, self.camera = (nn.Linear(96 + 2 * widths[2], 1) for _ in range(2))
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, thumbnail: Tensor, aspect: Tensor) -> LayoutLogits:
        """`thumbnail` is (B, 1, 128, 256) in 0..1, and `aspect` (B,) the scan's width over its height."""
        relative = thumbnail / thumbnail.flatten(1).amax(1).clamp(min=0.2)[:, None, None, None]
        # The log of the darkness lifts the faint folds of scans with clipped whites.
        faint = torch.log(1.03 - relative) / 2 + 1
        shape = aspect.log()[:, None, None, None].expand_as(thumbnail)
        features = torch.cat([3 * relative - 2, faint, shape], 1).contiguous(memory_format=torch.channels_last)
        levels = []
        for layer in self.down:
            features = layer(features)
            levels.append(features)
        summary = self.whole(features.mean(2).flatten(1))
        features = features + self.hint(summary).view(len(features), -1, 1, features.shape[-1])
        for level in reversed(range(len(self.up))):
            features = self.up[level](levels[level + 1] + interpolate(self.narrow[level](features), scale_factor=2))
            if level == 1:
                columns = features.mean(2)
        whole, maps = torch.cat([summary, columns.amax(-1), columns.mean(-1)], 1), self.maps(features).float()
        return LayoutLogits(
            self.presence(whole)[:, 0].float(), maps[:, 0], maps[:, 1:], self.camera(whole)[:, 0].float()
        )
