"""The network that tells a scan's pages apart, and its print from its debris.

It looks twice: at the whole scan from far away, and then closely, knowing what it saw from afar.
"""

from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import interpolate

from physdewarp.networks.blocks import Strips, block
from physdewarp.pixels import resized

VIEW = (768, 1024)  # rows and columns to which a scan is stretched; one that is taller than wide is transposed first
MARKS = ("print", "text", "picture", "debris", "facing")


class PageLogits(NamedTuple):
    arrangement: Tensor  # (B, 3), of ONE_PAGE, SIDE_BY_SIDE and STACKED
    gutter: Tensor  # (B,), of the paper leaving the glass toward a binding
    page: Tensor  # (B, 96, 128), of lying on a page
    second: Tensor  # (B, 96, 128), of lying to the right of the line between two pages, or under it
    marks: Tensor  # (B, 5, 96, 128), a first guess at MARKS
    context: Tensor  # (B, C, 48, 64), for the close look


def view_of(image: np.ndarray, transposed: bool, lengths: int = 1) -> np.ndarray:
    """The (768, 1024 × `lengths`, 3) view of an 8-bit grey or RGB image."""
    size = (VIEW[0], VIEW[1] * lengths)
    view = cv2.transpose(resized(image, size)) if transposed else resized(image, size[::-1])
    return view if view.ndim == 3 else cv2.cvtColor(view, cv2.COLOR_GRAY2RGB)


def _doubled(features: Tensor) -> Tensor:
    return interpolate(features, scale_factor=2)


class _Pages(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        widths = [width // 2, width, 3 * width // 2, 2 * width, 5 * width // 2]
        self.down = nn.ModuleList(
            nn.Sequential(block(before, after, 2), *([block(after, after)] if level else []))
            for level, (before, after) in enumerate(zip([8, *widths], widths, strict=False))
        )
        self.strips = nn.ModuleList(Strips(count) for count in widths[2:])
        self.narrow = nn.ModuleList(nn.Conv2d(a, b, 1) for b, a in zip(widths[1:], widths[2:], strict=False))
        self.up = nn.ModuleList(block(count, count) for count in widths[1:-1])
        self.maps = nn.Sequential(nn.Conv2d(width, 4 * (2 + len(MARKS)), 1), nn.PixelShuffle(2))
        self.verdicts = nn.Sequential(nn.Linear(2 * (widths[2] + widths[4]), 64), nn.ReLU(), nn.Linear(64, 4))

    def forward(self, far_view: Tensor, aspect: Tensor) -> PageLogits:
        """`far_view` is (B, 192, 256, 5) in 8 bits, and `aspect` (B,) the width over the height that it stands for."""
        tones = far_view.permute(0, 3, 1, 2) / 80 - 2
        x, y = (torch.linspace(-1.5, 1.5, count, device=tones.device) for count in tones.shape[:1:-1])
        places = (one.expand_as(tones[:, :1]) for one in (x, y[:, None], 4 * aspect.log().view(-1, 1, 1, 1) - 1.3))
        features, levels = torch.cat([tones, *places], 1).contiguous(memory_format=torch.channels_last), []
        for level, layer in enumerate(self.down):
            features = layer(features)
            features = self.strips[level - 2](features) if level > 1 else features
            levels.append(features)
        for level in reversed(range(len(self.up))):
            features = levels[level + 1] = self.up[level](levels[level + 1] + _doubled(self.narrow[level](features)))
        pooled = [pool(one, (2, 3)) for one in (levels[2], levels[4]) for pool in (torch.mean, torch.amax)]  # type: ignore[operator]
        verdicts, maps = self.verdicts(torch.cat(pooled, 1)).float(), self.maps(features).float()
        return PageLogits(verdicts[:, :3], verdicts[:, 3], maps[:, 0], maps[:, 1], maps[:, 2:], features)


class _Marks(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        fine, middle, coarse = 3 * width // 4, 5 * width // 4, 7 * width // 4
        self.fine = nn.Sequential(
            nn.Conv2d(3, fine, 6, 4, 1, bias=False), nn.BatchNorm2d(fine), nn.ReLU(), block(fine, fine)
        )
        self.middle = nn.Sequential(block(fine, middle, 2), block(middle, middle))
        self.coarse, self.context = block(middle, coarse, 2), nn.Conv2d(width, coarse, 1)
        self.mixed = nn.Sequential(block(coarse, coarse), block(coarse, coarse), nn.Conv2d(coarse, middle, 1))
        self.up_middle = nn.Sequential(block(middle, middle), nn.Conv2d(middle, fine, 1))
        self.up_fine = nn.Sequential(block(fine, fine), nn.Conv2d(fine, 4 * len(MARKS), 1), nn.PixelShuffle(2))

    def forward(self, view: Tensor, context: Tensor) -> Tensor:
        """Logits of MARKS, (B, 5, H/2, W/2), for any (B, H, W, 3) part of the 8-bit view with its `context`."""
        fine = self.fine(view.permute(0, 3, 1, 2) / 80 - 2)
        middle = self.middle(fine)
        coarse = self.mixed(self.coarse(middle) + self.context(context))
        return self.up_fine(fine + _doubled(self.up_middle(middle + _doubled(coarse)))).float()


class SheetNet(nn.Module):
    kind = "sheet"

    def __init__(self, width: int = 32) -> None:
        super().__init__()
        self.width, self.pages, self.marks = width, _Pages(width), _Marks(width)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
