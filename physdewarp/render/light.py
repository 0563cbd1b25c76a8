"""Undo the shadow: the model's gain, plus whatever the bare paper shows that the model missed."""

from dataclasses import dataclass

import torch
from torch import Tensor

from physdewarp.estimate.paper import Field, Paper, fit_field
from physdewarp.estimate.spine import Layout
from physdewarp.filters import box, odd, ramp, resize
from physdewarp.networks.layout import OUTSIDE, PICTURE
from physdewarp.physics.squeeze import centres
from physdewarp.physics.surface import Surface
from physdewarp.scan import Side, luma

ROW_STEP = 6  # smooth maps are computed on every sixth row
FAINT = 0.002  # half a grey level


@dataclass(frozen=True)
class Lighting:
    """One side's shadow, and its paper's brightness in the scan, as logs of pixel values in `paper`'s cells."""

    side: Side
    paper: Paper
    field: Field
    shadow: Tensor
    brightness: Tensor
    reach: float


def fit_lighting(side: Side, paper: Paper, surface: Surface | None, flat: Tensor | None, measured: bool) -> Lighting:
    """Without a `surface` (a sliver of the facing page) the paper alone decides, against the level `flat`."""
    if surface is None:
        field = fit_field(paper, flat=flat)
        shadow = (field.rest * ramp(field.weight.sum(0), 1, 6)).clamp(max=0)
        return Lighting(side, paper, field, shadow, field.flat + shadow, paper.extent)
    gamma, channels = surface.terms["gamma"], len(paper.level)
    model = surface.log_shade(surface.under_scan(paper.u, paper.v), paper.v) * surface.tint(channels)[0] / gamma
    clipped = paper.level.masked_fill(paper.trust < 0.5, -9).flatten(1).quantile(0.9, 1)[:, None, None] > -0.008
    visible = torch.where(clipped, (model + surface.terms["exposure"].log() / gamma).clamp(max=0), model)
    field = fit_field(paper, visible)
    shaded = paper.u[0, 0][model.abs().amax((0, 1)) > FAINT]
    reach = min(paper.extent, max(1.3 * float(shaded.max()) if len(shaded) else 0, 0.12 * side.height))
    rest = field.rest * ramp(paper.u, reach, 0.6 * reach) * measured
    shadow = model * ramp(paper.u, reach, 0.85 * reach) + rest
    return Lighting(side, paper, field, shadow, field.flat + visible + rest, reach)


class Gutter:
    """The columns around the spine, with smooth maps over them."""

    def __init__(self, layout: Layout, start: int, stop: int) -> None:
        self.layout, self.start, self.stop = layout, start, stop
        height = layout.scan.height
        rows = max(1, height // ROW_STEP)
        self.x = start + centres(stop - start, layout.regions)[None, None]
        self.y = centres(rows, layout.regions)[None, :, None] * (height / rows)
        self.u, self.v = layout.side(1).to_book(self.x, self.y)

    def join(self, maps: dict[int, Tensor]) -> Tensor:
        """One coarse map from those of the two sides, each (1, C, rows, columns); a missing side is zero."""
        right = (self.u[:, None] + 0.5).clamp(0, 1)
        return torch.stack([values * (right if sign > 0 else 1 - right) for sign, values in maps.items()]).sum(0)

    def full(self, coarse: Tensor) -> Tensor:
        return resize(coarse, self.layout.scan.height, coarse.shape[-1])

    def cells(self, lights: dict[int, Lighting], name: str) -> Tensor:
        return self.join({s: one.paper.lookup(getattr(one, name), s * self.u, self.v) for s, one in lights.items()})


def protected_gain(gutter: Gutter, image: Tensor, gain: Tensor, paper: Tensor) -> Tensor:
    """`image` times `gain`, except that a lid, which has no shadow to undo, stays as it is. Maps are coarse."""
    regions = gutter.layout.regions_at(gutter.x, gutter.y)
    lit = image * gutter.full(gain)
    # Nothing on bare paper is brighter than the paper: not a white lid, a glint at the fold, or ringing.
    ceiling = paper * gain * (1.02 + 2 * ramp(regions[:, PICTURE, None], 0.3, 0.7))
    lit = torch.minimum(lit, torch.maximum(image, gutter.full(ceiling)))
    outside = ramp(box(regions[:, OUTSIDE, None], odd(regions.shape[-2] / 40), 1), 0.1, 0.4)
    rows = outside.amax((0, 1, 3)) > 0
    if rows.any():
        dark = ramp(luma(image) / gutter.full(luma(paper)), 0.65, 0.4) * gutter.full(outside)
        lit = torch.lerp(lit, image, dark)
    return lit


def calm(image: Tensor, source: Tensor, gain: Tensor, noise: float, window: int) -> Tensor:
    """Where `source`, the scan, shows nothing but noise, keep only as much of it as flat paper has.

    That removes what the gain amplified and what deblurring made of it.
    """
    height, width = image.shape[-2:]
    step = max(1, window // 4)

    def small(values: Tensor) -> Tensor:
        return resize(values, height / step, width / step)

    lit = source * gain
    reduced = small(lit)
    grey = box(luma(reduced), 3, 3)
    detail = box((grey - box(grey, 5, 5)) ** 2, 7, 7).sqrt() / small(luma(gain))
    quiet = resize(ramp(detail, 0.003 + 0.35 * noise, 0.0015 + 0.2 * noise), height, width)
    smooth = resize(box(reduced, 5, 5), height, width)
    return torch.lerp(image, torch.lerp(smooth, lit, 1 / gain.clamp(min=1)), quiet)
