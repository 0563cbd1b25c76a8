"""Clear the shadow from a 1-bit scan or a photocopy, where it is dots or a black band that no gain can lift."""

import math
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from physdewarp.estimate.soil import GRAIN, Soil, find_soil, mid_tone_grain
from physdewarp.estimate.spine import Layout
from physdewarp.filters import box, dilate, odd, ramp, resize
from physdewarp.findings import Box
from physdewarp.networks.restorers import DitherNet
from physdewarp.networks.unet import in_tiles
from physdewarp.physics.squeeze import centres
from physdewarp.render.doubt import doubtful_boxes, in_pixels
from physdewarp.scan import Scan, luma

DOUBTFUL = 0.12  # mean chance, over a letter, that a pixel is wrong
OTHER_HUE = (0.1, 0.2)  # between the channels, in pixel values
UNDECIDED = (0.15, 0.85)  # chances of ink that are drawn grey, where the scan has greys
STROKE = 0.1  # lines of print; dots are finer than this, and letters are not


@dataclass(frozen=True)
class Cleared:
    """The scan without its shadow. Cleared print has soft edges, even in a 1-bit scan, until it is flattened."""

    scan: Scan
    span: tuple[int, int]  # of the columns that were cleared
    doubtful: list[Box]

    def sparing(self, layout: Layout, boxes: list[Box]) -> "Cleared":
        """With those boxes of the layout's scan as they were."""
        if not boxes:
            return self
        pixels = self.scan.pixels.copy()
        for left, top, right, bottom in np.clip(boxes, 0, None):
            pixels[top:bottom, left:right] = layout.scan.pixels[top:bottom, left:right]
        return replace(self, scan=Scan(pixels, self.scan.aspect, self.scan.device))

    def on(self, layout: Layout, signs: list[int]) -> tuple[Scan, list[Box]]:
        """With only those sides of the spine cleared."""
        if len(signs) == 2:
            return self.scan, self.doubtful
        if not signs:
            return layout.scan, []
        scan = layout.scan
        spine = layout.x + math.tan(layout.skew) * (np.arange(scan.height)[:, None] - scan.height / 2)
        mine = signs[0] * (np.arange(scan.width) - spine) >= 0
        boxes = [one for one in self.doubtful if mine[(one[1] + one[3]) // 2, (one[0] + one[2]) // 2]]
        return Scan(np.where(mine[..., None], self.scan.pixels, scan.pixels), scan.aspect, scan.device), boxes


def clear_shadow(layout: Layout, pitch: float, network: DitherNet | None) -> Cleared | None:
    """None if the scan is no copy. Without a `network`, print is told from shadow by its darkness alone."""
    scan, soil = layout.scan, find_soil(layout, pitch)
    if soil is None:
        return Cleared(scan, (scan.width, 0), []) if scan.one_bit else None
    if not scan.one_bit and mid_tone_grain(layout, soil) < GRAIN:
        return None
    strip = scan.columns(soil.start, soil.stop)
    page = ((luma(strip) - luma(soil.ink)) / (luma(soil.paper) - luma(soil.ink))).clamp(0, 1)
    allowed = resize(soil.allowed, *page.shape[-2:])
    if network:
        ink, shaded, boxes = _learned(layout, soil, page, pitch, network)
    else:
        density = resize(soil.density, page.shape[-2], page.shape[-1])
        ink, shaded, boxes = darker_than_its_paper(page, density, pitch), (density < 1).float(), np.zeros((0, 4))
    share = allowed * shaded * (1 - coloured(strip, soil, page))
    strip.lerp_(
        torch.lerp(soil.paper, soil.ink, ramp(ink, *UNDECIDED)), (share > 0.5).float() if scan.one_bit else share
    )
    cleared = Scan(scan.pixels.copy(), scan.aspect, scan.device)
    cleared.store(slice(None), soil.start, strip)
    return Cleared(
        cleared,
        (soil.start, soil.stop),
        in_pixels(boxes * ([page.shape[-1], scan.height] * 2) + [soil.start, 0] * 2, scan.width, scan.height),
    )


def _learned(
    layout: Layout, soil: Soil, page: Tensor, pitch: float, network: DitherNet
) -> tuple[Tensor, Tensor, np.ndarray]:
    """The chances of ink and of shadow at each pixel, and the doubtful boxes."""
    height, width = page.shape[-2:]
    zoom = 1.0 if pitch <= network.LARGEST_PITCH else network.LINE_PITCH / pitch
    small = resize(page, height * zoom * layout.scan.aspect, width * zoom)
    x, y = (
        centres(count, page) * (whole / count) for count, whole in ((small.shape[-1], width), (small.shape[-2], height))
    )
    lines = layout.side(1).to_book(soil.start + x[None, None], y[None, :, None])[0][:, None] / pitch
    logits = in_tiles(network, network.inputs(small, lines), layout.flips)
    ink, shaded = (values.sigmoid() for values in logits)
    # From a few letters' width, a broad black band may be a picture; the whole row shows that it is not.
    shaded = torch.maximum(shaded, resize(soil.shadow.float(), *small.shape[-2:]))
    doubt = torch.minimum(ink, 1 - ink) * shaded * resize(soil.allowed, *small.shape[-2:])
    ink, shaded = (resize(values, height, width, "bicubic").clamp(0, 1) for values in (ink, shaded))
    return ink, shaded, doubtful_boxes(doubt, DOUBTFUL, pitch * zoom)


def coloured(strip: Tensor, soil: Soil, page: Tensor) -> Tensor:
    """1 on a highlighter, a pen or a stamp: a shadow's toner has the hue of the print."""
    if strip.shape[1] == 1:
        return torch.zeros_like(page)
    hue = box(strip - torch.lerp(soil.ink, soil.paper, page), 3, 3)
    return dilate(ramp(hue.amax(1, keepdim=True) - hue.amin(1, keepdim=True), *OTHER_HUE), 3, 3)


def darker_than_its_paper(page: Tensor, density: Tensor, pitch: float) -> Tensor:
    """The ink of `page` that, blurred by a stroke's width, is under half as bright as bare paper is there."""
    size = max(3, odd(STROKE * pitch))
    return (1 - page) * (box(page, size, size) < density / 2)
