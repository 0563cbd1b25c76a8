"""Undo the blur with the learned restorer, on the lit and flattened page."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from physdewarp.doubtful import doubtful_boxes
from physdewarp.filters import box, dilate, erode, ramp, resize
from physdewarp.networks.looks import hard_columns, with_more_looks
from physdewarp.networks.restorers import SharpenNet
from physdewarp.networks.unet import in_tiles
from physdewarp.scan import luma

DOUBTFUL = 0.12  # expected error over a letter, as a share of the paper's brightness
EDGE = (0.15, 0.4)  # steps between neighbouring pixels, in the same unit, that only sharp print has
SMALL_PRINT, SMALL_PRINT_SCALES = 19, (1.0, 1.25, 1.45)  # pixels from line to line, and the sizes it is read at
FAINTEST_INK = 0.02  # paler than this, a colour is noise


@dataclass(frozen=True)
class Hints:
    """Smooth maps over a strip, each (1, C or 1, any number of rows and columns). Lengths are in its pixels."""

    paper: Tensor  # its pixel value
    gain: Tensor
    across: Tensor  # σ
    along: Tensor
    stretch: Tensor
    share: Tensor  # of the restorer's change to make
    printed: Tensor  # the chance of print on paper, as against a picture or the lid, which raise no doubt


def working_zoom(pitch: float) -> float:
    """Blur leaves no detail finer than this, and the cost stays the same at any resolution."""
    return min(1.0, SharpenNet.LINE_PITCH / pitch)


def enlargements(pitch: float) -> tuple[float, ...]:
    """Strokes of small print are finer than the network's grid. Its errors differ by scale, so their mean is truer."""
    return SMALL_PRINT_SCALES if pitch < SMALL_PRINT else (1.0,)


def sharpen(
    lit: Tensor, hints: Hints, disc: float, pitch: float, aspect: float, network: SharpenNet, flips: tuple[int, ...]
) -> np.ndarray:
    """Improve `lit` (1, C, H, W) in place, and return its `doubtful_boxes`."""
    zoom = working_zoom(pitch)
    size = (lit.shape[-2] * zoom * aspect, lit.shape[-1] * zoom)
    small = resize(lit, *size, "bicubic")
    paper, gain, across, along, stretch, share, printed = (resize(values, *size) for values in vars(hints).values())
    grey = luma(small) / luma(paper)
    looks = []
    for scale in enlargements(pitch):
        page = resize(grey, size[0] * scale, size[1] * scale, "bicubic")
        # Not bicubic: beside a steep shadow that would make the gain negative.
        wide, tall, lifted, widened = (
            resize(values, *page.shape[-2:]) for values in (across * zoom * scale, along * zoom * scale, gain, stretch)
        )
        inputs = network.inputs(page, wide, tall, lifted, widened, disc)
        outputs = in_tiles(network, inputs, flips)
        if len(enlargements(pitch)) == 1:
            hard = hard_columns(outputs[1] * share * (printed > 0.5), pitch * zoom)
            outputs = with_more_looks(outputs, network, inputs, flips, hard)
        looks.append(resize(torch.cat([outputs[0] - page, outputs[1]], 1), *size, "bicubic"))
    step, doubt = torch.stack(looks).mean(0).split(1, 1)
    change = share * step * ink_colour(small / paper) * paper
    add_coarse(lit, small, change, torch.lerp(torch.ones_like(share), real_detail(grey, gain), share.clamp(max=1)))
    return doubtful_boxes(doubt * share * (printed > 0.5), DOUBTFUL, pitch * zoom)


def ink_colour(page: Tensor) -> Tensor:
    """Each channel's part in a change of grey, so that the change takes the colour of the ink it belongs to."""
    ink = box((1 - page).clamp(min=0), 5, 5) + FAINTEST_INK
    return ink / luma(ink)


def real_detail(grey: Tensor, gain: Tensor) -> Tensor:
    """The share to keep of detail too fine for `grey`: all beside a sharp edge, and elsewhere flat paper's grain."""
    edges = ramp(dilate(grey, 3, 3) - erode(grey, 3, 3), *EDGE)
    return torch.maximum(box(dilate(edges, 3, 3), 3, 3), 1 / gain.clamp(min=1))


def add_coarse(image: Tensor, small: Tensor, change: Tensor, keep: Tensor) -> None:
    """Make a `change` to `small` in the full-size `image`, and `keep` that share of the detail that `small` lacks."""
    size = image.shape[-2:]
    # Both are enlarged alike, or their sum would show a seam wherever `keep` changes.
    coarse = change + (1 - keep) * small
    keep = resize(keep, size[0], size[1], "bicubic")
    for channel in range(image.shape[1]):
        image[:, channel, None].mul_(keep).add_(resize(coarse[:, channel, None], size[0], size[1], "bicubic"))
