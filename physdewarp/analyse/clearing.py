"""Clear the shadow from a 1-bit scan or a photocopy, where it is dots or a black band that no gain can lift."""

import math
from dataclasses import dataclass, field, replace

import cv2
import numpy as np
import torch
from torch import Tensor

from physdewarp.analyse.copied_shadow import CLEAN, CopiedShadow, copy_texture, find_shadow
from physdewarp.analyse.put_back import put_back_own_marks
from physdewarp.analyse.sight import Sight
from physdewarp.analyse.spine import Layout
from physdewarp.attention import Box
from physdewarp.doubtful import doubtful_boxes, in_pixels
from physdewarp.filters import box, columns_with, dilate, odd, ramp, resize
from physdewarp.networks.looks import hard_columns, with_more_looks
from physdewarp.networks.restorers import DitherNet
from physdewarp.networks.unet import in_tiles
from physdewarp.physics.squeeze import centres
from physdewarp.scan import Scan, luma

DOUBTFUL = 0.12  # mean chance, over a letter, that a pixel is wrong
OTHER_HUE = (0.1, 0.2)  # between the channels, in pixel values
UNDECIDED = (0.15, 0.85)  # chances of ink that are drawn grey, where the scan has greys
STROKE = 0.1  # lines of print; dots are finer than this, and letters are not
BESIDE_STROKE = 0.2  # lines
CONTEXT = 48  # pixels of clean paper that the network must see beside a shadow, to know its glints from print


@dataclass(frozen=True)
class Cleared:
    """The scan without its shadow. Cleared print has soft edges, even in a 1-bit scan, until it is flattened."""

    scan: Scan
    span: tuple[int, int]  # of the columns that were cleared
    doubtful: list[Box]
    hidden: list[Box] = field(default_factory=list)  # where the shadow was black, and may have hidden print

    def sparing(self, layout: Layout, boxes: list[Box]) -> "Cleared":
        """With those boxes of the layout's scan as they were."""
        if not boxes:
            return self
        pixels = self.scan.pixels.copy()
        for left, top, right, bottom in np.clip(boxes, 0, None):
            pixels[top:bottom, left:right] = layout.scan.pixels[top:bottom, left:right]
        return replace(self, scan=Scan(pixels, self.scan.aspect, self.scan.device))

    def on(self, layout: Layout, signs: list[int]) -> "Cleared":
        """With only those sides of the spine cleared."""
        scan = layout.scan
        if len(signs) == 2:
            return self
        if not signs:
            return Cleared(scan, self.span, [])
        spine = layout.x + math.tan(layout.skew) * (np.arange(scan.height)[:, None] - scan.height / 2)
        mine = signs[0] * (np.arange(scan.width) - spine) >= 0
        doubtful, hidden = (
            [one for one in boxes if mine[(one[1] + one[3]) // 2, (one[0] + one[2]) // 2]]
            for boxes in (self.doubtful, self.hidden)
        )
        pixels = np.where(mine[..., None], self.scan.pixels, scan.pixels)
        return Cleared(Scan(pixels, scan.aspect, scan.device), self.span, doubtful, hidden)


def clear_shadow(layout: Layout, sight: Sight, pitch: float, network: DitherNet | None) -> Cleared | None:
    """None if the scan is no copy. Without a `network`, print is told from shadow by its darkness alone."""
    scan, shadow = layout.scan, find_shadow(layout, sight, pitch)
    if shadow is None:
        return Cleared(scan, (scan.width, 0), []) if scan.one_bit else None
    if (texture := copy_texture(layout, shadow, pitch)) is None:
        return None
    strip = scan.columns(shadow.start, shadow.stop)
    page = ((luma(strip) - luma(shadow.ink)) / (luma(shadow.paper) - luma(shadow.ink))).clamp(0, 1)
    height, width = page.shape[-2:]
    if network:
        zoom = 1.0 if pitch <= network.LARGEST_PITCH else network.LINE_PITCH / pitch
        small = resize(page, height * zoom * scan.aspect, width * zoom)
        ink, shaded = _learned(layout, shadow, small, pitch, network)
        boxes = doubtful_boxes(_doubt(ink, shaded, shadow.allowed), DOUBTFUL, pitch * zoom)
        shaded = torch.maximum(shaded, _between_strokes(ink, pitch * zoom)) if texture == "dots" else shaded
        ink, shaded = (resize(values, height, width, "bicubic").clamp(0, 1) for values in (ink, shaded))
    else:
        density = resize(shadow.density, height, width)
        ink, shaded, boxes = darker_than_its_paper(page, density, pitch), (density < 1).float(), np.zeros((0, 4))
    share = resize(shadow.allowed, height, width) * shaded * (1 - coloured(strip, shadow, page))
    redrawn = torch.lerp(shadow.paper, shadow.ink, ramp(ink, *UNDECIDED))
    clear = strip.lerp(redrawn, (share > 0.5).float() if scan.one_bit else share)
    audit = put_back_own_marks(layout, shadow.start, strip, clear)
    cleared = Scan(scan.pixels.copy(), scan.aspect, scan.device)
    cleared.store(slice(None), shadow.start, clear)
    doubtful, hidden = (
        in_pixels(one + [shadow.start, 0] * 2, scan.width, scan.height)
        for one in (boxes * ([width, height] * 2), audit.lines_into_black())
    )
    return Cleared(cleared, (shadow.start, shadow.stop), doubtful, hidden)


def _learned(
    layout: Layout, shadow: CopiedShadow, page: Tensor, pitch: float, network: DitherNet
) -> tuple[Tensor, Tensor]:
    """The chances of ink and of shadow at each pixel of `page`, which spans the shadow's columns."""
    rows, columns = page.shape[-2:]
    x = shadow.start + centres(columns, page) * ((shadow.stop - shadow.start) / columns)
    y = centres(rows, page) * (layout.scan.height / rows)
    lines = layout.side(1).to_book(x[None, None], y[None, :, None])[0][:, None] / pitch
    allowed = resize(shadow.allowed, rows, columns)
    ink, shaded = 1 - page, torch.zeros_like(page)
    if soiled := columns_with((page < CLEAN) & (allowed > 0), CONTEXT):
        inputs = network.inputs(page[..., soiled], lines[..., soiled])
        logits = in_tiles(network, inputs, layout.flips)
        doubt = _doubt(logits[0].sigmoid(), logits[1].sigmoid(), allowed[..., soiled])
        hard = hard_columns(doubt, pitch * columns / (shadow.stop - shadow.start))
        logits = with_more_looks(logits, network, inputs, layout.flips, hard)
        ink[..., soiled], shaded[..., soiled] = (one.sigmoid() for one in logits)
    # From a few letters' width, a broad black band may be a picture; the whole row shows that it is not.
    return ink, torch.maximum(shaded, resize(shadow.dark.float(), rows, columns))


def _doubt(ink: Tensor, shaded: Tensor, allowed: Tensor) -> Tensor:
    """The chance that a pixel which is cleared comes out wrong."""
    return torch.minimum(ink, 1 - ink) * shaded * resize(allowed, *ink.shape[-2:])


def _between_strokes(ink: Tensor, pitch: float) -> Tensor:
    """1 away from all ink. The last dots of a shadow are too sparse there to be seen as one."""
    reach = odd(BESIDE_STROKE * pitch)
    return 1 - dilate((ink > UNDECIDED[0]).float(), reach, reach)


def coloured(strip: Tensor, shadow: CopiedShadow, page: Tensor) -> Tensor:
    """1 on a highlighter, a pen or a stamp: a shadow's toner has the hue of the print."""
    if strip.shape[1] == 1:
        return torch.zeros_like(page)
    hues = [cv2.blur(plane, (3, 3)) for plane in (strip - torch.lerp(shadow.ink, shadow.paper, page))[0].cpu().numpy()]
    spread = torch.from_numpy(np.ptp(hues, axis=0)).to(page)[None, None]
    return ramp(dilate(spread, 3, 3), *OTHER_HUE)


def darker_than_its_paper(page: Tensor, density: Tensor, pitch: float) -> Tensor:
    """The ink of `page` that, blurred by a stroke's width, is under half as bright as bare paper is there."""
    size = max(3, odd(STROKE * pitch))
    return (1 - page) * (box(page, size, size) < density / 2)
