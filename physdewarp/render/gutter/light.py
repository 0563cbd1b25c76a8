"""Undo the shadow and the stray light."""

import functools
from collections.abc import Callable, Iterable

import torch
from torch import Tensor
from torch.nn.functional import pad

from physdewarp.analyse.sight import OUTSIDE, PICTURE
from physdewarp.analyse.spine import Layout
from physdewarp.filters import fill_rows, ramp, row_chunks
from physdewarp.physics.light import decode, encode, fade
from physdewarp.render.gutter.lighting import FAINT, Lighting
from physdewarp.scan import luma

# Chances that the scene network gives a region, over which it comes to be treated as one.
MAYBE_PICTURE, MAYBE_LID, LID_BY_PICTURE = (0.15, 0.5), (0.05, 0.3), (0.5, 0.8)
# Brightness, as a share of the paper's.
BRIGHTEST_PAPER, BRIGHTEST_PICTURE = 1.02, 3.0
DARK_LID = (0.65, 0.4)


class Gutter:
    """Points (1, rows, columns) of the scan around the spine, with smooth maps over them."""

    def __init__(self, layout: Layout, x: Tensor, y: Tensor) -> None:
        self.layout, self.x, self.y = layout, x, y
        self.u, self.v = layout.side(1).to_book(self.x, self.y)

    def join(self, signs: Iterable[int], of_side: Callable[[int, Tensor, Tensor], Tensor]) -> Tensor:
        """One map (1, C, rows, columns) from each side's, given its sign, `u` and `v`. A missing side is zero."""
        parts, width = [], self.u.shape[-1]
        for sign in signs:
            share = (sign * self.u + 0.5).clamp(0, 1)
            columns = share.any(1).flatten().nonzero().flatten().tolist() or [0]
            own = (..., slice(columns[0], columns[-1] + 1))
            values = of_side(sign, sign * self.u[own], self.v[own]) * share[:, None][own]
            parts.append(pad(values, (columns[0], width - 1 - columns[-1])))
        return functools.reduce(torch.add, parts)

    def cells(self, lights: dict[int, Lighting], name: str) -> Tensor:
        return self.join(lights, lambda sign, u, v: lights[sign].paper.lookup(getattr(lights[sign], name), u, v))


def brighten(gutter: Gutter, image: Tensor, gain: Tensor, paper: Tensor) -> None:
    """Multiply `image` by `gain` in place, except for a lid, which has no shadow to undo. Maps are sparse."""
    for rows, sparse in row_chunks(image.shape[-2]):
        _brighten_rows(
            image[:, :, rows],
            gain[:, :, sparse],
            paper[:, :, sparse],
            gutter.layout.regions_at(gutter.x, gutter.y[:, sparse]),
        )


def _brighten_rows(plain: Tensor, gain: Tensor, paper: Tensor, regions: Tensor) -> None:
    # Nothing on bare paper is brighter than the paper: not a white lid, nor a glint at the fold.
    pictured, height = ramp(regions[:, PICTURE, None], *MAYBE_PICTURE), plain.shape[-2]
    ceiling = paper * gain * (BRIGHTEST_PAPER + (BRIGHTEST_PICTURE - BRIGHTEST_PAPER) * pictured)
    lit = fill_rows(gain, height) * plain
    lit.clamp_(max=fill_rows(ceiling, height).clamp_(min=plain))
    outside = regions[:, OUTSIDE, None] * (luma(gain) > BRIGHTEST_PAPER)
    if outside.max() > MAYBE_LID[0]:
        # The dark parts of a picture resemble a lid a little.
        outside = torch.lerp(ramp(outside, *MAYBE_LID), ramp(outside, *LID_BY_PICTURE), pictured)
        dark = ramp(luma(plain) / fill_rows(luma(paper), height), *DARK_LID)
        lit.lerp_(plain, dark * fill_rows(outside, height))
    plain.copy_(lit)


def unveil(image: Tensor, paper: Tensor, log_contrast: Tensor, gamma: float) -> None:
    """Give the lit `image`, in place, the contrast that stray light took from its ink. Maps are sparse."""
    if log_contrast.min() > -FAINT:
        return
    for rows, sparse in row_chunks(image.shape[-2]):
        plain = image[:, :, rows]
        level, contrast = (fill_rows(values[:, :, sparse], plain.shape[-2]) for values in (paper, log_contrast))
        clear = level * encode(fade(decode(plain / level, gamma), torch.exp(-contrast)), gamma)
        plain.copy_(torch.where(contrast < -FAINT, clear, plain))
