"""A small copy of one output page, with what is known of each of its pixels, and the tone of its paper."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from physdewarp.filters import box, closed, erode, odd, resize
from physdewarp.finish.windows import Window
from physdewarp.networks.layout import OUTSIDE, PAPER
from physdewarp.physics.squeeze import sample
from physdewarp.render.redraw import affine
from physdewarp.scan import Scan, Side, luma
from physdewarp.stages import Page, Restored

LONGEST = 1000  # pixels
COARSE = 6  # of those, between the points at which smooth maps are computed
PAGE_AREA = 150 * 220  # of a typical page, in mm: resolution tags are too often false to measure by
STROKE = 3.0  # mm; print is narrower, and pictures are wider
GRAIN = 0.05  # within which a pixel is as bright as the paper around it
# Bare paper's greatest departure in brightness and in hue: from the whole page's paper, and from that near it.
FROM_TYPICAL, FROM_NEAR = (0.25, 0.09), (0.14, 0.05)
NEAR, CLOSE = 16.0, 3.0  # mm over which the paper's tone is averaged


@dataclass(frozen=True)
class Miniature:
    picture: Tensor  # (1, C, h, w) in 0..1
    regions: Tensor  # (1, 3, h, w), the layout network's chances
    own: Tensor  # (1, 1, h, w), true where the scan shows this page's side of the spine

    @classmethod
    def of(
        cls, page: Page, restored: Restored, whole: Image.Image, regions: Tensor, window: Window, longest: int
    ) -> "Miniature":
        """`whole` is the restored scan, and `regions` lie over the scan."""
        reduced = whole.reduce(max(1, round(max(window.size) / longest)))
        zoom = min(1.0, longest / max(window.size[0], window.size[1] * page.aspect))
        columns, rows = max(1, round(window.size[0] * zoom)), max(1, round(window.size[1] * zoom * page.aspect))
        back = window.back @ np.diag([window.size[0] / columns, window.size[1] / rows, 1])
        shrink = np.diag([*np.divide(reduced.size, restored.whole.shape[1::-1]), 1])
        small = reduced.transform(
            (columns, rows), Image.Transform.AFFINE, (shrink @ back)[:2].ravel().tolist(), Image.Resampling.BILINEAR
        )
        picture = Scan(np.atleast_3d(np.asarray(small)), device=str(regions.device)).columns(0, columns)

        x, y = (torch.linspace(0.5, count - 0.5, count // COARSE + 2).to(regions) for count in (columns, rows))
        in_whole = affine(back)(x[None, None], y[None, :, None])
        x, y = restored.source(*in_whole)
        height, width = page.pixels.shape[:2]
        chances = sample(regions, x * (regions.shape[-1] / width), y * (regions.shape[-2] / height), "bilinear")
        depths = [x, width - x, y, height - y]
        for place, size in zip(in_whole, restored.whole.shape[1::-1], strict=True):
            depths += [place, size - place]
        if len(window.signs) == 1:
            depths.append(_from_spine(restored, window.signs[0], *in_whole))
        inside = torch.nn.functional.interpolate(
            torch.stack(depths, 1), (rows, columns), mode="bilinear", align_corners=True
        )
        return cls(picture, resize(chances, rows, columns), inside.amin(1, keepdim=True) > 0.4 / zoom)

    @functools.cached_property
    def mm(self) -> float:
        """Pixels to a millimetre, roughly."""
        area = float((self.own & (self.regions[:, OUTSIDE] < 0.5)).sum())
        return max(1.0, math.sqrt(max(area, self.own.numel() / 5) / PAGE_AREA))

    @functools.cached_property
    def solid(self) -> Tensor:
        """The picture without its print."""
        size = odd(STROKE * self.mm)
        return closed(box(self.picture, 3, 3), size, size)

    @functools.cached_property
    def tones(self) -> tuple[Tensor, Tensor]:
        """The colour of bare paper at each pixel, averaged over a wide area and over a small one."""
        between_print = erode((luma(self.picture) > luma(self.solid) - GRAIN).float(), 3, 3) * self.own
        bare = between_print * (self.regions[:, PAPER, None] > 0.5)
        if bare.sum() < 0.01 * bare.numel():
            return torch.ones_like(self.picture), torch.ones_like(self.picture)
        colours = self.picture[0, :, ::3, ::3][:, bare[0, 0, ::3, ::3] > 0]
        brighter = colours[:, colours.mean(0) >= colours.mean(0).quantile(0.3)]
        typical = brighter.median(1).values[None, :, None, None]
        bare = between_print * (self.regions[:, PAPER, None] > 0.3) * is_like(self.picture, typical, *FROM_TYPICAL)
        wide = self._averaged(bare, NEAR, typical)
        return wide, self._averaged(bare * is_like(self.picture, wide, *FROM_NEAR), CLOSE, wide)

    def _averaged(self, weight: Tensor, reach: float, otherwise: Tensor) -> Tensor:
        from scipy import ndimage  # slow to import, and most runs neither crop nor whiten

        rows, columns = self.picture.shape[-2:]
        cell = reach * self.mm / 2
        sums = resize(torch.cat([self.picture * weight, weight], 1), rows / cell, columns / cell)
        blurred = ndimage.gaussian_filter(sums.cpu().numpy(), (0, 0, 1.5, 1.5), mode="constant")
        sums = resize(torch.from_numpy(blurred).to(sums), rows, columns)
        return (sums[:, :-1] + 0.003 * otherwise) / (sums[:, -1:] + 0.003)


def is_like(colour: Tensor, paper: Tensor, brightness: float, hue: float) -> Tensor:
    """Whether it departs from `paper` by less than those shares."""
    ratio = colour / paper.clamp(min=0.05)
    spread = ratio.amax(1, keepdim=True) - ratio.amin(1, keepdim=True)
    return ((luma(ratio) - 1).abs() < brightness) & (spread < hue)


def _from_spine(restored: Restored, sign: int, x: Tensor, y: Tensor) -> Tensor:
    """The distance of points of the whole from the spine, positive on that side."""
    side = Side(
        spine_in(restored), math.radians(restored.findings.skew), sign, restored.whole.shape[restored.horizontal]
    )
    return side.to_book(*((y, x) if restored.horizontal else (x, y)))[0]


def spine_in(restored: Restored) -> float:
    """Where the spine crosses the middle of the whole."""
    if restored.flattening:
        return restored.flattening.spine
    return (restored.findings.spine_position or 0) * restored.whole.shape[not restored.horizontal]
