"""The network that says what a scan shows: its pages, its spine, what each pixel is, and which way is up.

It looks at the whole scan from afar; then closely, knowing what it saw from afar; and last at the letters of some text.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import interpolate

from physdewarp.networks.blocks import Strips, block

VIEW_AREA, VIEW_STEP = 1024 * 768, 64  # pixels of the view, and of which its sides are multiples
FEWEST_ROWS, MOST_COLUMNS = 256, 12288
FAR, CELL, CONTEXT = 4, 8, 16  # pixels of the view to one of the far view, of the far maps, and of the context
LONGEST_TRAINED = 4.0  # times its width
MARKS = ("print", "text", "picture", "debris", "facing", "highlight")
ONE_PAGE, SIDE_BY_SIDE, STACKED = range(3)
FLAT, CREASED, LIFTED = range(3)
PATCH = 96  # pixels of the view to the side of a patch of letters
NO_CLUE = 4  # the class after the four turns: tables, figures and pictures may be set either way
MIRRORED = 5  # and the last: print that reads backward lies on the leaf's other side
MIRRORS = ((), (-1,), (-2,), (-2, -1))  # the axes of a map that each reverses


class FarLogits(NamedTuple):
    """Maps have a cell for each 8 × 8 pixels of the view."""

    arrangement: Tensor  # (B, 3), of ONE_PAGE, SIDE_BY_SIDE and STACKED
    binding: Tensor  # (B, 3), of paper that lies FLAT, is CREASED, or is LIFTED toward a spine
    level_spine: Tensor  # (B,), of the spine running across the view and not down it
    camera: Tensor  # (B,), of the image being a photo
    page: Tensor  # (B, h, w), of lying on a page
    second: Tensor  # (B, h, w), of lying to the right of the line between two pages, or under it
    facing_page: Tensor  # (B, h, w), of lying on a facing page that is cut off
    shadow: Tensor  # (B, h, w), of lying in the gutter's shadow; it teaches the network to see a faint one
    spine: Tensor  # (B, 2, h, w), of an upright spine's column in each row, and of a level one's row in each column
    marks: Tensor  # (B, 6, h, w), a first guess at MARKS
    context: Tensor  # (B, C, h/2, w/2), for the close look


def view_size(aspect: float) -> tuple[int, int]:
    """Return the columns and rows of the view of a scan that is `aspect` times as long as it is wide."""
    rows = max(FEWEST_ROWS, VIEW_STEP * round(math.sqrt(VIEW_AREA / aspect) / VIEW_STEP))
    return min(MOST_COLUMNS, VIEW_STEP * round(rows * aspect / VIEW_STEP)), rows


def far_view_of(view: np.ndarray) -> np.ndarray:
    """Return each cell's mean colour, and its darkest and lightest grey, which tell print from a tint."""
    grey = cv2.cvtColor(view, cv2.COLOR_RGB2GRAY)
    extremes = (pick(grey, np.ones((FAR, FAR)))[FAR // 2 :: FAR, FAR // 2 :: FAR] for pick in (cv2.erode, cv2.dilate))
    return np.dstack([cv2.resize(view, None, fx=1 / FAR, fy=1 / FAR, interpolation=cv2.INTER_AREA), *extremes])


def _tones(image: Tensor) -> Tensor:
    return image.permute(0, 3, 1, 2) / 80 - 2


def _added(fine: Tensor, coarse: Tensor) -> Tensor:
    return fine + interpolate(coarse, fine.shape[-2:])


def _mean_unmirrored(answers: Tensor) -> Tensor:
    if answers.dim() > 2:
        answers = torch.stack([one.flip(axes) for one, axes in zip(answers, MIRRORS, strict=True)])
    return answers.mean(0, keepdim=True)


class _FarLook(nn.Module):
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
        self.maps = nn.Sequential(nn.Conv2d(width, 4 * (6 + len(MARKS)), 1), nn.PixelShuffle(2))
        self.verdicts = nn.Sequential(
            nn.Linear(2 * (widths[2] + widths[4] + width) + 1, 128), nn.ReLU(), nn.Linear(128, 8)
        )

    def forward(self, far_view: Tensor) -> FarLogits:
        """`far_view` is (B, H/4, W/4, 5) in 8 bits, and at least as wide as it is high."""
        features, levels = self._inputs(far_view), []
        for level, layer in enumerate(self.down):
            features = layer(features)
            features = self.strips[level - 2](features) if level > 1 else features
            levels.append(features)
        for level in reversed(range(len(self.up))):
            features = levels[level + 1] = self.up[level](_added(levels[level + 1], self.narrow[level](features)))
        pooled = [pooled for one in (levels[2], levels[4]) for pooled in (one.mean((2, 3)), one.amax((2, 3)))]
        pooled += [features.mean(along).amax(2) for along in (2, 3)]  # a spine is one long line
        # The proportions come in last. They are the same throughout a batch, so any batch norm would cancel them.
        length = min(far_view.shape[2] / far_view.shape[1], LONGEST_TRAINED)
        pooled.append(torch.full_like(pooled[0][:, :1], 4 * math.log(length) - 1.3))
        arrangement, binding, flags = self.verdicts(torch.cat(pooled, 1)).float().split([3, 3, 2], 1)
        areas, spine, marks = self.maps(features).float().split([4, 2, len(MARKS)], 1)
        return FarLogits._make((arrangement, binding, *flags.unbind(1), *areas.unbind(1), spine, marks, features))

    def from_all_sides(self, far_view: Tensor) -> FarLogits:
        """Return the mean of its answers for one view and its three mirror images, whose errors partly cancel.

        The context is that of the view itself.
        """
        answers = self(torch.cat([far_view.flip([axis - 1 for axis in axes]) for axes in MIRRORS]))
        mean = answers.arrangement.mean(0)
        parting = -2 if mean[STACKED] > mean[SIDE_BY_SIDE] else -1  # the axis that swaps the two pages
        signs = far_view.new_tensor([-1 if parting in axes else 1 for axes in MIRRORS], dtype=torch.float32)
        *verdicts_and_maps, context = answers._replace(second=answers.second * signs[:, None, None])
        return FarLogits._make((*map(_mean_unmirrored, verdicts_and_maps), context[:1]))

    @staticmethod
    def _inputs(far_view: Tensor) -> Tensor:
        """Return its tones, each cell's place, and the log of the paper's darkness, which lifts a faint shadow."""
        tones, lightest = _tones(far_view), far_view[:, None, ..., -1].float()
        faint = torch.log(1.03 - lightest / lightest.amax((2, 3), True).clamp(min=50)) + 2
        x, y = (torch.linspace(-1.5, 1.5, count, device=tones.device) for count in tones.shape[:1:-1])
        places = (one.expand_as(faint) for one in (x, y[:, None]))
        return torch.cat([tones, *places, faint], 1).contiguous(memory_format=torch.channels_last)


class _CloseLook(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        fine, middle, coarse = 3 * width // 4, 5 * width // 4, 7 * width // 4
        self.fine = nn.Sequential(
            nn.Conv2d(3, fine, 6, 4, 1, bias=False), nn.BatchNorm2d(fine), nn.ReLU(), block(fine, fine)
        )
        self.middle = nn.Sequential(block(fine, middle, 2), block(middle, middle))
        self.coarse = block(middle, coarse, 2)
        self.context = nn.Conv2d(width, coarse, 1)
        self.mixed = nn.Sequential(block(coarse, coarse), block(coarse, coarse), nn.Conv2d(coarse, middle, 1))
        self.up_middle = nn.Sequential(block(middle, middle), nn.Conv2d(middle, fine, 1))
        self.up_fine = nn.Sequential(block(fine, fine), nn.Conv2d(fine, 4 * len(MARKS), 1), nn.PixelShuffle(2))

    def forward(self, view: Tensor, context: Tensor) -> Tensor:
        """Return logits of MARKS, (B, 6, H/2, W/2), for any (B, H, W, 3) part of the 8-bit view with its `context`."""
        fine = self.fine(_tones(view))
        middle = self.middle(fine)
        coarse = self.mixed(self.coarse(middle) + self.context(context))
        return self.up_fine(_added(fine, self.up_middle(_added(middle, coarse)))).float()


class _Letters(nn.Module):
    """It shares no layer with the close look, whose first one is too coarse to tell a letter from its inverse."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            block(1, width // 2, 2),
            block(width // 2, width, 2),
            block(width, width),
            block(width, 2 * width, 2),
            block(2 * width, 2 * width),
            block(2 * width, 2 * width, 2),
        )
        self.head = nn.Linear(2 * width, MIRRORED + 1)

    def forward(self, patches: Tensor) -> Tensor:
        """Return logits (B, 6) for grey patches (B, H, W): of each clockwise quarter turn, NO_CLUE and MIRRORED."""
        grey = patches[:, None] / 255
        standard = (grey - grey.mean((2, 3), True)) / (grey.std((2, 3), keepdim=True) + 0.03)
        return self.head(self.body(standard).mean((2, 3))).float()


class SceneNet(nn.Module):
    kind = "scene"

    def __init__(self, width: int = 32) -> None:
        super().__init__()
        self.width = width
        self.far = _FarLook(width)
        self.close = _CloseLook(width)
        self.letters = _Letters(width)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
