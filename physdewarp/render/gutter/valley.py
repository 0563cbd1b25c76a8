"""Lift what is left of the shadow on a picture that crosses the fold.

Scanners often raise the contrast, which darkens a picture's dark tones by more than any gain gives back, and no
model holds at the crease. Both are the same in every row, and the picture is not.
"""

import torch
from torch import Tensor

from physdewarp.analyse.sight import OUTSIDE, PICTURE
from physdewarp.filters import box, closed, odd, ramp
from physdewarp.render.gutter.band import Band, joined, outward
from physdewarp.render.gutter.light import Gutter
from physdewarp.robust import reweighted
from physdewarp.scan import luma

REACH = 0.06  # to each side of the fold, in image heights
ROWS, STEPS = 300, 60  # along the spine, and across each side's reach
CROSSING = (0.3, 0.6)  # the chance of a picture on both sides, over which a row comes to count
FEWEST_ROWS = 0.15  # share of them; in fewer, the picture's own shapes would pass for a shadow
# In pixel values.
CLIPPED = (0.01, 0.99)
AGREEMENT = (0.03, 0.01, 0.005, 0.004)  # between the rows' steps, in each round of the fit
SHALLOWEST = (0.02, 0.05)  # a valley, on both sides, over which it comes to be lifted
ONE_TONE = 0.05  # rows that differ by less cannot show how the step depends on the tone
LEAST_CONTRAST = 0.4  # share that is taken to be left; more gain would show only noise


def lift_valley(gutter: Gutter, image: Tensor, all_picture: bool, strength: float) -> None:
    """Improve the lit `image`, which holds `gutter`'s columns, in place, by that share of the correction."""
    scan = gutter.layout.scan
    grid = Band(gutter, ROWS, STEPS, REACH * scan.height * scan.aspect / STEPS)
    chance = 1 - grid.regions()[:, OUTSIDE, None] if all_picture else grid.regions()[:, PICTURE, None]
    crossing = ramp(outward(chance)[..., STEPS // 3 :].mean(-1, keepdim=True).amin(0, keepdim=True), *CROSSING)
    if crossing.mean() < FEWEST_ROWS:
        return
    tones = grid.means(image)
    contrast, offset = _losses(outward(tones), crossing)
    lift = ((outward(tones) - offset) / contrast - outward(tones)) * crossing
    share = strength * crossing * ramp(luma(lift).sum(2).amax(-1).min() / crossing.sum(), *SHALLOWEST)
    if not share.any():
        return
    # Nothing is made brighter than what lies to both sides of it, so black stays black.
    ceiling = closed(box(tones, 1, 3), 1, odd(2 * STEPS))
    maps = torch.cat(torch.broadcast_tensors(joined(contrast), joined(offset), ceiling, share), 1)
    for rows, _, span, values in grid.in_strip(maps):
        (contrast, offset, ceiling, share), plain = values.chunk(4, 1), image[:, :, rows, span]
        plain.lerp_(((plain - offset) / contrast).clamp(max=ceiling).clamp(min=plain), share)


def _losses(tones: Tensor, counted: Tensor) -> tuple[Tensor, Tensor]:
    """Each column shows a tone t as contrast · t + offset, (2, C, 1, STEPS), from the rows' steps toward the fold."""
    outer, step = (tones[..., 1:] + tones[..., :-1]) / 2, -tones.diff(dim=-1)
    counted = counted * (tones[..., :-1] > CLIPPED[0]) * (tones[..., 1:] < CLIPPED[1]) + 1e-6

    def fit(weight: Tensor) -> tuple[tuple[Tensor, ...], Tensor]:
        weight = weight / weight.sum(2, keepdim=True)
        tone, usual = ((weight * values).sum(2, keepdim=True) for values in (outer, step))
        slope = (weight * (outer - tone) * step).sum(2, keepdim=True) / (
            (weight * (outer - tone) ** 2).sum(2, keepdim=True) + ONE_TONE**2
        )
        return (tone, usual, slope), (step - usual - slope * (outer - tone)) ** 2

    (tone, usual, slope), _ = reweighted(fit, counted, AGREEMENT)
    contrast, offset = [torch.ones_like(tone[..., 0])], [torch.zeros_like(tone[..., 0])]
    for column in reversed(range(STEPS - 1)):
        contrast.append(contrast[-1] * (1 + slope[..., column]))
        offset.append(offset[-1] + usual[..., column] + slope[..., column] * (offset[-1] - tone[..., column]))
    return torch.stack(contrast[::-1], -1).clamp(min=LEAST_CONTRAST), torch.stack(offset[::-1], -1)
